"""The statistics of a fit, in the data's units. The result, the report and the plots read these."""

import functools
import math

import numpy as np

from .._arrays import bits
from .._functions.ground import Labels
from .._functions.labelled import Labelled, as_predicted
from .._functions.spectrum import Spectrum, from_store
from .._functions.stores import new_store
from .._support.inputs import Array, read_only
from .fit import Fit
from .observations import Observations


class Analysis(Labelled):
    """The figures of `Effects`, which adds looking them up and showing them.

    A term's *place* is its position in `values`. In the fit, the intercept stands before them.
    """

    def __init__(self, fit: Fit, data: Observations, confidence: float) -> None:
        self._fit, self._ground = fit, data.ground
        self._constant, self._scale, self._precision = data.constant, data.scale, data.precision
        self.kind, self.order, self.confidence = fit.kind.name, fit.order, confidence
        self.intercept = data.constant + data.scale * fit.intercept

        terms, residual, _ = fit.scores[fit.order]
        freedom = data.rows - terms
        self.degrees_of_freedom = 0 if fit.is_of_predictions else freedom
        total = math.nan if fit.is_constant else fit.scores[0].residual
        self.r_squared = 1 - residual / total if freedom else math.nan
        unit = data.scale * math.sqrt(data.weight_unit)
        self.residual_deviation = unit * math.sqrt(residual / freedom) if freedom else math.nan
        self.variance_shares: dict[int, float] = {}
        self.held_out_r_squared: dict[int, float] = {}
        for order, score in enumerate(fit.scores[1:], 1):
            gain = fit.scores[order - 1].residual - score.residual
            self.variance_shares[order] = max(gain / total, 0.0)
            self.held_out_r_squared[order] = 1 - score.held_out / total
        if data.scale > 1:
            _require_finite(np.append(self.values, self.intercept))

    def _rescaled(self, array: Array) -> Array:
        """Return one of the fit's arrays in the data's units, without the intercept's entry."""
        if self._scale != 1:
            with np.errstate(over="ignore"):
                array *= self._scale
            _require_finite(array)
        return read_only(array[1:])

    @functools.cached_property
    def terms(self) -> list[Labels]:
        """The fitted terms, as a list of tuples of labels.

        They go by order, and then as the elements stand. The empty set is apart, as `intercept`.
        """
        return self._ground.subsets(self._fit.terms(slice(1, None)))

    @functools.cached_property
    def values(self) -> Array:
        """The effect of each term, which is positive for what raises the value."""
        return self._rescaled(self._fit.effects())

    @functools.cached_property
    def errors(self) -> Array:
        """The standard error of each effect, found in the way that `error_source` names."""
        return self._rescaled(self._fit.errors())

    @property
    def error_source(self) -> str:
        """The word for where the errors come from.

        - "replicates": the scatter among repeats. There is a term for each distinct subset, and
          some subsets are repeated.
        - "residuals": all residuals, as in ordinary least squares. There are fewer terms than
          distinct subsets.
        - "lenth": Lenth's pseudo standard error on m/3 degrees of freedom, which assumes that most
          effects are only noise. No degrees of freedom are left, and the design is orthogonal with
          m ≥ 3 effects.
        - "exact": the residuals are only rounding, and that is no chance. The errors are 0, and the
          p-values NaN.
        - "resolution": the residuals are 0, but on fewer than 10 degrees of freedom, and the values
          come in steps, as whole numbers do. The errors are those of rounding to such a step.
        - "none": no degrees of freedom are left otherwise, most effects are exactly 0, a few values
          are all equal, or the values are predictions. The errors and the p-values are NaN.
        """
        return self._fit.noise.source

    @functools.cached_property
    def t_values(self) -> Array:
        """Each effect divided by its standard error, or NaN where that is 0 or NaN."""
        return read_only(self.values / np.where(self.errors > 0, self.errors, np.nan))

    @functools.cached_property
    def p_values(self) -> Array:
        """The two-sided p-value of each term, from a t test against no effect."""
        from scipy import special

        return read_only(2 * special.stdtr(self._fit.noise.freedom or 1, -np.abs(self.t_values)))

    @functools.cached_property
    def adjusted_p_values(self) -> Array:
        """The p-values, adjusted for the number of terms by Holm's method.

        Use these when you scan all the terms for findings.
        """
        return read_only(_holm(self.p_values))

    @functools.cached_property
    def intervals(self) -> Array:
        """The confidence intervals: a row for each term, with the low and the high end."""
        return read_only(intervals_at(self, slice(None)))

    @functools.cached_property
    def aliases(self) -> dict[Labels, list[Labels]]:
        """A dictionary from a fitted term to the unfitted terms whose effects it includes.

        A term that includes none is not a key. An unfitted term that is a combination of the fitted
        ones is listed with any share. A partial alias, of which some shows in the residuals, is
        listed only one order above the fit, and from a share of 0.3 (0.15 for averaged and
        reference effects). So an effect is not clear of a term just because the list omits it.
        """
        if (found := self._fit.aliases) is None:
            return {}
        places = np.flatnonzero(np.diff(found.shares.indptr)[1:]).tolist()
        return {self.terms[place]: self._ground.subsets(found.of(place + 1)[0]) for place in places}

    @functools.cached_property
    def spectrum(self) -> Spectrum:
        """The fitted function, as a `Spectrum` with the same `factors` that predicts any subset.

        It is in model 3 for reference effects, and else in model 5. Its amplitudes follow that
        model's convention, so those of odd order have the opposite sign to the effects.
        """
        terms, amplitudes = self._fit.coefficients()
        amplitudes *= self._scale
        if not self._fit.kind.is_signed:
            amplitudes *= bits.signs(bits.table_sizes(self.n) if terms is None else terms.sizes())
        amplitudes[0] += self._constant
        store = new_store(self._fit.kind.model, terms, amplitudes, holds_amplitudes=True)
        # With a term for every set, the fit repeats the data.
        predicts = self._fit.is_of_predictions or self._fit.count + 1 < 1 << self.n
        return as_predicted(from_store(store, self._ground, self._precision), predicts)


def fit_of(found: Analysis) -> Fit:
    return found._fit


def intervals_at(found: Analysis, places: Array | slice) -> Array:
    from scipy import special

    quantile = -special.stdtrit(found._fit.noise.freedom or 1, (1 - found.confidence) / 2)
    values, margins = found.values[places], quantile * found.errors[places]
    return np.column_stack([values - margins, values + margins])


def columns_at(found: Analysis, places: Array | slice) -> dict[str, Array]:
    """Return the numbers of these terms, under the names that a data frame and CSV have."""
    low, high = intervals_at(found, places).T
    return {
        "effect": found.values[places],
        "error": found.errors[places],
        "low": low,
        "high": high,
        "t": found.t_values[places],
        "p": found.p_values[places],
        "adjusted_p": found.adjusted_p_values[places],
    }


def strongest(found: Analysis, count: int) -> Array:
    """Return the places of the terms that stand out most from their errors, or else from 0."""
    sizes = np.abs(found.t_values if found._fit.noise.deviation > 0 else found.values)
    places = np.arange(len(sizes))
    if 0 < count < len(sizes):
        places = np.flatnonzero(sizes >= np.partition(sizes, -count)[-count])
    return np.asarray(places[np.argsort(-sizes[places], kind="stable")[:count]])


def _holm(p_values: Array) -> Array:
    """Return p-values adjusted so that any false finding is as rare as the level (Holm, 1979)."""
    ranks = np.argsort(p_values, kind="stable")
    adjusted = np.empty_like(p_values)
    scaled = p_values[ranks] * np.arange(len(ranks), 0, -1)
    adjusted[ranks] = np.minimum(np.maximum.accumulate(scaled), 1)
    return adjusted


def _require_finite(numbers: Array) -> None:
    if np.isinf(numbers).any():
        raise OverflowError("the effects overflow; scale the values down")
