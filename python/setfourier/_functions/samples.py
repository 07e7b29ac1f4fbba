"""Observed values on some subsets."""

import itertools
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks, exact, frames, inputs, tolerance
from .._support.inputs import Array
from .._support.limits import require_table
from . import bits, display
from .account import Account
from .base import Table
from .bits import Sets
from .ground import Elements, Labels, abridged
from .matrices import as_sets, ground_for

_NAMED = 5


def _filled(observed: Array, filler: Array, n: int) -> Array:
    """Return a table of the filler, in a type that holds the observed values too."""
    dtype = observed.dtype
    if not np.can_cast(filler.dtype, dtype, "same_kind"):
        extremes = [observed.min(initial=0), observed.max(initial=0)] * (dtype.kind == "i")
        dtype = np.result_type(observed, inputs.vector("the table", [*extremes, *filler]))
    return np.full(1 << n, filler[0], dtype)


class Samples:
    """Observations of a set function. Subsets may be missing or repeated.

    Arrays in a supported dtype are used without a copy. `sets` holds Booleans, or 0 and 1, or
    -1 and +1. A data frame of sets brings its labels.

    >>> Samples([[0], [1], [1]], [0.0, 2.0, 4.0]).table(repeats="mean").values.tolist()
    [0.0, 3.0]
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
        """What `read_table` made of each column and row; None for samples from elsewhere."""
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
        """Return all 2^n values.

        `missing` fills the gaps, and `repeats` merges the observations of one subset. Without them,
        a gap or a repeat is a `ValueError` that names the subsets.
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
        values = _filled(merged, inputs.vector("missing", [missing if gaps else False]), self.n)
        values[present] = merged
        table = Table(values, self._ground)
        table._precision = max(table._precision, self._precision)
        return table

    def _named(self, masks: Array, count: int) -> str:
        rows = bits.unpack(bits.from_masks(masks[:_NAMED], self.n), self.n)
        names = itertools.chain(map(self._ground.spelled, rows), ["..."] * (count > len(rows)))
        verb = "is" if count == 1 else "are"
        return f"{count:,} of the {1 << self.n:,} subsets ({', '.join(names)}) {verb}"

    def to_frame(self) -> Any:
        """Return a pandas data frame: a column of Booleans for each element, and then `value`.

        If an element is called "value", the last column is `value_`.
        """
        display.require_frame(len(self), self.n)
        return display.sets_as_frame(self._sets, self.elements, self._observed, self._rows)

    def _repr_html_(self) -> str:
        values = self._observed[: display.SHOWN_ROWS]
        subsets = [self._ground.subset(row) for row in self._sets[: len(values)]]
        return display.subsets_as_html(
            repr(self).splitlines(), subsets, {"value": values}, len(self)
        )
