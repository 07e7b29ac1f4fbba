"""Splits delimited lines that may hold quotes, and refuses a quote that is left open."""

import contextlib
import csv
import itertools
import re
from collections.abc import Iterator

from ... import spelling
from .chunks import CHUNK_ROWS, Chunk

MOST_LINE_CHARACTERS = 2**22


def _swallows_rows(row: list[str], delimiter: str) -> bool:
    """Whether a cell of several lines holds what looks like a row of the table."""
    inner = (line.split(delimiter) for cell in row for line in cell.split("\n")[1:])
    return any(
        len(cells) >= max(len(row), 2) and any(map(spelling.is_number, cells)) for cells in inner
    )


@contextlib.contextmanager
def long_cells() -> Iterator[None]:
    """Let the csv module, whose limit is one for the whole process, take a list of many names."""
    before = csv.field_size_limit(max(csv.field_size_limit(), MOST_LINE_CHARACTERS))
    try:
        yield
    finally:
        csv.field_size_limit(before)


def _mended(line: str, delimiter: str) -> list[str]:
    """Split a line that has text after a closing quote. Such a cell keeps its quotes, as "1"5."""
    other = f"[^{re.escape(delimiter)}]*"
    field = re.compile(rf' *"((?:[^"]|"")*)"(?!")({other})|(?! *"){other}')
    text, cells, at = line.rstrip("\n"), [], 0
    while at <= len(text):
        if (match := field.match(text, at)) is None:
            raise csv.Error("a quoted cell does not end")
        is_padded = match[1] is not None and not spelling.tidy(match[2])
        cells.append(match[1].replace('""', '"') if is_padded else match[0])
        at = match.end() + 1
    return cells


class _StrictRows:
    """The csv module's rows. It refuses a file that ends inside quotes only when it is strict."""

    def __init__(self, lines: Iterator[str], delimiter: str) -> None:
        self._delimiter, self._line = delimiter, ""
        # The line on which the latest faulty row starts.
        self.last_start = 0
        self.reader = csv.reader(
            self._noting(lines), delimiter=delimiter, skipinitialspace=True, strict=True
        )

    def _noting(self, lines: Iterator[str]) -> Iterator[str]:
        for self._line in lines:
            yield self._line

    def take(self, count: int) -> list[list[str]]:
        rows: list[list[str]] = []
        lines, counted = self.reader.line_num, 0
        while True:
            try:
                rows.extend(itertools.islice(self.reader, count - len(rows)))
                return rows
            except csv.Error as error:
                lines += sum(map(_lines_in, rows[counted:])) + 1
                self.last_start = lines
                if "expected after" not in str(error) or lines != self.reader.line_num:
                    raise
                rows.append(_mended(self._line, self._delimiter))
                counted = len(rows)


def _lines_in(row: list[str]) -> int:
    return 1 + sum(cell.count("\n") for cell in row)


def parsed(lines: Iterator[str], delimiter: str, before: int) -> Iterator[Chunk]:
    source = _StrictRows(lines, delimiter)
    reader = source.reader
    while True:
        first = before + reader.line_num + 1
        try:
            rows = source.take(CHUNK_ROWS)
        except csv.Error as error:
            line = before + source.last_start
            raise ValueError(
                f"line {line}: a quote is left open, or the file is cut off ({error})"
            ) from None
        if not rows:
            return
        if before + reader.line_num + 1 - first == len(rows):
            yield Chunk(rows, range(first, first + len(rows)))
            continue
        spans = list(map(_lines_in, rows))
        starts = list(itertools.accumulate(spans[:-1], initial=first))
        for row, start in zip(rows, starts, strict=True):
            if _swallows_rows(row, delimiter):
                raise ValueError(f"line {start}: a quote is left open, and takes in the rows below")
        yield Chunk(rows, starts)
