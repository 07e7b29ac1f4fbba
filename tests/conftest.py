import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

import setfourier as sf
from setfourier import _core

ROOT = Path(__file__).parent.parent
SIMD_LEVELS = ("baseline", "avx2", "avx512")
BEST_SIMD = SIMD_LEVELS.index(sf.info()["simd"])
# Another number moves every seed in this process, which shows the tests that pass by luck.
SEED = int(os.environ.get("SETFOURIER_SEED", "0"))
# How many inputs Hypothesis tries in each test. .ci/run asks for 300.
EXAMPLES = int(os.environ.get("SETFOURIER_EXAMPLES", "60"))

settings.register_profile(
    "seeded",
    derandomize=not SEED,
    database=None,
    deadline=None,
    max_examples=EXAMPLES,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


DEFAULT_RNG = np.random.default_rng


def moved_rng(seed=None):
    is_number = isinstance(seed, int | np.integer) and seed >= 0
    return DEFAULT_RNG([int(seed), SEED] if is_number else seed)


if SEED:
    np.random.default_rng = moved_rng


def pytest_configure(config):
    """Parallel workers inherit this. The tests' own BLAS would spin on each other's cores."""
    if config.getoption("numprocesses", None):
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_collection_modifyitems(config, items):
    """An option in `addopts` could not do this, as any other `-m` would replace it."""
    if "extended" not in config.getoption("markexpr"):
        extended = [item for item in items if item.get_closest_marker("extended")]
        items[:] = [item for item in items if not item.get_closest_marker("extended")]
        config.hook.pytest_deselected(items=extended)


@pytest.fixture
def stated_seeds(monkeypatch):
    """For examples that print what a given seed yields, which SETFOURIER_SEED must not move."""
    monkeypatch.setattr(np.random, "default_rng", DEFAULT_RNG)


@pytest.fixture(params=SIMD_LEVELS[: BEST_SIMD + 1])
def simd(request):
    """Runs a test on each instruction set that the machine has."""
    _core.cap_simd(SIMD_LEVELS.index(request.param))
    assert sf.info()["simd"] == request.param
    yield request.param
    _core.cap_simd(BEST_SIMD)


@pytest.fixture
def every_simd():
    """The same as a loop, for a test whose expected values take long to compute."""

    def visit():
        for level in range(BEST_SIMD + 1):
            _core.cap_simd(level)
            yield SIMD_LEVELS[level]

    yield visit
    _core.cap_simd(BEST_SIMD)


@pytest.fixture
def every_setting(every_simd):
    """Yields thread counts, going through all of them on each instruction set."""
    return lambda: (workers for _ in every_simd() for workers in (1, 2, 3, 7))


@pytest.fixture(params=[1, 2, 3, 4, 5])
def model(request):
    return request.param


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(scope="session")
def data():
    """Finds a file of published data. It must exist if SETFOURIER_DATA is set."""

    def find(name):
        folder = os.environ.get("SETFOURIER_DATA")
        path = Path(folder or ROOT.parent / "shared" / "data") / name
        if not path.exists():
            missing = pytest.fail if folder else pytest.skip
            missing(f"{name} is absent; SETFOURIER_DATA names the folder of published data")
        return path

    return find


@pytest.fixture
def read(tmp_path):
    """Reads text or bytes as a file."""

    def read(content, **options):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return sf.read_table(path, **options)

    return read
