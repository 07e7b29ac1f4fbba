"""What the commands share: reading the file, and saying what was read."""

import argparse
import sys

import numpy as np

from .._arrays import bits
from .._arrays.bits import Sets
from .._files import storage
from .._files.reader.table import read_table
from .._functions import levels
from .._functions.account import lines_of
from .._functions.base import SetFunction
from .._functions.display import printable
from .._functions.labelled import ground_of
from .._functions.samples import Samples
from .._support.limits import TooLargeError, require_memory
from . import advice
from .arguments import READER_OPTIONS

FEWER = "choose fewer with --elements"
_MOST_MASKED = 62


def read(options: argparse.Namespace) -> Samples | SetFunction:
    """Return the file's observations, which are finite, or the function that it has saved."""
    data: Samples | SetFunction
    if storage.is_saved(options.file):
        data = storage.load(options.file)
    else:
        given = {name: getattr(options, name) for name in READER_OPTIONS}
        if options.elements:
            given["elements"] = [name for names in options.elements for name in names]
        given["reference"] = advice.reference_from(options.reference)
        given["where"] = advice.where_from(options.where)
        data = read_table(options.file, **given)
    if isinstance(data, Samples) and np.isinf(data.values).any():
        subset = ground_of(data).spelled(data.sets[np.argmax(np.isinf(data.values))])
        raise ValueError(f"{options.file}: the value of {subset} is infinite; leave it blank")
    return data


def value_of_gaps(options: argparse.Namespace) -> float | None:
    """Return the value of a subset that has no row, if there is one. Its count of rows is 0."""
    missing: float | None = options.missing
    return 0 if options.count and missing is None else missing


def absent_sets(data: Samples) -> Sets:
    """Return the subsets that are absent, of those that can exist."""
    factors, what = ground_of(data).factors, f"filling in the absent subsets of {data.n} elements"
    if data.n > _MOST_MASKED:
        raise TooLargeError(f"{what} is limited to {_MOST_MASKED}; {FEWER}")
    require_memory(factors.count_sets() * (3 * data.n + 48), what, FEWER)
    masks = levels.totals(factors, 1 << np.arange(data.n, dtype=np.int64))
    masks = np.setdiff1d(masks, bits.to_masks(bits.pack(data.sets)))
    return bits.unpack(bits.from_masks(masks, data.n), data.n)


def summarise(options: argparse.Namespace, data: Samples | SetFunction, text: str) -> None:
    """Print what was read, and then `text`. Beside CSV output, both go to standard error."""
    if isinstance(data, Samples):
        lines = [f"{data.n} elements, {len(data):,} observations."]
        lines += map(printable, lines_of(data.account) if data.account else [])
    else:
        lines = [f"{data.n} elements, from a saved {type(data).__name__.lower()}."]
    stream = sys.stderr if options.csv else sys.stdout
    print(*lines, text, sep="\n", end="\n" if options.csv else "\n\n", file=stream)
