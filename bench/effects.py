"""Effects: a complete table against the transform, and regressions against statsmodels."""

import functools

import numpy as np
import threadpoolctl

import setfourier as sf
from measure import duration, extra_memory, header, interleaved, ratio, row


def _sets(masks: np.ndarray, n: int) -> np.ndarray:
    return (masks[:, None] >> np.arange(n) & 1).astype(bool)


def _with_errors(data: object, **options: object) -> object:
    found = sf.effects(data, **options)
    return found.values, found.errors


def complete() -> None:
    header(
        "All effects of 2^20 values, in transforms' time",
        *("input", "threads", "transform", "the call", "with values and errors"),
    )
    rng = np.random.default_rng(0)
    values, masks = rng.normal(10, 1, 2**20), np.arange(2**20)
    inputs = {
        "array": values,
        "Table": sf.Table(values),
        "Samples": sf.Samples(_sets(masks, 20), values),
        "shuffled Samples": sf.Samples(_sets(rng.permutation(masks), 20), values),
        "Samples, twice each": sf.Samples(_sets(np.tile(masks, 2), 20), rng.normal(10, 1, 2**21)),
    }
    for name, data in inputs.items():
        for threads in (1, 2):
            calls = {
                "transform": functools.partial(sf.dsft, values, 5),
                "call": functools.partial(sf.effects, data),
                "all": functools.partial(_with_errors, data),
            }
            with threadpoolctl.threadpool_limits(threads):
                times = interleaved(calls, seconds=1.5)
            ratios = (ratio(times, key, "transform") for key in ("call", "all"))
            row(name, threads, duration(times["transform"]), *ratios)


def incomplete_samples(n: int) -> sf.Samples:
    rng = np.random.default_rng(0)
    return sf.Samples(_sets(rng.permutation(2**n)[: 2**15], n), rng.normal(size=2**15))


def by_statsmodels(samples: sf.Samples) -> object:
    """Making the design matrix is counted, and is a small part."""
    from statsmodels.regression.linear_model import OLS

    signs = np.asfortranarray(2.0 * samples.sets - 1)
    masks = [mask for mask in range(2**samples.n) if mask.bit_count() <= 3]
    matrix = np.empty((len(samples), len(masks)), order="F")
    for column, members in enumerate(_sets(np.array(masks), samples.n)):
        matrix[:, column] = signs[:, members].prod(axis=1)
    return OLS(samples.values, matrix).fit().bse


def incomplete() -> None:
    header(
        "2^15 rows of an incomplete table, at order 3",
        *("n", "ours", "statsmodels", "speed-up", "our MiB", "its MiB"),
    )
    for n in (16, 18):
        samples = incomplete_samples(n)
        calls = {
            "ours": functools.partial(_with_errors, samples, order=3),
            "peer": functools.partial(by_statsmodels, samples),
        }
        times = interleaved(calls, least=3)
        setup = f"import effects, statsmodels.api; samples = effects.incomplete_samples({n})"
        statements = "sf.effects(samples, order=3).errors", "effects.by_statsmodels(samples)"
        sizes = (extra_memory(setup, statement) >> 20 for statement in statements)
        row(n, *map(duration, times.values()), ratio(times, "peer", "ours"), *sizes)


def mutant_samples() -> sf.Samples:
    """100 sites with 20 alternatives each, and up to four mutations in a row."""
    rng, rows = np.random.default_rng(0), 100_000
    sites = np.argsort(rng.random((rows, 100)), axis=1)[:, :4]
    sets = np.zeros((rows, 2000), bool)
    mutations = 20 * sites + rng.integers(0, 20, (rows, 4))
    sets[np.arange(rows)[:, None], mutations] = rng.random((rows, 4)) < 0.7
    labels = [f"X{site}{letter}" for site in range(100) for letter in "ACDEFGHIKLMNPQRSTVWY"]
    return sf.Samples(sets, rng.normal(size=rows), labels)


def mutants() -> None:
    header("100,000 rows of 2,000 mutations, at order 1", "time", "MiB", "MiB of a dense design")
    call = functools.partial(_with_errors, mutant_samples(), order=1, kind="reference")
    size = extra_memory(
        "import effects; samples = effects.mutant_samples()",
        "sf.effects(samples, order=1, kind='reference').errors",
    )
    row(duration(interleaved({"ours": call}, least=3)["ours"]), size >> 20, 8 * 10**5 * 2001 >> 20)


SECTIONS = (complete, incomplete, mutants)
