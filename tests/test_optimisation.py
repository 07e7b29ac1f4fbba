import numpy as np
import pytest

import setfourier as sf
from definitions import all_sets, low_order_support, random_support, sparse_values


@pytest.mark.parametrize("n", [1, 2, 6, 12])
@pytest.mark.parametrize("method", ["auto", "milp"])
def test_against_brute_force(model, n, method, rng):
    support, sets = random_support(rng, 14, n), all_sets(n)
    amplitudes = rng.standard_normal(len(support)) * 10.0 ** rng.integers(-12, 12)
    spectrum = sf.Spectrum.from_amplitudes(support, amplitudes, model)
    values, sizes = sparse_values(model, support, amplitudes, sets), sets.sum(axis=1)
    for least, most in ((0, n), (0, 0), (n, n), (n // 2, n // 2), (1, n // 2 + 1)):
        allowed = values[(sizes >= least) & (sizes <= most)]
        for optimise, best in ((sf.maximize, allowed.max()), (sf.minimize, allowed.min())):
            found = optimise(spectrum, min_size=least, max_size=most, method=method)
            assert found.exact
            assert least <= len(found.subset) <= most
            own = values[sum(2**i for i in found.subset)]
            assert (found.value, own) == pytest.approx(
                (best, best), rel=0, abs=1e-12 * abs(values).max()
            )


def test_a_large_constant_does_not_hide_small_terms():
    spectrum = sf.Spectrum([[0, 0], [1, 0], [1, 1]], [2**50, -1, -3], 3)
    assert sf.maximize(spectrum, method="milp") == sf.Optimum(frozenset([0]), 2**50 + 1, True)


def test_maximum_cut_of_a_long_odd_cycle():
    ring = np.roll(np.eye(101, dtype=int), 1, axis=0)
    found = sf.maximize(sf.GraphCut(ring + ring.T))
    assert (found.value, found.exact) == (100, True)


def test_time_limit_gives_an_unproven_answer(rng):
    spectrum = sf.Spectrum(low_order_support(rng, 1500, 120), rng.standard_normal(1500), 5)
    found = sf.maximize(spectrum, min_size=5, max_size=60, time_limit=0)
    assert not found.exact
    assert 5 <= len(found.subset) <= 60
    assert found.value == spectrum(found.subset)


def test_lazy_greedy_makes_the_same_choice_with_fewer_queries(rng):
    items = {i: rng.choice(300, 12) for i in range(60)}
    coverage = sf.Coverage(items, dict(enumerate(rng.random(300))))
    plain, lazy = sf.Oracle(coverage, 60), sf.Oracle(coverage, 60)
    chosen = set()
    for _ in range(8):
        chosen.add(max(set(items) - chosen, key=lambda i: coverage(chosen | {i})))
    expected = sf.Optimum(frozenset(chosen), coverage(chosen), False)
    assert (
        sf.maximize(plain, max_size=8) == sf.maximize(lazy, max_size=8, submodular=True) == expected
    )
    assert lazy.queries < plain.queries / 2


@pytest.mark.parametrize("lazy", [False, True])
def test_greedy_stops_when_nothing_helps(lazy):
    costs = {"a": -2, "b": 3, "c": -1, "d": 5}
    oracle = sf.Oracle(lambda s: sum(costs[i] for i in s), list(costs))
    assert sf.minimize(oracle, supermodular=lazy).subset == {"a", "c"}
    assert sf.minimize(oracle, min_size=3, supermodular=lazy).subset == {"a", "b", "c"}
    assert sf.minimize(oracle, method="scan").exact


def test_extreme_values():
    assert sf.minimize([0, -(2**63)]).subset == {0}
    assert sf.maximize([0, -np.inf], min_size=1).value == -np.inf


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"min_size": 3}, ValueError, "min_size"),
        ({"min_size": 2, "max_size": 1}, ValueError, "max_size"),
        ({"method": "anneal"}, ValueError, "'milp'"),
        ({"method": "milp"}, TypeError, "Spectrum"),
        ({}, ValueError, "NaN"),
    ],
)
def test_bad_input(options, error, message):
    with pytest.raises(error, match=message):
        sf.maximize([0, 1, np.nan, 2], **options)
