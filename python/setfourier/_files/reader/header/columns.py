"""A table's cells, stored compactly by column."""

import functools
import itertools
from collections.abc import Iterator
from typing import Any, NoReturn

import numpy as np

from ...._functions.ground import abridged
from ...._support.inputs import Array
from ... import spelling
from ..cells.chunks import CHUNK_ROWS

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
        parts = self.parts[:: max(len(self.parts) // 4, 1)]
        starts = (part.split("\0", CHUNK_ROWS)[:CHUNK_ROWS] for part in parts)
        cells = list(map(spelling.tidy, itertools.chain.from_iterable(starts)))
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
                characters = raw[::2].tobytes()
                seen = bytes(
                    code for code in range(raw[::2].min(), int(raw.max()) + 1) if code in characters
                )
                numbered = characters.translate(bytes.maketrans(seen, bytes(range(len(seen)))))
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
