"""Max-plus products beside the textbook loop; series beside our own product; splits and votes."""

from functools import partial

import numpy as np

import setfourier as sf
from measure import baseline, duration, extra_memory, header, interleaved, ratio, row

PRIME = 998244353


def max_plus() -> None:
    header(
        "max_plus_convolve: speed over the loop over submasks in float64, on one thread",
        *("n", "float64", "its speed", "min-plus", "int64", "60-bit int64", "gain of two"),
    )
    for n in (18, 19, 20):
        f, g, y = np.random.default_rng(0).random((3, 2**n))
        small, large = ((np.array([f, g]) * 2**bits).astype(np.int64) for bits in (30, 60))
        calls = {
            "textbook": baseline("textbook_max_plus", f, g, y, f.size),
            "one": partial(sf.max_plus_convolve, f, g, workers=1),
            "min": partial(sf.min_plus_convolve, f, g, workers=1),
            "small": partial(sf.max_plus_convolve, *small, workers=1),
            "large": partial(sf.max_plus_convolve, *large, workers=1),
        }
        times = interleaved(calls, least=3)
        two = partial(sf.max_plus_convolve, f, g, workers=2)
        threaded = interleaved({"one": calls["one"], "two": two}, least=15)
        np.testing.assert_array_equal(calls["one"](), y)
        speeds = (ratio(times, "textbook", name) for name in ("one", "min", "small", "large"))
        row(n, duration(times["one"]), *speeds, ratio(threaded, "one", "two"))


def extremes() -> None:
    dtypes = ("float32", "float64", "int64")
    header(
        "subset_max: time over zeta's, on one thread",
        *("n", *(f"{dtype}{place}" for place in ("", ", in place") for dtype in dtypes)),
    )
    for n in (10, 14, 18, 22, 24):
        ratios = []
        for in_place in (False, True):
            for dtype in dtypes:
                x = np.full(2**n, 0, dtype)
                options = {"out": x if in_place else None, "workers": 1}
                calls = {
                    "max": partial(sf.subset_max, x, **options),
                    "zeta": partial(sf.zeta, x, **options),
                }
                ratios.append(ratio(interleaved(calls, seconds=0.3), "max", "zeta"))
        row(n, *ratios)


def series() -> None:
    header(
        f"Series at n = 20, in units of subset_convolve. Residues are modulo {PRIME}",
        *("call", "residues", "on two threads", "float64", "scratch in operands"),
    )
    rng = np.random.default_rng(0)
    calls = {
        "subset_convolve": "f, g",
        "subset_exp": "nilpotent",
        "subset_log": "unit",
        "subset_divide": "f, unit",
        "subset_power": "unit, 1000",
        "subset_compose": "coefficients, f",
        "power_projection": "f, g, len(coefficients)",
    }
    residues = (
        f"f, g, unit, nilpotent = rng.integers(0, {PRIME}, (4, 2**20)); "
        "coefficients = g[:100_000]; unit[0], nilpotent[0] = 1, 0"
    )
    floats = (
        "f, g, nilpotent = rng.random((3, 2**20)); coefficients = g[:100_000]; "
        "unit = sf.subset_exp(nilpotent * 1e-3); unit[0] = 1"
    )
    columns = []
    for setup, options in (
        (residues, f"modulus={PRIME}, workers=1"),
        (residues, f"modulus={PRIME}, workers=2"),
        (floats, "workers=1"),
    ):
        names = {"rng": rng, "sf": sf}
        exec(setup, names)
        timed = {
            name: partial(eval, f"sf.{name}({operands}, {options})", names)
            for name, operands in calls.items()
        }
        times = interleaved(timed, least=3 if setup is floats else 9)
        columns.append({name: ratio(times, name, "subset_convolve") for name in calls})
    for name, operands in calls.items():
        statement = f"sf.{name}({operands}, modulus={PRIME})"
        extra = extra_memory(f"rng = np.random.default_rng(0); {residues}", statement)
        row(name, *(column[name] for column in columns), extra / 2**23)


def games() -> None:
    header("Splits and votes, with all threads", "call", "time")
    rng = np.random.default_rng(0)
    table, bidders = rng.random(2**24), rng.random((5, 2**20))
    weights = rng.multinomial(10_000, rng.dirichlet(np.ones(300)))
    states = rng.multinomial(538 - 3 * 51, rng.dirichlet(np.ones(51))) + 3
    calls = {
        "best_partition, n = 24": partial(sf.best_partition, table),
        "allocate, 5 bidders, n = 20": partial(sf.allocate, bidders),
        "shapley, 51 voters, weight 538": partial(sf.shapley, sf.WeightedVoting(states, 270)),
        "shapley, 300 voters, weight 10,000": partial(sf.shapley, sf.WeightedVoting(weights, 5001)),
    }
    for name, times in interleaved(calls, seconds=0, least=2).items():
        row(name, duration(times))


SECTIONS = (max_plus, extremes, series, games)
