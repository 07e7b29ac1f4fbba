"""How people spell labels, yes and no, numbers, and nothing."""

import math
import re
from typing import Any

# Each family is a pair of sets: the words for present and for absent.
_FAMILIES = {
    "true/false": ("true t wahr vrai verdadero vero waar", "false f falsch faux falso onwaar"),
    "yes/no": ("yes y ja oui sí si", "no n nein non nee"),
    "on/off": ("on", "off"),
    "+/-": ("+", "- −"),
    "x/blank": ("x ✓ ✔", ""),
}
_FLAGS = {
    word: (family, present)
    for family, sides in _FAMILIES.items()
    for present, side in zip((True, False), sides, strict=True)
    for word in side.split()
}
MISSING = frozenset(
    ["", "na", "n/a", "#n/a", "n.a.", "<na>", "nan", "null", "none", "-", "–", "—", ".", "?"]
)
# In a factor's column, "none" and "-" are levels.
GAPS = MISSING - {"none", "-"}
EMPTY_WORDS = frozenset(["none", "empty", "null", "nothing", "empty set", "emptyset"])
# These are the empty set where nothing else is.
BASELINE_WORDS = frozenset(
    ["wt", "_wt", "wild type", "wild-type", "wildtype", "wild_type", "control", "ctrl", "baseline"]
)
_SUMMARY_WORDS = frozenset(["total", "totals", "grand total", "sum", "mean", "average"])

# What the readers of typed cells put for a formula with no value, and between a tuple's members.
UNCOMPUTED = "\x1eformula"
BETWEEN_MEMBERS = "\x1d"
_TYPED_FLOAT = re.compile(r"-?[0-9]+e[-+]0[0-9]{3}")

VALUE_NAMES = ("value", "values", "coefficient")

NUMBER = re.compile(
    r"[-+−]?((\d+([.,'’ \u00a0\u202f]\d+)*\.?|\.\d+)(e[-+−]?\d+)?|inf(inity)?)", re.I
)
_CURRENCY = r"[$€£¥₹₩]|usd|eur|gbp|chf|jpy|cny|inr|cad|aud"
_SPACE = "[ \u00a0\u202f]?"
AMOUNT = re.compile(
    rf"(?P<open>\()?(?P<sign>[-+−]?)(?P<before>{_CURRENCY})?{_SPACE}"
    rf"(?P<number>[-+−]?[\d.,](?:[\d.,'’ \u00a0\u202f]*\d)?(?:e[-+]?\d+)?){_SPACE}"
    rf"(?(before)|(?P<after>%|{_CURRENCY})?)(?(open)\))",
    re.I,
)
_FRACTION = re.compile(r"[-+−]?(\d+ )?\d+ ?/ ?\d+")
_UNIT = re.compile(
    rf"[\[(][^\d].{{0,20}}[\])]|(k|m|mio\.? )?({_CURRENCY})|%"
    r"|[°º] ?[cfk]?|deg ?[cf]|units?|a\.?u\.?|count"
    r"|([kmcnµμud]?(g|l|m|s|mol|pa|hz|w|v|j|bar)|sec|seconds|min|minutes|h|hr|hours|days?|rpm|ppm|psi"
    r"|lbs?|ft|in|yd|yards|ha|t)[23²³]?(/\S{1,8})?",
    re.I,
)
BITS = re.compile(r"""(?:="|['"]|0b)?([01]+)['"]?""")
_NUMERIC_FLAG = re.compile(r"([-+−]?)([01])(?:\.0*|,0+)?(?:e[-+]?0+)?", re.I)
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")

# A spreadsheet would compute or convert a cell that starts so. An apostrophe marks it as text.
_NEEDS_MARK = re.compile(r"""[-=+@'"#.\s\d]|sep=""", re.I)
_INVISIBLE = " \t\r\n\u00a0\u202f\u2009\u3000\u200b\ufeff"


def tidy(cell: str) -> str:
    return cell.strip(_INVISIBLE)


def flag(cell: str) -> tuple[str, bool] | None:
    """If a tidy cell says present or absent: its family of spellings, and which it says."""
    if match := _NUMERIC_FLAG.fullmatch(cell):
        return "0/1", match[2] == "1" and match[1] in ("", "+")
    return _FLAGS.get(cell.lower())


def is_number(cell: str) -> bool:
    """Whether a tidy cell is a number: plain, with a currency, a percentage or a fraction."""
    if NUMBER.fullmatch(cell) or _FRACTION.fullmatch(cell):
        return True
    match = AMOUNT.fullmatch(cell)
    return bool(match and (match["before"] or match["after"]) and NUMBER.fullmatch(match["number"]))


def is_unit(cell: str) -> bool:
    return _UNIT.fullmatch(cell) is not None


def is_summary(cell: str) -> bool:
    return cell.lower().removesuffix(":") in _SUMMARY_WORDS


def is_baseline(cell: str) -> bool:
    return cell.lower() in BASELINE_WORDS or cell.lower() in EMPTY_WORDS


def typed_cell(value: Any) -> str:
    """Return a workbook's or a data frame's value as a cell.

    A float gets no decimal mark, so that it reads the same whichever mark the text around it has.
    """
    if not isinstance(value, float) or not math.isfinite(value):
        return "" if value is None else str(value).replace("\0", "")
    # A whole float spelled as an integer can still be a flag or a bit string.
    if value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    mantissa, _, exponent = repr(value).partition("e")
    whole, _, decimals = mantissa.partition(".")
    return f"{int(whole + decimals)}e{int(exponent or 0) - len(decimals):+05}"


def shown(cell: str) -> str:
    """Return a cell as its author would see it: undo `typed_cell`."""
    return repr(float(cell)) if _TYPED_FLOAT.fullmatch(cell) else cell


def is_datum(cell: str) -> bool:
    """Whether a tidy cell is a flag, a number or a bit string."""
    return bool(flag(cell) or is_number(cell) or BITS.fullmatch(cell))


def label_of(text: str) -> str | int:
    """Return the label that a tidy cell spells."""
    if _INTEGER.fullmatch(text):
        return int(text)
    if len(text) > 2 and text[0] == text[-1] in "'\"" and not _NEEDS_MARK.match(text, 1):
        return text[1:-1]
    if text.startswith("'") and (_NEEDS_MARK.match(text, 1) or text[1:].lower() in VALUE_NAMES):
        return text[1:]
    return text


def cell_of(label: Any) -> str:
    """Return the label as a cell that a spreadsheet will not compute."""
    text = str(label)
    is_marked = type(label) is not int and (_NEEDS_MARK.match(text) or text.lower() in VALUE_NAMES)
    return "'" + text if is_marked else text
