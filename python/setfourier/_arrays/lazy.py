"""Transforms and products of Dask arrays.

Seen as a matrix with a row per chunk, a signal is transformed along its rows, then along its
columns. Between the two, one exchange turns chunks of rows into chunks of columns, and a second
brings the result back into order. The stages keep their order, so a transform rounds as in memory.

Under `array.query-planning`, Dask has no `reshape`, `moveaxis` or `chunksize`, so none is used.
"""

import sys
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .._support import frames, inputs
from .._support.inputs import Array
from . import broadcasting, in_memory, layout, residues
from .operations import Extremes, Operation, Product, Transform
from .options import Options


def is_dask_array(value: Any) -> bool:
    return type(value).__module__.startswith("dask.array") and hasattr(value, "chunks")


def can_split(operation: Operation) -> bool:
    """Whether the operation can be done chunk by chunk."""
    if isinstance(operation, Product):
        return operation.steps is not None
    return isinstance(operation, Transform | Extremes)


def run(operation: Operation, operands: tuple[Any, ...], options: Options) -> Any:
    """Return the lazy result of an operation that can be split."""
    given = list(map(_checked, operation.names, operands))
    arrays, axis, shape = broadcasting.aligned(operation.names, given, options.axis)
    frames.require_in_order(operation.names, operands, len(operands), axis - len(shape))
    dtype = options.result_dtype(operation, arrays)
    if options.dtype is not None and dtype.kind != "i":
        arrays = [array.astype(dtype) for array in arrays]
    plan = _plan_for(operation, arrays, options)
    arrays = [_moved(array, axis, len(shape) - 1) for array in arrays]
    width = _chunk_length(arrays)
    batch = _common_batch_chunks(arrays)
    arrays = [_rechunked(array, {**batch, -1: width}) for array in arrays]
    if width == shape[axis]:
        result = plan.apply(operation, -1, *arrays, last=True)
    elif plan.dtype.kind != "i" or plan.options.modulus or operation.algebra == "tropical":
        result = _in_two_rounds(operation, arrays, plan)
    else:
        # Partial sums may overflow although the result fits, so both rounds run modulo primes.
        primes = residues.primes_for(arrays, shape[axis])
        parts = [_in_two_rounds(operation, arrays, plan.modulo(prime)) for prime in primes]
        result = parts[0].map_blocks(residues.combined, *parts[1:], meta=parts[0]._meta)
    if dtype == np.int32:
        result = result.map_blocks(layout.narrowed, meta=result._meta.astype(dtype))
    return _moved(result, len(shape) - 1, axis)


def _checked(name: str, value: Any) -> Any:
    """Return a Dask array of numbers, wrapping an array that is in memory."""
    import dask.array

    if not is_dask_array(value):
        return dask.array.from_array(inputs.numeric(name, value))
    if np.isnan(value.shape).any():
        raise ValueError(f"{name} has chunks of unknown size; call {name}.compute_chunk_sizes()")
    meta = inputs.numeric(name, _unmasked(name, value._meta))
    # Dask's metadata may miss a masked chunk, so each is checked before a merge can drop its mask.
    return value.map_blocks(partial(_unmasked, name), dtype=meta.dtype, meta=meta)


def _unmasked(name: str, block: Any) -> Any:
    if isinstance(block, np.ma.MaskedArray):
        raise TypeError(
            f"{name} has masked chunks; fill their gaps first, "
            f"with {name}.map_blocks(numpy.ma.filled, value)"
        )
    return block


def _moved(array: Any, axis: int, place: int) -> Any:
    """Return the array with one axis in another place. Both count from the front."""
    order = [each for each in range(array.ndim) if each != axis]
    order.insert(place, axis)
    return array if axis == place else array.transpose(order)


def _common_batch_chunks(arrays: list[Any]) -> dict[int, tuple[int, ...]]:
    """Cut a batch axis wherever either operand is cut. Dask would, but not by `_rechunked`."""
    first, last, common = arrays[0], arrays[-1], {}
    for axis in range(first.ndim - 1):
        if first.shape[axis] == last.shape[axis] > 0 and first.chunks[axis] != last.chunks[axis]:
            cuts = np.union1d(np.cumsum((0, *first.chunks[axis])), np.cumsum(last.chunks[axis]))
            common[axis] = tuple(np.diff(cuts).tolist())
    return common


def _rechunked(array: Any, chunks: dict[int, Any]) -> Any:
    if not hasattr(array, "expr"):
        return array.rechunk(chunks)
    # Under query planning (Dask 2026.11), the peer-to-peer exchange is missing, and an exchange in
    # several stages builds a broken graph. A threshold that is never reached keeps it to one stage.
    return array.rechunk(chunks, method="tasks", threshold=sys.maxsize)


def _on_blocks(operation: Operation, options: Options, compact: bool, *blocks: Array) -> Array:
    result = in_memory.run(operation, blocks, options)
    return result.astype(np.int32) if compact else result


class _Plan:
    """The result's dtype and the options of each task, for arrays whose signal axis is the last."""

    def __init__(self, dtype: np.dtype[Any], options: Options) -> None:
        self.dtype, self.options = dtype, options

    def modulo(self, prime: int) -> "_Plan":
        return _Plan(self.dtype, replace(self.options, modulus=prime))

    def apply(self, operation: Operation, axis: int, *arrays: Any, last: bool = False) -> Any:
        """Apply the operation to each chunk on its own."""
        import dask.array

        # Residues fit 32 bits, which halves the data in an exchange.
        compact = bool(self.options.modulus) and not last
        dtype = np.dtype(np.int32) if compact else self.dtype
        step = partial(_on_blocks, operation, replace(self.options, axis=axis), compact)
        index = tuple(range(arrays[0].ndim))
        operands_and_indices = [item for array in arrays for item in (array, index)]
        meta = np.empty((0,) * len(index), dtype)
        return dask.array.blockwise(
            step, index, *operands_and_indices, dtype=dtype, meta=meta, token="setfourier"
        )

    def columns(self, transform: Operation, signal: Any) -> Any:
        """Transform each chunk, and exchange. The signal axis becomes two."""
        typed = signal if self.dtype.kind == "i" else signal.astype(self.dtype)
        done = self.apply(transform, -1, typed)
        rows, width = done.numblocks[-1], done.chunks[-1][0]
        chunks = (*done.chunks[:-1], (1,) * rows, (width,))
        matrix = done.map_blocks(
            np.expand_dims, -2, new_axis=done.ndim, chunks=chunks, dtype=done.dtype
        )
        return _rechunked(matrix, {-2: rows, -1: width // rows})


def _plan_for(operation: Operation, arrays: list[Any], options: Options) -> _Plan:
    """Check the options now, as the tasks run only later."""
    if options.out is not None:
        raise TypeError("out cannot be given with a Dask array, as the result is lazy")
    # Dask runs a task on each core already.
    workers = 1 if options.workers is None else options.core_threads() or -1
    modulus = options.core_modulus()
    dtype = inputs.result_dtype(arrays, modulus=modulus, divides=operation.divides)
    last_step = (
        operation.steps[-1] if isinstance(operation, Product) and operation.steps else operation
    )
    if last_step.divides and modulus and modulus % 2 == 0:
        raise ValueError(f"modulus must be odd where the operation divides by 2^n, got {modulus}")
    return _Plan(dtype, Options(modulus=modulus or None, workers=workers))


def _in_two_rounds(operation: Operation, arrays: list[Any], plan: _Plan) -> Any:
    """Work within the chunks, then across them."""
    if isinstance(operation, Product) and operation.steps:
        # Across the chunks it is the same product, of signals with one entry from each.
        of_f, of_g, inverse = operation.steps
        f, g = plan.columns(of_f, arrays[0]), plan.columns(of_g, arrays[1])
        return plan.apply(inverse, -1, _joined(plan.apply(operation, -2, f, g)), last=True)
    return _joined(plan.apply(operation, -2, plan.columns(operation, arrays[0]), last=True))


def _joined(matrix: Any) -> Any:
    """Undo the exchange of `columns`.

    The columns' parts could stay as they are, but `to_zarr` merges small chunks in a way that takes
    three times as long as the whole transform.
    """
    import dask.array

    width, index = matrix.shape[-1], tuple(range(matrix.ndim))
    return dask.array.blockwise(
        _only_row,
        index[:-1],
        _rechunked(matrix, {-2: 1, -1: width}),
        index,
        adjust_chunks={index[-2]: width},
        dtype=matrix.dtype,
        meta=np.empty((0,) * (matrix.ndim - 1), matrix.dtype),
    )


def _only_row(blocks: list[Array]) -> Array:
    """Dask passes a list of the chunks along the axis that goes, and there is one."""
    return blocks[0][..., 0, :]


def _chunk_length(arrays: list[Any]) -> int:
    """A power of two near the given chunks, and no less than the number of chunks."""
    length = arrays[0].shape[-1]
    given = min(max(array.chunks[-1]) for array in arrays)
    return int(max(1 << given.bit_length() - 1, 1 << length.bit_length() // 2))
