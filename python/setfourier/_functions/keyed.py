"""Values that are keyed by subset, in a mapping or a Series, brought into bitmask order."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from .._arrays import bits
from .._support import frames, inputs
from .._support.inputs import Array
from .ground import Elements, Ground
from .matrices import as_sets, ground_for


def _labels_in(name: str, subsets: Iterable[Any]) -> list[Any]:
    try:
        by_size = sorted(map(tuple, subsets), key=len)
    except TypeError:
        raise TypeError(f"each key of {name} must be an iterable of labels, such as (0,)") from None
    labels = list(dict.fromkeys(label for subset in by_size for label in subset))
    return sorted(labels) if all(isinstance(x, int | np.integer) for x in labels) else labels


def _places(name: str, masks: list[int], ground: Ground) -> list[int]:
    """Return where each bitmask stands, once every subset is known to be there once."""

    def spelled(mask: int) -> str:
        return ground.spelled([mask >> i & 1 for i in range(ground.n)])

    places: dict[int, int] = {}
    for place, mask in enumerate(masks):
        if places.setdefault(mask, place) != place:
            raise ValueError(f"the subset {spelled(mask)} is repeated in {name}")
    if len(places) < 1 << ground.n:
        mask = next(mask for mask in range(len(places) + 1) if mask not in places)
        raise ValueError(
            f"{name} must have all 2^{ground.n} subsets, but {spelled(mask)} is missing"
        )
    return [places[mask] for mask in range(len(places))]


def from_mapping(values: Mapping[Any, Any], elements: Elements | None) -> tuple[list[Any], Ground]:
    if not isinstance(values, Mapping):
        raise TypeError(f"values must be a mapping of subsets, got {type(values).__name__}")
    places, ground = places_of("values", values, elements)
    given = list(values.values())
    return [given[place] for place in places], ground


def _is_grouped_by_flags(index: Any) -> bool:
    levels = (set(index.unique(level)) for level in range(index.nlevels))
    is_grouped = index.nlevels > 1 or index.name is not None or index.dtype.kind == "b"
    return (
        len(index) > 1
        and is_grouped
        and all(level <= {0, 1} or level <= {-1, 1} for level in levels)
    )


def has_keys(values: Any) -> bool:
    """Whether this is a mapping, or a Series whose index has subsets or a level per element."""
    if not frames.is_series(values):
        return isinstance(values, Mapping)
    index = values.index
    if _is_grouped_by_flags(index):
        return True
    return index.nlevels == 1 and all(isinstance(key, tuple | frozenset) for key in index)


def places_of(name: str, values: Any, elements: Elements | None = None) -> tuple[list[int], Ground]:
    """Return where each subset stands among values that have keys, and the ground set."""
    if frames.is_series(values) and _is_grouped_by_flags(values.index):
        flags = values.index.to_frame(index=False)
        ground = ground_for(flags, elements, values.index.nlevels, f"the index of {name}")
        sets = np.column_stack([as_sets(name, flags[[level]]) for level in flags])
        return _places(name, bits.to_integers(bits.pack(sets)), ground), ground
    subsets = list(values.keys())
    ground = Ground(_labels_in(name, subsets) if elements is None else elements)
    masks = [sum(1 << number for number in ground.members(subset)) for subset in subsets]
    return _places(name, masks, ground), ground


def from_series(name: str, series: Any, elements: Elements | None) -> tuple[Array, Any]:
    """Return the values in bitmask order, and the elements."""
    values = inputs.numeric(name, series)
    if has_keys(series):
        places, ground = places_of(name, series, elements)
        return values[places], ground
    frames.require_bitmask_order(name, series)
    return values, elements
