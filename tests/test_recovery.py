import pickle

import numpy as np
import pytest

import setfourier as sf
from definitions import low_order_support, random_support


def assert_recovers(truth, model, **options):
    oracle = sf.Oracle(truth.evaluate, truth.elements, batched=True)
    found = sf.sparse_transform(oracle, model, seed=0, **options)
    expected = dict(sf.transform(truth, model).prune().items())
    assert dict(found.items()) == pytest.approx(expected, rel=1e-7, abs=0)
    return oracle.queries


@pytest.mark.parametrize(("n", "k"), [(0, 1), (1, 2), (4, 30), (12, 20), (70, 40)])
def test_terms_of_any_order(model, n, k, rng):
    support = random_support(rng, k, n) if n else np.zeros((1, 0))
    truth = sf.Spectrum.from_amplitudes(support, rng.standard_normal(len(support)), model)
    assert assert_recovers(truth, model) <= 2 * n * len(support) + 600


@pytest.mark.parametrize("model", [3, 4])
@pytest.mark.parametrize(("n", "k"), [(1000, 200), (100, 400)])
def test_low_orders_take_few_queries(model, n, k, rng):
    truth = sf.Spectrum(low_order_support(rng, k, n), rng.standard_normal(k), model)
    assert assert_recovers(truth, model) <= 4500


@pytest.mark.parametrize("trial", range(4))
def test_terms_that_cancel(model, trial):
    rng = np.random.default_rng(trial)
    for support in (low_order_support(rng, 40, 24), rng.random((20, 60)) < 0.5):
        signs = rng.choice([-1, 1], len(support))
        assert_recovers(sf.Spectrum.from_amplitudes(support, signs, model), model)


@pytest.mark.parametrize("model", [3, 4, 5])
def test_integer_graph_cut(model, rng):
    edges = np.triu(rng.random((60, 60)) < 0.06, 1)
    assert_recovers(sf.GraphCut(1 * (edges | edges.T)), model)


def test_a_change_to_one_nearly_full_set_is_found():
    # In model 1 the last four terms cancel everywhere but on the set that lacks 3 and 8.
    members = [[0], [1], [], [3], [8], [3, 8]]
    support = [np.isin(np.arange(40), each) for each in members]
    assert_recovers(sf.Spectrum(support, [1, 1, 1, 1, 1, 1], 1), 1)


@pytest.mark.parametrize("scale", [1e-30, 1e30, 1 + 2j])
def test_tolerance_is_relative(model, scale, rng):
    amplitudes = scale * np.array([1, -2, 3e-6, 4, 5])
    assert_recovers(
        sf.Spectrum.from_amplitudes(low_order_support(rng, 5, 20), amplitudes, model), model
    )


def test_noise_below_the_tolerance(model, rng):
    truth = sf.Spectrum.from_amplitudes(
        low_order_support(rng, 15, 25), rng.uniform(1, 2, 15), model
    )
    noisy = sf.Oracle(
        lambda s: truth.evaluate(s) + 1e-7 * rng.normal(size=len(s)), 25, batched=True
    )
    found = sf.sparse_transform(noisy, model, tol=1e-4, seed=0)
    assert dict(found.items()) == pytest.approx(dict(truth.items()), rel=1e-4)


def test_zero_and_the_corners(model):
    assert len(sf.sparse_transform(sf.Oracle(lambda s: 0, 50), model)) == 0
    for size in (0, 50):
        needle = sf.Oracle(lambda s, size=size: len(s) == size, 50)
        if model in ((2, 4) if size == 0 else (1, 3)):
            assert len(sf.sparse_transform(needle, model, seed=0)) == 1
        else:
            with pytest.raises(sf.RecoveryError, match="not sparse"):
                sf.sparse_transform(needle, model, max_terms=30, seed=0)


def test_a_dense_function_is_refused(model, rng):
    with pytest.raises(sf.RecoveryError, match="max_terms=40") as caught:
        sf.sparse_transform(sf.Oracle(lambda s: rng.random(), 30), model, max_terms=40, seed=0)
    failure = pickle.loads(pickle.dumps(caught.value))
    assert len(failure.spectrum) <= 40
    assert 0.1 < failure.error < np.inf


def test_a_spent_budget_keeps_what_was_found(rng):
    truth = sf.Spectrum(low_order_support(rng, 60, 100), rng.standard_normal(60), 4)
    oracle = sf.Oracle(truth.evaluate, 100, batched=True, budget=500)
    with pytest.raises(sf.RecoveryError, match="budget of 500") as caught:
        sf.sparse_transform(oracle, 4, seed=0)
    partial = dict(caught.value.spectrum.items())
    assert 0 < len(partial) < 60
    assert partial == pytest.approx({labels: truth[labels] for labels in partial})
    assert oracle.queries <= 500


def test_bad_input():
    with pytest.raises(ValueError, match="tol"):
        sf.sparse_transform([1, 2], 3, tol=0)
    with pytest.raises(ValueError, match=r"finite, got inf at \{\}"):
        sf.sparse_transform([np.inf, 2], 3)
