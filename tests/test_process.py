"""Threads, forks, the environment, and arrays past 2^32 entries."""

import os
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest
import scipy.linalg
import threadpoolctl

import setfourier as sf
from support import run_python


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_forked_child_does_not_hang():
    run_python("""
        import os, signal, numpy as np, setfourier as sf
        x = np.ones(2**20)
        sf.zeta(x, workers=2)
        if os.fork() == 0:
            signal.alarm(60)
            os._exit(int(sf.zeta(x, workers=2)[-1] != 2**20))
        assert os.wait()[1] == 0
    """)


def test_calls_from_several_threads():
    def total(value):
        return sf.zeta(np.full(2**18, value), workers=2)[-1]

    values = [kind(i) for i in range(40) for kind in (int, float)]
    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(total, values)) == [value * 2**18 for value in values]


@pytest.mark.skipif(not sf.info()["openmp"], reason="built without OpenMP")
def test_openmp_limits_apply():
    with threadpoolctl.threadpool_limits(3, "openmp"):
        assert sf.info()["threads"] == 3
    code = "import setfourier; print(setfourier.info()['threads'])"
    assert run_python(code, OMP_NUM_THREADS="5").stdout == "5\n"


def test_simd_cap():
    code = "import setfourier; print(setfourier.info()['simd'])"
    assert run_python(code, SETFOURIER_SIMD="baseline").stdout == "baseline\n"
    assert "got 'sse9'" in run_python(code, SETFOURIER_SIMD="sse9", check=False).stderr


def test_import_is_light():
    run_python("""
        import sys, setfourier
        assert not {"scipy", "tqdm", "dask", "matplotlib"} & set(sys.modules)
    """)


def test_rows_that_lie_far_apart(rng):
    # Past 256 MiB the outermost pass takes another route.
    x = np.ones((8, 2**23 + 5))
    x[:, -9:] = tail = rng.integers(-8, 9, (8, 9))
    sf.wht(x, axis=0, out=x)
    assert (x[0, :-9] == 8).all()
    assert not x[1:, :-9].any()
    assert np.array_equal(x[:, -9:], scipy.linalg.hadamard(8) @ tail)


def test_batch_whose_offsets_pass_2_to_the_32():
    rows = 2**12 + 1
    if psutil.virtual_memory().available < rows * 2**22 + 2**31:
        pytest.skip("needs 18 GiB of free memory")
    x = np.zeros((rows, 2**20), np.float32)
    x[:, 0] = np.arange(rows)
    sf.zeta(x, out=x)
    assert np.array_equal(x.min(axis=1), np.arange(rows))
    assert np.array_equal(x.max(axis=1), np.arange(rows))


LIMIT_MEMORY = """
    import resource, numpy as np, psutil, pytest, setfourier as sf
    def allow(extra):
        size = psutil.Process().memory_info().vms + extra
        resource.setrlimit(resource.RLIMIT_AS, (size, resource.RLIM_INFINITY))
"""
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="limits the address space")


@linux_only
@pytest.mark.parametrize(
    "call",
    ["sf.dsft(x, 1)", "sf.convolve(x, x, 1, out=x)", "sf.subset_convolve(x, x, out=x, workers=2)"],
)
def test_out_of_memory_is_survived(call):
    run_python(f"""{LIMIT_MEMORY}
    x = np.ones(2**24)
    allow(2**25)
    with pytest.raises(MemoryError):
        {call}
    assert (x == 1).all() and sf.zeta(x, out=x)[-1] == 2**24
    """)


@linux_only
def test_out_of_memory_inside_a_threaded_region():
    # Each task of the kernel transposes its sets into 32 bytes an element.
    run_python(
        f"""{LIMIT_MEMORY}
    n = 2**22
    words, sets, weights = np.zeros((1, n // 64), np.uint64), np.zeros((512, n), bool), np.ones(1)
    sf.zeta(np.ones(2**20))
    allow(2**23)
    with pytest.raises(MemoryError):
        sf._core.sum_float_terms(words, 0, weights, weights, sets)
    assert sf.zeta(np.ones(2**18))[-1] == 2**18
    """,
        OMP_NUM_THREADS="2",
    )


@linux_only
def test_no_memory_for_threads_means_no_threads():
    run_python(f"""{LIMIT_MEMORY}
    x = np.ones(2**22)
    allow(2**21)
    assert sf.zeta(x, out=x, workers=8)[-1] == 2**22
    """)


@pytest.mark.parametrize(
    "call",
    [
        "sf.subset_convolve(x, x, out=x)",
        "sf.Spectrum(np.unique(sets[:10**5], axis=0), x[:10**5], 5).evaluate(sets)",
        "sf.Oracle(slow, 12).table()",
        "sf.Oracle(slow, 12, executor=ThreadPoolExecutor(2)).table()",
    ],
)
def test_ctrl_c_stops_long_work(call):
    # Left alone, each call takes many seconds. A late interrupt would come after it, and find
    # the work done.
    run_python(f"""
        import os, signal, threading, time, numpy as np, pytest, setfourier as sf
        from concurrent.futures import ThreadPoolExecutor
        signal.signal(signal.SIGINT, signal.default_int_handler)
        x, sets = np.ones(2**26), np.random.default_rng(0).integers(0, 2, (10**6, 60), dtype=bool)
        asked = []
        slow = lambda subset: asked.append(time.sleep(0.02)) or 1
        threading.Timer(1, os.kill, (os.getpid(), signal.SIGINT)).start()
        with pytest.raises(KeyboardInterrupt):
            {call}
        assert x[-1] == 1 and len(asked) < 2**12
    """)
