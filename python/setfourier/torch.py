"""The transforms and products as differentiable PyTorch operators.

>>> import torch
>>> from setfourier.torch import zeta
>>> x = torch.tensor([1.0, 2.0, 4.0, 8.0], requires_grad=True)
>>> zeta(x).sum().backward()
>>> x.grad
tensor([4., 2., 2., 1.])
"""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np

from . import _core
from ._gradients import butterflies, functions, rules
from ._gradients.rules import Code

try:
    import torch
except ModuleNotFoundError as error:
    raise (functions.missing("torch") if error.name == "torch" else error) from None

from torch._functorch.utils import enable_single_level_autograd_function
from torch.autograd.forward_ad import _set_fwd_grad_enabled, unpack_dual

__all__ = [
    "convolve",
    "covering_product",
    "dsft",
    "frequency_response",
    "idsft",
    "intersecting_product",
    "iwht",
    "mobius",
    "shift",
    "subset_convolve",
    "wht",
    "zeta",
]

Tensor: TypeAlias = torch.Tensor

_library = torch.library.Library("setfourier", "DEF")
_library.define("linear(Tensor x, int[] code) -> Tensor")
_library.define("bilinear(Tensor f, Tensor g, int[] code) -> Tensor")
_LINEAR, _BILINEAR = torch.ops.setfourier.linear.default, torch.ops.setfourier.bilinear.default


def _linear_on_cpu(x: Tensor, code: Code) -> Tensor:
    given = x.numpy(force=True)
    out = _core.empty(given.shape, given.dtype)
    rules.compute_linear(code, given, out, torch.get_num_threads())
    return torch.from_numpy(out)


def _bilinear_on_cpu(f: Tensor, g: Tensor, code: Code) -> Tensor:
    first, second = f.numpy(force=True), g.numpy(force=True)
    out = _core.empty(np.broadcast_shapes(first.shape, second.shape), first.dtype)
    rules.compute_bilinear(code, first, second, out, torch.get_num_threads())
    return torch.from_numpy(out)


def _linear_off_cpu(x: Tensor, code: Code) -> Tensor:
    # An operator may not return its input, which is what no stage at all would do.
    return butterflies.linear(
        code, x.clone(memory_format=torch.contiguous_format), torch
    ).contiguous()


def _bilinear_off_cpu(f: Tensor, g: Tensor, code: Code) -> Tensor:
    if not code:
        return _bilinear_on_cpu(f, g, code).to(f.device)
    return butterflies.bilinear(code, f, g, torch).contiguous()


class _Derivatives(torch.autograd.Function):
    """An operator's autograd kernel, which `torch.func` calls once for each of its levels.

    `torch.library.register_autograd` has no forward derivatives, and gives zeros for them.
    """

    @classmethod
    def apply(cls, *arguments: Any) -> Tensor:
        # The usual `apply` would start on the levels of `torch.func` afresh.
        with enable_single_level_autograd_function():
            return super(torch.autograd.Function, cls).apply(*arguments)

    @staticmethod
    def forward(ctx: Any, *arguments: Any) -> Tensor:
        *_, ctx.code, compute = arguments
        return compute()


class _Linear(_Derivatives):
    @staticmethod
    def backward(ctx: Any, cotangent: Tensor) -> tuple[Tensor | None, ...]:
        return _linear(cotangent, rules.linear_adjoint(ctx.code)), None, None

    @staticmethod
    def jvp(ctx: Any, tangent: Tensor, *_: None) -> Tensor:
        # PyTorch turns this off, which would hide the result from an outer forward derivative.
        with _set_fwd_grad_enabled(True):
            return _linear(tangent, ctx.code)


class _Bilinear(_Derivatives):
    @staticmethod
    def forward(ctx: Any, f: Tensor, g: Tensor, *rest: Any) -> Tensor:
        ctx.shapes = f.shape, g.shape
        # Each operand serves only the other's gradient. One that is not kept may be overwritten.
        needs_f, needs_g = ctx.needs_input_grad[:2]
        ctx.save_for_backward(f if needs_g else None, g if needs_f else None)
        # A constant's tangent of zeros would meet any infinity in the other operand.
        ctx.set_materialize_grads(False)
        ctx.save_for_forward(f, g)
        return _Derivatives.forward(ctx, *rest)

    @staticmethod
    def backward(ctx: Any, cotangent: Tensor | None) -> tuple[Tensor | None, ...]:
        operands = ctx.saved_tensors
        gradients = [None] * 4
        for wanted in (0, 1):
            if ctx.needs_input_grad[wanted] and cotangent is not None:
                other = operands[1 - wanted].conj()
                spread = rules.bilinear_adjoint(
                    ctx.code, wanted, other, cotangent, _bilinear, _flip
                )
                gradients[wanted] = spread.sum_to_size(ctx.shapes[wanted])
        return tuple(gradients)

    @staticmethod
    def jvp(ctx: Any, f_tangent: Tensor | None, g_tangent: Tensor | None, *_: None) -> Tensor:
        with _set_fwd_grad_enabled(True):
            f, g = (unpack_dual(x, level=0).primal for x in ctx.saved_tensors)
            pairs = (f_tangent, g), (f, g_tangent)
            parts = [_bilinear(a, b, ctx.code) for a, b in pairs if a is not None and b is not None]
            return sum(parts[1:], parts[0])


class _PlainLinear(torch.autograd.Function):
    """`_Linear` where nothing traces the call, without the cost of PyTorch's dispatcher."""

    @staticmethod
    def forward(ctx: Any, x: Tensor, code: Code) -> Tensor:
        ctx.code = code
        return _linear_on_cpu(x, code)

    backward, jvp = staticmethod(_Linear.backward), staticmethod(_Linear.jvp)


def _is_plain(x: Tensor) -> bool:
    return bool(
        not torch.compiler.is_compiling()
        and type(x) in (Tensor, torch.nn.Parameter)
        and x.is_cpu
        and torch._C._has_storage(x)
        and not torch._C._are_functorch_transforms_active()
        and not torch._C._len_torch_dispatch_stack()
        and not torch.overrides.has_torch_function((x,))
        and not torch.jit.is_tracing()
    )


def _flip(x: Tensor) -> Tensor:
    return x.flip(-1)


def _linear(x: Tensor, code: Code) -> Tensor:
    return _PlainLinear.apply(x, code) if _is_plain(x) else _LINEAR(x, code)


def _bilinear(f: Tensor, g: Tensor, code: Code) -> Tensor:
    return _BILINEAR(f, g, code)


def _batch_first(x: Tensor, axis: int | None) -> Tensor:
    return x[None] if axis is None else x.movedim(axis, 0)


def _register(operator: Any, on_cpu: Any, off_cpu: Any, derivatives: Any) -> None:
    """The last argument of an operator is its code."""

    def result_like(*arguments: Any) -> Tensor:
        return arguments[0].new_empty(torch.broadcast_shapes(*(x.shape for x in arguments[:-1])))

    def batched(_: Any, axes: Any, *arguments: Any) -> tuple[Tensor, int]:
        return operator(*map(_batch_first, arguments[:-1], axes), arguments[-1]), 0

    def differentiable(keys: Any, *arguments: Any) -> Tensor:
        backward, forward = torch.is_grad_enabled(), torch._C._is_fwd_grad_enabled()

        def compute() -> Tensor:
            # `apply` turns both off, but the outer levels of `torch.func` are yet to see the call.
            with (
                torch.set_grad_enabled(backward),
                _set_fwd_grad_enabled(forward),
                torch._C._AutoDispatchBelowAutograd(),
            ):
                return operator.redispatch(keys & torch._C._after_autograd_keyset, *arguments)

        return derivatives.apply(*arguments, compute)

    _library.impl(operator, on_cpu, "CPU")
    _library.impl(operator, off_cpu, "CompositeExplicitAutograd")
    _library.impl(operator, differentiable, "Autograd", with_keyset=True)
    torch.library.register_fake(operator, result_like, lib=_library)
    torch.library.register_vmap(operator, batched, lib=_library)


_register(_LINEAR, _linear_on_cpu, _linear_off_cpu, _Linear)
_register(_BILINEAR, _bilinear_on_cpu, _bilinear_off_cpu, _Bilinear)


class _Functions(functions.Functions[Tensor], framework="torch", constructor="torch.tensor"):
    _linear, _bilinear = staticmethod(_linear), staticmethod(_bilinear)

    def _promoted(self, names: tuple[str, ...], *operands: Any) -> tuple[list[Tensor], Any]:
        for name, x in zip(names, operands, strict=True):
            if not torch.is_tensor(x):
                raise TypeError(f"{name} must be a tensor, got {type(x).__name__}")
            if x.layout != torch.strided or x.is_nested:
                raise TypeError(f"{name} must be a dense tensor, not a sparse or nested one")
        first, last = operands[0], operands[-1]
        if first.device != last.device:
            raise ValueError(
                f"the operands must be on one device, got {first.device} and {last.device}"
            )
        dtype = torch.promote_types(first.dtype, last.dtype)
        if not (dtype.is_floating_point or dtype.is_complex):
            raise functions.not_floating(names, dtype)
        wide = torch.promote_types(dtype, torch.float32)
        return [self._cast(x, wide) for x in operands], dtype

    def _cast(self, x: Tensor, dtype: Any) -> Tensor:
        return x if x.dtype == dtype else x.to(dtype)


_functions = _Functions()
convolve = _functions.convolve
covering_product = _functions.covering_product
dsft = _functions.dsft
frequency_response = _functions.frequency_response
idsft = _functions.idsft
intersecting_product = _functions.intersecting_product
iwht = _functions.iwht
mobius = _functions.mobius
shift = _functions.shift
subset_convolve = _functions.subset_convolve
wht = _functions.wht
zeta = _functions.zeta
