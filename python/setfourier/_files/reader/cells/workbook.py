"""Turns the sheets of an xlsx file into rows of cells."""

import contextlib
import io
import itertools
import warnings
from collections.abc import Iterator
from typing import Any

from ...._support.limits import TooLargeError
from .chunks import CHUNK_ROWS, Chunk

MOST_UNPACKED_BYTES = 2**29
_MOST_CELLS = 2**26


@contextlib.contextmanager
def _translating_errors() -> Iterator[None]:
    """openpyxl reports damage by whatever its parsers raise, and warns of features we ignore."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except MemoryError:
        raise
    except Exception as error:
        raise ValueError(f"the workbook is damaged: {error}") from None


def _text(value: Any) -> str:
    # A whole float spelled as an integer can still be a flag or a bit string.
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    # An exponent keeps a number such as 1.234 from looking like thousands.
    suffix = "e0" if isinstance(value, float) and "e" not in repr(value) else ""
    return "" if value is None else f"{value}{suffix}".replace("\0", "")


def _chunks(sheet: Any) -> Iterator[Chunk]:
    sheet.reset_dimensions()
    rows, first, cells = sheet.iter_rows(values_only=True), 1, 0
    while True:
        with _translating_errors():
            part = list(itertools.islice(rows, CHUNK_ROWS))
        if not part:
            return
        cells += sum(len(row) + 16 for row in part)
        if cells > _MOST_CELLS:
            raise TooLargeError("the sheet spans over 2^26 cells, the limit; save it as CSV")
        yield Chunk([[_text(v) for v in row] for row in part], range(first, first + len(part)))
        first += len(part)


def read_sheets(data: bytes) -> dict[str, Iterator[Chunk]]:
    try:
        import openpyxl
    except ImportError:
        raise ImportError("reading xlsx needs openpyxl: pip install openpyxl") from None
    with _translating_errors():
        workbook = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    return {sheet.title: _chunks(sheet) for sheet in workbook.worksheets}
