"""The interface of all set functions, and the one that stores every value."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support import inputs
from .._support.inputs import Array
from .._support.limits import require_table
from .._support.progress import Progress
from . import bits
from .bits import Sets
from .ground import Elements, Ground, Labels, Subset, abridged, as_sets, column_labels
from .terms import Terms

# Rough operations between two chances for Ctrl-C and the progress bar: a fraction of a second.
_STEP_COST = 2**28
_TABLE_STEP_ROWS = 2**16


class SetFunction:
    """A function on all subsets of a ground set.

    `f(subset)` takes one iterable of labels. `f.evaluate(sets)` takes a Boolean matrix with a row
    per subset and a column per element. A subclass passes `elements` to this constructor and
    overrides `evaluate`.
    """

    # The coarsest `tolerance.epsilon` behind the values, where their dtype no longer shows it.
    _precision = 0.0

    def __init__(self, elements: Elements) -> None:
        self._ground = elements if isinstance(elements, Ground) else Ground(elements)

    @property
    def elements(self) -> Labels:
        """The labels, in the order of the bits and columns."""
        return self._ground.labels

    @property
    def n(self) -> int:
        """The number of elements."""
        return self._ground.n

    def __call__(self, subset: Subset) -> Any:
        return np.asarray(self.evaluate(self._ground.row(subset))).item()

    def evaluate(self, sets: ArrayLike) -> Array:
        """Return the value at each row of `sets`."""
        matrix = self._matrix(sets)
        step = max(_STEP_COST // (self._cost() + self.n + 1), 1)
        return _in_steps(
            lambda start: self._values(matrix[start : start + step]), len(matrix), step
        )

    def table(self) -> "Table":
        """Return all 2^n values."""
        self._require_table()
        size, step = 1 << self.n, _TABLE_STEP_ROWS
        values = _in_steps(
            lambda start: self.evaluate(bits.table_rows(start, min(start + step, size), self.n)),
            size,
            step,
        )
        return Table(values, self.elements)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self._summary()}elements: {abridged(self.elements)})"

    def _matrix(self, sets: ArrayLike) -> Sets:
        column_labels(sets, self.elements)
        return as_sets("sets", sets, self.n)

    def _summary(self) -> str:
        return ""

    def _values(self, sets: Sets) -> Array:
        raise NotImplementedError(f"{type(self).__name__} must override evaluate()")

    def _cost(self) -> int:
        """Roughly how many vector operations one set takes."""
        return 1

    def _terms(self) -> Terms | None:
        """Its terms in some model, if they can be listed without a table."""
        return None

    def _require_table(self, entry_bytes: int = 8) -> None:
        instead = "use evaluate, bandlimit in model 3 or 4, fit or sparse_transform instead"
        require_table(self.n, f"a table of 2^{self.n} values", instead, entry_bytes)


def _in_steps(compute: Callable[[int], Array], count: int, step: int) -> Array:
    with Progress("evaluating", count) as progress:
        values = first = np.asarray(compute(0))
        if count > step:
            values = np.empty(count, first.dtype)
            values[:step] = first
        for start in range(step, count, step):
            progress.reach(start)
            part = np.asarray(compute(start))
            values = values.astype(np.result_type(values, part), copy=False)
            values[start : start + step] = part
    return values


class Table(SetFunction):
    """All 2^n values, in bitmask order. An array in a supported dtype is used without a copy.

    >>> Table([0, 1, 2, 5], ["a", "b"])(["b"])
    2
    """

    def __init__(self, values: ArrayLike, elements: Elements | None = None) -> None:
        self._table = inputs.vector("values", values)
        inputs.signal_axis("values", self._table, -1)
        n = len(self._table).bit_length() - 1
        self._ground = Ground.of(elements, n, f"a table of {len(self._table)} values")

    @classmethod
    def from_dict(cls, values: Mapping[Any, Any], elements: Elements | None = None) -> "Table":
        """Return the table of `{subset: value}`, which must name every subset once.

        Without `elements`, integer labels are sorted and others follow their singletons.
        """
        ground = Ground(_labels_in(values) if elements is None else elements)
        masks: dict[int, Any] = {}
        for subset, value in values.items():
            row = ground.row(subset)
            (mask,) = bits.to_integers(bits.pack(row))
            if mask in masks:
                raise ValueError(f"the subset {ground.spelled(row[0])} is repeated in values")
            masks[mask] = value
        if len(masks) < 1 << ground.n:
            mask = next(mask for mask in range(len(masks) + 1) if mask not in masks)
            subset = ground.spelled([mask >> i & 1 for i in range(ground.n)])
            raise ValueError(f"values must have all 2^{ground.n} subsets, but {subset} is missing")
        return cls([masks[mask] for mask in range(len(masks))], ground.labels)

    @property
    def values(self) -> Array:
        """The values; bit i of an index says whether element i is in the set."""
        return self._table

    def table(self) -> "Table":
        return self

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self._table, dtype) if copy else np.asarray(self._table, dtype)

    def _values(self, sets: Sets) -> Array:
        return np.asarray(self._table[bits.to_masks(bits.pack(sets))])

    def _summary(self) -> str:
        return f"{np.array2string(self._table, threshold=8, precision=4, separator=', ')}, "


def _labels_in(values: Mapping[Any, Any]) -> list[Any]:
    if not isinstance(values, Mapping):
        raise TypeError(f"values must be a mapping of subsets, got {type(values).__name__}")
    try:
        subsets = sorted(map(tuple, values), key=len)
    except TypeError:
        raise TypeError("each key of values must be an iterable of labels, such as (0,)") from None
    labels = list(dict.fromkeys(label for subset in subsets for label in subset))
    return sorted(labels) if all(isinstance(x, int | np.integer) for x in labels) else labels


FunctionLike = SetFunction | ArrayLike


def as_function(name: str, f: Any) -> SetFunction:
    """Return `f` as a set function: a 1-D array means a table."""
    if isinstance(f, SetFunction):
        return f
    if callable(f):
        raise TypeError(
            f"{name} must be a SetFunction; wrap a callable as Oracle({name}, elements)"
        )
    if hasattr(f, "table"):
        raise TypeError(f"{name} must be a SetFunction; for samples, use .table() or fit(...)")
    return Table(inputs.vector(name, f))
