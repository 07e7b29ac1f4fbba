"""Observed values on some subsets."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import bits
from .._arrays.bits import Sets
from .._support import checks, exact, frames, inputs, tolerance
from .._support.inputs import Array
from .._support.limits import require_table
from . import display
from .account import Account
from .base import Table
from .factors import ImpossibleSetError
from .ground import Elements, Ground, abridged
from .labelled import Labelled, with_precision
from .level_labels import factors_in_labels
from .matrices import as_sets, ground_for

# How many subsets an error names.
_NAMED = 5


def _filled(observed: Array, filler: Array, n: int) -> Array:
    """Return a table of the filler, in a type that holds the observed values too."""
    dtype = observed.dtype
    if not np.can_cast(filler.dtype, dtype, "same_kind"):
        # As one list, large integers stay exact beside a whole filler, or warn of their rounding.
        extremes = [observed.min(initial=0), observed.max(initial=0)] if dtype.kind == "i" else []
        dtype = np.result_type(observed, inputs.vector("the table", [*extremes, *filler]))
    return np.full(1 << n, filler[0], dtype)


class Samples(Labelled):
    """Observed values of a set function, in which subsets may be missing or repeated.

    Samples are data, and cannot be called as a set function can. Give them to `fit`, `effects` or
    `estimate`, or turn them into a `Table` with `table`. `len(samples)` counts the observations.

    Parameters
    ----------
    {sets}
        The column names of a data frame are the labels.
    values : array_like
        The number that was observed for each row of `sets`. If both come from pandas, their row
        labels must not contradict each other.
    {optional_elements}
    factors : mapping, optional
        `{name: labels}` for each group of elements that exclude each other: the levels of a column
        other than its reference, or the alleles of a site. Results keep them, and optimisers take
        one level of each. By default, labels that differ only in their level, as `dose=10` and
        `dose=20` or `A12G` and `A12T` do, form a factor unless a row has two of them. With `{}`,
        no element excludes another.

    Raises
    ------
    TypeError
        If `sets` or `values` does not hold numbers.
    ValueError
        If `sets` has other entries, a value is NaN, or the sizes or pandas labels of the arguments
        disagree. If factors overlap, a factor has an unknown label, or a row has two of its levels.

    See Also
    --------
    read_table : Samples from a file or a whole data frame.

    Notes
    -----
    Arrays in a supported dtype are used without a copy.

    Examples
    --------
    Tea alone was tasted twice, and tea with milk once.

    >>> import setfourier as sf
    >>> tastings = sf.Samples([[1, 0], [1, 0], [1, 1]], [2.0, 4.0, 5.0], ["tea", "milk"])
    >>> len(tastings)
    3
    >>> tastings.table(missing=0, repeats="mean").values.tolist()
    [0.0, 3.0, 0.0, 5.0]
    """

    # False in pickles from before there were factors.
    _states_factors = False
    _rows: Any = None
    _account: Account | None = None

    def __init__(
        self,
        sets: ArrayLike,
        values: ArrayLike,
        elements: Elements | None = None,
        *,
        factors: Mapping[Any, Iterable[Any]] | None = None,
    ) -> None:
        self._sets = as_sets("sets", sets)
        self._ground = ground_for(sets, elements, self._sets.shape[1], "sets")
        if factors is not None:
            self._ground = self._ground.with_factors(factors)
            self._ground.require_possible(self._sets)
        elif not isinstance(elements, Ground):
            self._take_factors_from_labels()
        self._states_factors = True
        given = inputs.numeric("values", values)
        self._observed = inputs.vector("values", given, len(self._sets), "row of sets")
        self._precision = tolerance.epsilon(given.dtype)
        # Kept, so that weights which come later can be checked against them too.
        of_sets = frames.row_labels(sets)
        self._rows = frames.row_labels(values) if of_sets is None else of_sets
        frames.require_same_rows("sets", self._rows, "values", values)
        if self._observed.dtype.kind in "fc" and np.isnan(self._observed).any():
            row = self._sets[np.argmax(np.isnan(self._observed))]
            raise ValueError(
                f"values is NaN at {self._ground.spelled(row)}; leave missing observations out"
            )

    def __setstate__(self, state: Any) -> None:
        attributes, slots = state if isinstance(state, tuple) else (state, {})
        for name, value in (attributes | slots).items():
            object.__setattr__(self, name, value)
        if not self._states_factors:
            self._take_factors_from_labels()

    def _take_factors_from_labels(self) -> None:
        if found := factors_in_labels(self._ground, self._sets):
            self._ground = self._ground.with_factors(found)

    def _as_function(self, name: str) -> NoReturn:
        raise TypeError(
            f"{name} must be a SetFunction; for samples, use .table(), fit(...) or effects(...)"
        )

    @property
    def sets(self) -> Sets:
        """A Boolean matrix with a row per observation."""
        return self._sets

    @property
    def values(self) -> Array:
        """The value of each row of `sets`."""
        return self._observed

    @property
    def account(self) -> Account | None:
        """How `read_table` read each column and row, for `print`; None for other samples."""
        return self._account

    def __len__(self) -> int:
        return len(self._observed)

    def __repr__(self) -> str:
        account = self._account or Account()
        of = "" if account.value is None else f" of {account.value!r}"
        unused = list(account.columns_left_out)
        rest = f"; columns left out: {abridged(unused)}" if unused else ""
        return f"Samples({len(self)} observations{of}, elements: {self._ground}{rest})"

    def table(
        self, *, missing: Any = None, repeats: Literal["error", "mean", "sum"] = "error"
    ) -> Table:
        """Return a table with one value for each of the 2^n subsets.

        Parameters
        ----------
        missing : number, optional
            The value of the subsets that were not observed. By default, a gap is an error. It also
            fills the sets that the `factors` rule out, so the table has no factors.
        repeats : {"error", "mean", "sum"}, default "error"
            How to merge several observations of one subset.

        Returns
        -------
        Table
            The values in bitmask order, with the same labels.

        Raises
        ------
        ValueError
            If subsets are missing or repeated and the options do not allow it. It names them.
        ImpossibleSetError
            If a factor has several elements, and `missing` is not given.
        {too_large}
        """
        checks.choice("repeats", repeats, ("error", "mean", "sum"))
        if self._ground.factors.exclusive and missing is None:
            raise ImpossibleSetError(
                f"a table would need sets that cannot exist: {self._ground.clash()}",
                'use effects(samples, kind="reference") or fit(samples, 3, order=...)',
            )
        require_table(self.n, f"a table of 2^{self.n} values", "use fit(samples, ...) instead", 16)
        masks = bits.to_masks(bits.pack(self._sets))
        present, groups, counts = np.unique(masks, return_inverse=True, return_counts=True)
        if repeats == "error" and len(present) < len(masks):
            raise ValueError(
                f"{self._named(present[counts > 1], int((counts > 1).sum()))} repeated; "
                'merge them with repeats="mean" or repeats="sum"'
            )
        gaps = (1 << self.n) - len(present)
        if gaps and missing is None:
            absent = np.setdiff1d(np.arange(min(len(present) + _NAMED, 1 << self.n)), present)
            raise ValueError(
                f"{self._named(absent, gaps)} missing; give missing= a value for them, or use fit"
            )
        merge = exact.means_by_group if repeats == "mean" else exact.sums_by_group
        merged = merge(self._observed, groups, len(present))
        if self._observed.dtype.kind != "i":
            merged = merged.astype(self._observed.dtype)
        # False fits every dtype, so a filler that is not needed cannot widen the table.
        filler = inputs.vector("missing", [missing if gaps else False])
        values = _filled(merged, filler, self.n)
        values[present] = merged
        return with_precision(Table(values, self._ground.with_factors({})), self._precision)

    def _named(self, masks: Array, count: int) -> str:
        rows = bits.unpack(bits.from_masks(masks[:_NAMED], self.n), self.n)
        names = [self._ground.spelled(row) for row in rows]
        if count > len(rows):
            names.append("...")
        verb = "is" if count == 1 else "are"
        return f"{count:,} of the {1 << self.n:,} subsets ({', '.join(names)}) {verb}"

    def to_frame(self) -> Any:
        """Return the observations as a pandas data frame.

        Returns
        -------
        pandas.DataFrame
            A row for each observation. There is a column of Booleans for each element and then
            `value`, which becomes `value_` if an element has that name.

        Raises
        ------
        ImportError
            If pandas is not installed.
        {too_large}
        """
        display.require_frame(len(self), self.n)
        # An index that `read_table` met may have become columns.
        rows = self._rows if self._account is None else None
        return display.sets_as_frame(self._sets, self.elements, self._observed, rows)

    def _repr_html_(self) -> str:
        values = self._observed[: display.SHOWN_ROWS]
        subsets = [self._ground.subset(row) for row in self._sets[: len(values)]]
        return display.subsets_as_html(
            repr(self).splitlines(), subsets, {"value": values}, len(self)
        )


def row_labels_of(samples: Samples) -> Any:
    """Return the pandas index that the rows came with, or None."""
    return samples._rows


def with_account(new: Samples, account: Account | None, row_labels: Any = None) -> Samples:
    """Mark new samples as read from a table, whose kept rows may have had a pandas index."""
    new._account, new._rows = account, row_labels
    return new
