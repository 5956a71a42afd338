"""Running a command, and turning its result, warnings and errors into lines of text."""

import os
import re
import sys
import warnings
from collections.abc import Sequence
from typing import TextIO

from linkbudget._base.errors import LinkBudgetError, ModelRangeWarning
from linkbudget._cli.arguments import parser

#: Arguments of the library that messages name, and the flags that stand for them here.
_FLAGS = re.compile(
    r'\b(column|unit|values|probability|percent|day_first|elevation)=("[^"]*"|True|False|)'
)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run `linkbudget`, and give its exit status: 0, or 2 for bad input."""
    try:
        options = parser().parse_args(arguments)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ModelRangeWarning)
            result = options.run(options)
            text = getattr(result, f"to_{options.format}")()
        for message in dict.fromkeys(str(warning.message) for warning in caught):
            _report("warning", message)
        _write(sys.stdout, text.removesuffix("\n"))
    except LinkBudgetError as error:
        _report("error", str(error))
        return 2
    except BrokenPipeError:  # the reader has had enough; keep Python from flushing again at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        return 130
    return 0


def _report(level: str, message: str) -> None:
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
