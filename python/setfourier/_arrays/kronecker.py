"""The product with a Kronecker product of any small matrices."""

import math
from collections.abc import Iterable, Mapping, Sequence, Set
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .. import _core
from .._support import checks, frames, inputs
from .._support.inputs import Array
from .._support.limits import TooLargeError
from . import in_place, layout
from .options import Options, checked_dtype

_LONGEST = 2**56


def kronecker(
    x: ArrayLike,
    matrices: Iterable[ArrayLike],
    *,
    axis: int = -1,
    dtype: DTypeLike | None = None,
    out: Array | None = None,
    workers: int | None = None,
) -> Array:
    """Return `kron(..., matrices[1], matrices[0]) @ x`, without forming that matrix.

    The index along `axis` is a number with one digit for each matrix. Digit 0 changes fastest, as
    bit 0 of a bitmask does, and `matrices[i]` acts on digit i. So this transforms a table whose
    factors have any numbers of levels.

    Parameters
    ----------
    x : array_like
        The values. The length along `axis` is the product of the matrices' numbers of columns. An
        array with one axis for each factor becomes such values by `ravel(order="F")`.
    matrices : sequence of array_like
        A real or complex matrix of any shape for each digit.
    axis : int, default -1
        The axis to transform. The others are a batch.
    dtype : dtype, optional
        float32, float64, complex64 or complex128, in which all of it is computed. The default is
        the common type of `x` and the matrices, and float64 for integers.
    out : ndarray, optional
        Receives the result, and must have its shape and type. It may be `x` itself.
    {workers}

    Returns
    -------
    ndarray
        Its length along `axis` is the product of the matrices' numbers of rows.

    Raises
    ------
    TypeError
        If an input does not hold numbers or is a Dask array, or `dtype` cannot hold the result.
    TooLargeError
        If the result and the scratch cannot fit beside the memory in use.
    ValueError
        If a matrix does not have two axes, the length along `axis` does not suit the matrices, or
        an option is wrong.

    See Also
    --------
    dsft : The same for the 2 x 2 matrices of the signal models, also exactly in integers.

    Notes
    -----
    An entry costs one multiplication for each column of each matrix. The last bits may depend on
    the instruction set, but never on the number of threads. An infinity or NaN may reach entries in
    which its coefficient is zero. Scratch is at most about one operand, and next to none if no
    matrix has fewer rows than columns.

    It is for small matrices. Each is copied, and each thread takes 512 bytes for a row or column of
    the largest. For a matrix with thousands of those and only a few vectors, `@` is far quicker.

    References
    ----------
    - Yates (1937), "The design and analysis of factorial experiments".
    - Good (1958), "The interaction algorithm and practical Fourier analysis".

    Examples
    --------
    Add up three doses, which change fastest, and subtract the first of two drugs from the second.

    >>> import setfourier as sf
    >>> sf.kronecker([1, 2, 3, 10, 20, 30], [[[1, 1, 1]], [[1, 0], [-1, 1]]])
    array([ 6., 54.])
    """
    array, listed = _values(x), _listed(matrices)
    # A list such as [matrix] * 20 needs one check and one conversion.
    numbers = {id(matrix): number for number, matrix in enumerate(listed)}
    distinct = {key: _matrix(number, listed[number]) for key, number in numbers.items()}
    dtype = _dtype(dtype, [array, *distinct.values()])
    distinct = {key: layout.as_plain(matrix, dtype) for key, matrix in distinct.items()}
    factors = [distinct[id(matrix)] for matrix in listed]

    position = _position(array, axis, factors)
    frames.require_counting("x", x, position - array.ndim)
    if (length := math.prod(map(len, factors))) >= _LONGEST:
        raise TooLargeError(
            f"the matrices' rows multiply to 2^{length.bit_length() - 1} or more, which is too "
            "long for an array; use fewer matrices, or only the rows that you need"
        )
    shape = (*array.shape[:position], length, *array.shape[position + 1 :])
    layout.check_out(out, shape, dtype)
    threads = Options(workers=workers).core_threads()
    try:
        return layout.deliver(_result(array, factors, position, shape, dtype, out, threads), out)
    except BaseException as error:
        in_place.tell(error, (array,), out)
        raise


def _values(x: Any) -> Array:
    array = inputs.numeric("x", x)
    if array.ndim == 0:
        raise ValueError("x must be an array, got a scalar")
    return array


def _listed(matrices: Any) -> list[Any]:
    if not isinstance(matrices, Iterable) or isinstance(matrices, Mapping | Set | str):
        raise TypeError(f"matrices must be a list of matrices, got {type(matrices).__name__}")
    return list(matrices)


def _matrix(number: int, given: Any) -> Array:
    name = f"matrices[{number}]"
    if hasattr(given, "toarray") and not frames.library_of(given):
        raise TypeError(f"{name} is a sparse matrix; pass {name}.toarray()")
    if (matrix := inputs.numeric(name, given)).ndim != 2:
        raise ValueError(
            f"{name} must have two axes, got shape {matrix.shape}; pass a list with a matrix for "
            "each digit, such as [matrix] or [matrix] * 3"
        )
    return matrix


def _position(array: Array, axis: Any, matrices: list[Array]) -> int:
    """Return `axis` counted from the front, once its length is known to suit the matrices."""
    position = checks.integer("axis", axis, -array.ndim, array.ndim - 1) % array.ndim
    columns = [matrix.shape[1] for matrix in matrices]
    if array.shape[position] == math.prod(columns):
        return position
    hint = ""
    if array.ndim > 1 and list(array.shape) == columns:
        hint = "; as matrix i is for axis i of x, pass x.ravel(order='F')"
    elif array.shape[position] == math.prod(len(matrix) for matrix in matrices):
        hint = "; their rows would suit it, so they may need transposing"
    raise ValueError(
        f"x has length {array.shape[position]:,} along axis {axis}; it must be the product of the "
        f"matrices' columns, {' x '.join(map(str, columns)) or 1}{hint}"
    )


def _dtype(wanted: Any, operands: Sequence[Array]) -> np.dtype[Any]:
    # NumPy finds the common type of only so many.
    distinct = list({operand.dtype: operand for operand in operands}.values())
    default = inputs.result_dtype(distinct, modulus=0, divides=True)
    if wanted is None:
        return default
    return checked_dtype(wanted, default, 0, f"kronecker computes this input in {default}")


def _result(
    array: Array,
    matrices: list[Array],
    axis: int,
    shape: tuple[int, ...],
    dtype: np.dtype[Any],
    out: Array | None,
    threads: int,
) -> Array:
    """Return the result, which is in `out` already if the core can write there."""
    order = layout.by_strides(array if out is None else out)
    source, axis = layout.as_plain(array.transpose(order), dtype), order.index(axis)
    if out is not None and layout.is_plain(target := np.asarray(out).transpose(order)):
        source = layout.apart_from(source, target)
    else:
        target = _core.empty([shape[each] for each in order], dtype)
    batch, stride = math.prod(source.shape[:axis]), math.prod(source.shape[axis + 1 :])
    _core.kronecker(source, target, matrices, batch, stride, threads)
    return target if order == sorted(order) else target.transpose(np.argsort(order))
