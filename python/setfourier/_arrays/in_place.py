"""Tells the user what has become of an input, if a call that overwrites it is stopped."""

import math
import traceback
from typing import Any

import numpy as np

from .._support.inputs import Array

# The core sets this attribute of an exception that comes once the target has changed. It has the
# target, the runs of finished rows or None for all, and whether the other rows are as they were.
_WRITTEN = "_written"
_PACKAGE = __name__.partition(".")[0] + "."


def mark_all_written(error: BaseException, target: Array) -> None:
    vars(error)[_WRITTEN] = target, None, True


def tell(error: BaseException, operands: tuple[Any, ...], out: Any) -> None:
    """Add to the error which rows of `out` hold results, if an input has been overwritten."""
    target, runs, is_rest_intact = vars(error).pop(_WRITTEN, (None, None, True))
    if target is None or out is None or not np.may_share_memory(target, out):
        return
    if (runs == [] and is_rest_intact) or not _is_users_call():
        return
    if any(np.may_share_memory(operand, out) for operand in operands):
        _add_note(error, "out overlaps an input, and " + _account(target, runs, is_rest_intact))


def _account(target: Array, runs: list[tuple[int, int]] | None, is_rest_intact: bool) -> str:
    rows = math.prod(target.shape[:-1])
    if runs is None or runs == [(0, rows)]:
        return "all of it already holds the result, so do not repeat the call"
    if not runs:
        return "is partly overwritten: no row holds its result"
    slices = ", ".join(f"[{first}:{end}]" for first, end in runs)
    order = ", in C order over the other axes," if target.ndim > 2 else ""
    rest = "are as they were" if is_rest_intact else "may be partly overwritten"
    return f"rows {slices} of its {rows}{order} already hold their results; the others {rest}"


def _is_users_call() -> bool:
    """The package's own methods work in place too, but on arrays that the user never sees."""
    for frame, _ in traceback.walk_stack(None):
        module = frame.f_globals.get("__name__", "")
        if not module.startswith(_PACKAGE + "_arrays."):
            return not module.startswith(_PACKAGE)
    return True


def _add_note(error: BaseException, note: str) -> None:
    """In the message if possible, as Python 3.10 shows no notes, and `str` never does."""
    if isinstance(error, KeyboardInterrupt | MemoryError):
        error.args = (". ".join([*map(str, error.args), note]),)
    else:
        vars(error).setdefault("__notes__", []).append(note)
