"""Lines operands up against each other and along the signal axis, in memory or not."""

import math
from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np

from .._support import checks, inputs
from .._support.inputs import Array

Shaped = TypeVar("Shaped", bound=Any)


def aligned(
    names: Sequence[str], operands: list[Shaped], axis: Any, signals: int = 2
) -> tuple[list[Shaped], int, tuple[int, ...]]:
    """Return one or two operands with equally many axes, the signal axis, and the result's shape.

    `axis` counts the result's axes. An operand with one axis is always a signal, and lies along it.
    With one signal and two operands, the second has any length there.
    """
    if len(operands) == 1:
        return operands, inputs.signal_axis(names[0], operands[0], axis), operands[0].shape
    f, g = operands
    ndim = max(f.ndim, g.ndim, 1)
    position = checks.integer("axis", axis, -ndim, ndim - 1) % ndim
    padded: list[Shaped] = []
    for name, operand in zip(names, operands, strict=True):
        if 0 < operand.ndim < ndim:
            before = position if operand.ndim == 1 else ndim - operand.ndim
            operand = operand[(None,) * before + (...,) + (None,) * (ndim - before - operand.ndim)]
        if len(padded) < signals:
            inputs.signal_axis(name, operand, axis)
        elif operand.ndim == 0 or operand.shape[position] == 0:
            raise ValueError(f"{name} must have at least one entry along axis {axis}")
        padded.append(operand)
    left, right = padded
    sizes = list(zip(left.shape, right.shape, strict=True))
    if signals == 1:
        sizes[position] = (left.shape[position],) * 2
    if sizes[position][0] != sizes[position][1]:
        raise ValueError(
            f"{names[0]} and {names[1]} must have the same length along axis {axis}, "
            f"got {left.shape[position]} and {right.shape[position]}"
        )
    if any(a != b and 1 not in (a, b) for a, b in sizes):
        raise ValueError(
            f"{names[0]} and {names[1]} must broadcast, got shapes {f.shape} and {g.shape}"
        )
    return padded, position, tuple(b if a == 1 else a for a, b in sizes)


def row_numbers(operand: Array, batch: tuple[int, ...]) -> Array | None:
    """Return the operand's row for each signal of the batch, or None if it has one or all."""
    rows = math.prod(operand.shape[:-1])
    if rows in (1, math.prod(batch)):
        return None
    numbers = np.arange(rows, dtype=np.int64).reshape(operand.shape[:-1])
    return np.ascontiguousarray(np.broadcast_to(numbers, batch))
