"""Weighted least squares with a ridge, with only a triangular factor in memory."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from .._support import blas, tolerance
from .._support.inputs import Array
from .._support.linear_algebra import PivotedQR, absorb, solve_triangular
from .._support.progress import Progress

_STRIP_ENTRIES = 2**20
_FEWEST_ROWS = 256
# Above this reciprocal condition number a factor surely has full rank, and needs no pivoting.
_WELL_CONDITIONED = 1e-9
# Where only a ridge gives full rank, substitution loses the square of the condition number.
_WELL_DAMPED = 1e-3
_ALL = slice(None)


class Problem(NamedTuple):
    """`k` patterns are to fit each column of `targets`, whose rows are sets of `n` elements."""

    # Gives the patterns for a range of rows and a range of terms.
    patterns: Callable[[slice, slice], Array]
    targets: Array
    # The square roots of the weights.
    roots: Array
    k: int
    n: int

    def design(self, rows: slice, columns: slice) -> Array:
        return np.asarray(self.patterns(rows, columns) * self.roots[rows, None])


@blas.limited_with_scipy
def solve(problem: Problem, ridge: float) -> tuple[Array, int]:
    """Return the best amplitudes of least norm for each target, and the design's rank."""
    with np.errstate(over="ignore"):
        targets = problem.targets * problem.roots[:, None]
    if not np.isfinite(targets).all():
        raise OverflowError("the values times the weights overflow; scale one of them down")
    return (_solve_tall if len(targets) >= problem.k else _solve_wide)(problem, targets, ridge)


@blas.limited_with_scipy
def solve_with_intercept(problem: Problem, ridge: float, is_constant: Array) -> tuple[Array, int]:
    """Return `solve`, with the amplitude of the constant pattern left out of penalty and norm.

    Once the targets and the other patterns have lost their means, the constant pattern is
    orthogonal to them all. It gets the amplitude 0, which costs nothing, and then the means.
    """
    shares = np.square(problem.roots / (problem.roots.max() or 1))
    shares /= shares.sum() or 1
    strips = _strips(len(shares), problem.k + problem.n)
    means = sum(shares[rows] @ problem.patterns(rows, _ALL) for rows in strips) * ~is_constant
    levels = shares @ problem.targets
    centred = problem._replace(
        patterns=lambda rows, columns: problem.patterns(rows, columns) - means[columns],
        targets=problem.targets - levels,
    )
    solution, rank = solve(centred, ridge)
    solution[is_constant] += levels - means @ solution
    return solution, rank


def _solve_tall(problem: Problem, targets: Array, ridge: float) -> tuple[Array, int]:
    """Factor the patterns with the values beside them, a strip of samples at a time."""
    k = problem.k
    triangle: Array = np.zeros((k + targets.shape[1],) * 2, order="F")
    for rows in _strips(len(targets), k + problem.n):
        triangle = absorb(triangle, np.hstack([problem.design(rows, _ALL), targets[rows]]))
    if (damped := _damped_if_regular(triangle, k, ridge)) is not None:
        return solve_triangular(damped[:k, :k], damped[:k, k:], lower=False), k
    part = _significant_part(triangle[:k, :k], len(targets))
    duals = _duals(part.rows, part.coordinates(triangle[:k, k:]), ridge)
    return part.rows.T @ duals, len(duals)


def _solve_wide(problem: Problem, targets: Array, ridge: float) -> tuple[Array, int]:
    """Factor the transpose, a strip of terms at a time: the solution combines the samples' rows."""
    count, k = len(targets), problem.k
    triangle: Array = np.zeros((count, count), order="F")
    for columns in _strips(k, count + problem.n):
        triangle = absorb(triangle, problem.design(_ALL, columns).T)
    if (damped := _damped_if_regular(triangle, count, ridge)) is not None:
        duals, rank = _solve_normal(damped, targets), count
    else:
        part = _significant_part(triangle.T, k)
        duals = part.combination(_duals(part.rows, part.coordinates(targets), ridge))
        rank = len(part.rows)
    strips = _strips(k, count + problem.n)
    return np.vstack([problem.design(_ALL, columns).T @ duals for columns in strips]), rank


def _strips(length: int, width: int) -> Iterator[slice]:
    step = max(_STRIP_ENTRIES // width, _FEWEST_ROWS)
    with Progress("fitting", length) as progress:
        for start in range(0, length, step):
            yield slice(start, min(start + step, length))
            progress.reach(start + step)


def _reciprocal_condition(triangle: Array) -> float:
    from scipy.linalg import lapack

    # LAPACK reads a triangular matrix as an LU factorisation whose L is the identity.
    return float(lapack.dgecon(triangle, np.abs(triangle).sum(axis=0).max())[0])


def _damped(triangle: Array, size: int, ridge: float) -> Array:
    """Return the factor with a ridge on its first `size` columns. It may be overwritten."""
    for strip in _strips(size if ridge else 0, size):
        rows = np.eye(strip.stop - strip.start, len(triangle), strip.start, order="F")
        triangle = absorb(triangle, math.sqrt(ridge) * rows, strip.start)
    return triangle


def _damped_if_regular(triangle: Array, size: int, ridge: float) -> Array | None:
    """Return `_damped` of a copy, if substitution will do."""
    damped = triangle
    if ridge:
        damped = _damped(triangle.copy("F"), size, ridge)
        if _reciprocal_condition(damped[:size, :size]) > _WELL_DAMPED:
            return damped
    return damped if _reciprocal_condition(triangle[:size, :size]) > _WELL_CONDITIONED else None


def _significant_part(triangle: Array, rows: int) -> PivotedQR:
    """Drop the directions that are mere rounding. A tiny ridge would magnify them."""
    return PivotedQR(triangle, tolerance.rounding(tolerance.DOUBLE, 1, max(rows, len(triangle))))


def _duals(rows: Array, targets: Array, ridge: float) -> Array:
    """Return (rows rowsᵀ + ridge)⁻¹ targets, for rows that are independent."""
    if not (rank := len(rows)):
        return targets
    triangle: Array = np.zeros((rank, rank), order="F")
    for columns in _strips(rows.shape[1], rank):
        triangle = absorb(triangle, np.array(rows[:, columns].T, order="F"))
    return _solve_normal(_damped(triangle, rank, ridge), targets)


def _solve_normal(triangle: Array, targets: Array) -> Array:
    """Return (triangleᵀ triangle)⁻¹ targets."""
    halfway = solve_triangular(triangle.T, targets, lower=True)
    return solve_triangular(triangle, halfway, lower=False)
