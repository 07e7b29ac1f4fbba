"""Pictures with the subsets in order of size, as in the paper."""

import numpy as np

from .._arrays import bits
from .._arrays.size_order import size_order
from .._experiments.result import Effects
from .._functions.base import FunctionLike, as_function
from .._functions.samples import Samples
from .._functions.spectra import in_size_order
from .._functions.spectrum import Spectrum, store_of
from .._support import inputs
from .._support.inputs import Array
from ._canvas import (
    FAINT,
    POSITIVE,
    Axes,
    as_spectrum,
    axes,
    label_ticks,
    note_signs,
    with_plot_text,
)

# Beyond this many points, each column of pixels shows the range of its points.
_MOST_POINTS = 2048


def _draw(ax: Axes, heights: Array, sizes: Array, unit: str) -> Axes:
    """`sizes` ascend. Each size gets an equal width, or the few small sets would be invisible."""
    # Only the type is checked, as a value that is not finite just leaves a gap.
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
            # Matplotlib's default for `where` fails on NumPy 1.24.0.
            where = np.isfinite(lows)
            ax.fill_between(places, lows, highs, where, step="mid", color=POSITIVE, linewidth=0.8)
    shown = range(0, len(present), len(present) // 16 + 1)
    label_ticks(ax.xaxis, shown, [present[slot] for slot in shown])
    ax.set_xlim(-0.5, max(len(present), 1) - 0.5)
    ax.set_xlabel(f"{unit}, by size")
    return ax


def _in_size_order(table: Array, n: int) -> tuple[Array, Array]:
    order = size_order(n)
    return table[order], bits.table_sizes(n)[order]


@with_plot_text
def values(f: FunctionLike, *, ax: Axes | None = None) -> Axes:
    """Draw the values of a set function, with the subsets in order of size.

    Each subset is a point. Each size gets a band of the same width, so that the few small sets
    are as easy to see as the many of middle size.

    Parameters
    ----------
    f : SetFunction, Samples, Effects, array_like or mapping
        A set function, of which all 2^n values are drawn, or `Samples`, of which the observed
        ones are. A 1-D array in bitmask order, a pandas Series and a mapping `{subset: value}`
        all stand for a `Table`. Of `Effects`, the fitted values are drawn.
    {ax_and_returns}

    Raises
    ------
    TypeError
        If `f` is none of these, or its values are complex.
    ValueError
        If an array or a mapping is not a whole table.
    {too_large}
    {over_budget}
    {no_matplotlib}

    See Also
    --------
    spectrum : The same picture for the terms of a spectrum.

    Notes
    -----
    Where a band has too many points to tell apart, it shows their range at each place instead.

    Examples
    --------
    >>> import setfourier as sf
    >>> profit = sf.Table([0, 10, 20, 50, 5, 15, 25, 55], ["Ann", "Bob", "Cy"])
    >>> ax = sf.plot.values(profit)
    >>> ax.figure.savefig("values.png")
    """
    if isinstance(f, Samples):
        order = bits.by_size(bits.pack(f.sets))
        heights, sizes = f.values[order], f.sets.sum(axis=1)[order]
    else:
        table = as_function("f", f).table()
        heights, sizes = _in_size_order(table.values, table.n)
    ax = _draw(axes(ax), heights, sizes, "subsets")
    ax.set_ylabel("value")
    return ax


@with_plot_text
def spectrum(spectrum: Spectrum | Effects, *, ax: Axes | None = None) -> Axes:
    """Draw the amplitudes of a spectrum, with the frequencies in order of size.

    {terms}

    Each term is a point, and each order gets a band of the same width. Of a sparse spectrum, only
    the stored terms are drawn. If the term at the empty set would dwarf the others, as a mean
    does, it is left off the scale and written out instead.

    Parameters
    ----------
    {spectrum}
    {ax_and_returns}

    Raises
    ------
    TypeError
        If `spectrum` is not a `Spectrum` or `Effects`, or its amplitudes are complex.
    {no_matplotlib}

    See Also
    --------
    top_terms : The largest terms, with the names of their elements.
    energy : One bar for each order.

    Notes
    -----
    {signs}

    Where a band has too many points to tell apart, it shows their range at each place instead.

    Examples
    --------
    >>> import setfourier as sf
    >>> profit = sf.Table([0, 10, 20, 50, 5, 15, 25, 55], ["Ann", "Bob", "Cy"])
    >>> ax = sf.plot.spectrum(sf.transform(profit, sf.Model.DELAY))
    >>> ax.figure.savefig("spectrum.png")
    """
    terms = as_spectrum(spectrum)
    if store_of(terms).is_full:
        heights, sizes = _in_size_order(terms.amplitudes, terms.n)
    else:
        terms = in_size_order(terms)
        heights, sizes = terms.amplitudes, store_of(terms).orders()
    ax = _draw(axes(ax), heights, sizes, "frequencies")
    ax.set_ylabel(f"amplitude in model {terms.model.value}")
    if len(sizes) > 1 and sizes[0] == 0:
        _scale_to_the_others(ax, float(heights[0]), heights[1:])
    note_signs(ax)
    return ax


def _scale_to_the_others(ax: Axes, constant: float, others: Array) -> None:
    low, high = min(float(others.min()), 0), max(float(others.max()), 0)
    span = high - low
    if not 0 < span < np.inf or low - span / 2 <= constant <= high + span / 2:
        return
    ax.set_ylim(low - span / 10, high + span / 10)
    arrow, height, side = ("↑", 0.99, "top") if constant > high else ("↓", 0.01, "bottom")
    ax.text(0.01, height, f"{arrow} {constant:.4g} at {{}}", va=side, transform=ax.transAxes)


@with_plot_text
def energy(spectrum: Spectrum | Effects, *, ax: Axes | None = None) -> Axes:
    """Draw the energy of a spectrum at each order, as bars on a logarithmic scale.

    {terms}

    The energy at an order is the sum of the squared amplitudes there. The bars go from order 0 to
    the highest that has a term. If they fall quickly, the low orders hold most of the spectrum.

    Parameters
    ----------
    {spectrum}
    {ax_and_returns}

    Raises
    ------
    TypeError
        If `spectrum` is not a `Spectrum` or `Effects`.
    {no_matplotlib}

    See Also
    --------
    setfourier.Spectrum.energy : The numbers that are drawn.

    Examples
    --------
    >>> import setfourier as sf
    >>> f = [3, 1, 1, -1]  # in model 5, three terms of amplitude 1: at {}, {0} and {1}
    >>> ax = sf.plot.energy(sf.transform(f, 5))
    >>> [float(bar.get_height()) for bar in ax.patches]
    [1.0, 2.0]
    >>> ax.figure.savefig("energy.png")
    """
    terms = as_spectrum(spectrum)
    energies = terms.energy()[: terms.order + 1]
    ax = axes(ax)
    ax.bar(np.arange(len(energies)), energies, color=POSITIVE, log=bool(energies.any()))
    ax.set_xticks(range(0, len(energies), len(energies) // 16 + 1))
    ax.set_xlabel("order")
    ax.set_ylabel(f"energy in model {terms.model.value}")
    return ax
