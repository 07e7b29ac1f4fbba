"""What `sparse_transform` finds, what that costs, and what it refuses."""

import pickle

import numpy as np
import pytest

import setfourier as sf
from definitions import (
    all_sets,
    low_order_support,
    random_sets,
    random_support,
    sparse_values,
    transformed,
)
from recovery_cases import (
    amplitudes_of,
    as_dict,
    by_definition,
    oracle,
    random_tree,
    rule_amplitudes,
    rules,
)
from tools import extended


def assert_recovers(model, support, amplitudes, **options):
    f = oracle(by_definition(model, support, amplitudes), np.shape(support)[1])
    found = sf.sparse_transform(f, model, seed=0, **options)
    assert amplitudes_of(found) == pytest.approx(as_dict(support, amplitudes), rel=1e-7, abs=0)
    return f.queries


def test_the_batched_definition_is_the_plain_one(model, rng):
    support, sets = random_support(rng, 20, 9), random_sets(rng, 200, 9)
    amplitudes = rng.integers(-9, 10, len(support))
    expected = sparse_values(model, support, amplitudes, sets)
    assert by_definition(model, support, amplitudes)(sets).tolist() == expected.tolist()


@pytest.mark.parametrize(("n", "k"), [(0, 1), (1, 2), (4, 30), (12, 20), (70, 40)])
def test_terms_of_any_order(model, n, k, rng):
    support = random_support(rng, k, n) if n else np.zeros((1, 0))
    queries = assert_recovers(model, support, rng.standard_normal(len(support)), checks=0)
    assert queries <= 2 * n * len(support) + 600


def test_a_whole_table(model, rng):
    values = rng.integers(-9, 10, 2**7)
    amplitudes = transformed(("dsft", model), values) / (2**7 if model == 5 else 1)
    expected = as_dict(all_sets(7)[amplitudes != 0], amplitudes[amplitudes != 0])
    assert amplitudes_of(sf.sparse_transform(values, model, seed=0)) == expected


@pytest.mark.parametrize("model", [3, 4])
@pytest.mark.parametrize(("n", "k"), [(1000, 200), (100, 400)])
def test_low_orders_take_few_queries_in_few_batches(model, n, k, rng):
    support, amplitudes = low_order_support(rng, k, n), rng.standard_normal(k)
    fn, calls = by_definition(model, support, amplitudes), []
    f = oracle(lambda sets: calls.append(len(sets)) or fn(sets), n)
    found = sf.sparse_transform(f, model, checks=0, seed=0)
    assert amplitudes_of(found) == pytest.approx(as_dict(support, amplitudes))
    assert sum(calls) <= 4500
    # One batch for each level of four bisections, and a few for the checks.
    assert len(calls) <= 4 * np.log2(n) + 20


def test_low_orders_in_model_5_take_far_fewer_than_n_queries_each(rng):
    support = low_order_support(rng, 30, 2000)
    assert assert_recovers(5, support, rng.standard_normal(30), checks=0) <= 30 * 2000 / 10


@pytest.mark.slow
@pytest.mark.parametrize("trial", range(2))
def test_terms_that_cancel(model, trial):
    rng = np.random.default_rng(trial)
    for support in (low_order_support(rng, 40, 24), rng.random((20, 60)) < 0.5):
        assert_recovers(model, support, rng.choice([-1, 1], len(support)))


@pytest.mark.slow
def test_many_terms_that_cancel_do_not_pass_for_more(rng):
    support = low_order_support(rng, 1000, 60)
    assert assert_recovers(3, support, rng.choice([-1, 1], 1000), max_terms=1000) <= 20 * 1000


def test_a_change_to_one_nearly_full_set_is_found():
    # In model 1 the last four terms cancel everywhere but on the set that lacks 3 and 8.
    members = [[0], [1], [], [3], [8], [3, 8]]
    assert_recovers(1, [np.isin(np.arange(40), each) for each in members], [1] * 6)


@pytest.mark.parametrize("model", [3, 4, 5])
def test_integer_graph_cut(model, rng):
    edges = np.argwhere(np.triu(rng.random((60, 60)) < 0.06, 1)).tolist()
    leaves = [((a,), (b,), 1) for u, v in edges for a, b in ((u, v), (v, u))]
    found = sf.sparse_transform(oracle(rules(leaves), 60), model, seed=0)
    assert amplitudes_of(found) == rule_amplitudes(leaves, model)


@pytest.mark.parametrize("model", [3, 4, 5])
@pytest.mark.parametrize("n", [30, 100, 1000])
def test_a_rule_with_absent_elements(model, n):
    for seed in range(4):
        elements = np.random.default_rng([n, seed]).choice(n, 8, replace=False).tolist()
        leaves = [(elements[:4], elements[4:], 1)]
        f = oracle(rules(leaves), n)
        found = sf.sparse_transform(f, model, seed=seed)
        assert amplitudes_of(found) == rule_amplitudes(leaves, model)
        assert f.queries < 10_000


@pytest.mark.parametrize("model", [1, 2])
def test_a_rule_times_the_sign_of_the_size(model):
    # The sign makes it sparse here, with cores that are the frequencies of model 3 or 4.
    leaves = [(range(4), range(4, 8), 1)]
    f = oracle(lambda sets: rules(leaves)(sets) * (1 - 2 * (sets.sum(axis=1) % 2)), 30)
    found = sf.sparse_transform(f, model, seed=0)
    cores = {tuple(np.flatnonzero(~row).tolist()) for row in found.support}
    assert cores == set(rule_amplitudes(leaves, model + 2))
    assert found(range(4)) == 1


@pytest.mark.parametrize("seed", range(8))
def test_hashing_does_not_run_away_on_a_rule(seed):
    # The parity of 30 further elements leaves no way through model 3.
    leaves = [(range(3), range(3, 6), 1)]
    f = oracle(lambda s: rules(leaves)(s) * (1 - 2 * (s[:, 10:].sum(1) % 2)), 40, budget=10**5)
    expected = {(*b, *range(10, 40)): a for b, a in rule_amplitudes(leaves, 5).items()}
    assert amplitudes_of(sf.sparse_transform(f, 5, seed=seed)) == expected


@pytest.mark.slow
@pytest.mark.parametrize(("model", "depth"), [extended(3, 12), (4, 12), extended(5, 11)])
def test_a_tree_with_leaves_too_rare_for_the_uniform_sets(model, depth):
    # Ten uniform sets cannot reach the deep leaves: only looking beside the known ones does.
    for seed in range(2):
        leaves = random_tree(np.random.default_rng(seed), 40, depth)
        f = oracle(rules(leaves), 40, budget=2_000_000)
        found = sf.sparse_transform(f, model, checks=10, seed=seed)
        assert amplitudes_of(found) == rule_amplitudes(leaves, model)


@pytest.mark.parametrize("model", [3, 4, 5])
def test_a_forest(model, rng):
    leaves = [leaf for _ in range(5) for leaf in random_tree(rng, 30, 6)]
    found = sf.sparse_transform(oracle(rules(leaves), 30), model, seed=0)
    assert amplitudes_of(found) == rule_amplitudes(leaves, model)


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


@pytest.mark.parametrize("kind", ["root", "majority", "noise"])
def test_refusing_takes_a_few_queries_for_each_term_allowed(model, kind, rng):
    weights = rng.random(100)
    fn = {
        "root": lambda sets: np.sqrt(sets @ weights),
        "majority": lambda sets: sets.sum(axis=1) > 50,
        "noise": lambda sets: rng.integers(-(2**63), 2**63, len(sets)),
    }[kind]
    with pytest.raises(sf.RecoveryError, match="max_terms=2000"):
        sf.sparse_transform(oracle(fn, 100, budget=20 * 2000), model, max_terms=2000, seed=0)


def test_max_terms_is_the_exact_limit(model, rng):
    support, amplitudes = low_order_support(rng, 12, 30), rng.standard_normal(12)
    assert_recovers(model, support, amplitudes, max_terms=12)
    with pytest.raises(sf.RecoveryError, match="max_terms=11"):
        assert_recovers(model, support, amplitudes, max_terms=11)


def test_a_spent_budget_keeps_what_was_found(rng):
    support, amplitudes = low_order_support(rng, 60, 100), rng.standard_normal(60)
    f = oracle(by_definition(4, support, amplitudes), 100, budget=500)
    with pytest.raises(sf.RecoveryError, match="budget of 500") as caught:
        sf.sparse_transform(f, 4, seed=0)
    partial, truth = amplitudes_of(caught.value.spectrum), as_dict(support, amplitudes)
    assert 0 < len(partial) < 60
    assert partial == pytest.approx({frequency: truth[frequency] for frequency in partial})
    assert f.queries <= 500


def test_a_budget_too_small_for_anything(model):
    with pytest.raises(sf.RecoveryError, match="budget of 0") as caught:
        sf.sparse_transform(sf.Oracle(len, 30, budget=0), model)
    assert (len(caught.value.spectrum), caught.value.error) == (0, np.inf)


def test_labels_are_kept():
    f = sf.Oracle(lambda s: 3 * ({"c", "a"} <= s), ["c", "b", "a"])
    assert dict(sf.sparse_transform(f, 3).items()) == {("c", "a"): 3}


def test_bad_input():
    with pytest.raises(ValueError, match="tol"):
        sf.sparse_transform([1, 2], 3, tol=0)
    with pytest.raises(ValueError, match="checks must be at least 0"):
        sf.sparse_transform([1, 2], 3, checks=-1)
    with pytest.raises(TypeError, match="checks must be an integer"):
        sf.sparse_transform([1, 2], 3, checks=True)
    with pytest.raises(ValueError, match=r"finite, got inf at \{\}"):
        sf.sparse_transform([np.inf, 2], 3)
