"""`read_table`: tells the kind of a source from its contents, and takes it through the stages."""

import io
import re
import warnings
import zipfile
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._arrays import bits
from ..._functions.account import Account, leave_out_gaps
from ..._functions.ground import Elements, abridged
from ..._functions.labelled import ground_of
from ..._functions.samples import Samples, with_account
from ..._support import frames, inputs
from ..._support.limits import TooLargeError
from .. import access, storage
from . import games
from .cells import frame, quotes, text, workbook
from .cells.columns import Column
from .cells.grid import read_columns
from .decoding.numbers import decode_values
from .decoding.subsets import decode_subsets, samples_of
from .guessing.leftovers import warn_of_doubtful
from .guessing.steps import guess
from .request import Request
from .schema import Indicators

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel file; save it as xlsx or CSV",
    b"\x1f\x8b": "compressed; unpack it first",
    b"%PDF": "a PDF, not a table",
}
# An object's first key, perhaps in a list. A table of text may start with a bracket too.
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
    """Read observations of a set function from a file or a data frame.

    Each row of the table gives a subset and its value. The subset is spelled either by a column
    for each element, which is called a factor and has levels such as 0/1, yes/no or 150/180; or
    by one column of bit strings such as `0110`, genotypes such as `MKTA`, mutant lists such as
    `A12G:V33L`, or lists of names such as `a+b`.

    Every option is inferred where only one reading is sensible. Otherwise the error names the
    option to give. Options name a column by its heading, or by its position from 0.

    Parameters
    ----------
    path : str, path-like, data frame or Series
        The table. A file may be CSV, TSV, space-aligned text, xlsx, JSON, shapiq's npz, or npy,
        and its kind is told from its contents. A data frame may come from pandas, polars or Arrow.
        A named or non-integer index counts as a column.
    value : str or int, optional
        The column of values. They may have decimal commas, thousands separators or a currency,
        or be fractions or percentages, which are read as hundredths. All need the same unit.
    elements : sequence or int, optional
        The columns of the factors; or the labels of a bit string's positions from left to right,
        or their number; or the names that lists may hold, in the order wanted. By default, the
        labels are the headings, the positions from 0, or the sorted names. Constant columns, IDs,
        replicate and block numbers, and products such as `A*B` are left out unless named here.
    subset : str or int, optional
        The column of bit strings, genotypes or lists.
    count : bool, default False
        Take the number of rows with each subset as its value, in place of a column. Subsets with
        no row are left out, so call `.table(missing=0)` on the result for a whole table.
    reference : str or mapping, optional
        What means that an element is absent: a wild type such as `"MKTA"`, or a level for each
        column, such as `{"flour": "rye"}`. By default, it is the lower of two ordered levels. A
        column with more than two levels gives an element `heading=level` for each other level.
    empty : str, optional
        The cell that stands for the empty set in the column of subsets. In lists, a blank, `{}`,
        `∅`, `-`, `none`, `empty` and `(1)` do so anyway, as does `WT`, `control` or `baseline`
        where nothing else does.
    where : mapping, optional
        The rows to keep, such as `{"assay": "binding"}`. A list keeps any of its values.
    header : int, optional
        The line of the headings, counted from 1, or 0 if there are none.
    sheet : str or int, optional
        The worksheet's name, or its position from 0. The default is the one visible sheet that
        holds a table.
    encoding : str, optional
        The encoding of a text file that has no byte-order mark, such as "cp1251". By default,
        UTF-8 and UTF-16 are recognised, and other text is taken for Windows-1252.
    delimiter : str, optional
        The character between cells. One space means any white space, and two mean at least two.
    decimal : {".", ","}, optional
        The decimal mark.
    separator : str, optional
        The mark between the names in a list.

    Returns
    -------
    Samples
        The subsets and their values, with any repeats. The levels of a column, and the alleles of
        a site, are one of its `factors`. Its `account` says what became of each column and row.

    Raises
    ------
    ValueError
        If the table has two sensible readings, a cell is bad, an option does not fit the table,
        or the file is damaged or of another kind. The message names the place and the remedy.
    TypeError
        If `path` or an option has the wrong type, or `path` is a lazy data frame.
    OSError
        If the file cannot be read.
    ImportError
        If the file is a workbook and openpyxl (the `xlsx` extra) is not installed.
    MemoryError
        If the table is beyond the limits on its size. It is a `ValueError` too.

    Warns
    -----
    UserWarning
        If a reading is doubtful; if a column is left out though it could be a factor or the
        values; or if a row is left out because it has no value, holds units or a total, or is a
        centre point of a design.

    See Also
    --------
    write_table : Write a table as CSV.
    load : Open a file that `save` wrote.
    Account : The attributes of the result's `account`.

    Notes
    -----
    A file may have 2 GiB and 16,384 columns or names, and a factor may have 24 levels. Unpacked,
    an xlsx file may have 512 MiB and an npz file 2 GiB, and a sheet may span 2^26 cells. Reading
    takes about 3.5 times the file's size in memory, and two bytes for each row and element.

    An npy file holds 2^n values in bitmask order, or a matrix of indicators with the values last.
    JSON holds a list of records, or equally long lists by name. A game from shapiq, as JSON or
    npz, is taken as stored, so its `normalization_value` is not subtracted.

    Examples
    --------
    >>> import setfourier as sf
    >>> with open("runs.csv", "w") as file:
    ...     print("run,heat,stir,yield", file=file)
    ...     print("1,150,no,61.5", file=file)
    ...     print("2,180,no,70.2", file=file)
    ...     print("3,150,yes,58.0", file=file)
    ...     print("4,180,yes,83.1", file=file)
    >>> runs = sf.read_table("runs.csv")
    >>> print(runs.account)
    Values: yield
    Elements: heat (150 -> 180), stir (no -> yes)
    Columns left out: run (IDs or row numbers)
    >>> runs.table()({"heat", "stir"})
    83.1

    Here one column lists the members of each subset, and two columns could be the values:

    >>> with open("teams.csv", "w") as file:
    ...     for line in ["team,cost,profit", "{},0,0", "Ann,4,10", "Bob,5,20", "Ann+Bob,8,50"]:
    ...         print(line, file=file)
    >>> sf.read_table("teams.csv", value="profit").table()
    Table([ 0, 10, 20, 50], elements: 'Ann', 'Bob')
    """
    request = Request(
        value=value,
        elements=frames.as_iterable(elements),
        subset=subset,
        count=count,
        reference=reference,
        empty=empty,
        where=where,
        header=header,
        sheet=sheet,
        encoding=encoding,
        delimiter=delimiter,
        decimal=decimal,
        separator=separator,
    )
    inputs.require_in_memory("path", path)
    is_frame = frames.is_frame(path) or frames.is_column(path)
    source = "the data frame" if is_frame else path
    try:
        if is_frame:
            columns, index = frame.read_frame(path), frames.row_labels(path)
            samples = _from_columns(columns, request, Account(_unit="row"), index=index)
        else:
            samples = _from_file(access.read_bytes(path), request)
    except ValueError as error:
        kind = TooLargeError if isinstance(error, TooLargeError) else ValueError
        raise kind(f"{source}: {error}") from None
    assert samples.account is not None
    for warning in samples.account.warnings:
        warnings.warn(f"{source}: {warning}", stacklevel=2)
    return _counted(samples) if count else samples


def _counted(samples: Samples) -> Samples:
    first, groups = bits.distinct(bits.pack(samples.sets))
    counted = Samples(samples.sets[first], np.bincount(groups), ground_of(samples))
    return with_account(counted, samples.account)


def _from_columns(
    table: list[Column],
    request: Request,
    account: Account,
    *,
    semicolons: bool = False,
    index: Any = None,
) -> Samples:
    """Guess, decode, and complete the account. `index` has a data frame's row labels."""
    schema, columns = guess(table, request, account, semicolons)
    sets = decode_subsets(columns, schema.subsets)
    values, present = decode_values(columns, schema.values)

    form, labels, levels, _ = schema.subsets
    account.value = None if schema.values is None else columns[schema.values.column].name
    account.subset = None if isinstance(form, Indicators) else columns[form.column].name
    account.elements = dict(zip(labels, levels, strict=True)) if levels else dict.fromkeys(labels)
    warn_of_doubtful([columns[at] for at in schema.doubtful_columns], sets, request, account)
    leave_out_gaps(account, columns[0].lines[~present].tolist(), len(present))
    if not present.all():
        sets, values = sets[present], values[present]
    kept = None if index is None else index[columns[0].lines[present]]
    return with_account(samples_of(sets, values, schema.subsets), account, kept)


def _from_file(data: bytes, request: Request) -> Samples:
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
        return _from_columns(contents, request, Account(_unit="row"))
    return _from_text(data, request)


def _from_text(data: bytes, request: Request) -> Samples:
    account = Account()
    with quotes.long_cells():
        cells = text.read_text(data, request.encoding, request.delimiter)
        pads = not cells.delimiter.startswith(" ")
        columns = read_columns(cells.chunks, request.header, account, pads=pads)
    samples = _from_columns(columns, request, account, semicolons=cells.delimiter == ";")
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


def _sheets_to_try(sheets: dict[str, workbook.Sheet], asked: str | int | None) -> list[str]:
    titles = list(sheets)
    if asked is None:
        return [title for title in titles if not sheets[title].is_hidden] or titles
    name = str(asked)
    if name in sheets:
        return [name]
    if name.isdecimal() and int(name) < len(titles):
        return [titles[int(name)]]
    raise ValueError(f"sheet= names {name!r}, but the sheets are {abridged(titles)}")


def _from_workbook(sheets: dict[str, workbook.Sheet], request: Request) -> Samples:
    """Exactly one of the sheets must hold a table that can be read."""
    titles = _sheets_to_try(sheets, request.sheet)
    readable, faults = {}, []
    for title in titles:
        account = Account(notes=[f"the table is on sheet {title!r}"] if len(sheets) > 1 else [])
        try:
            columns = read_columns(sheets[title].chunks, request.header, account, pads=True)
            readable[title] = _from_columns(columns, request, account), account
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
    title, (samples, account) = readable.popitem()
    if faults:
        account.warnings.append(f"read sheet {title!r}, as no other holds a readable table")
    return samples
