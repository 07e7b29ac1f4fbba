import importlib.util
import os
import signal
import sys
import time

import dask.array as da
import numpy as np
import pytest
from dask.callbacks import Callback
from distributed import Client, LocalCluster
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import setfourier as sf
from definitions import OPERATIONS, PRODUCTS, convolved, small_integers, transformed
from tools import apply, multiply, run

LAZY_PRODUCTS = [product for product in PRODUCTS if product != "subset_convolve"]


class NothingRuns(Callback):
    def _start(self, graph):
        pytest.fail("something was computed")


@given(st.data())
def test_any_chunks_give_the_defining_sums(data):
    shape = data.draw(st.lists(st.integers(1, 3), max_size=2))
    axis = data.draw(st.integers(0, len(shape)))
    shape.insert(axis, 2 ** data.draw(st.integers(0, 6)))
    dtype, modulus = data.draw(
        st.sampled_from([("f4", None), ("c16", None), ("i1", None), ("i8", 7)])
    )
    h, x = small_integers(np.random.default_rng(0), (2, *shape), dtype)
    lazy_h, lazy_x = (
        da.from_array(a, [data.draw(st.integers(1, s)) for s in shape]) for a in (h, x)
    )
    with NothingRuns():
        if data.draw(st.booleans()):
            operation = data.draw(st.sampled_from(OPERATIONS))
            lazy = apply(operation, lazy_x, axis=axis, modulus=modulus)
            expected = apply(operation, x, axis=axis, modulus=modulus)
            assert modulus or np.array_equal(
                expected, transformed(operation, x * np.int64(1), axis)
            )
        else:
            product = data.draw(st.sampled_from(LAZY_PRODUCTS))
            if data.draw(st.booleans()):
                h = lazy_h = np.moveaxis(h, axis, -1).reshape(-1, shape[axis])[0]
            lazy = multiply(product, lazy_h, lazy_x, axis=axis, modulus=modulus)
            expected = multiply(product, h, x, axis=axis, modulus=modulus)
    assert lazy.dtype == expected.dtype
    assert_array_equal(lazy.compute(scheduler="sync"), expected, strict=True)


@pytest.mark.parametrize("chunk", [100_000, 2**19])
def test_transforms_round_as_in_memory(model, chunk, rng):
    x = rng.standard_normal(2**20)
    for function in (sf.dsft, sf.idsft):
        lazy = function(da.from_array(x, chunk), model)
        assert max(lazy.chunks[0]) <= chunk
        assert np.array_equal(lazy.compute(), function(x, model))


def test_overflow_is_that_of_the_result():
    # In the first case the second chunk's difference overflows, but its Möbius transform fits.
    for values in ([0, 1, -(2**62), 2**62], [2**63 - 1, 0, 1, 0], [-(2**63), 0, 0, 0]):
        for operation in (("dsft", 4), ("zeta", False), ("mobius", False), ("dsft", 1)):
            expected = list(transformed(operation, np.array(values, object)))
            lazy = apply(operation, da.from_array(np.array(values), 2))
            if all(-(2**63) <= value < 2**63 for value in expected):
                assert lazy.compute().tolist() == expected
            else:
                with pytest.raises(OverflowError):
                    lazy.compute()
    h, x = np.array([[2**62] * 4, [2**62, -(2**62), 1, 0]])
    lazy_x = da.from_array(x, 2)
    assert sf.convolve(h, lazy_x, 5).compute().tolist() == list(
        convolved(5, h.astype(object), x.astype(object))
    )
    with pytest.raises(OverflowError):
        sf.convolve(h, lazy_x, 1).compute()


LAZY = da.ones(8, chunks=4)


@pytest.mark.parametrize(
    "call",
    [
        lambda: sf.subset_convolve(LAZY, LAZY),
        lambda: sf.deconvolve(np.ones(8), LAZY, 1),
        lambda: sf.shift(LAZY, [0], 1),
        lambda: sf.wht(LAZY),
        lambda: sf.shapley(LAZY),
        lambda: sf.transform(LAZY, 1),
        lambda: sf.Table([0, 1]).evaluate(LAZY[:, None]),
        lambda: sf.DiscreteEntropy(LAZY[:, None]),
    ],
)
def test_other_operations_ask_for_memory(call):
    with NothingRuns(), pytest.raises(TypeError, match="in memory"):
        call()


def test_bad_input_is_refused_before_computing():
    for call, error, message in (
        (lambda: sf.zeta(LAZY[:6]), ValueError, "power of two"),
        (
            lambda: sf.zeta(LAZY.map_blocks(abs, chunks=((np.nan,) * 2,))),
            ValueError,
            "unknown size",
        ),
        (lambda: sf.zeta(LAZY, out=np.ones(8)), TypeError, "lazy"),
        (lambda: sf.zeta(LAZY, modulus=7), TypeError, "integer"),
        (lambda: sf.idsft(LAZY.astype(int), 5, modulus=8), ValueError, "odd"),
    ):
        with NothingRuns(), pytest.raises(error, match=message):
            call()


@pytest.mark.parametrize("chunk", [3, 8])
def test_masks_are_refused_with_advice_that_works(chunk):
    masked = np.ma.masked_equal([1.0, 1, 1, 1, 1, 1, 1, 9], 9)
    declared = da.from_array(masked, chunk)
    hidden = da.from_array(masked.data, chunk).map_blocks(np.ma.masked_equal, 9, meta=np.empty(0))
    for x in (declared, hidden):
        for call in (sf.zeta, lambda signal: sf.convolve(np.ones(8), signal, 3)):
            with pytest.raises(TypeError, match=r"x.map_blocks\(numpy.ma.filled, value\)"):
                call(x).compute()
        assert sf.zeta(x.map_blocks(np.ma.filled, 0)).compute()[-1] == 7


def test_many_small_chunks():
    # Dask would make this exchange in several stages.
    lazy = sf.zeta(da.ones(2**10, chunks=2**5))
    assert lazy.compute().tolist() == [2 ** mask.bit_count() for mask in range(2**10)]


@pytest.mark.extended
def test_all_this_under_query_planning():
    # Dask reads the setting once, on import.
    if importlib.util.find_spec("dask.array._array_expr") is None:
        pytest.skip("this Dask has no query planning for arrays")
    others = ("-k", "not query_planning and not oracle", "-p", "no:cacheprovider")
    config = {"DASK_ARRAY__QUERY_PLANNING": "True", "DASK_ARRAY__RECHUNK__METHOD": "p2p"}
    run(sys.executable, "-m", "pytest", __file__, *others, **config)


@pytest.fixture
def client(tmp_path):
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
            local_directory=str(tmp_path),
        ) as cluster,
        Client(cluster) as connected,
    ):
        yield connected


@pytest.mark.filterwarnings(
    "ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning"
)
@pytest.mark.extended
def test_a_worker_dies_in_mid_transform(client, tmp_path):
    marks = tmp_path / "marks"
    marks.mkdir()

    def make(block_id=None):
        # Whoever makes the tenth chunk dies, and with it the transformed chunks that it holds.
        (marks / str(time.time_ns())).touch()
        if len(list(marks.iterdir())) >= 10 and not (tmp_path / "killed").exists():
            (tmp_path / "killed").write_text(str(os.getpid()))
            os.kill(os.getpid(), signal.SIGKILL)
        return np.arange(2**14) + float(block_id[0])

    signal_ = da.map_blocks(make, chunks=((2**14,) * 16,), meta=np.empty(0))
    result = sf.dsft(signal_, 4).compute()
    assert int((tmp_path / "killed").read_text()) != os.getpid()
    assert len(list(marks.iterdir())) > 16
    assert_array_equal(result, sf.dsft((np.arange(16.0)[:, None] + np.arange(2**14)).ravel(), 4))


@pytest.mark.extended
def test_an_oracle_runs_on_the_cluster(client):
    here = os.getpid()
    oracle = sf.Oracle(
        lambda s: len(s) ** 2 * (os.getpid() != here), 12, executor=client.get_executor()
    )
    spectrum = sf.bandlimit(oracle, 2, 3)
    assert spectrum.coefficients.tolist() == [0] + [-1] * 12 + [2] * 66
    assert oracle.queries == 79
