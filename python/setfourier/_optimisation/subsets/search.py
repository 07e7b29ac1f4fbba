"""What every search is given: the sets to choose among, and their scores."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ..._arrays.bits import Sets
from ..._functions.base import SetFunction
from ..._functions.factors import Factors
from ..._functions.offer import Offer
from ..._support import inputs
from ..._support.inputs import Array
from ..deadline import Deadline

# A matrix of sets is made in strips of at most this many entries.
_STRIP_ENTRIES = 2**24


class Allowed(NamedTuple):
    """The sets of `least` to `most` elements, with at most one level of each factor."""

    factors: Factors
    least: int
    most: int

    def among(self, sets: Sets) -> Sets:
        sizes = sets.sum(axis=1)
        kept: Sets = sets[(self.least <= sizes) & (sizes <= self.most) & self.factors.allow(sets)]
        return kept

    def filled(self, chosen: Sets, preferred: Iterable[int]) -> Sets:
        """Bring a set up to the least size, with the first of these elements that fit."""
        leaders = self.factors.leaders()
        taken = set(leaders[chosen])
        for element in preferred:
            if len(taken) < self.least and leaders[element] not in taken:
                taken.add(leaders[element])
                chosen[element] = True
        return chosen


def comparable(values: Array) -> Array:
    """Return the values, once it is known that they can be put in order."""
    if values.dtype.kind == "c":
        inputs.finite("f", values, real=True)
    if values.dtype.kind == "f" and np.isnan(values).any():
        raise ValueError("f has a NaN among its values, so no set is the best")
    return values


def place_of_best(values: Array, sign: int) -> int:
    """Return where the first greatest value stands, or for a negative sign the first least."""
    return int(values.argmax() if sign > 0 else values.argmin())


class Scorer:
    """Evaluates the score sign · f, which is to be maximised, for as long as time allows."""

    def __init__(self, f: SetFunction, offer: Offer, sign: int, deadline: Deadline) -> None:
        self.f, self.offer, self.sign, self.deadline = f, offer, sign, deadline
        self._most_rows = max(_STRIP_ENTRIES // (f.n + 1), 1)
        # Under a deadline, a strip grows only once it is known how long one takes.
        self._is_timed = deadline.left() < math.inf
        self._rows = 1 if self._is_timed else self._most_rows

    def values(self, sets: Sets) -> Array:
        return comparable(inputs.vector("f", self.f.evaluate(sets)))

    def score(self, members: Sets) -> Any:
        """Return a Python number, whose negation cannot overflow."""
        return self.sign * self.values(members[None]).item()

    def strips(self, count: int, sets_at: Callable[[Array], Sets]) -> Iterator[Array]:
        """Yield in parts the values of the sets at places 0 to count - 1, until time is up."""
        start = 0
        while start < count and not self.deadline.has_passed():
            stop, began = min(start + self._rows, count), time.monotonic()
            yield self.values(sets_at(np.arange(start, stop)))
            if self._is_timed:
                seconds_a_row = max(time.monotonic() - began, 1e-9) / (stop - start)
                affordable = self.deadline.left() / 2 / seconds_a_row
                self._rows = max(int(min(2 * self._rows, self._most_rows, affordable)), 1)
            start = stop
