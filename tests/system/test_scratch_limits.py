"""Operations on arrays are refused if, and only if, their real peak would pass the limit."""

import sys

import pytest

from tools import extended, run_python

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")

# The container is pretended. The memory in use, and the peaks, are the kernel's own counts.
SETUP = """
    import pathlib, re, resource, numpy as np, pytest, setfourier as sf
    from setfourier._support import memory
    MIB, N = 2**20, 2**22
    memory._most_swap = lambda: 0
    def status(field):
        text = pathlib.Path("/proc/self/status").read_text()
        return 1024 * int(re.search(field + r":\\s*(\\d+)", text)[1])
    def limit_to(size):
        memory.lasting_allowance = lambda: memory.Allowance(size, "this container may use")
    def allow(extra):
        limit_to(0)
        with pytest.raises(MemoryError):  # A refusal frees all that was kept.
            sf.zeta(np.zeros(2**24))
        limit_to(status("RssAnon") + extra)
    def peak_of(call):
        pathlib.Path("/proc/self/clear_refs").write_text("5")
        before = status("VmRSS")
        call()
        return status("VmHWM") - before
    x = np.linspace(1, 2, N)
"""


@pytest.mark.parametrize(
    ("setup", "call", "operands"),
    [
        ("", "sf.subset_convolve(x, x, workers=1)", 4),
        extended("y = np.ones(2 * N)", "sf.convolve(y, y, 3)", 4),
        extended("y = np.zeros(N); y[5] = 0.5", "sf.subset_convolve(y, x)", 1),
        extended("y = np.ones(4 * N)", "sf.zeta(y[::2])", 2),
        extended("y = np.ones(2 * N)", "sf.wht(y, ordering='sequency')", 4),
        extended("y = np.ones(N, int); y[:2] = 2**62, -(2**62)", "sf.zeta(y)", 3),
        extended("y = x.astype('f4')", "sf.subset_convolve(y, y, workers=1)", 6),
        extended("y = np.ones(N, int)", "sf.subset_convolve(y, y, modulus=7, workers=1)", 4),
        extended("y = (x + 1j).reshape(-1, 8)", "sf.subset_convolve(y, y)", 6),
        extended("y = x.reshape(-1, 8)", "sf.max_plus_convolve(y, y)", 4),
        extended("", "sf.subset_exp(x, workers=1)", 2.5),
        extended("", "sf.subset_power(x, 2, workers=1)", 3.5),
        extended("y = np.ones(N, int)", "sf.subset_log(y, modulus=7, workers=1)", 2),
        # More threads would need more scratch, so they are left out.
        extended("", "sf.subset_convolve(x, x, workers=32)", 4),
    ],
)
def test_the_check_follows_the_real_peak(setup, call, operands):
    run_python(f"""{SETUP}
    {setup}
    need = int({operands} * x.nbytes)
    allow(need + 6 * MIB)
    peak = peak_of(lambda: {call})
    assert abs(peak - need) < 6 * MIB, peak / MIB
    allow(need - 6 * MIB)
    def refused():
        words = r"at least .* MiB more, and this container may use .* MiB are in use; .*fewer"
        with pytest.raises(sf.TooLargeError, match=words):
            {call}
    assert peak_of(refused) < need - 6 * MIB
    """)


@pytest.mark.extended
def test_kept_scratch_gives_way_and_the_advice_works():
    run_python(f"""{SETUP}
    y = np.ones((4, N // 2))
    allow(140 * MIB)
    kept = [sf.zeta(x[: N // 2]) for _ in range(7)]
    del kept
    assert peak_of(lambda: sf.convolve(y.ravel(), y.ravel(), 3)) < 30 * MIB
    allow(48 * MIB)
    with pytest.raises(sf.TooLargeError, match="pass fewer signals at a time"):
        sf.convolve(y, y, 3)
    assert sf.convolve(y[:1], y[:1], 3)[0, 0] == N // 2
    """)


@pytest.mark.extended
def test_an_output_counts_only_if_it_is_still_to_take_memory(tmp_path):
    run_python(f"""{SETUP}
    y = np.ones(2 * N)
    mapped = np.memmap({str(tmp_path / "out")!r}, float, "w+", shape=y.shape)
    unwritten, written = np.empty_like(y), y.copy()
    allow(80 * MIB)
    with pytest.raises(sf.TooLargeError):
        sf.convolve(y, y, 3, out=unwritten)
    assert sf.convolve(y, y, 3, out=mapped)[0] == sf.convolve(y, y, 3, out=written)[0] == 2 * N
    """)


@pytest.mark.extended
def test_a_series_is_refused_before_its_first_product():
    run_python(f"""{SETUP}
    allow(74 * MIB)
    for series in sf.subset_exp, lambda x: sf.subset_power(x, 3):
        assert peak_of(lambda: pytest.raises(sf.TooLargeError, series, x)) < 16 * MIB
    """)


def test_a_refusal_partway_through_a_batch_names_the_finished_rows():
    run_python(f"""{SETUP}
    # The sparse first row needs one row of scratch, and the second row four.
    y = np.stack([np.zeros(N), x])
    y[0, 0] = 2
    allow(64 * MIB)
    with pytest.raises(sf.TooLargeError, match=r"rows .0:1. of its 2 .* others are as they were"):
        sf.subset_convolve(y, x, out=y)
    assert (y[0] == 2 * x).all() and (y[1] == x).all()
    """)


def test_a_failed_allocation_is_worded_too():
    run_python(f"""{SETUP}
    y = np.ones(2**24)
    resource.setrlimit(resource.RLIMIT_AS, (status("VmSize") + 200 * MIB, resource.RLIM_INFINITY))
    for call in (
        lambda: sf.subset_convolve(y, y),
        lambda: sf.convolve(y, y, 3),
        lambda: sf.subset_exp(y),
        lambda: sf.convolve(y[::-1], y[::-1], 3, out=y),
    ):
        with pytest.raises(sf.TooLargeError, match=r"at least .* MiB more, .*ulimit -v. leaves"):
            call()
    # What is kept for later calls is given up for one that needs the room.
    kept = [sf.zeta(x) for _ in range(3)]
    del kept
    assert sf.zeta(y)[-1] == 2**24
    """)
