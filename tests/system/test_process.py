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
from tools import run_python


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


needs_libgomp = pytest.mark.skipif(
    sys.platform != "linux"
    or "libgomp" not in [each["prefix"] for each in threadpoolctl.threadpool_info()],
    reason="needs Linux and GCC's OpenMP",
)

# Starts a team as another library would, and counts the threads that a transform then adds.
USE_OPENMP_FIRST = """
    import ctypes, multiprocessing, os, signal, numpy as np
    def start_team():
        nothing = ctypes.CFUNCTYPE(None, ctypes.c_void_p)(lambda _: None)
        ctypes.CDLL("libgomp.so.1").GOMP_parallel(nothing, None, 2, 0)
    def work():
        signal.alarm(60)
        import setfourier as sf
        before = len(os.listdir("/proc/self/task"))
        for workers in (2, None):
            assert sf.zeta(np.ones(2**20), workers=workers)[-1] == 2**20
        print(sf.info()["threads"], len(os.listdir("/proc/self/task")) - before, flush=True)
"""


@needs_libgomp
def test_child_forked_before_the_import_uses_one_thread_and_its_parent_all():
    code = f"""{USE_OPENMP_FIRST}
    ctypes.CDLL(None).prctl(15, b"a) 1 (b 2 3 4")  # A name that could mislead a reader of /proc.
    start_team()
    if os.fork() == 0:
        work()
        os._exit(0)
    os.wait()
    child = multiprocessing.get_context("fork").Process(target=work)
    child.start()
    child.join()
    work()
    """
    done = run_python(code, OMP_NUM_THREADS="3", PYTHONWARNINGS="ignore")
    # Our helpers are a team apart from the other library's.
    assert done.stdout.splitlines() == ["1 0", "1 0", "3 2"]


@needs_libgomp
@pytest.mark.parametrize(
    ("name", "value", "threads", "started"),
    [
        ("OMP_THREAD_LIMIT", "2", 2, 1),
        ("OMP_MAX_ACTIVE_LEVELS", "0", 1, 0),
        # One more waits on the caller's place, so that the helpers get the others.
        ("OMP_PROC_BIND", "true", 3, 3),
        ("OMP_STACKSIZE", "128", 3, 2),
        ("OMP_STACKSIZE", "16K", 1, 0),
        ("GOMP_STACKSIZE", "16384 b", 1, 0),
        ("OMP_STACKSIZE", "nonsense", 3, 2),
        ("OMP_STACKSIZE", "999999999G", 3, 0),
        ("GOMP_STACKSIZE", " 999999999 g ", 3, 0),
    ],
)
def test_openmp_environment(name, value, threads, started):
    done = run_python(f"{USE_OPENMP_FIRST}\n    work()", OMP_NUM_THREADS="3", **{name: value})
    assert done.stdout == f"{threads} {started}\n"


@needs_libgomp
@pytest.mark.slow
def test_the_least_stack_that_gets_threads_is_enough():
    code = """
        import numpy as np, setfourier as sf
        for dtype, modulus in [*((code, None) for code in "fdFDl"), ("l", 7)]:
            for n in (4, 10, 16):
                x, options = np.ones((2 ** (18 - n), 2**n), dtype), dict(modulus=modulus)
                sf.wht(x, ordering="sequency", **options), sf.zeta(x.T.copy(), axis=0, **options)
                sf.convolve(x, x, 3, **options), sf.subset_convolve(x, x, **options)
                n > 10 or sf.subset_convolve(x, x, method="direct", **options)
        sets = np.random.default_rng(0).integers(0, 2, (9999, 70), dtype=bool)
        sf.Spectrum(sets[:999], np.ones(999), 5).evaluate(sets)
    """
    run_python(code, OMP_NUM_THREADS="2", OMP_STACKSIZE="128K")


@needs_libgomp
def test_helpers_end_with_the_thread_that_they_serve():
    code = f"""{USE_OPENMP_FIRST}
    import threading, time, setfourier
    before = len(os.listdir("/proc/self/task"))
    for _ in range(5):
        thread = threading.Thread(target=work)
        thread.start()
        thread.join()
    while len(os.listdir("/proc/self/task")) > before:
        time.sleep(0.01)
    """
    # `work` sets an alarm, which ends the process if they stay.
    run_python(code, OMP_NUM_THREADS="3")


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_child_can_exit_without_its_parents_helpers():
    code = """
        import os, signal, sys, numpy as np, setfourier as sf
        sf.zeta(np.ones(2**20), workers=3)
        if os.fork() == 0:
            signal.alarm(60)
            sys.exit()
        assert os.wait()[1] == 0
    """
    run_python(code, PYTHONWARNINGS="ignore")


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
        assert not {"scipy", "tqdm", "dask", "matplotlib", "torch", "jax"} & set(sys.modules)
    """)


@pytest.mark.parametrize("framework", ["torch", "jax"])
def test_a_missing_framework_is_named(framework):
    code = f"import sys; sys.modules['{framework}'] = None; import setfourier.{framework}"
    assert f"install it with: pip install {framework}" in run_python(code, check=False).stderr


@pytest.mark.slow
def test_rows_that_lie_far_apart(rng):
    # Past 256 MiB the outermost pass takes another route.
    x = np.ones((8, 2**23 + 5))
    x[:, -9:] = tail = rng.integers(-8, 9, (8, 9))
    sf.wht(x, axis=0, out=x)
    assert (x[0, :-9] == 8).all()
    assert not x[1:, :-9].any()
    assert np.array_equal(x[:, -9:], scipy.linalg.hadamard(8) @ tail)


@pytest.mark.extended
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


@linux_only
def test_no_room_for_large_stacks_means_no_threads():
    code = f"""{LIMIT_MEMORY}
    x = np.ones(2**22)
    allow(2**28)
    assert sf.zeta(x, out=x, workers=2)[-1] == 2**22
    """
    run_python(code, OMP_STACKSIZE="512M")


@pytest.mark.parametrize(
    ("setup", "call"),
    [
        ("y = np.ones(2**25)", "sf.subset_convolve(y, y, out=y)"),
        ("", "sf.subset_convolve(y, y, method='direct', out=y, workers=2)"),
        ("", "sf.max_plus_convolve(y, y, out=y)"),
        ("", "sf.subset_log(y, out=y)"),
        ("y = np.ones(2**25, np.int32)", "sf.subset_divide(y, y, modulus=7, dtype=y.dtype, out=y)"),
        ("", "sf.allocate([y] * 9)"),
        (
            "x = np.random.default_rng(0).integers(0, 2, (10**6, 60), dtype=bool)",
            "sf.Spectrum(x[:10**5], y[:10**5], 5).evaluate(x)",
        ),
        ("", "sf.Oracle(slow, 12).table()"),
        ("", "sf.Oracle(slow, 12, executor=ThreadPoolExecutor(2)).table()"),
    ],
)
def test_ctrl_c_stops_long_work(setup, call):
    # Left alone, each call takes seconds. A late interrupt would come after it, and find the work
    # done. The signal waits for processor time, so that it reaches the long loop however busy the
    # machine is. An oracle only sleeps, so there it waits for some queries.
    run_python(f"""
        import os, signal, threading, time, numpy as np, setfourier as sf
        from concurrent.futures import ThreadPoolExecutor
        signal.signal(signal.SIGINT, signal.default_int_handler)
        y, asked = np.ones(2**23), []
        {setup}
        slow = lambda subset: asked.append(time.sleep(0.02)) or 1
        def interrupt(start=time.process_time()):
            while time.process_time() < start + 0.3 and len(asked) < 10:
                time.sleep(0.01)
            os.kill(os.getpid(), signal.SIGINT)
        threading.Thread(target=interrupt, daemon=True).start()
        try:
            {call}
            raise AssertionError("the call was not stopped")
        except KeyboardInterrupt:
            assert (y == 1).all() and len(asked) < 2**12
    """)
