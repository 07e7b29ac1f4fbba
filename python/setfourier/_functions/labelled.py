"""What set functions, samples and effects share: a ground set, and where their values came from."""

import functools
from typing import Any, TypeVar

from .._support import tolerance
from .._support.inputs import Array
from .ground import Ground, Labels


class Labelled:
    """An object over a ground set."""

    _ground: Ground
    # The coarsest `tolerance.epsilon` behind the values, where their dtype no longer shows it.
    _precision = 0.0
    # Whether the values come from a fit to fewer observations, and so are no data themselves.
    _is_predicted = False
    # Whether the values come from a formula, and so are no readings that noise could have moved.
    _is_computed = False

    @property
    def elements(self) -> Labels:
        """The labels, in the order of the bits and columns."""
        return self._ground.labels

    @property
    def n(self) -> int:
        """The number of elements."""
        return self._ground.n

    # Unlike a property, this lets a user's subclass have an attribute of the same name.
    @functools.cached_property
    def factors(self) -> dict[Any, Labels]:
        """A dict from the name of each factor to its labels, which exclude each other.

        An element that excludes no other is a factor of its own, under its own label.
        """
        return self._ground.labels_by_factor()

    def _as_function(self, name: str) -> Any:
        """Return the set function that this stands for, as the argument `name`."""
        return self

    def _as_data(self) -> Any:
        """Return the observations that this stands for, where statistics need real ones."""
        return self


_Labelled = TypeVar("_Labelled", bound=Labelled)


def ground_of(labelled: Labelled) -> Ground:
    return labelled._ground


def function_of(labelled: Labelled, name: str) -> Any:
    return labelled._as_function(name)


def data_of(given: Any) -> Any:
    return given._as_data() if isinstance(given, Labelled) else given


def is_predicted(labelled: Labelled) -> bool:
    return labelled._is_predicted


def is_computed(labelled: Labelled) -> bool:
    return labelled._is_computed


def as_predicted(new: _Labelled, is_so: bool = True) -> _Labelled:
    """Mark a new object as holding predictions, if it does."""
    if is_so:
        new._is_predicted = True
    return new


def derived_from(new: _Labelled, source: Labelled) -> _Labelled:
    """Mark a new object as computed from the values of another."""
    if source._is_computed:
        new._is_computed = True
    return as_predicted(with_precision(new, source._precision), source._is_predicted)


def precision_of(labelled: Labelled, values: Array | None = None) -> float:
    """Return the relative precision that its values really have: 0 for integers."""
    return max(labelled._precision, 0.0 if values is None else tolerance.epsilon(values.dtype))


def with_precision(new: _Labelled, precision: float) -> _Labelled:
    """Mark a new object as computed from numbers that had this precision."""
    new._precision = max(new._precision, precision)
    return new
