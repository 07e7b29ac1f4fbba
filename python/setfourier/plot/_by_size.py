"""Pictures with the subsets in order of size, as in the paper."""

from typing import TYPE_CHECKING

import numpy as np

from .._arrays.size_order import size_order
from .._functions import bits
from .._functions.base import FunctionLike, as_function
from .._functions.samples import Samples
from .._functions.spectrum import Spectrum, in_size_order, is_full, orders_of
from .._support import inputs
from .._support.inputs import Array
from ._canvas import FAINT, POSITIVE, as_spectrum, axes, label_ticks, note_signs

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Beyond this many points, each column of pixels shows the range of its points.
_MOST_POINTS = 2048


def _draw(ax: "Axes", heights: Array, sizes: Array, unit: str) -> "Axes":
    """`sizes` ascend. Each size gets an equal width, or the few small sets would be invisible."""
    inputs.finite("the values", heights[:0], real=True)
    present, starts, counts = np.unique(sizes, return_index=True, return_counts=True)
    columns = max(_MOST_POINTS // max(len(present), 1), 1)
    for slot, (start, count) in enumerate(zip(starts, counts, strict=True)):
        part = heights[start : start + count].astype(np.float64)
        if slot % 2:
            ax.axvspan(slot - 0.5, slot + 0.5, color=FAINT, alpha=0.5, linewidth=0)
        if count <= 4 * columns:
            places = slot - 0.5 + (np.arange(count) + 0.5) / count
            ax.plot(places, part, ".", color=POSITIVE, markersize=6 if len(heights) <= 256 else 2.5)
        else:
            cuts = np.arange(columns) * count // columns
            lows, highs = np.fmin.reduceat(part, cuts), np.fmax.reduceat(part, cuts)
            places = slot - 0.5 + (np.arange(columns) + 0.5) / columns
            ax.fill_between(places, lows, highs, step="mid", color=POSITIVE, linewidth=0.8)
    shown = range(0, len(present), len(present) // 16 + 1)
    label_ticks(ax.xaxis, shown, [present[slot] for slot in shown])
    ax.set_xlim(-0.5, max(len(present), 1) - 0.5)
    ax.set_xlabel(f"{unit}, by size")
    return ax


def _in_size_order(table: Array, n: int) -> tuple[Array, Array]:
    order = size_order(n)
    return table[order], bits.table_sizes(n)[order]


def values(f: FunctionLike | Samples, *, ax: "Axes | None" = None) -> "Axes":
    """Draw all the values of a set function, or the observed ones of samples."""
    if isinstance(f, Samples):
        order = bits.by_size(bits.pack(f.sets))
        heights, sizes = f.values[order], f.sets.sum(axis=1)[order]
    else:
        table = as_function("f", f).table()
        heights, sizes = _in_size_order(table.values, table.n)
    ax = _draw(axes(ax), heights, sizes, "subsets")
    ax.set_ylabel("value")
    return ax


def spectrum(spectrum: Spectrum, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the amplitudes of a spectrum; of a sparse one, only the stored terms.

    A term at the empty set that dwarfs the others, as the mean does, is written out off the scale.
    Signs are the paper's, so raising the value is negative in models 3 and 5; see `plot.effects`.
    """
    terms = as_spectrum(spectrum)
    if is_full(terms):
        heights, sizes = _in_size_order(terms.amplitudes, terms.n)
    else:
        terms = in_size_order(terms)
        heights, sizes = terms.amplitudes, orders_of(terms)
    ax = _draw(axes(ax), heights, sizes, "frequencies")
    ax.set_ylabel(f"amplitude in model {terms.model.value}")
    if len(sizes) > 1 and sizes[0] == 0:
        _scale_to_the_others(ax, float(heights[0]), heights[1:])
    note_signs(ax)
    return ax


def _scale_to_the_others(ax: "Axes", constant: float, others: Array) -> None:
    low, high = min(float(others.min()), 0), max(float(others.max()), 0)
    span = high - low
    if not 0 < span < np.inf or low - span / 2 <= constant <= high + span / 2:
        return
    ax.set_ylim(low - span / 10, high + span / 10)
    arrow, height, side = ("↑", 0.99, "top") if constant > high else ("↓", 0.01, "bottom")
    ax.text(0.01, height, f"{arrow} {constant:.4g} at {{}}", va=side, transform=ax.transAxes)


def energy(spectrum: Spectrum, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the sum of squared amplitudes at each order, on a logarithmic scale."""
    terms = as_spectrum(spectrum)
    energies = terms.energy()[: terms.order + 1]
    ax = axes(ax)
    ax.bar(np.arange(len(energies)), energies, color=POSITIVE, log=bool(energies.any()))
    ax.set_xticks(range(0, len(energies), len(energies) // 16 + 1))
    ax.set_xlabel("order")
    ax.set_ylabel(f"energy in model {terms.model.value}")
    return ax
