"""The public functions, which are the same in both frameworks."""

import abc
from collections.abc import Iterable
from typing import Any, Generic, TypeVar

from .._arrays import broadcasting, convolutions, sums, transforms
from .._arrays.kernels import MODELS, encode
from .._arrays.operations import Product, Transform
from .._arrays.walsh import Norm, Ordering, walsh
from .._support import checks, inputs
from .rules import SUBSET_CONVOLUTION, WHOLE, Code

Tensor = TypeVar("Tensor", bound=Any)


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

    @abc.abstractmethod
    def _promoted(self, names: tuple[str, ...], *operands: Any) -> tuple[list[Tensor], Any]:
        """Return the operands in one type of single precision or more, and the result's type."""

    @abc.abstractmethod
    def _cast(self, x: Tensor, dtype: Any) -> Tensor: ...

    @abc.abstractmethod
    def _linear(self, x: Tensor, code: Code) -> Tensor: ...

    @abc.abstractmethod
    def _bilinear(self, f: Tensor, g: Tensor, code: Code) -> Tensor: ...

    def _transform(
        self, operation: Transform, x: Tensor, axis: int, by: Iterable[int] | None = None
    ) -> Tensor:
        (x,), dtype = self._promoted(("x",), x)
        axis = inputs.signal_axis("x", x, axis) - x.ndim
        mask = WHOLE
        if by is not None:
            mask = checks.element_mask("by", by, int(x.shape[axis]).bit_length() - 1)
        code = operation.kernel, operation.divisor, operation.ordering, mask, axis
        return self._cast(self._linear(x, code), dtype)

    def _product(
        self, names: tuple[str, ...], code: Code, f: Tensor, g: Tensor, axis: int
    ) -> Tensor:
        operands, dtype = self._promoted(names, f, g)
        (f, g), axis, shape = broadcasting.aligned(names, operands, axis)
        if axis == len(shape) - 1:
            return self._cast(self._bilinear(f, g, code), dtype)
        result = self._bilinear(f.swapaxes(axis, -1), g.swapaxes(axis, -1), code)
        return self._cast(result.swapaxes(axis, -1), dtype)

    def dsft(self, x: Tensor, model: int, *, axis: int = -1) -> Tensor:
        """Return the spectrum of a set function, as `setfourier.dsft` does."""
        return self._transform(transforms.FORWARD[checks.model_number(model)], x, axis)

    def idsft(self, x: Tensor, model: int, *, axis: int = -1) -> Tensor:
        """Return the set function whose spectrum is `x`, as `setfourier.idsft` does."""
        return self._transform(transforms.INVERSE[checks.model_number(model)], x, axis)

    def frequency_response(self, x: Tensor, model: int, *, axis: int = -1) -> Tensor:
        """Return a filter's factors on the spectrum, as `setfourier.frequency_response` does."""
        return self._transform(transforms.RESPONSE[checks.model_number(model)], x, axis)

    def zeta(self, x: Tensor, *, superset: bool = False, axis: int = -1) -> Tensor:
        """Return the sums over subsets or supersets, as `setfourier.zeta` does."""
        return self._transform(sums.SUMS[1 if superset else 0], x, axis)

    def mobius(self, x: Tensor, *, superset: bool = False, axis: int = -1) -> Tensor:
        """Return the inverse of `zeta`, as `setfourier.mobius` does."""
        return self._transform(sums.DIFFERENCES[1 if superset else 0], x, axis)

    def wht(
        self, x: Tensor, *, norm: Norm = "backward", ordering: Ordering = "natural", axis: int = -1
    ) -> Tensor:
        """Return the Walsh-Hadamard transform, as `setfourier.wht` does."""
        return self._transform(walsh(norm, ordering, inverse=False), x, axis)

    def iwht(
        self, x: Tensor, *, norm: Norm = "backward", ordering: Ordering = "natural", axis: int = -1
    ) -> Tensor:
        """Return the inverse of `wht`, as `setfourier.iwht` does."""
        return self._transform(walsh(norm, ordering, inverse=True), x, axis)

    def shift(self, x: Tensor, by: Iterable[int], model: int, *, axis: int = -1) -> Tensor:
        """Return `x` shifted by a set of element numbers, as `setfourier.shift` does."""
        if by is None:
            raise TypeError("by must be an iterable of element numbers, such as [0, 2], got None")
        kernel = encode(MODELS[checks.model_number(model)].shift)
        return self._transform(Transform(kernel), x, axis, by)

    def convolve(self, h: Tensor, x: Tensor, model: int, *, axis: int = -1) -> Tensor:
        """Return the signal `x` filtered by `h`, as `setfourier.convolve` does."""
        product = convolutions.CONVOLUTIONS[checks.model_number(model)]
        return self._product(("h", "x"), _kernels(product), h, x, axis)

    def covering_product(self, f: Tensor, g: Tensor, *, axis: int = -1) -> Tensor:
        """Return the product by union, as `setfourier.covering_product` does."""
        return self._product(("f", "g"), _kernels(convolutions.COVERING), f, g, axis)

    def intersecting_product(self, f: Tensor, g: Tensor, *, axis: int = -1) -> Tensor:
        """Return the product by intersection, as `setfourier.intersecting_product` does."""
        return self._product(("f", "g"), _kernels(convolutions.INTERSECTING), f, g, axis)

    def subset_convolve(self, f: Tensor, g: Tensor, *, axis: int = -1) -> Tensor:
        """Return the product by disjoint union, as `setfourier.subset_convolve` does."""
        return self._product(("f", "g"), SUBSET_CONVOLUTION, f, g, axis)
