"""Effects against publications, statsmodels and the definitions."""

import math
import pickle
import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import setfourier as sf
from definitions import all_sets
from effect_cases import (
    FILTRATION,
    KINDS,
    by_statsmodels,
    columns,
    design_sets,
    independent_terms,
    terms_up_to,
)


def test_montgomery():
    found = sf.effects(FILTRATION)
    assert [found[t] for t in ("A", "C", "D", "CA", "AD")] == [
        21.625,
        9.875,
        14.625,
        -18.125,
        16.625,
    ]
    assert_allclose(found.errors, 2.625)
    assert_allclose(found.intervals[:, 1] - found.values, 6.748, atol=5e-4)
    assert (found.error_source, found.order, found.intercept) == ("lenth", 4, 70.0625)
    assert math.isnan(found.r_squared)
    assert "R² =" not in repr(found)


def test_lenth_follows_the_variance_of_each_kind():
    orders = np.array([len(term) for term in terms_up_to(4, 4)])
    assert_allclose(sf.effects(FILTRATION, kind="averaged").errors, 2.625 * 2.0 ** (orders - 1))
    # A factorial effect has half a run's deviation here, and a reference effect sums 2^d runs.
    assert_allclose(sf.effects(FILTRATION, kind="reference").errors, 5.25 * 2 ** (orders / 2))


@pytest.mark.parametrize("seed", range(8))
def test_lenth_by_its_definition(seed):
    rng = np.random.default_rng(seed)
    sets = all_sets(5)
    found = sf.effects(rng.normal(size=32) + sets @ (5.0 * (np.arange(5) < seed)))
    sizes = np.abs(found.values)
    assert_allclose(found.errors, 1.5 * np.median(sizes[sizes < 3.75 * np.median(sizes)]))


def test_ceramic(data):
    frame = pd.read_csv(data("experiments/ceramic.dat"), sep=r"\s+")
    found = sf.effects(sf.Samples(frame.iloc[:, :5], frame["Y"]), order=3)
    assert_allclose([found.r_squared, found.residual_deviation], [0.995127, 17.81632], rtol=1e-6)
    assert_allclose([found["X1"], found["X2"], found["X4"]], [10.573125, 20.908125, -198.473125])
    assert_allclose(found.errors, 6.29902, rtol=1e-6)


def test_nitroreductase(data):
    frame = pd.read_csv(data("experiments/nitroreductase.csv"))
    samples = sf.Samples(frame.iloc[:, 1:8] != list("SHTKSRF"), frame["fitness"])
    found = sf.effects(samples, order=2, kind="reference")
    assert_allclose(
        [found.r_squared, found["pos6"], found.errors[5]], [0.928679, 0.414483, 0.056347], atol=1e-6
    )


def test_ecoli(data):
    frame = pd.read_csv(data("experiments/ecoli_fitness.csv"))
    found = sf.effects(sf.Samples(frame.iloc[:, :5], frame["function"]), kind="reference")
    assert_allclose([found[gene] for gene in "tsgr"], [0.142, 0.105, 0.027, 0.012])


def test_antibody(data):
    frame = pd.read_csv(data("antibody_binding.csv")).dropna()
    samples = sf.Samples(frame.iloc[:, 1:12], frame["fitness"])
    fits = [sf.effects(samples, order=order) for order in (1, 2, 3)]
    assert_allclose([f.r_squared for f in fits], [0.7430261110, 0.9151429663, 0.9579795202])
    pair, place = fits[1], fits[1].terms.index(("pos1", "pos7"))
    assert_allclose([pair["pos1"], pair["pos7", "pos1"]], [0.806957, -0.362254], atol=1e-6)
    assert_allclose(pair.errors[[0, place]], [0.011036, 0.011035], atol=1e-6)


DESIGNS = ["complete", "replicated", "uneven", "incomplete", "few", "sparse", "nearly full"]


@pytest.mark.parametrize("name", DESIGNS)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("weighted", [False, True])
def test_against_statsmodels(name, kind, weighted, rng):
    sets = design_sets(name, rng)
    values = rng.normal(7, 2, len(sets))
    weights = rng.uniform(0.2, 9, len(sets)) if weighted else None
    for order in (0, 1, 2, 3) if name == "complete" else (0, 1, 2, 5):
        found = sf.effects(
            sf.Samples(sets, values), order=order, kind=kind, weights=weights, confidence=0.9
        )
        terms = independent_terms(sets, order, kind)
        right = by_statsmodels(sets, values, terms, kind, weights)
        assert found.terms == terms
        assert_allclose([found.intercept, *found.values], right.params, atol=1e-9)
        assert_allclose([found[term[::-1]] for term in terms], right.params[1:], atol=1e-9)
        assert_allclose(found.errors, right.bse[1:])
        assert_allclose(found.p_values, right.pvalues[1:])
        assert_allclose(found.intervals, right.conf_int(0.1)[1:], atol=1e-9)
        assert_allclose(found.r_squared, right.rsquared, atol=1e-12)
        assert_allclose(found.residual_deviation**2, right.scale)
        assert found.degrees_of_freedom == right.df_resid
        assert_allclose(found.spectrum.evaluate(sets), right.fittedvalues)
        assert_allclose(sum(found.variance_shares.values()), right.rsquared, atol=1e-12)


@pytest.mark.parametrize(("rows", "n", "order"), [(900, 11, 4), (4000, 24, 2)])
def test_large_fits_agree_with_statsmodels(rows, n, order, rng):
    # Few elements take their products from a transform, and many from several strips of rows.
    sets = rng.choice(2**n, rows, replace=False)[:, None] >> np.arange(n) & 1
    values, weights = rng.normal(size=rows), rng.random(rows)
    found = sf.effects(sf.Samples(sets, values), order=order, weights=weights)
    right = by_statsmodels(sets, values, terms_up_to(n, order), weights=weights)
    assert_allclose([found.values, found.errors], [right.params[1:], right.bse[1:]], atol=1e-9)


def test_holm(rng):
    from statsmodels.stats.multitest import multipletests

    found = sf.effects(rng.normal(size=64) + all_sets(6) @ np.linspace(0, 1.5, 6), order=2)
    assert_allclose(found.adjusted_p_values, multipletests(found.p_values, method="holm")[1])


@pytest.mark.parametrize("name", DESIGNS[:4])
@pytest.mark.parametrize("weighted", [False, True])
def test_held_out_r_squared_leaves_each_row_out(name, weighted, rng):
    sets = design_sets(name, rng)
    values = rng.normal(size=len(sets)) + 3 * sets[:, 0]
    weights = rng.uniform(1, 4, len(sets)) if weighted else np.ones(len(sets))
    found = sf.effects(sf.Samples(sets, values), order=2, weights=weights)
    total = weights @ (values - np.average(values, weights=weights)) ** 2
    for order in (1, 2):
        matrix = columns(sets, terms_up_to(5, order), "factorial") * weights[:, None] ** 0.5
        targets, missed = values * weights**0.5, 0
        for row in range(len(sets)):
            rest = np.arange(len(sets)) != row
            fitted = np.linalg.lstsq(matrix[rest], targets[rest], rcond=None)[0]
            missed += (targets[row] - matrix[row] @ fitted) ** 2
        assert found.held_out_r_squared[order] == pytest.approx(1 - missed / total)


def test_a_row_that_alone_decides_a_term_is_predicted_without_it():
    # Without the last row, the mean of the others misses it by 7.
    found = sf.effects(sf.Samples([[0], [0], [0], [1]], [1.0, 2, 3, 9]), order=1)
    assert found.held_out_r_squared[1] == pytest.approx(1 - (2 * 1.5**2 + 49) / 38.75)


@pytest.mark.parametrize("true_order", [1, 2, 3])
@pytest.mark.parametrize("noise", [0, 0.3])
@pytest.mark.parametrize("rows", [200, 256])
def test_auto_finds_the_order(true_order, noise, rows, rng):
    sets = rng.permutation(all_sets(8))[:rows]
    # The orders in between explain nothing.
    values = (2.0 * sets[:, :true_order] - 1).prod(axis=1) + 0.1
    if noise:
        # It cancels in each cell, or a higher order would pass its F test in 1% of the runs.
        errors = rng.normal(0, noise, rows)
        sets, values = np.vstack([sets, sets]), np.append(values + errors, values - errors)
    found = sf.effects(sf.Samples(sets, values), order="auto")
    assert found.order == true_order
    assert found.terms == terms_up_to(8, true_order)
    assert sf.effects(sf.Samples(sets, values)).order == (8 if rows == 256 else true_order)


def beyond_the_search(rng):
    """91 elements have 4,187 terms up to order 2. Each pair is seen once."""
    singles = np.eye(92, 91, dtype=bool)
    first, second = np.triu_indices(91, 1)
    sets = np.vstack([singles, singles[first] | singles[second]])
    return sf.Samples(sets, rng.normal(size=len(sets)))


def test_auto_says_where_it_stopped(rng, monkeypatch):
    found = sf.effects(beyond_the_search(rng))
    assert "not tried, as it has up to 4,187 terms; order=2 fits it" in repr(found)
    monkeypatch.setattr("setfourier._experiments.selection.machine_memory", lambda: 2**28)
    assert "up to 4,187 terms." in repr(found)


@pytest.mark.slow
def test_an_order_beyond_the_search_can_be_asked_for(rng):
    assert len(sf.effects(beyond_the_search(rng), order=2, kind="reference")) == 4186


def test_no_errors_without_freedom_or_orthogonality():
    samples = sf.Samples(all_sets(3)[1:], [10, 20, 60, 30, 70, 80, 200])
    found = sf.effects(samples, order=2)
    assert np.isnan([found.r_squared, *found.errors, *found.p_values, *found.intervals.flat]).all()
    assert "cannot be estimated" in repr(found)
    assert "order=1" in repr(found)
    assert np.isfinite(sf.effects(samples, order=1).errors).all()
    assert "Order 2 leaves no observation to hold out" in repr(sf.effects(samples))
    assert sf.effects(FILTRATION, weights=np.arange(1, 17)).error_source == "none"
    assert sf.effects([1, 2]).error_source == "none"
    half = sf.Samples(all_sets(3)[[1, 2, 4, 7]], [1, 5, 2, 9])
    assert sf.effects(half, weights=[1, 2, 3, 4]).error_source == "none"


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_rounding_is_no_finding(dtype, rng):
    values = (100 + all_sets(6) @ rng.normal(size=6)).astype(dtype)
    found = sf.effects(values, order=2)
    assert found.error_source == "exact"
    assert not found.errors.any()
    assert np.isnan(found.p_values).all()
    assert sf.effects(values).error_source == "none"
    assert sf.effects(sf.Samples(all_sets(6)[3:], values[3:])).order == 1


@pytest.mark.parametrize("rows", [slice(None), slice(3, None), np.arange(50) % 32])
@pytest.mark.parametrize("kind", KINDS)
def test_constants_and_scales_change_nothing(rows, kind, rng):
    sets = all_sets(5)[rows]
    values = rng.integers(-50, 50, len(sets))
    right = by_statsmodels(sets, values, terms_up_to(5, 2), kind)
    for changed, scale in [
        (values + 2**62, 1),
        (values - 1e15, 1),
        (np.float32(values + 1e6), 1),
        (values * 1e300, 1e300),
        (values * 1e-300, 1e-300),
    ]:
        found = sf.effects(sf.Samples(sets, changed), order=2, kind=kind)
        assert_allclose(found.values / scale, right.params[1:], atol=1e-9)
        assert_allclose(found.errors / scale, right.bse[1:])
        assert_allclose(found.r_squared, right.rsquared)


def test_huge_numbers_are_exact_or_told():
    assert sf.effects([0, 2**62, 1, 2**62 + 4], kind="reference")[0, 1] == 3
    assert sf.effects([0, 2**62, 1, 2**62 + 4])[0, 1] == 1.5
    with pytest.warns(RuntimeWarning, match="rounds integers"):
        sf.effects(sf.Samples(all_sets(2)[:3], [0, 2**62, 1]))
    with pytest.warns(RuntimeWarning, match="rounds integers"):
        sf.effects([0, 2**62, 1, 2], order=1, weights=[1, 2, 3, 4])
    with pytest.raises(OverflowError, match="scale the values down"):
        sf.effects([-1.7e308, 1.7e308])


def test_uneven_weights_are_right_or_told(rng):
    sets, values, weights = all_sets(4)[1:], rng.normal(size=15), np.ones(15)
    weights[3] = 1e9
    found = sf.effects(sf.Samples(sets, values), order=1, weights=weights)
    right = by_statsmodels(sets, values, terms_up_to(4, 1), weights=weights)
    assert_allclose(found.values, right.params[1:], atol=1e-10)
    weights[3] = 1e14
    with pytest.warns(RuntimeWarning, match="weights are too uneven"):
        sf.effects(sf.Samples(sets, values), order=1, weights=weights)
    weights[3] = 1e30
    with pytest.raises(ValueError, match="weights are too uneven"):
        sf.effects(sf.Samples(sets, values), order=1, weights=weights)


def test_a_row_of_no_weight_is_left_out():
    found = sf.effects(FILTRATION, order=1, weights=np.arange(16) > 1)
    right = by_statsmodels(all_sets(4)[2:], FILTRATION.values[2:], terms_up_to(4, 1))
    assert_allclose(found.errors, right.bse[1:])


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("order", [None, "auto", 0, 9])
def test_the_smallest_inputs(kind, order):
    for data, intercept in [
        ([5], 5),
        (sf.Samples(np.zeros((3, 0)), [1, 2, 6]), 3),
        (sf.Samples([[1, 0]], [4]), 4),
        (sf.Samples([[0, 0]] * 2, [4, 6]), 5),
        ([0.1] * 8, 0.1),
        (sf.Samples(all_sets(3)[1:], [0.1] * 7), 0.1),
        ([2, 2], 2),
    ]:
        found = pickle.loads(pickle.dumps(sf.effects(data, kind=kind, order=order)))
        assert found[()] == pytest.approx(intercept)
        assert not found.values.any()
        assert len(found.to_frame()) == len(found.terms) == len(found.intervals)
        assert "nan" not in repr(found) + found._repr_html_()


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ([1, np.inf], {}, "must be finite"),
        ([1, np.nan], {}, "must be finite"),
        ([1, 1j], {}, "real values"),
        (sf.Samples(np.zeros((0, 2)), []), {}, "at least one observation"),
        ([1, 2], {"order": "all"}, '"auto"'),
        ([1, 2], {"order": -1}, "at least 0"),
        ([1, 2], {"kind": "main"}, "kind must be"),
        ([1, 2], {"confidence": 95}, "such as 0.95"),
        ([1, 2], {"weights": [1, -1]}, "negative"),
        ([1, 2], {"weights": [0, 0]}, "all be zero"),
        ([1, 2], {"weights": [1e-300, 1e300]}, "differ by more"),
        ([1, 2], {"weights": [1]}, "shape"),
        (
            sf.Samples([[0], [1]], pd.Series([1, 2], ["x", "y"])),
            {"weights": pd.Series([1, 2], ["y", "x"])},
            "row labels",
        ),
        (sf.Oracle(len, 60), {}, "give Samples"),
    ],
)
def test_bad_input(data, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        sf.effects(data, **options)


def test_a_fit_that_cannot_fit_is_refused_before_the_second_order(rng, monkeypatch):
    monkeypatch.setattr("setfourier._support.limits.machine_memory", lambda: 2**28)
    samples = sf.Samples(rng.random((9000, 20)) < 0.5, rng.normal(size=9000))
    with pytest.raises(MemoryError, match=r"up to order 9.*lower order"):
        sf.effects(samples, order=9)
    wide = sf.Samples(rng.random((3000, 3000)) < 0.002, rng.normal(size=3000))
    with pytest.raises(MemoryError, match="fewer elements"):
        sf.effects(wide)


@pytest.mark.parametrize("n", [1, 3, 8, 9, 17])
@pytest.mark.parametrize("layout", ["C", "F"])
def test_shuffled_complete_samples_are_a_table(n, layout, rng):
    # A regression could not hold the 2^17 terms.
    values, rows = rng.normal(size=2**n), rng.permutation(2**n)
    found = sf.effects(sf.Samples(np.array(all_sets(n)[rows], order=layout), values[rows]))
    assert_allclose(found[n - 1], values[2 ** (n - 1) :].mean() - values[: 2 ** (n - 1)].mean())
    assert_allclose(found.values, sf.effects(values).values)
    assert len(repr(found).splitlines()) < 50
    assert "terms" not in vars(found)


def test_a_mutant_list_needs_no_dense_design(rng):
    rows, n = 40_000, 600
    sets = np.zeros((rows, n), bool)
    sets[np.arange(rows)[:, None], rng.integers(0, n - 1, (rows, 3))] = True
    sets[:, -1] = sets[:, 7]
    truth = rng.normal(size=n)
    samples = sf.Samples(sets, np.concatenate([part @ truth for part in np.split(sets, 40)]))
    sf.effects(sf.Samples(sets[:9], np.arange(9)), order=1)
    tracemalloc.start()
    found = sf.effects(samples, order=1, kind="reference")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * rows * n / 4
    truth[7] += truth[-1]
    assert_allclose(found.values, truth[:-1], atol=1e-9)
    assert found.aliases == {(7,): [(n - 1,)]}


def test_little_noise_beside_large_effects(rng):
    sets = np.vstack([all_sets(3)] * 2)
    values = 1e7 * sets[:, 0] + rng.normal(size=16)
    within = ((values[:8] - values[8:]) ** 2).sum() / 2
    assert_allclose(sf.effects(sf.Samples(sets, values)).residual_deviation ** 2, within / 8)


def test_a_significant_order_that_predicts_worse_is_not_chosen(rng):
    # The pair is seen twice, with values far apart, and each mispredicts the other.
    sets = np.array([[0, 0], [1, 0], [0, 1]] * 30 + [[1, 1]] * 2)
    values = np.append(rng.normal(0, 0.1, 90), [5, 0])
    found = sf.effects(sf.Samples(sets, values), order="auto")
    assert by_statsmodels(sets, values, terms_up_to(2, 2)).pvalues[-1] < 0.01
    assert found.held_out_r_squared[2] < found.held_out_r_squared[1]
    assert found.order == 1


def test_as_many_rows_as_subsets_need_not_be_complete(rng):
    sets, values = all_sets(3)[[0, 1, 2, 3, 4, 5, 6, 6]], rng.normal(size=8)
    right = by_statsmodels(sets, values, terms_up_to(3, 1))
    assert_allclose(sf.effects(sf.Samples(sets, values), order=1).values, right.params[1:])


def test_frames_and_paths_are_sent_to_read_table(tmp_path):
    frame = pd.DataFrame({"heat": [150, 180, 150, 180], "y": [1.0, 5.5, 2.0, 7.5]})
    frame.to_csv(path := tmp_path / "runs.csv", index=False)
    for source in (frame, path, str(path)):
        with pytest.raises(TypeError, match=r"use effects\(read_table\("):
            sf.effects(source)
        assert sf.effects(sf.read_table(source))["heat"] == pytest.approx(5)
    assert sf.effects(frame["y"])[0] == 5


def test_weights_go_with_the_rows_that_were_kept():
    frame = pd.DataFrame({"heat": [0, 0, 0, 1, 1], "y": [1.0, np.nan, 2.0, 5.5, 7.5]})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        samples = sf.read_table(frame)
    assert sf.effects(samples, weights=[1, 3, 1, 1])["heat"] == pytest.approx(6.5 - 1.75)


@pytest.mark.parametrize("n", range(1, 12))
def test_each_effect_stands_beside_its_term(n):
    dividends = np.random.default_rng(n).integers(-99, 99, 2**n)
    found = sf.effects(sf.zeta(dividends), kind="reference")
    assert found.values.tolist() == [dividends[sum(1 << i for i in term)] for term in found.terms]


def test_effects_stand_for_their_fitted_function():
    found = sf.effects(sf.Table([0, 10, 20, 50], "ab"), order=1)  # It fits -5, 15, 25 and 45.
    assert_allclose([sf.shapley(found), sf.banzhaf(found)], [[20, 30]] * 2)
    assert sf.interactions(found, "SII", 2).get(("a", "b"), 0) == 0
    assert (sf.minimize(found).value, sf.maximize(found).value) == (-5, 45)
    with pytest.raises(TypeError, match="got Effects; pass the data"):
        sf.effects(found)


def test_a_complete_table_has_no_term_above_the_fitted_order():
    found = sf.effects(sf.Table([10, 30, 14, 42], "AB"), order=1)
    assert ("A", "B") not in found
    with pytest.raises(KeyError, match="A·B is above the fitted order, which is 1"):
        found["A", "B"]
