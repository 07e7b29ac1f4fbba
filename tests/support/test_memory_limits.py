"""What the memory check knows of the limits that the system sets."""

import ctypes
import struct
import sys
from types import SimpleNamespace

import pytest

from setfourier._support import limits, memory
from tools import run_python

MIB = 2**20


@pytest.mark.skipif(sys.platform != "linux", reason="sets Linux's resource limits")
@pytest.mark.parametrize(("limit", "field", "flag"), [("AS", "vms", "-v"), ("DATA", "data", "-d")])
def test_a_limit_set_after_import_less_what_is_in_use(limit, field, flag):
    run_python(f"""
        import resource, numpy as np, psutil, pytest, setfourier as sf
        sf.size_order(20)
        held = np.empty(2**27)
        size = psutil.Process().memory_info().{field} + 200 * 2**20
        resource.setrlimit(resource.RLIMIT_{limit}, (size, resource.RLIM_INFINITY))
        with pytest.raises(ValueError, match=r"256 MiB, .*ulimit {flag}. leaves (19|20)"):
            sf.size_order(25)
        assert len(sf.size_order(24)) == 2**24
        del held
        assert len(sf.size_order(25)) == 2**25
    """)


@pytest.fixture
def system(tmp_path, monkeypatch):
    """Writes files that stand for /proc/self and the mounts, where @ is their folder."""

    def write(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n".replace("@", str(tmp_path)))

    monkeypatch.setattr(memory, "_PROCESS", tmp_path)
    monkeypatch.setattr(memory, "_MACHINE", tmp_path / "meminfo")
    memory.lasting_allowance.cache_clear()
    memory._most_swap.cache_clear()
    yield write
    memory.lasting_allowance.cache_clear()
    memory._most_swap.cache_clear()


UNIFIED = "30 23 0:26 / @/v2 rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate"
CONTROL_GROUPS = {
    "systemd, version 2": {
        "cgroup": "0::/user.slice/run.scope/inner",
        "mountinfo": UNIFIED,
        "v2/user.slice/memory.max": 9 * MIB,
        "v2/user.slice/run.scope/memory.max": 5 * MIB,
        "v2/user.slice/run.scope/inner/memory.max": "max",
        "v2/user.slice/other.scope/memory.max": MIB,
    },
    "Slurm, version 1 beside 2": {
        "cgroup": "5:cpu:/other\n4:blkio,memory:/slurm/job_7/step_0\n3:pids:/other\n0::/",
        "mountinfo": UNIFIED + "\n31 23 0:27 / @/v\\0401 rw - cgroup cgroup rw,blkio,memory",
        "v 1/memory.limit_in_bytes": 2**63 - 4096,
        "v 1/slurm/job_7/memory.limit_in_bytes": 5 * MIB,
        "v 1/slurm/job_7/step_0/memory.limit_in_bytes": 2**63 - 4096,
        "v 1/other/memory.limit_in_bytes": MIB,
    },
    "a container with its own namespace": {
        "cgroup": "0::/",
        "mountinfo": UNIFIED,
        "v2/memory.max": 5 * MIB,
    },
    "a container that is given part of the tree": {
        "cgroup": "4:memory:/docker/abc/service",
        "mountinfo": "31 23 0:27 /docker/abc @/v1 ro - cgroup cgroup rw,memory",
        "v1/memory.limit_in_bytes": 9 * MIB,
        "v1/service/memory.limit_in_bytes": 5 * MIB,
    },
    "an ancestor out of sight": {
        "cgroup": "4:memory:/pod/abc",
        "mountinfo": "31 23 0:27 /pod/abc @/v1 ro - cgroup cgroup rw,memory",
        "v1/memory.limit_in_bytes": 2**63 - 4096,
        "v1/memory.stat": f"cache 0\nhierarchical_memory_limit {5 * MIB}\nrss 0",
    },
}


@pytest.mark.parametrize("case", CONTROL_GROUPS)
def test_the_tightest_control_group_counts(system, case):
    system(CONTROL_GROUPS[case])
    limits.require_memory(5 * MIB, "this", "do less")
    with pytest.raises(limits.TooLargeError, match="container may use 5 MiB; do less"):
        limits.require_memory(5 * MIB + 1, "this", "do less")


@pytest.mark.parametrize(
    ("case", "swap", "left"),
    [
        ("a container with its own namespace", {"v2/memory.swap.max": 0}, 1),
        ("a container with its own namespace", {"v2/memory.swap.max": MIB}, 2),
        ("a container with its own namespace", {"v2/memory.swap.max": "max"}, 4),
        ("an ancestor out of sight", {"v1/memory.memsw.limit_in_bytes": 7 * MIB}, 3),
    ],
)
def test_memory_in_use_counts_unless_it_can_be_dropped_or_swapped(system, case, swap, left):
    status = "VmRSS:\t9000 kB\nRssAnon:\t4096 kB\nRssFile:\t4904 kB"
    machine = "SwapTotal: 8192 kB\nSwapFree: 3072 kB"
    system(CONTROL_GROUPS[case] | swap | {"status": status, "meminfo": machine})
    assert limits.bytes_left() == left * MIB


def test_without_control_groups_it_is_physical_memory(system, monkeypatch):
    system({"cgroup": "nonsense", "mountinfo": "nonsense"})
    monkeypatch.setattr("os.sysconf", {"SC_PHYS_PAGES": 768, "SC_PAGE_SIZE": 4096}.get)
    with pytest.raises(limits.TooLargeError, match="4 MiB, and this machine has 3 MiB"):
        limits.require_table(19, "this", "do less")


@pytest.mark.parametrize(("physical", "virtual"), [(7 * MIB, 2**47), (2**35, 7 * MIB)])
def test_windows(system, monkeypatch, physical, virtual):
    def global_memory_status(pointer):
        # MEMORYSTATUSEX has 64 bytes. The call fails unless the first field says so.
        if ctypes.string_at(pointer, 4) != struct.pack("I", 64):
            return 0
        ctypes.memmove(pointer, struct.pack("2I7Q", 64, 50, physical, 1, 2, 3, virtual, 4, 0), 64)
        return 1

    kernel32 = SimpleNamespace(GlobalMemoryStatusEx=global_memory_status)
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(kernel32=kernel32), raising=False)
    assert limits.machine_memory() == 7 * MIB


def test_small_sizes_do_not_ask_the_system(monkeypatch):
    monkeypatch.setattr(memory, "tightest_allowance", lambda: pytest.fail("the system was asked"))
    limits.require_table(10, "this", "do less")
