"""From a cell of a table of cases to the value that a scenario file would have."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from linkbudget._base.errors import LinkBudgetError, brief, fold

#: Keys whose values are free text, even where they look like a number or a list.
_TEXT_KEYS = (
    *("name", "site_name", "source", "error_rate", "extends", "link"),
    *("path", "column", "sheet"),
)
_NO_UNIT = ("", "-", "\u2013", "\u2014", "1")
_SWITCHES = {"true": True, "false": False}
#: The digits at the start of a value, and a number that has no unit after it.
_DIGITS = re.compile(r"[-+\u2212\u2013]? ?([.,]?\d(?:[\d.,]| (?=\d))*)")
_BARE_NUMBER = re.compile(rf"{_DIGITS.pattern}(?:[eE][-+]?\d+)?(?:/[\d.,]+)?")
#: Such as 8,425 or 40.215, where the mark may part the decimals or the thousands.
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")


class DecimalMarks(NamedTuple):
    """Which marks a file may have used for decimals, going by its other numbers."""

    marks: frozenset[str]
    delimiter: str

    @classmethod
    def of(cls, cells: Iterable[str], delimiter: str) -> "DecimalMarks":
        if not delimiter:  # lists are typed as text, and say nothing of a workbook's numbers
            cells = (cell for cell in cells if ";" not in cell)
        numbers = (match[1] for cell in cells if (match := _DIGITS.match(cell)))
        clear = (x for x in numbers if not _EITHER_WAY.fullmatch(x))
        marks = frozenset(match[1] for x in clear if (match := re.fullmatch(r"\d*([.,])\d+", x)))
        if not delimiter and "." in marks:  # its true numbers come with points in any country
            marks = frozenset(".")
        return cls(marks, delimiter)

    def settled(self, text: str) -> str:
        """A value whose number can be read in only one way."""
        digits = _DIGITS.match(text)
        doubtful = digits and _EITHER_WAY.fullmatch(digits[1])
        if not doubtful:
            return text
        number, mark = doubtful[0], doubtful[1]
        decimal, whole = number.replace(",", "."), number.replace(mark, "")
        usual = {";": {".", ","}}.get(self.delimiter, {"."})
        # A workbook's true numbers never end in a zero, so 18.000 is text from another program.
        imported = (
            not self.delimiter and mark == "." and text.endswith(number) and number[-1] == "0"
        )
        if (self.marks or usual) == {mark} and not imported:
            return text.replace(number, decimal, 1)
        if mark == self.delimiter and self.marks == {"."}:
            return text.replace(number, whole, 1)
        raise LinkBudgetError(
            f'{brief(text)} is ambiguous: the "{mark}" could mark decimals or thousands. '
            f"Write {number}0 or {whole}."
        )


def value_of(path: str, text: str, unit: str, marks: DecimalMarks) -> object:
    """A cell's value: text, true or false, a number with its unit, or a list of these."""
    if fold(path.rpartition(".")[2]) in _TEXT_KEYS and "losses." not in fold(path):
        return text
    unit = re.sub(r"^[(\[](.*)[)\]]$", r"\1", unit)
    items = [_item(each.strip(), unit, marks) for each in text.split(";") if each.strip()]
    return items if ";" in text else items[0]


def _item(text: str, unit: str, marks: DecimalMarks) -> object:
    if fold(text) in _SWITCHES:
        return _SWITCHES[fold(text)]
    text = marks.settled(text)
    if not _BARE_NUMBER.fullmatch(text):
        return text  # a name, or a number with a unit of its own
    if unit in _NO_UNIT:
        return int(text) if re.fullmatch(r"[0-9]{1,15}", text) else text
    if unit == "%" and re.fullmatch(r"0?[.,]\d*[1-9]\d*", text):
        # A spreadsheet holds 90 % as 0.9, and shows that once the cell's format is lost.
        raise LinkBudgetError(
            f"{text} in a row of % could be {text} % or the fraction {text}. Write the percent "
            "sign in the cell, or leave the row's unit empty for a fraction."
        )
    return f"{text} {unit}"
