"""The PyTorch and JAX functions, beside our NumPy calls and butterflies in each framework."""

from functools import partial
from typing import Any

import numpy as np

import setfourier as sf
from measure import duration, header, interleaved, ratio, row

SHAPES = ((1024, 1024), (2**20,))


def _butterflies(x: Any, stack: Any) -> Any:
    """The Walsh-Hadamard transform as projects write it for themselves."""
    shape = x.shape
    for element in range(shape[-1].bit_length() - 1):
        pairs = x.reshape(-1, 2, 1 << element)
        x = stack([pairs[:, 0] + pairs[:, 1], pairs[:, 0] - pairs[:, 1]], 1)
    return x.reshape(shape)


def pytorch() -> None:
    import torch

    import setfourier.torch as sft

    def both_ways(function: Any, x: Any, cotangent: Any) -> object:
        return torch.autograd.grad(function(x), x, cotangent)

    def twice(x: np.ndarray, y: np.ndarray, workers: int) -> object:
        return sf.wht(x, workers=workers), sf.wht(y, workers=workers)

    header(
        "wht in PyTorch, float32, forward and backward",
        *("shape", "threads", "time", "over two NumPy calls", "speed over butterflies"),
    )
    for shape in SHAPES:
        x, cotangent = torch.randn(shape, requires_grad=True), torch.randn(shape)
        for threads in (1, 2):
            torch.set_num_threads(threads)
            calls = {
                "ours": partial(both_ways, sft.wht, x, cotangent),
                "numpy": partial(twice, x.detach().numpy(), cotangent.numpy(), threads),
            }
            near = interleaved(calls)
            calls["numpy"] = partial(
                both_ways, partial(_butterflies, stack=torch.stack), x, cotangent
            )
            far = interleaved(calls)
            ratios = ratio(near, "ours", "numpy"), ratio(far, "numpy", "ours")
            row(shape, threads, duration(near["ours"]), *ratios)


def in_jax() -> None:
    import jax

    import setfourier.jax as sfj

    def waited(function: Any, x: Any) -> object:
        return function(x).block_until_ready()

    header("wht in JAX, float32, under jit", "shape", "time", "speed over butterflies")
    ours, theirs = jax.jit(sfj.wht), jax.jit(partial(_butterflies, stack=jax.numpy.stack))
    for shape in SHAPES:
        x = jax.random.normal(jax.random.key(0), shape)
        times = interleaved({"ours": partial(waited, ours, x), "own": partial(waited, theirs, x)})
        row(shape, duration(times["ours"]), ratio(times, "own", "ours"))


SECTIONS = (pytorch, in_jax)
