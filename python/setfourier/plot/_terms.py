"""Pictures that name the elements."""

from typing import TYPE_CHECKING

import numpy as np

from .._functions.base import FunctionLike, as_function
from .._functions.spectrum import Spectrum
from .._methods.attribution.indices import interactions as interaction_indices
from .._support import checks, inputs
from ._canvas import FAINT, NEGATIVE, POSITIVE, as_spectrum, axes, label_ticks, note_signs

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ROWS = 40


def top_terms(spectrum: Spectrum, k: int = 20, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the k largest terms as bars, above a grid that marks each term's elements.

    The term at the empty set is left out, as it usually dwarfs the others. The grid shows at most
    the 40 elements that occur most.
    Signs are the paper's, so raising the value is negative in models 3 and 5; see `plot.effects`.
    """
    terms = as_spectrum(spectrum).top(checks.integer("k", k, 1) + 1)
    kept = np.flatnonzero(terms.support.any(axis=1) & (terms.amplitudes != 0))[:k]
    support = terms.support[kept]
    heights = inputs.finite("the amplitudes", terms.amplitudes[kept], real=True).astype(float)
    uses = support.sum(axis=0)
    shown = np.sort(np.argsort(-uses, kind="stable")[: min(np.count_nonzero(uses), _MOST_ROWS)])
    ax = axes(ax, (7.5, 3 + 0.2 * len(shown)))
    places = np.arange(len(heights))
    ax.bar(places, heights, color=[POSITIVE if height > 0 else NEGATIVE for height in heights])
    ax.axhline(0, color="black", linewidth=0.6)
    ax.set_xticks([])

    # The grid takes the lower part of the axes' own box, so it fits any layout.
    share = max(len(shown), 1) / (max(len(shown), 1) + 14)
    low, high = ax.get_ylim()
    ax.set_yticks([tick for tick in ax.get_yticks() if low <= tick <= high])
    ax.set_ylim(high - (high - low) / (1 - share), high)
    ax.spines[["top", "right", "bottom"]].set_visible(False)
    ax.spines["left"].set_bounds(low, high)
    ax.set_ylabel(f"amplitude in model {terms.model.value}", y=(1 + share) / 2)
    grid = ax.inset_axes((0, 0, 1, share), sharex=ax)
    term, row = np.nonzero(support[:, shown])
    grid.scatter(*np.meshgrid(places, np.arange(len(shown))), s=36, color=FAINT)
    for place in np.unique(term):
        grid.plot(term[term == place], row[term == place], "o-", color="black", markersize=5.5)
    label_ticks(grid.yaxis, range(len(shown)), [terms.elements[i] for i in shown], fontsize="small")
    grid.set_ylim(max(len(shown), 1) - 0.5, -0.5)
    grid.tick_params(length=0)
    grid.set_frame_on(False)
    if hidden := np.count_nonzero(uses) - len(shown):
        grid.set_xlabel(f"{hidden} more elements not shown")
    note_signs(ax)
    return ax


def interactions(f: FunctionLike, index: str = "k-SII", *, ax: "Axes | None" = None) -> "Axes":
    """Draw an interaction index of all pairs as a heat map.

    Of more than 40 elements, those with the strongest interactions are shown.
    """
    function = as_function("f", f)
    pairs = {key: v for key, v in interaction_indices(function, index, 2).items() if len(key) == 2}
    strength = dict.fromkeys(function.elements, 0.0)
    for pair, value in pairs.items():
        for label in pair:
            strength[label] += abs(value)
    strongest = set(sorted(strength, key=lambda label: -strength[label])[:_MOST_ROWS])
    labels = [label for label in function.elements if label in strongest]
    matrix = np.array([[pairs.get((a, b), pairs.get((b, a), 0.0)) for b in labels] for a in labels])
    matrix = matrix.reshape(len(labels), len(labels))
    limit = float(np.abs(matrix).max(initial=0)) or 1.0
    np.fill_diagonal(matrix, np.nan)

    ax = axes(ax, (7, 6))
    image = ax.imshow(matrix, cmap="RdBu", vmin=-limit, vmax=limit)
    ax.set_facecolor(FAINT)
    size = "small" if len(labels) <= 25 else "x-small"
    label_ticks(ax.xaxis, range(len(labels)), labels, rotation=90, fontsize=size)
    label_ticks(ax.yaxis, range(len(labels)), labels, fontsize=size)
    ax.figure.colorbar(image, ax=ax, label=f"{index} of the pair", shrink=0.8)
    return ax
