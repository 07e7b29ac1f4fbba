"""Labels and indices of pandas objects are followed or refused."""

import itertools

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from hypothesis import given

import setfourier as sf
from definitions import (
    all_sets,
    interaction_indices,
)
from table_cases import SEEDS, spread, tables


@given(tables(), SEEDS)
@pytest.mark.slow
def test_any_order_of_labels_and_rows(values, seed):
    rng, n = np.random.default_rng(seed), len(values).bit_length() - 1
    names = list("abcd"[:n])
    frame = pd.DataFrame(all_sets(n), columns=names).assign(y=values).iloc[rng.permutation(2**n)]
    shuffled = [str(name) for name in rng.permutation(names)]
    subsets = [frozenset(itertools.compress(names, row)) for row in all_sets(n)[frame.index]]
    expected = dict(
        zip(names, interaction_indices(values.tolist(), "SII", 1).values(), strict=True)
    )
    for table in (
        sf.Table(frame.groupby(shuffled).y.first()),
        sf.Table(frame.set_index(shuffled).y),
        sf.Table(pd.Series(frame.y.to_numpy(), subsets)),
        sf.Table.from_dict(dict(zip(subsets, frame.y.to_numpy(), strict=True))),
        sf.Samples(frame[shuffled], frame.y).table(),
        sf.Samples(frame[shuffled] * 2 - 1, frame.y).table(),
    ):
        found = dict(zip(table.elements, sf.shapley(table), strict=True))
        assert found == pytest.approx(expected, rel=1e-14, abs=1e-13 * spread(values))


TABLE = sf.Table([0.0, 0, 5, 5], "ab")


B_FIRST = pd.DataFrame({"b": [0, 1], "a": [0, 0]})


SHUFFLED = pd.Series([8, 1, 4, 2], index=[3, 0, 2, 1])


ROWS = pd.DataFrame({"a": [0, 1]}, index=[7, 3])


SWAPPED = pd.Series([1.0, 2.0], index=[3, 7])


MATRIX = pd.DataFrame([[2, 1], [1, 3]], index=["b", "a"], columns=["a", "b"])


def test_a_frame_of_frequencies_brings_its_labels():
    assert dict(sf.Spectrum(B_FIRST, [1, 5], 3).items()) == {(): 1, ("b",): 5}
    assert dict(sf.reconstruct(B_FIRST, [0, 5], 3).items()) == {(): 0, ("b",): -5}
    assert sf.Samples(B_FIRST, [1, 2], "xy").elements == ("x", "y")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sf.Spectrum(B_FIRST, [1, 5], 3, "ab"), "reorder the columns"),
        (lambda: sf.fit(TABLE, 3, support=B_FIRST), "reorder the columns"),
        (lambda: sf.reconstruct(B_FIRST, [0, 5], 3, "ab"), "reorder the columns"),
        (lambda: sf.Filter({("a",): 1}, 3, "ab").response(B_FIRST), "reorder the columns"),
        (lambda: TABLE.evaluate(B_FIRST.set_axis(["b", "c"], axis=1)), "reorder the columns"),
        (lambda: TABLE.evaluate(B_FIRST.set_axis(["a", "a"], axis=1)), "reorder the columns"),
        (lambda: TABLE.evaluate([B_FIRST.iloc[1]]), "reorder the columns"),
        (lambda: sf.Table(range(4)).evaluate(B_FIRST.set_axis(["1", "0"], axis=1)), "reorder"),
        (lambda: sf.GraphCut(MATRIX), "reorder the rows"),
        (lambda: sf.GaussianEntropy(MATRIX), "reorder the rows"),
        (lambda: sf.WeightedVoting(pd.Series([3, 2, 1], list("xyx")), 4), "'x' is repeated"),
        (lambda: sf.Coverage({"a": [1]}, pd.Series([3, 2], [1, 1])), "1 is repeated"),
        (lambda: sf.Samples(ROWS, SWAPPED), "row labels"),
        (lambda: sf.Samples(ROWS.set_axis([1, 0]), pd.Series([1, 2])), "row labels"),
        (lambda: sf.Samples(ROWS, pd.Series([1, 2], [7, 4])), "row labels"),
        (lambda: sf.Spectrum(ROWS, SWAPPED, 3), "row labels"),
        (lambda: sf.reconstruct(ROWS, SWAPPED, 3), "row labels"),
        (lambda: sf.fit(sf.Samples(ROWS, [1, 2]), 3, order=0, weights=SWAPPED), "row labels"),
        (lambda: sf.zeta([SWAPPED, SWAPPED[::-1]]), "row labels"),
        (lambda: sf.zeta([SHUFFLED, SHUFFLED]), "sort_index"),
        (lambda: sf.zeta([np.ones(4), SHUFFLED]), "sort_index"),
        (lambda: TABLE.evaluate([[0, 0], B_FIRST.iloc[1]]), "reorder the columns"),
        (lambda: sf.convolve(SHUFFLED, da.ones(4, chunks=2), 3), "sort_index"),
        (lambda: sf.subset_compose(SHUFFLED, [0, 1, 2, 3]), "the powers"),
        (lambda: sf.zeta(SHUFFLED.to_frame().T), r"sort_index\(axis=1\)"),
        (lambda: sf.shapley(SHUFFLED), "sort_index"),
        (lambda: sf.zeta(SHUFFLED), "sort_index"),
        (lambda: sf.shift(SHUFFLED, [0], 3), "sort_index"),
        (lambda: sf.Model(3).filter_matrix(SHUFFLED), "sort_index"),
        (lambda: sf.zeta(SHUFFLED.to_frame(), axis=0), "sort_index"),
        (lambda: sf.convolve([1, 0, 0, 0], SHUFFLED, 3), "sort_index"),
        (lambda: sf.Spectrum(None, SHUFFLED, 3), "sort_index"),
        (lambda: sf.shapley(pd.Series([0, 1, 2, 5], ["", "B", "A", "A+B"])), "from_dict"),
        (lambda: sf.shapley(pd.Series([0, 1], pd.Index([True, True]))), r"\{0\} is repeated"),
        (lambda: sf.zeta(pd.DataFrame([[1, 2]], columns=["a", ""])), "from_dict"),
        (lambda: sf.zeta(pd.DataFrame([range(4)], columns=["00", "01", "10", "11"])), "from_dict"),
        (lambda: sf.zeta(pd.DataFrame([[1, 2]], columns=["x1", "x0"])), "sort_index"),
        (lambda: sf.zeta(B_FIRST.groupby(["a", "b"]).size()), r"Table\(series\).values"),
        (
            lambda: sf.convolve(
                ROWS.assign(b=1).set_axis([0, 1], axis=1), pd.DataFrame(np.eye(2), [3, 7]), 3
            ),
            "row labels",
        ),
        (lambda: sf.shapley([10, 20, 60]), "empty set"),
        (lambda: sf.shapley(np.ones((2, 4))), "one call for each row"),
    ],
)
def test_labels_are_not_ignored(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_the_advice_on_labels_works():
    assert sf.zeta(SHUFFLED.sort_index()).tolist() == [1, 3, 5, 15]
    assert sf.zeta(SHUFFLED.to_frame().T.sort_index(axis=1)).tolist() == [[1, 3, 5, 15]]
    assert sf.subset_compose(SHUFFLED.sort_index(), [0, 1]).tolist() == [1, 2]
    assert sf.Samples(ROWS, SWAPPED.reindex(ROWS.index)).table().values.tolist() == [2, 1]
    assert sf.Samples(ROWS, pd.Series([1, 2])).table().values.tolist() == [1, 2]
    assert sf.zeta(pd.DataFrame({"x9": [1, 2], "x10": [3, 4]}, [5, 1])).tolist() == [[1, 4], [2, 6]]
    assert sf.zeta(pd.Series([1, 2], [0.0, 0.1])).tolist() == [1, 3]
    with pytest.warns(UserWarning, match="taken by position"):
        assert TABLE.evaluate(pd.DataFrame({"p": [0], "q": [1]})).tolist() == [5]
    with pytest.warns(UserWarning, match="taken by position"):
        sf.Table([0, 1, 2, 5], [0, 1]).evaluate(pd.DataFrame({1: [1], 2: [0]}))
    with pytest.raises(TypeError, match=r"Samples\(frame"):
        sf.shapley(B_FIRST)


def test_a_grouped_series_keeps_its_players_apart():
    frame = pd.DataFrame({"a": [0, 1, 0, 1], "b": [0, 0, 1, 1], "y": [0, 1, 2, 5]})
    assert sf.shapley(frame.groupby(["a", "b"]).y.mean()).tolist() == [2, 3]
    assert sf.shapley(frame.groupby(["b", "a"]).y.mean()).tolist() == [3, 2]


GAPS = np.ma.masked_equal([1.0, 0], 0)


@pytest.mark.parametrize(
    "call",
    [
        lambda: sf.zeta([GAPS, GAPS]),
        lambda: sf.zeta([[1.0, np.ma.masked]]),
        lambda: sf.Table.from_dict({(): np.ma.masked, (0,): 1}),
        lambda: TABLE.evaluate([GAPS]),
        lambda: sf.DiscreteEntropy([GAPS, GAPS]),
        lambda: sf.GraphCut([GAPS, GAPS]),
        lambda: sf.zeta(pd.Series([1, None], dtype="Int64")),
    ],
)
def test_masks_are_not_dropped(call):
    with pytest.raises(TypeError, match="fill"):
        call()


def test_frames_with_columns_of_several_types():
    ids = pd.DataFrame({"id": [2**60, 2**60 + 1], "x": [0.5, 0.5]})
    assert sf.DiscreteEntropy(ids)(["id"]) == pytest.approx(np.log(2))
    mixed = pd.DataFrame({"a": [True, False], "b": [0, 1]})
    for frame in (mixed, mixed.convert_dtypes(), mixed.astype("category")):
        assert sf.Samples(frame, [1, 2]).sets.tolist() == [[True, False], [False, True]]
    with pytest.raises(ValueError, match="NaN in column 0"):
        sf.DiscreteEntropy(pd.DataFrame({"a": ["x", None]}).convert_dtypes())
    with pytest.raises(TypeError, match="column 1 of data must be hashable"):
        sf.DiscreteEntropy(pd.DataFrame({"a": ["x", "y"], "b": [["x"], ["x", "y"]]}))


def test_a_subclass_may_not_hide_gaps_in_a_mask():
    class Gaps(sf.SetFunction):
        def evaluate(self, sets):
            return np.ma.masked_equal(np.sum(sets, axis=1), 1)

    for call in (Gaps(2).table, lambda: Gaps(2)([0])):
        with pytest.raises(TypeError, match="fill its gaps"):
            call()
    assert Gaps(2)([0, 1]) == 2
