"""Filters with a few taps, on any number of elements."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays.bits import Sets
from .._arrays.model import Model
from .._arrays.model_table import MODELS
from .._support import blas, checks, exact, frames, inputs
from .._support.inputs import Array
from .base import FunctionLike, SetFunction, Table, as_function, offer_of
from .ground import Elements, Ground, Labels, abridged
from .labelled import derived_from, ground_of, precision_of
from .matrices import sets_over
from .offer import Offer, Queries
from .spectra import spectrum_of
from .spectrum import Spectrum, from_store, store_of
from .subsets import Subsets
from .terms import Terms

# A table is filtered tap by tap up to this many taps an element, or this many steps in all.
_MOST_DIRECT_TAPS = 4
_MOST_DIRECT_STEPS = 2**28
_STRIP_ENTRIES = 2**24


class Filter:
    """A weighted sum of shifts, which turns one set function into another.

    A *tap* is a subset Q with a weight. At the set A, the shift by Q reads the value of A without
    Q in model 3, of A ∪ Q in model 4, and of their symmetric difference in model 5. In model 1 it
    moves the value of each A to A ∪ Q, and in model 2 to A without Q, adding up those that meet.

    `h(f)` applies the filter. A `Table`, an array or a mapping gives a `Table`, and a `Spectrum`
    gives a `Spectrum` in the filter's model. In models 3 to 5, any other set function gives one
    that is evaluated on demand, so there may be any number of elements.

    Parameters
    ----------
    taps : mapping or pandas.Series
        `{subset: weight}`, where a subset is a tuple or frozenset of labels.
    {model}
    {elements}

    Raises
    ------
    TypeError
        If `taps` is not a mapping from subsets to numbers.
    ValueError
        If a subset is repeated or has an unknown label, a weight is not finite, or there is no such
        model. `h(f)` raises it if `f` has other elements, or if in model 1 or 2 it is neither a
        table nor a spectrum.

    See Also
    --------
    convolve : The same on arrays, with a weight for every subset.

    Notes
    -----
    Integer weights on integer values are exact. In floating point, a few taps are applied one by
    one, so each value is as accurate as its own sum. More than 4 n taps on a large table go through
    `convolve`, whose error is relative to the largest values.

    {cite_models}

    Examples
    --------
    The value of a set, less its value without tea, is what the tea adds.

    >>> import setfourier as sf
    >>> gain = sf.Filter({(): 1, ("tea",): -1}, 3, ["tea", "milk"])
    >>> filtered = gain(sf.Table([0, 1, 2, 5], ["tea", "milk"]))
    >>> filtered(["tea"]), filtered(["tea", "milk"])
    (1, 3)
    """

    def __init__(self, taps: Mapping[Any, Any], model: int, elements: Elements) -> None:
        taps = frames.as_mapping("the subsets of taps", taps)
        if not isinstance(taps, Mapping):
            raise TypeError(f"taps must map subsets to weights, got {type(taps).__name__}")
        self._model = Model(checks.model_number(model))
        self._ground = Ground(elements)
        self._shifts = Subsets.from_lists(list(map(self._ground.members, taps)), self._ground.n)
        if (repeat := self._shifts.first_repeat()) is not None:
            row = self._shifts[repeat : repeat + 1].matrix()[0]
            raise ValueError(f"taps has {self._ground.spelled(row)} repeated")
        weights = inputs.finite("taps", inputs.vector("taps", list(taps.values())))
        self._weights = exact.doubled(weights)

    @classmethod
    def moving_average(cls, model: int, elements: Elements) -> "Filter":
        """Return the low-pass filter that adds to a function its shift by each element.

        Parameters
        ----------
        {model}
        {elements}

        Returns
        -------
        Filter
            It has weight 1 at the empty set and at each single element. Nothing is divided, so the
            weights add up to n + 1.
        """
        ground = Ground(elements)
        taps = {(): 1} | {(label,): 1 for label in ground.labels}
        return cls(taps, model, ground.labels if ground.has_labels else ground.n)

    @property
    def model(self) -> Model:
        """The model whose shifts the filter is made of."""
        return self._model

    @property
    def elements(self) -> Labels:
        """The labels of the elements, in the order of the bits and columns."""
        return self._ground.labels

    @property
    def taps(self) -> dict[Labels, Any]:
        """The weight of each shift, as a new dict whose keys are tuples of labels."""
        return dict(zip(self._ground.subsets(self._shifts), self._weights.tolist(), strict=True))

    def response(self, sets: ArrayLike) -> Array:
        """Return the factors by which the filter multiplies the coefficients of a spectrum.

        Parameters
        ----------
        {sets}
            Each row is a frequency: the subset that a coefficient belongs to.

        Returns
        -------
        ndarray
            The factor at each row of `sets`.

        Examples
        --------
        A moving average damps the frequencies that have more elements.

        >>> import setfourier as sf
        >>> sf.Filter.moving_average(4, 2).response([[0, 0], [1, 0], [1, 1]]).tolist()
        [3, 2, 1]
        """
        matrix = sets_over("sets", sets, self._ground)
        return self._response_terms(self._shifts).evaluate(matrix)

    def __call__(self, f: FunctionLike) -> Any:
        function = as_function("f", f)
        ground = ground_of(function).shared_with(self._ground, "f and the filter")
        if not MODELS[self._model].shift_reads_subsets:
            ground.require_every_set(f"a model {self._model.value} filter")
        if isinstance(function, Table):
            table = Table(self._of_table(function.table().values), ground)
            return derived_from(table, function)
        if isinstance(function, Spectrum):
            return self._of_spectrum(spectrum_of(function, self._model), ground)
        if MODELS[self._model].shift_source is None:
            raise ValueError(
                f"a model {self._model.value} filter needs a table or a spectrum, got "
                f"{type(function).__name__}; filter f.table(), or use model 3, 4 or 5"
            )
        return derived_from(_Filtered(self, function, ground), function)

    def _of_spectrum(self, spectrum: Spectrum, ground: Ground) -> Spectrum:
        """Multiply each term of a spectrum in the filter's model by the response there."""
        store = store_of(spectrum)
        if store.is_full:
            response = self._model.frequency_response(self._dense(len(spectrum)))
            dtype = self._result_dtype(store.values)
            values = exact.product(store.values, response).astype(dtype, copy=False)
        else:
            values = exact.product(store.values, self._response_at(store.frequencies()))
        filtered = store.with_values(values, store.holds_amplitudes)
        return derived_from(from_store(filtered, ground), spectrum)

    def _response_terms(self, shifts: Subsets) -> Terms:
        return Terms(Model(MODELS[self._model].response_model), shifts, self._weights)

    def _response_at(self, frequencies: Subsets) -> Array:
        """Only the elements of the taps matter, and those are usually few."""
        shifts, used = self._shifts.renumbered()
        strips = frequencies.restricted(used).strips()
        return np.concatenate([*map(self._response_terms(shifts).evaluate, strips)])

    def _result_dtype(self, values: Array) -> np.dtype[Any]:
        keeps_type = np.can_cast(self._weights.dtype, values.dtype, "same_kind")
        return values.dtype if keeps_type else np.result_type(values, self._weights)

    def _dense(self, size: int) -> Array:
        """Return a weight for every subset, in bitmask order."""
        taps = np.zeros(size, self._weights.dtype)
        taps[self._shifts.masks()] = self._weights
        return taps

    def _of_table(self, values: Array) -> Array:
        dtype, count = self._result_dtype(values), len(self._weights)
        if dtype.kind == "i":
            return self._model.convolve(self._dense(len(values)).astype(dtype), values)
        exact.warn_if_rounded("a filter whose weights are not integers", values)
        wide = exact.doubled(values.astype(dtype, copy=False))
        if count > _MOST_DIRECT_TAPS * self._ground.n and count * len(values) > _MOST_DIRECT_STEPS:
            return self._model.convolve(self._dense(len(values)), wide).astype(dtype, copy=False)
        return self._tap_by_tap(wide).astype(dtype, copy=False)

    def _tap_by_tap(self, values: Array) -> Array:
        total, shifted = np.zeros_like(values), np.empty_like(values)
        for members, weight in zip(self._shifts.lists(), self._weights.tolist(), strict=True):
            # A weight of zero must not meet an infinity.
            if weight:
                with np.errstate(invalid="ignore"):
                    self._model.shift(values, members, out=shifted)
                    total += np.multiply(shifted, weight, out=shifted)
        return total

    def __repr__(self) -> str:
        return (
            f"Filter(model {self._model.value}, {len(self._weights)} taps, "
            f"elements: {abridged(self.elements)})"
        )


class _Filtered(SetFunction):
    """The result of a filter in model 3, 4 or 5, which reads `f` once for each tap and set."""

    def __init__(self, h: Filter, f: SetFunction, ground: Ground) -> None:
        self._filter, self._inner, self._ground = h, f, ground

    def _values(self, sets: Sets) -> Array:
        h, source = self._filter, MODELS[self._filter.model].shift_source
        assert source is not None
        taps = np.flatnonzero(h._weights)
        step = max(_STRIP_ENTRIES // (sets.size + 1), 1)
        parts = []
        for start in range(0, max(len(taps), 1), step):
            shifts = h._shifts[taps[start : start + step]].matrix()
            shifted = source(sets[:, None], shifts)
            read = self._inner.evaluate(shifted.reshape(len(sets) * len(shifts), self.n))
            parts.append(inputs.vector("f", read).reshape(len(sets), len(shifts)))
        values = np.hstack(parts)
        self._precision = precision_of(self._inner, values)
        if h._weights.dtype.kind == "i":
            values = exact.widened(values, exact.largest(h._weights) * len(taps))
        else:
            exact.warn_if_rounded("a filter whose weights are not integers", values)
        return exact.narrowed(blas.limited_for(values.size, np.matmul)(values, h._weights[taps]))

    def _cost(self) -> int:
        return 16 * len(self._filter._shifts) * (self.n + 1)

    def _offer(self) -> Offer:
        inner = offer_of(self._inner)
        return Offer(approximate=inner.approximate, queries=Queries(inner.queries.bytes_per_answer))

    def __repr__(self) -> str:
        return f"{self._filter!r}({self._inner!r})"
