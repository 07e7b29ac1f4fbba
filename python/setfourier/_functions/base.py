"""The interface of all set functions, and the one that stores every value."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import bits
from .._arrays.bits import Sets
from .._support import frames, inputs, lists, tolerance
from .._support.inputs import Array
from .._support.limits import require_memory, require_table
from .._support.progress import Progress
from . import display, keyed
from .ground import Elements, Ground, Subset
from .labelled import Labelled, derived_from, function_of, ground_of
from .matrices import sets_over
from .offer import Offer
from .terms import Terms

# Rough operations between two chances for Ctrl-C and the progress bar: a fraction of a second.
_STEP_COST = 2**28
_TABLE_STEP_ROWS = 2**16
_NOTHING = Offer()
_INSTEAD_OF_A_TABLE = (
    "get some values with evaluate, or the low orders with bandlimit in model 3 or 4"
)
PASS_ITS_TERMS = "if the function has few terms, pass sparse_transform(f, 3) in its place"


class SetFunction(Labelled):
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

    def __init__(self, elements: Elements) -> None:
        self._ground = elements if isinstance(elements, Ground) else Ground(elements)

    def __call__(self, subset: Subset) -> Any:
        return _unmasked(self.evaluate(self._ground.row(subset))).item()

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
        ImpossibleSetError
            If a set has two elements of one of the `factors`.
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
            self, lambda start: self._values(matrix[start : start + step]), len(matrix), step
        )

    def table(self) -> "Table":
        """Return the values of all 2^n subsets.

        Returns
        -------
        Table
            The same function, with every value stored. A `Table` returns itself.

        Raises
        ------
        ImpossibleSetError
            If some sets cannot exist, as one of the `factors` has several elements.
        {too_large}
        {over_budget}
        """
        if (all_values := offer_of(self).table) is not None:
            return self._table_of(all_values())
        return evaluated_table(self)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self._summary()}elements: {self._ground})"

    def _matrix(self, sets: ArrayLike) -> Sets:
        matrix = sets_over("sets", sets, self._ground)
        self._ground.require_possible(matrix)
        return matrix

    def _summary(self) -> str:
        return ""

    def _values(self, sets: Sets) -> Array:
        raise NotImplementedError(f"{type(self).__name__} must override evaluate()")

    def _cost(self) -> int:
        """Roughly how many vector operations one set takes."""
        return 1

    def _offer(self) -> Offer:
        return _NOTHING

    def _table_of(self, values: Array) -> "Table":
        """Return values that were computed from this function, with its labels and precision."""
        return derived_from(Table(values, self._ground), self)


def evaluated_table(f: SetFunction) -> "Table":
    """Return the table from `evaluate`, whatever quicker way `f` offers."""
    require_whole_table(f)
    size, step = 1 << f.n, _TABLE_STEP_ROWS
    values = _in_steps(
        f,
        lambda start: f.evaluate(bits.table_rows(start, min(start + step, size), f.n)),
        size,
        step,
    )
    return f._table_of(values)


def _unmasked(values: Any) -> Array:
    """A subclass may return anything from `evaluate`."""
    lists.refuse_gaps("the result of evaluate", values)
    return np.asarray(values)


def _in_steps(f: SetFunction, compute: Callable[[int], Array], count: int, step: int) -> Array:
    """Join the parts that `compute(start)` gives. A later part may need a wider dtype."""
    if count <= step:
        return _unmasked(compute(0))
    with Progress("evaluating", count, offer_of(f).queries.progress) as progress:
        first = _unmasked(compute(0))
        values = np.empty(count, first.dtype)
        values[:step] = first
        for start in range(step, count, step):
            progress.reach(start)
            part = _unmasked(compute(start))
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
        return super().table() if offer_of(self).table is None else self

    def _offer(self) -> Offer:
        return Offer(table=lambda: self._table, is_full=True)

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


def named_table(name: str, values: Any, elements: Any = None) -> Table:
    """Return `Table(values, elements)`, with errors that call the values by this name."""
    table = Table.__new__(Table)
    table._take(name, values, elements)
    return table


FunctionLike = Labelled | ArrayLike | Mapping[Any, Any]


def as_function(name: str, f: Any) -> SetFunction:
    """Return `f` as a set function: a 1-D array, a Series or a mapping means a table."""
    if isinstance(f, Labelled):
        function: SetFunction = function_of(f, name)
        return function
    if callable(f):
        raise TypeError(
            f"{name} must be a SetFunction; wrap a callable as Oracle({name}, elements)"
        )
    if isinstance(f, Mapping):
        return Table.from_dict(f)
    if frames.is_frame(f):
        raise TypeError(
            f"{name} must be a SetFunction, got a data frame; with a column of flags per element, "
            "use read_table(frame).table(), or Samples(frame[elements], frame[value]).table()"
        )
    values = f if frames.is_series(f) else inputs.numeric(name, f)
    if values.ndim > 1:
        raise ValueError(
            f"{name} must have one axis, got shape {values.shape}; "
            "for several set functions, make one call for each row or column"
        )
    return named_table(name, values)


def offer_of(f: SetFunction) -> Offer:
    """The closed forms that a subclass inherits may be wrong if it overrides `evaluate`."""
    offer = f._offer()
    return offer if type(f).evaluate is SetFunction.evaluate else offer.without_closed_forms()


def known_terms(f: SetFunction) -> Terms | None:
    """Return the terms of `f`, if they can be listed without a table."""
    terms = offer_of(f).terms
    return None if terms is None else terms()


def require_whole_table(
    f: SetFunction, instead: str = _INSTEAD_OF_A_TABLE, entry_bytes: int = 8
) -> None:
    """Raise unless all 2^n sets exist, and a table of them fits. `instead` is the advice."""
    ground_of(f).require_every_set("a table")
    require_table(f.n, f"a table of 2^{f.n} values", instead, entry_bytes)


def table_for(f: SetFunction, instead: str, entry_bytes: int = 8) -> Table:
    """Return `f.table()`. If it cannot fit, `instead` says how else to answer the question."""
    if not isinstance(f, Table) or entry_bytes > 8:
        require_whole_table(f, instead, entry_bytes)
    require_room_for_answers(f, 1 << f.n, entry_bytes)
    return f.table()


def require_room_for_answers(f: SetFunction, count: int, bytes_beside: int = 0) -> None:
    """Refuse to evaluate this many sets if an oracle behind `f` could not remember them."""
    if each := offer_of(f).queries.bytes_per_answer:
        what, instead = f"remembering {count:,} answers", "make the Oracle with cache=False"
        require_memory(count * (each + bytes_beside), what, instead)
