"""Asking the function, remembering what it said, and knowing what counts as zero."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from ..._arrays import bits
from ..._arrays.model_table import Inclusion
from ..._functions.base import SetFunction, offer_of
from ..._functions.labelled import ground_of, precision_of
from ..._functions.oracle import Oracle
from ..._functions.queries.ledger import BudgetExceeded
from ..._support import exact, inputs, tolerance
from ..._support.inputs import Array
from ..._support.progress import Progress
from ..error import error_ratio, norm
from . import masks

# With more elements, sets that are drawn at random hardly ever repeat.
_MOST_ELEMENTS_WITH_REPEATS = 24

# What some terms add up to, at each of the given sets.
Prediction = Callable[[Sequence[int]], Array]


class SearchFailed(Exception):
    """A search cannot go on, for the reason given."""

    @classmethod
    def too_many_terms(cls, most_terms: int) -> "SearchFailed":
        return cls(f"f is not sparse: it has more than max_terms={most_terms} terms")

    @classmethod
    def noise_or_terms(cls, noise: float, answers: "Answers", most_terms: int) -> "SearchFailed":
        return cls(
            f"f is not sparse: noise of about {noise:.2g} is too much for the tolerance of "
            f"{answers.threshold:.3g}, or it has more than max_terms={most_terms} terms"
        )

    @classmethod
    def too_noisy(cls, answers: "Answers") -> "SearchFailed":
        return cls(
            f"f is not sparse: noise, or terms below the tolerance of {answers.threshold:.3g}, "
            "add up to more than that (a larger tol lets them pass)"
        )


class DtypeChanged(Exception):
    """The answers have gone from integers to floats, or from real to complex."""


class Answers:
    """The function with its model's complements and signs taken off, as `Inclusion` says.

    In models 1 to 4 the answer at a set is then the total weight of the cores inside it.
    """

    def __init__(
        self, f: SetFunction, form: Inclusion, tol: float | None, progress: Progress
    ) -> None:
        self.n, self._tol = f.n, tol
        # In models 1 and 2 the core of a term of low order is nearly full.
        self.expects_large_cores = form.complements_frequency
        self._function, self._form, self._progress = f, form, progress
        self.known: dict[int, Any] = {}
        self.count = 0
        # `object` for integers (see `integers.py`), else float64 or complex128.
        self.dtype: np.dtype[Any] = np.dtype(object)
        # The magnitude up to which a difference counts as zero.
        self.threshold = 0.0
        # Less than that where rounding sets the threshold, since averaging can see through it.
        self.resolution = 0.0
        self.precision = 0.0
        self._largest = 0.0
        self._lowest, self._highest = np.full(2, np.inf), np.full(2, -np.inf)

    @property
    def is_exact(self) -> bool:
        """Whether all answers so far are integers."""
        return self.dtype.kind == "O"

    @property
    def can_average(self) -> bool:
        """Whether rounding sets the threshold, so that a fit to many answers can see below it."""
        return self.resolution != self.threshold

    def at(self, sets: Sequence[int]) -> Array:
        """Return the answers, asking only for those that are not known."""
        new = [each for each in dict.fromkeys(sets) if each not in self.known]
        if new:
            for batch in masks.batches(new, self.n):
                self._ask(batch, remember=True)
        return np.array([self.known[each] for each in sets], self.dtype)

    def once_at(self, sets: Sequence[int]) -> Array:
        """Return the answers at many random sets, which are not worth the memory to keep."""
        if self.n <= _MOST_ELEMENTS_WITH_REPEATS:
            return self.at(sets)
        batches = masks.batches(sets, self.n)
        return np.concatenate([self._ask(batch, remember=False) for batch in batches])

    def ask_within_budget(self, sets: Sequence[int]) -> Sequence[int]:
        """Ask for as many leading sets as the budget pays for, and return those."""
        # A budget behind a wrapper shows only by refusing, so refused requests are halved.
        done, step = 0, len(sets)
        while step and done < len(sets):
            try:
                self.at(sets[done : done + step])
                done += step
            except BudgetExceeded:
                step //= 2
        return sets[:done]

    def budget_left(self) -> float:
        """Return how many more queries there may be; infinity where no budget can be seen."""
        f = self._function
        return f.budget - f.queries if isinstance(f, Oracle) and f.budget is not None else math.inf

    def can_afford(self, sets: Sequence[int]) -> bool:
        """Whether the budget pays for all these sets, as far as it can be seen."""
        f = self._function
        if not isinstance(f, Oracle) or len(sets) <= self.budget_left():
            return True
        # The oracle may know answers from before this search, and those are free.
        new = [each for each in sets if each not in self.known]
        probes = self._form.probes(masks.to_matrix(new, self.n))
        return offer_of(f).queries.affordable(probes) == len(new)

    def residuals(self, predict: Prediction, sets: Sequence[int]) -> Array:
        """Return what the prediction leaves of each answer."""
        return np.asarray(self.at(sets) - predict(sets))

    def witnesses(self, predict: Prediction, sets: Iterable[int]) -> list[int]:
        """Return the sets whose answers the prediction does not explain."""
        if not (listed := list(sets)):
            return []
        wrong = self.is_significant(self.residuals(predict, listed))
        return [listed[place] for place in np.flatnonzero(wrong).tolist()]

    def worst_witness(self, predict: Prediction) -> int | None:
        """Return the known set that the prediction explains least, or None if it explains all."""
        sets = list(self.known)
        sizes = np.abs(self.residuals(predict, sets))
        return sets[int(np.argmax(sizes))] if sizes.max() > self.threshold else None

    def error_of(self, spectrum: SetFunction, sets: Iterable[int]) -> float:
        """Return the relative error on those of the sets that were answered; else infinity."""
        answered = [each for each in sets if each in self.known]
        if not answered:
            return math.inf
        matrix = self._form.probes(masks.to_matrix(answered, self.n))
        values = self._form.sums(self.at(answered).astype(np.complex128), matrix)
        return error_ratio(norm(values - spectrum.evaluate(matrix)), norm(values))

    def is_significant(self, differences: Array) -> Array:
        return np.asarray(np.abs(differences) > self.threshold)

    def has_ties(self, weights: Array) -> bool:
        """Whether two weights have the same magnitude: a sign that others may have cancelled."""
        return not self.is_significant(np.diff(np.sort(np.abs(weights)))).all()

    def _ask(self, batch: Sequence[int], *, remember: bool) -> Array:
        sets = self._form.probes(masks.to_matrix(batch, self.n))
        values = inputs.vector("f", self._function.evaluate(sets))
        if not np.isfinite(values).all():
            row = int(np.argmin(np.isfinite(values)))
            subset = ground_of(self._function).spelled(sets[row])
            raise ValueError(f"f must be finite, got {values[row]} at {subset}")
        self._progress.advance(len(sets))
        self.count += len(sets)

        before = self.dtype
        if values.dtype.kind == "c" or (values.dtype.kind == "f" and before.kind != "c"):
            self.dtype = np.result_type(values, np.float64)
        answers = values.astype(self.dtype)
        if self._form.signed_by_set:
            answers = answers * bits.signs(sets.sum(axis=1))
        self._update_threshold(answers, tolerance.epsilon(values.dtype))
        if remember:
            self.known.update(zip(batch, answers.tolist(), strict=True))
        if self.dtype != before:
            raise DtypeChanged
        return answers

    def _update_threshold(self, answers: Array, precision: float) -> None:
        if self.is_exact and self._tol is None:
            answers = answers[[answers.argmin(), answers.argmax()]]  # Spares converting them all.
        numbers = answers.astype(np.complex128)
        parts = np.array([numbers.real, numbers.imag])
        self._lowest = np.minimum(self._lowest, parts.min(axis=1))
        self._highest = np.maximum(self._highest, parts.max(axis=1))
        self._largest = max(self._largest, exact.largest(numbers))
        self.precision = max(self.precision, precision, precision_of(self._function))
        if self._tol is not None:
            self.threshold = self.resolution = tolerance.slack(0, self._largest, 0, self._tol)
        elif not self.is_exact:
            spread = float((self._highest - self._lowest).max())
            self.threshold = tolerance.slack_of_sums(self.precision, self._largest, spread, self.n)
            self.resolution = tolerance.slack(self.precision, 0, spread)
