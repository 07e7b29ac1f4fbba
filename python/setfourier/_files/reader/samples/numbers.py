"""Reads a column of measurements."""

import collections
import contextlib
import itertools
import re

import numpy as np

from .... import _core
from ...._functions.account import Account
from ...._support import lists
from ...._support.inputs import Array
from ... import spelling
from ..header.columns import Column
from .amounts import PATTERNS, Amount

_GROUPED_BY_POINTS = re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+")
# Where these are the currency, a comma groups thousands.
_WITH_DECIMAL_POINT = ("$", "£", "¥", "₹", "USD", "GBP")


def _decimal_mark(column: Column, words: dict[int, str], semicolons: bool, unit: str) -> str:
    """The mark under which more of the cells are numbers. Where both do, the file must say."""
    marked = {code: word for code, word in words.items() if "." in word or "," in word}
    misses = {
        mark: sum(not pattern.fullmatch(word) for word in marked.values())
        for mark, pattern in PATTERNS.items()
    }
    if misses["."] != misses[","] or not marked or misses["."]:
        return min(misses, key=misses.__getitem__)
    code = next(iter(marked))
    used = {mark for mark in ".," for word in marked.values() if mark in word}
    if unit in _WITH_DECIMAL_POINT and not semicolons:
        return "."
    # Semicolons come with decimal commas; there, points beside short whole numbers may group.
    if used == {","} and semicolons and not unit.strip("%"):
        return ","
    if used == {"."} and not unit.strip("%") and (not semicolons or len(marked) == len(words)):
        return "."
    column.refuse_code(code, "may have a decimal mark or a thousands separator; set decimal=")


def _floats(part: str) -> Array:
    numbers = _core.parse_floats(part)
    return np.array([float(cell) for cell in part.split("\0")]) if numbers is None else numbers


def _plain(parts: list[str], count: int) -> Array | None:
    """The quick way, for a column of moderate numbers as programs write them."""
    if any("_" in part or not part.isascii() for part in parts):
        return None
    cells = itertools.chain.from_iterable(part.split("\0") for part in parts)
    with contextlib.suppress(ValueError, OverflowError):
        return np.fromiter(map(int, cells), np.int64, count)
    with contextlib.suppress(ValueError):
        values = np.concatenate([_floats(part) for part in parts])
        # Anything larger may be a rounded integer, or out of range.
        return None if (np.abs(values) >= 2.0**53).any() else values
    return None


def _with_points(column: Column, decimal: str | None, semicolons: bool) -> list[str] | None:
    """The column's parts with decimal points, unless its marks need a closer look."""
    may_have_commas = decimal == "," or (semicolons and decimal is None)
    if not may_have_commas:
        return column.parts
    if not any("." in part for part in column.parts):
        return [part.replace(",", ".") for part in column.parts]
    may_group = all(_GROUPED_BY_POINTS.fullmatch(cell) for cell in column.tally if "." in cell)
    return None if decimal or may_group else column.parts


def _common_unit(column: Column, amounts: dict[int, Amount]) -> str:
    """Return the unit of the whole column. Only a zero may go without it."""
    if not any(each.unit for each in amounts.values()):
        return ""
    units = {
        code: each.unit for code, each in amounts.items() if each.unit or each.digits.strip("0.,")
    }
    numbers = {
        code: unit
        for code, unit in units.items()
        if unit or spelling.is_number(amounts[code].digits)
    }
    counts = collections.Counter(numbers.values())
    common = max(counts, key=counts.__getitem__, default="")
    for code, unit in numbers.items():
        if unit != common:
            others = f"are in {common}" if common else "have no unit"
            column.refuse_code(code, f"mixes units, as other cells {others}; give all the same one")
    return common


def read_numbers(
    column: Column, decimal: str | None, semicolons: bool, account: Account
) -> tuple[Array, Array]:
    """Return the values, as int64 if all are written so, and which rows have one."""
    if column.numbers is not None:
        return column.numbers, ~np.isnan(column.numbers)
    parts = _with_points(column, decimal, semicolons)
    if parts and (values := _plain(parts, len(column.lines))) is not None:
        return values, ~np.isnan(values)
    distinct, codes = column.coded
    amounts = {
        code: Amount.of(cell)
        for code, cell in enumerate(distinct)
        if cell.lower() not in spelling.MISSING
    }
    unit = _common_unit(column, amounts)
    if unit:
        account.notes.append(
            "a percent is read as 1/100" if unit == "%" else f"the values are in {unit}"
        )
    digits = {code: amount.digits for code, amount in amounts.items()}
    mark = decimal or _decimal_mark(column, digits, semicolons, unit)
    numbers: list[int | float] = [0] * len(distinct)
    for code, amount in amounts.items():
        if (number := amount.number(mark)) is None:
            hint = (
                "set decimal="
                if spelling.NUMBER.fullmatch(amount.digits)
                else "leave it blank if it is missing, or set value= or header="
            )
            column.refuse_code(code, f"is not a number; correct it, {hint}")
        if abs(number) == np.inf and "inf" not in amount.digits:
            column.refuse_code(code, "is too large for floating point")
        numbers[code] = number
    present = np.zeros(len(distinct), dtype=bool)
    present[list(amounts)] = True
    return lists.as_array(f"column {column}", numbers)[codes], present[codes]
