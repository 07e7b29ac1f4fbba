"""From the terms of a search to a `Spectrum`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._arrays import bits
from ..._arrays.model import Model
from ..._arrays.model_table import MODELS
from ..._functions.ground import Ground
from ..._functions.spectra import sparse_spectrum
from ..._functions.spectrum import Spectrum
from ..._functions.subsets import Subsets
from ..._functions.terms import Terms
from ..._support import exact
from ..._support.inputs import Array


def as_spectrum(
    terms: Mapping[int, Any], dtype: np.dtype[Any], model: int, ground: Ground
) -> Spectrum:
    """Return the terms by size. Their dtype is `object` if they are exact: see `Answers`."""
    words = bits.from_integers(terms, ground.n)
    amplitudes = np.array(list(terms.values()), dtype)
    if form := MODELS[model].inclusion:
        if form.signed_by_core:
            amplitudes = amplitudes * bits.signs(bits.sizes(words))
        words, amplitudes = form.cores(words, ground.n), exact.narrowed(amplitudes)
    elif dtype.kind == "O":
        amplitudes = _from_fractions(amplitudes)
    found = Terms(Model(model), Subsets.from_words(words, ground.n), amplitudes)
    return sparse_spectrum(found.by_size(), ground)


def needs_rounding(terms: Mapping[int, Any]) -> bool:
    """Whether neither float64 nor int64 holds all these exact amplitudes."""
    amplitudes = np.array(list(terms.values()), object)
    return not (_are_floats(amplitudes) or _are_whole(amplitudes))


def _from_fractions(amplitudes: Array) -> Array:
    if not _are_floats(amplitudes) and _are_whole(amplitudes):
        return exact.narrowed(np.array([int(each) for each in amplitudes], object))
    return amplitudes.astype(np.float64)


def _are_floats(amplitudes: Array) -> bool:
    return all(float(each) == each for each in amplitudes)


def _are_whole(amplitudes: Array) -> bool:
    return all(each.denominator == 1 for each in amplitudes)
