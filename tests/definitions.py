"""Each operation as its defining sum, with nothing from the package."""

import functools

import numpy as np

DTYPES = [np.float32, np.float64, np.complex64, np.complex128, np.int64]


def size(masks):
    masks = np.asarray(masks)
    return sum((masks >> bit) & 1 for bit in range(32))


def sign(masks):
    return 1 - 2 * (size(masks) % 2)


# The factor of x[a] in y[b], where `full` is the whole ground set.
ENTRY = {
    ("dsft", 1): lambda b, a, full: (a & b) == 0,
    ("dsft", 2): lambda b, a, full: sign(b) * ((a & b) == b),
    ("dsft", 3): lambda b, a, full: sign(a) * ((a & b) == a),
    ("dsft", 4): lambda b, a, full: sign(a & b) * ((a | b) == full),
    ("dsft", 5): lambda b, a, full: sign(a & b),
    ("idsft", 1): lambda a, b, full: sign(a & b) * ((a | b) == full),
    ("idsft", 2): lambda a, b, full: sign(a) * ((a & b) == a),
    ("idsft", 3): lambda a, b, full: sign(b) * ((a & b) == b),
    ("idsft", 4): lambda a, b, full: (a & b) == 0,
    ("idsft", 5): lambda a, b, full: sign(a & b) / (full + 1),
    **{("frequency_response", m): lambda b, a, full: (a & b) == 0 for m in (1, 2, 3, 4)},
    ("frequency_response", 5): lambda b, a, full: sign(a & b),
    ("zeta", False): lambda b, a, full: (a & b) == a,
    ("zeta", True): lambda b, a, full: (a & b) == b,
    ("mobius", False): lambda b, a, full: sign(a ^ b) * ((a & b) == a),
    ("mobius", True): lambda b, a, full: sign(a ^ b) * ((a & b) == b),
}
OPERATIONS = list(ENTRY)


@functools.cache
def matrix(operation, n):
    index = np.arange(2**n)
    return ENTRY[operation](index[:, None], index[None, :], 2**n - 1) * 1


def transformed(operation, x, axis=-1):
    x = np.moveaxis(np.asarray(x), axis, -1)
    factors = matrix(operation, x.shape[-1].bit_length() - 1)
    return np.moveaxis(x @ factors.T.astype(np.result_type(x, factors)), -1, axis)


def small_integers(rng, shape, dtype=np.float64):
    """Values whose sums are exact in every dtype."""
    values = rng.integers(-8, 9, shape)
    if np.dtype(dtype).kind == "c":
        values = values + 1j * rng.integers(-8, 9, shape)
    return values.astype(dtype)


# For the tap at q and the running set a: where the product goes, and which entry it reads.
PRODUCTS = {
    1: lambda q, a: (a | q, a),
    2: lambda q, a: (a & ~q, a),
    3: lambda q, a: (a, a & ~q),
    4: lambda q, a: (a, a | q),
    5: lambda q, a: (a, a ^ q),
    "covering_product": lambda q, a: (a | q, a),
    "intersecting_product": lambda q, a: (a & q, a),
    "subset_convolve": lambda q, a: (a[a & q == 0] | q, a[a & q == 0]),
}


def convolved(product, h, x):
    h, x = np.asarray(h), np.asarray(x)
    y = np.zeros(len(x), np.result_type(h, x))
    for q in np.flatnonzero(h):
        target, source = PRODUCTS[product](q, np.arange(len(x)))
        np.add.at(y, target, h[q] * x[source])
    return y
