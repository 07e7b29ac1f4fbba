"""A set function given by its Fourier coefficients."""

import functools
from collections.abc import Iterator
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from .._arrays.kernels import MODELS
from .._arrays.model import Model
from .._support import checks, exact, inputs
from .._support.inputs import Array
from .._support.limits import require_memory
from . import bits, conversion, terms
from .base import SetFunction, Table
from .bits import Sets, Words
from .ground import Elements, Ground, Labels, Subset, as_sets

_TERMS_IN_REPR = 4


def checked_support(support: Any, elements: Any) -> tuple[Words, Ground]:
    """Return distinct frequencies, packed, with their ground set."""
    sets = as_sets("support", support)
    ground = Ground.of(elements, sets.shape[1], "support")
    words = bits.pack(sets)
    if (repeat := bits.first_repeat(words)) is not None:
        raise ValueError(f"support has the frequency {ground.spelled(sets[repeat])} repeated")
    return words, ground


def _times_power_of_two(values: Array, exponent: int) -> Array:
    if values.dtype.kind == "c":
        parts = np.ascontiguousarray(values).view(values.real.dtype)
        return _times_power_of_two(parts, exponent).view(values.dtype)
    single = values.dtype == np.float32 and abs(exponent) <= 40
    with np.errstate(over="ignore", under="ignore"):
        scaled = np.ldexp(values if single else values.astype(np.float64), exponent)
    before, after = exact.largest(values), exact.largest(scaled)
    if 0 < before < np.inf and not np.finfo(scaled.dtype).tiny <= after < np.inf:
        raise OverflowError(
            f"in model 5 with {abs(exponent)} elements, coefficients are 2^{abs(exponent)} times "
            "the amplitudes, which is out of floating-point range here; "
            "use .amplitudes and Spectrum.from_amplitudes"
        )
    return np.asarray(scaled)


class Spectrum(SetFunction):
    """Fourier coefficients in one model, and the set function they define.

    `S(subset)` is a value, `S[subset]` a coefficient, and `len(S)` the number of stored terms.

    Args:
        support: The frequencies, as a Boolean matrix with distinct rows. None for a full spectrum,
            whose 2^n coefficients are in bitmask order.
        coefficients: One for each frequency.
        model: 1 to 5, or a `Model`.
        elements: The labels; by default 0 to n - 1.

    >>> S = Spectrum([[0, 0], [1, 1]], [5, -2], 4, ["a", "b"])
    >>> S([]), S(["a"]), S["a", "b"], S[["a"]]
    (3, 5, -2, 0)
    """

    _words: Words | None

    def __init__(
        self,
        support: ArrayLike | None,
        coefficients: ArrayLike,
        model: int,
        elements: Elements | None = None,
    ) -> None:
        self._model = Model(checks.model_number(model))
        if support is None:
            full = Table(inputs.vector("coefficients", coefficients), elements)
            self._words, self._ground, values = None, full._ground, full.values
        else:
            self._words, self._ground = checked_support(support, elements)
            values = inputs.vector("coefficients", coefficients, len(self._words), "frequency")
        # Whichever was given is kept, because the other may be rounded or out of range.
        self._stored = inputs.read_only(inputs.finite("coefficients", values).copy())
        self._stores_amplitudes = False

    @classmethod
    def from_amplitudes(
        cls,
        support: ArrayLike | None,
        amplitudes: ArrayLike,
        model: int,
        elements: Elements | None = None,
    ) -> "Spectrum":
        """Return the spectrum with these factors of the 0/±1 patterns."""
        spectrum = cls(support, amplitudes, model, elements)
        spectrum._stores_amplitudes = True
        return spectrum

    @classmethod
    def _of(
        cls,
        words: Words | None,
        values: Array,
        model: int,
        ground: Ground,
        *,
        amplitudes: bool = True,
    ) -> "Spectrum":
        """Takes checked arrays, without a copy."""
        spectrum = cls.__new__(cls)
        spectrum._model, spectrum._ground, spectrum._words = Model(model), ground, words
        spectrum._stored, spectrum._stores_amplitudes = inputs.read_only(values), amplitudes
        return spectrum

    @property
    def model(self) -> Model:
        """The model that the coefficients belong to."""
        return self._model

    @property
    def support(self) -> Sets:
        """The frequencies, as a new Boolean matrix."""
        require_memory(len(self) * (self.n + 16), "the support matrix", "take .top(k) first")
        return bits.unpack(self._frequencies(), self.n)

    @property
    def coefficients(self) -> Array:
        """The coefficients, in the order of `support`."""
        return self._rescaled if self._stores_amplitudes else self._stored

    @property
    def amplitudes(self) -> Array:
        """The factors of the 0/±1 patterns: the coefficients, divided by 2^n in model 5."""
        return self._stored if self._stores_amplitudes else self._rescaled

    @property
    def order(self) -> int:
        """The size of the largest frequency whose coefficient is not zero."""
        return int(self._sizes().max(initial=0, where=self._stored != 0))

    def __len__(self) -> int:
        return len(self._stored)

    def __getitem__(self, subset: Subset) -> Any:
        words = bits.pack(self._ground.row(subset))
        if self._words is None:
            return self.coefficients[bits.to_masks(words)].item()
        key = bits.keys(words)
        keys, order = self._index
        place = np.searchsorted(keys, key)[0]
        found = place < len(keys) and keys[place] == key[0]
        return self.coefficients[order[place : place + int(found)]].sum().item()

    def __iter__(self) -> NoReturn:
        raise TypeError("a Spectrum is not iterable; use .items()")

    def items(self) -> Iterator[tuple[Labels, Any]]:
        """Return the pairs of a frequency, as a tuple of labels, and its coefficient."""
        return zip(self._ground.subsets(self.support), self.coefficients.tolist(), strict=True)

    def top(self, k: int) -> "Spectrum":
        """Return the k terms of greatest magnitude, greatest first. Ties go to the lower order."""
        k = min(checks.integer("k", k, 0), len(self))
        # A NaN counts as large, so that selecting terms never hides one.
        magnitudes = np.nan_to_num(
            self._magnitudes(self._stored), copy=False, nan=np.inf, posinf=np.inf
        )
        least = np.partition(magnitudes, -k)[-k] if k else np.inf
        places = np.flatnonzero(magnitudes >= least)
        order = np.lexsort((bits.sizes(self._frequencies(places)), -magnitudes[places]))
        return self._selected(places[order[:k]])

    def truncate(self, order: int) -> "Spectrum":
        """Return the terms of at most `order` elements."""
        places = np.flatnonzero(self._sizes() <= min(checks.integer("order", order, 0), self.n))
        return self._selected(places)._by_size() if self._words is None else self._selected(places)

    def prune(self, tol: float = 0.0) -> "Spectrum":
        """Return the terms whose amplitude exceeds `tol` in magnitude."""
        small = self._magnitudes(self.amplitudes) <= checks.real("tol", tol, 0)
        return self._selected(np.flatnonzero(~small))

    def energy(self) -> Array:
        """Return the sum of squared amplitudes at each order from 0 to n."""
        squares = self._magnitudes(self.amplitudes) ** 2
        return np.bincount(self._sizes(), squares, self.n + 1).astype(np.float64)

    def convert(self, model: int) -> "Spectrum":
        """Return the same function's spectrum in another model. A sparse one stays sparse.

        Among models 3 to 5 a term of order d becomes up to 2^d terms. Models 1 and 2 share no
        sparsity with the others. A result of more than 2^24 terms is refused.
        """
        target = Model(checks.model_number(model))
        if target == self._model:
            return self
        if self._words is None:
            return full_spectrum(self.table(), target)
        result = conversion.converted(self._words, self.amplitudes, self.n, self._model, target)
        return Spectrum._of(*result, target, self._ground)._by_size()

    def table(self) -> Table:
        self._require_table(self._stored.itemsize)
        values = self.coefficients
        if self._words is not None:
            values = np.zeros(1 << self.n, values.dtype)
            values[bits.to_masks(self._words)] = self.coefficients
        in_place = self._words is not None and values.dtype.kind != "i"
        return Table(self._model.inverse(values, out=values if in_place else None), self.elements)

    @functools.cached_property
    def _rescaled(self) -> Array:
        if not MODELS[self._model].halves:
            return self._stored
        exponent = self.n if self._stores_amplitudes else -self.n
        return inputs.read_only(_times_power_of_two(self._stored, exponent))

    @functools.cached_property
    def _index(self) -> tuple[Array, Array]:
        keys = bits.keys(self._frequencies())
        order = np.argsort(keys)
        return keys[order], order

    @functools.cached_property
    def _lookup(self) -> Table:
        return self.table()

    @staticmethod
    def _magnitudes(values: Array) -> Array:
        return np.asarray(np.abs(values.astype(np.result_type(values, np.float64), copy=False)))

    def _frequencies(self, places: Array | None = None) -> Words:
        if self._words is None:
            return bits.from_masks(np.arange(len(self)) if places is None else places, self.n)
        return self._words if places is None else self._words[places]

    def _sizes(self) -> Array:
        return bits.table_sizes(self.n) if self._words is None else bits.sizes(self._words)

    def _selected(self, places: Array) -> "Spectrum":
        return self._with(self._frequencies(places), self._stored[places])

    def _by_size(self) -> "Spectrum":
        return self._selected(bits.by_size(self._frequencies()))

    def _with(self, words: Words | None, stored: Array) -> "Spectrum":
        return Spectrum._of(
            words, stored, self._model, self._ground, amplitudes=self._stores_amplitudes
        )

    def _values(self, sets: Sets) -> Array:
        if self._words is None:
            return self._lookup._values(sets)
        return terms.evaluate(self._words, self.amplitudes, self._model, sets)

    def _cost(self) -> int:
        return 1 if self._words is None else len(self) * (1 + self.n // 256)

    def _known_spectrum(self) -> "Spectrum":
        return self

    def _summary(self) -> str:
        shown = self.top(_TERMS_IN_REPR)
        unit = "amplitudes " if self._stores_amplitudes and MODELS[self._model].halves else ""
        parts = [
            f"{self._ground.spelled(row)}: {value:.4g}"
            for row, value in zip(shown.support, shown._stored, strict=True)
        ] + ["..."] * (len(self) > len(shown))
        return f"model {self._model.value}, {len(self)} terms, {unit}[{', '.join(parts)}], "


def full_spectrum(table: Table, model: Model) -> Spectrum:
    return Spectrum._of(None, model.forward(table.values), model, table._ground, amplitudes=False)


# Up to here a table is cheap, and more accurate than a long conversion.
_MOST_TABULATED = 20


def spectrum_of(f: SetFunction, model: Model) -> Spectrum:
    """Return the whole spectrum: sparse where `f` knows its terms, else from its table."""
    known: Spectrum | None = f._known_spectrum()
    if known is not None and (known is f or known.model == model or f.n > _MOST_TABULATED):
        return known.convert(model)
    return full_spectrum(f.table(), model)
