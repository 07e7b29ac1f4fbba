"""Sorts a file's rows into columns, leaving out titles and rows that hold no data."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from ...._functions.account import Account, leave_out_rows
from ...._support.inputs import Array
from ...._support.progress import Progress
from ... import access, spelling
from .chunks import Chunk, Unquoted
from .columns import Column
from .layout import COMMENT_MARK, commented_header, find_layout, is_comment, is_rule, uncommented


def _used(row: list[str]) -> int:
    """Return the row's length without the blank cells at its end."""
    return next((end for end in range(len(row), 0, -1) if spelling.tidy(row[end - 1])), 0)


def _has_unheaded_row_numbers(body: list[list[str]], headings: int) -> bool:
    """R writes no heading above its row numbers, so each row has one cell more than the header."""
    if len(body) <= 2 or any(len(row) != headings + 1 for row in body):
        return False
    counted = [str(number) for number in range(len(body) + 1)]
    firsts = [spelling.tidy(row[0]) for row in body]
    return any(row[-1] for row in body) and firsts in (counted[:-1], counted[1:])


def _start(
    chunk: Chunk, header: int | None, is_aligned: bool
) -> tuple[list[list[str]], Chunk, int]:
    """Split the first chunk into header rows and data, and return the table's width too."""
    rows, lines = chunk
    access.require_columns(max(map(len, rows)))
    if header is None:
        headers, first = find_layout(rows[:64])
    elif header == 0:
        headers, first = [], 0
    elif header in lines:
        headers, first = [lines.index(header)], lines.index(header) + 1
    else:
        raise ValueError(f"header= must be the line of one of the first {len(rows)} rows, or 0")
    names = [[spelling.tidy(cell) for cell in rows[number]] for number in headers]
    if header is None and not names and (found := commented_header(rows[:64], first)):
        # The mark stays above the first heading, where the guessing can see it.
        names = [[COMMENT_MARK], found]
    elif is_aligned:
        names = list(map(uncommented, names))
    body = [row for row in rows[first:] if _used(row)]
    width = len(names[-1]) if names else max(map(len, body), default=0)
    if names and _has_unheaded_row_numbers(body, width):
        names, width = [["", *row] for row in names], width + 1
    return names, Chunk(rows[first:], lines[first:]), width


def _all_data(parts: list[str], heading: list[str] | None) -> bool:
    """A quick test by the first column, which spares most chunks a look at each row."""
    firsts = set(map(spelling.tidy, set(parts[0].split("\0"))))
    if (
        heading
        and heading[0] in firsts
        and heading[-1] in map(spelling.tidy, parts[-1].split("\0"))
    ):
        return False
    return not any(is_rule([cell]) or is_comment(cell) for cell in firsts if cell[:1] in "-=:`#")


def _has_data(cells: list[str]) -> bool:
    return any(spelling.is_datum(spelling.tidy(cell)) for cell in cells)


def _is_comment(row: list[str], width: int) -> bool:
    """A name such as #1, with a number beside it, is data. In a full row, so is # a."""
    if not row[0].startswith("#"):
        return False
    if len(row) != width:
        return row[0][1:2] in "# " or not _has_data(row[1:])
    is_named = _has_data(row[1:]) and not _has_data([row[0][1:]])
    return width > 1 and is_comment(row[0]) and not is_named


def _regular(
    chunk: Chunk, width: int, heading: list[str] | None, pads: bool, account: Account
) -> Chunk:
    """Drop rows that hold no data, and bring the others to the table's width."""
    rows, lines = [], []
    for row, line in zip(*chunk, strict=True):
        used = _used(row)
        if not used or is_rule(row) or [*map(spelling.tidy, row)] == heading:
            continue
        if _is_comment(row, width):
            leave_out_rows(account, "a comment", [line], warn=_has_data(row[1:]))
            continue
        if used > width or (len(row) < width and not pads):
            raise ValueError(
                f"line {line} has {len(row)} cells, but the table has {width} columns; "
                "quote cells that hold the delimiter, or set delimiter= or header="
            )
        rows.append(row[:width] + [""] * (width - len(row)))
        lines.append(line)
    return Chunk(rows, lines)


def _as_array(lines: Sequence[int]) -> Array:
    if isinstance(lines, range):
        return np.arange(lines.start, lines.stop)
    return np.array(lines, np.int64)


def read_columns(
    chunks: Iterator[Chunk | Unquoted], header: int | None, account: Account, *, pads: bool
) -> list[Column]:
    """`pads` says that a short row lacks its last cells, rather than unknown ones."""
    top = next(chunks, Chunk([[]], [1]))
    names, first, width = _start(top.as_rows(), header, is_aligned=not pads)
    columns: list[list[str]] = [[] for _ in range(width)]
    heading = names[-1] if names else None
    all_lines = []
    with Progress("reading rows", None) as progress:
        for chunk in itertools.chain([first], chunks):
            parts = chunk.columns(width)
            if not parts or not _all_data(parts, heading):
                chunk = _regular(chunk.as_rows(), width, heading, pads, account)
                parts = chunk.columns(width) or []
            for column, part in zip(columns, parts, strict=False):
                column.append(part)
            all_lines.append(_as_array(chunk.lines))
            progress.advance(len(chunk.lines))
    numbers = np.concatenate(all_lines)
    if not len(numbers):
        raise ValueError("there are no rows of data")
    return [
        Column(place, [row[place] if place < len(row) else "" for row in names], parts, numbers)
        for place, parts in enumerate(columns)
    ]
