"""Joint entropy as a function of the subset of variables, in nats."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._arrays.bits import Sets
from ..._support import blas, checks, frames, inputs, lists, tolerance
from ..._support.inputs import Array
from .. import matrices
from ..base import SetFunction
from ..ground import Elements

# Submatrices are factored in stacks that fit the second-level cache.
_STACK_ENTRIES = 2**16
# Going through the inverse loses about this many roundings at most, whichever set is asked for.
_WELL_CONDITIONED = 1e4


class GaussianEntropy(SetFunction):
    """The joint entropy of each subset of some jointly Gaussian variables, in nats.

    `f(subset)` is `(log det K + k (1 + log 2π)) / 2` for k variables whose covariance matrix,
    with the noise added, is K. The empty set has the value 0.

    Parameters
    ----------
    covariance : array_like
        The symmetric n x n covariance matrix. The column names of a data frame are the labels.
    noise : float, default 0.0
        A variance that is added to every variable, as independent errors of measurement would.
    {optional_elements}

    Raises
    ------
    TypeError
        If `covariance` or `noise` is not real.
    ValueError
        If `covariance` is not finite, square and symmetric, if with the noise it is not positive
        definite beyond rounding, or if `noise` is negative.

    See Also
    --------
    DiscreteEntropy : The same for observed categories.
    mutual_information : What groups of variables have in common.

    Notes
    -----
    A set of k variables takes O(k³) time. If the correlations are well conditioned, a large set
    costs only as much as its complement.

    Examples
    --------
    A variable of variance 1 has the entropy (1 + log 2π) / 2, and independent entropies add up.

    >>> import setfourier as sf
    >>> entropy = sf.GaussianEntropy([[1, 0], [0, 1]], elements=["x", "y"])
    >>> round(entropy(["x"]), 3), round(entropy(["x", "y"]), 3)
    (1.419, 2.838)
    """

    _is_computed = True

    def __init__(
        self, covariance: ArrayLike, *, noise: float = 0.0, elements: Elements | None = None
    ) -> None:
        try:
            given = matrices.square_matrix("covariance", covariance)
            deviations = np.sqrt(np.abs(np.diag(given).astype(np.float64)))
            matrices.require_symmetric("covariance", given, deviations)
        except ValueError as error:
            raise ValueError(f"{error}; with noise added, it must be positive definite") from None
        self._ground = matrices.ground_for(covariance, elements, len(given), "covariance")
        self._precision = tolerance.epsilon(given.dtype)
        matrix = given.astype(np.float64)
        self._covariance = (matrix + matrix.T) / 2 + checks.real("noise", noise, 0) * np.eye(self.n)
        condition = _condition(self._covariance, self._precision)
        if condition == math.inf:
            raise ValueError(
                f"covariance must be positive definite beyond the rounding of {given.dtype}, but "
                f"its least eigenvalue is {np.linalg.eigvalsh(self._covariance)[0]:.3g} with "
                f"noise={noise}; a larger noise adds that variance to every variable"
            )
        self._of_all = _half_log_determinants(self._covariance, np.ones((1, self.n), dtype=bool))
        self._inverse = _inverse_of(self._covariance) if condition < _WELL_CONDITIONED else None

    def _values(self, sets: Sets) -> Array:
        sizes = sets.sum(axis=1)
        values = sizes * (1 + math.log(2 * math.pi)) / 2
        # det K_A = det K · det (K^-1)_(N - A), so a large set needs only its complement.
        is_large = (sizes > self.n // 2) & (self._inverse is not None)
        values[~is_large] += _half_log_determinants(self._covariance, sets[~is_large])
        if self._inverse is not None:
            values[is_large] += self._of_all + _half_log_determinants(
                self._inverse, ~sets[is_large]
            )
        return np.asarray(values)

    def _cost(self) -> int:
        return self.n**3 // 64 + 4 * self.n**2


@blas.limited
def _half_log_determinants(matrix: Array, sets: Sets) -> Array:
    """For each set, ½ log det of its submatrix: the sum of the logs of the Cholesky pivots."""
    sizes, values = sets.sum(axis=1), np.zeros(len(sets))
    for size in np.unique(sizes[sizes > 0]).tolist():
        rows = np.flatnonzero(sizes == size)
        members = np.nonzero(sets[rows])[1].reshape(-1, size)
        step = max(_STACK_ENTRIES // size**2, 1)
        for start in range(0, len(rows), step):
            some = members[start : start + step]
            stack = matrix.take(some[:, :, None] * len(matrix) + some[:, None, :])
            pivots = np.diagonal(np.linalg.cholesky(stack), axis1=1, axis2=2)
            values[rows[start : start + step]] = np.log(pivots).sum(axis=1)
    return values


def _units(covariance: Array) -> Array:
    """What to divide by for correlations, in which the variables' units do not matter."""
    deviations = np.sqrt(np.diag(covariance))
    return np.outer(deviations, deviations)


@blas.limited
def _inverse_of(covariance: Array) -> Array:
    return np.asarray(np.linalg.inv(covariance / _units(covariance)) / _units(covariance))


@blas.limited
def _condition(covariance: Array, precision: float) -> float:
    """The condition number of the correlations: infinite, unless surely positive definite."""
    if not len(covariance):
        return 1.0
    if (np.diag(covariance) <= 0).any():
        return math.inf
    correlations = covariance / _units(covariance)
    eigenvalues = np.linalg.eigvalsh(correlations)
    # Rounding the entries moves an eigenvalue by at most that share of the largest row sum.
    of_entries = tolerance.rounding(precision, np.abs(correlations).sum(axis=1).max(), steps=2)
    of_method = tolerance.rounding(tolerance.DOUBLE, eigenvalues[-1], steps=len(covariance))
    is_definite = eigenvalues[0] > max(of_entries, of_method)
    return float(eigenvalues[-1] / eigenvalues[0]) if is_definite else math.inf


def _categories(column: Any) -> Array:
    # pandas marks a missing time by an object that NumPy would turn into None, a valid category.
    if frames.is_series(column):
        return np.asarray(column, dtype=object)
    return frames.values_of(column)


def _variables(data: Any) -> tuple[list[Any], tuple[int, ...]]:
    """Return the columns, each in its own type, and the shape."""
    inputs.require_in_memory("data", data)
    lists.refuse_masks("data", data, "fill its gaps with a category of their own")
    if frames.is_frame(data):
        return list(map(_categories, frames.columns_of(data))), data.shape
    observations = data if isinstance(data, np.ndarray) else np.asarray(data, dtype=object)
    return list(np.asarray(observations).T) if observations.ndim == 2 else [], observations.shape


def _is_missing(value: Any) -> bool:
    # NaN differs from itself, and pandas' NA cannot say whether it does.
    differs = value != value
    return not isinstance(differs, bool | np.bool_) or bool(differs)


class DiscreteEntropy(SetFunction):
    """The joint entropy of each subset of some observed categorical variables, in nats.

    `f(subset)` is the sum of -p log p over the combinations of categories that those variables
    take, where p is the share of the observations that have the combination.

    Parameters
    ----------
    data : array_like or data frame
        A row for each observation and a column for each variable. The categories are any hashable
        values. The column names of a data frame are the labels.
    {optional_elements}

    Raises
    ------
    TypeError
        If `data` is a masked array with gaps, or a category is not hashable.
    ValueError
        If `data` is not a matrix with at least one row, or holds NaN. Give gaps their own category.

    See Also
    --------
    GaussianEntropy : The same for continuous variables with a known covariance.
    mutual_information : What groups of variables have in common.

    Notes
    -----
    The shares are not corrected for bias, so with m observations no value exceeds log m. Each set
    takes O(m (n + log m)) time.

    Examples
    --------
    The sky has two equally frequent states, which gives log 2. The street tells nothing more.

    >>> import setfourier as sf
    >>> entropy = sf.DiscreteEntropy([["sun", "dry"], ["rain", "wet"]], ["sky", "street"])
    >>> round(entropy(["sky"]), 3), round(entropy(["sky", "street"]), 3)
    (0.693, 0.693)
    """

    _is_computed = True

    def __init__(self, data: ArrayLike, elements: Elements | None = None) -> None:
        columns, shape = _variables(data)
        if len(shape) != 2 or shape[0] == 0:
            raise ValueError(
                f"data must have a row per observation and a column per variable, got shape {shape}"
            )
        self._ground = matrices.ground_for(data, elements, shape[1], "data")
        self._codes: Array = np.zeros(shape[::-1], dtype=np.int64)
        for number, column in enumerate(columns):
            seen: dict[Any, int] = {}
            try:
                self._codes[number] = [seen.setdefault(each, len(seen)) for each in column.tolist()]
            except TypeError as error:
                raise TypeError(
                    f"the categories in column {number} of data must be hashable, as text and "
                    f"tuples are ({error})"
                ) from None
            if any(map(_is_missing, seen)):
                raise ValueError(f"data has NaN in column {number}; give gaps a category")

    def _values(self, sets: Sets) -> Array:
        count = self._codes.shape[1]
        # For each set, a number for each observation that is equal where its outcomes are.
        outcomes = np.zeros((len(sets), count), dtype=np.int64)
        span = 1
        for codes, chosen in zip(self._codes, sets.T, strict=True):
            categories = int(codes.max()) + 1
            if span * categories >= 2**62:
                outcomes, span = _renumbered(outcomes), count
            outcomes[chosen] += codes * span
            span *= categories
        # Once sorted, each run of equal numbers is one outcome, and its length is the frequency.
        outcomes.sort(axis=1)
        starts = np.flatnonzero(np.diff(outcomes, axis=1, prepend=-1))
        shares = np.diff(starts, append=outcomes.size) / count
        return np.bincount(starts // count, shares * np.log(1 / shares), len(sets)).astype(float)

    def _cost(self) -> int:
        return int(self._codes.shape[1]) * (self.n + 64)


def _renumbered(outcomes: Array) -> Array:
    """Replace the numbers in each row by their ranks, in place, so that more digits fit."""
    order = np.argsort(outcomes, axis=1)
    ascending = np.take_along_axis(outcomes, order, axis=1)
    ranks = np.cumsum(np.diff(ascending, axis=1, prepend=-1) != 0, axis=1)
    np.put_along_axis(outcomes, order, ranks - 1, axis=1)
    return outcomes
