"""Dense factorisations in steps, because Python serves Ctrl-C only between calls of LAPACK.

Work that fits one step is one call. All else goes by panels, whose products threads can share.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from . import blas
from .inputs import Array
from .progress import Progress

# The multiplications in one call, which one core does in about a quarter of a second.
_STEP_WORK = 2**32
_PANEL = 256
# The reflections that LAPACK applies at once.
_BLOCK = 48
# Pivots are chosen from this many more random combinations of rows than are needed.
_OVERSAMPLING = 8


def _spans(length: int, step: int) -> Iterator[slice]:
    return (slice(start, min(start + step, length)) for start in range(0, length, step))


def _steps(length: int, work_each: int) -> Iterator[slice]:
    return _spans(length, max(_STEP_WORK // (work_each + 1), 1))


def _panels(length: int, width: int) -> Iterator[slice]:
    with Progress("solving", length) as progress:
        for panel in _spans(length, width):
            yield panel
            progress.reach(panel.stop)


def _product(left: Array, right: Array) -> Array:
    first, *others = _steps(max(len(right), 1), len(left) * right.shape[1])
    result = blas.product(left[:, first], right[first])
    for inner in others:
        result += blas.product(left[:, inner], right[inner])
    return result


@blas.limited_with_scipy
def solve_triangular(triangle: Array, columns: Array, *, lower: bool, unit: bool = False) -> Array:
    """Return triangle⁻¹ columns. With `unit`, the diagonal is taken to be 1."""
    from scipy import linalg

    options: dict[str, Any] = {"lower": lower, "unit_diagonal": unit, "check_finite": False}
    if triangle.size * columns.shape[1] <= 2 * _STEP_WORK:
        return np.asarray(linalg.solve_triangular(triangle, columns, **options))
    if not lower:
        return solve_triangular(triangle[::-1, ::-1], columns[::-1], lower=True, unit=unit)[::-1]
    result = np.empty(columns.shape)
    for rows in _spans(len(triangle), _PANEL):
        rest = columns[rows] - _product(triangle[rows, : rows.start], result[: rows.start])
        result[rows] = linalg.solve_triangular(triangle[rows, rows], rest, **options)
    return result


@blas.limited_with_scipy
def lower_inverse(lower: Array) -> Array:
    """Return the inverse of a lower triangular matrix."""
    from scipy.linalg import lapack

    if (size := len(lower)) ** 3 <= 6 * _STEP_WORK:
        return np.asarray(lapack.dtrtri(lower, lower=True)[0])
    inverse = np.zeros((size, size), order="F")
    for panel in _panels(size, 2 * _PANEL):
        rest = slice(panel.start, None)
        identity = np.eye(size - panel.start, panel.stop - panel.start)
        inverse[rest, panel] = solve_triangular(lower[rest, rest], identity, lower=True)
    return inverse


@blas.limited_with_scipy
def cholesky(matrix: Array) -> Array:
    """Return the lower Cholesky factor. Raises `LinAlgError` if there is none."""
    from scipy import linalg

    if (size := len(matrix)) ** 3 <= 6 * _STEP_WORK:
        return np.asarray(linalg.cholesky(matrix, lower=True, check_finite=False))
    factor = np.zeros((size, size), order="F")
    for panel in _panels(size, _PANEL):
        done, rest, width = slice(panel.start), slice(panel.start, None), panel.stop - panel.start
        columns = matrix[rest, panel] - _product(factor[rest, done], factor[panel, done].T)
        factor[panel, panel] = corner = linalg.cholesky(columns[:width], lower=True)
        factor[panel.stop :, panel] = _solved_rows(corner, columns[width:].T).T
    return factor


def _solved_rows(corner: Array, rows: Array, unit: bool = False) -> Array:
    return solve_triangular(corner, rows, lower=True, unit=unit) if rows.size else rows


@blas.limited_with_scipy
def lu(matrix: Array) -> tuple[Array, Array]:
    """Return L and U in one matrix, and the order of the rows, by partial pivoting.

    The matrix has at least as many rows as columns.
    """
    from scipy.linalg import lapack

    count, size = matrix.shape
    factors, order = np.array(matrix, np.float64, order="F"), np.arange(count)
    for panel in _panels(size, size if count * size**2 <= 3 * _STEP_WORK else _PANEL):
        done, rest, later = slice(panel.start), slice(panel.start, None), slice(panel.stop, None)
        factors[rest, panel] -= _product(factors[rest, done], factors[done, panel])
        columns, pivots, _ = lapack.dgetrf(factors[rest, panel])
        before = np.arange(count)
        for row, pivot in enumerate((pivots + panel.start).tolist(), panel.start):
            before[row], before[pivot] = before[pivot], before[row]
        moved = np.flatnonzero(before != np.arange(count))
        order[moved] = order[before[moved]]
        for part in (done, later):
            factors[moved, part] = factors[before[moved], part]
        factors[rest, panel] = columns
        rows = factors[panel, later] - _product(factors[panel, done], factors[done, later])
        factors[panel, later] = _solved_rows(factors[panel, panel], rows, unit=True)
    return factors, order


@blas.limited
def solve(matrix: Array, vector: Array) -> Array:
    """Return matrix⁻¹ vector. The matrix is real, and the vector may be complex."""
    if len(matrix) ** 3 <= 3 * _STEP_WORK:
        return np.asarray(np.linalg.solve(matrix, vector))
    factors, order = lu(matrix)
    parts = np.column_stack([vector.real, vector.imag])[order].astype(np.float64)
    parts = solve_triangular(factors, parts, lower=True, unit=True)
    real, imaginary = solve_triangular(factors, parts, lower=False).T
    return np.asarray(real + 1j * imaginary if vector.dtype.kind == "c" else real)


@blas.limited_with_scipy
def absorb(triangle: Array, rows: Array, first: int = 0) -> Array:
    """Return the upper factor R of `triangle` with `rows` below it. Both may be overwritten.

    The rows are zero before the column `first`.
    """
    from scipy.linalg import lapack

    size = len(triangle)
    if not first and len(rows) * size**2 <= _STEP_WORK:
        options = {"overwrite_a": True, "overwrite_b": True}
        return np.asarray(lapack.dtpqrt(0, min(_BLOCK, size), triangle, rows, **options)[0])
    rows = np.asfortranarray(rows)
    width = min(max(_STEP_WORK // (2 * rows.size), _BLOCK), _PANEL)
    for start in range(first, size, width):
        panel, later = slice(start, start + width), slice(start + width, None)
        block = min(_BLOCK, width, size - start)
        triangle[panel, panel], *reflections, _ = lapack.dtpqrt(
            0, block, triangle[panel, panel], rows[:, panel]
        )
        if later.start < size:
            triangle[panel, later], rows[:, later], _ = lapack.dtpmqrt(
                0, *reflections, triangle[panel, later], rows[:, later], trans="T", overwrite_b=True
            )
    return triangle


class PivotedQR:
    """A square matrix as Q `rows`, where Q has an orthonormal column for each unit of rank.

    A direction that is no longer than `share` of the matrix's norm is dropped. Each panel's pivots
    are chosen from a random sketch, as in Martinsson, Quintana-Ortí, Heavner and van de Geijn
    (2017), "Householder QR factorization with randomization for column pivoting".
    """

    @blas.limited_with_scipy
    def __init__(self, matrix: Array, share: float) -> None:
        from scipy.linalg import lapack

        size, rng = len(matrix), np.random.default_rng(0)
        least, width = share * _norm(matrix), min(max(_STEP_WORK // (2 * size**2), 16), _BLOCK)
        self._size = size
        self._reflections: list[tuple[int, Array, Array]] = []
        rest, places = np.array(matrix, order="F"), np.arange(size)
        rows, rank = np.zeros((size, size)), 0
        with Progress("solving", size) as progress:
            while rank < size:
                sketch = _product(rng.normal(size=(width + _OVERSAMPLING, len(rest))), rest)
                pivots = lapack.dgeqp3(sketch)[1] - 1
                panel, within, scales, *_ = lapack.dgeqp3(rest[:, pivots[:width]])
                if not (count := int((np.abs(panel.diagonal()) > least).sum())):
                    break
                self._reflections.append((rank, panel[:, :count], scales[:count]))
                rest = _reflected(panel[:, :count], scales[:count], rest, "T")
                rows[rank : rank + count, places] = rest[:count]
                others = np.delete(np.arange(len(places)), pivots[within[:count] - 1])
                rest, places = rest.T[others, count:].T, places[others]
                progress.reach(rank := rank + count)
        self.rows = rows[:rank]

    @blas.limited_with_scipy
    def coordinates(self, columns: Array) -> Array:
        """Return Qᵀ columns."""
        result = columns.copy()
        for start, panel, scales in self._reflections:
            result[start:] = _reflected(panel, scales, result[start:], "T")
        return result[: len(self.rows)]

    @blas.limited_with_scipy
    def combination(self, coordinates: Array) -> Array:
        """Return Q coordinates."""
        result = np.pad(coordinates, ((0, self._size - len(coordinates)), (0, 0)))
        for start, panel, scales in reversed(self._reflections):
            result[start:] = _reflected(panel, scales, result[start:], "N")
        return result


def _reflected(panel: Array, scales: Array, columns: Array, transposed: str) -> Array:
    from scipy.linalg import lapack

    # Room for LAPACK's blocked method, whose blocks have at most 64 reflections.
    room = 64 * (columns.shape[1] + 65)
    return np.asarray(
        lapack.dormqr("L", transposed, panel, scales, columns, room, overwrite_c=True)[0]
    )


def _norm(matrix: Array) -> float:
    """Return about the greatest singular value, as the stretch of the largest row."""
    from scipy.linalg.blas import dnrm2

    row = matrix[np.abs(matrix).sum(axis=1).argmax()]
    return float(dnrm2(_product(matrix, row[:, None] / (dnrm2(row) or 1))[:, 0]))
