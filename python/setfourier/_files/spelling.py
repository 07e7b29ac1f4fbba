"""How people spell labels, yes and no, numbers, and nothing."""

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
VALUE_NAMES = ("value", "values", "coefficient")

NUMBER = re.compile(
    r"[-+−]?((\d+([.,'’ \u00a0\u202f]\d+)*\.?|\.\d+)(e[-+−]?\d+)?|inf(inity)?)", re.I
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
    return NUMBER.fullmatch(cell) is not None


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
