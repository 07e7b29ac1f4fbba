"""Finds where titles end, which row names the columns, and where the data starts."""

import functools
import itertools
import re
from typing import NamedTuple

from ... import spelling

_RULE = re.compile(r"[-=:+| ]{3,}|```\w*")


class Layout(NamedTuple):
    """Row numbers among the rows that were looked at."""

    headers: list[int]
    first_data: int


@functools.lru_cache(maxsize=256)
def _kind(cell: str) -> str:
    if cell.lower() in spelling.MISSING:
        return "blank"
    return "datum" if spelling.is_datum(cell) else "text"


def is_rule(row: list[str]) -> bool:
    """Whether the row is a line drawn with dashes."""
    return all(_RULE.fullmatch(cell) for cell in map(spelling.tidy, row) if cell)


def _is_word(cell: str) -> bool:
    return cell[:1].isalpha()


def _data_columns(rows: list[list[str]]) -> dict[int, bool]:
    """The columns that hold flags or numbers, and whether they spell them as words."""
    filled = [row for row in rows if any(row)]
    body = filled[len(filled) // 2 :]
    if len(filled) == 1 and all(map(_is_word, filter(None, filled[0]))):
        return {}
    columns = {}
    for number, cells in enumerate(itertools.zip_longest(*body, fillvalue="")):
        kinds = [_kind(cell) for cell in cells]
        if kinds.count("datum") > kinds.count("text"):
            columns[number] = any(_is_word(cell) and spelling.flag(cell) for cell in cells)
    return columns


def _heads_an_index(row: list[str], below: list[list[str]]) -> bool:
    """pandas numbers columns that have no names, and leaves the cell above its index blank."""
    is_numbered = len(row) > 2 and not row[0] and all(map(str.isdecimal, row[1:]))
    return is_numbered and row[1:3] == ["0", "1"] and [each[:1] for each in below] == [["0"], ["1"]]


def find_layout(raw: list[list[str]]) -> Layout:
    rows = [[spelling.tidy(cell) for cell in row] for row in raw]
    columns = _data_columns(rows)
    counts = sorted(count for row in rows if (count := sum(map(bool, row))))
    usual = counts[len(counts) // 2] if counts else 0
    # A header may leave the index column, and a few others, unnamed.
    enough = max(min(usual, 2), (2 * usual + 2) // 3)
    headers: list[int] = []
    for number, row in enumerate(rows):
        if is_rule(row):
            continue
        cells = [
            (row[c], words)
            for c, words in columns.items()
            if c < len(row) and _kind(row[c]) != "blank"
        ]
        # In a column of digits, "y" is a name rather than a yes.
        fits = sum(
            spelling.is_datum(cell) and (words or not _is_word(cell) or spelling.is_number(cell))
            for cell, words in cells
        )
        misfits, filled = len(cells) - fits, sum(map(bool, row))
        if not headers:
            if _heads_an_index(row, rows[number + 1 : number + 3]):
                return Layout([number], number + 1)
            if fits and not misfits and 2 * fits > len(columns):
                return Layout([], number)
            if filled >= enough and not row[0].startswith("# ") and (misfits or not columns):
                headers = [number]
            continue
        # Any row may be data with one bad cell, so it takes more than that to be a header too.
        above = rows[headers[-1]]
        after_gap = not any(rows[number - 1]) and any(map(any, rows[number + 1 : number + 2]))
        if (
            fits
            or filled < enough
            or all(spelling.is_unit(cell) or cell == "-" for cell in row if cell)
            or not (misfits > 1 or (misfits and (after_gap or filled > sum(map(bool, above)))))
        ):
            return _checked(rows, headers, number, bool(columns))
        headers.append(number)
    return Layout(headers, len(rows) if headers else 0)


def _checked(rows: list[list[str]], headers: list[int], first: int, typed: bool) -> Layout:
    """Among columns of text alone, a first row that comes again is data."""
    if not typed and rows[headers[0]] in rows[first:]:
        return Layout([], headers[0])
    return Layout(headers, first)
