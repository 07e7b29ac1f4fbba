"""Brings two operands to the core: broadcast against each other, with the signal axis last."""

import math
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from .._support import checks, inputs
from .._support.inputs import Array
from . import operands, residues

# Takes each plain operand with its row numbers, then the target, modulus and threads.
Call = Callable[[Array, Array | None, Array, Array | None, Array, int, int], None]

Shaped = TypeVar("Shaped", bound=Any)


def aligned(
    names: tuple[str, str], f: Shaped, g: Shaped, axis: Any
) -> tuple[Shaped, Shaped, int, tuple[int, ...]]:
    """Return the operands with equally many axes, the signal axis, and the result's shape.

    `axis` counts the result's axes. An operand with one axis is always a signal, and lies along it.
    """
    ndim = max(f.ndim, g.ndim, 1)
    position = checks.integer("axis", axis, -ndim, ndim - 1) % ndim
    padded = []
    for name, operand in zip(names, (f, g), strict=True):
        if 0 < operand.ndim < ndim:
            before = position if operand.ndim == 1 else ndim - operand.ndim
            operand = operand[(None,) * before + (...,) + (None,) * (ndim - before - operand.ndim)]
        inputs.signal_axis(name, operand, axis)
        padded.append(operand)
    left, right = padded
    sizes = list(zip(left.shape, right.shape, strict=True))
    if len(set(sizes[position])) > 1:
        raise ValueError(
            f"{names[0]} and {names[1]} must have the same length along axis {axis}, "
            f"got {left.shape[position]} and {right.shape[position]}"
        )
    if any(a != b and 1 not in (a, b) for a, b in sizes):
        raise ValueError(
            f"{names[0]} and {names[1]} must broadcast, got shapes {f.shape} and {g.shape}"
        )
    return left, right, position, tuple(b if a == 1 else a for a, b in sizes)


def _row_numbers(operand: Array, batch: tuple[int, ...]) -> Array | None:
    rows = math.prod(operand.shape[:-1])
    if rows in (1, math.prod(batch)):
        return None
    numbers = np.arange(rows, dtype=np.int64).reshape(operand.shape[:-1])
    return np.ascontiguousarray(np.broadcast_to(numbers, batch))


def _is_ready(f: Any, g: Any, out: Any) -> bool:
    """Whether the core can take these as they are, which spares short calls all other checks."""
    return (
        type(f) is type(g) is np.ndarray
        and f.dtype == g.dtype
        and f.dtype.char in "fdFD"
        and f.dtype.isnative
        and f.shape == g.shape
        and f.ndim > 0
        and f.shape[-1].bit_count() == 1
        and f.flags.carray
        and g.flags.carray
        and (
            out is None
            or (
                type(out) is np.ndarray
                and (out.dtype, out.shape, out.flags.carray) == (f.dtype, f.shape, True)
                and (out is f or not np.may_share_memory(out, f))
                and (out is g or not np.may_share_memory(out, g))
            )
        )
    )


def run(
    call: Call,
    names: tuple[str, str],
    f: Any,
    g: Any,
    axis: int,
    out: Array | None,
    modulus: int | None,
    workers: int | None,
    *,
    divides: bool = False,
) -> Array:
    """Apply an operation with two operands under the whole contract for arrays."""
    threads = checks.thread_count(workers)
    if modulus is None and type(axis) is int and axis == -1 and _is_ready(f, g, out):
        target = np.empty(f.shape, f.dtype) if out is None else out
        call(f, None, g, None, target, 0, threads)
        return target

    given = inputs.numeric(names[0], f), inputs.numeric(names[1], g)
    left, right, position, shape = aligned(names, *given, axis)
    residue_of = checks.modulus_value(modulus)
    dtype = inputs.result_dtype(given, modulus=residue_of, divides=divides)
    operands.check_out(out, shape, dtype)
    if dtype.kind == "i" and not residue_of and any(map(inputs.exceeds_int64, given)):
        primes = residues.primes_for(
            [each.dtype for each in given], shape[position].bit_length() - 1
        )
        parts = (run(call, names, *given, axis, None, prime, workers) for prime in primes)
        return operands.deliver(residues.combined(*parts), out)

    order = [each for each in range(len(shape)) if each != position] + [position]
    wanted = None if out is None else np.asarray(out).transpose(order)
    if wanted is not None and operands.is_plain(wanted):
        target = wanted
    else:
        target = np.empty([shape[each] for each in order], dtype)
    left, right = (
        operands.apart_from(operands.as_plain(each.transpose(order), dtype, residue_of), target)
        for each in (left, right)
    )
    batch = target.shape[:-1]
    call(
        left,
        _row_numbers(left, batch),
        right,
        _row_numbers(right, batch),
        target,
        residue_of,
        threads,
    )
    in_order = position == len(shape) - 1
    return operands.deliver(target if in_order else np.moveaxis(target, -1, position), out)
