"""The interface of all set functions, and the one that stores every value."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support import frames, inputs, tolerance
from .._support.inputs import Array
from .._support.limits import require_memory, require_table
from .._support.progress import Progress
from . import bits, display, keyed
from .bits import Sets
from .ground import Elements, Ground, Labels, Subset
from .matrices import sets_over
from .terms import Terms

# Rough operations between two chances for Ctrl-C and the progress bar: a fraction of a second.
_STEP_COST = 2**28
_TABLE_STEP_ROWS = 2**16
_INSTEAD_OF_A_TABLE = (
    "get some values with evaluate, or the low orders with bandlimit in model 3 or 4"
)
PASS_ITS_TERMS = "if the function has few terms, pass sparse_transform(f, 3) in its place"


class SetFunction:
    """A function that gives a number to every subset of n elements.

    This is the base class of all set functions. `f(subset)` takes one iterable of labels, and
    returns a Python number. `f.evaluate(sets)` gives many values at once, and `f.table()` gives
    them all. A subclass passes `elements` to this constructor and overrides `evaluate`.

    Parameters
    ----------
    {elements}

    Raises
    ------
    TypeError
        If `elements` is a set, which has no order, or a label is not hashable.
    ValueError
        If a label is repeated, or the number of elements is negative. `f(subset)` raises it for a
        label that is unknown or repeated.

    See Also
    --------
    Table : A set function from all its values.
    Oracle : A set function from a Python function, with no subclass to write.

    Notes
    -----
    The library's set functions can be copied and pickled. For data that must open in later
    releases, use `save`.

    Examples
    --------
    >>> import setfourier as sf
    >>> import numpy as np
    >>> class Size(sf.SetFunction):
    ...     def evaluate(self, sets):
    ...         return np.sum(sets, axis=1)
    >>> f = Size(["tea", "milk"])
    >>> f(["milk"])
    1
    >>> f.table().values.tolist()
    [0, 1, 1, 2]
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
        """Return the values of many subsets at once.

        Parameters
        ----------
        {sets}
            A data frame must not have the elements in another order.

        Returns
        -------
        ndarray
            The value of each row of `sets`.

        Raises
        ------
        TypeError
            If `sets` does not hold numbers or Booleans.
        ValueError
            If `sets` has the wrong shape, other entries, or its columns in another order.
        {over_budget}

        Warns
        -----
        UserWarning
            If a data frame's columns have other names than the elements. They go by position.

        Examples
        --------
        >>> import setfourier as sf
        >>> f = sf.Table([0, 1, 2, 5], ["tea", "milk"])
        >>> f.evaluate([[1, 0], [1, 1]]).tolist()
        [1, 5]
        """
        matrix = self._matrix(sets)
        step = max(_STEP_COST // (self._cost() + self.n + 1), 1)
        return _in_steps(
            lambda start: self._values(matrix[start : start + step]), len(matrix), step
        )

    def table(self) -> "Table":
        """Return the values of all 2^n subsets.

        Returns
        -------
        Table
            The same function, with every value stored. A `Table` returns itself.

        Raises
        ------
        {too_large}
        {over_budget}
        """
        self._require_table()
        size, step = 1 << self.n, _TABLE_STEP_ROWS
        values = _in_steps(
            lambda start: self.evaluate(bits.table_rows(start, min(start + step, size), self.n)),
            size,
            step,
        )
        return self._table_of(values)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self._summary()}elements: {self._ground})"

    def _matrix(self, sets: ArrayLike) -> Sets:
        return sets_over("sets", sets, self._ground)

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

    def _indices(self, index: str, top: int) -> list[Array] | None:
        """An index of all sets of each size from 1 to `top`, if it has a closed form."""
        return None

    def _bytes_per_answer(self) -> int:
        """The memory that stays taken for each new set that is evaluated."""
        return 0

    def _require_queries(self, strips: Iterable[Sets]) -> None:
        """Refuse at once if a budget forbids these distinct sets, which are asked for in parts."""

    def _require_table(self, entry_bytes: int = 8, instead: str = _INSTEAD_OF_A_TABLE) -> None:
        require_table(self.n, f"a table of 2^{self.n} values", instead, entry_bytes)

    def _table_of(self, values: Array) -> "Table":
        """Return values that were computed from this function, with its labels and precision."""
        return derived_table(values, self._ground, self._precision)


def _in_steps(compute: Callable[[int], Array], count: int, step: int) -> Array:
    """Join the parts that `compute(start)` gives. A later part may need a wider dtype."""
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
    """A set function that stores all its 2^n values.

    `f(subset)` looks up the value of an iterable of labels, and `numpy.asarray(f)` gives them all.

    Parameters
    ----------
    values : array_like or pandas.Series
        The values in bitmask order: bit i of an index says whether element i is in the set. An
        array in a supported dtype is used without a copy. A Series is read by its index, if that
        holds tuples of labels, or has a level of flags for each element, as `groupby` makes. Any
        other index must count upward, as 3, 5, 9 or x0, x1 do.
    {optional_elements}

    Raises
    ------
    TypeError
        If `values` does not hold numbers.
    ValueError
        If `values` is not a vector of length 2^n, its index lacks or repeats a subset, or
        `elements` is not n distinct labels.
    OverflowError
        If an integer does not fit int64.

    See Also
    --------
    Table.from_dict : A table from a mapping `{subset: value}`.
    Samples : Values of some subsets only, or repeated ones.

    Examples
    --------
    The values are those of no element, tea, milk, and both.

    >>> import setfourier as sf
    >>> f = sf.Table([0, 1, 2, 5], ["tea", "milk"])
    >>> f(["milk"]), f(["milk", "tea"])
    (2, 5)
    """

    def __init__(self, values: ArrayLike, elements: Elements | None = None) -> None:
        self._take("values", values, elements)

    def _take(self, name: str, values: Any, elements: Any) -> None:
        if frames.is_series(values):
            values, elements = keyed.from_series(name, values, elements)
        given = inputs.numeric(name, values)
        self._table, self._precision = inputs.vector(name, given), tolerance.epsilon(given.dtype)
        inputs.signal_axis(name, self._table, -1)
        n = len(self._table).bit_length() - 1
        self._ground = Ground.of(elements, n, f"a table of {len(self._table)} values")

    @classmethod
    def from_dict(cls, values: Mapping[Any, Any], elements: Elements | None = None) -> "Table":
        """Return the table of a mapping from subsets to values.

        Parameters
        ----------
        values : mapping
            `{subset: value}`, with every subset once. A subset is a tuple or frozenset of labels.
        elements : sequence, optional
            The labels in the order wanted. By default, integer labels are sorted, and others come
            in the order of the keys that have one element.

        Returns
        -------
        Table
            The values, brought into bitmask order.

        Raises
        ------
        ValueError
            If a subset is missing or repeated, or has a label that is not in `elements`.

        Examples
        --------
        >>> import setfourier as sf
        >>> f = sf.Table.from_dict({(): 0, ("tea", "milk"): 5, ("tea",): 1, ("milk",): 2})
        >>> f.elements, f.values.tolist()
        (('tea', 'milk'), [0, 1, 2, 5])
        """
        return cls(*keyed.from_mapping(values, elements))

    @property
    def values(self) -> Array:
        """The values; bit i of an index says whether element i is in the set."""
        return self._table

    def table(self) -> "Table":
        return super().table() if has_own_values(self) else self

    def to_frame(self) -> Any:
        """Return the table as a pandas data frame.

        Returns
        -------
        pandas.DataFrame
            A row for each subset, indexed by its bitmask. There is a column of Booleans for each
            element and then `value`, which becomes `value_` if an element has that name.

        Raises
        ------
        ImportError
            If pandas is not installed.
        {too_large}
        """
        display.require_frame(len(self._table), self.n)
        sets = bits.table_rows(0, len(self._table), self.n)
        return display.sets_as_frame(sets, self.elements, self._table)

    def _repr_html_(self) -> str:
        values, size = self._table[: display.SHOWN_ROWS], len(self._table)
        subsets = [self._ground.subset(row) for row in bits.table_rows(0, len(values), self.n)]
        title = f"Table of {size:,} values. Elements: {self._ground}"
        return display.subsets_as_html([title], subsets, {"value": values}, size)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self._table, dtype) if copy else np.asarray(self._table, dtype)

    def _values(self, sets: Sets) -> Array:
        return np.asarray(self._table[bits.to_masks(bits.pack(sets))])

    def _summary(self) -> str:
        return f"{np.array2string(self._table, threshold=8, precision=4, separator=', ')}, "


def derived_table(values: Array, ground: Ground, precision: float) -> Table:
    """Return a table of values that were computed from others, which had this precision."""
    table = Table(values, ground)
    table._precision = max(table._precision, precision)
    return table


def named_table(name: str, values: Any, elements: Any = None) -> Table:
    """Return `Table(values, elements)`, with errors that call the values by this name."""
    table = Table.__new__(Table)
    table._take(name, values, elements)
    return table


FunctionLike = SetFunction | ArrayLike | Mapping[Any, Any]


def as_function(name: str, f: Any) -> SetFunction:
    """Return `f` as a set function: a 1-D array, a Series or a mapping means a table."""
    if isinstance(f, SetFunction):
        return f
    if callable(f):
        raise TypeError(
            f"{name} must be a SetFunction; wrap a callable as Oracle({name}, elements)"
        )
    if isinstance(f, Mapping):
        return Table.from_dict(f)
    if frames.is_frame(f):
        raise TypeError(
            f"{name} must be a SetFunction, got a data frame; with a column of flags per element, "
            "use Samples(frame[elements], frame[value]).table()"
        )
    if hasattr(type(f), "table"):
        raise TypeError(f"{name} must be a SetFunction; for samples, use .table() or fit(...)")
    values = f if frames.is_series(f) else inputs.numeric(name, f)
    if values.ndim > 1:
        raise ValueError(
            f"{name} must have one axis, got shape {values.shape}; "
            "for several set functions, make one call for each row or column"
        )
    return named_table(name, values)


def has_own_values(f: SetFunction) -> bool:
    """Whether `f` overrides `evaluate`, so that what it inherits may not give its values."""
    return type(f).evaluate is not SetFunction.evaluate


def known_terms(f: SetFunction) -> Terms | None:
    """Return terms that surely give the values of `f`, if they can be listed without a table."""
    return None if has_own_values(f) else f._terms()


def precision_of(f: SetFunction, values: Array) -> float:
    """Return the relative precision that these values of `f` really have: 0 for integers."""
    return max(f._precision, tolerance.epsilon(values.dtype))


def table_for(f: SetFunction, instead: str, entry_bytes: int = 8) -> Table:
    """Return `f.table()`. If it cannot fit, `instead` says how else to answer the question."""
    if not isinstance(f, Table) or entry_bytes > 8:
        f._require_table(entry_bytes, instead)
    require_room_for_answers(f, 1 << f.n, entry_bytes)
    return f.table()


def require_room_for_answers(f: SetFunction, count: int, bytes_beside: int = 0) -> None:
    """Refuse to evaluate this many sets if an oracle behind `f` could not remember them."""
    if each := f._bytes_per_answer():
        what, instead = f"remembering {count:,} answers", "make the Oracle with cache=False"
        require_memory(count * (each + bytes_beside), what, instead)
