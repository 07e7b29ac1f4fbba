"""`kronecker` against NumPy's `kron`, and against products one axis at a time."""

import functools
import math

import dask.array as da
import numpy as np
import pandas as pd
import pytest
import scipy.linalg
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import setfourier as sf

DTYPES = ["f4", "f8", "c8", "c16"]
HADAMARD = np.array([[1, 1], [1, -1]])


def whole_numbers(rng, shape, dtype):
    """Sums of these are exact in any order."""
    real, imaginary = rng.integers(-1, 2, (2, *shape))
    return (real + 1j * imaginary if np.dtype(dtype).kind == "c" else real).astype(dtype)


def axis_by_axis(x, matrices):
    """The definition, for an array of the shape (batch, length, stride)."""
    columns = [matrix.shape[1] for matrix in reversed(matrices)]
    tensor = x.astype(complex).reshape(len(x), *columns, x.shape[2])
    for axis, matrix in enumerate(reversed(matrices), 1):
        tensor = np.moveaxis(np.tensordot(matrix, tensor, (1, axis)), 0, axis)
    return tensor.reshape(len(x), -1, x.shape[2])


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize(
    "shapes", [[], [(3, 2)], [(2, 3), (4, 1), (1, 5), (3, 3)], [(13, 7), (2, 2), (6, 6)]], ids=str
)
def test_it_is_the_product_with_numpys_kron(shapes, dtype, simd, rng):
    matrices = [whole_numbers(rng, shape, dtype) for shape in shapes]
    whole = functools.reduce(np.kron, reversed(matrices), np.ones((1, 1), dtype))
    x = whole_numbers(rng, (whole.shape[1],), dtype)
    found = sf.kronecker(x, matrices)
    assert found.dtype == dtype
    assert_array_equal(found, whole @ x)


SHAPES = st.one_of(
    st.integers(1, 7).map(lambda size: [(size, size)]),
    st.tuples(st.integers(1, 5), st.integers(1, 5)).map(lambda shape: [shape]),
    st.tuples(st.integers(1, 29), st.integers(1, 29)).map(lambda shape: [shape]),
    st.integers(1, 5).map(lambda run: [None] * run),
)


@given(
    st.lists(SHAPES, min_size=1, max_size=8),
    st.sampled_from(DTYPES),
    st.sampled_from([1, 2, 37]),
    st.sampled_from([1, 2, 3, 16, 35, 70]),
    st.integers(0, 2**32),
)
def test_any_shapes_batches_and_runs_of_butterflies(groups, dtype, batch, stride, seed):
    rng, matrices, size = np.random.default_rng(seed), [], batch * stride
    kernel = sf.Model(rng.integers(1, 6)).forward_kernel * rng.choice([1, 0.5])
    for shape in (shape for group in groups for shape in group):
        if (size := size * max(shape or [2])) > 200_000:
            break
        kind = rng.choice([dtype, "f4"])
        matrices.append(kernel if shape is None else whole_numbers(rng, shape, kind))
    x = whole_numbers(rng, (batch, math.prod(m.shape[1] for m in matrices), stride), dtype)
    expected = axis_by_axis(x, matrices)
    assert_array_equal(sf.kronecker(x, matrices, axis=1, dtype=dtype, workers=3), expected)


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize(
    ("shapes", "batch", "stride"),
    [
        ([(3, 3)] * 11, 1, 1),
        ([(20, 20)] * 4, 1, 1),
        ([(4, 5), (7, 2), (9, 9), (2, 30), (40, 3)], 3, 1),
        ([(5, 5), (6, 7)], 1, 5003),
        ([(3, 3), (2, 4)], 20011, 1),
        ([(4, 3)] * 9, 1, 1),
        ([(3, 4)] * 9, 1, 1),
    ],
    ids=str,
)
def test_values_do_not_depend_on_the_threads(shapes, batch, stride, dtype, every_simd, rng):
    matrices = [whole_numbers(rng, shape, dtype) / 3 + 0.1 for shape in shapes]
    x = whole_numbers(rng, (batch, math.prod(q for _, q in shapes), stride), dtype) / 7
    expected = axis_by_axis(x, matrices)
    # Each of the sums rounds once for each term, relative to the magnitudes that enter it.
    magnitude = axis_by_axis(abs(x), [abs(matrix) for matrix in matrices]).real.max()
    bound = 2 * np.finfo(dtype).eps * sum(q for _, q in shapes) * magnitude
    for _ in every_simd():
        alone = sf.kronecker(x, matrices, axis=1, workers=1)
        assert abs(alone - expected).max() <= bound
        for workers in (2, 7):
            assert np.array_equal(sf.kronecker(x, matrices, axis=1, workers=workers), alone)


def test_the_models_matrices_give_the_transforms_to_the_last_bit(model, rng):
    x, kernel = rng.standard_normal(2**12), sf.Model(model).forward_kernel
    assert_array_equal(sf.kronecker(x, [kernel] * 12), sf.dsft(x, model))
    assert_array_equal(sf.kronecker(x, [np.linalg.inv(kernel)] * 12), sf.idsft(x, model))
    # Only the engine multiplies nothing by a kernel's zero.
    x[-1] = np.inf
    assert_array_equal(sf.kronecker(x, [kernel] * 12), sf.dsft(x, model))


def test_it_gives_the_fourier_transform_of_a_grid(rng):
    grid = rng.standard_normal((3, 5, 12))
    found = sf.kronecker(grid.ravel(order="F"), [scipy.linalg.dft(size) for size in grid.shape])
    assert_allclose(found.reshape(grid.shape, order="F"), np.fft.fftn(grid), atol=1e-12)


@pytest.mark.parametrize(
    "shapes", [[(5, 5)], [(3, 3)] * 7, [(20, 20)] * 3, [(2, 9), (15, 15), (12, 12), (9, 2)]]
)
def test_in_place(shapes, rng):
    matrices = [whole_numbers(rng, shape, "f8") for shape in shapes]
    for stride in (1, 67):
        x = whole_numbers(rng, (2, math.prod(q for _, q in shapes), stride), "f8")
        expected = axis_by_axis(x, matrices)
        assert sf.kronecker(x, matrices, axis=1, out=x) is x
        assert_array_equal(x, expected)


def test_any_layout_of_x_out_and_matrices(rng):
    matrices = [whole_numbers(rng, (3, 4), "f8").T, whole_numbers(rng, (4, 4), ">f8")[::2, ::2]]
    memory = whole_numbers(rng, (5, 12, 7), "f8")
    for x in (memory[:, :6], memory[::-1, ::2], np.asfortranarray(memory[:, 6:])):
        expected = axis_by_axis(x, matrices)
        assert_array_equal(sf.kronecker(x, iter(matrices), axis=-2), expected)
        for out in (np.empty((5, 8, 7), order="F"), np.empty((5, 16, 7))[:, ::2]):
            assert sf.kronecker(x, matrices, axis=1, out=out) is out
            assert_array_equal(out, expected)


def test_out_may_overlap_x_or_a_matrix():
    memory = np.arange(9.0)
    sf.kronecker(memory[:6], [np.ones((8, 6))], out=memory[1:])
    assert memory.tolist() == [0] + [15] * 8
    square = np.arange(4.0).reshape(2, 2)
    assert sf.kronecker(square, [square], out=square).tolist() == [[1, 3], [3, 13]]


@pytest.mark.parametrize(
    ("x", "matrix", "expected"),
    [
        ("?", "i8", "f8"),
        ("f2", "?", "f4"),
        ("f4", "f4", "f4"),
        ("f4", "f8", "f8"),
        ("f4", "c8", "c8"),
        ("u8", "c8", "c16"),
    ],
)
def test_the_type_of_the_result(x, matrix, expected):
    found = sf.kronecker(np.ones(3, x), [np.ones((1, 3), matrix)])
    assert (found.dtype, found.tolist()) == (expected, [3])


def test_sizes_of_zero_and_very_many_matrices():
    assert sf.kronecker(np.ones((0, 6)), [np.ones((2, 6))]).shape == (0, 2)
    assert sf.kronecker(np.ones(6), [np.ones((0, 2)), np.ones((5, 3))]).shape == (0,)
    assert sf.kronecker([], [np.ones((2, 0)), np.ones((2, 3))]).tolist() == [0] * 4
    assert sf.kronecker([3], [[[-1]]] * 20001).tolist() == [-3]


@pytest.mark.parametrize(
    ("x", "matrices", "options", "error", "message"),
    [
        (np.ones(5), [np.ones((2, 2))] * 2, {}, ValueError, "length 5 .* columns, 2 x 2$"),
        (np.ones(3), [np.ones((3, 2))], {}, ValueError, "transposing"),
        (np.ones((2, 3)), [np.eye(2), np.eye(3)], {}, ValueError, "ravel"),
        (np.ones(2), HADAMARD, {}, ValueError, r"matrices\[0\] must have two axes.*\[matrix\]"),
        (np.ones(2), 3, {}, TypeError, "a list of matrices"),
        (np.ones(2), {"a": HADAMARD}, {}, TypeError, "a list of matrices"),
        (np.ones(2), [scipy.sparse.eye(2)], {}, TypeError, "toarray"),
        (np.ones(2), [[["a", "b"]]], {}, TypeError, r"matrices\[0\] must hold"),
        (1.0, [], {}, ValueError, "scalar"),
        (np.ones(2), [HADAMARD], {"axis": 1}, ValueError, "axis"),
        (np.ones(2), [HADAMARD], {"workers": 0}, ValueError, "workers"),
        ([1, 2], [HADAMARD], {"dtype": int}, TypeError, "computes this input in float64"),
        (np.ones(2), [1j * HADAMARD], {"dtype": float}, TypeError, "in complex128"),
        (np.ones(2), [HADAMARD], {"out": np.ones(3)}, ValueError, "shape"),
        (np.ones(2), [HADAMARD], {"out": np.ones(2, "f4")}, TypeError, "dtype"),
        ([1], [np.ones((10**4, 1))] * 4, {}, sf.TooLargeError, "a result of shape"),
        (np.ones((0, 1)), [np.ones((2, 1))] * 20000, {}, sf.TooLargeError, r"2\^20000 or more"),
        (da.ones(2), [HADAMARD], {}, TypeError, r"Dask.*x\.compute"),
        (np.ma.masked_equal([1, 2], 1), [HADAMARD], {}, TypeError, "masked"),
        (pd.Series([1, 2], [1, 0]), [HADAMARD], {}, ValueError, "only position counts"),
    ],
)
def test_bad_input_is_named(x, matrices, options, error, message):
    with pytest.raises(error, match=message):
        sf.kronecker(x, matrices, **options)
