"""Set power series, against sums of powers in exact arithmetic, and against known values."""

import math
import warnings
from fractions import Fraction
from functools import partial, reduce

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sympy import bell

import setfourier as sf

PRIME = 998244353


def times(f, g):
    if len(f) == 1:
        return f * g
    (f0, f1), (g0, g1) = np.split(f, 2), np.split(g, 2)
    return np.concatenate([times(f0, g0), times(f0, g1) + times(f1, g0)])


def powers(f, count):
    f = np.array(list(f), object)
    found = [np.array([1] + [0] * (len(f) - 1), object)]
    for _ in range(count - 1):
        found.append(times(found[-1], f))
    return np.array(found[:count], object).reshape(count, len(f))


def taylor(coefficient, f):
    """The sum of coefficient(m) (f - f[0])^m, which ends at m = n."""
    rows = powers([0, *f[1:]], len(f).bit_length())
    return sum(coefficient(m) * row for m, row in enumerate(rows))


def exp(f):
    return taylor(lambda m: Fraction(1, math.factorial(m)), f)


def log(f):
    return taylor(lambda m: Fraction((-1) ** (m + 1), m) / Fraction(f[0]) ** m if m else 0, f)


def inverse(f):
    return taylor(lambda m: (-1) ** m / Fraction(f[0]) ** (m + 1), f)


def cases(f, g, coefficients, k):
    """Each operation with its exact result. f[0] is replaced where an operation needs that."""
    nilpotent, unit, negative = ([constant, *f[1:]] for constant in (0, 1, -1))
    count = len(coefficients)
    return [
        (partial(sf.subset_exp, nilpotent), exp(nilpotent)),
        (partial(sf.subset_log, unit), log(unit)),
        (partial(sf.subset_divide, g, negative), times(np.array(g, object), inverse(negative))),
        (partial(sf.subset_power, f, k), powers(f, k + 1)[k]),
        (partial(sf.subset_power, negative, -k), powers(inverse(negative), k + 1)[k]),
        (
            partial(sf.subset_compose, coefficients, f),
            np.array(coefficients, object) @ powers(f, count),
        ),
        (partial(sf.power_projection, f, g, count), powers(f, count) @ np.array(g, object)),
    ]


def sizes(n):
    return np.array([mask.bit_count() for mask in range(2**n)])


def products(weights):
    return reduce(np.kron, ([1, weight] for weight in reversed(weights)))


@pytest.mark.parametrize("n", [0, 1, 2, 3, 4, 5, 7])
def test_definitions_in_every_type(n, rng, every_setting):
    f, g = rng.integers(-3, 4, (2, 2**n)).tolist()
    for call, exact in cases(f, g, rng.integers(-3, 4, n + 3).tolist(), 5):
        expected = np.array([int(value) for value in exact])
        for workers in every_setting():
            assert_array_equal(call(workers=workers), expected, strict=True)
            for modulus in (2, 720, PRIME, 2**31 - 1):
                assert_array_equal(call(modulus=modulus, workers=workers), expected % modulus)
        found = call(modulus=PRIME, dtype=np.int32)
        assert_array_equal(found, (expected % PRIME).astype(np.int32), strict=True)
        for dtype in (np.float32, np.float64, np.complex64, np.complex128):
            assert_array_equal(call(dtype=dtype), expected.astype(dtype), strict=True)


LARGE = st.sampled_from([0, 0, 0, 1, -1, 2, 2**15, 2**31, -(2**32), 2**62, -(2**63)])


@given(
    st.integers(0, 3).flatmap(lambda n: st.lists(LARGE, min_size=2 << n, max_size=2 << n)),
    st.lists(LARGE, min_size=1, max_size=7),
    st.integers(0, 7),
    st.sampled_from([np.int32, np.int64]),
)
def test_integers_are_exact_or_refused_with_nothing_lost(values, coefficients, k, dtype):
    half, limits = len(values) // 2, np.iinfo(dtype)
    for call, exact in cases(values[:half], values[half:], coefficients, k):
        out = np.full(len(exact), 7, dtype)
        if all(limits.min <= value <= limits.max for value in exact):
            assert call(dtype=dtype, out=out).tolist() == exact.tolist()
        else:
            with pytest.raises(OverflowError, match="does not fit"):
                call(dtype=dtype, out=out)
            assert (out == 7).all()


def test_an_overflow_that_hides_from_many_primes_is_found():
    base, hidden = 2**31, 2**64 * math.prod(sf._core.check_primes)
    digits = [hidden // base**place % base for place in range(11)]
    with pytest.raises(OverflowError):
        sf.subset_compose(digits, [base])
    assert sf.subset_compose([5, *[0] * 40, -base, 1], [base]).tolist() == [5]


@pytest.mark.parametrize("n", [14, 17])
@pytest.mark.parametrize("modulus", [PRIME, 2**31 - 1, 10**9])
def test_long_series_in_every_setting(n, modulus, rng, every_setting):
    f, g, weights = rng.integers(0, modulus, (3, 2**n))
    f[0], g[0] = 0, 3
    product = partial(sf.subset_convolve, modulus=modulus)
    square, gf = product(g, g), product(g, f)
    expected = [f, f, 5 * (np.arange(2**n) == 0) + 7 * square + product(square, g)]
    projection = [int(weights.astype(object) @ power) % modulus for power in (g, square)]
    for workers in every_setting():
        options = {"modulus": modulus, "workers": workers}
        found = [
            sf.subset_divide(gf, g, **options),
            sf.subset_log(sf.subset_exp(f, **options), **options),
            sf.subset_compose([5, 0, 7, 1], g, **options),
        ]
        assert_array_equal(found, np.array(expected) % modulus)
        assert sf.power_projection(g, weights, 3, **options)[1:].tolist() == projection


def test_floats_are_the_same_in_every_setting(rng, every_setting):
    # The moments are a few thousand times these cumulants, so little cancels in the logarithm.
    f = rng.uniform(1, 2, 2**15) / 64
    first = sf.subset_exp(f)
    second = sf.subset_log(first)
    assert_allclose(second, f, rtol=1e-8)
    for workers in every_setting():
        assert_array_equal(sf.subset_exp(f, workers=workers), first)
        assert_array_equal(sf.subset_log(first, workers=workers), second)


def test_cumulants_far_below_their_moments_are_told_of(rng):
    # The last moment is some 10^10 times its cumulant.
    cumulants = rng.uniform(1, 2, 2**15) / 4.0 ** sizes(15)
    with pytest.warns(RuntimeWarning, match="rounding"):
        found = sf.subset_log(sf.subset_exp(cumulants))
    assert np.abs(found / cumulants - 1).max() > 1e-7


def test_known_values():
    assert sf.subset_exp(sizes(10) > 0)[-1] == 115975
    graphs = 2 ** (sizes(7) * (sizes(7) - 1) // 2)
    assert sf.subset_log(graphs)[[15, 31, 63, 127]].tolist() == [38, 728, 26704, 1866256]
    assert sf.subset_power(np.ones(8, int), 10**18, modulus=PRIME)[-1] == 10**54 % PRIME
    assert sf.subset_power([0.0, 1, 1, 1], 10**18).tolist() == [0] * 4


def test_many_coefficients(rng):
    # (1 - f) (1 + f + ... + f^(m - 1)) = 1 - f^m.
    f, one, m = rng.integers(0, PRIME, 64), np.arange(64) == 0, 100_000
    series = sf.subset_compose(np.ones(m, int), f, modulus=PRIME)
    last = sf.subset_power(f, m, modulus=PRIME)
    assert_array_equal(sf.subset_convolve(one - f, series, modulus=PRIME), (one - last) % PRIME)
    assert sf.power_projection(f, np.ones(64, int), m + 1, modulus=PRIME)[m] == last.sum() % PRIME


def test_any_constant_term_in_floating_point(rng):
    f = rng.random(32) + 1
    exact = list(map(Fraction, f))
    assert_allclose(sf.subset_exp(f), math.exp(f[0]) * exp(exact).astype(float), 1e-13)
    assert_allclose(sf.subset_log(f), [math.log(f[0]), *map(float, log(exact)[1:])], 1e-10)
    assert_allclose(sf.subset_power(f, -1), inverse(exact).astype(float), 1e-10)
    z = f + 1j * rng.random(32)
    assert_allclose(sf.subset_exp(sf.subset_log(-z)), -z, 1e-10)
    assert_allclose(sf.subset_divide(times(z, f), z), f, 1e-10)


def right_or_told(call, expected, rtol):
    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always")
        found = call()
    if not told:
        assert_allclose(found, expected, rtol)
    return not told


@pytest.mark.slow
def test_cumulants_of_the_bell_numbers():
    moments = np.array([float(bell(size)) for size in range(21)])[sizes(20)]
    assert_array_equal(sf.subset_log(moments), sizes(20) > 0)


@pytest.mark.parametrize("weights", [[0.1] * 16, [7.3] * 16, np.geomspace(1e-6, 1e6, 16)])
def test_scaled_bell_numbers_are_right_or_told(weights):
    outcomes = []
    for n in range(4, 17):
        scales = products(weights[:n])
        moments = np.array([float(bell(size)) for size in range(n + 1)])[sizes(n)] * scales
        outcomes.append(
            right_or_told(partial(sf.subset_log, moments), scales * (sizes(n) > 0), 1e-7)
        )
    assert outcomes[:5] == [True] * 5
    assert not outcomes[-1]


@pytest.mark.slow
def test_quotients_are_right_or_told(rng):
    outcomes = set()
    for spread in np.linspace(0, 12, 25):
        q, g = np.exp(spread * rng.standard_normal((2, 64)))
        g[sizes(6) == 1] = g[sizes(6) == 2] = 0
        y = times(q, g)
        exact = times(np.array([*map(Fraction, y)]), inverse([*map(Fraction, g)])).astype(float)
        outcomes.add(right_or_told(partial(sf.subset_divide, y, g), exact, 1e-7))
    assert outcomes == {True, False}


@pytest.mark.parametrize(("mean", "n"), [(1000, 6), (58, 8), (1e5, 2)])
def test_data_far_from_centred_are_told_of(mean, n, rng):
    data = rng.standard_normal((500, n))
    assert sf.subset_log(np.mean(list(map(products, data)), axis=0))[3] == pytest.approx(
        np.cov(data.T, bias=True)[0, 1]
    )
    with pytest.warns(RuntimeWarning, match="centre"):
        sf.subset_log(np.mean(list(map(products, data + mean)), axis=0))


def test_a_very_high_power_is_told_of():
    assert sf.subset_power([1 + 1e-9, 1], 10**8)[0] == pytest.approx((1 + 1e-9) ** 10**8, rel=1e-7)
    with pytest.warns(RuntimeWarning, match="rounding"):
        sf.subset_power([1 - 4.7e-14, 1], -(10**12))


@pytest.mark.parametrize("order", [1, 2, 3])
def test_cumulants_that_vanish_raise_no_alarm(order, rng):
    """Such as those of independent or centred normal variables, in units that differ widely."""
    scales = products(np.geomspace(1e-5, 1e5, 8))
    cumulants = rng.uniform(1, 2, 256) * (sizes(8) == order)
    assert_allclose(sf.subset_log(sf.subset_exp(cumulants * scales)) / scales, cumulants, atol=1e-9)


def test_whole_numbers_whose_quotient_overflows_are_told_of():
    moments = np.array([float(bell(size)) for size in range(17)])[sizes(16)]
    dividend = sf.subset_convolve(moments, np.ones(2**16))
    assert_array_equal(sf.subset_divide(dividend, moments), 1)
    # One more element, on which the quotient passes 2^63.
    dividend, moments = np.tile(dividend, 2), np.concatenate([moments, np.full(2**16, 2.0**53)])
    with pytest.warns(RuntimeWarning, match="rounding"):
        sf.subset_divide(dividend, moments)


@pytest.mark.parametrize(
    "call",
    [
        lambda: sf.subset_exp([0, np.nan]),
        lambda: sf.subset_exp(np.array([100, 1], np.float32)),
        lambda: sf.subset_divide([1, np.inf], [1, 1]),
        lambda: sf.subset_power([10.0, 1], 400),
    ],
)
def test_what_is_not_finite_is_told_of(call):
    with pytest.warns(RuntimeWarning, match="infinity or NaN"):
        call()


@pytest.mark.parametrize("modulus", [None, PRIME])
def test_batches_broadcast_along_any_axis(modulus, rng):
    f, g = rng.integers(-2, 3, (3, 8, 1), np.int8), rng.integers(-2, 3, (1, 8, 2))
    f[:, 0], coefficients = 1, rng.integers(-2, 3, (1, 5, 2))
    for call, operands in [
        (sf.subset_log, [f + 0 * g]),
        (sf.subset_divide, [g, f]),
        (sf.subset_compose, [coefficients, f]),
        (partial(sf.power_projection, count=3), [f, g]),
    ]:
        found = call(*operands, axis=1, modulus=modulus)
        for i, j in np.ndindex(3, 2):
            rows = [each[i % len(each), :, j % each.shape[2]] for each in operands]
            assert_array_equal(found[i, :, j], call(*rows, modulus=modulus))
    assert_array_equal(sf.subset_compose([0, 1], g, axis=1), g)
    assert sf.power_projection(f, g, 0, axis=1).shape == (3, 0, 2)
    assert sf.subset_exp(np.zeros((0, 4))).shape == (0, 4)


def test_a_long_batch_in_place(rng):
    f = rng.integers(-3, 4, (3000, 16))
    f[:, 0] = 0
    x = f.copy()
    assert sf.subset_exp(x, out=x, workers=3) is x
    assert x[-1].tolist() == exp(f[-1].tolist()).tolist()
    assert_array_equal(sf.subset_log(x, out=x), f)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: sf.subset_exp([3, 1]), ValueError, "constant term of f.* is 3. It must be 0"),
        (lambda: sf.subset_exp([3, 1], modulus=7), ValueError, "is 3. It must be 0"),
        (lambda: sf.subset_log([[1, 1], [2, 1]]), ValueError, "signal 1 of f.* is 2"),
        (lambda: sf.subset_log([2, 1], modulus=7), ValueError, "is 2. It must be 1"),
        (lambda: sf.subset_log([-1e-9, 1]), ValueError, "is -1e-09. It must be positive"),
        (lambda: sf.subset_log([0j, 1]), ValueError, "is 0. It must be non-zero"),
        (lambda: sf.subset_divide([1, 1], [2, 1]), ValueError, "of g.* is 2. It must be 1 or -1"),
        (lambda: sf.subset_divide([1, 1], [2, 1], modulus=6), ValueError, "is 2.* coprime"),
        (lambda: sf.subset_divide([1, 1], [0.0, 1]), ValueError, "is 0. It must be non-zero"),
        (lambda: sf.subset_power([0, 1], -1), ValueError, "negative power.* is 0"),
        (lambda: sf.subset_power([1, 1], 0.5), TypeError, "subset_exp"),
        (lambda: sf.subset_power([1, 1], 2**63), ValueError, "k must be"),
        (lambda: sf.subset_compose(3, [1, 1]), ValueError, "coefficients must have"),
        (lambda: sf.subset_compose([1, 1], [1, 1, 1]), ValueError, "f has length 3"),
        (lambda: sf.power_projection([1, 1], [1], 2), ValueError, "same length"),
        (lambda: sf.power_projection([1, 1], [1, 1], -1), ValueError, "count"),
        (lambda: sf.power_projection([1, 1], [1, 1], 2**50), MemoryError, "PiB"),
        (lambda: sf.subset_exp([0.0, 1], modulus=7), TypeError, "integer"),
        (lambda: sf.subset_exp(np.array([0, 2**63], np.uint64)), OverflowError, "int64"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()


@pytest.mark.parametrize("nothing", [[], (), np.array([], int), np.array([])])
def test_an_empty_polynomial_is_zero(nothing):
    assert_array_equal(sf.subset_compose(nothing, [0, 1, 2, 3], modulus=7), [0] * 4, strict=True)
    out = np.ones((4, 3))
    assert not sf.subset_compose(nothing, np.ones((4, 3)), axis=0, out=out).any()


def test_an_empty_polynomial_keeps_types_and_batches():
    for dtype in (np.int64, np.float32, np.complex128):
        assert_array_equal(
            sf.subset_compose([], np.ones(4, dtype)), np.zeros(4, dtype), strict=True
        )
    assert sf.subset_compose(np.zeros(0, complex), [1, 2]).dtype == complex
    assert_array_equal(sf.subset_compose([[], [], []], [1, 2]), np.zeros((3, 2), int), strict=True)
    assert_array_equal(sf.subset_compose(np.zeros((0, 3)), [1, 2], axis=0), np.zeros((2, 3)))
    assert_array_equal(
        sf.subset_compose(np.zeros((0, 3)), np.ones((5, 2, 1)), axis=1), np.zeros((5, 2, 3))
    )
    assert sf.subset_compose(np.zeros((0, 3)), [1, 2]).shape == (0, 2)
    assert sf.power_projection([[1, 2]] * 3, [3, 4], 0).shape == (3, 0)
