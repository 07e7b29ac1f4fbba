"""Spectra, full and sparse, against the definitions of their patterns."""

import copy
import pickle
import tracemalloc

import numpy as np
import pytest
import threadpoolctl
from numpy.testing import assert_allclose, assert_array_equal

import setfourier as sf
from definitions import (
    all_sets,
    low_order_support,
    random_sets,
    random_support,
    size,
    small_integers,
    sparse_values,
    transformed,
)


@pytest.mark.parametrize("n", [1, 7, 64, 66, 300])
@pytest.mark.parametrize("dtype", [np.float64, np.int64, np.complex128])
def test_values_follow_the_basis(model, n, dtype, every_simd, rng):
    support, sets = random_support(rng, 40, n), random_sets(rng, 270, n)
    amplitudes = small_integers(rng, len(support), dtype)
    spectrum = sf.Spectrum.from_amplitudes(support, amplitudes, model)
    expected = sparse_values(model, support, amplitudes, sets)
    for _ in every_simd():
        assert_array_equal(spectrum.evaluate(sets), expected)
        assert spectrum.evaluate(sets[:0]).shape == (0,)


def test_many_terms_round_alike_in_every_setting(model, every_setting, rng):
    support, sets = random_support(rng, 900, 12), all_sets(12)
    spectrum = sf.Spectrum(support, rng.standard_normal(len(support)), model)
    results = []
    for threads in every_setting():
        with threadpoolctl.threadpool_limits(threads, "openmp"):
            results.append(spectrum.evaluate(sets))
    assert all(np.array_equal(results[0], other) for other in results)
    assert_allclose(results[0], spectrum.table().values, rtol=0, atol=1e-12)


@pytest.mark.parametrize("n", [0, 1, 5])
def test_full_spectrum(model, n, rng):
    values = small_integers(rng, 2**n) + 20
    expected = transformed(("dsft", model), values)
    spectrum = sf.transform(sf.Table(values, "abcde"[:n]), model)
    amplitudes = expected / (2**n if model == 5 else 1)
    assert (len(spectrum), spectrum.model, spectrum.elements) == (2**n, model, tuple("abcde"[:n]))
    assert_array_equal(spectrum.coefficients, expected)
    assert_array_equal(spectrum.amplitudes, amplitudes)
    assert_array_equal(spectrum.support, all_sets(n))
    assert_array_equal(spectrum.evaluate(all_sets(n)), values)
    assert_array_equal(spectrum.prune().evaluate(all_sets(n)), values)
    assert (spectrum(()), spectrum[spectrum.elements]) == (values[0], expected[-1])
    orders = size(np.arange(2**n))
    assert_allclose(spectrum.energy(), [sum(amplitudes[orders == k] ** 2) for k in range(n + 1)])
    low = transformed(("idsft", model), expected * (orders <= 2))
    assert_array_equal(spectrum.truncate(2).table().values, low)
    assert_array_equal(abs(spectrum.top(3).coefficients), np.sort(abs(expected))[::-1][:3])


def test_selecting_terms():
    spectrum = sf.Spectrum([[1, 1, 1], [0, 1, 0], [0, 0, 0], [1, 1, 0]], [0, -5, 0.5, 5], 3, "abc")
    assert spectrum.order == 2
    assert list(spectrum.top(2).items()) == [(("b",), -5), (("a", "b"), 5)]
    assert [len(spectrum.top(k)) for k in (0, 9)] == [0, 4]
    assert [len(spectrum.prune(tol)) for tol in (0, 0.5, 5)] == [3, 2, 0]
    assert dict(spectrum.truncate(1).items()) == {("b",): -5, (): 0.5}
    assert spectrum.prune(5)("abc") == spectrum.prune(5).order == spectrum["ac"] == 0
    assert "model 3, 4 terms" in repr(spectrum)
    assert pickle.loads(pickle.dumps(spectrum))["ba"] == 5


@pytest.mark.parametrize("target", [1, 2, 3, 4, 5])
@pytest.mark.parametrize("dtype", [np.int64, np.float64])
def test_convert(model, target, dtype, rng):
    support = random_support(rng, 9, 6)
    spectrum = sf.Spectrum(support, 64 * small_integers(rng, len(support), dtype), model)
    values = sparse_values(model, support, spectrum.amplitudes, all_sets(6))
    expected = transformed(("dsft", target), values)
    converted = spectrum.convert(target)
    assert [converted[np.flatnonzero(row)] for row in all_sets(6)] == expected.tolist()
    assert_array_equal(sf.transform(values, model).convert(target).coefficients, expected)


@pytest.mark.parametrize("source", [3, 4, 5])
@pytest.mark.parametrize("target", [3, 4, 5])
def test_convert_at_large_n(source, target, rng):
    support, amplitudes = low_order_support(rng, 30, 1500), small_integers(rng, 30)
    converted = sf.Spectrum.from_amplitudes(support, amplitudes, source).convert(target)
    sets = random_sets(rng, 20, 1500)
    assert len(converted) <= 8 * 30
    assert_array_equal(converted.evaluate(sets), sparse_values(source, support, amplitudes, sets))


def test_a_term_across_two_words():
    spectrum = sf.Spectrum([np.isin(np.arange(66), [0, 65])], [3.0], 3)
    assert [spectrum(s) for s in ([0], [65], [0, 1], [0, 65])] == [0, 0, 0, 3]
    assert (spectrum[0, 65], spectrum[0, 1]) == (3, 0)


def test_three_terms_stay_sparse(rng):
    spectrum = sf.Spectrum(low_order_support(rng, 3, 30), [1.0, 2.0, 3.0], 4)
    tracemalloc.start()
    results = [
        sf.transform(spectrum, 3),
        sf.bandlimit(spectrum, 2, 5),
        sf.Filter.moving_average(4, 30)(spectrum),
        spectrum.top(2).truncate(2).prune(),
    ]
    _ = spectrum.energy(), repr(spectrum), spectrum(range(9)), sf.is_coverage(spectrum)
    with pytest.raises(ValueError, match=r"2\^24"):
        spectrum.convert(1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**20
    assert max(map(len, results)) <= 24


def test_model_5_beyond_the_range_of_coefficients():
    spectrum = sf.Spectrum.from_amplitudes(np.eye(2, 2000), [1.5, 2.0], 5)
    assert spectrum([0]) == 0.5
    assert "amplitudes" in repr(spectrum)
    with pytest.raises(OverflowError, match="amplitudes"):
        _ = spectrum.coefficients
    with pytest.raises(OverflowError, match="amplitudes"):
        sf.Spectrum(np.eye(2, 2000), [1.5, 2.0], 5)([0])


def test_integer_values_are_exact_or_refused():
    spectrum = sf.Spectrum([[0, 0], [1, 0], [0, 1]], [2**62, 2**62, -1], 4)
    assert spectrum([]) == 2**63 - 1
    with pytest.raises(OverflowError):
        spectrum([1])


TAPS = {(): 2, ("a",): -1, ("b", "d"): 3}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sf.Spectrum([[1, 0], [1, 0]], [1, 2], 3, "ab"), r"frequency \{'a'\} repeated"),
        (lambda: sf.Spectrum([[1, 0]], [1, 2], 3), r"coefficients must have shape \(1,\)"),
        (lambda: sf.Spectrum([[1, 0]], [np.nan], 3), "finite"),
        (lambda: sf.Spectrum([[1, 0]], [1], 3, "abc"), "3 labels"),
        (lambda: sf.Spectrum(np.ones((1, 60)), [1], 4).convert(3), r"2\^60 terms"),
        (lambda: sf.Spectrum(np.ones((1, 46)), [1], 4).table(), "512 TiB"),
        (lambda: sf.Filter({(0, 1): 1, (1, 0): 2}, 3, 2), "repeated"),
        (lambda: sf.Filter(TAPS, 3, "abcd")(sf.Table([0] * 16, "abdc")), "same order"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_selecting_terms_hides_no_nan():
    spectrum = sf.transform([0, np.nan, 1, 2], 3)
    assert np.isnan(spectrum.top(2).coefficients).all()
    assert [len(spectrum.top(4)), len(spectrum.prune())] == [4, 3]


def test_any_byte_but_zero_is_true(model, rng):
    support, sets = random_support(rng, 20, 11), random_sets(rng, 300, 11)
    amplitudes = small_integers(rng, len(support))
    unusual = (sets * rng.integers(1, 256, sets.shape)).astype(np.uint8).view(bool)
    values = sf.Spectrum.from_amplitudes(support, amplitudes, model).evaluate(unusual)
    assert_array_equal(values, sparse_values(model, support, amplitudes, sets))


def test_the_largest_of_large_integers():
    spectrum = sf.Spectrum(None, [2**60, -(2**63), 2**60 + 1, 0], 3)
    assert spectrum.top(3).coefficients.tolist() == [-(2**63), 2**60 + 1, 2**60]


def pickled(thing):
    return pickle.loads(pickle.dumps(thing))


@pytest.mark.parametrize("duplicate", [pickled, copy.deepcopy, copy.copy])
@pytest.mark.parametrize("is_sparse", [False, True])
def test_a_copied_spectrum_is_read_only_and_carries_no_caches(duplicate, is_sparse):
    values = np.arange(2.0**8) ** 2
    spectrum = sf.transform(values, 5).prune() if is_sparse else sf.transform(values, 5)
    fresh = len(pickle.dumps(spectrum))
    _ = spectrum([0]), spectrum[[0]], spectrum.amplitudes, spectrum.elements
    twin = duplicate(spectrum)
    assert len(pickle.dumps(spectrum)) == len(pickle.dumps(twin)) == fresh
    assert_array_equal(twin.evaluate(all_sets(8)), values)
    for array in (twin.coefficients, twin.amplitudes):
        with pytest.raises(ValueError, match="read-only"):
            array[:] = 0
