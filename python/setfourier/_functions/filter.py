"""Filters with a few taps, on any number of elements."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays.model import Model
from .._support import checks, exact, inputs
from .._support.inputs import Array
from .base import FunctionLike, SetFunction, Table, as_function
from .bits import Sets
from .ground import Elements, Ground, Labels, abridged, as_sets
from .spectrum import Spectrum, contents_of, from_contents
from .subsets import Subsets
from .terms import Terms

# Where the shift by the set q reads from. Models 1 and 2 read up to 2^|q| places.
_READS: dict[int, Callable[[Sets, Sets], Sets]] = {
    3: lambda a, q: a & ~q,
    4: lambda a, q: a | q,
    5: lambda a, q: a ^ q,
}


class Filter:
    """A weighted sum of shifts, given as `{subset: weight}`.

    Calling it turns a table into a table and a spectrum into a spectrum in the filter's model. In
    models 3 to 5 it turns any other function into one that is evaluated on demand.

    >>> h = Filter({(): 1, ("a",): -1}, 3, ["a", "b"])  # the gain from having "a"
    >>> h([0, 1, 2, 5]).values.tolist()
    [0, 1, 0, 3]
    """

    def __init__(self, taps: Mapping[Any, Any], model: int, elements: Elements) -> None:
        if not isinstance(taps, Mapping):
            raise TypeError(f"taps must map subsets to weights, got {type(taps).__name__}")
        self._model = Model(checks.model_number(model))
        self._ground = Ground(elements)
        none = np.zeros((0, self._ground.n), dtype=bool)
        self._sets = np.concatenate([none, *map(self._ground.row, taps)])
        self._shifts = Subsets.from_matrix(self._sets)
        if (repeat := self._shifts.first_repeat()) is not None:
            raise ValueError(f"taps has {self._ground.spelled(self._sets[repeat])} repeated")
        self._weights = inputs.finite("taps", inputs.vector("taps", list(taps.values())))

    @classmethod
    def moving_average(cls, model: int, elements: Elements) -> "Filter":
        """Return the low-pass filter with weight 1 at the empty set and at each singleton."""
        labels = Ground(elements).labels
        return cls({(): 1} | {(label,): 1 for label in labels}, model, labels)

    @property
    def model(self) -> Model:
        """The model whose shifts the filter is made of."""
        return self._model

    @property
    def elements(self) -> Labels:
        """The labels."""
        return self._ground.labels

    @property
    def taps(self) -> dict[Labels, Any]:
        """The weights, by tuple of labels."""
        return dict(zip(self._ground.subsets(self._shifts), self._weights.tolist(), strict=True))

    def response(self, sets: ArrayLike) -> Array:
        """Return the factor by which the filter multiplies the coefficient at each frequency."""
        # A shift's response has the pattern of a model 4 term, or in model 5 of a model 5 term.
        matrix = as_sets("sets", sets, self._ground.n)
        return Terms(max(self._model, Model.ADVANCE), self._shifts, self._weights).evaluate(matrix)

    def __call__(self, f: FunctionLike) -> Any:
        function = as_function("f", f)
        ground = function._ground.shared_with(self._ground, "f and the filter")
        if isinstance(function, Table):
            taps = self._dense(function.values)
            return Table(self._model.convolve(taps, function.values), ground.labels)
        if isinstance(function, Spectrum):
            spectrum = function.convert(self._model)
            contents = contents_of(spectrum)
            if contents.frequencies is None:
                response = self._model.frequency_response(self._dense(contents.values))
            else:
                response = self.response(spectrum.support)
            filtered = exact.product(contents.values, response)
            return from_contents(contents._replace(values=filtered), ground)
        if self._model not in _READS:
            raise ValueError(
                f"a model {self._model.value} filter needs a table or a spectrum, got "
                f"{type(function).__name__}; filter f.table(), or use model 3, 4 or 5"
            )
        return _Filtered(self, function, ground)

    def _dense(self, like: Array) -> Array:
        keeps_type = np.can_cast(self._weights.dtype, like.dtype, "same_kind")
        taps = np.zeros(len(like), like.dtype if keeps_type else self._weights.dtype)
        taps[self._shifts.masks()] = self._weights
        return taps

    def __repr__(self) -> str:
        return (
            f"Filter(model {self._model.value}, {len(self._weights)} taps, "
            f"elements: {abridged(self.elements)})"
        )


class _Filtered(SetFunction):
    def __init__(self, h: Filter, f: SetFunction, ground: Ground) -> None:
        self._filter, self._inner, self._ground = h, f, ground

    def _values(self, sets: Sets) -> Array:
        h = self._filter
        shifted = _READS[h.model](sets[:, None], h._sets)
        values = self._inner.evaluate(shifted.reshape(len(sets) * len(h._sets), self.n))
        values = values.reshape(len(sets), len(h._sets))
        if h._weights.dtype.kind == "i":
            values = exact.widened(values, exact.largest(h._weights) * len(h._weights))
        return exact.narrowed(values @ h._weights)

    def _cost(self) -> int:
        return 16 * len(self._filter._sets) * (self.n + 1)

    def __repr__(self) -> str:
        return f"{self._filter!r}({self._inner!r})"
