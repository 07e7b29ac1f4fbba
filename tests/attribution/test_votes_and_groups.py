"""Voting power by counting, and Owen values."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose

import setfourier as sf
from setfourier._attribution import voting
from setfourier._attribution.records import BANZHAF, SHAPLEY
from setfourier._functions.base import offer_of


def test_the_electoral_college():
    weights = [55, 38, 29, 29, 20, 20, 18, 16, 16, 15, 14, 13, 12]
    weights += np.repeat([11, 10, 9, 8, 7, 6, 5, 4, 3], [4, 4, 3, 2, 3, 6, 3, 5, 8]).tolist()
    game = sf.WeightedVoting(weights, 270)
    assert sf.shapley(game)[0] == pytest.approx(0.110296861271, abs=1e-12)
    assert sf.banzhaf(game)[0] / sf.banzhaf(game).sum() == pytest.approx(0.113608229586, abs=1e-12)


def weights_of_many_kinds(rng):
    whole = rng.integers(1, 30, 13)
    mixed = rng.integers(-9, 10, 13)
    yield from (
        whole,
        mixed,
        -whole,
        6 * whole,
        whole * 2**55,
        whole * 1.0,
        np.append(whole, 10**12),
    )
    yield from (whole / 10, mixed / 100, -whole / 10, whole / 3, whole / whole.sum(), whole * 1e-13)
    yield from ((whole / 10).astype(np.float32), np.ones(13) / 10)


@pytest.fixture
def always_count(monkeypatch):
    monkeypatch.setattr(voting, "_most_steps", lambda n: 10**9)


@pytest.mark.usefixtures("always_count")
def test_counting_agrees_with_the_table(rng):
    for weights in weights_of_many_kinds(rng):
        reached = (weights[:5].sum(), weights[0], weights.sum())
        for quota in (*reached, 0, weights[:13].sum() / 2, weights[:13].sum() * 0.3777, 1e19):
            game = sf.WeightedVoting(weights, quota)
            table = game.table()
            assert_allclose(
                voting.power(*offer_of(game).votes, SHAPLEY), sf.shapley(table), atol=1e-14
            )
            assert_allclose(
                voting.power(*offer_of(game).votes, BANZHAF), sf.banzhaf(table), atol=1e-14
            )
            groups = [[0, 5, 7], [1], [2, 3, 4, 6], list(range(8, game.n))]
            expected = sf.shapley(table, groups=groups)
            assert_allclose(voting.owen_values(*offer_of(game).votes, groups), expected, atol=1e-14)


def test_very_many_voters():
    assert_allclose(sf.shapley(sf.WeightedVoting(np.ones(2000), 3)), 1 / 2000, rtol=1e-9)
    with pytest.raises(ValueError, match=r"5,000 voters.*banzhaf"):
        sf.shapley(sf.WeightedVoting(np.ones(5002), 3))


def test_one_huge_weight_beside_decimals():
    game = sf.WeightedVoting([0.1] * 50 + [1e9], 2.5)
    assert sf.shapley(game)[-1] == pytest.approx(25 / 51)


def test_a_few_voters_with_large_weights_are_tabulated():
    with pytest.raises(voting.Uncountable):
        voting.power(1000003 + 37001 * np.arange(14), 8 * 10**6, SHAPLEY)


@pytest.mark.usefixtures("always_count")
def test_quotas_within_rounding_of_a_sum_agree_with_the_table():
    for steps in range(-40, 41, 2):
        game = sf.WeightedVoting(np.arange(1, 14) / 10, 4.5 * (1 + steps * 2.0**-52))
        assert_allclose(sf.shapley(game), sf.shapley(game.table()), atol=1e-14)


@pytest.mark.slow
def test_300_voters_of_three_kinds():
    counts, weights, quota = (100, 150, 50), (7, 24, 114), 5001
    game = sf.WeightedVoting(np.repeat(weights, counts), quota)
    shapley, banzhaf = sf.shapley(game), sf.banzhaf(game)
    for kind, voter in enumerate((0, 100, 250)):
        others = [count - (i == kind) for i, count in enumerate(counts)]
        swings = [0] * 300
        for taken in itertools.product(*(range(count + 1) for count in others)):
            if 0 < quota - sum(map(int.__mul__, taken, weights)) <= weights[kind]:
                swings[sum(taken)] += math.prod(map(math.comb, others, taken))
        exact = sum(Fraction(count, 300 * math.comb(299, s)) for s, count in enumerate(swings))
        assert shapley[voter] == pytest.approx(float(exact), rel=1e-11)
        assert banzhaf[voter] == pytest.approx(sum(swings) / 2**299, rel=1e-11)


def test_weights_that_cannot_be_counted(rng):
    for weights, cause in (
        (rng.random(60), "no common unit"),
        (rng.integers(0, 10**9, 60), "too long"),
    ):
        game = sf.WeightedVoting(weights, weights.sum() / 2)
        with pytest.raises(ValueError, match=f"{cause}.*estimate"):
            sf.shapley(game)
        small = sf.WeightedVoting(weights[:14], weights[:14].sum() / 2)
        assert_allclose(sf.banzhaf(small), sf.banzhaf(small.table()))
    assert sf.shapley(sf.estimate(game, 200, seed=0)).sum() == pytest.approx(1)


@pytest.mark.usefixtures("always_count")
def test_a_subclass_with_its_own_rule_is_not_counted():
    class WithVeto(sf.WeightedVoting):
        def evaluate(self, sets):
            return super().evaluate(sets) * np.asarray(sets)[:, 0]

    # The first voter tips the vote whenever at least six others came before.
    assert sf.shapley(WithVeto([1] * 13, 7))[0] == pytest.approx(7 / 13)


def owen(f, groups):
    """The mean gain over all orders that keep the groups together."""
    values, totals, count = f.table().values.tolist(), [Fraction()] * f.n, 0
    for outer in itertools.permutations(groups):
        for inner in itertools.product(*map(itertools.permutations, outer)):
            mask, count = 0, count + 1
            for i in itertools.chain(*inner):
                totals[i] += Fraction(values[mask | 1 << i]) - Fraction(values[mask])
                mask |= 1 << i
    return [float(total / count) for total in totals]


GROUPINGS = [[[4, 0, 2], [1], [5, 3]], [[0, 1, 2, 3, 4], [5]], [range(6)], [[i] for i in range(6)]]


@pytest.mark.parametrize("groups", GROUPINGS)
def test_owen_values_of_tables_and_oracles(groups, rng):
    small = rng.integers(-9, 9, 64)
    for values in (rng.standard_normal(64) + 1e9, small, small + 2**60 * (np.arange(64) % 2)):
        f = sf.Table(values)
        assert_allclose(sf.shapley(f, groups=groups), owen(f, groups), 1e-13, 1e-13)
        oracle = sf.Oracle(f, 6)
        assert_allclose(sf.shapley(oracle, groups=groups), owen(f, groups), 1e-13, 1e-13)


@pytest.mark.parametrize("groups", GROUPINGS[:2])
def test_owen_values_of_spectra(groups, model, rng):
    support = np.unique(rng.random((30, 6)) < 0.5, axis=0)
    for amplitudes in (rng.standard_normal(len(support)), rng.integers(-9, 9, len(support))):
        f = sf.Spectrum.from_amplitudes(support, amplitudes, model)
        assert_allclose(sf.shapley(f, groups=groups), owen(f, groups), 1e-13, 1e-13)


def test_owen_values_at_any_n():
    support = np.zeros((2, 1000), bool)
    support[0, [0, 1, 999]] = support[1, [0, 999]] = True
    groups = {"first": range(10), "rest": range(10, 1000)}
    f = sf.Spectrum(support, [-(2**61) - 4, -(2**60)], 3)
    assert sf.shapley(f, groups=groups)[[0, 1, 2]].tolist() == [1, 2**59, 0]
    # Any two of three blocs carry the vote.
    game = sf.WeightedVoting([1] * 100, 51)
    found = sf.shapley(game, groups=[range(48), range(48, 97), range(97, 100)])
    assert_allclose(found, np.repeat([1 / 144, 1 / 147, 1 / 9], [48, 49, 3]))


@pytest.mark.parametrize(
    ("groups", "error", "message"),
    [
        ([["a", "b"], ["b", "c"]], ValueError, r"overlap.*\{'b'\}"),
        ([["a", "b"]], ValueError, r"none holds \{'c'\}"),
        ([["a", "b"], ["d"]], ValueError, "unknown label 'd'"),
        ([0, 0, 1], TypeError, "labels of each group"),
        ({"a": "c", "b": "a", "c": "b"}, TypeError, "labels of each group"),
        (2, TypeError, "labels of each group"),
    ],
)
def test_bad_groups(groups, error, message):
    with pytest.raises(error, match=message):
        sf.shapley(sf.Table(range(8), "abc"), groups=groups)


def test_groups_that_need_too_many_values_are_refused_before_any_query():
    with pytest.raises(MemoryError, match="smaller groups"):
        sf.shapley(sf.Oracle(lambda _: 1 / 0, 100), groups=[range(50), range(50, 100)])
