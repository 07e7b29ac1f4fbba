"""Reads what an oracle's function or a model returns, as numbers that have lost nothing."""

import cmath
import numbers
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..._arrays.bits import Sets
from ..._support import frames, lists, tolerance
from ..._support.inputs import Array
from ..ground import Ground

# Up to here, float64 holds every integer.
EXACT_IN_FLOAT = 2**53
_ONE_CLASS = (
    "; for a classifier, choose one class, as in lambda rows: model.predict_proba(rows)[:, 1]"
)


class Reply(NamedTuple):
    """The answers of one call.

    `values` has None where an answer is of no use, and `error` says why for the first of those.
    `large_integer` is an integer among them that float64 cannot hold, or 0.
    """

    values: list[Any]
    precision: float
    large_integer: int = 0
    error: Exception | None = None


class Means(NamedTuple):
    """A batch of answers from `predict`, with a precision that their type no longer shows."""

    values: Array
    precision: float


def plain_precision(answer: Any) -> float | None:
    """Return the precision of a float or a small int, which need no reading. Otherwise None."""
    if isinstance(answer, float) and answer == answer:
        return tolerance.DOUBLE
    return 0.0 if type(answer) is int and -EXACT_IN_FLOAT <= answer <= EXACT_IN_FLOAT else None


def read_one(answer: Any, sets: Sets, ground: Ground) -> Reply:
    """Read the answer for the only row of `sets`."""
    precision = plain_precision(answer)
    if precision is not None:
        return Reply([answer], precision)
    return _read_each("fn", [answer], lambda _: f"the set {ground.spelled(sets[0])}")


def read_batch(answer: Any, sets: Sets, ground: Ground) -> Reply:
    """Read a vector, or a column, with an answer for each row of `sets`."""
    name, coarsest = "fn", 0.0
    if isinstance(answer, Means):
        name, answer, coarsest = "predict", answer.values, answer.precision
    entries = _entries(name, answer, len(sets), lambda: f"the sets from {ground.spelled(sets[0])}")
    if isinstance(entries, np.ndarray) and _is_plain(entries):
        return Reply(entries.tolist(), max(tolerance.epsilon(entries.dtype), coarsest))
    reply = _read_each(name, list(entries), lambda row: f"the set {ground.spelled(sets[row])}")
    return reply._replace(precision=max(reply.precision, coarsest))


def read_predictions(answer: Any, count: int) -> tuple[Array, float]:
    """Read a model's answer for this many rows, as int64 or float64, and give its precision.

    NaN in an array passes, as it spoils only the mean of its own set, which is then named.
    """
    entries = _entries("predict", answer, count, lambda: f"a table of {count} rows", _ONE_CLASS)
    if isinstance(entries, np.ndarray) and (entries.dtype.kind == "f" or _is_plain(entries)):
        values, precision = entries, tolerance.epsilon(entries.dtype)
    else:
        reply = _read_each("predict", list(entries), lambda row: f"row {row} of its table")
        if isinstance(reply.error, TypeError):
            raise ValueError(f"{reply.error}{_ONE_CLASS}")
        if reply.error is not None:
            raise reply.error
        values, precision = lists.as_array("the result of predict", reply.values), reply.precision
    if values.dtype.kind == "c":
        raise ValueError(f"predict must return real numbers, got dtype {values.dtype}")
    return values.astype(np.float64 if values.dtype.kind == "f" else np.int64), precision


def _entries(
    name: str, answer: Any, count: int, asked: Callable[[], str], advice: str = ""
) -> Array | list[Any]:
    """Return a vector of numbers, or else a list of items that need reading one by one."""
    if np.ma.is_masked(answer):
        raise TypeError(
            f"{name} returned a masked array for {asked()}; fill its gaps first, with .filled(...)"
        )
    is_list = isinstance(answer, list | tuple) and len(answer) == count
    if is_list and set(map(type, answer)) not in ({float}, {np.float64}, {np.float32}, {np.int64}):
        # NumPy would round integers of mixed kinds to floats, and drop masks.
        return [_only_entry(item) for item in answer]
    array = _from_frame(name, answer) if frames.library_of(answer) else np.asarray(answer)
    numeric = array.dtype.kind in "biufc"
    if array.shape not in ((count,), (count, 1)):
        raise (ValueError if numeric else TypeError)(
            f"{name} must return shape ({count},) for {asked()}, "
            f"got {f'shape {array.shape}' if numeric else repr(answer)[:80]}{advice}"
        )
    return array.ravel() if numeric else list(array.ravel())


def _is_plain(array: Array) -> bool:
    """Whether no entry needs a closer look."""
    if array.dtype.kind in "fc":
        return array.dtype.char not in "gG" and not np.isnan(array).any()
    return max(int(array.max()), -int(array.min())) <= EXACT_IN_FLOAT


def _only_entry(item: Any) -> Any:
    """Unwrap a row of a column."""
    is_list = isinstance(item, list | tuple) and len(item) == 1
    return item[0] if is_list or getattr(item, "shape", None) == (1,) else item


def _from_frame(name: str, answer: Any) -> Array:
    """Return the values of a column or a frame, unless its index puts their order in doubt."""
    # Shuffled row numbers come from sorting the rows, but also from looking values up by number.
    if frames.are_shuffled_positions(frames.row_labels(answer)):
        raise ValueError(
            f"{name} returned a {type(answer).__name__} whose index has the row numbers in another "
            "order; return its .sort_index() if the index says which row a value belongs to, "
            "or its .to_numpy() if the values are in the order of the rows"
        )
    if frames.is_frame(answer) and answer.shape[1] == 1:
        (answer,) = frames.columns_of(answer)
    if not frames.is_column(answer):
        return np.asarray(answer)
    if frames.has_gaps(answer) and not frames.wrapped(answer).dtype.is_float():
        # One missing value would turn nullable integers into floats.
        return np.fromiter(frames.as_iterable(answer), object, len(answer))
    return frames.values_of(answer)


def _read_each(name: str, items: list[Any], place: Callable[[int], str]) -> Reply:
    values, coarsest, large_integer, error = [], 0.0, 0, None
    for row, item in enumerate(items):
        try:
            value, precision = _number(item)
        except _Unusable as fault:
            kind, wording = fault.args
            error = error or kind(f"{name} {wording.replace('PLACE', place(row), 1)}")
            value, precision = None, 0.0
        values.append(value)
        if precision > coarsest:
            coarsest = precision
        if type(value) is int and float(value) != value:
            large_integer = value
    return Reply(values, coarsest, large_integer, error)


class _Unusable(Exception):
    """Carries the type of the error for the user, and its message with PLACE for the set or row."""


def _number(item: Any) -> tuple[Any, float]:
    """Return one answer as an int, float or complex, and its precision."""
    if isinstance(item, float):
        value, precision = float(item), tolerance.DOUBLE
    elif isinstance(item, int | numbers.Integral) or lists.is_whole_beyond_floats(item):
        value, precision = int(item), 0.0
        if not -(2**63) <= value < 2**63:
            raise _Unusable(
                OverflowError,
                "returned an integer that does not fit int64 for PLACE; let it return floats",
            )
    elif isinstance(item, numbers.Number) and not isinstance(item, np.generic):
        value, precision = _rounded(item), tolerance.DOUBLE
    else:
        return _array_entry(item)
    if value != value:
        raise _Unusable(ValueError, "returned NaN for PLACE")
    return value, precision


def _array_entry(item: Any) -> tuple[Any, float]:
    """Read a NumPy scalar, or an array or tensor without axes."""
    if isinstance(item, np.ma.MaskedArray) and np.ma.is_masked(item):
        raise _Unusable(ValueError, "returned a masked value for PLACE")
    array = np.asarray(item)
    numeric = array.dtype.kind in "biufc"
    if not numeric or array.ndim:
        got = f"shape {array.shape}" if numeric else repr(item)[:80]
        kind = ValueError if numeric else TypeError
        raise _Unusable(kind, f"must return one number for PLACE, got {got}")
    entry = array.item()
    value, precision = _number(_rounded(entry) if array.dtype.char in "gG" else entry)
    return value, max(precision, tolerance.epsilon(array.dtype))


def _rounded(number: Any) -> Any:
    """Return the float or complex nearest to a Fraction, a Decimal or the like."""
    is_complex = isinstance(number, numbers.Complex) and not isinstance(number, numbers.Real)
    try:
        value = complex(number) if is_complex else float(number)
        if cmath.isinf(value) and number != value:
            raise OverflowError
    except OverflowError:
        raise _Unusable(
            OverflowError, "returned a number that does not fit float64 for PLACE"
        ) from None
    return value
