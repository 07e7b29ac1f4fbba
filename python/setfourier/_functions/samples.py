"""Observed values on some subsets."""

import itertools
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks, exact, inputs
from .._support.inputs import Array
from .._support.limits import require_table
from . import bits
from .base import Table
from .bits import Sets
from .ground import Elements, Ground, Labels, abridged, as_sets, column_labels

_NAMED = 5


class Samples:
    """Observations of a set function. Subsets may be missing or repeated.

    Arrays in a supported dtype are used without a copy. A data frame of sets brings its labels.

    >>> Samples([[0], [1], [1]], [0.0, 2.0, 4.0]).table(repeats="mean").values.tolist()
    [0.0, 3.0]
    """

    def __init__(
        self, sets: ArrayLike, values: ArrayLike, elements: Elements | None = None
    ) -> None:
        self._sets = as_sets("sets", sets)
        self._ground = Ground.of(column_labels(sets, elements), self._sets.shape[1], "sets")
        self._observed = inputs.vector("values", values, len(self._sets), "row of sets")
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

    def __len__(self) -> int:
        return len(self._observed)

    def __repr__(self) -> str:
        return f"Samples({len(self)} observations, elements: {abridged(self.elements)})"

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
        if repeats == "mean":
            merged = exact.sums_by_group(self._observed * 1.0, groups, len(present))
            merged /= counts
        else:
            merged = exact.sums_by_group(self._observed, groups, len(present))
        filler = inputs.vector("missing", [missing if gaps else False])
        keeps_type = np.can_cast(filler.dtype, merged.dtype, "same_kind")
        values = np.full(
            1 << self.n, filler[0], merged.dtype if keeps_type else np.result_type(merged, filler)
        )
        values[present] = merged
        return Table(values, self.elements)

    def _named(self, masks: Array, count: int) -> str:
        rows = bits.unpack(bits.from_masks(masks[:_NAMED], self.n), self.n)
        names = itertools.chain(map(self._ground.spelled, rows), ["..."] * (count > len(rows)))
        verb = "is" if count == 1 else "are"
        return f"{count:,} of the {1 << self.n:,} subsets ({', '.join(names)}) {verb}"
