"""Prints results as an aligned table, or as CSV."""

import csv
import sys
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

from .._files.spelling import cell_of


def printable(text: str) -> str:
    """Spell out control characters, so that a file's text cannot steer the terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def _width(text: str) -> int:
    return sum(
        0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF")
        for c in text
    )


def print_rows(heading: Sequence[str], rows: Iterable[Sequence[Any]], *, as_csv: bool) -> None:
    """Each row is a label and then numbers."""
    if as_csv:
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(heading)
        writer.writerows([cell_of(label), *numbers] for label, *numbers in rows)
        return
    table = [list(heading)] + [
        [
            printable(str(label)),
            *(str(x) if isinstance(x, int) else f"{x + 0:.6g}" for x in numbers),
        ]
        for label, *numbers in rows
    ]
    widths = [max(map(_width, column)) for column in zip(*table, strict=True)]
    for label, *cells in table:
        padded = (cell.rjust(width) for cell, width in zip(cells, widths[1:], strict=True))
        print(label + " " * (widths[0] - _width(label)), *padded, sep="  ")
