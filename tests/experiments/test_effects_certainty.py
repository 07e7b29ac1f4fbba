"""When `effects` may call a fit exact, and what it takes for an observation."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import setfourier as sf
from definitions import all_sets
from effect_cases import SCREEN, by_statsmodels, terms_up_to

# Only the first factor acts. The one repeated run of the screen happens to give one value twice.
READINGS = np.where(SCREEN[:, 0], 56, 51) + np.array([1, 0, -1, 0, 2, -1, 0, 1, -2, 1, 0, 0])
_, _CELLS = np.unique(SCREEN @ [1, 2, 4, 8], return_inverse=True)
READINGS[np.bincount(_CELLS)[_CELLS] == 2] = READINGS[np.bincount(_CELLS)[_CELLS] == 2][0]


@pytest.mark.parametrize(
    ("values", "step"),
    [
        (READINGS, 1),
        (READINGS * 5.0, 5),
        (READINGS / 10, 0.1),
        (np.float32(READINGS / 10), 0.1),
        (READINGS * 2.54 + 273.15, 2.54),
        (READINGS + 2**62, 1),
        (READINGS * 1e-300, 1e-300),
        (READINGS * 1e300, 1e300),
        (np.log(READINGS), np.diff(np.log(np.unique(READINGS))).min()),
    ],
)
def test_one_residual_of_zero_proves_nothing(values, step):
    samples = sf.Samples(SCREEN, values)
    assert sf.effects(samples).order == 1
    found = sf.effects(samples, order=2)
    assert (found.error_source, found.degrees_of_freedom) == ("resolution", 1)
    unit = by_statsmodels(SCREEN, np.arange(12.0), terms_up_to(4, 2))
    assert_allclose(found.errors, unit.bse[1:] / unit.scale**0.5 * step / 12**0.5, rtol=1e-3)
    assert (found.p_values > 0.01).all()
    assert "by chance" in repr(found)


@pytest.mark.parametrize(("low", "high", "step"), [(12.3, 45.7, 0.1), (20, 70, 10), (0, 1, 1)])
def test_two_readings_are_not_taken_to_be_one_step_apart(low, high, step):
    found = sf.effects(sf.Samples([[0], [0], [1], [1]], [low, low, high, high]))
    assert_allclose(found.errors, step / 12**0.5)


def test_a_step_of_1_shows_among_huge_integers():
    assert_allclose(sf.effects([0, 1, 2**50, 2**50 + 1], order=1).errors, 12**-0.5)


def test_ten_degrees_of_freedom_prove_whole_numbers_exact():
    for rows, source in [(11, "resolution"), (12, "exact")]:
        sets = np.arange(rows)[:, None] % 2
        assert sf.effects(sf.Samples(sets, 3 * sets[:, 0] + 4)).error_source == source
    vote = sf.effects(all_sets(6)[:, :3].all(axis=1), order="auto")
    assert (vote.order, vote.error_source) == (3, "exact")


@pytest.mark.parametrize(
    "game",
    [
        sf.GraphCut(1 - np.eye(3)),
        sf.GraphCut(1 - np.eye(4)).table(),
        sf.WeightedVoting([2, 2, 1], 4),
        sf.Coverage({"a": [0, 1], "b": [1], "c": [2]}),
        sf.DiscreteEntropy([[0, 0, 0], [0, 0, 1], [1, 1, 0], [1, 1, 1]]),
        sf.MaskedModel(lambda rows: rows[:, 0] * rows[:, 1], [1, 1, 1], [0, 0, 0]),
    ],
)
def test_whole_numbers_from_a_formula_are_no_readings(game):
    found = sf.effects(game, order="auto")
    assert (found.order, found.error_source) == (2, "exact")


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_numbers_without_a_step_need_one_degree_of_freedom(dtype):
    sets = all_sets(3)
    values = (sets @ np.sqrt([2, 3, 5]) + np.pi * sets[:, 0] * sets[:, 1]).astype(dtype)
    found = sf.effects(values, order="auto")
    assert (found.order, found.error_source) == (2, "exact")


def test_an_interaction_of_many_steps_is_found_on_one_degree_of_freedom():
    sets = all_sets(3)
    assert sf.effects(sets @ [1, 20, 300] + 400 * sets[:, 0] * sets[:, 1], order="auto").order == 2


def test_a_tiny_residual_among_tied_values_raises_no_order():
    # The counts have no three-way interaction, so their logarithms have nearly none.
    values = np.log(1000 + np.array([0, 2, 2, 1, 1, 3, 3, 2]))
    assert sf.effects(values, order="auto").order == 1


def test_a_few_equal_readings_give_no_errors():
    assert sf.effects(sf.Samples([[0], [0], [1], [1]], [7] * 4)).error_source == "none"


@pytest.mark.parametrize("sign", [1, -1])
def test_rounding_of_large_values_with_small_weights_hides_no_noise(sign, rng):
    sets, means = np.tile(all_sets(2), (3, 1)), np.tile([50, 70, 1e9, 3e9], 3)
    values = np.float32(sign * means * (1 + rng.uniform(-0.1, 0.1, 12)))
    found = sf.effects(sf.Samples(sets, values), weights=means**-2, kind="reference")
    right = by_statsmodels(sets, np.float64(values), terms_up_to(2, 2), "reference", means**-2)
    assert_allclose(found.errors, right.bse[1:], rtol=1e-5)


def test_the_weights_set_the_scale_of_rounding_in_float64_too():
    # Each pair of runs differs by a fifth of its mean, so a mean has a relative error of 0.1.
    means = np.repeat([10] * 6 + [1e18], 2)
    runs = sf.Samples(np.eye(7, 6, -1).repeat(2, axis=0), means * np.tile([0.9, 1.1], 7))
    found = sf.effects(runs, weights=means**-2, kind="reference")
    assert_allclose(found.errors, [2**0.5] * 5 + [1e17])


def test_weighted_rounding_is_no_finding(rng):
    wide = 1 + all_sets(6) @ (1e4 * rng.uniform(1, 2, 6))
    assert sf.effects(wide, order=2, weights=wide**-2).error_source == "exact"
    values = np.float32(100 + all_sets(6) @ rng.normal(size=6))
    assert sf.effects(values, order=2, weights=rng.uniform(1, 99, 64)).error_source == "exact"


@pytest.fixture(scope="module")
def guess():
    return sf.estimate(stats.norm.rvs(size=128, random_state=0), 30, noisy=True, seed=0)


def test_an_estimate_stands_for_its_answers(guess):
    answers, weights = guess.samples(), np.arange(1, 31)
    found = sf.effects(guess, order=1, weights=weights)
    right = by_statsmodels(answers.sets, answers.values, terms_up_to(7, 1), weights=weights)
    assert_allclose([found.values, found.errors], [right.params[1:], right.bse[1:]])


def _saved(f, folder):
    sf.save(folder / "f.npz", f)
    return sf.load(folder / "f.npz")


@pytest.mark.parametrize(
    "derive",
    [
        lambda f, _: f.table(),
        lambda f, _: f.spectrum(40),
        lambda f, _: sf.transform(f, 3).convert(5).top(50),
        lambda f, _: sf.transform(f.spectrum(9), 3).table(),
        lambda f, _: sf.bandlimit(f, 2, 3),
        lambda f, _: sf.bandlimit(f.spectrum(9), 2, 4),
        lambda f, _: sf.sparse_transform(f, 3, seed=0),
        lambda f, _: sf.Filter({(0,): 1}, 5, 7)(f),
        lambda f, _: sf.Filter({(0,): 1}, 5, 7)(f.table()),
        lambda f, _: sf.Filter({(0,): 1}, 5, 7)(f.spectrum(40)),
        lambda f, _: sf.fit(f, 5, order=7),
        lambda f, _: sf.fit(f.samples(), 5, order=2, ridge=1),
        lambda f, _: sf.effects(f, order=1).spectrum,
        lambda f, _: sf.effects(f.table()).spectrum,
        lambda f, _: pickle.loads(pickle.dumps(f.table())),
        lambda f, folder: _saved(f.table(), folder),
    ],
)
def test_predictions_get_effects_without_errors(guess, derive, tmp_path):
    f = derive(guess, tmp_path)
    found = sf.effects(f, order=1)
    assert_allclose(found.values, sf.banzhaf(f.table().values), atol=1e-12)
    assert (found.error_source, found.degrees_of_freedom) == ("none", 0)
    assert np.isnan(found.p_values).all()
    assert "predictions" in repr(found)


def test_a_fit_with_a_term_for_every_set_is_still_data(rng, tmp_path):
    table = sf.Table(rng.normal(size=16))
    for f in (sf.fit(table, 3, order=4), sf.effects(table).spectrum, _saved(table, tmp_path)):
        assert_allclose(sf.effects(f).errors, sf.effects(table).errors)
