"""What a residual of zero proves. Readings come in steps, so noisy ones can agree by chance."""

import math

import numpy as np

from .._support import tolerance
from .._support.inputs import Array
from .observations import Observations

# Noise of half a step leaves each degree of freedom at zero with about even chance, and this many
# once in a thousand times.
_PROVING_FREEDOM = 10
# The gaps between fewer readings often share a factor beside the step.
_FEW_READINGS = 4
# A step is sought among these fractions of the least gap, and must divide this many gaps.
_MOST_PARTS, _MOST_GAPS = 4096, 64
# It must be this many times the rounding of a gap, or any numbers would seem to be its multiples.
_CLEARANCE = 64


def hidden_variance(data: Observations, terms: int) -> float:
    """Return the noise that the residuals of a fit of this many terms may fail to show.

    That is the variance of rounding to the readings' step, which is step² / 12. It is 0 if there is
    no step, the residuals are many or the values come from a formula. It is NaN if the readings are
    all equal, and so show no step.
    """
    if data.is_computed or data.rows - terms >= _PROVING_FREEDOM:
        return 0.0
    gaps = np.diff(np.unique(data.values).astype(np.float64))
    if not len(gaps := np.sort(_beyond_rounding(gaps, data))):
        return math.nan
    step = 0.0
    if len(gaps) + 1 < _FEW_READINGS:
        least = data.values.min() + (data.constant / data.scale if data.constant else 0)
        step = _common_step(np.append(gaps, abs(least)), data)
    step = step or _common_step(gaps[:_MOST_GAPS], data)
    if not step and len(gaps) < terms:
        # Ties alone may explain the fit, as among the logarithms of counts.
        step = float(gaps[0])
    return step * step / 12


def _beyond_rounding(lengths: Array, data: Observations) -> Array:
    return np.asarray(lengths[lengths > (data.rounding if data.precision else 0)])


def _common_step(lengths: Array, data: Observations) -> float:
    """Return the greatest number of which all the lengths are multiples, or 0 if none shows."""
    lengths = _beyond_rounding(lengths, data)
    if tolerance.are_exact(max(data.precision, tolerance.DOUBLE), lengths):
        return float(np.gcd.reduce(lengths.astype(np.int64)))
    least = float(lengths.min())
    steps = least / np.arange(1, _MOST_PARTS + 1)[:, None]
    # The least length has its own rounding, which its multiples magnify.
    slack = data.rounding * (1 + lengths / least)
    misses = np.abs(lengths - steps * np.rint(lengths / steps))
    is_step = (misses <= slack).all(axis=1) & (steps[:, 0] > _CLEARANCE * np.median(slack))
    return float(steps[is_step].max(initial=0))
