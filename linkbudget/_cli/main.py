"""Running a command, and turning its result, warnings and errors into lines of text."""

import os
import re
import shlex
import sys
import warnings
from argparse import Namespace
from collections.abc import Callable, Sequence
from typing import TextIO

from linkbudget._base.errors import LinkBudgetError, ModelRangeWarning
from linkbudget._base.table import Tabular
from linkbudget._cli.arguments import parser
from linkbudget._cli.startup import speed_up_startup

#: Arguments of the library that messages name, and the flags that stand for them here.
_FLAGS = re.compile(
    r"\b(column|unit|values|probability|percent|day_first|elevation|sheet|clear_sky|ignore|skip_bad)"
    r'=("[^"]*"|True|False|)'
)
#: Cures that are Python's, and the command line's own.
_PYTHON = {
    r" or Quantity\([^)]*\)": "",
    r"leave the (other|rest) None": r"set the \1 to none",
    r"Give the rate to solve at": "Give the --rate to solve at",
    r'"(\S*losses\.[^"]+)": unknown loss "[^"]*"\. There are none\.': (
        r'\g<0> Add it with --set "\1" 0dB.'
    ),
    r"a sweep shows": "--vary shows",
    r'(?<=[ "])link\.(?=band|spacecraft|station|site|dist|alt|tele|pol|losses|back|trans|rec)': "",
    r"Give a Dish, a FixedGain, .*gain_dbi.*": "Give the path to one of its fields.",
    r'keep=\{("[^"]*"): \[0\]\}': r"--keep \1 0",
    r'Give names and decibels, as in {"Rain": "2 dB"}': "Name each, as in losses.Rain",
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run `linkbudget`, and give its exit status: 0, or 2 for bad input."""
    if arguments is None:
        speed_up_startup()
    try:
        words = list(sys.argv[1:] if arguments is None else arguments)
        options = parser().parse_args(words)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ModelRangeWarning)
            result = _run(options, words)
            text = getattr(result, f"to_{options.format}")()
        for message in dict.fromkeys(str(warning.message) for warning in caught):
            _tell("warning", message)
        _write(sys.stdout, text.removesuffix("\n"))
    except LinkBudgetError as error:
        _tell("error", str(error))
        return 2
    except BrokenPipeError:  # the reader has had enough; keep Python from flushing again at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        return 130
    return 0


def _run(options: Namespace, words: list[str]) -> Tabular:
    """A command's result. Any command writes its --report here."""
    run: Callable[[Namespace], Tabular] = options.run
    if options.report is None:
        if options.title is not None:
            raise LinkBudgetError("--title is that of a report. Give --report FILE too.")
        return run(options)
    from linkbudget._report.saving import report_path, write_report

    path = report_path(options.report)  # a slip here should not cost the whole work
    result = run(options)
    write_report(path, [result], options.title, shlex.join(["linkbudget", *words]))
    return result


def _tell(level: str, message: str) -> None:
    for python, words in _PYTHON.items():
        message = re.sub(python, words, message)
    _write(sys.stderr, f"linkbudget: {level}: {' '.join(_FLAGS.sub(_as_flag, message).split())}")


def _as_flag(match: re.Match[str]) -> str:
    flag = match[1].replace("_", "-")
    return {"True": f"--{flag}", "False": f"--no-{flag}"}.get(
        match[2], f"--{flag} {match[2]}".strip()
    )


def _write(stream: TextIO, text: str) -> None:
    """Print on any console: what its encoding lacks comes out as an escape."""
    encoding = stream.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)
