"""`write_table`: CSV with one 0/1 column per element."""

import csv
import io
from collections.abc import Iterator

import numpy as np

from .._functions import bits
from .._functions.base import FunctionLike, as_function
from .._functions.bits import Sets
from .._functions.ground import Labels
from .._functions.samples import Samples
from .._functions.spectrum import Spectrum, frequencies_of
from .._support.inputs import Array
from . import access, spelling
from .access import PathLike

_STEP_ENTRIES = 2**20


def _heading(labels: Labels, last: str) -> bytes:
    access.require_columns(len(labels) + 1)
    if not labels:
        raise ValueError("a CSV table needs at least one element; use save")
    cells = [spelling.cell_of(label) for label in labels]
    for label, cell in zip(labels, cells, strict=True):
        read = spelling.label_of(spelling.tidy(cell))
        if not cell or (type(read), read) != (type(label), label) or "\0" in cell or "\r" in cell:
            raise ValueError(
                f"the label {label!r} would not read back the same from CSV; use integers or "
                "non-empty strings without trailing space, or use save"
            )
    text = io.StringIO()
    # Quoted throughout if need be, so that no other delimiter can cut a formula out of a label.
    risky = any(mark in cell for cell in cells for mark in ";\t|")
    csv.writer(
        text, lineterminator="\n", quoting=csv.QUOTE_ALL if risky else csv.QUOTE_MINIMAL
    ).writerow([*cells, last])
    # Excel takes a file without the mark for its own code page.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def _lines(sets: Sets, values: Array) -> Iterator[bytes]:
    flags = np.full((len(sets), 2 * sets.shape[1]), ord(","), dtype=np.uint8)
    flags[:, ::2] = sets + ord("0")
    for row, value in zip(
        flags.view(f"S{flags.shape[1]}").ravel().tolist(), values.tolist(), strict=True
    ):
        yield row + (repr(value).encode() if value == value else b"") + b"\n"


def write_table(path: PathLike, obj: Samples | FunctionLike) -> None:
    """Write a table or samples as CSV that `read_table` reads back the same, replacing atomically.

    For a spectrum the rows are its frequencies, and the last column its coefficients. A label that
    a spreadsheet would compute, such as "=1+1", gets a leading apostrophe, which reading removes.
    """
    source = obj if isinstance(obj, Samples | Spectrum) else as_function("obj", obj).table()
    is_spectrum = isinstance(source, Spectrum)
    values = source.coefficients if isinstance(source, Spectrum) else source.values
    if values.dtype.kind == "c":
        raise TypeError("a CSV table cannot hold complex values; use save")
    heading = _heading(source.elements, "coefficient" if is_spectrum else "value")
    with access.replacing(path) as file:
        file.write(heading)
        step = _STEP_ENTRIES // (source.n + 32)
        for start in range(0, len(values), step):
            stop = min(start + step, len(values))
            if isinstance(source, Samples):
                sets = source.sets[start:stop]
            elif isinstance(source, Spectrum):
                sets = frequencies_of(source, np.arange(start, stop)).matrix()
            else:
                sets = bits.table_rows(start, stop, source.n)
            file.writelines(_lines(sets, values[start:stop]))
