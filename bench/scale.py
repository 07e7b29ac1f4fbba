"""Zarr to Zarr on a small Dask cluster, and the largest transform in memory."""

import logging
import shutil
import signal
import tempfile
import threading
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import dask.array as da
import numpy as np
import psutil
from distributed import Client, LocalCluster

import setfourier as sf
from measure import header, row

CHUNK_BITS = 23


def _product_form(factors: np.ndarray, start: int, size: int) -> np.ndarray:
    """Entries of the Kronecker product of pairs. Its transform is that of each pair, multiplied."""
    low = size.bit_length() - 1
    values = np.array([np.prod([pair[start >> i & 1] for i, pair in enumerate(factors)][low:])])
    for pair in factors[:low]:
        values = np.outer(pair, values).ravel()
    return values


def _lazy_product_form(factors: np.ndarray) -> da.Array:
    size = 2**CHUNK_BITS
    return da.map_blocks(
        lambda block_id=None: _product_form(factors, block_id[0] * size, size),
        chunks=((size,) * 2 ** (len(factors) - CHUNK_BITS),),
        meta=np.empty(0),
    )


def _timed(work: Callable[[], object]) -> tuple[float, int]:
    """The seconds taken, and the most memory that one worker held."""
    peak, done = [0], threading.Event()

    def watch() -> None:
        workers = psutil.Process().children()
        while not done.wait(0.1):
            peak.extend(each.memory_info().rss for each in workers if each.is_running())

    watcher = threading.Thread(target=watch)
    watcher.start()
    start = time.perf_counter()
    try:
        work()
    finally:
        done.set()
        watcher.join()
    return time.perf_counter() - start, max(peak)


def _one_size(folder: Path, n: int) -> None:
    factors = np.random.default_rng(0).uniform(0.5, 1.5, (n, 2))
    source, target = folder / "source.zarr", folder / "target.zarr"
    _lazy_product_form(factors).to_zarr(source)
    copy, _ = _timed(lambda: da.from_zarr(source).to_zarr(target))
    shutil.rmtree(target)
    ours, peak = _timed(lambda: sf.dsft(da.from_zarr(source), 5).to_zarr(target))
    expected = np.column_stack([factors.sum(axis=1), factors[:, 0] - factors[:, 1]])
    written = da.from_zarr(target, chunks=2**CHUNK_BITS)
    error = abs(written - _lazy_product_form(expected)).max().compute() / expected[:, 0].prod()
    assert error < 1e-14, error
    row(n, f"{copy:.1f} s", f"{ours:.1f} s", ours / copy, f"{peak / 2**30:.2f} GiB", f"{error:.0e}")
    shutil.rmtree(source)
    shutil.rmtree(target)


def zarr_to_zarr() -> None:
    with tempfile.TemporaryDirectory() as folder:
        # Source, target, and what the exchange spills.
        if shutil.disk_usage(folder).free < 32 * 2**30:
            raise SystemExit("this needs 32 GiB of free disk; TMPDIR chooses where")
        header(
            "Model 5, float64, Zarr to Zarr, on two workers of 1.5 GiB",
            *("n", "copy", "transform", "ratio", "worker's peak", "error"),
        )
        cluster = LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            memory_limit="1.5GiB",
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
            local_directory=folder,
            silence_logs=logging.ERROR,
        )
        with cluster, Client(cluster):
            for n in (26, 28, 30):
                _one_size(Path(folder), n)


def in_memory_32() -> None:
    """2^32 entries in one signal: every entry is compared with its defining sum."""
    if psutil.virtual_memory().available < 18 * 2**30:
        raise SystemExit("this needs 18 GiB of free memory")
    places, step = {5: 1, 2**31 + 6: 2, 2**32 - 2**20: 4}, 2**20
    x = np.zeros(2**32, np.float32)
    x[list(places)] = list(places.values())
    start = time.perf_counter()
    sf.zeta(x, out=x)
    seconds = time.perf_counter() - start
    lows = {a: np.float32(v) * (np.arange(step) & a == a % step) for a, v in places.items()}
    for high, part in enumerate(x.reshape(-1, step)):
        assert (part == sum(lows[a] for a in places if high & a // step == a // step)).all()
    print(f"\nzeta of 2^32 float32 entries in place: right everywhere, in {seconds:.1f} s.")


def interrupt() -> None:
    header("Seconds from Ctrl-C to KeyboardInterrupt", "work", "delay")
    x, sets = np.ones(2**26), np.random.default_rng(0).integers(0, 2, (10**6, 60), dtype=bool)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    for name, work in {
        "subset_convolve, n = 26": partial(sf.subset_convolve, x, x),
        "10^5 terms on 10^6 sets": partial(
            sf.Spectrum(sets[: 10**5], x[: 10**5], 5).evaluate, sets
        ),
        "an oracle": sf.Oracle(lambda _: time.sleep(0.01) or 1, 14).table,
    }.items():
        threading.Timer(1.5, signal.raise_signal, [signal.SIGINT]).start()
        start = time.perf_counter()
        try:
            work()
        except KeyboardInterrupt:
            row(name, time.perf_counter() - start - 1.5)


SECTIONS = (zarr_to_zarr, in_memory_32, interrupt)
