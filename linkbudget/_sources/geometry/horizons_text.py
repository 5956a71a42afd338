"""What JPL Horizons returns: one table or several, each between its settings and its footer."""

import json
import re
from typing import NamedTuple

from linkbudget._base.errors import LinkBudgetError

_HEADINGS = re.compile(r'(?im)^[ \t"]*(?:Date_|JD(?:TDB|TT|CT|UT)\b).*')
_COMPLAINT = re.compile(
    r"(?im)^[ \t]*(?:No ephemeris|No matches|No site|Cannot|Multiple major|Matching small|Unknown"
    r"|Missing|Bad |Insufficient|Projected output|Observer table for|.{0,40}\berror\b).*"
)
_SIGNS = re.compile(r"(?i)\$\$SOE|horizons|Target body name|API VERSION|No ephemeris for")
_LONGEST_QUOTE = 200


class Listing(NamedTuple):
    """One table."""

    preamble: str
    #: The line that names the first column, and all below it.
    headings: str
    lines: list[str]
    footer: str

    @property
    def of_vectors(self) -> bool:
        return self.headings.lstrip(' \t"').upper().startswith("JD")

    def setting(self, name: str) -> str:
        """What the preamble says after `name` and a colon, without the remark in braces."""
        found = re.findall(rf'(?im)^[ \t"]*{name}[ \t]*:([^{{\n]*)', self.preamble)
        return found[-1].strip(' \t",;') if found else ""

    def body(self, role: str) -> tuple[str, str]:
        """The name and the number of the "Target" or the "Center"."""
        stated = self.setting(f"{role} body name")
        match = re.fullmatch(r"(.*)\((-?\d+)\)", stated)
        name, number = match.groups() if match else (stated, "")
        return name.replace("(spacecraft)", "").strip(), number


def recognizes(text: str) -> bool:
    """Whether a text seems to come from Horizons."""
    return bool(_SIGNS.search(text))


def listings(text: str) -> list[Listing]:
    """Every table. One that has no headings of its own goes on from the one before."""
    text = _unwrapped(text)
    between, *rest = text.split("$$SOE")
    if not rest:
        _refuse_complaint(text)
        raise LinkBudgetError(
            "it has no $$SOE line, so it is truncated or no Horizons table. "
            "Save all that Horizons returns."
        )
    found: list[Listing] = []
    for part in rest:
        body, closed, footer = part.partition("$$EOE")
        if not closed or "$$EOE" in footer:
            raise LinkBudgetError(
                f"it is truncated: the {'opening $$SOE' if closed else 'closing $$EOE'} line is "
                "missing. Download it again."
            )
        lines = [line for line in body.split("\n") if line.strip(' \t,;"')]
        lines = [line for line in lines if not line.lstrip().startswith("#")]
        if headings := list(_HEADINGS.finditer(between)):
            found.append(Listing(between, between[headings[-1].start() :], lines, footer))
        elif found:
            found.append(found[-1]._replace(lines=lines))
        else:
            raise LinkBudgetError(
                "it has no headings of an observer table or a vector table. "
                "Save all that Horizons returns."
            )
        between = footer
    if re.search(r"(?m)^(Target body name|API VERSION|No ephemeris)", between):
        _refuse_complaint(between[max(between.find("API VERSION"), 0) :])
        raise LinkBudgetError("it is truncated: its last table has no rows. Download it again.")
    return found


def _unwrapped(text: str) -> str:
    """The text of one or more answers of the Horizons API, which wraps them in JSON."""
    rest, results = text.strip(), []
    while rest.startswith("{"):
        try:
            answer, end = json.JSONDecoder().raw_decode(rest)
            if complaint := answer.get("error") or answer.get("message"):
                raise _quoting(str(complaint))
            results.append(str(answer["result"]))
        except (json.JSONDecodeError, KeyError, RecursionError):
            raise LinkBudgetError(
                "it is truncated JSON, or has no result. Download it again."
            ) from None
        rest = rest[end:].lstrip()
    return "\n".join([*results, rest]) if results else text


def _refuse_complaint(text: str) -> None:
    if complaint := _COMPLAINT.search(text):
        raise _quoting(complaint[0])
    said = re.sub(r"(?m)^API (VERSION|SOURCE).*", "", text)
    if said != text and said.strip() and "****" not in said:
        raise _quoting(said)


def _quoting(complaint: str) -> LinkBudgetError:
    quote = " ".join(complaint.split())[:_LONGEST_QUOTE]
    return LinkBudgetError(f"Horizons gave no table, and said: '{quote}'. Change the request.")
