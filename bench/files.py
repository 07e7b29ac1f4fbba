"""Reading a large CSV file, beside pandas."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import setfourier as sf
from measure import duration, extra_memory, header, interleaved, ratio, row


def read_csv() -> None:
    header(
        "read_table of 20 indicator columns and a value",
        *("rows", "file", "ours", "over pandas.read_csv", "peak memory"),
    )
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.csv"
        for rows in (2**20, 10 * 2**20):
            sets = rng.integers(0, 2, (rows, 20), dtype=bool)
            sf.write_table(
                path, sf.Samples(sets, rng.standard_normal(rows), "abcdefghijklmnopqrst")
            )
            calls = {"ours": partial(sf.read_table, path), "pandas": partial(pd.read_csv, path)}
            times = interleaved(calls, least=5 if rows == 2**20 else 1)
            peak = extra_memory("", f"sf.read_table({str(path)!r})")
            sizes = (f"{size / 1e6:.0f} MB" for size in (path.stat().st_size, peak))
            row(rows, next(sizes), duration(times["ours"]), ratio(times, "ours", "pandas"), *sizes)


SECTIONS = (read_csv,)
