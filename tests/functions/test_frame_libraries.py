"""pandas, polars and Arrow work alike wherever a data frame or a column is taken."""

import subprocess
import sys
from typing import Any, NamedTuple

import dask.array as da
import narwhals as nw
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import setfourier as sf
from definitions import all_sets


class Library(NamedTuple):
    frame: Any
    column: Any


def through_arrow(convert):
    def column(values):
        return convert(pa.table({"value": values}))["value"]

    return Library(lambda data: convert(pa.table(data)), column)


NULLABLE = {
    pa.int64(): pd.Int64Dtype(),
    pa.float32(): pd.Float32Dtype(),
    pa.float64(): pd.Float64Dtype(),
    pa.bool_(): pd.BooleanDtype(),
}
LIBRARIES = {
    "pandas": Library(pd.DataFrame, pd.Series),
    "pandas, nullable": through_arrow(lambda table: table.to_pandas(types_mapper=NULLABLE.get)),
    "pandas on Arrow": through_arrow(lambda table: table.to_pandas(types_mapper=pd.ArrowDtype)),
    "polars": Library(pl.DataFrame, pl.Series),
    "Arrow": Library(
        pa.table, lambda values: pa.chunked_array([values[:1], values[1:]], pa.array(values).type)
    ),
    "Arrow, in one piece": Library(pa.record_batch, pa.array),
    "narwhals": through_arrow(lambda table: nw.from_native(pl.from_arrow(table))),
}


@pytest.fixture(params=LIBRARIES)
def library(request):
    return LIBRARIES[request.param]


SETS = {"b": [0, 1, 0, 1], "a": [False, False, True, True]}
VALUES = [1, 2, 4, 9]
TABLE = sf.Table(VALUES, "ba")
LARGE = 2**60 + 1


def summary(f):
    return f.elements, pytest.approx(f.table().values.tolist())


def samples(frame, column):
    return sf.Samples(frame(SETS), column(VALUES))


def listed(frame, subsets):
    return sf.read_table(frame({"team": subsets, "value": VALUES}), elements=["b", "a"])


def gaussian(variance):
    return np.log(2 * np.pi * np.e * variance) / 2


FUNCTIONS = {
    "Samples": (samples, VALUES),
    "Table": (lambda _, column: sf.Table(column(VALUES), "ba"), VALUES),
    "read_table": (lambda frame, _: sf.read_table(frame(SETS | {"value": VALUES})), VALUES),
    "read_table, text": (lambda frame, _: listed(frame, ["{}", "b", "a", "a+b"]), VALUES),
    "read_table, elements": (
        lambda frame, column: sf.read_table(
            frame({"y": VALUES} | SETS), elements=column(["b", "a"])
        ),
        VALUES,
    ),
    "fit": (
        lambda frame, column: sf.fit(
            samples(frame, column), 3, support=frame(SETS), weights=column([1.0, 2, 3, 4])
        ),
        VALUES,
    ),
    "effects": (
        lambda frame, column: (
            sf.effects(samples(frame, column), order=2, weights=column([1, 2, 3, 4])).spectrum
        ),
        VALUES,
    ),
    "Spectrum": (lambda frame, column: sf.Spectrum(frame(SETS), column([1, -1, -3, 4]), 3), VALUES),
    "reconstruct": (lambda frame, column: sf.reconstruct(frame(SETS), column(VALUES), 3), VALUES),
    "Oracle": (
        lambda _, column: sf.Oracle(lambda s: column(TABLE.evaluate(s)), "ba", batched=True),
        VALUES,
    ),
    "Oracle, a frame": (
        lambda frame, _: sf.Oracle(lambda s: frame({"y": TABLE.evaluate(s)}), "ba", batched=True),
        VALUES,
    ),
    "MaskedModel": (
        lambda frame, column: sf.MaskedModel(
            lambda rows: column(np.asarray(rows["b"]) + 10 * np.asarray(rows["a"])),
            frame({"b": [5], "a": [7]}),
            frame({"a": [0, 2], "b": [1, 3]}),
        ),
        [12, 15, 72, 75],
    ),
    "GraphCut": (lambda frame, _: sf.GraphCut(frame({"b": [0, 3], "a": [3.0, 0]})), [0, 3, 3, 0]),
    "GaussianEntropy": (
        lambda frame, _: sf.GaussianEntropy(frame({"b": [2.0, 0], "a": [0.0, 3]})),
        [0, gaussian(2), gaussian(3), gaussian(2) + gaussian(3)],
    ),
    "DiscreteEntropy": (
        lambda frame, _: sf.DiscreteEntropy(frame({"b": [*"xxyy"], "a": [LARGE, LARGE + 1] * 2})),
        np.log([1, 2, 2, 4]).tolist(),
    ),
    "Coverage": (
        lambda _, column: sf.Coverage({"b": column(["x"]), "a": ["x", "y"]}, {"x": 1, "y": 2}),
        [0, 1, 3, 3],
    ),
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_set_function_takes_each_library(library, name):
    make, values = FUNCTIONS[name]
    assert summary(make(*library)) == (("b", "a"), values)


COUNTED = {"x0": [1, 0], "x1": [2, LARGE]}
ARRAYS = {
    "zeta": (lambda _, column: sf.zeta(column([1, LARGE])), [1, LARGE + 1]),
    "rows": (lambda frame, _: sf.zeta(frame(COUNTED)), [[1, 3], [0, LARGE]]),
    "columns": (
        lambda frame, _: sf.zeta(frame({"b": [1, 2], "a": [0.5, 1]}), axis=0),
        [[1, 0.5], [3, 1.5]],
    ),
    "product": (lambda _, column: sf.subset_convolve(column([1, 2]), column([3, 4])), [3, 10]),
    "shift": (lambda _, column: sf.shift(column(VALUES), [0], 4), [2, 2, 9, 9]),
    "Dask": (lambda _, column: sf.covering_product(column([1, 2]), da.ones(2)).compute(), [1, 5]),
    "evaluate": (lambda frame, _: TABLE.evaluate(frame(SETS)), VALUES),
    "response": (
        lambda frame, _: sf.Filter.moving_average(4, "ba").response(frame(SETS)),
        [3, 2, 2, 1],
    ),
    "shapley": (lambda _, column: sf.shapley(column(VALUES)), [3, 5]),
    "votes": (lambda _, column: sf.WeightedVoting(column([2, 1]), 2).table().values, [0, 1, 0, 1]),
}


@pytest.mark.parametrize("name", ARRAYS)
def test_each_function_of_arrays_takes_each_library(library, name):
    call, expected = ARRAYS[name]
    assert call(*library).tolist() == expected


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda f: TABLE.evaluate(f({"a": [0], "b": [1]})), ValueError, "reorder the columns"),
        (lambda f: sf.Samples(f(SETS), VALUES, "ab"), ValueError, "reorder the columns"),
        (lambda f: sf.zeta(f({"x1": [1], "x0": [2]})), ValueError, "bitmask order"),
        (lambda f: sf.zeta([f({"x1": [1], "x0": [2]})]), ValueError, "bitmask order"),
        (
            lambda f: sf.convolve(f(COUNTED), f(dict(reversed(COUNTED.items()))), 3, axis=0),
            ValueError,
            "order",
        ),
        (lambda f: sf.effects(f(SETS)), TypeError, r"read_table\(frame\)"),
        (lambda f: sf.shapley(f(SETS)), TypeError, "got a data frame"),
    ],
)
def test_headings_are_not_ignored(library, call, error, message):
    with pytest.raises(error, match=message):
        call(library.frame)


def test_an_array_of_a_frame_goes_by_position(library):
    assert sf.zeta(np.asarray(library.frame({"x1": [1], "x0": [2]})).astype(int)).tolist() == [
        [1, 3]
    ]


def test_float32_keeps_its_precision(library):
    sets = all_sets(5)
    values = (sets @ np.array([0.1, 0.27, 0.33, 0.71, 0.93])).astype(np.float32)
    assert not sf.is_submodular(values.astype(float))
    data = dict(zip("abcde", np.array(sets.T, order="C"), strict=True)) | {"value": values}
    frame, column = library
    for f in (
        sf.read_table(frame(data)).table(),
        sf.Table(column(values)),
        sf.Samples(sets, column(values)).table(),
        sf.Oracle(lambda rows: column(sf.Table(values).evaluate(rows)), 5, batched=True),
    ):
        assert sf.is_submodular(f)
    assert sf.zeta(frame({"p": values, "q": values}), axis=0).dtype == np.float32


@pytest.fixture(params=list(LIBRARIES)[1:])
def nullable(request):
    return LIBRARIES[request.param]


@pytest.mark.parametrize("values", [[1, None], [1.5, None], [True, None]])
def test_gaps_are_refused_in_arrays(nullable, values):
    for given in (nullable.column(values), nullable.frame({"x0": values, "x1": values})):
        with pytest.raises(TypeError, match="missing values; fill"):
            sf.zeta(given)


def test_a_gap_rounds_no_integer_beside_it(nullable):
    with pytest.warns(UserWarning, match="row 1"):
        found = sf.read_table(nullable.frame(SETS | {"value": [LARGE, None, 4, 9]}))
    assert found.values.tolist() == [LARGE, 4, 9]
    f = sf.Oracle(lambda _: nullable.column([LARGE, None]), 1, batched=True)
    with pytest.raises(TypeError, match=r"one number for the set \{0\}"):
        f.table()
    assert f([]) == LARGE


def test_a_gap_leaves_float32_as_it_is(nullable):
    values = pa.array([0.1, None, 0.3, 0.7], pa.float32())
    frame = nullable.frame(SETS | {"value": values})
    with pytest.warns(UserWarning, match="row 1"):
        assert sf.read_table(frame).values.dtype == np.float32


def test_a_gap_among_arrows_categories_is_none_of_them():
    table = pa.table({"a": pa.array(["x", None]).dictionary_encode()})
    assert sf.DiscreteEntropy(table)(["a"]) == pytest.approx(np.log(2))


@pytest.mark.parametrize("frame", [pl.DataFrame, pa.table])
def test_columns_without_row_labels_may_be_bidders(frame):
    assert sf.allocate(frame({"north": [0, 3, 1, 5], "south": [0, 1, 4, 6]})).value == 7


def test_integers_of_128_bits():
    assert sf.zeta(pl.Series([1, LARGE], dtype=pl.Int128)).tolist() == [1, LARGE + 1]


@pytest.mark.parametrize("lazily", [pl.LazyFrame, lambda data: nw.from_native(pl.LazyFrame(data))])
@pytest.mark.parametrize(
    "call",
    [
        lambda frame: sf.Samples(frame, VALUES),
        lambda frame: sf.read_table(frame, count=True),
        lambda frame: sf.MaskedModel(len, [0, 0], frame),
        lambda frame: sf.zeta(frame, axis=0),
        sf.DiscreteEntropy,
        TABLE.evaluate,
    ],
)
def test_a_lazy_frame_gets_advice_that_works(lazily, call):
    with pytest.raises(TypeError, match=r"lazy data frame; call \w+\.collect\(\)"):
        call(lazily(SETS))
    call(lazily(SETS).collect())


ALONE = """
import sys
class Absent:
    def find_spec(self, name, path, target=None):
        if name != "{0}" and name in ("pandas", "polars", "pyarrow"):
            raise ModuleNotFoundError(name)
sys.meta_path.insert(0, Absent())
import setfourier as sf
sf.Samples([[0]], [1]), sf.zeta([[1, 2]])
assert "narwhals" not in sys.modules
import numpy, {0}
frame = {0}.{1}({{"a": [0, 1], "value": [2.0, 5.0]}})
assert sf.read_table(frame).table()(["a"]) == 5
f = sf.MaskedModel(lambda rows: rows["value"], {{"value": 7, "a": 0.5}}, frame)
assert (f([]), f(["value"])) == (3.5, 7)
"""


@pytest.mark.parametrize(
    "names", [("pandas", "DataFrame"), ("polars", "DataFrame"), ("pyarrow", "table")]
)
@pytest.mark.extended
def test_no_library_needs_another(names):
    subprocess.run([sys.executable, "-c", ALONE.format(*names)], check=True)


def test_a_column_may_hold_labels(library):
    assert sf.Table(VALUES, library.column(["b", "a"]))(library.column(["a"])) == 4
