"""Every differentiable function, with each of its variants."""

import itertools

import numpy as np

MODELS = [{"model": model} for model in range(1, 6)]
WALSH = [
    {"norm": norm, "ordering": ordering}
    for norm, ordering in itertools.product(
        ("backward", "ortho", "forward"), ("natural", "sequency", "dyadic")
    )
]
LINEAR = [
    *itertools.product(("dsft", "idsft", "frequency_response"), MODELS),
    *itertools.product(("zeta", "mobius"), ({}, {"superset": True})),
    *itertools.product(("wht", "iwht"), WALSH),
    *(("shift", {"by": [2, 0], **model}) for model in MODELS),
    ("shift", {"by": [], "model": 3}),
]
BILINEAR = [
    *(("convolve", model) for model in MODELS),
    *((name, {}) for name in ("covering_product", "intersecting_product", "subset_convolve")),
]
ALL = [(*case, 1) for case in LINEAR] + [(*case, 2) for case in BILINEAR]
# One of each kind, for the slower checks.
FEW = [
    ("dsft", {"model": 2}, 1),
    ("iwht", {"ordering": "sequency"}, 1),
    ("shift", {"by": [1], "model": 1}, 1),
    ("convolve", {"model": 3}, 2),
    ("subset_convolve", {}, 2),
]


def bound(module, case, **more):
    name, options, _ = case
    return lambda *operands: getattr(module, name)(*operands, **options, **more)


def operands(case, rng, dtype=float, shapes=((2, 8, 1), (8, 3))):
    """They broadcast, and their signal axis is the last but one."""
    draws = (rng.standard_normal((2, *shape)) for shape in shapes[: case[2]])
    is_complex = np.dtype(dtype).kind == "c"
    return [(x + 1j * y if is_complex else x).astype(dtype) for x, y in draws]
