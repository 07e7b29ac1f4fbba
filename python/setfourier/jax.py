"""The transforms and products as differentiable JAX primitives.

>>> import jax
>>> from setfourier.jax import zeta
>>> jax.grad(lambda x: zeta(x).sum())(jax.numpy.ones(4))
Array([4., 2., 2., 1.], dtype=float32)
"""

from __future__ import annotations

import atexit
import functools
import os
from collections import defaultdict
from typing import Any, TypeAlias

import numpy as np

from . import _core
from ._gradients import butterflies, functions, rules
from ._gradients.rules import Code

try:
    import jax
except ModuleNotFoundError as error:
    raise (functions.missing("jax") if error.name == "jax" else error) from None

import jax.numpy as jnp
from jax.experimental.buffer_callback import buffer_callback
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir, xla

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

Array: TypeAlias = jax.Array

# JAX has renamed these, and a type's `vma`, since its last release for Python 3.10.
_use_mesh = jax.set_mesh if hasattr(jax, "set_mesh") else jax.sharding.use_mesh
_vary = (
    functools.partial(jax.lax.pcast, to="varying") if hasattr(jax.lax, "pcast") else jax.lax.pvary
)

_LINEAR, _BILINEAR = Primitive("setfourier_linear"), Primitive("setfourier_bilinear")

# The backends whose programs call back into Python, with None for the default. They are kept by
# process, because a forked child has none of XLA's threads to wait for.
_calling_back: defaultdict[int, set[str | None]] = defaultdict(set)


def _linear(x: Array, code: Code) -> Array:
    return _LINEAR.bind(x, code=code)


def _bilinear(f: Array, g: Array, code: Code) -> Array:
    # Under `shard_map`, both operands must vary over the same devices, as they do for `f * g`.
    f, g = _varying_as(f, g), _varying_as(g, f)
    return _BILINEAR.bind(f, g, code=code)


def _varying_as(x: Array, other: Array) -> Array:
    axes = tuple(_varying_axes(other) - _varying_axes(x))
    return _vary(x, axes) if axes else x


def _varying_axes(x: Array) -> Any:
    kind = jax.typeof(x)
    return kind.manual_axis_type.varying if hasattr(kind, "manual_axis_type") else kind.vma


def _result_like(*operands: Any, code: Code) -> Any:
    """Shapes and shardings combine as in a product of entries."""
    pointwise = jax.make_jaxpr(jax.lax.mul)(operands[0], operands[-1])
    return pointwise.out_avals[0].update(weak_type=False)


@atexit.register
def _wait_for_steps() -> None:
    """A step that calls back into Python while the interpreter ends would abort the process."""
    for backend in _calling_back.pop(os.getpid(), ()):
        # The steps' results may have been dropped, so a small step is queued behind them. Each
        # device has a queue, and steps that span several devices have another.
        devices = jax.local_devices(backend=backend)
        for group in {*((device,) for device in devices), tuple(devices)}:
            mesh = jax.sharding.Mesh(group, ("devices",))
            everywhere = jax.NamedSharding(mesh, jax.sharding.PartitionSpec())
            with _use_mesh(mesh):
                jax.lax.neg(jax.device_put(np.float32(1), everywhere)).block_until_ready()


def _compute(code: Code, out: Any, *operands: Any) -> None:
    compute: Any = rules.compute_linear if len(operands) == 1 else rules.compute_bilinear
    # XLA flushes subnormal numbers to zero, which would lose normal results that are their sums.
    with _core.DefaultFloatMode():
        compute(code, *map(np.asarray, operands), np.asarray(out), None)


def _on_cpu(*operands: Array, code: Code) -> Array:
    """The core reads and writes XLA's own buffers."""

    def call(_: Any, out: Any, *given: Any) -> None:
        _compute(code, out, *given)

    _calling_back[os.getpid()].add("cpu")
    shape = jnp.broadcast_shapes(*(x.shape for x in operands))
    return buffer_callback(call, jax.ShapeDtypeStruct(shape, operands[0].dtype))(*operands)


def _linear_off_cpu(x: Array, *, code: Code) -> Array:
    return butterflies.linear(code, x, jnp)


def _bilinear_off_cpu(f: Array, g: Array, *, code: Code) -> Array:
    if code:
        return butterflies.bilinear(code, f, g, jnp)
    result = jax.ShapeDtypeStruct(jnp.broadcast_shapes(f.shape, g.shape), f.dtype)

    def on_host(first: Array, second: Array) -> Any:
        out = np.empty(result.shape, result.dtype)
        _compute(code, out, first, second)
        return out

    _calling_back[os.getpid()].add(None)
    return jax.pure_callback(on_host, result, f, g)


def _bilinear_transpose(cotangent: Any, *operands: Any, code: Code) -> list[Array | None]:
    wanted = 0 if ad.is_undefined_primal(operands[0]) else 1
    flip = functools.partial(jnp.flip, axis=-1)
    cotangent = ad.instantiate_zeros(cotangent)
    spread = rules.bilinear_adjoint(code, wanted, operands[1 - wanted], cotangent, _bilinear, flip)
    like = operands[wanted].aval
    axes = [axis for axis, length in enumerate(like.shape) if length == 1]
    # Unlike `jax.reshard`, this takes the sharding of an operand that is on no mesh.
    summed = jax.lax.reshape(spread.sum(axes), like.shape, out_sharding=like.sharding)
    return [None, summed] if wanted else [summed, None]


def _register(primitive: Any, off_cpu: Any) -> None:
    def batched(operands: list[Array], axes: list[int | None], *, code: Code) -> tuple[Array, int]:
        moved = (
            x[None] if axis is None else jnp.moveaxis(x, axis, 0)
            for x, axis in zip(operands, axes, strict=True)
        )
        return primitive.bind(*moved, code=code), 0

    primitive.def_impl(functools.partial(xla.apply_primitive, primitive))
    primitive.def_abstract_eval(_result_like)
    batching.primitive_batchers[primitive] = batched
    mlir.register_lowering(primitive, mlir.lower_fun(off_cpu, multiple_results=False))
    mlir.register_lowering(primitive, mlir.lower_fun(_on_cpu, multiple_results=False), "cpu")


_register(_LINEAR, _linear_off_cpu)
_register(_BILINEAR, _bilinear_off_cpu)
ad.deflinear2(_LINEAR, lambda cotangent, _, code: [_linear(cotangent, rules.linear_adjoint(code))])
ad.defjvp(
    _BILINEAR,
    lambda tangent, _, g, code: _bilinear(tangent, g, code),
    lambda tangent, f, _, code: _bilinear(f, tangent, code),
)
ad.primitive_transposes[_BILINEAR] = _bilinear_transpose


class _Functions(functions.Functions[Array], framework="jax", constructor="jax.numpy.array"):
    _linear, _bilinear = staticmethod(_linear), staticmethod(_bilinear)

    def _promoted(self, names: tuple[str, ...], *operands: Any) -> tuple[list[Array], Any]:
        for name, x in zip(names, operands, strict=True):
            if isinstance(x, np.ma.MaskedArray):
                raise TypeError(f"{name} is a masked array; fill its gaps first")
        arrays = list(map(jnp.asarray, operands))
        dtype = jnp.result_type(*arrays)
        if not jnp.issubdtype(dtype, jnp.inexact):
            raise functions.not_floating(names, dtype)
        wide = jnp.float32 if dtype.itemsize < 4 else dtype
        return [x.astype(wide) for x in arrays], dtype

    def _cast(self, x: Array, dtype: Any) -> Array:
        return x.astype(dtype)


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
