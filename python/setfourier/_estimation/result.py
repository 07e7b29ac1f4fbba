"""The set function that `estimate` returns."""

import copy
from typing import Any

import numpy as np

from .._arrays import bits
from .._arrays.bits import Sets
from .._arrays.model import Model
from .._functions.base import SetFunction
from .._functions.density import UNIFORM, Density
from .._functions.labelled import derived_from, ground_of, precision_of, with_precision
from .._functions.offer import Offer
from .._functions.oracle import Oracle, can_be_pickled
from .._functions.queries.ledger import BudgetExceeded
from .._functions.samples import Samples
from .._functions.spectra import sparse_spectrum
from .._functions.spectrum import Spectrum, from_store
from .._functions.stores import DenseStore
from .._support import checks, inputs
from .._support.inputs import Array
from .._support.limits import require_memory
from . import querying
from .answers import AnsweredSets
from .design import capped, is_every_set
from .fitting import FittedFunction
from .surrogate import quadrature
from .surrogate.largest_terms import largest_terms

# Each value costs a kernel entry for every answer, so larger tables would take minutes.
_QUICKLY_TABULATED = 16
_BYTES_PER_TERM = 1000


class Estimate(SetFunction):
    """A set function that `estimate` has learnt from some answers of another.

    `E(subset)` and `E.evaluate(sets)` give predictions. Unless the answers were noisy, a set that
    was answered gets that answer. Nothing but `refine` asks the other function again.

    Whatever takes a set function takes an estimate:

    - `shapley(E)` and `banzhaf(E)` give its own values, in closed form. The Shapley values add up
      to its value at the whole set less that at the empty one.
    - `interactions(E, index, order)` gives every index up to order 2. Higher orders take a table up
      to n = 20. Beyond that, pass `E.spectrum(k)`.
    - `maximize(E)` and `minimize(E)` give its best set, by a scan up to n = 16 and then by local
      search. That is never marked as exact.

    See Also
    --------
    estimate : Makes this result.

    Notes
    -----
    A pickle has the whole estimate. It leaves out a function that cannot be pickled, and can then
    not be refined.

    Examples
    --------
    The function adds up its elements, which are 1 to 10. It is asked for 100 of its 1,024 values.

    >>> import setfourier as sf
    >>> E = sf.estimate(sf.Oracle(sum, range(1, 11)), 100, seed=0)
    >>> round(float(E({2, 3, 7})), 1)
    12.0
    >>> E.r_squared > 0.99, bool(E.shapley_errors.max() < 0.1)
    (True, True)
    >>> E.queries, E.refine(20).queries
    (100, 120)
    """

    _is_predicted = True

    def __init__(
        self,
        samples: Samples,
        answers: AnsweredSets,
        fit: FittedFunction,
        source: SetFunction | None,
        rng: np.random.Generator,
    ) -> None:
        super().__init__(ground_of(samples))
        self._samples, self._answers, self._fit = samples, answers, fit
        self._source, self._seed = source, int(rng.integers(2**63))
        self._precision = precision_of(samples)

    @property
    def shapley_errors(self) -> Array:
        """The standard error of each Shapley value, in the order of the elements.

        A 95% interval reaches 1.96 of them either way. Rules that fit every answer keep errors for
        what the answers held out from their search cannot rule out. Nothing hints at the size of an
        exception in a function that is additive or quadratic on every answer, so there the errors
        are those of rounding. With `noisy` and no repeated sets, all that the estimate cannot
        predict might be noise, so for nearly exact answers they can be twenty times too wide.
        """
        self._ground.require_every_set("Shapley values")
        return inputs.read_only(self._fit.shapley_errors)

    @property
    def r_squared(self) -> float:
        """The share of the variance that it predicts, on sets that it has not seen.

        That is for sets with each element present half of the time. Noise counts as not predicted.
        """
        return self._fit.r_squared

    @property
    def queries(self) -> int:
        """The number of answers that the estimate rests on."""
        return len(self._samples)

    def samples(self) -> Samples:
        """Return the answers that the estimate rests on.

        Save these, as `estimate` takes them again. They are also what `effects(E)` analyses.

        Returns
        -------
        Samples
            A copy of the sets and their answers.
        """
        return copy.deepcopy(self._samples)

    def spectrum(self, k: int = 1000) -> Spectrum:
        """Return the k largest terms of the estimate in model 5, the Walsh-Hadamard transform.

        Parameters
        ----------
        k : int, default 1000
            The most terms to return.

        Returns
        -------
        Spectrum
            The terms, with the greatest magnitude first.

        Raises
        ------
        ValueError
            If `k` is negative.
        {too_large}

        Notes
        -----
        Beyond 16 elements the terms come from a search, which goes from small groups of elements to
        larger ones. It can miss a term whose elements matter little in all smaller groups.
        """
        k = checks.integer("k", k, 0)
        if self.n <= _QUICKLY_TABULATED or (self.n < 64 and k * self.n >= 1 << self.n):
            # Sets that the factors rule out have no values, but the fitted terms extend to them.
            values = self._values(bits.table_rows(0, 1 << self.n, self.n))
            store = DenseStore.of_table(values, Model(5))
            return derived_from(from_store(store, self._ground), self).top(k)
        require_memory(k * _BYTES_PER_TERM, f"a search for {k:,} terms", "use a smaller k")
        terms = largest_terms(self._fit.surrogate, self.n, k)
        return derived_from(sparse_spectrum(terms, self._ground), self).top(k)

    def refine(self, more: int) -> "Estimate":
        """Return a new estimate, from all these answers and from further queries.

        Parameters
        ----------
        more : int
            How many more sets to ask for. If fewer are left, it asks for those.

        Returns
        -------
        Estimate
            The new estimate, or this one if there is nothing to ask. This one never changes.

        Raises
        ------
        ValueError
            If `more` is negative, or there is no function to ask, because the estimate was made
            from samples or was pickled without it.
        {too_large}
        {over_budget}
        """
        more = checks.integer("more", more, 0)
        if self._source is None:
            raise ValueError(
                "this estimate has no function to ask, as it was made from samples or pickled "
                "without it; call estimate with the function and a budget"
            )
        total = capped(len(self._answers) + more, self.n)
        if total == len(self._answers):
            return self
        rng = np.random.default_rng(self._seed)
        return from_queries(self._source, self._answers, self._fit, total, rng)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_source": self._source if can_be_pickled(self._source) else None}

    def __copy__(self) -> "Estimate":
        return self

    def __deepcopy__(self, _: dict[int, Any]) -> "Estimate":
        return self

    def _as_data(self) -> Samples:
        return self._samples

    def _values(self, sets: Sets) -> Array:
        return self._fit.surrogate.values(sets)

    def _cost(self) -> int:
        return 8 * self._fit.surrogate.width + 200

    def _offer(self) -> Offer:
        is_tabulated = self._is_whole() or self.n < 2
        return Offer(
            mean_derivatives=None if is_tabulated else self._mean_derivatives,
            shapley_errors=lambda: self.shapley_errors,
            approximate=True,
            observed=self._answers.sets,
        )

    def _mean_derivatives(self, density: Density, size: int) -> Array:
        surrogate, n = self._fit.surrogate, self.n
        nodes = quadrature.of_density(density, n)
        if size == 2:
            return np.asarray(surrogate.gains(np.arange(n)[:, None], nodes)[np.triu_indices(n, 1)])
        singles = surrogate.gains(quadrature.no_group(), nodes)[0]
        if density == UNIFORM:
            # The quadrature's own error is shared out, so that Shapley values add up at any n.
            singles += (surrogate.rise(n) - singles.sum()) / n
        return np.asarray(singles)

    def _is_whole(self) -> bool:
        return not self._answers.noisy and is_every_set(len(self._answers), self.n)

    def _summary(self) -> str:
        return f"{self.queries:,} queries, r_squared {self.r_squared:.3f}, "


def from_queries(
    f: SetFunction,
    known: AnsweredSets,
    earlier: FittedFunction | None,
    total: int,
    rng: np.random.Generator,
) -> Estimate:
    if isinstance(f, Oracle) and f.budget is not None and total > f.budget:
        raise BudgetExceeded(
            f"the estimate is to rest on {total:,} queries, but the oracle's own budget is "
            f"{f.budget:,}; ask for fewer, or raise its .budget"
        )
    answers, fit = querying.spend(f, known, earlier.learnt if earlier else None, total, rng)
    samples = Samples(answers.sets, answers.values, ground_of(f))
    return Estimate(with_precision(samples, precision_of(f)), answers, fit, f, rng)
