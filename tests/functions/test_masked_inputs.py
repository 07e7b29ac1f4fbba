"""What a masked model gives to `predict`, and what it takes from it."""

import datetime
import itertools
import pickle
from zoneinfo import ZoneInfo

import narwhals as nw
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from sklearn.ensemble import HistGradientBoostingRegressor

import setfourier as sf
from conftest import ROOT

MAKERS = {"pandas": pd.DataFrame, "polars": pl.DataFrame, "Arrow": pa.table}
each_library = pytest.mark.parametrize("frame", MAKERS.values(), ids=MAKERS)
not_pandas = pytest.mark.parametrize("frame", [pl.DataFrame, pa.table])


def values(*arguments):
    return sf.MaskedModel(*arguments).table().values.tolist()


def by_position(rows):
    return np.asarray(rows, float) @ [1, 10]


def column(rows, name):
    return nw.from_native(rows)[name]


X, BACKGROUND = {"a": [5], "b": [7]}, {"b": [0, 2], "a": [1, 3]}
EXPECTED = [12, 15, 72, 75]


@pytest.mark.parametrize(("first", "second"), list(itertools.product(MAKERS.values(), repeat=2)))
def test_columns_are_matched_by_name_across_libraries(first, second):
    assert values(by_position, first(X), second(BACKGROUND)) == EXPECTED
    with pytest.raises(ValueError, match="only one has 'b', 'c'"):
        values(by_position, first(X), second({"a": [1], "c": [2]}))


@each_library
@pytest.mark.parametrize(
    "x", [{"b": 7, "a": 5}, pd.Series({"b": 7, "a": 5}), [5, 7], pa.array([5, 7])]
)
def test_one_row_follows_the_frame(frame, x):
    assert values(by_position, x, frame({"a": [1, 3], "b": [0, 2]})) == EXPECTED


@pytest.mark.parametrize("x", [pd.Series({"a": 5, "b": 7}), [pd.Series({"a": 5, "b": 7})]])
def test_lists_of_series_are_matched_by_name(x):
    rows = [row for _, row in pd.DataFrame(BACKGROUND).iterrows()]
    assert values(by_position, x, rows) == EXPECTED
    with pytest.raises(ValueError, match="reorder the columns"):
        values(by_position, x, rows, "ba")
    with pytest.raises(ValueError, match="reindex"):
        values(by_position, x, [rows[0], rows[1][::-1]])


def test_names_that_a_library_made_up_go_by_position():
    rows = np.array([[1, 0], [3, 2]])
    for background in (pl.DataFrame(rows, orient="row"), list(map(pd.Series, rows))):
        assert values(by_position, pl.DataFrame(X), background) == EXPECTED
    background = pl.DataFrame(rows, ["a", "b"], orient="row")
    assert values(by_position, pd.Series([5, 7]), background) == EXPECTED


@each_library
def test_predict_gets_frames_like_the_input(frame):
    data = {
        "n": np.int8([1, 2]),
        "t": ["p", None],
        "d": [datetime.date(2020, 1, d) for d in (1, 2)],
    }
    given, background = [], frame(data)
    x = {"n": 2, "t": None, "d": data["d"][0]}
    f = sf.MaskedModel(lambda rows: given.append(rows) or np.zeros(len(rows)), x, background)
    f([]), f(["n", "t"])
    assert given[0].equals(background)
    assert nw.from_native(given[1]).schema == nw.from_native(background).schema
    assert (column(given[1], "n").to_list(), column(given[1], "t").null_count()) == ([2, 2], 2)


def test_arrows_views_of_text():
    table = pa.table({"t": pa.array(["p", "qq"], pa.string_view())})
    assert values(lambda rows: column(rows, "t").str.len_chars(), {"t": "rrrr"}, table) == [1.5, 4]


@each_library
def test_a_frames_rows_are_owned_and_can_be_pickled(frame):
    numbers = np.array([1.0, 3])
    f = sf.MaskedModel(by_position, frame(X), frame({"a": numbers, "b": [0, 2]}))
    numbers[:] = 0
    assert pickle.loads(pickle.dumps(f)).table().values.tolist() == EXPECTED


def test_a_released_pickle_still_predicts():
    pytest.importorskip("numpy._core", reason="NumPy 2 pickled the arrays")
    f = pickle.loads((ROOT / "tests/samples/release_c7303b7_masked_model.pickle").read_bytes())
    assert f.table().values.tolist() == [3, 6, 9, 12]


# Types


@each_library
@pytest.mark.parametrize("dtype", [np.int8, bool])
def test_x_is_not_narrowed(frame, dtype):
    def predict(rows):
        a, b = np.asarray(rows["a"]), np.asarray(rows["b"])
        return a * b if dtype is np.int8 else a + b

    size = 100 if dtype is np.int8 else 1
    x = {"a": np.float64([size]), "b": np.float64([size])}
    background = {"a": np.array([size], dtype), "b": np.array([size], dtype)}
    sources = [(background, background), (x, background), (background, x), (x, x)]
    expected = [predict({"a": a["a"], "b": b["b"]}).item() for a, b in sources]
    assert expected[0] != expected[-1]
    assert values(predict, frame(x), frame(background)) == expected


def categorical(frame, codes, categories):
    if frame is pl.DataFrame:
        return frame({"c": pl.Series([categories[c] for c in codes], dtype=pl.Enum(categories))})
    if frame is pa.table:
        return frame({"c": pa.DictionaryArray.from_arrays(pa.array(codes, pa.int8()), categories)})
    return frame({"c": pd.Categorical.from_codes(codes, categories)})


def codes(rows):
    if isinstance(rows, pa.Table):
        return rows["c"].combine_chunks().indices
    return rows["c"].to_physical() if isinstance(rows, pl.DataFrame) else rows["c"].cat.codes


@each_library
@pytest.mark.parametrize("others", [["g", "r"], ["r", "g", "b"]])
def test_categories_keep_their_codes(frame, others):
    x, background = categorical(frame, [2], ["b", "g", "r"]), categorical(frame, [0, 1], others)
    assert values(codes, x, background) == [0.5, 2]


@each_library
def test_text_gets_the_backgrounds_codes_if_predict_needs_codes(frame):
    background = categorical(frame, [0, 1], ["b", "g", "r"])
    assert values(codes, {"c": "r"}, background) == [0.5, 2]
    if frame is not pl.DataFrame:
        assert values(codes, frame({"c": ["r"]}), background) == [0.5, 2]


def test_a_value_outside_an_enum_is_refused():
    with pytest.raises(ValueError, match="'z' is not among the categories"):
        values(codes, {"c": "z"}, categorical(pl.DataFrame, [0], ["b"]))


@each_library
@pytest.mark.parametrize("is_frame", [True, False])
def test_times_keep_their_zones(frame, is_frame):
    here, there = (
        datetime.datetime(2020, 1, 1, h, tzinfo=ZoneInfo(z))
        for h, z in [(9, "Asia/Tokyo"), (3, "UTC")]
    )
    x = frame({"t": [here]}) if is_frame else {"t": here}
    assert values(lambda rows: column(rows, "t").dt.hour(), x, frame({"t": [there]})) == [3, 9]


@each_library
def test_a_large_integer_is_not_rounded_beside_floats(frame):
    x, background = frame({"id": [2**60 + 1]}), frame({"id": [0.5]})
    assert values(lambda rows: np.asarray(rows["id"]) % 2, x, background) == [0.5, 1]


def test_arrays_keep_large_integers_or_say_so():
    assert values(lambda rows: rows[:, 0] % 2, [2**60 + 1, 0.5], [[0, 0.5]]) == [0, 1, 0, 1]
    with pytest.warns(RuntimeWarning, match="rounds integers"):
        sf.MaskedModel(len, np.array([2**60 + 1]), [[0.5]])


@each_library
@pytest.mark.parametrize("is_blind", [True, False])
def test_many_types_are_merged_only_for_a_model_that_cannot_tell(frame, is_blind):
    def predict(rows):
        calls.append(len(rows))
        parts = [np.asarray(rows[name]) for name in "abcde"]
        return sum(part if is_blind else part + (part.dtype.kind == "f") for part in parts)

    calls = []
    x, background = frame({k: [3.0] for k in "abcde"}), frame({k: [0, 2] for k in "abcde"})
    gain = 2 if is_blind else 3
    assert values(predict, x, background) == [5 + gain * s.bit_count() for s in range(32)]
    assert (len(calls) < 8) == is_blind


@pytest.mark.parametrize("count", [1, 2])
def test_a_passing_failure_does_not_change_the_types(count):
    def predict(rows):
        if failures:
            raise failures.pop()
        return rows.a * rows.a

    failures = [ConnectionError()] * count
    f = sf.MaskedModel(predict, pd.DataFrame({"a": [100.0]}), pd.DataFrame({"a": np.int8([1])}))
    with pytest.raises(ConnectionError):
        f(["a"])
    assert f(["a"]) == 10_000


@pytest.mark.parametrize("is_background", [False, True])
def test_a_transposed_series_gets_its_types_back(is_background):
    def predict(rows):
        return rows.select_dtypes("number").sum(axis=1) + 100 * (rows.kind == "v")

    frame = pd.DataFrame({"a": [1, 5], "kind": pd.Categorical(["u", "v"])})
    rows = [frame.iloc[[1]], frame.iloc[[0]]]
    rows[is_background] = rows[is_background].iloc[0].to_frame().T
    assert values(predict, *rows) == [1, 5, 101, 105]


# Models that were written for arrays


@not_pandas
@pytest.mark.parametrize(
    "predict",
    [
        lambda rows: rows @ [1, 10],
        lambda rows: rows[:, 0] + 10 * rows[:, 1],
        lambda rows: (rows * [1, 10]).sum(axis=1),
        lambda rows: [np.asarray(row) @ [1, 10] for row in rows],
    ],
)
def test_a_model_of_arrays_gets_arrays(frame, predict):
    f = sf.MaskedModel(predict, frame(X), frame(BACKGROUND))
    assert [f(subset) for subset in ("", "a", "b", "ab")] == EXPECTED


def test_a_model_of_pandas_frames_gets_them_from_a_mapping():
    assert values(lambda r: r.a + 10 * r.b, {"a": 5, "b": 7}, pl.DataFrame(BACKGROUND)) == [
        12,
        72,
        15,
        75,
    ]


@not_pandas
def test_a_model_that_takes_nothing_shows_its_error_on_the_frame(frame):
    with pytest.raises(AttributeError, match=r"'(DataFrame|pyarrow.lib.Table)' object"):
        values(lambda rows: rows.nothing, frame(X), frame(BACKGROUND))


def test_a_model_of_arrays_still_sees_nan_and_wide_numbers():
    gaps = pl.DataFrame({"a": [1.0, None]})
    assert values(lambda r: np.where(np.isnan(r[:, 0]), 5, r[:, 0]), [7.0], gaps) == [3, 7]
    counts = pl.DataFrame({"a": np.uint32([1]), "b": np.uint32([2]), "c": [0.5]})
    with pytest.warns(UserWarning, match="gets arrays"):
        assert values(lambda r: r[:, 0] - r[:, 1], counts, counts) == [-1] * 8
    assert values(lambda r: r[:, 0] - r[:, 1], counts.to_numpy(), counts.to_numpy()) == [-1] * 8
    assert values(lambda r: r["a"] - r["b"], counts, counts) == [2**32 - 1] * 8


@pytest.mark.filterwarnings("error")
def test_a_model_that_was_fitted_to_polars_gets_its_names():
    data = pl.DataFrame({"a": [1.0, None, 3, 4], "b": [True, False, True, False]})
    model = HistGradientBoostingRegressor(max_iter=2, min_samples_leaf=1).fit(data, [1, 5, 2, 8])
    found, predicted = values(model.predict, data[1], data), model.predict(data)
    assert [found[0], found[-1]] == pytest.approx([predicted.mean(), predicted[1]])


# Masks and answers

GAPS = np.ma.masked_equal([[1, 0], [3, -999]], -999)


@pytest.mark.parametrize(
    ("x", "background"),
    [([5, 7], GAPS), (GAPS[1], [[1, 0]]), ([5, 7], list(GAPS)), ({"a": 5, "b": np.ma.masked}, X)],
)
def test_masks_are_refused(x, background):
    with pytest.raises(TypeError, match=r"masked array.*\.filled"):
        sf.MaskedModel(by_position, x, background)


def test_a_masked_array_without_gaps_is_taken():
    assert values(by_position, [5, 7], np.ma.array(GAPS.filled(2))) == EXPECTED


@pytest.mark.parametrize("kind", [lambda series: series, pd.Series.to_frame])
def test_sorted_predictions_get_advice_that_works(kind):
    def predict(rows):
        return kind((rows.a + 10 * rows.b).sort_values(ascending=False))

    x, background = pd.DataFrame(X), pd.DataFrame(BACKGROUND)
    with pytest.raises(ValueError, match=r"predict returned.*\.sort_index\(\)"):
        values(predict, x, background)
    assert values(lambda rows: predict(rows).sort_index(), x, background) == EXPECTED


@pytest.mark.parametrize(
    ("predict", "error", "message"),
    [
        (lambda r: np.ma.masked_equal(r[:, 0], 1), TypeError, "predict returned a masked array"),
        (lambda r: np.where(r[:, 0] == 5, np.nan, 0), ValueError, r"predict returned NaN.*\{0\}"),
        (lambda r: [2**70] * len(r), OverflowError, "predict returned an integer"),
        (lambda r: r[:, 0] * 1j, ValueError, "real numbers"),
        (lambda r: np.array(["yes"] * len(r), object), ValueError, "choose one class"),
    ],
)
def test_bad_predictions_are_refused(predict, error, message):
    with pytest.raises(error, match=message):
        values(predict, [5, 7], [[1, 0], [3, 2]])


@pytest.mark.parametrize("offset", [2**55, 2**62, -(2**62)])
@pytest.mark.parametrize("kind", [np.array, list])
def test_large_integers_stay_exact(offset, kind):
    found = values(lambda r: kind((r @ [1, 10] + offset).tolist()), [5, 7], [[1, 0], [3, 2]] * 2)
    assert found == [offset + value for value in EXPECTED]


def test_a_mean_that_rounds_large_integers_says_so():
    with pytest.warns(RuntimeWarning, match="rounds integers"):
        values(lambda rows: rows[:, 0] + 2**55, [5], [[0], [1]])


def test_float16_keeps_its_precision():
    def predict(rows):
        return (rows @ [0.1, 0.27, 0.33, 0.71]).astype(np.float16)

    f = sf.MaskedModel(predict, [1.0, 2, 3, 4], [[0.3, 0.2, 0.1, 0.9], [0.7, 0.1, 0.4, 0.2]])
    assert sf.is_submodular(f)
    assert not sf.is_submodular(f.table().values)
