"""A weight for each observation, which stays with it when the values are put in bitmask order."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._support import frames, inputs
from .._support.inputs import Array
from . import keyed
from .ground import Ground
from .labelled import Labelled
from .samples import Samples, row_labels_of


def weights_for(data: Any, ground: Ground, weights: Any) -> Array:
    """Return a weight for each row of `Samples`, or for each value of other data in bitmask order.

    `data` is what the user gave. Weights without keys stand in the order of its rows.
    """
    if isinstance(data, Samples):
        if isinstance(weights, Mapping):
            raise TypeError("weights for Samples go by row, so give a list in place of the mapping")
        return _by_row(weights, len(data), row_labels_of(data))
    count = 1 << ground.n
    if isinstance(weights, Mapping):
        return _by_row(list(weights.values()), count)[_own_places(weights, ground)]
    if keyed.has_keys(weights) and _goes_by_keys(weights, data, ground):
        return _by_row(weights, count)[_own_places(weights, ground)]
    given = _by_row(weights, count, frames.row_labels(data))
    return given[keyed.places_of("data", data)[0]] if keyed.has_keys(data) else given


def _goes_by_keys(weights: Any, data: Any, ground: Ground) -> bool:
    """Not beside bare values, which may come from the same rows with their index dropped."""
    if keyed.has_keys(data):
        return True
    if not isinstance(data, Labelled):
        return False
    is_unnamed = ground.labels == tuple(range(ground.n))
    return not is_unnamed or set(keyed.places_of("weights", weights)[1].labels) == {*ground.labels}


def _own_places(weights: Any, ground: Ground) -> Array:
    """Return where each subset of the ground set stands among weights that have keys."""
    places, own = keyed.places_of("weights", weights)
    if set(own.labels) != set(ground.labels):
        raise ValueError(
            f"weights are keyed by the elements {own}, but the data have {ground}; "
            "name them alike, or give the weights as a list in the order of the values"
        )
    # In this shape, the last axis is the first element.
    axes = [own.labels[::-1].index(label) for label in ground.labels[::-1]]
    return np.reshape(places, (2,) * ground.n).transpose(axes).ravel()


def _by_row(weights: Any, count: int, labels: Any = None) -> Array:
    given = inputs.vector("weights", weights, count, "observation")
    given = inputs.finite("weights", given, real=True).astype(np.float64)
    frames.require_same_rows("the data", labels, "weights", weights)
    if given.min() < 0:
        raise ValueError(f"weights must not be negative, got {given.min()}")
    return given
