"""What `effects` returns."""

import functools
import math
from collections.abc import Iterable
from typing import Any, NoReturn

import numpy as np

from ..._functions import bits, display
from ..._functions.ground import Labels
from ..._functions.spectrum import Spectrum
from ..._support.inputs import Array, read_only
from . import report
from .fit import Fit
from .noise import Noise, estimate_noise, holm
from .observations import Observations

_OVERFLOW = "the effects overflow; scale the values down"


class Effects:
    """The effects that `effects` found. The arrays are read-only, and aligned with `terms`.

    `E["a"]` and `E["a", "b"]` are effects, with the labels in any order. Labels, errors and
    p-values are worked out when they are first asked for.

    Attributes:
        kind: "factorial", "averaged" or "reference".
        order: The most elements that a fitted term may have.
        confidence: The level of `intervals`.
        intercept: The fit at the empty set for reference effects, and else its mean over all sets.
        degrees_of_freedom: The number of observations less that of fitted terms.
        r_squared: The share of variance that the fit explains. NaN if the values are constant, or
            if no degrees of freedom are left, as any values would then be fitted exactly.
        residual_deviation: That of an observation of weight 1. NaN with no degrees of freedom.
        variance_shares: `{order: share}`, of the variance that each order adds to those below.
        held_out_r_squared: `{order: R²}`, with each observation predicted from all the others.
    """

    def __init__(
        self, fit: Fit, data: Observations, kind: str, confidence: float, *, was_chosen: bool
    ) -> None:
        self.kind, self.order, self.confidence = kind, fit.order, confidence
        self._fit, self._ground, self._was_chosen = fit, data.ground, was_chosen
        self._rows, self._cells, self._rounding = data.rows, data.cells, data.rounding_squares
        self._lacks_empty_set = not data.is_complete and bool(data.words().any(axis=1).all())
        self._has_only_singles = self._lacks_empty_set and bits.sizes(data.words()).max() == 1
        self._constant, self._scale = data.constant, data.scale
        self.intercept = data.constant + data.scale * fit.intercept()

        terms, residual, _ = fit.scores[fit.order]
        freedom = self.degrees_of_freedom = data.rows - terms
        self._is_constant = fit.scores[0].residual <= data.rounding_squares
        total = math.nan if self._is_constant else fit.scores[0].residual
        self.r_squared = 1 - residual / total if freedom else math.nan
        unit = data.scale * math.sqrt(data.weight_unit)
        self.residual_deviation = unit * math.sqrt(residual / freedom) if freedom else math.nan
        self.variance_shares: dict[int, float] = {}
        self.held_out_r_squared: dict[int, float] = {}
        for order, score in enumerate(fit.scores[1:], 1):
            gain = fit.scores[order - 1].residual - score.residual
            self.variance_shares[order] = max(gain / total, 0.0)
            self.held_out_r_squared[order] = 1 - score.held_out / total
        if data.scale > 1 and not np.isfinite(np.append(self.values, self.intercept)).all():
            raise OverflowError(_OVERFLOW)

    def _rescaled(self, array: Array) -> Array:
        """Takes an array of its own, with the intercept's entry first."""
        with np.errstate(over="raise"):
            try:
                if self._scale != 1:
                    array *= self._scale
            except FloatingPointError:
                raise OverflowError(_OVERFLOW) from None
        return read_only(array[1:])

    @functools.cached_property
    def _noise(self) -> Noise:
        return estimate_noise(self._fit, self._rows, self._cells, self._rounding)

    @property
    def elements(self) -> Labels:
        """The labels of the data's elements."""
        return self._ground.labels

    @functools.cached_property
    def terms(self) -> list[Labels]:
        """Tuples of labels, by order and then as the elements stand. The empty set is left out."""
        return self._ground.subsets(self._fit.terms(slice(1, None)))

    @functools.cached_property
    def values(self) -> Array:
        """The effects."""
        return self._rescaled(self._fit.effects())

    @functools.cached_property
    def errors(self) -> Array:
        """The standard errors. See `error_source`."""
        return self._rescaled(self._fit.errors(self._noise.deviation))

    @property
    def error_source(self) -> str:
        """Where the errors come from: "replicates", "residuals" or "lenth".

        It is "exact" if the fit leaves only rounding, so that they are 0, and "none" if they are
        NaN. Neither has p-values.
        """
        return self._noise.source

    @functools.cached_property
    def t_values(self) -> Array:
        """Each effect divided by its standard error."""
        return read_only(self._t(slice(None)))

    @functools.cached_property
    def p_values(self) -> Array:
        """The two-sided p-values of the t tests against no effect."""
        return read_only(self._p(slice(None)))

    @functools.cached_property
    def adjusted_p_values(self) -> Array:
        """The p-values, adjusted for the number of terms by Holm's method."""
        return read_only(holm(self.p_values))

    @functools.cached_property
    def intervals(self) -> Array:
        """The confidence intervals: a row for each term, with the low and the high end."""
        return read_only(self._intervals(slice(None)))

    def _t(self, places: Array | slice) -> Array:
        errors = self.errors[places]
        return np.asarray(self.values[places] / np.where(errors > 0, errors, np.nan))

    def _p(self, places: Array | slice) -> Array:
        from scipy import special

        return np.asarray(2 * special.stdtr(self._noise.freedom or 1, -np.abs(self._t(places))))

    def _intervals(self, places: Array | slice) -> Array:
        from scipy import special

        quantile = -special.stdtrit(self._noise.freedom or 1, (1 - self.confidence) / 2)
        values, margins = self.values[places], quantile * self.errors[places]
        return np.column_stack([values - margins, values + margins])

    @functools.cached_property
    def aliases(self) -> dict[Labels, list[Labels]]:
        """For each term that has any, the terms outside the fit whose effects it includes.

        Partial aliases are listed only one order above the fit, and from a share of 0.3 (0.15 for
        averaged and reference effects). Other unfitted terms can leak into an effect too.
        """
        if (found := self._fit.aliases) is None:
            return {}
        places = np.flatnonzero(np.diff(found.shares.indptr)[1:]).tolist()
        return {self.terms[place]: self._ground.subsets(found.of(place + 1)[0]) for place in places}

    @functools.cached_property
    def spectrum(self) -> Spectrum:
        """The fitted function, with the paper's signs: model 3 for reference effects, else 5."""
        return self._fit.spectrum(self._constant, self._scale)

    def __len__(self) -> int:
        return self._fit.scores[self.order].terms - 1

    def _members(self, labels: Any) -> list[int]:
        is_label = isinstance(labels, str) and self._ground._find(labels) is not None
        is_single = is_label or not isinstance(labels, Iterable)
        return self._ground.members([labels] if is_single else labels)

    def __getitem__(self, labels: Any) -> float:
        members = self._members(labels)
        place = self._fit.place(members)
        if place is None:
            raise KeyError(report.why_absent(self, members))
        return float(self.values[place - 1]) if place else self.intercept

    def __contains__(self, labels: Any) -> bool:
        return bool(self._fit.place(self._members(labels)))

    def __iter__(self) -> NoReturn:
        raise TypeError("Effects is not iterable; use zip(E.terms, E.values), or .to_frame()")

    def to_frame(self) -> Any:
        """Return a pandas data frame with a row for each term.

        Its columns are term (a tuple of labels), order, effect, error, low, high, t, p, adjusted_p
        and aliases (a list of terms).
        """
        pandas = display.import_pandas()
        columns = {
            "term": pandas.Series(self.terms, dtype=object),
            "order": self._fit.terms(slice(1, None)).sizes(),
            **report.numbers(self, slice(None)),
            "aliases": pandas.Series([self.aliases.get(t, []) for t in self.terms], dtype=object),
        }
        return pandas.DataFrame(columns)

    def __repr__(self) -> str:
        return report.as_text(self)

    def _repr_html_(self) -> str:
        return report.as_html(self)
