"""Prints results as an aligned table, or as CSV."""

import csv
import sys
from collections.abc import Iterable, Sequence
from typing import Any

from .._files.spelling import cell_of
from .._functions.display import printable as printable
from .._functions.display import width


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
    widths = [max(map(width, column)) for column in zip(*table, strict=True)]
    for label, *cells in table:
        padded = (cell.rjust(room) for cell, room in zip(cells, widths[1:], strict=True))
        print(label + " " * (widths[0] - width(label)), *padded, sep="  ")
