"""Splitting a typed value such as "8,4 GHz" into its number and its unit.

pint's own parser evaluates expressions: it reads "8,4 GHz" as 84 GHz and drops a Unicode minus.
"""

import re
import unicodedata

from linkbudget._base.errors import LinkBudgetError, brief

_LOOKALIKES = str.maketrans({"\u2212": "-", "\u2013": "-", "\u00ba": "°", "\u02da": "°"})
_VALUE = re.compile(
    r"(?P<sign>[+-]?) ?(?P<digits>[.,]?\d(?:[\d.,]| (?=\d))*)(?P<exponent>[eE][+-]?\d+)?"
    r"(?:/(?P<divisor>[1-9]\d{0,8}(?:\.\d{1,9})?))? ?(?P<unit>.*)",
    re.ASCII,
)
_UNIT = re.compile(r"(?:[^\W\d]|[%°/ ]|(?<=[dD][bB])[-.·*](?=[hH])|(?<=[lL]ight)-)*")
_AMBIGUOUS = re.compile(r"[1-9]\d{0,2},\d{3}")
_GROUPED = re.compile(r"([1-9]\d{0,2}([ ,.])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d*))?")


def split_value(text: str) -> tuple[float, str]:
    """The number in `text`, and its unit as typed (empty if there is none)."""
    if any(unicodedata.category(letter) == "No" for letter in text):
        # Normalising would turn 10³ into 103.
        raise LinkBudgetError(f"{brief(text)} has stray text. Write powers of ten as in 1.5e8.")
    clean = " ".join(unicodedata.normalize("NFKC", text.translate(_LOOKALIKES)).split())
    match = _VALUE.fullmatch(clean)
    if not match:
        raise LinkBudgetError(
            f"{brief(text)} does not begin with a finite number. Write one, then its unit."
        )
    if not _UNIT.fullmatch(match["unit"]):
        raise LinkBudgetError(f"{brief(text)} has stray text. Write one number, then its unit.")
    number = float(match["sign"] + _plain_digits(match["digits"], text) + (match["exponent"] or ""))
    return number / float(match["divisor"] or 1), match["unit"].replace(" / ", "/")


def _plain_digits(digits: str, text: str) -> str:
    if _AMBIGUOUS.fullmatch(digits):
        raise LinkBudgetError(
            f"{brief(text)} is ambiguous: the comma could mark decimals or thousands. "
            f"Write {digits.replace(',', '.')} or {digits.replace(',', '')}."
        )
    if re.fullmatch(r"\d*[.,]?\d*", digits):
        return digits.replace(",", ".")
    if grouped := _GROUPED.fullmatch(digits):
        return f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}"
    raise LinkBudgetError(f"{brief(text)} has stray digits. Write one number, then its unit.")
