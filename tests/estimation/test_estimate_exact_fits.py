"""Trees and quadratics come out exact, and accidents do not pass for them."""

import numpy as np
import pytest

import estimate_cases as cases
import setfourier as sf
from estimate_cases import oracle, squared_error


@pytest.mark.parametrize("seed", range(3))
def test_a_tree_like_function_is_recovered_exactly(seed):
    fn = cases.rules(40, seed)
    found = sf.estimate(oracle(fn, 40), 700, seed=seed)
    sets = np.random.default_rng(0).random((500, 40)) < 0.5
    np.testing.assert_allclose(found.evaluate(sets), fn(sets), atol=1e-6)
    assert found.r_squared > 1 - 1e-6
    # The rules' worths are about 1, and hundreds of held-out answers vouch for them.
    assert found.shapley_errors.max() < 0.05


def bonus_game(seed):
    """Return a price for each of 12 elements, and 10 for having the first five, and the values."""
    prices = np.random.default_rng(seed).random(12)
    f = oracle(lambda sets: sets @ prices + 10 * sets[:, :5].all(axis=1), 12)
    return f, prices + 2 * (np.arange(12) < 5)


def test_a_long_rule_is_mostly_found_whole():
    misses = []
    for seed in range(12):
        f, truth = bonus_game(seed)
        misses.append(np.abs(sf.shapley(sf.estimate(f, 200, seed=seed)) - truth).max())
    assert np.count_nonzero(np.array(misses) < 1e-6) >= 8


def test_short_rules_that_imitate_a_long_one_claim_no_certainty(monkeypatch):
    # Without the beam, about a third of these fits are perfect and wrong.
    monkeypatch.setattr("setfourier._estimation.settings.BEAM_STEPS", 0)
    covered = []
    for seed in range(20):
        f, truth = bonus_game(seed)
        found = sf.estimate(f, 200, seed=seed)
        misses = np.abs(sf.shapley(found) - truth)
        assert misses.max() < 1e-6 + 10 * found.shapley_errors.max()
        covered.append(misses < 1.96 * found.shapley_errors)
    assert np.mean(covered) > 0.9


def test_a_perfect_fit_is_not_claimed_if_its_replica_fails(monkeypatch):
    f = oracle(cases.rules(20, count=6), 20)
    claimed = sf.estimate(f, 400, seed=0)
    monkeypatch.setattr(
        "setfourier._estimation.training.rules_from_nothing", lambda start, *_: start.rules
    )
    doubted = sf.estimate(f, 400, seed=0)
    np.testing.assert_allclose(sf.shapley(doubted), sf.shapley(claimed))
    assert doubted.r_squared < 0.95 < claimed.r_squared
    assert doubted.shapley_errors.sum() > 2 * claimed.shapley_errors.sum()


@pytest.mark.slow
def test_errors_of_an_exact_fit_fall_with_the_answers_that_vouch_for_it():
    few, many = (
        np.median(
            [
                sf.estimate(oracle(cases.rules(20, count=6), 20), budget, seed=seed).shapley_errors
                for seed in range(3)
            ]
        )
        for budget in (300, 1200)
    )
    # Four times the answers vouch for about a quarter of the error.
    assert 1e-5 < many < few / 2


def test_an_additive_function_is_exact_unless_its_ends_are_unknown(rng):
    prices = rng.random(30)
    assert sf.estimate(oracle(lambda sets: sets @ prices, 30), 300).shapley_errors.max() < 1e-4
    # No uniform set escapes this fixed cost, which the 25 elements share.
    sets = rng.random((300, 30)) < 0.5
    found = sf.estimate(sf.Samples(sets, sets @ prices + sets[:, :25].any(axis=1)), seed=0)
    truth = prices + (np.arange(30) < 25) / 25
    assert (np.abs(sf.shapley(found) - truth) < 1.96 * found.shapley_errors).all()


@pytest.mark.slow
def test_a_boosted_model_is_recovered_exactly():
    from sklearn.datasets import load_diabetes
    from sklearn.ensemble import GradientBoostingRegressor

    rows, target = load_diabetes(return_X_y=True)
    rows = np.column_stack([rows, rows[:, :5] * rows[:, 5:]])
    model = GradientBoostingRegressor(max_depth=4, random_state=0).fit(rows, target)
    f = sf.MaskedModel(model.predict, rows[0], rows[1])
    assert squared_error(sf.shapley(sf.estimate(f, 1024, seed=0)), sf.shapley(f)) < 1e-12


@pytest.mark.parametrize("budget", [140, 200, 256])
@pytest.mark.parametrize("seed", range(8))
def test_a_dense_quadratic_has_exact_shapley_values_from_few_queries(budget, seed):
    # Each term is shared equally by its elements.
    matrix = np.random.default_rng(0).standard_normal((30, 30))
    found = sf.estimate(oracle(cases.quadratic(30), 30), budget, seed=seed)
    np.testing.assert_allclose(sf.shapley(found), (matrix + matrix.T).sum(axis=0) / 2, atol=1e-5)


def test_a_dense_quadratic_has_exact_pairs_from_enough_queries():
    matrix = np.random.default_rng(0).standard_normal((16, 16))
    found = sf.estimate(oracle(cases.quadratic(16), 16), 500, seed=0)
    pairs = [value for key, value in sf.interactions(found, "SII", 2).items() if len(key) == 2]
    assert squared_error(np.array(pairs), (matrix + matrix.T)[np.triu_indices(16, 1)]) < 1e-3


@pytest.mark.parametrize("budget", [40, 54, 100])
def test_a_perfect_fit_of_a_few_votes_is_not_trusted(budget):
    f = oracle(lambda sets: 1 * (sets.sum(axis=1) > 6), 13)
    estimates = [sf.estimate(f, budget, seed=seed) for seed in range(6)]
    assert np.mean([np.abs(sf.shapley(e) - 1 / 13) < 2 * e.shapley_errors for e in estimates]) > 0.8
