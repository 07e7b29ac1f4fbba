"""Reads NumPy's files: a bare array, or a game as shapiq saves it."""

import io
import tokenize
from typing import Any

import numpy as np

from ..._functions import bits
from ..._functions.bits import Sets
from ..._functions.matrices import as_sets
from ..._support import inputs
from ..._support.inputs import Array
from .. import access

MOST_UNPACKED_BYTES = 2**31


def _loaded(data: bytes) -> Any:
    try:
        contents = np.load(io.BytesIO(data), allow_pickle=False)
        if isinstance(contents, np.ndarray):
            return contents
        with contents:
            wanted = {name: contents[name] for name in ("coalitions", "values") if name in contents}
            return wanted if len(wanted) == 2 else contents.files
    except (*access.DAMAGE, ValueError, MemoryError, OverflowError, tokenize.TokenError) as error:
        raise ValueError(f"the NumPy file is damaged, or holds objects: {error}") from None


def read_arrays(data: bytes) -> tuple[Sets, Array]:
    """An array is a table in bitmask order, or a matrix of indicators with the values last."""
    contents = _loaded(data)
    if isinstance(contents, list):
        raise ValueError(f"an npz file must hold 'coalitions' and 'values', got {contents[:12]}")
    if isinstance(contents, dict):
        sets = as_sets("coalitions", contents["coalitions"])
        return sets, inputs.vector("values", contents["values"], len(sets), "coalition")
    if contents.ndim == 2 and contents.shape[1] > 1:
        sets = as_sets("all but the last column", contents[:, :-1])
        return sets, inputs.vector("the last column", contents[:, -1])
    values = inputs.vector("the array", contents)
    inputs.signal_axis("the array", values, 0)
    return bits.table_rows(0, len(values), len(values).bit_length() - 1), values
