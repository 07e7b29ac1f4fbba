"""A table's cells, stored compactly by column."""

import functools
import itertools
from collections.abc import Iterator
from typing import Any, NoReturn

import numpy as np

from .._arrays.operands import Array
from .._arrays.progress import Progress
from .._functions.ground import abridged
from . import access, spelling
from .header import find_layout, is_rule
from .text import Chunk

_SAMPLED_CELLS = 1000


class Column:
    """Cells are kept joined by NUL, which takes a fraction of the memory of separate strings."""

    def __init__(self, position: int, headings: list[str]) -> None:
        self.position = position
        self.heading = headings[-1] if headings else ""
        named = [heading for heading in headings if heading]
        self.aliases = {*named, " ".join(named)} - {""}
        self.parts: list[str] = []
        self.lines: Array = np.zeros(0, np.int64)

    def __str__(self) -> str:
        return repr(self.heading) if self.heading else f"{self.position} (unnamed)"

    def cells(self) -> Iterator[str]:
        return itertools.chain.from_iterable(part.split("\0") for part in self.parts)

    @functools.cached_property
    def sample(self) -> list[str]:
        """Tidy cells from all over the column, without blanks."""
        parts = self.parts[:: max(len(self.parts) // 8, 1)]
        cells = [spelling.tidy(cell) for part in parts for cell in part.split("\0")]
        if not any(cells):
            cells = list(map(spelling.tidy, self.cells()))
        filled = [cell for cell in cells if cell]
        return filled[:: max(len(filled) // _SAMPLED_CELLS, 1)]

    @functools.cached_property
    def coded(self) -> tuple[list[str], Array]:
        """The distinct cells, tidied, and for each row which of them it has."""
        count = len(self.lines)
        if sum(map(len, self.parts)) + len(self.parts) == 2 * count:
            raw = np.frombuffer("\0".join(self.parts).encode(), np.uint8)
            if len(raw) == 2 * count - 1 and not raw[1::2].any():
                characters = np.ascontiguousarray(raw[::2])
                seen = bytes(np.flatnonzero(np.bincount(characters)).tolist())
                numbered = characters.tobytes().translate(
                    bytes.maketrans(seen, bytes(range(len(seen))))
                )
                return [spelling.tidy(chr(code)) for code in seen], np.frombuffer(
                    numbered, np.uint8
                )
        numbers = {cell: number for number, cell in enumerate(dict.fromkeys(self.cells()))}
        codes = np.fromiter(
            map(numbers.__getitem__, self.cells()), np.min_scalar_type(len(numbers)), count
        )
        return list(map(spelling.tidy, numbers)), codes

    def refuse(self, row: int, fault: str) -> NoReturn:
        cell = next(itertools.islice(self.cells(), row, None))
        shown = repr(cell[:40] + "..." * (len(cell) > 40)) if cell.strip() else "the blank cell"
        raise ValueError(f"line {self.lines[row]}, column {self}: {shown} {fault}")

    def refuse_code(self, code: int, fault: str) -> NoReturn:
        self.refuse(int(np.argmax(self.coded[1] == code)), fault)


def listed(columns: list[Column]) -> str:
    return ", ".join(map(str, columns[:12])) + ", ..." * (len(columns) > 12)


def matching(columns: list[Column], name: Any) -> list[Column]:
    """The columns of this name: exactly, or else but for case or by a higher header row."""
    text = spelling.tidy(str(name))
    exact = [c for c in columns if c.heading and str(spelling.label_of(c.heading)) == text]
    if len(exact) > 1:
        exact = [c for c in exact if c.heading == text] or exact
    return exact or [c for c in columns if text.casefold() in map(str.casefold, c.aliases)]


def find(columns: list[Column], name: Any, argument: str) -> Column:
    """The one column with this name, or else at this position."""
    found = matching(columns, name)
    if not found and str(name).isdecimal() and int(name) < len(columns):
        return columns[int(name)]
    if len(found) > 1:
        places = abridged([column.position for column in found])
        raise ValueError(
            f"several columns are named {name!r}; give {argument}= a position: {places}"
        )
    if not found:
        named = listed([column for column in columns if column.sample])
        raise ValueError(f"{argument}= names {name!r}, but the columns are {named}")
    return found[0]


def _used(row: list[str]) -> int:
    return max((place + 1 for place, cell in enumerate(row) if spelling.tidy(cell)), default=0)


def _start(chunk: Chunk, header: int | None) -> tuple[list[list[str]], Chunk, int]:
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
    body = [row for row in rows[first:] if _used(row)]
    if not names:
        return names, (rows[first:], lines[first:]), max(map(len, body), default=0)
    width = len(names[-1])
    # R writes no heading above its row numbers.
    if (
        len(body) > 2
        and all(len(row) == width + 1 for row in body)
        and any(row[-1] for row in body)
    ):
        counted = [str(number) for number in range(len(body) + 1)]
        if [spelling.tidy(row[0]) for row in body] in (counted[:-1], counted[1:]):
            names, width = [["", *row] for row in names], width + 1
    return names, (rows[first:], lines[first:]), width


def _is_plain(rows: list[list[str]], width: int, heading: list[str] | None) -> bool:
    """A quick test, by widths and first cells, that spares most chunks a look at each row."""
    if not width or set(map(len, rows)) != {width}:
        return False
    firsts = set(map(spelling.tidy, {row[0] for row in rows}))
    if heading and heading[0] in firsts and heading in rows:
        return False
    return not any(is_rule([cell]) for cell in firsts if cell[:1] in "-=:`")


def _regular(chunk: Chunk, width: int, heading: list[str] | None, pads: bool) -> Chunk:
    """Drop rows that hold no data, and bring the others to the table's width."""
    rows, lines = [], []
    for row, line in zip(*chunk, strict=True):
        used = _used(row)
        is_comment = row[:1] and row[0].startswith("#") and len(row) != width
        if not used or is_comment or is_rule(row) or [*map(spelling.tidy, row)] == heading:
            continue
        if used > width or (len(row) < width and not pads):
            raise ValueError(
                f"line {line} has {len(row)} cells, but the table has {width} columns; "
                "quote cells that hold the delimiter, or set delimiter= or header="
            )
        rows.append(row[:width] + [""] * (width - len(row)))
        lines.append(line)
    return rows, lines


def read_columns(chunks: Iterator[Chunk], header: int | None, *, pads: bool) -> list[Column]:
    """`pads` says that a short row lacks its last cells, rather than unknown ones."""
    nothing: Chunk = [[]], [1]
    names, first, width = _start(next(chunks, nothing), header)
    columns = [
        Column(place, [row[place] if place < len(row) else "" for row in names])
        for place in range(width)
    ]
    heading = names[-1] if names else None
    all_lines = []
    with Progress("reading rows", None) as progress:
        for rows, lines in itertools.chain([first], chunks):
            if not _is_plain(rows, width, heading):
                rows, lines = _regular((rows, lines), width, heading, pads)
            for column, cells in zip(columns, zip(*rows, strict=True), strict=False):
                column.parts.append("\0".join(cells))
            all_lines.append(np.array(lines, np.int64))
            progress.advance(len(rows))
    numbers = np.concatenate(all_lines)
    if not len(numbers):
        raise ValueError("there are no rows of data")
    for column in columns:
        column.lines = numbers
    return columns
