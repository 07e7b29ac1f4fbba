"""Observed values on some subsets."""

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks, exact, frames, inputs, tolerance
from .._support.inputs import Array
from .._support.limits import require_table
from . import bits, display
from .account import Account
from .base import Table, derived_table
from .bits import Sets
from .ground import Elements, Labels, abridged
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


class Samples:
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

    Raises
    ------
    TypeError
        If `sets` or `values` does not hold numbers.
    ValueError
        If `sets` has other entries, a value is NaN, or the sizes or pandas labels of the arguments
        disagree.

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

    _precision = 0.0
    _rows: Any = None
    _account: Account | None = None

    def __init__(
        self, sets: ArrayLike, values: ArrayLike, elements: Elements | None = None
    ) -> None:
        self._sets = as_sets("sets", sets)
        self._ground = ground_for(sets, elements, self._sets.shape[1], "sets")
        given = inputs.numeric("values", values)
        self._observed = inputs.vector("values", given, len(self._sets), "row of sets")
        self._precision = tolerance.epsilon(given.dtype)
        # Kept, so that weights which come later can be checked against them too.
        self._rows = frames.row_labels(sets if frames.is_frame(sets) else values)
        frames.require_same_rows("sets", self._rows, "values", values)
        if self._observed.dtype.kind in "fc" and np.isnan(self._observed).any():
            row = self._sets[np.argmax(np.isnan(self._observed))]
            raise ValueError(
                f"values is NaN at {self._ground.spelled(row)}; leave missing observations out"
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
    def elements(self) -> Labels:
        """The labels of the columns of `sets`."""
        return self._ground.labels

    @property
    def n(self) -> int:
        """The number of elements."""
        return self._ground.n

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
            The value of the subsets that were not observed. By default, a gap is an error.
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
        {too_large}
        """
        checks.choice("repeats", repeats, ("error", "mean", "sum"))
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
        return derived_table(values, self._ground, self._precision)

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
        return display.sets_as_frame(self._sets, self.elements, self._observed, self._rows)

    def _repr_html_(self) -> str:
        values = self._observed[: display.SHOWN_ROWS]
        subsets = [self._ground.subset(row) for row in self._sets[: len(values)]]
        return display.subsets_as_html(
            repr(self).splitlines(), subsets, {"value": values}, len(self)
        )
