"""`estimate` against exact answers, and against plain regression on as many queries."""

import itertools

import numpy as np
import pytest

import estimate_cases as cases
import setfourier as sf
from estimate_cases import (
    kernel_regression,
    oracle,
    paired_samples,
    r_squared_on_fresh_sets,
    squared_error,
    truth_of,
)

pytestmark = pytest.mark.slow
SEEDS = range(6)


@pytest.mark.parametrize("make", [cases.network, cases.coverage, cases.vote, cases.mixture])
def test_it_beats_regression_and_its_error_bars_hold(make):
    ours, theirs, covered, widths, gaps = [], [], [], [], []
    for seed in SEEDS:
        fn, rng = make(15, seed), np.random.default_rng(seed)
        truth, found = truth_of(fn, 15), sf.estimate(oracle(fn, 15), 600, seed=seed)
        misses = sf.shapley(found) - truth
        ours.append(squared_error(sf.shapley(found), truth))
        theirs.append(squared_error(kernel_regression(paired_samples(fn, 15, 600, rng)), truth))
        covered.append(np.abs(misses) <= 1.96 * found.shapley_errors)
        widths.append(np.linalg.norm(found.shapley_errors) / np.linalg.norm(misses))
        gaps.append(abs(found.r_squared - r_squared_on_fresh_sets(found, fn)))
    assert np.median(theirs) > 3 * np.median(ours)
    assert np.mean(covered) >= 0.9
    assert np.median(widths) < 3
    assert np.mean(gaps) < 0.05


def test_noise_is_smoothed_and_counted():
    smoothed, repeated, covered = [], [], []
    for seed in SEEDS:
        fn, rng = cases.network(14, seed), np.random.default_rng(seed)
        truth = truth_of(fn, 14)
        f = oracle(lambda sets, fn=fn, rng=rng: fn(sets) + 0.1 * rng.standard_normal(len(sets)), 14)
        found = sf.estimate(f, 600, noisy=True, seed=seed)
        samples = found.samples()
        smoothed.append(np.mean((found.evaluate(samples.sets) - fn(samples.sets)) ** 2))
        repeated.append(np.mean((samples.values - fn(samples.sets)) ** 2))
        covered.append(np.abs(sf.shapley(found) - truth) <= 1.96 * found.shapley_errors)
        assert sf.shapley(found).sum() == pytest.approx(found(range(14)) - found([]))
    # Answers that were only repeated would give a ratio of 1. It must be clearly below that.
    ratios = np.divide(smoothed, repeated)
    assert ratios.mean() + 5 * ratios.std(ddof=1) / np.sqrt(len(ratios)) < 1
    assert np.mean(covered) >= 0.9


def test_rules_that_fit_a_few_votes_by_accident_are_not_taken():
    f = oracle(lambda sets: 1 * (sets.sum(axis=1) > 6), 13)
    for budget, seed in itertools.product((54, 76, 100), range(12)):
        found = sf.estimate(f, budget, seed=seed)
        # Such rules claim a perfect fit, and add up to -1 or 2 at other sets.
        assert found.r_squared < 0.999 or np.abs(found.table().values - 0.5).max() < 0.9


CLAUSES = {
    "bonus": lambda counts, size: counts == size,
    "fixed cost": lambda counts, size: counts > 0,
    "threshold": lambda counts, size: counts >= size - 1,
    "cap": lambda counts, size: np.minimum(counts / 2, 1),
}


@pytest.mark.parametrize("clause", CLAUSES)
def test_error_bars_hold_for_prices_with_one_clause(clause):
    covered = []
    for seed in range(30):
        rng = np.random.default_rng(seed)
        n, size, worth = rng.integers(10, 41), rng.integers(4, 9), rng.uniform(1, 10)
        prices = rng.random(n)

        def fn(sets, prices=prices, size=size, worth=worth):
            return sets @ prices + worth * CLAUSES[clause](sets[:, :size].sum(axis=1), size)

        found = sf.estimate(oracle(fn, n), 16 * n, seed=seed)
        # The clause treats its elements alike, so they share its worth equally.
        misses = sf.shapley(found) - prices - worth / size * (np.arange(n) < size)
        covered.append(np.mean(np.abs(misses) < 1.96 * found.shapley_errors))
    assert np.mean(covered) >= 0.9


def test_error_bars_hold_for_a_step_on_a_slope():
    covered = []
    for seed in range(16):
        step, slope = cases.vote(14, seed), np.random.default_rng(seed).random(14) / 100

        def fn(sets, step=step, slope=slope):
            return step(sets) + sets @ slope

        found = sf.estimate(oracle(fn, 14), 300, seed=seed)
        covered.append(np.abs(sf.shapley(found) - truth_of(fn, 14)) < 1.96 * found.shapley_errors)
    assert np.mean(covered) > 0.85


def test_error_bars_allow_for_the_small_sets_that_uniform_samples_lack():
    covered = []
    for seed in SEEDS:
        rng = np.random.default_rng(seed)
        points, sets = rng.standard_normal((16, 3)), rng.random((300, 16)) < 0.5
        sets[0], sets[1] = False, True

        def fn(sets, points=points):
            # The error of a mean, which each point sways most when they are few.
            means = sets @ points / np.maximum(sets.sum(axis=1, keepdims=True), 1)
            return -np.square(means).sum(axis=1)

        found = sf.estimate(sf.Samples(sets, fn(sets)), seed=seed)
        covered.append(np.abs(sf.shapley(found) - truth_of(fn, 16)) < 2 * found.shapley_errors)
    assert np.mean(covered) > 0.8


def test_predictions_beside_a_cliff_stay_near_the_answers():
    for seed in SEEDS:
        truth = oracle(cases.knapsack(13, seed), 13).table().values
        found = sf.estimate(truth, 900, seed=seed).table().values
        assert np.abs(found - truth.max() / 2).max() < 1.5 * truth.max()
        assert np.mean((found - truth) ** 2) < truth.var() / 2


@pytest.mark.parametrize("make", [cases.knapsack, cases.wave])
def test_error_bars_hold_where_gains_change_with_the_size(make):
    covered = []
    for seed in range(16):
        found = sf.estimate(oracle(make(14, seed), 14), 400, seed=seed)
        misses = sf.shapley(found) - truth_of(make(14, seed), 14)
        covered.append(np.abs(misses) < 1.96 * found.shapley_errors)
    assert np.mean(covered) > 0.9


def test_saying_that_exact_answers_are_noisy_costs_little():
    fn = cases.coverage(16)
    truth, misses = truth_of(fn, 16), {}
    for noisy in (False, True):
        found = [sf.estimate(oracle(fn, 16), 400, noisy=noisy, seed=seed) for seed in SEEDS]
        misses[noisy] = np.mean([squared_error(sf.shapley(each), truth) for each in found])
    assert misses[True] < 3 * misses[False]


def test_error_bars_hold_if_single_elements_are_noisier_than_the_rest():
    covered, weights = [], np.arange(12.0)
    for seed in SEEDS:
        rng = np.random.default_rng(seed)

        def fn(sets, rng=rng):
            return sets @ weights + rng.normal(0, np.where(sets.sum(axis=1) == 1, 3, 0.05))

        found = sf.estimate(oracle(fn, 12), 400, noisy=True, seed=seed)
        covered.append(np.abs(sf.shapley(found) - weights) < 1.96 * found.shapley_errors)
    assert np.mean(covered) > 0.9


def test_error_bars_hold_for_samples_without_small_or_large_sets():
    covered = []
    for seed in SEEDS:
        fn, sets = cases.coverage(16, seed), np.random.default_rng(seed).random((500, 16)) < 0.5
        found = sf.estimate(sf.Samples(sets, fn(sets)), seed=seed)
        covered.append(np.abs(sf.shapley(found) - truth_of(fn, 16)) < 2 * found.shapley_errors)
        assert found.r_squared == pytest.approx(r_squared_on_fresh_sets(found, fn), abs=0.05)
    assert np.mean(covered) > 0.8


def test_error_bars_hold_with_few_answers_for_each_of_many_elements():
    rng = np.random.default_rng(0)
    members, worths = (
        rng.integers(0, 100, (3000, 4)) + np.arange(0, 400, 100),
        rng.normal(size=3000),
    )
    weights = 3 * rng.standard_t(3, 400)
    truth = weights + np.bincount(members.ravel(), np.repeat(worths / 4, 4))

    def fn(sets):
        return sets @ weights + sets[:, members].all(axis=2) @ worths

    found = sf.estimate(oracle(fn, 400), 3000, seed=0)
    assert np.mean(np.abs(sf.shapley(found) - truth) < 1.96 * found.shapley_errors) > 0.9


def test_many_elements_are_no_worse_than_regression():
    rng = np.random.default_rng(0)
    seen = np.array([rng.permutation(200) < size for size in rng.integers(1, 12, 1500)])
    worths = rng.exponential(1, len(seen))
    # Each place's worth is shared equally by those who see it.
    truth = (worths / seen.sum(axis=1)) @ seen

    def fn(sets):
        return (sets.astype(np.float32) @ seen.T.astype(np.float32) > 0) @ worths

    ours = squared_error(sf.shapley(sf.estimate(oracle(fn, 200), 2000, seed=0)), truth)
    assert ours < squared_error(kernel_regression(paired_samples(fn, 200, 2000, rng)), truth)


def test_answers_beyond_the_process_still_lower_the_error():
    # Nothing can be learnt of a random table. The variance goes with the share of unasked sets,
    # which for the middle sizes falls from nine tenths to a sixth.
    table = np.random.default_rng(0).standard_normal(2**15)
    few, many = (sf.estimate(table, budget, seed=0) for budget in (8192, 30_000))
    before, after = (sf.shapley(each) - sf.shapley(table) for each in (few, many))
    assert after @ after < before @ before
    assert (np.abs(after) < 5 * many.shapley_errors).all()


def test_many_answers_beyond_a_small_process_cut_the_error_tenfold(monkeypatch):
    monkeypatch.setattr("setfourier._estimation.settings.MOST_IN_PROCESS", 128)
    misses, covered = [], []
    for seed in range(8):
        fn = cases.network(16, seed)
        truth = sf.shapley(oracle(fn, 16).table())
        few, many = (sf.estimate(oracle(fn, 16), budget, seed=seed) for budget in (128, 8000))
        misses.append([np.square(sf.shapley(each) - truth).sum() for each in (few, many)])
        covered.append(np.abs(sf.shapley(many) - truth) <= 1.96 * many.shapley_errors)
    before, after = np.median(misses, axis=0)
    assert after < before / 10
    assert np.mean(covered) > 0.85
