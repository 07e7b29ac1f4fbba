"""Cholesky factors that work through NumPy's matrix product.

A product is quicker than a triangular solver, and threads can share it.
"""

import numpy as np

from ..._support import blas
from ..._support.inputs import Array

# LAPACK takes matrices up to this size. Beyond, products are quicker.
_MOST_FOR_LAPACK = 64


def inverse_cholesky(matrix: Array) -> Array:
    """Return the inverse of the lower Cholesky factor. Raises `LinAlgError` if there is none."""
    from scipy.linalg import lapack

    if (size := len(matrix)) == 0:
        return matrix
    if size <= _MOST_FOR_LAPACK:
        factorise = lapack.spotrf if matrix.dtype == np.float32 else lapack.dpotrf
        invert = lapack.strtri if matrix.dtype == np.float32 else lapack.dtrtri
        factor, failed = factorise(matrix, lower=True)
        if failed:
            raise np.linalg.LinAlgError("the matrix is not positive definite")
        return np.asarray(invert(factor, lower=True, overwrite_c=True)[0])
    half, inverse = size // 2, np.zeros_like(matrix)
    inverse[:half, :half] = upper = inverse_cholesky(matrix[:half, :half])
    below = matrix[half:, :half] @ upper.T
    inverse[half:, half:] = lower = inverse_cholesky(matrix[half:, half:] - below @ below.T)
    inverse[half:, :half] = -lower @ (below @ upper)
    return inverse


class CholeskyFactor:
    """The lower triangular L of a covariance L Lᵀ. Without any strips, it is the identity.

    A strip of rows has its slice, the inverse of its block on the diagonal, and the part to the
    left of that. Where that part has no columns, the block is independent of those before.
    """

    def __init__(self) -> None:
        self.strips: list[tuple[slice, Array, Array]] = []

    def extend(self, rows: slice, columns: Array) -> Array:
        """Add a strip, from the covariance's `columns` down to the diagonal, or its block alone.

        Return its variances, each given all the rows before.
        """
        above = len(columns) - columns.shape[1]
        left = self.solve(columns[:above]).T if above else columns[:, :0]
        inverse = inverse_cholesky(columns[above:] - left @ left.T if above else columns)
        self.strips.append((rows, inverse, left))
        return np.asarray(inverse.diagonal() ** -2)

    def log_determinant(self) -> float:
        return -float(sum(np.log(each.diagonal(), dtype=float).sum() for _, each, _ in self.strips))

    def precisions(self, size: int) -> Array:
        """Return the diagonal of the covariance's inverse, if the blocks are independent."""
        diagonal = np.ones(size)
        for rows, inverse, _ in self.strips:
            diagonal[rows] = np.square(inverse).sum(axis=0)
        return diagonal

    def solve(self, columns: Array) -> Array:
        """Return L⁻¹ columns."""
        result = np.empty(columns.shape, columns.dtype) if self.strips else columns
        for rows, inverse, left in self.strips:
            rest = columns[rows]
            if left.size:
                rest = rest - blas.product(left, result[: rows.start])
            result[rows] = inverse @ rest
        return result

    def solve_transposed(self, columns: Array) -> Array:
        """Return L⁻ᵀ columns."""
        result = columns.copy()
        for rows, inverse, left in reversed(self.strips):
            result[rows] = inverse.T @ result[rows]
            if left.size:
                result[: rows.start] -= blas.product(left.T, result[rows])
        return result
