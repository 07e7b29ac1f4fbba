"""Transforms and products of Dask arrays.

Seen as a matrix with a row per chunk, a signal is transformed along its rows, then along its
columns. Between the two, one exchange turns chunks of rows into chunks of columns, and a second
brings the result back into order. The stages keep their order, so a transform rounds as in memory.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .._support import checks, inputs
from .._support.inputs import Array
from . import residues

# An operation in memory: takes one or two arrays, then axis, out, modulus and workers.
Local = Callable[..., Array]


def is_dask_array(value: Any) -> bool:
    return type(value).__module__.startswith("dask.array") and hasattr(value, "chunks")


def checked(name: str, value: Any) -> Any:
    """Return a Dask array of numbers, wrapping an array that is in memory."""
    import dask.array

    if not is_dask_array(value):
        return dask.array.from_array(inputs.numeric(name, value))
    if np.isnan(value.shape).any():
        raise ValueError(f"{name} has chunks of unknown size; call {name}.compute_chunk_sizes()")
    inputs.numeric(name, value._meta)
    return value


def _on_blocks(
    local: Local, axis: int, modulus: int, workers: int, compact: bool, *blocks: Array
) -> Array:
    result = local(*blocks, axis, None, modulus or None, workers)
    return result.astype(np.int32) if compact else result


class _Plan:
    """Works on arrays whose signal axis is the last."""

    def __init__(self, dtype: np.dtype[Any], modulus: int, workers: int) -> None:
        self._dtype, self._modulus, self._workers = dtype, modulus, workers

    def apply(self, local: Local, axis: int, *arrays: Any, last: bool = False) -> Any:
        import dask.array

        # Residues travel in half the space.
        compact = bool(self._modulus) and not last
        dtype = np.dtype(np.int32) if compact else self._dtype
        step = partial(_on_blocks, local, axis, self._modulus, self._workers, compact)
        index = tuple(range(arrays[0].ndim))
        operands_and_indices = [item for array in arrays for item in (array, index)]
        meta = np.empty((0,) * len(index), dtype)
        return dask.array.blockwise(
            step, index, *operands_and_indices, dtype=dtype, meta=meta, token="setfourier"
        )

    def columns(self, local: Local, signal: Any) -> Any:
        """Transform each chunk, and exchange. The signal axis becomes two."""
        done = self.apply(local, -1, signal if self._modulus else signal.astype(self._dtype))
        rows, width = done.numblocks[-1], done.chunksize[-1]
        chunks = (*done.chunks[:-1], (1,) * rows, (width,))
        matrix = done.map_blocks(
            np.expand_dims, -2, new_axis=done.ndim, chunks=chunks, dtype=done.dtype
        )
        return matrix.rechunk({-2: rows, -1: width // rows})


def _joined(matrix: Any) -> Any:
    """Undo the exchange of `columns`.

    The columns' parts could stay as they are, but `to_zarr` merges small chunks in a way that takes
    three times as long as the whole transform.
    """
    rows, width = matrix.shape[-2:]
    return matrix.rechunk({-2: 1, -1: width}).reshape(*matrix.shape[:-2], rows * width)


def _chunk_length(arrays: list[Any]) -> int:
    """A power of two near the given chunks, and no less than the number of chunks."""
    length = arrays[0].shape[-1]
    given = min(max(array.chunks[-1]) for array in arrays)
    return int(max(1 << given.bit_length() - 1, 1 << length.bit_length() // 2))


def _transformed(local: Local, signal: Any, plan: _Plan) -> Any:
    return _joined(plan.apply(local, -2, plan.columns(local, signal), last=True))


def _multiplied(
    product: Local, steps: tuple[Local, Local, Local], f: Any, g: Any, plan: _Plan
) -> Any:
    """Across the chunks it is the same product, of signals with one entry from each."""
    response, forward, inverse = steps
    across = plan.apply(product, -2, plan.columns(response, f), plan.columns(forward, g))
    return plan.apply(inverse, -1, _joined(across), last=True)


def _run(
    whole: Local,
    split: Callable[..., Any],
    arrays: list[Any],
    axis: int,
    out: Any,
    modulus: int | None,
    workers: int | None,
    *,
    divides: bool,
    halves: bool,
) -> Any:
    import dask.array

    if out is not None:
        raise TypeError("out cannot be given with a Dask array, as the result is lazy")
    # Dask runs a task on each core already.
    threads = 1 if workers is None else checks.thread_count(workers) or -1
    residue_of = checks.modulus_value(modulus)
    dtype = inputs.result_dtype(arrays, modulus=residue_of, divides=divides)
    if halves and residue_of and residue_of % 2 == 0:
        raise ValueError(f"modulus must be odd where the operation divides by 2^n, got {modulus}")
    arrays = [dask.array.moveaxis(array, axis, -1) for array in arrays]
    length, width = arrays[0].shape[-1], _chunk_length(arrays)
    arrays = [array.rechunk({-1: width}) for array in arrays]
    plan = _Plan(dtype, residue_of, threads)
    if width == length:
        result = plan.apply(whole, -1, *arrays, last=True)
    elif dtype.kind != "i" or residue_of:
        result = split(*arrays, plan)
    else:
        # Half-way values may overflow although the result fits, so each prime makes the journey.
        primes = residues.primes_for([array.dtype for array in arrays], length.bit_length() - 1)
        parts = [split(*arrays, _Plan(dtype, prime, threads)) for prime in primes]
        result = parts[0].map_blocks(residues.combined, *parts[1:], meta=parts[0]._meta)
    return dask.array.moveaxis(result, -1, axis)


def transform(local: Local, x: Any, axis: int, *options: Any, divides: bool) -> Any:
    """`options` are out, modulus and workers."""
    signal = checked("x", x)
    position = inputs.signal_axis("x", signal, axis)
    split = partial(_transformed, local)
    return _run(local, split, [signal], position, *options, divides=divides, halves=divides)


def product(
    local: Local,
    steps: tuple[Local, Local, Local],
    f: Any,
    g: Any,
    axis: int,
    *options: Any,
    halves: bool,
) -> Any:
    """Takes checked operands with equally many axes."""
    split = partial(_multiplied, local, steps)
    return _run(local, split, [f, g], axis, *options, divides=False, halves=halves)
