"""BLAS is held to one thread during our algebra alone, and the values do not depend on threads."""

import itertools
import os
import sys
import threading

import numpy as np
import pytest
import scipy.linalg  # noqa: F401
import threadpoolctl
from numpy.testing import assert_array_equal

import setfourier as sf
from setfourier._support import blas
from tools import run_python

POOLS = threadpoolctl.ThreadpoolController().select(user_api="blas")
pytestmark = pytest.mark.skipif(not len(POOLS), reason="this BLAS has no setting for its threads")


def counts():
    return {library.num_threads for library in POOLS.lib_controllers}


@pytest.fixture(autouse=True)
def three_threads():
    with POOLS.limit(limits=3):
        yield
        assert counts() == {3}


def smooth(sets):
    return np.sqrt(1.0 + (sets * np.arange(sets.shape[1])).sum(axis=1))


SETS = np.random.default_rng(0).random((400, 12)) < 0.5
SAMPLES = sf.Samples(SETS, smooth(SETS))


@pytest.mark.parametrize(
    "call",
    [
        lambda: sf.shapley(np.ones(2**14)),
        lambda: sf.shapley(np.ones(2**14), groups=[range(13), [13]]),
        lambda: sf.shapley(sf.WeightedVoting(np.arange(1, 31), 200)),
        lambda: sf.estimate(SAMPLES),
        lambda: sf.fit(SAMPLES, 5, order=2),
        lambda: sf.effects(SAMPLES, order=2),
        lambda: sf.GaussianEntropy(np.eye(3)),
    ],
)
def test_methods_hold_blas_to_one_thread(call, monkeypatch):
    seen, begin = [], blas._Limit.begin
    monkeypatch.setattr(blas._Limit, "begin", lambda own: (begin(own), seen.append(counts()))[0])
    call()
    assert seen
    assert all(each == {1} for each in seen)


def test_another_thread_can_set_a_limit_afterwards():
    # threadpoolctl heeds only the thread that has set a limit, until that one is done with it.
    run_python(
        """
        import concurrent.futures, numpy as np, setfourier as sf, threadpoolctl
        sf.shapley(np.ones(2**14))
        def set_limit():
            with threadpoolctl.threadpool_limits(5, "blas"):
                return {pool["num_threads"] for pool in threadpoolctl.threadpool_info()}
        assert 5 in concurrent.futures.ThreadPoolExecutor().submit(set_limit).result()
        """,
        OPENBLAS_NUM_THREADS="2",
    )


def test_a_users_function_keeps_its_threads():
    seen = []
    f = sf.Oracle(lambda sets: seen.append(counts()) or smooth(sets), 14, batched=True, cache=False)
    sf.estimate(f, 100, seed=0).refine(300)
    sf.shapley(f), sf.effects(f, order=1), sf.fit(f, 3, order=1), sf.bandlimit(f, 1, 5)
    assert seen
    assert all(each == {3} for each in seen)


def test_ctrl_c_at_any_call_leaves_no_limit():
    # threadpoolctl's own count cannot be made safe from here, and a closing generator cannot raise.
    exempt = "increment", "decrement", "__exit__", "<genexpr>"

    def interrupt_at(place):
        calls = itertools.count()

        def trace(frame, *_):
            if frame.f_code.co_name not in exempt and next(calls) == place:
                raise KeyboardInterrupt

        return trace

    call, before = blas.limited(counts), sys.gettrace()
    assert call() == {1}
    for place in itertools.count():
        sys.settrace(interrupt_at(place))
        try:
            call()
        except KeyboardInterrupt:
            pass
        else:
            break
        finally:
            sys.settrace(before)
        assert counts() == {3}
    assert place > 10


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_child_inherits_neither_another_threads_lock_nor_its_limit():
    code = """
        import os, signal, threading, numpy as np, setfourier as sf, threadpoolctl
        from setfourier._support import blas
        before, is_inside = threadpoolctl.threadpool_info(), threading.Event()
        def stay():
            with blas._lock:
                is_inside.set()
                threading.Event().wait()
        threading.Thread(target=blas.limited(stay), daemon=True).start()
        is_inside.wait()
        if os.fork() == 0:
            signal.alarm(60)
            sf.shapley(np.ones(2**14))
            os._exit(threadpoolctl.threadpool_info() != before)
        assert os.wait()[1] == 0
    """
    run_python(code, OPENBLAS_NUM_THREADS="2", PYTHONWARNINGS="ignore")


def test_a_call_that_outlasts_another_restores_no_limit():
    has_begun, may_end = threading.Event(), threading.Event()
    other = threading.Thread(target=blas.limited(lambda: (has_begun.set(), may_end.wait(60))))
    blas.limited(lambda: (other.start(), has_begun.wait(60)))()
    may_end.set()
    other.join()
    assert counts() == {3}


@pytest.mark.parametrize("fails_in_caller", [True, False])
def test_an_error_in_either_thread_reaches_the_caller(fails_in_caller):
    caller, both = threading.get_ident(), threading.Barrier(2, timeout=60)

    def task(_):
        both.wait()
        if (threading.get_ident() == caller) == fails_in_caller:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        blas.side_by_side(task, range(2))


def test_the_caller_does_everything_if_no_helper_ever_runs(monkeypatch):
    monkeypatch.setattr("_thread.start_new_thread", lambda *_: None)
    done = []
    blas.side_by_side(done.append, range(5))
    assert done == [0, 1, 2, 3, 4]


@pytest.mark.parametrize("shape", [(700, 300, 400), (300, 500, 901)])
def test_a_product_in_pieces(shape, rng):
    left, right = rng.integers(-9, 9, shape[:2]), rng.integers(-9, 9, shape[1:])
    assert_array_equal(blas.limited(blas.product)(left * 1.0, right * 1.0), left @ right)


@pytest.mark.slow
def test_an_estimate_does_not_depend_on_the_threads():
    def shapley_values():
        return sf.shapley(sf.estimate(sf.Oracle(smooth, 20, batched=True), 1100, seed=0))

    with POOLS.limit(limits=1):
        alone = shapley_values()
    assert_array_equal(shapley_values(), alone)
