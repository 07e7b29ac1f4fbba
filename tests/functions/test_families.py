"""Coverage, entropies, games and bidders."""

import collections
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse
import scipy.stats
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import setfourier as sf
from definitions import (
    all_sets,
    random_sets,
)
from table_cases import SEEDS

SETS = {"a": {1, 2, 5}, "b": {2, 3, 5}, "c": {3, 4, 5, 6}}


WEIGHTS = {1: 1.0, 2: -2.0, 3: 4.0, 4: 8.0, 5: 16.0, 6: 32.0}


def weight(items):
    return sum(WEIGHTS[item] for item in items)


def test_coverage_and_its_spectra():
    f = sf.Coverage(SETS, WEIGHTS, offset=7)
    delay, advance = sf.transform(f, 3), sf.transform(f, 4)
    assert (f(""), delay[""], advance[""]) == (7, 7, 7 + weight(WEIGHTS))
    for subset in ("a", "b", "c", "ab", "ac", "bc", "abc"):
        common = set.intersection(*(SETS[label] for label in subset))
        others = set().union(*(SETS[label] for label in SETS if label not in subset))
        assert f(subset) == 7 + weight(set.union(*(SETS[label] for label in subset)))
        assert delay[subset] == -weight(common)
        assert advance[subset] == -weight(common - others)


@pytest.mark.parametrize("n", [0, 4, 11])
def test_every_function_is_a_coverage_function(n, rng):
    table = sf.Table(rng.integers(1, 99, 2**n))
    coverage = sf.Coverage.from_function(table)
    rebuilt = sf.Coverage(coverage.sets, coverage.weights, coverage.offset)
    assert_array_equal(coverage.table().values, table.values)
    assert_array_equal(rebuilt.evaluate(all_sets(n)), table.values)


def test_coverage_at_large_n():
    ring = sf.Coverage({i: [i, (i + 1) % 500] for i in range(500)})
    spectrum = sf.transform(ring, 4)
    assert (len(spectrum), spectrum[()], spectrum[0, 499], ring([0, 1, 70])) == (501, 500, -1, 5)
    assert sf.is_coverage(ring)
    assert sf.Coverage.from_function(spectrum)([0, 1, 70]) == 5


def test_gaussian_entropy_and_information(rng):
    factor = rng.standard_normal((5, 5))
    covariance = factor @ factor.T + 0.5 * np.eye(5)
    entropy = sf.GaussianEntropy(factor @ factor.T, noise=0.5)
    expected = [
        scipy.stats.multivariate_normal(cov=covariance[np.ix_(row, row)]).entropy()
        for row in all_sets(5)[1:]
    ]
    assert_allclose(entropy.table().values, [0, *expected], rtol=1e-12)
    # Partial correlations come from the inverse, as correlations do from the matrix itself.
    for matrix, conditional in ((covariance, False), (np.linalg.inv(covariance), True)):
        information = sf.mutual_information(entropy, order=2, conditional=conditional)
        squared = matrix[1, 3] ** 2 / matrix[1, 1] / matrix[3, 3]
        assert information[1, 3] == pytest.approx(-math.log(1 - squared) / 2)
        assert len(information) == 15
    assert sf.is_submodular(entropy)


def test_discrete_entropy(rng):
    data = rng.integers(0, 5, (200, 40))
    sets = random_sets(rng, 30, 40)
    counts = (collections.Counter(map(tuple, data[:, row])) for row in sets)
    expected = [scipy.stats.entropy(list(count.values())) for count in counts]
    assert_allclose(sf.DiscreteEntropy(data).evaluate(sets), expected, atol=1e-12)
    xor = sf.DiscreteEntropy([[a, "ny"[b], a != b] for a in (0, 1) for b in (0, 1)], "abc")
    information = sf.mutual_information(xor)
    assert information["a", "b"] == pytest.approx(0)
    assert information["a", "b", "c"] == pytest.approx(-math.log(2))


@pytest.mark.parametrize("n", [6, 70])
def test_graph_cut(n, rng):
    half = rng.integers(0, 5, (n, n)) * (rng.random((n, n)) < 4 / n)
    adjacency, sets = half + half.T, random_sets(rng, 50, n)
    expected = [adjacency[np.ix_(row, ~row)].sum() for row in sets]
    cut = sf.GraphCut(scipy.sparse.csr_matrix(adjacency))
    for f in (cut, *(sf.transform(cut, model) for model in (3, 4, 5))):
        assert_array_equal(f.evaluate(sets), expected)


def test_weighted_voting():
    assert sf.WeightedVoting([2, 1, 1], 3).table().values.tolist() == [0, 0, 0, 1, 0, 1, 0, 1]
    assert sf.WeightedVoting([0.1, 0.7], 0.8)([0, 1]) == 1


def test_bidders_follow_the_value_model():
    for kind, synergy in (("secondary", 2), ("primary", 4)):
        bidder = sf.srvm_bidder(kind, (6, 3, 4), seed=5)
        assert_array_equal(bidder.table().values, bidder.evaluate(all_sets(13)))
        base = bidder([2])
        drawn = 2 * (bidder([0, 1]) / base - 2)
        assert abs(drawn - synergy) <= 0.25
        assert 0.75**2 <= base / (100 + 50 * synergy) <= 1.25**2
        assert bidder(range(6)) == pytest.approx(base * (4 + drawn * 3 / 4 + math.log(3)))
        assert 1 <= bidder([0, 6]) / (base + bidder([6])) <= 1.2
        assert bidder([]) == 0
    small = sf.srvm_bidder("small", (6, 3, 4), seed=5)
    assert small(range(9)) == 0 < small([9])


def test_is_coverage_and_tolerances():
    assert sf.is_coverage(sf.Coverage(SETS).table())
    assert not sf.is_coverage(sf.Coverage(SETS, offset=1))
    assert not sf.is_coverage(sf.Coverage(SETS, WEIGHTS))
    # Submodular and monotone, yet no coverage function.
    assert not sf.is_coverage(np.minimum(all_sets(3).sum(axis=1), 2))
    assert sf.is_submodular(np.float32(0.1) * all_sets(8).sum(axis=1, dtype=np.float32))
    assert not sf.is_monotone([1, 1 - 1e-6])
    assert sf.is_monotone([1, 1 - 1e-6], tol=1e-5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sf.GaussianEntropy([[1, 1], [1, 1]]), "positive definite.*noise"),
        (lambda: sf.GaussianEntropy([[1, 0.5], [0, 1]]), "symmetric.*noise"),
        (lambda: sf.GaussianEntropy([[1, 0]]), "square"),
        (lambda: sf.GaussianEntropy([[1]], noise=-1), "noise"),
        (lambda: sf.DiscreteEntropy([[1.0], [np.nan]]), "NaN in column 0"),
        (lambda: sf.GraphCut([[0, 1], [0, 0]]), "symmetric"),
        (lambda: sf.Coverage(SETS, {1: 1}), "2 is missing"),
        (lambda: sf.srvm_bidder("large", (1, 1, 1), 0), "kind.*'primary'"),
        (lambda: sf.srvm_bidder("small", (1, 1), 0), "three"),
        (lambda: sf.is_monotone([0, np.nan]), "finite"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_entropy_of_large_sets_that_leave_out_a_near_twin(rng):
    factor = rng.standard_normal((9, 30))
    factor[8] = factor[7] + 1e-6 * factor[8]
    covariance = factor @ factor.T
    expected = scipy.stats.multivariate_normal(cov=covariance[:8, :8]).entropy()
    assert sf.GaussianEntropy(covariance)(range(8)) == pytest.approx(expected, rel=1e-13)


def test_integers_at_the_edge_are_exact_or_refused():
    most, least = 2**63 - 1, -(2**63)
    assert not sf.is_monotone([most, least])
    assert not sf.is_submodular([most, least, least, most])
    assert sf.shapley([least, most]).tolist() == [2.0**64]
    assert sf.interactions([least, most], "BII", 1) == {(0,): 2.0**64}
    assert sf.relative_error([most, 0], [least, 0]) == 2
    assert sf.Samples([[1], [1]], [most, most]).table(missing=0, repeats="mean")([0]) == most
    for call in (
        lambda: sf.Samples([[1], [1]], [most, 1]).table(missing=0, repeats="sum"),
        lambda: sf.transform(sf.GraphCut(2**62 * (1 - np.eye(30, dtype=int))), 3),
        lambda: sf.bandlimit(sf.Oracle(lambda s: least if s else most, 1), 1, 3),
        lambda: sf.reconstruct([[0], [1]], [most, least], 3),
        lambda: sf.Filter({(): 2**62}, 3, 1)(sf.Oracle(lambda s: 2, 1))([]),
    ):
        with pytest.raises(OverflowError):
            call()


@given(SEEDS, st.sampled_from([3, 2000]), st.sampled_from(["floats", "integers"]))
@settings(max_examples=20)
def test_coverage_tables_keep_small_items(seed, count, kind):
    rng = np.random.default_rng(seed)
    weights = dict(enumerate(rng.integers(1, 99, count).tolist()))
    weights = (
        weights | {0: 2**60 + 1}
        if kind == "integers"
        else {i: w / 1e3 for i, w in weights.items()} | {0: 1e18}
    )
    sets = {i: set(rng.integers(1, count, count // 2).tolist()) for i in range(4)}
    sets[rng.integers(4)].add(0)
    add = sum if kind == "integers" else math.fsum
    expected = [
        add(weights[item] for item in set().union(*(sets[i] for i in np.flatnonzero(row))))
        for row in all_sets(4)
    ]
    f = sf.Coverage(sets, weights)
    for values in (f.table().values, f.evaluate(all_sets(4))):
        assert values.tolist() == (expected if add is sum else pytest.approx(expected, 1e-13, 0))
    assert sf.is_coverage(f, tol=0)


@given(SEEDS, st.sampled_from(["f4", "f8"]), st.sampled_from([1, 10, 1000]))
@settings(max_examples=60)
def test_votes_with_decimal_weights(seed, dtype, divisor):
    votes = np.random.default_rng(seed).integers(-20, 2000, 8)
    quota = int(votes[:4].sum())
    game = sf.WeightedVoting((votes / divisor).astype(dtype), quota / divisor)
    assert_array_equal(game.table().values, all_sets(8) @ votes >= quota)


@pytest.mark.parametrize("dtype", ["f4", "f8", "i8"])
def test_one_vote_short_loses(dtype):
    game = sf.WeightedVoting(np.full(5000, 10**4, dtype), 2500 * 10**4 + 1)
    assert (game(range(2500)), game(range(2501))) == (0, 1)
    assert sf.WeightedVoting([55.0, 45.0], 0.55 * 100)([0]) == 1
    assert sf.WeightedVoting([2**60 - 1, 1], 2.0**60).table().values.tolist() == [0, 0, 0, 1]


@pytest.mark.parametrize("dtype", ["f4", "f8", "i8"])
@pytest.mark.parametrize("form", [np.array, scipy.sparse.csr_matrix, scipy.sparse.coo_array])
def test_symmetry_is_judged_entry_by_entry(dtype, form):
    with pytest.raises(ValueError, match=r"got 0.* at \(1, 2\) and 5.* at \(2, 1\)"):
        sf.GraphCut(form(np.array([[0, 1e18, 0], [1e18, 1e18, 0], [0, 5, 1e18]], dtype)))
    assert sf.GraphCut(form(np.array([[0, 2 + 1e-12], [2, 0]], dtype)))([0]) == pytest.approx(2)


def test_symmetry_of_a_covariance_follows_its_units():
    with pytest.raises(ValueError, match="symmetric"):
        sf.GaussianEntropy([[1e9, 0, 0], [0, 1, 0], [0, 0.9, 1]])
    entropy = sf.GaussianEntropy([[1, 1e-17], [-1e-17, 1]])
    assert entropy([0, 1]) == pytest.approx(1 + np.log(2 * np.pi))


@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_singular_covariances_are_refused_at_their_own_precision(dtype, rng):
    for _ in range(30):
        data = rng.standard_normal((200, 3))
        covariance = np.cov(np.c_[data, data.sum(axis=1)].T).astype(dtype)
        with pytest.raises(ValueError, match="positive definite"):
            sf.GaussianEntropy(covariance)
        assert np.isfinite(sf.GaussianEntropy(covariance, noise=1e-3)(range(4)))


def test_a_coverage_carries_no_caches():
    coverage = sf.Coverage.from_function(np.arange(64) ** 2)
    fresh = pickle.dumps(coverage)
    _ = coverage.sets, coverage.weights
    assert pickle.dumps(coverage) == fresh


@pytest.mark.parametrize("dtype", ["i8", "u1", "f8", "f4"])
def test_a_quota_in_percent_needs_the_votes_that_exact_arithmetic_gives(dtype):
    for seats in (100, 300, 700):
        prefixes = np.tri(seats + 1, seats, -1, dtype=bool)
        for percent in range(1, 100):
            game = sf.WeightedVoting(np.ones(seats, dtype), percent / 100 * seats)
            assert game.evaluate(prefixes).argmax() == percent * seats // 100
    game = sf.WeightedVoting(np.ones(100, dtype), 0.55 * 100)
    assert sf.banzhaf(game)[0] == pytest.approx(math.comb(99, 54) / 2**99)


@pytest.mark.parametrize("dtype", ["i8", "f8"])
@pytest.mark.parametrize(
    ("whole", "quota"),
    [
        (55, 55 + 1e-12),
        (55, Fraction(55) + Fraction(1, 10**30)),
        (-55, -55 + 1e-9),
        (2500, 2500 + 1e-9),
        (2**51, 2**51 + 0.5),
        (2**22, np.float32(2**22 + 0.5)),
    ],
)
def test_a_quota_that_is_truly_above_a_whole_number_stays_so(whole, quota, dtype):
    game = sf.WeightedVoting(np.array([whole] + [1] * 5000, dtype), quota)
    assert (game([0]), game([0, 1])) == (0, 1)
