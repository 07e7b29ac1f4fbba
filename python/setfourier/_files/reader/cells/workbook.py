"""Turns the sheets of an xlsx file into rows of cells."""

import contextlib
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any, NamedTuple

from ...._support.limits import TooLargeError
from ... import spelling
from .chunks import CHUNK_ROWS, Chunk, in_chunks
from .markup import Markup, is_computed

MOST_UNPACKED_BYTES = 2**29
_MOST_CELLS = 2**26
# As the value of an attribute: a namespace, or the type of a relationship.
_STRICT_NAME = re.compile(rb"""(=\s*["']http://)purl\.oclc\.org/ooxml/(\w+)/""")


class Sheet(NamedTuple):
    chunks: Iterator[Chunk]
    is_hidden: bool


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


def _require_cells(count: int) -> None:
    if count > _MOST_CELLS:
        raise TooLargeError("the sheet spans over 2^26 cells, the limit; save it as CSV")


def _values(sheet: Any) -> Iterator[list[Any]]:
    sheet.reset_dimensions()
    rows, cells = sheet.iter_rows(values_only=True), 0
    while True:
        with _translating_errors():
            part = list(itertools.islice(rows, CHUNK_ROWS))
        if not part:
            return
        cells += sum(len(row) + 16 for row in part)
        _require_cells(cells)
        yield from map(list, part)


def _rows(sheet: Any, archive: zipfile.ZipFile, computed: bool) -> Iterator[list[str]]:
    with _translating_errors():
        markup = Markup(archive.read(sheet._worksheet_path))
    uncomputed = markup.uncomputed(may_hold_placeholders=not computed)
    # For each column in a merged range, its cell and the range's last row.
    carried: dict[int, tuple[str, int]] = {}
    count = 0
    for line, values in enumerate(_values(sheet), 1):
        cells = list(map(spelling.typed_cell, values))
        for column in uncomputed.get(line, ()):
            if column < len(cells):
                cells[column] = spelling.UNCOMPUTED
        if any(cells):
            carried = {column: held for column, held in carried.items() if held[1] >= line}
            cells += [""] * (max(carried, default=-1) + 1 - len(cells))
            for column, (cell, _) in carried.items():
                cells[column] = cell
        for column, last in markup.merged.get(line, {}).items():
            if column < len(cells):
                carried[column] = cells[column], last
        count += len(cells)
        _require_cells(count)
        yield cells


def _transitional(data: bytes) -> bytes:
    """Give a Strict Open XML workbook the usual namespaces, as openpyxl knows no others."""
    with zipfile.ZipFile(io.BytesIO(data)) as source:
        names = dict.fromkeys(source.namelist())
        if not any(_STRICT_NAME.search(source.read(n)) for n in names if n.endswith(".rels")):
            return data
        file = io.BytesIO()
        with zipfile.ZipFile(file, "w") as target:
            for name in names:
                usual = _STRICT_NAME.sub(
                    rb"\1schemas.openxmlformats.org/\2/2006/", source.read(name)
                )
                target.writestr(name, usual)
    return file.getvalue()


def read_sheets(data: bytes) -> dict[str, Sheet]:
    """A cell that is merged downward stands for each row of its range."""
    try:
        from openpyxl.reader.excel import ExcelReader
    except ImportError:
        raise ImportError("reading xlsx needs openpyxl: pip install openpyxl") from None
    with _translating_errors():
        data = _transitional(data)
        reader = ExcelReader(io.BytesIO(data), read_only=True, data_only=True)
        reader.read()
        computed = is_computed(reader.archive.read(reader.parser.workbook_part_name))
    return {
        sheet.title: Sheet(
            in_chunks(_rows(sheet, reader.archive, computed)), sheet.sheet_state != "visible"
        )
        for sheet in reader.wb.worksheets
    }
