"""The public functions, which are the same in both frameworks."""

import abc
import types
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, Generic, TypeVar

from .._arrays import broadcasting, convolutions, sums, transforms
from .._arrays.model_table import MODELS, encode
from .._arrays.operations import Product, Transform
from .._arrays.walsh import Norm, Ordering, walsh
from .._support import checks, docstrings, frames, inputs
from .rules import ALL_BITS, SUBSET_CONVOLUTION, Code

Tensor = TypeVar("Tensor", bound=Any)

_EXAMPLE_START = """
>>> import {framework}
>>> from setfourier.{framework} import {name}
>>> x = {array}([1.0, 2.0, 4.0, 8.0])"""


def missing(framework: str) -> ModuleNotFoundError:
    message = f"setfourier.{framework} needs {framework}; install it with: pip install {framework}"
    return ModuleNotFoundError(message, name=framework)


def not_floating(names: tuple[str, ...], dtype: Any) -> TypeError:
    return TypeError(
        f"{' or '.join(names)} must be floating-point or complex, got {dtype}; convert it, or for "
        "exact integers use the function of the same name in setfourier itself"
    )


def _kernels(product: Product) -> Code:
    return tuple(step.kernel for step in product.steps or ())


class Functions(abc.ABC, Generic[Tensor]):
    """A framework supplies its types and its two differentiable operations."""

    _linear: Callable[[Tensor, Code], Tensor]
    _bilinear: Callable[[Tensor, Tensor, Code], Tensor]

    def __init_subclass__(cls, framework: str, constructor: str) -> None:
        """Copy the public methods, so that each framework's help has an example of its own."""
        for name, method in vars(Functions).items():
            if not name.startswith("_"):
                copy = types.FunctionType(method.__code__, method.__globals__)
                copy.__kwdefaults__ = method.__kwdefaults__
                copy.__annotations__ = method.__annotations__
                docstrings.publish([copy])
                start = _EXAMPLE_START.format(framework=framework, name=name, array=constructor)
                setattr(cls, name, docstrings.with_text(example_start=start)(copy))

    @abc.abstractmethod
    def _promoted(self, names: tuple[str, ...], *operands: Any) -> tuple[list[Tensor], Any]:
        """Return the operands in one type of single precision or more, and the result's type."""

    @abc.abstractmethod
    def _cast(self, x: Tensor, dtype: Any) -> Tensor: ...

    def _transform(
        self,
        operation: Transform,
        x: Tensor,
        axis: int,
        mask_for: Callable[[int], int] = lambda n: ALL_BITS,
    ) -> Tensor:
        """`mask_for` takes n, and returns the elements whose stages are done."""
        given, ((x,), dtype) = x, self._promoted(("x",), x)
        axis = inputs.signal_axis("x", x, axis) - x.ndim
        if not isinstance(given, type(x)):
            frames.require_bitmask_order("x", given, axis)
        mask = mask_for(int(x.shape[axis]).bit_length() - 1)
        code = operation.kernel, operation.divisor, operation.ordering, mask, axis
        return self._cast(self._linear(x, code), dtype)

    def _product(
        self, names: tuple[str, ...], code: Code, f: Tensor, g: Tensor, axis: int
    ) -> Tensor:
        operands, dtype = self._promoted(names, f, g)
        given, ((f, g), axis, shape) = (f, g), broadcasting.aligned(names, operands, axis)
        if not all(isinstance(each, type(f)) for each in given):
            frames.require_in_order(names, given, 2, axis - len(shape))
        if axis == len(shape) - 1:
            return self._cast(self._bilinear(f, g, code), dtype)
        result = self._bilinear(f.swapaxes(axis, -1), g.swapaxes(axis, -1), code)
        return self._cast(result.swapaxes(axis, -1), dtype)

    def dsft(self, x: Tensor, model: int, *, axis: int = -1) -> Tensor:
        """Return the spectrum of a set function, as `setfourier.dsft` does.

        Parameters
        ----------
        {tensor}
        {model}
        {axis}

        {tensor_transform_ending}
        >>> dsft(x, 4).tolist()
        [8.0, -4.0, -6.0, 3.0]
        """
        return self._transform(transforms.FORWARD[checks.model_number(model)], x, axis)

    def idsft(self, x: Tensor, model: int, *, axis: int = -1) -> Tensor:
        """Return the set function whose spectrum is `x`, as `setfourier.idsft` does.

        Parameters
        ----------
        x : tensor
            The spectrum, as 2^n floating-point or complex coefficients.
        {model}
        {axis}

        {tensor_transform_ending}
        >>> idsft(x, 4).tolist()
        [15.0, 5.0, 3.0, 1.0]
        """
        return self._transform(transforms.INVERSE[checks.model_number(model)], x, axis)

    def frequency_response(self, x: Tensor, model: int, *, axis: int = -1) -> Tensor:
        """Return a filter's factors on the spectrum, as `setfourier.frequency_response` does.

        Parameters
        ----------
        x : tensor
            The filter, as 2^n floating-point or complex weights in bitmask order.
        {model}
        {axis}

        {tensor_transform_ending}
        >>> frequency_response(x, 3).tolist()
        [15.0, 5.0, 3.0, 1.0]
        """
        return self._transform(transforms.RESPONSE[checks.model_number(model)], x, axis)

    def zeta(self, x: Tensor, *, superset: bool = False, axis: int = -1) -> Tensor:
        """Return at each set the sum of `x` over its subsets, as `setfourier.zeta` does.

        Parameters
        ----------
        {tensor}
        {superset}
        {axis}

        {tensor_transform_ending}
        >>> zeta(x).tolist()
        [1.0, 3.0, 5.0, 15.0]
        """
        return self._transform(sums.SUMS[1 if superset else 0], x, axis)

    def mobius(self, x: Tensor, *, superset: bool = False, axis: int = -1) -> Tensor:
        """Return the inverse of `zeta`, as `setfourier.mobius` does.

        Parameters
        ----------
        {tensor}
        {superset}
        {axis}

        {tensor_transform_ending}
        >>> mobius(x).tolist()
        [1.0, 1.0, 3.0, 3.0]
        """
        return self._transform(sums.DIFFERENCES[1 if superset else 0], x, axis)

    def wht(
        self, x: Tensor, *, norm: Norm = "backward", ordering: Ordering = "natural", axis: int = -1
    ) -> Tensor:
        """Return the Walsh-Hadamard transform, as `setfourier.wht` does.

        Parameters
        ----------
        {tensor}
        {walsh_options}
        {axis}

        {tensor_transform_ending}
        >>> wht(x).tolist()
        [15.0, -5.0, -9.0, 3.0]
        """
        return self._transform(walsh(norm, ordering, inverse=False), x, axis)

    def iwht(
        self, x: Tensor, *, norm: Norm = "backward", ordering: Ordering = "natural", axis: int = -1
    ) -> Tensor:
        """Return the inverse of `wht`, as `setfourier.iwht` does.

        Parameters
        ----------
        x : tensor
            The spectrum, as 2^n floating-point or complex coefficients.
        {walsh_options}
        {axis}

        {tensor_transform_ending}
        >>> iwht(x).tolist()
        [3.75, -1.25, -2.25, 0.75]
        """
        return self._transform(walsh(norm, ordering, inverse=True), x, axis)

    def shift(self, x: Tensor, by: Iterable[int], model: int, *, axis: int = -1) -> Tensor:
        """Return `x` shifted by a set of elements, as `setfourier.shift` does.

        Parameters
        ----------
        {tensor}
        by : iterable of int
            The elements to shift by, each from 0 to n - 1.
        {model}
        {axis}

        {tensor_transform_ending}
        >>> shift(x, [0], 4).tolist()
        [2.0, 2.0, 8.0, 8.0]
        """
        kernel = encode(MODELS[checks.model_number(model)].shift)
        return self._transform(Transform(kernel), x, axis, partial(checks.element_mask, "by", by))

    def convolve(self, h: Tensor, x: Tensor, model: int, *, axis: int = -1) -> Tensor:
        """Return the set function `x` filtered by `h`, as `setfourier.convolve` does.

        Parameters
        ----------
        h : tensor
            The filter, as 2^n weights in bitmask order. It broadcasts with `x`.
        {tensor}
        {model}
        {axis}

        {tensor_product_ending}
        >>> convolve(x, x, 5).tolist()
        [85.0, 68.0, 40.0, 32.0]
        """
        product = convolutions.CONVOLUTIONS[checks.model_number(model)]
        return self._product(("h", "x"), _kernels(product), h, x, axis)

    def covering_product(self, f: Tensor, g: Tensor, *, axis: int = -1) -> Tensor:
        """Return at C the sum of f[A] g[B] over A ∪ B = C.

        Parameters
        ----------
        {tensor_operands}
        {axis}

        {tensor_product_ending}
        >>> covering_product(x, x).tolist()
        [1.0, 8.0, 24.0, 192.0]
        """
        return self._product(("f", "g"), _kernels(convolutions.COVERING), f, g, axis)

    def intersecting_product(self, f: Tensor, g: Tensor, *, axis: int = -1) -> Tensor:
        """Return at C the sum of f[A] g[B] over A ∩ B = C.

        Parameters
        ----------
        {tensor_operands}
        {axis}

        {tensor_product_ending}
        >>> intersecting_product(x, x).tolist()
        [45.0, 36.0, 80.0, 64.0]
        """
        return self._product(("f", "g"), _kernels(convolutions.INTERSECTING), f, g, axis)

    def subset_convolve(self, f: Tensor, g: Tensor, *, axis: int = -1) -> Tensor:
        """Return at A the sum of f[Q] g[A - Q] over Q ⊆ A, as `setfourier.subset_convolve` does.

        Parameters
        ----------
        {tensor_operands}
        {axis}

        {tensor_product_ending}
        >>> subset_convolve(x, x).tolist()
        [1.0, 4.0, 8.0, 32.0]
        """
        return self._product(("f", "g"), SUBSET_CONVOLUTION, f, g, axis)
