"""A set function given by its Fourier coefficients."""

import warnings
from collections.abc import Iterator
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from .._arrays.bits import Sets
from .._arrays.model import Model
from .._arrays.model_table import MODELS
from .._support import checks, inputs, tolerance
from .._support.docstrings import with_text
from .._support.exact import magnitudes
from .._support.inputs import Array
from .._support.limits import require_memory
from . import conversion, display
from .base import SetFunction, named_table, require_whole_table
from .ground import Elements, Ground, Labels, Subset
from .labelled import derived_from, ground_of, with_precision
from .matrices import checked_support, one_per_frequency
from .offer import Offer
from .stores import DenseStore, SparseStore, Store, new_store
from .subsets import Subsets

_TERMS_IN_REPR = 4

_described = with_text(
    support="""
support : array_like or None
    The frequencies, as a matrix with a distinct row for each and a column for each element. It
    holds Booleans, or 0 and 1, or -1 and +1. None means all 2^n, in bitmask order."""
)


@_described
class Spectrum(SetFunction):
    """A set function given by its Fourier coefficients in one model.

    The function is a sum of terms. A term belongs to a subset of the elements, its *frequency*,
    whose size is the term's *order*. It is a fixed pattern of 0 and ±1 over all sets, times a
    number, its *amplitude*. The *coefficient* is what the transform gives: the amplitude in models
    1 to 4, and 2^n times the amplitude in model 5. A *full* spectrum stores all 2^n terms. A
    *sparse* one lists some, and takes memory for their members only, so n may be large.

    `S(subset)` is a value of the function. `S[subset]` is the coefficient of a frequency, or 0 if
    that is not stored. `len(S)` is the number of stored terms.

    Parameters
    ----------
    {support}
    coefficients : array_like
        A finite number for each frequency. They are copied.
    {model}
    {optional_elements}

    Raises
    ------
    TypeError
        If `support` or `coefficients` does not hold numbers.
    ValueError
        If a frequency is repeated, a coefficient is not finite, the sizes or pandas labels of the
        arguments disagree, or there is no such model.

    See Also
    --------
    transform : The spectrum of a set function.
    effects : Terms that are signed so that what raises the value is positive.

    Notes
    -----
    With N for the set of all elements, the pattern of the frequency B at the set A is:

    - in model 1, `(-1)^|A ∩ B|` if A ∪ B = N, and otherwise 0;
    - in model 2, `(-1)^|A|` if A ⊆ B, and otherwise 0;
    - in model 3, `(-1)^|B|` if B ⊆ A, and otherwise 0;
    - in model 4, 1 if A and B are disjoint, and otherwise 0;
    - in model 5, `(-1)^|A ∩ B|`.

    These are the paper's signs (Püschel and Wendler), so in models 3 to 5 an element that raises
    the value has a negative coefficient. Past about 1000 elements, model 5 coefficients leave the
    range of floating point and raise `OverflowError`; use `amplitudes` and `from_amplitudes`.

    Examples
    --------
    In model 4, this function is 5 everywhere, less 2 on the sets with neither tea nor milk.

    >>> import setfourier as sf
    >>> S = sf.Spectrum([[0, 0], [1, 1]], [5, -2], 4, ["tea", "milk"])
    >>> S([]), S(["tea"])
    (3, 5)
    >>> S[["tea", "milk"]], S[["tea"]], len(S)
    (-2, 0, 2)
    """

    _store: Store

    def __init__(
        self,
        support: ArrayLike | None,
        coefficients: ArrayLike,
        model: int,
        elements: Elements | None = None,
    ) -> None:
        member = Model(checks.model_number(model))
        if support is None:
            full = named_table("coefficients", coefficients, elements)
            frequencies, self._ground, values = None, ground_of(full), full.values
        else:
            frequencies, self._ground = checked_support(support, elements)
            values = one_per_frequency("coefficients", coefficients, support, len(frequencies))
        values = inputs.finite("coefficients", values).copy()
        self._precision = tolerance.epsilon(values.dtype)
        self._store = new_store(member, frequencies, values, holds_amplitudes=False)

    @classmethod
    @_described
    def from_amplitudes(
        cls,
        support: ArrayLike | None,
        amplitudes: ArrayLike,
        model: int,
        elements: Elements | None = None,
    ) -> "Spectrum":
        """Return a spectrum from amplitudes, which stay in range on any number of elements.

        Parameters
        ----------
        {support}
        amplitudes : array_like
            For each frequency, the finite factor of its pattern of 0 and ±1. This is the
            coefficient in models 1 to 4, and the coefficient divided by 2^n in model 5.
        {model}
        {optional_elements}

        Returns
        -------
        Spectrum
            The sum of these terms.

        Examples
        --------
        >>> import setfourier as sf
        >>> S = sf.Spectrum.from_amplitudes([[1, 0]], [3.0], 5, ["tea", "milk"])
        >>> S([]), S(["tea"]), S[["tea"]]
        (3.0, -3.0, 12.0)
        """
        spectrum = cls(support, amplitudes, model, elements)
        spectrum._store = spectrum._store.with_values(spectrum._store.values, True)
        return spectrum

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_store" not in state:  # A pickle from release 0.1.
            ground, words = state["_ground"], state["_words"]
            frequencies = None if words is None else Subsets.from_words(words, ground.n)
            held = state["_stored"], state["_stores_amplitudes"]
            state = vars(from_store(new_store(state["_model"], frequencies, *held), ground))
        vars(self).update(state)

    @property
    def model(self) -> Model:
        """The model that the coefficients belong to."""
        return self._store.model

    @property
    def support(self) -> Sets:
        """The frequencies, as a new Boolean matrix with a row for each stored term."""
        require_memory(
            len(self) * (self.n + 16), "the support matrix", "list the frequencies with .items()"
        )
        return self._store.frequencies().matrix()

    @property
    def coefficients(self) -> Array:
        """The coefficients, as a read-only array in the order of `support`."""
        return self._store.coefficients

    @property
    def amplitudes(self) -> Array:
        """The factors of the 0/±1 patterns: the coefficients, divided by 2^n in model 5."""
        return self._store.amplitudes

    @property
    def order(self) -> int:
        """The size of the largest frequency whose coefficient is not zero."""
        return int(self._store.orders().max(initial=0, where=self._store.values != 0))

    def __len__(self) -> int:
        return len(self._store.values)

    def __getitem__(self, subset: Subset) -> Any:
        place = self._store.place_of(Subsets.from_lists([self._ground.members(subset)], self.n))
        coefficients = self.coefficients
        return (coefficients.dtype.type(0) if place is None else coefficients[place]).item()

    def __iter__(self) -> NoReturn:
        raise TypeError("a Spectrum is not iterable; use .items()")

    def items(self) -> Iterator[tuple[Labels, Any]]:
        """Return the stored terms, one by one.

        Returns
        -------
        iterator of (tuple, number)
            Each frequency, as a tuple of labels, with its coefficient.
        """
        return zip(
            self._ground.subsets(self._store.frequencies()), self.coefficients.tolist(), strict=True
        )

    def top(self, k: int) -> "Spectrum":
        """Return the terms of greatest magnitude.

        Parameters
        ----------
        k : int
            The most terms to keep.

        Returns
        -------
        Spectrum
            A sparse spectrum with the greatest term first. Ties go to the smaller frequency.

        Examples
        --------
        >>> import setfourier as sf
        >>> S = sf.Spectrum(None, [1, -8, 0, 3], 4, ["tea", "milk"])
        >>> dict(S.top(2).items())
        {('tea',): -8, ('tea', 'milk'): 3}
        """
        k = min(checks.integer("k", k, 0), len(self))
        return self._with(self._store.selected(self._store.largest(k)))

    def truncate(self, order: int) -> "Spectrum":
        """Return the terms up to an order.

        Parameters
        ----------
        order : int
            The most elements that a frequency may have.

        Returns
        -------
        Spectrum
            A sparse spectrum. Terms from a full one are sorted by order; others keep their places.
        """
        order = min(checks.integer("order", order, 0), self.n)
        kept = self._store.selected(np.flatnonzero(self._store.orders() <= order))
        return self._with(kept.by_size() if self._store.is_full else kept)

    def prune(self, tol: float = 0.0) -> "Spectrum":
        """Return the spectrum without its small terms.

        Parameters
        ----------
        tol : float, default 0.0
            A term is kept if its amplitude exceeds this in magnitude. The amplitude is the
            coefficient, divided by 2^n in model 5. The default drops only zeros.

        Returns
        -------
        Spectrum
            A sparse spectrum of the other terms.
        """
        limit, amplitudes = checks.real("tol", tol, 0), self.amplitudes
        if amplitudes.dtype.kind == "i" and limit < 2**63:
            # Compared as integers, since floats would round those above 2^53.
            small = (amplitudes >= -int(tol)) & (amplitudes <= int(tol))
        else:
            small = magnitudes(amplitudes) <= limit
        return self._with(self._store.selected(np.flatnonzero(~small)))

    def energy(self) -> Array:
        """Return the sum of the squared amplitudes at each order.

        In model 5, the entries after the first add up to the variance of the values over all sets.

        Returns
        -------
        ndarray
            n + 1 floats. Entry d is the sum over the frequencies that have d elements.

        Warns
        -----
        RuntimeWarning
            In model 5, if the `factors` rule out some sets. The sums then split no variance.
        """
        if self._ground.factors.exclusive and MODELS[self.model].inclusion is None:
            warnings.warn(
                f"this energy counts sets that cannot exist, as {self._ground.clash()}; "
                "the variance_shares of effects count only the data",
                RuntimeWarning,
                stacklevel=2,
            )
        squares = magnitudes(self.amplitudes) ** 2
        return np.bincount(self._store.orders(), squares, self.n + 1).astype(np.float64)

    def convert(self, model: int) -> "Spectrum":
        """Return the same function's spectrum in another model.

        Among models 3 to 5, a term of order d becomes up to 2^d terms. Models 1 and 2 share no
        sparsity with the others.

        Parameters
        ----------
        {model}

        Returns
        -------
        Spectrum
            A full spectrum from a full one, and a sparse one from a sparse one.

        Raises
        ------
        {too_large}
            Also if a sparse result would have more than 2^24 terms.
        OverflowError
            If an exact integer coefficient does not fit int64.
        """
        target = Model(checks.model_number(model))
        if target == self.model:
            return self
        if self._store.is_full:
            return self._with(DenseStore.of_table(self.table().values, target))
        return self._with(SparseStore.of_terms(conversion.converted(self._store.terms(), target)))

    def to_frame(self) -> Any:
        """Return the stored terms as a pandas data frame.

        Returns
        -------
        pandas.DataFrame
            The columns are `subset`, a tuple of labels, and `order`, `coefficient` and `amplitude`.
            In model 5, `coefficient` is left out from 1,000 elements on.

        Raises
        ------
        ImportError
            If pandas is not installed.
        {too_large}
        """
        pandas = display.import_pandas()
        require_memory(256 * len(self), f"a data frame of {len(self):,} terms", "use .top(k) first")
        subsets = pandas.Series(self._ground.subsets(self._store.frequencies()), dtype=object)
        return pandas.DataFrame({"subset": subsets, **self._columns()})

    def _columns(self) -> dict[str, Array]:
        columns = {"order": self._store.orders().astype(np.int64)}
        # A coefficient of model 5 is 2^n times its amplitude, which soon overflows.
        if self.n < 1000 or not MODELS[self.model].halves:
            columns["coefficient"] = self.coefficients
        return {**columns, "amplitude": self.amplitudes}

    def _repr_html_(self) -> str:
        shown = self.top(display.SHOWN_ROWS)
        title = [
            f"Spectrum in model {self.model.value}, largest terms first. Elements: {self._ground}",
            "Signs are the paper's; effects() makes what raises the value positive.",
        ]
        subsets = self._ground.subsets(shown._store.frequencies())
        return display.subsets_as_html(title, subsets, shown._columns(), len(self))

    def _with(self, store: Store) -> "Spectrum":
        return derived_from(from_store(store, self._ground), self)

    def _values(self, sets: Sets) -> Array:
        return self._store.evaluate(sets)

    def _cost(self) -> int:
        return self._store.cost()

    def _offer(self) -> Offer:
        is_full = self._store.is_full
        terms = None if is_full else self._store.terms
        return Offer(terms=terms, store=self._store, table=self._all_values, is_full=is_full)

    def _all_values(self) -> Array:
        require_whole_table(self, entry_bytes=self._store.values.itemsize)
        return self._store.table()

    def _summary(self) -> str:
        shown = self.top(_TERMS_IN_REPR)
        is_scaled = self._store.holds_amplitudes and MODELS[self.model].halves
        unit = "amplitudes " if is_scaled else ""
        parts = [
            f"{self._ground.spelled(row)}: {value:.4g}"
            for row, value in zip(shown.support, shown._store.values, strict=True)
        ]
        if len(self) > len(shown):
            parts.append("...")
        return f"model {self.model.value}, {len(self)} terms, {unit}[{', '.join(parts)}], "


def from_store(store: Store, ground: Ground, precision: float = 0.0) -> Spectrum:
    spectrum = Spectrum.__new__(Spectrum)
    spectrum._store, spectrum._ground = store, ground
    return with_precision(spectrum, max(precision, tolerance.epsilon(store.values.dtype)))


def store_of(spectrum: Spectrum) -> Store:
    """Return the stored terms. `offer_of` says whether they give a subclass's values."""
    return spectrum._store
