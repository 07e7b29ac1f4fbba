"""`read_table`: recognises the kind of file, and puts the readers together."""

import dataclasses
import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._functions import bits
from ..._functions.ground import Elements, abridged
from ..._functions.samples import Samples
from ..._support import checks, frames
from ..._support.inputs import Array
from ..._support.limits import TooLargeError
from .. import access, storage
from ..access import PathLike
from . import games
from .cells import workbook
from .cells.chunks import Chunk, Unquoted
from .cells.text import read_text
from .header.grid import read_columns
from .roles.choice import Roles
from .samples.numbers import read_numbers

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel file; save it as xlsx or CSV",
    b"\x1f\x8b": "compressed; unpack it first",
    b"%PDF": "a PDF, not a table",
}


@dataclasses.dataclass(frozen=True)
class _Request:
    value: Any
    elements: Any
    subset: Any
    count: bool
    header: int | None
    decimal: str | None
    separator: str | None
    sheet: str | int | None
    encoding: str | None
    delimiter: str | None


def read_table(
    path: PathLike,
    *,
    value: str | int | None = None,
    elements: Elements | None = None,
    subset: str | int | None = None,
    count: bool = False,
    header: int | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
) -> Samples:
    """Read observations from CSV, TSV, space-aligned text, xlsx, shapiq's npz, or npy.

    Every option is inferred where only one reading is sensible; otherwise the error names the one
    to give. Rows with a blank value are left out, with a warning. A column is given by its name, or
    by its position from 0.

    Args:
        path: The file. Its kind is told from its content.
        value: The column of values.
        elements: The indicator columns; or the labels of a bit string's positions, left to right;
            or the names that lists may hold, in the order wanted.
        subset: A column that spells the subset, as a bit string or a list of names.
        count: Take as value the number of rows with each subset. Subsets with no row are left out,
            so use `.table(missing=0)`.
        header: The line of the column names, from 1; or 0 if there is none.
        sheet: A worksheet's name, or position from 0.
        encoding: Of a text file with no byte-order mark.
        delimiter: Between cells. A space means any white space; two mean at least two.
        decimal: "." or ",".
        separator: Between the names in a list.
    """
    if frames.is_frame(path):
        raise TypeError(
            "path must be a file; for a data frame use Samples(frame[elements], frame[value])"
        )
    if count and value is not None:
        raise ValueError("give value= or count=True, not both")
    if decimal is not None:
        checks.choice("decimal=", decimal, (".", ","))
    if header is not None:
        checks.integer("header=", header, 0)
    request = _Request(
        value, elements, subset, count, header, decimal, separator, sheet, encoding, delimiter
    )
    try:
        samples, notes = _read(access.read_bytes(path), request)
    except ValueError as error:
        kind = TooLargeError if isinstance(error, TooLargeError) else ValueError
        raise kind(f"{path}: {error}") from None
    for note in notes:
        warnings.warn(f"{path}: {note}", stacklevel=2)
    return _counted(samples) if count else samples


def _read(data: bytes, request: _Request) -> tuple[Samples, list[str]]:
    """Return the observations, and what the user should be told about them."""
    for start, what in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise ValueError(f"the file is {what}")
    if data.startswith(b"PK\x03\x04"):
        return _from_archive(data, request)
    if data.startswith(b"\x93NUMPY"):
        return _from_arrays(data, request)
    text = read_text(data, request.encoding, request.delimiter)
    samples, notes = _from_cells(text.chunks, request, text.delimiter)
    if text.encoding_is_guessed and (odd := [x for x in samples.elements if not str(x).isascii()]):
        notes.append(f"not UTF-8, so read as Windows-1252; if {odd[0]!r} is wrong, set encoding=")
    return samples, notes


def _from_archive(data: bytes, request: _Request) -> tuple[Samples, list[str]]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = archive.namelist()
            is_workbook = "[Content_Types].xml" in members
            access.require_unpacked(
                archive, (workbook if is_workbook else games).MOST_UNPACKED_BYTES
            )
    except access.DAMAGE as error:
        raise ValueError(f"the file is truncated or damaged: {error}") from None
    if storage.HEADER in members:
        raise ValueError("the file was written by save; open it with load")
    if is_workbook:
        return _from_workbook(data, request)
    if not any(member.endswith(".npy") for member in members):
        raise ValueError("the file is an archive, but neither xlsx nor npz; save it as xlsx or CSV")
    return _from_arrays(data, request)


def _from_workbook(data: bytes, request: _Request) -> tuple[Samples, list[str]]:
    sheets = workbook.read_sheets(data)
    titles = list(sheets)
    if request.sheet is not None:
        name = str(request.sheet)
        if name not in sheets and not (name.isdecimal() and int(name) < len(titles)):
            raise ValueError(f"sheet= names {name!r}, but the sheets are {abridged(titles)}")
        titles = [name if name in sheets else titles[int(name)]]
    readable, faults = {}, []
    for title in titles:
        try:
            readable[title] = _from_cells(sheets[title], request, "")
        except TooLargeError:
            raise
        except ValueError as error:
            if "no rows of data" not in str(error):
                faults.append(f"sheet {title!r}: {error}" if len(sheets) > 1 else str(error))
    if len(readable) > 1:
        raise ValueError(f"the sheets {abridged(list(readable))} hold tables; choose with sheet=")
    if not readable:
        raise ValueError("; ".join(faults[:3]) or "there are no rows of data")
    ((title, (samples, notes)),) = readable.items()
    return samples, notes + [f"read sheet {title!r}, as no other holds a readable table"] * bool(
        faults
    )


def _from_arrays(data: bytes, request: _Request) -> tuple[Samples, list[str]]:
    if request.value not in (None, "values") or request.subset not in (None, "coalitions"):
        raise ValueError("a NumPy file has no named columns, so value= and subset= do not apply")
    sets, values = games.read_arrays(data)
    present = ~np.isnan(values)
    notes = _missing_note(np.arange(len(values)), present, "row")
    return Samples(sets[present], values[present], request.elements), notes


def _from_cells(
    chunks: Iterator[Chunk | Unquoted], request: _Request, delimiter: str
) -> tuple[Samples, list[str]]:
    columns = read_columns(chunks, request.header, pads=not delimiter.startswith(" "))
    roles = Roles(columns, request.value, request.count)
    sets, labels = roles.subsets(request.elements, request.subset, request.separator)
    if request.count:
        return Samples(sets, np.ones(len(sets), np.int64), labels), roles.notes
    column = roles.value()
    values, present = read_numbers(column, request.decimal, delimiter == ";")
    if not present.any():
        raise ValueError(f"column {column} has no values; choose another with value=")
    notes = roles.notes + _missing_note(column.lines, present, "line")
    if not present.all():
        sets, values = sets[present], values[present]
    return Samples(sets, values, labels), notes


def _missing_note(places: Array, present: Array, unit: str) -> list[str]:
    gaps = places[~present].tolist()
    if not gaps:
        return []
    shown = ", ".join(map(str, gaps[:5])) + ", ..." * (len(gaps) > 5)
    return [
        f"{len(gaps)} of {len(places)} rows have a missing value and are left out ({unit} {shown})"
    ]


def _counted(samples: Samples) -> Samples:
    first, groups = bits.distinct(bits.pack(samples.sets))
    return Samples(samples.sets[first], np.bincount(groups), samples.elements)
