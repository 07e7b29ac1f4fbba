"""Least squares on samples."""

import csv
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import setfourier as sf
from definitions import (
    all_sets,
    matrix,
    size,
    small_integers,
    subsets_of,
    transformed,
)
from table_cases import spread, tables


def design(model, masks, order, n):
    columns = [mask for mask in sf.size_order(n) if size(mask) <= order]
    return matrix(("idsft", model), n)[np.ix_(masks, columns)] * (2**n if model == 5 else 1.0)


@pytest.mark.parametrize("dtype", [np.float64, np.complex128])
def test_weighted_fit(model, dtype, rng):
    masks = np.concatenate([np.arange(64), rng.integers(0, 64, 100)])
    values, weights = small_integers(rng, 164, dtype), rng.uniform(0.1, 9, 164)
    roots = np.sqrt(weights)
    expected = np.linalg.lstsq(design(model, masks, 2, 6) * roots[:, None], values * roots, -1)[0]
    samples = sf.Samples(all_sets(6)[masks], values)
    by_order = sf.fit(samples, model, order=2, weights=weights)
    by_support = sf.fit(samples, model, support=by_order.support[::-1], weights=weights)
    assert_allclose(by_order.amplitudes, expected, rtol=0, atol=1e-10)
    assert_allclose(by_support.amplitudes[::-1], expected, rtol=0, atol=1e-10)


@pytest.mark.parametrize("repeats", [1, 2, 5])
def test_underdetermined_and_ridge_fits(model, repeats, rng):
    masks = np.tile(rng.choice(64, 15, replace=False), repeats)
    values, patterns = rng.standard_normal(len(masks)), design(model, masks, 3, 6)
    samples = sf.Samples(all_sets(6)[masks], values)
    with pytest.warns(UserWarning, match=f"only {np.linalg.matrix_rank(patterns)} of 42"):
        least_norm = sf.fit(samples, model, order=3)
    assert_allclose(least_norm.amplitudes, np.linalg.pinv(patterns, 1e-10) @ values, atol=1e-10)
    ridged = np.linalg.solve(patterns.T @ patterns + 0.5 * np.eye(42), patterns.T @ values)
    assert_allclose(sf.fit(samples, model, order=3, ridge=0.5).amplitudes, ridged, atol=1e-10)


@pytest.mark.slow
def test_fit_never_holds_samples_times_terms(rng):
    sets = rng.integers(0, 2, (200_000, 20), dtype=bool)
    samples = sf.Samples(sets, 3.0 * sets[:, 0] * sets[:, 19] + 1)
    tracemalloc.start()
    spectrum = sf.fit(samples, 3, order=2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < len(samples) * len(spectrum) * 8 / 5
    assert dict(spectrum.prune(1e-9).items()) == pytest.approx({(): 1, (0, 19): 3})


@pytest.mark.parametrize("model", [3, 4, 5])
def test_published_fits_of_antibody_binding(model, data):
    with data("antibody_binding.csv").open() as file:
        rows = np.array([row[1:] for row in list(csv.reader(file))[1:] if row[-1]], dtype=float)
    samples = sf.Samples(rows[:, :-1], rows[:, -1])
    for order, published in enumerate([0.7430261110, 0.9151429663, 0.9579795202], 1):
        residuals = samples.values - sf.fit(samples, model, order=order).evaluate(samples.sets)
        assert 1 - np.mean(residuals**2) / samples.values.var() == pytest.approx(
            published, abs=1e-9
        )


@given(tables(sizes=[3, 4]), st.sampled_from([3, 4, 5]))
def test_fits_and_reconstructions_ignore_a_constant(values, model):
    n = len(values).bit_length() - 1
    expected = transformed(("dsft", model), np.array([*map(Fraction, values.tolist())]))
    expected = expected / (2**n if model == 5 else 1)
    answers = sf.Table(values).evaluate(sf.sampling_sets(all_sets(n), model))
    for found in (
        sf.fit(values, model, support=all_sets(n)),
        sf.reconstruct(all_sets(n), answers, model),
    ):
        assert found.amplitudes.tolist() == pytest.approx(
            list(expected), rel=1e-14, abs=1e-12 * spread(values)
        )


@pytest.mark.parametrize("ridge", [1, 1e-6, 1e-12, 1e-16, 1e-24, 1e-200])
@pytest.mark.parametrize("repeats", [2, 9])
def test_a_tiny_ridge_with_repeated_sets(ridge, repeats, rng):
    # Two repeats leave fewer samples than terms, and nine give more.
    sets = np.unique(rng.random((20, 12)) < 0.5, axis=0)
    values = rng.standard_normal((repeats, len(sets))) + 3
    keys = subsets_of(range(12), range(3))
    design = np.array([(-1.0) ** len(key) * sets[:, list(key)].all(axis=1) for key in keys]).T
    gram = design @ design.T + ridge / repeats * np.eye(len(sets))
    expected = design.T @ np.linalg.solve(gram, values.mean(axis=0))
    found = sf.fit(sf.Samples(np.tile(sets, (repeats, 1)), values.ravel()), 3, order=2, ridge=ridge)
    assert_allclose(found.amplitudes, expected, rtol=0, atol=1e-9)


@pytest.mark.filterwarnings("ignore:the fit is underdetermined")
@pytest.mark.parametrize("model", [3, 4, 5])
@pytest.mark.parametrize("ridge", [0, 0.7])
@pytest.mark.parametrize("rows", [1, 12, 90])
@pytest.mark.parametrize("offset", [0, 1e6, -3 + 50j])
def test_a_constant_that_is_not_shrunk(model, ridge, rows, offset, rng):
    masks, values = rng.integers(0, 64, rows), rng.normal(size=rows)
    weights = rng.uniform(0.1, 9, rows)
    # With the constant free, the other amplitudes fit what it leaves of the values and patterns.
    patterns, roots = design(model, masks, 2, 6)[:, 1:], np.sqrt(weights)
    leave = (np.eye(rows) - weights / weights.sum()) * roots[:, None]
    damped = np.vstack([leave @ patterns, ridge**0.5 * np.eye(21)])
    others = np.linalg.lstsq(damped, np.append(leave @ values, np.zeros(21)), rcond=1e-9)[0]
    constant = np.average(values - patterns @ others, weights=weights) + offset
    samples = sf.Samples(all_sets(6)[masks], values + offset)
    found = sf.fit(samples, model, order=2, weights=weights, ridge=ridge, shrink_constant=False)
    assert_allclose(found.amplitudes, [constant, *others], rtol=0, atol=1e-7)


def test_a_constant_can_be_spared_only_where_there_is_one():
    with pytest.raises(ValueError, match="use model 3, 4 or 5"):
        sf.fit([1, 2], 1, order=1, shrink_constant=False)
    with pytest.raises(ValueError, match="add the empty set to support"):
        sf.fit([1, 2], 3, support=[[1]], shrink_constant=False)
    with pytest.raises(TypeError, match="True or False"):
        sf.fit([1, 2], 3, order=1, shrink_constant="no")
    found = sf.fit([1, 3], 3, support=[[1], [0]], ridge=1e12, shrink_constant=False)
    assert_allclose(found.amplitudes, [0, 2], atol=1e-9)


def test_weights_too_uneven_for_the_rank_are_named():
    with pytest.warns(UserWarning, match="weights that differ less"):
        sf.fit([1, 2], 5, order=1, weights=[1, 1e-40])
