"""What can be done to arrays, and the call into the core that does each.

Every `call` takes arrays that are ready for the core, a checked modulus and a thread count.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

from .. import _core
from .._support.inputs import Array

NO_DIVISOR, ROOT_OF_LENGTH, LENGTH = range(3)


@dataclass(frozen=True, slots=True)
class Transform:
    """A transform as the core numbers it."""

    names: ClassVar[tuple[str]] = ("x",)

    kernel: int
    divisor: int = NO_DIVISOR
    ordering: int = 0

    @property
    def divides(self) -> bool:
        return self.divisor != NO_DIVISOR

    def call(self, source: Array, target: Array, axis: int, modulus: int, threads: int) -> None:
        codes = self.kernel, self.divisor, self.ordering
        options = axis, target, modulus or None, threads or None, target.dtype
        if _core.transform(source, *codes, *options) is None:
            raise RuntimeError("the core declined arrays that were prepared for it")


@dataclass(frozen=True, slots=True)
class Shift:
    """A shift by the set with this bitmask."""

    names: ClassVar[tuple[str]] = ("x",)
    divides: ClassVar[bool] = False

    kernel: int
    mask: int

    def call(self, source: Array, target: Array, axis: int, modulus: int, threads: int) -> None:
        _core.shift(source, target, self.kernel, self.mask, axis, modulus, threads)


@dataclass(frozen=True, slots=True)
class Convolver:
    """The core's fused convolution, or its inverse, in a form that Dask can send to a worker."""

    kernels: tuple[int, ...]
    undo: bool

    def call(
        self,
        f: Array,
        f_rows: Array | None,
        g: Array,
        g_rows: Array | None,
        target: Array,
        modulus: int,
        threads: int,
    ) -> None:
        of_f, of_g, back = self.kernels
        _core.convolve(of_f, of_g, back, self.undo, f, f_rows, g, g_rows, target, modulus, threads)


@dataclass(frozen=True, slots=True)
class Product:
    """An operation on two arrays.

    Attributes:
        names: What error messages call the operands.
        call: Takes each operand with its row numbers, then the target, modulus and threads.
        divides: Whether integers give floating point, unless there is a modulus.
        steps: For a pointwise product of spectra, the transforms of the two operands and of the
            result. Dask needs them to work chunk by chunk.
    """

    names: tuple[str, str]
    call: Callable[[Array, Array | None, Array, Array | None, Array, int, int], None]
    divides: bool = False
    steps: tuple[Transform, Transform, Transform] | None = None


Operation = Transform | Shift | Product
