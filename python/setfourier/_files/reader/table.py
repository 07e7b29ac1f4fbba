"""`read_table`: recognises the kind of source, and takes it through the stages."""

import io
import re
import warnings
import zipfile
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._functions import bits
from ..._functions.account import Account
from ..._functions.ground import Elements, abridged
from ..._functions.samples import Samples
from ..._support import frames
from ..._support.limits import TooLargeError
from .. import access, storage
from . import games, stages
from .cells import frame, quotes, text, workbook
from .header.grid import read_columns
from .request import Request

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel file; save it as xlsx or CSV",
    b"\x1f\x8b": "compressed; unpack it first",
    b"%PDF": "a PDF, not a table",
}
_JSON = re.compile(rb'(\xef\xbb\xbf)?\s{0,99}(\[\s{0,99})?\{\s{0,99}"[^"\n]{0,999}"\s{0,99}:')


def read_table(
    path: Any,
    *,
    value: str | int | None = None,
    elements: Elements | None = None,
    subset: str | int | None = None,
    count: bool = False,
    reference: str | Mapping[Any, Any] | None = None,
    empty: str | None = None,
    where: Mapping[Any, Any] | None = None,
    header: int | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
) -> Samples:
    """Read observations from a file or a pandas data frame.

    Every option is inferred where only one reading is sensible; otherwise the error names the one
    to give. The result's `.account` says what became of each column and row, and anything doubtful
    is also a warning. A column is given by its name, or by its position from 0.

    Args:
        path: A data frame, or a file: CSV, TSV, space-aligned text, xlsx, JSON, shapiq's npz, or
            npy. Its kind is told from its content.
        value: The column of values.
        elements: The columns of the factors; or the labels of a bit string's positions, left to
            right; or the names that lists may hold, in the order wanted.
        subset: A column that spells the subset, as a bit string, a genotype or a list of names.
        count: Take as value the number of rows with each subset. Subsets with no row are left out,
            so use `.table(missing=0)`.
        reference: Which level means absent: a wild-type string, or `{column: level}`. A column of
            more than two levels then gives an element for each other level.
        empty: The cell that stands for the empty set.
        where: `{column: value}` keeps only the rows with that value, or with any of a list.
        header: The line of the column names, from 1; or 0 if there is none.
        sheet: A worksheet's name, or position from 0.
        encoding: Of a text file with no byte-order mark.
        delimiter: Between cells. A space means any white space; two mean at least two.
        decimal: "." or ",".
        separator: Between the names in a list.
    """
    request = Request(
        value,
        elements,
        subset,
        count,
        reference,
        empty,
        where,
        header,
        sheet,
        encoding,
        delimiter,
        decimal,
        separator,
    )
    is_frame = frames.is_frame(path) or frames.is_series(path)
    source = "the data frame" if is_frame else path
    try:
        if is_frame:
            samples = stages.read(frame.read_frame(path), request, Account(_unit="row"))
        else:
            samples = _from_bytes(access.read_bytes(path), request)
    except ValueError as error:
        kind = TooLargeError if isinstance(error, TooLargeError) else ValueError
        raise kind(f"{source}: {error}") from None
    assert samples.account is not None
    for warning in samples.account.warnings:
        warnings.warn(f"{source}: {warning}", stacklevel=2)
    return _counted(samples) if count else samples


def _from_bytes(data: bytes, request: Request) -> Samples:
    for start, what in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise ValueError(f"the file is {what}")
    if data.startswith(b"PK\x03\x04"):
        return _from_archive(data, request)
    if data.startswith(b"\x93NUMPY"):
        return games.samples_of(games.read_arrays(data), request)
    if _JSON.match(data):
        contents = games.read_json(data)
        if isinstance(contents, games.Game):
            return games.samples_of(contents, request)
        return stages.read(contents, request, Account(_unit="row"))
    return _from_text(data, request)


def _from_text(data: bytes, request: Request) -> Samples:
    account = Account()
    with quotes.long_cells():
        cells = text.read_text(data, request.encoding, request.delimiter)
        pads = not cells.delimiter.startswith(" ")
        columns = read_columns(cells.chunks, request.header, account, pads=pads)
    samples = stages.read(columns, request, account, semicolons=cells.delimiter == ";")
    if cells.encoding_is_guessed and (odd := [x for x in samples.elements if not str(x).isascii()]):
        account.warnings.append(
            f"not UTF-8, so read as Windows-1252; if {odd[0]!r} is wrong, set encoding="
        )
    return samples


def _from_archive(data: bytes, request: Request) -> Samples:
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
        return _from_workbook(workbook.read_sheets(data), request)
    if not any(member.endswith(".npy") for member in members):
        raise ValueError("the file is an archive, but neither xlsx nor npz; save it as xlsx or CSV")
    return games.samples_of(games.read_arrays(data), request)


def _from_workbook(sheets: dict[str, workbook.Sheet], request: Request) -> Samples:
    titles = [title for title, sheet in sheets.items() if not sheet.is_hidden] or list(sheets)
    if request.sheet is not None:
        name, every = str(request.sheet), list(sheets)
        if name not in sheets and not (name.isdecimal() and int(name) < len(every)):
            raise ValueError(f"sheet= names {name!r}, but the sheets are {abridged(every)}")
        titles = [name if name in sheets else every[int(name)]]
    readable, faults = {}, []
    for title in titles:
        account = Account(notes=[f"the table is on sheet {title!r}"] * (len(sheets) > 1))
        try:
            columns = read_columns(sheets[title].chunks, request.header, account, pads=True)
            readable[title] = stages.read(columns, request, account), account
        except TooLargeError:
            raise
        except ValueError as error:
            if "no rows of data" not in str(error):
                faults.append(f"sheet {title!r}: {error}" if len(sheets) > 1 else str(error))
    if len(readable) > 1:
        raise ValueError(f"the sheets {abridged(list(readable))} hold tables; choose with sheet=")
    if not readable:
        hidden = [title for title in sheets if title not in titles and request.sheet is None]
        hint = f"; to read a hidden sheet, set sheet={hidden[0]!r}" if hidden else ""
        raise ValueError(("; ".join(faults[:3]) or "there are no rows of data") + hint)
    ((title, (samples, account)),) = readable.items()
    if faults:
        account.warnings.append(f"read sheet {title!r}, as no other holds a readable table")
    return samples


def _counted(samples: Samples) -> Samples:
    first, groups = bits.distinct(bits.pack(samples.sets))
    counted = Samples(samples.sets[first], np.bincount(groups), samples.elements)
    counted._account = samples.account
    return counted
