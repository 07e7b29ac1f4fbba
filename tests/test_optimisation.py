import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

import setfourier as sf
from definitions import all_sets, low_order_support, random_support, sparse_values
from setfourier._methods.optimisation import deadline, programme, proof, solver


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


def exact_values(model, support, amplitudes):
    """The table in rational arithmetic."""
    sets = all_sets(support.shape[1])
    patterns = [sparse_values(model, row[None], np.array([1]), sets) for row in support]
    factors = np.array([Fraction(a) if a % 1 else int(a) for a in amplitudes.tolist()], object)
    return factors @ np.array(patterns).astype(int).astype(object)


def shortfall(found, values, sign=1, least=0, most=64):
    sizes = all_sets(len(values).bit_length() - 1).sum(axis=1)
    assert least <= len(found.subset) <= most
    best = (sign * values[(sizes >= least) & (sizes <= most)]).max()
    return best - sign * values[sum(2**i for i in found.subset)]


def small(rng, count):
    return rng.integers(-9, 10, count)


def some(rng, count):
    return rng.choice([-1, 0, 0, 1], count)


AMPLITUDES = {
    "small": small,
    "one large unit": lambda rng, k: small(rng, k) + some(rng, k) * 10 ** rng.integers(9, 16),
    "as floats": lambda rng, k: small(rng, k) + some(rng, k) * 1e13,
    "as quarters": lambda rng, k: (small(rng, k) + some(rng, k) * 1e13) / 4,
    "unrelated": lambda rng, k: small(rng, k) + some(rng, k) * rng.integers(10**13, 10**15, k),
    "every scale": lambda rng, k: small(rng, k) * (10 ** rng.uniform(0, 16, k)).astype(np.int64),
    "float32": lambda rng, k: rng.standard_normal(k).astype(np.float32),
    "six decades": lambda rng, k: rng.choice([-1, 1], k) * 10 ** rng.uniform(-6, 0, k),
}


@pytest.fixture
def unhurried(monkeypatch):
    """A busy machine must not change a result."""
    monkeypatch.setattr(proof, "_POLISHING_SECONDS", 60)


@pytest.mark.parametrize("kind", AMPLITUDES)
@pytest.mark.usefixtures("unhurried")
def test_the_programme_finds_and_proves_the_very_best_set(model, kind, rng, monkeypatch):
    for trial in range(6):
        # Half the trials take the way of large programmes.
        monkeypatch.setattr(programme, "_MOST_WITHOUT_PRESOLVE", 32 * (trial % 2))
        n = int(rng.integers(3, 8))
        support = np.unique(np.vstack([np.zeros(n, bool), random_support(rng, 9, n)]), axis=0)
        amplitudes = AMPLITUDES[kind](rng, len(support))
        amplitudes[0] += rng.choice([0, 10**10])
        least, most = sorted(rng.integers(0, n + 1, 2).tolist()) if trial % 3 else (0, n)
        sign, optimise = (1, sf.maximize) if rng.random() < 0.5 else (-1, sf.minimize)
        spectrum = sf.Spectrum.from_amplitudes(support, amplitudes, model)
        found = optimise(spectrum, min_size=least, max_size=most, method="milp")
        values = exact_values(model, support, amplitudes)
        # Only a term below the rounding of the value may be passed over.
        rounding = 2e-15 * abs(found.value) if kind in ("float32", "six decades") else 0
        assert shortfall(found, values, sign, least, most) <= rounding
        assert found.exact


def polynomial(n, gains):
    """The sum of gain · [members ⊆ set], from {members: gain}."""
    support = [np.isin(range(n), members) for members in gains]
    return sf.Spectrum(support, [gain * (-1) ** len(key) for key, gain in gains.items()], 3)


@pytest.mark.parametrize("penalty", [10**13, 10**15, 1e15])
@pytest.mark.parametrize("unit", [1, 0.3])
@pytest.mark.usefixtures("unhurried")
def test_one_choice_from_each_group(penalty, unit, rng):
    # Each group pays penalty · (count - 1)², so 3^6 sets tie in the large terms.
    gains = rng.permutation(18).reshape(6, 3)
    penalty = penalty if unit == 1 else penalty / 100
    terms = {(i,): penalty + unit * int(gain) for i, gain in enumerate(gains.flat)}
    terms |= {(i, j): -2 * penalty for j in range(18) for i in range(j - j % 3, j)}
    found = sf.maximize(polynomial(18, terms))
    assert (found.subset, found.exact) == (set(gains.argmax(axis=1) + np.arange(0, 18, 3)), True)


def test_a_set_that_is_not_proven_is_not_called_exact(rng):
    # Unrelated large terms tie in 2^9 ways, which is more than are tried.
    large, gains = rng.integers(10**14, 10**15, 9).tolist(), rng.integers(1, 99, 9).tolist()
    terms = {}
    for i, j, weight, gain in zip(range(9), range(9, 18), large, gains, strict=True):
        terms |= {(i,): weight, (j,): weight + (gain if i % 2 else -gain), (i, j): -3 * weight}
    found = sf.maximize(polynomial(18, terms))
    assert not found.exact
    assert found.value >= sum(large) - sum(gains)


def test_noise_beside_many_ties_is_proven(rng):
    weights = rng.random(12)
    terms = {(i, j): 1e-16 * rng.standard_normal() for j in range(36) for i in range(j)}
    for i, j, weight in zip(range(12), range(12, 24), weights, strict=True):
        terms |= {(i,): weight, (j,): weight, (i, j): -3 * weight}
    found = sf.maximize(polynomial(36, terms))
    assert (found.value, found.exact) == (pytest.approx(weights.sum(), rel=1e-12), True)


def test_a_heavy_edge_does_not_hide_the_light_ones():
    adjacency = np.zeros((4, 4))
    adjacency[0, 1:], adjacency[1, 2], adjacency[2, 3] = [1e18, 3, 7], 2, 1
    cut = sf.GraphCut(adjacency + adjacency.T)
    found = sf.minimize(cut, min_size=1, max_size=2, method="milp")
    assert found == sf.Optimum(frozenset([2]), 6, True)


# Greedy search stops at {0}, whose value is 3. The best set is {1, 2}, with 4.
TRAP = {(0,): 3, (1,): 2, (2,): 2, (0, 1): -9, (0, 2): -9}


@pytest.mark.parametrize("as_floats", [False, True])
@pytest.mark.parametrize(
    ("members", "claimed"),
    [
        pytest.param([1, 0, 0], 4, id="the bound is above the solution"),
        pytest.param([0, 1, 0], 2, id="the greedy set beats the bound"),
        pytest.param([1, 1, 1], 3, id="the solution is too large"),
        pytest.param(None, -np.inf, id="there is said to be no solution"),
    ],
)
def test_a_faulty_solver_proves_nothing(members, claimed, as_floats, monkeypatch):
    def solve(problem, _):
        solution = None if members is None else np.array(members, float)
        return solution, claimed * problem["costs"].max() / -9

    monkeypatch.setattr(solver, "solve", solve)
    terms = {key: gain / 8 if as_floats else gain for key, gain in TRAP.items()}
    found = sf.maximize(polynomial(3, terms), max_size=2, method="milp")
    assert (found.subset, found.exact) == ({0}, False)


def test_the_solver_is_not_trusted_below_its_resolution(monkeypatch):
    def coarse(problem, until, solve=solver.solve):
        costs = problem["costs"]
        return solve(problem | {"costs": np.where(abs(costs) < 1e-5, 0, costs)}, until)

    monkeypatch.setattr(solver, "solve", coarse)
    terms = TRAP | {(3,): 31_415_926_535_897, (4,): 27_182_818_284_590, (3, 4): -(10**14)}
    found = sf.maximize(polynomial(5, terms), method="milp")
    assert (found.subset, found.exact) == ({1, 2, 3}, True)


@pytest.mark.parametrize("kind", ["one large unit", "as quarters", "float32"])
def test_a_scan_agrees_with_the_values_of_single_sets(model, kind, rng):
    sets = all_sets(6)
    for _ in range(20):
        support = random_support(rng, 12, 6)
        amplitudes = AMPLITUDES[kind](rng, len(support))
        amplitudes[rng.integers(len(support))] = rng.choice([-1, 1]) * 2**60
        spectrum = sf.Spectrum.from_amplitudes(support, amplitudes, model)
        values = np.array([spectrum(np.flatnonzero(row)) for row in sets], object)
        for sign, optimise in ((1, sf.maximize), (-1, sf.minimize)):
            found = optimise(spectrum, min_size=1, method="scan")
            assert (shortfall(found, values, sign, 1), found.exact) == (0, True)


def test_a_scan_keeps_small_items_beside_a_huge_one():
    weights = {0: 1e18, 1100: 3.0} | dict.fromkeys(range(1, 1100), 0.001)
    coverage = sf.Coverage({"huge": [0], "b": [1100], "a": range(1, 1100)}, weights)
    found = sf.minimize(coverage, min_size=1)
    assert (found.subset, found.exact) == ({"a"}, True)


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


def test_greedy_from_terms_follows_the_definition(model, rng):
    for least, most in ((0, 9), (4, 9), (0, 2), (9, 9)) * 3:
        support = low_order_support(rng, 25, 9)
        amplitudes = small(rng, len(support))
        values, mask = sparse_values(model, support, amplitudes, all_sets(9)), 0
        for size in range(most):
            step = max((mask | 1 << i for i in range(9) if not mask >> i & 1), key=values.item)
            if size >= least and values[step] <= values[mask]:
                break
            mask = step
        for optimise, factor in ((sf.maximize, 1), (sf.minimize, -0.25)):
            spectrum = sf.Spectrum.from_amplitudes(support, factor * amplitudes, model)
            found = optimise(spectrum, min_size=least, max_size=most, method="greedy")
            assert (sum(2**i for i in found.subset), found.exact) == (mask, False)


@pytest.mark.parametrize("lazy", [False, True])
def test_greedy_compares_integer_answers_with_floats(lazy):
    oracle = sf.Oracle(lambda s: sum(0.5 for _ in s), 3)
    assert sf.minimize(oracle, supermodular=lazy).subset == set()


def peak_bytes(work):
    tracemalloc.start()
    try:
        return work(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.slow
@pytest.mark.parametrize("method", ["greedy", "milp"])
def test_a_long_path_takes_no_square_of_memory(method):
    n = 20_000
    path = sparse.eye(n, k=1, dtype=int)
    cut = sf.GraphCut(path + path.T)
    found, peak = peak_bytes(lambda: sf.maximize(cut, method=method))
    assert found.value >= (n - 1 if method == "milp" else n - 2)
    assert peak < n * n / 10


@pytest.mark.parametrize("lazy", [False, True])
def test_greedy_evaluates_in_strips(lazy):
    class Last(sf.SetFunction):
        def evaluate(self, sets):
            assert sets.size <= 2**24
            return sets[:, -1] * 1

    assert sf.maximize(Last(6000), max_size=1, submodular=lazy).subset == {5999}


@pytest.fixture
def slow_oracle(monkeypatch):
    """Each query takes ten seconds of a clock that stands still otherwise."""
    oracle = sf.Oracle(lambda s: sum(i + 1 for i in s), 8)
    monkeypatch.setattr(deadline.time, "monotonic", lambda: 10.0 * oracle.queries)
    return oracle


WAYS = [{"method": "scan"}, {"method": "greedy"}, {"method": "greedy", "submodular": True}]


@pytest.mark.parametrize("options", WAYS)
@pytest.mark.parametrize("queries", [4, 12])
def test_a_time_limit_cuts_a_search_short_and_says_so(slow_oracle, options, queries):
    with pytest.warns(RuntimeWarning, match="time_limit"):
        found = sf.maximize(slow_oracle, min_size=5, time_limit=10 * queries, **options)
    assert slow_oracle.queries <= queries + 1
    assert (len(found.subset) >= 5, found.exact) == (True, False)
    assert found.value == sum(i + 1 for i in found.subset)


@pytest.mark.parametrize("options", WAYS)
@pytest.mark.parametrize("limit", [{}, {"time_limit": 1e4}])
def test_a_search_with_time_enough_runs_to_its_end(slow_oracle, options, limit):
    found = sf.maximize(slow_oracle, **limit, **options)
    assert found == sf.Optimum(frozenset(range(8)), 36, options["method"] == "scan")


def test_a_time_limit_cuts_greedy_from_terms_short(monkeypatch):
    ticks = iter(range(10**6))
    monkeypatch.setattr(deadline.time, "monotonic", lambda: next(ticks))
    found = sf.maximize(polynomial(99, {(i,): i for i in range(99)}), min_size=40, time_limit=20)
    assert (found.subset, found.exact) == (set(range(59, 99)), False)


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
