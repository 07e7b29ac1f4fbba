"""Rounding error against n, measured against arithmetic that is wider or exact."""

from collections.abc import Callable
from functools import partial

import numpy as np

import setfourier as sf
from measure import header, row

SIZES = (8, 12, 16, 20)
Operation = Callable[..., np.ndarray]


def _wide_transform(kernel: np.ndarray, x: np.ndarray) -> np.ndarray:
    x = x.astype(np.longdouble)
    (a, b), (c, d) = kernel
    for stage in range(x.size.bit_length() - 1):
        pairs = x.reshape(-1, 2, 2**stage)
        pairs[:, 0], pairs[:, 1] = (
            a * pairs[:, 0] + b * pairs[:, 1],
            c * pairs[:, 0] + d * pairs[:, 1],
        )
    return x


def _wide_product(product: Operation, f: np.ndarray, g: np.ndarray) -> np.ndarray:
    """Adds up the exact integer products of the operands' 9-bit digits."""

    def digits(x: np.ndarray) -> list[np.ndarray]:
        whole = np.ldexp(x.astype(np.float64), 54).astype(np.int64)
        return [whole >> shift & 511 for shift in range(0, 54, 9)]

    total = np.zeros(f.size, np.longdouble)
    for i, left in enumerate(digits(f)):
        for j, right in enumerate(digits(g)):
            if left.any() and right.any():
                total += np.ldexp(product(left, right).astype(np.longdouble), 9 * (i + j) - 108)
    return total


def _errors(result: np.ndarray, truth: np.ndarray) -> str:
    error = np.abs(result - truth)
    overall = np.sqrt(np.sum(error**2) / np.sum(truth**2))
    worst = np.max(error[truth != 0] / np.abs(truth[truth != 0]))
    return f"{float(overall):.0e} / {float(worst):.0e}"


def errors() -> None:
    if np.finfo(np.longdouble).nmant <= 52:
        raise SystemExit("this platform's long double is no wider than double")
    cases: dict[str, tuple[Operation, Operation, int]] = {}
    for model in sf.Model:
        wide = partial(_wide_transform, model.forward_kernel)
        cases[f"`dsft`, model {model.value}"] = model.forward, wide, 1
    cases["`zeta`"] = sf.zeta, partial(_wide_transform, np.array([[1, 0], [1, 1]])), 1
    cases["`mobius`"] = sf.mobius, partial(_wide_transform, np.array([[1, 0], [-1, 1]])), 1
    products = {f"`convolve`, model {model.value}": model.convolve for model in sf.Model}
    products["`intersecting_product`"] = sf.intersecting_product
    products["`subset_convolve`"] = sf.subset_convolve
    cases |= {name: (each, partial(_wide_product, each), 2) for name, each in products.items()}
    rng = np.random.default_rng(0)
    for dtype in (np.float32, np.float64):
        header(
            f"{dtype.__name__}, uniform on [0, 1): relative error in norm / of the worst entry",
            *("operation", *(f"n = {n}" for n in SIZES)),
        )
        for name, (ours, wide, count) in cases.items():
            inputs = [rng.random((count, 2**n), dtype) for n in SIZES]
            row(name, *(_errors(ours(*x), wide(*x)) for x in inputs))


SECTIONS = (errors,)
