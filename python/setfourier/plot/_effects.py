"""Pictures of effects and of Shapley values, where what raises the value is positive."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._attribution.values import shapley as shapley_values
from .._experiments import report
from .._experiments.analysis import fit_of, intervals_at, strongest
from .._experiments.fit import Fit
from .._experiments.result import Effects
from .._functions.base import FunctionLike, as_function, offer_of
from .._functions.display import printable
from .._functions.labelled import Labelled, ground_of
from .._support import checks, inputs
from .._support.inputs import Array
from ._canvas import NEGATIVE, POSITIVE, Axes, axes, label_ticks, sign_colours, with_plot_text

_LONGEST_LABEL = 40
_MOST_POINTS, _MOST_NAMED = 2048, 10
_GREY = "#8c8c8c"
HALF_NORMAL_SIZE = 6.5, 4.5


def size_for_rows(count: int) -> tuple[float, float]:
    return 7.0, 1.6 + 0.26 * count


def _checked_fit(effects: Any) -> Fit:
    if not isinstance(effects, Effects):
        has_levels = isinstance(effects, Labelled) and ground_of(effects).factors.exclusive
        call = 'effects(samples, kind="reference")' if has_levels else "effects(data)"
        raise TypeError(f"expected Effects, got {type(effects).__name__}; use {call}")
    return fit_of(effects)


def _short(label: Any) -> str:
    text = printable(str(label))
    return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…"


def _name_rows(ax: Axes, labels: Sequence[Any], total: int, what: str) -> None:
    label_ticks(ax.yaxis, range(len(labels)), [_short(label) for label in labels])
    ax.set_ylim(max(len(labels), 1) - 0.5, -0.5)
    ax.axvline(0, color="black", linewidth=0.6, zorder=1)
    ax.spines[["top", "right"]].set_visible(False)
    if total > len(labels):
        ax.set_ylabel(f"{len(labels)} of {total:,} {what}")


def _effect_colours(effects: Effects, places: Array) -> Array:
    low, high = intervals_at(effects, places).T
    return np.where((low <= 0) & (high >= 0), _GREY, sign_colours(effects.values[places]))


@with_plot_text
def effects(effects: Effects, k: int = 20, *, ax: Axes | None = None) -> Axes:
    """Draw effects with their confidence intervals, largest first.

    An effect is the change in the value that is due to a term: one element, or the interaction of
    several. Positive effects are blue and negative ones red, but an effect is grey if its interval
    holds 0. Where the data cannot tell a term from others, its name says so. Where the noise is
    unknown, there are no intervals.

    Parameters
    ----------
    {effects}
    k : int, default 20
        The most terms to draw. Of more, those are chosen that have the largest `|t|`, which is
        the effect's magnitude divided by its standard error.
    {ax_and_returns}

    Raises
    ------
    TypeError
        If `effects` is not an `Effects`, or `k` is not an integer.
    ValueError
        If `k` is less than 1.
    {no_matplotlib}

    See Also
    --------
    setfourier.effects : Estimate the effects, and set the level of the intervals.
    half_normal : Which effects stand out from the noise.

    Examples
    --------
    {example_runs}
    >>> ax = sf.plot.effects(sf.effects(runs))
    >>> [label.get_text() for label in ax.get_yticklabels()][:2]
    ['heat', 'stir']
    >>> ax.figure.savefig("effects.png")
    """
    fit = _checked_fit(effects)
    places = strongest(effects, checks.integer("k", k, 1))
    places = places[np.argsort(-np.abs(effects.values[places]), kind="stable")]
    values, (low, high) = effects.values[places], intervals_at(effects, places).T
    colours = _effect_colours(effects, places).tolist()
    ax, rows = axes(ax, size_for_rows(len(places))), np.arange(len(places))
    has_intervals = effects.error_source != "none"
    ax.grid(axis="y", color="#f0f0f0")
    ax.set_axisbelow(True)
    if has_intervals:
        ax.hlines(rows, low, high, colors=colours, linewidth=1.6)
    ax.scatter(values, rows, s=24, c=colours, zorder=3)
    _name_rows(ax, _names(fit, places), len(effects), "terms")
    interval = f"with its {100 * effects.confidence:.6g}% interval"
    ax.set_xlabel(f"{effects.kind} effect, {interval if has_intervals else 'noise unknown'}")
    return ax


def _names(fit: Fit, places: Array) -> list[str]:
    """An aliased effect is not the term's alone, so its name says so."""
    names = report.term_names(fit, places)
    aliases = (report.alias_text(fit, place, 1) for place in places.tolist())
    return [f"{name} {alias}".strip() for name, alias in zip(names, aliases, strict=True)]


@with_plot_text
def half_normal(effects: Effects, *, ax: Axes | None = None) -> Axes:
    """Draw the magnitudes of effects against those that noise alone would give.

    This is Daniel's half-normal plot. An effect is the change in the value that is due
    to one element, or to the interaction of several. The magnitudes are sorted, and drawn against
    the quantiles of `|Z|` for a standard normal Z. Effects that are only noise follow the line,
    and real ones lie above it.

    An effect is grey if its confidence interval holds 0. Up to ten of the others are named.

    Parameters
    ----------
    {effects}
    {ax_and_returns}

    Raises
    ------
    TypeError
        If `effects` is not an `Effects`.
    {no_matplotlib}

    See Also
    --------
    effects : The effects with their intervals.

    Notes
    -----
    Where the standard errors differ, each effect is divided by its own. Where the noise is
    unknown, there is no line. Of more than 2,048 effects, the 1,024 largest and an even selection
    of the others are drawn.

    References
    ----------
    Daniel (1959), Use of half-normal plots in interpreting factorial two-level experiments.

    Examples
    --------
    {example_runs}
    >>> ax = sf.plot.half_normal(sf.effects(runs))
    >>> [text.get_text() for text in ax.texts]  # the effects that stand out
    ['heat']
    >>> ax.figure.savefig("half_normal.png")
    """
    from scipy import special

    fit = _checked_fit(effects)
    sizes, slope, label = _on_one_scale(effects)
    ranks = _ranks_to_draw(len(sizes))
    places = np.argsort(sizes, kind="stable")[ranks]
    # Rank r of m lies at the share p = (r + 1/2) / m, and |Z| has the quantile of Z at (1 + p) / 2.
    quantiles = special.ndtri(0.5 + 0.5 * (ranks + 0.5) / max(len(sizes), 1))
    colours = _effect_colours(effects, places)

    ax = axes(ax, HALF_NORMAL_SIZE)
    ax.scatter(quantiles, sizes[places], s=22, c=colours.tolist())
    right = 1.25 * quantiles.max(initial=1)
    ax.set_xlim(0, right)
    ax.set_ylim(0, 1.08 * sizes.max(initial=0) or 1)
    if slope is not None:
        ax.plot([0, right], [0, slope * right], color=_GREY, linewidth=0.8, label="noise alone")
    for colour, meaning in ((POSITIVE, "positive"), (NEGATIVE, "negative")):
        ax.plot([], [], "o", color=colour, markersize=4.5, label=meaning)
    ax.legend(loc="upper left", frameon=False)
    named = np.flatnonzero(colours != _GREY)[-_MOST_NAMED:]
    _name_points(ax, report.term_names(fit, places[named]), quantiles[named], sizes[places[named]])
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_xlabel("half-normal quantile")
    ax.set_ylabel(label)
    return ax


def _on_one_scale(effects: Effects) -> tuple[Array, float | None, str]:
    """Return magnitudes that share one standard error, that error if it is known, and a label."""
    label = f"|{effects.kind} effect|"
    if not (len(effects) > 0 and effects.errors[0] > 0):
        return np.abs(effects.values), None, label
    if np.allclose(effects.errors, effects.errors[0], atol=0):
        return np.abs(effects.values), effects.errors[0], label
    return np.abs(effects.t_values), 1.0, f"{label} / standard error"


def _ranks_to_draw(count: int) -> Array:
    """All of the largest, and a selection of the others, which merge into a line anyway."""
    ranks = np.arange(count)
    if count <= _MOST_POINTS:
        return ranks
    others = np.linspace(0, count - 1, _MOST_POINTS // 2).astype(int)
    return np.union1d(others, ranks[-_MOST_POINTS // 2 :])


def _name_points(ax: Axes, names: list[str], across: Array, heights: Array) -> None:
    """The points rise to the right. A name that would cover the one above it moves down."""
    gap, level = 0.04 * ax.get_ylim()[1], np.inf
    leader = {"arrowstyle": "-", "color": _GREY, "linewidth": 0.4, "relpos": (0, 0.5)}
    for name, x, y in reversed(list(zip(names, across, heights, strict=True))):
        level = min(y, level - gap)
        if level < gap / 2:
            return
        place = x + 0.025 * ax.get_xlim()[1], level
        text = ax.annotate(_short(name), (x, y), place, va="center", arrowprops=leader)
        text.set(fontsize="small", parse_math=False, usetex=False)


@with_plot_text
def shapley(f: FunctionLike, k: int = 20, *, ax: Axes | None = None) -> Axes:
    """Draw the Shapley values of the elements as bars, largest first.

    An element's Shapley value is what it adds to the value when it joins, averaged over all the
    orders in which the elements can join. Positive values are blue, and negative ones red. Those
    of an `Estimate` get their 95% intervals.

    Parameters
    ----------
    {f}
    k : int, default 20
        The most elements to draw. They are those whose values have the greatest magnitude.
    {ax_and_returns}

    Raises
    ------
    TypeError
        If `f` is not a set function, its values are complex, or `k` is not an integer.
    ValueError
        If `k` is less than 1, or a value is not finite.
    {too_large}
    {over_budget}
    {no_matplotlib}

    See Also
    --------
    setfourier.shapley : The numbers that are drawn.
    interactions : What pairs of elements add.

    Examples
    --------
    >>> import setfourier as sf
    >>> profit = sf.Table([0, 10, 20, 50], ["Ann", "Bob"])  # they share the extra 20
    >>> ax = sf.plot.shapley(profit)
    >>> [float(bar.get_width()) for bar in ax.patches]  # Bob, Ann
    [30.0, 20.0]
    >>> ax.figure.savefig("shapley.png")
    """
    function, count = as_function("f", f), checks.integer("k", k, 1)
    values = inputs.finite("the Shapley values", shapley_values(function), real=True).astype(float)
    places = np.argsort(-np.abs(values), kind="stable")[:count]
    ax = axes(ax, size_for_rows(len(places)))
    ax.barh(np.arange(len(places)), values[places], color=sign_colours(values[places]))
    if errors := offer_of(function).shapley_errors:
        margins = 1.96 * errors()[places]
        ax.errorbar(values[places], np.arange(len(places)), xerr=margins, fmt="none", color="black")
    _name_rows(ax, [function.elements[place] for place in places], function.n, "elements")
    ax.set_xlabel("Shapley value")
    return ax
