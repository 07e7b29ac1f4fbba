"""Reads a column of measurements."""

import contextlib
import re

import numpy as np

from .... import _core
from ...._support.inputs import Array
from ... import spelling
from ..header.columns import Column

_SPACERS = "'’ \u00a0\u202f"


def _number_pattern(decimal: str) -> re.Pattern[str]:
    group = re.escape(_SPACERS + ",."[decimal == ","])
    whole = rf"(\d+|[1-9]\d{{0,2}}([{group}]\d{{3}})+)"
    mark = re.escape(decimal)
    return re.compile(rf"[-+]?(({whole}({mark}\d*)?|{mark}\d+)(e[-+]?\d+)?|inf(inity)?)", re.A)


_PATTERNS = {decimal: _number_pattern(decimal) for decimal in ".,"}
_GROUPED_BY_POINTS = re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+")


def _decimal_mark(column: Column, words: dict[int, str], semicolons: bool) -> str:
    """The mark under which more of the cells are numbers. Where both do, the file must say."""
    marked = {code: word for code, word in words.items() if "." in word or "," in word}
    misses = {
        mark: sum(not pattern.fullmatch(word) for word in marked.values())
        for mark, pattern in _PATTERNS.items()
    }
    if misses["."] != misses[","] or not marked or misses["."]:
        return min(misses, key=misses.__getitem__)
    code = next(iter(marked))
    used = {mark for mark in ".," for word in marked.values() if mark in word}
    # Semicolons come with decimal commas; there, points beside short whole numbers may group.
    if used == {","} and semicolons:
        return ","
    if used == {"."} and (not semicolons or len(marked) == len(words)):
        return "."
    column.refuse_code(code, "may have a decimal mark or a thousands separator; set decimal=")


def _floats(part: str) -> Array:
    numbers = _core.parse_floats(part)
    return np.array([float(cell) for cell in part.split("\0")]) if numbers is None else numbers


def _plain(column: Column) -> Array | None:
    """The quick way, for a column of numbers as programs write them."""
    if any("_" in part or not part.isascii() for part in column.parts):
        return None
    with contextlib.suppress(ValueError, OverflowError):
        return np.fromiter(map(int, column.cells()), np.int64, len(column.lines))
    with contextlib.suppress(ValueError):
        return np.concatenate([_floats(part) for part in column.parts])
    return None


def read_numbers(column: Column, decimal: str | None, semicolons: bool) -> tuple[Array, Array]:
    """Return the values, as int64 if all are written so, and which rows have one."""
    doubtful = (
        semicolons
        and decimal is None
        and all(_GROUPED_BY_POINTS.fullmatch(cell) for cell in column.sample if "." in cell)
    )
    if (
        decimal != ","
        and not doubtful
        and (values := _plain(column)) is not None
        and not np.isinf(values).any()
    ):
        return values, ~np.isnan(values)
    distinct, codes = column.coded
    spelled = (word.lower().replace("−", "-") for word in distinct)
    words = {code: word for code, word in enumerate(spelled) if word not in spelling.MISSING}
    mark = decimal or _decimal_mark(column, words, semicolons)
    to_plain = str.maketrans({mark: "."} | dict.fromkeys(_SPACERS + ",."[mark == ","]))
    numbers: list[int | float] = [0] * len(distinct)
    for code, word in words.items():
        if not _PATTERNS[mark].fullmatch(word):
            hint = (
                "set decimal="
                if spelling.is_number(word)
                else "leave it blank if it is missing, or set value= or header="
            )
            column.refuse_code(code, f"is not a number; correct it, {hint}")
        plain = word.translate(to_plain)
        is_whole = (
            plain.lstrip("+-").isdigit() and len(plain) <= 20 and -(2**63) <= int(plain) < 2**63
        )
        numbers[code] = int(plain) if is_whole else float(plain)
        if abs(numbers[code]) == np.inf and "inf" not in plain:
            column.refuse_code(code, "is too large for floating point")
    present = np.zeros(len(distinct), dtype=bool)
    present[list(words)] = True
    return np.array(numbers)[codes], present[codes]
