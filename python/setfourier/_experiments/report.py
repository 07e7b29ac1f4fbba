"""Effects in words and tables, for the terminal and the notebook."""

import math

import numpy as np

from .._functions import display
from .._functions.subsets import Subsets
from .._support.inputs import Array
from .analysis import Analysis, columns_at, fit_of, strongest
from .fit import Fit
from .selection import has_room

_SHOWN_TERMS, _SHOWN_ALIASES, _SHOWN_ORDERS = 20, 3, 12
_WHY_NONE = "No degrees of freedom are left, so the fit is exact by construction and has no R²."
_OF_PREDICTIONS = (
    "The values are a fit's predictions, so there are no errors: "
    "analyse the observations that it was fitted to."
)


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _first(names: list[str], total: int) -> str:
    """Return the first few of `total` names."""
    shown = names[:_SHOWN_ALIASES]
    return ", ".join(shown + ["..."] * (total > len(shown)))


def _names(fit: Fit, terms: Subsets) -> list[str]:
    return ["·".join(map(str, labels)) for labels in fit.ground.subsets(terms)]


def term_names(fit: Fit, places: Array) -> list[str]:
    return _names(fit, fit.terms(places + 1))


def alias_text(fit: Fit, place: int, most: int | None) -> str:
    """Return what an effect includes, such as "+ B·C - 0.5 A·D". Place -1 is the intercept."""
    if fit.aliases is None:
        return ""
    terms, shares = fit.aliases.of(place + 1)
    parts = []
    for name, share in zip(_names(fit, terms[:most]), shares.tolist(), strict=False):
        size = f"{abs(share):.3g} "
        parts.append(f"{'+' if share > 0 else '-'} {'' if size == '1 ' else size}{name}")
    hidden = len(terms) - len(parts)
    return " ".join(parts) + (f" and {hidden:,} more" if hidden else "")


def _cell(key: str, number: float) -> str:
    if key in ("p", "adjusted_p") and number < 1e-300:
        return "<1e-300"
    digits = {"t": 4, "p": 3, "adjusted_p": 3}.get(key, 6)
    return "" if math.isnan(number) else f"{number + 0:.{digits}g}"


def term_table(found: Analysis, places: Array) -> list[display.Grid]:
    """Return the table of these terms, if there are any, without columns that would be blank."""
    if not len(places):
        return []
    fit, level = fit_of(found), f"{100 * found.confidence:.6g}%"
    titles = {"low": f"{level} low", "high": f"{level} high", "adjusted_p": "adjusted p"}
    columns = {"term": term_names(fit, places)}
    for key, column in columns_at(found, places).items():
        columns[titles.get(key, key)] = [_cell(key, number) for number in column.tolist()]
    columns["aliases"] = [alias_text(fit, place, _SHOWN_ALIASES) for place in places.tolist()]
    filled = {key: cells for key, cells in columns.items() if any(cells) or key == "term"}
    return [display.Grid(filled, text_columns=("term", "aliases"))]


def _order_table(found: Analysis) -> list[display.Grid]:
    fit = fit_of(found)
    orders = list(found.variance_shares)[:_SHOWN_ORDERS]
    if not orders or fit.is_constant:
        return []

    def fixed(by_order: dict[int, float]) -> list[str]:
        return ["" if math.isnan(by_order[k]) else f"{by_order[k]:.4f}" for k in orders]

    columns = {
        "order": [str(order) for order in orders],
        "terms": [f"{fit.scores[order].terms - fit.scores[order - 1].terms:,}" for order in orders],
        "share of variance": fixed(found.variance_shares),
        "held-out R²": fixed(found.held_out_r_squared),
    }
    if len(orders) < len(found.variance_shares):
        for cells in columns.values():
            cells.append("...")
    return [display.Grid({key: cells for key, cells in columns.items() if any(cells)})]


def on_baseline(fit: Fit) -> str:
    """Say so if an element stands in for the empty set, and so has no effect of its own."""
    aliases = fit.aliases
    if aliases is None or not fit.lacks_baseline:
        return ""
    in_intercept, in_effects = np.split(aliases.shares.indices, [aliases.shares.indptr[1]])
    # An element that never varies is in the intercept alone.
    places = np.intersect1d(in_intercept, in_effects)
    places = places[(aliases.terms.sizes()[places] == 1) & ~aliases.is_partial[places]]
    if not len(places):
        return ""
    listed = _first(_names(fit, aliases.terms[places[:_SHOWN_ALIASES]]), len(places))
    return (
        "there is no row for the empty set (wild type), so effects are measured against "
        f"{listed}, which the table leaves out"
    )


def heading(found: Analysis, shown: int) -> list[str]:
    fit = fit_of(found)
    judged = sum(not math.isnan(score) for score in found.held_out_r_squared.values())
    how = ", chosen by cross-validation" if fit.was_chosen and judged > 1 else ""
    lines = [
        f"{fit.kind.name.capitalize()} effects up to order {found.order}{how}.",
        f"An element's effect is {fit.kind.meaning}.",
    ]
    if cause := on_baseline(fit):
        lines.append(f"Warning: {cause}.")
    if shown < fit.count:
        by = "|t|" if fit.noise.deviation > 0 else "size"
        largest = "largest" if shown == 1 else f"{shown:,} largest"
        lines.append(f"The {largest} of {_counted(fit.count, 'term')}, by {by}.")
    return lines


def _notes(found: Analysis, order_option: str) -> list[str]:
    """Return how good the fit is, how its errors were found, and what it leaves out.

    `order_option` is how to ask for an order: "order=" in Python, and "--order " in the command.
    """
    fit, freedom = fit_of(found), found.degrees_of_freedom
    aliases = alias_text(fit, -1, _SHOWN_ALIASES).removeprefix("+ ")
    lines = [f"Intercept {found.intercept + 0:.6g}{aliases and f' (includes {aliases})'}."]
    if fit.is_constant:
        lines.append("The values are equal to within rounding, so there is nothing to explain.")
    elif fit.is_of_predictions:
        lines.append(_OF_PREDICTIONS)
    elif freedom:
        lines.append(
            f"R² = {found.r_squared:.6f}. Residual deviation {found.residual_deviation:.6g}, "
            f"on {_counted(freedom, 'degree')} of freedom."
        )
    else:
        lines.append(_WHY_NONE)
    if fit.count and not (fit.is_constant or fit.is_of_predictions):
        lines += _on_errors(fit, order_option)
    return lines + _on_terms(fit) + _on_leaks(fit) + _on_order(fit, order_option)


def _on_errors(fit: Fit, order_option: str) -> list[str]:
    source, adjusted = fit.noise.source, "Adjusted p is by Holm's method."
    if source == "exact":
        return ["The fit leaves nothing but rounding, so the errors are 0 and nothing is tested."]
    if source == "resolution":
        return [
            "So few residuals can be 0 by chance where values come in steps.",
            f"Errors are those of rounding to such a step, and the noise may be larger. {adjusted}",
        ]
    if source == "lenth":
        freedom = f"{fit.noise.freedom:,.6g} degree{'s' * (fit.noise.freedom != 1)}"
        return [
            f"Errors are by Lenth's method, on {freedom} of freedom. {adjusted}",
            "The method assumes that most factorial effects are only noise.",
        ]
    if source != "none":
        return [f"Errors are from the {source}. {adjusted}"]
    lower = [order for order in range(1, fit.order) if fit.scores[order].terms < fit.rows]
    advice = f", or give {order_option}{lower[-1]}" if lower else ""
    return [f"The noise cannot be estimated, so there are no errors: add replicates{advice}."]


def _on_terms(fit: Fit) -> list[str]:
    aliases, n = fit.aliases, fit.ground.n
    if aliases is None:
        return []
    lines = []
    is_alias = np.bincount(aliases.shares.indices, minlength=len(aliases.terms)) > 0
    if len(in_effects := aliases.shares.indices[aliases.shares.indptr[1] :]):
        is_partial = aliases.is_partial[in_effects].any()
        how = "in the shares shown" if is_partial else "which the data cannot tell apart"
        lines.append(f"Each effect includes those of its aliases, {how}.")
    possible = sum(math.comb(n, size) for size in range(1, fit.order + 1))
    is_within = aliases.terms.sizes() <= fit.order
    if absent := possible - fit.count - int((is_alias & is_within).sum()):
        places = np.flatnonzero(is_within & ~is_alias)[:_SHOWN_ALIASES]
        examples = _names(fit, aliases.terms[places])
        listed = f" ({_first(examples, absent)})" if examples else ""
        count = _counted(absent, "term") if absent < 10**15 else "Most terms"
        lines.append(f"Left out, as the data cannot show them: {count.lower()}{listed}.")
    return lines


def _on_leaks(fit: Fit) -> list[str]:
    """Return what the effects may include beyond the aliases that are listed."""
    aliases, n = fit.aliases, fit.ground.n
    if not fit.count:
        return []
    lines = []
    if aliases is not None and aliases.has_leaks:
        line, following = "Unfitted terms can leak into any effect", fit.order + 1
        if aliases.order >= following:
            line += f"; partial aliases are listed only at order {following}"
            line += f", from a share of {fit.kind.least_share}"
        lines.append(f"{line}.")
    has_leaks = fit.order < n if aliases is None else aliases.has_leaks
    if has_leaks and not fit.kind.is_signed:
        lines.append(
            "Each effect also includes part of the unfitted terms that contain it, listed or not."
        )
    if aliases is not None and aliases.order < n:
        size = _counted(aliases.order, "element")
        lines.append(f"Aliases of more than {size} may be missing from the list.")
    return lines


def _on_order(fit: Fit, order_option: str) -> list[str]:
    following = fit.order + 1
    if fit.untried_terms:
        line = f"Order {following} was not tried, as it has up to {fit.untried_terms:,} terms"
        advice = f"; {order_option}{following} fits it" if has_room(fit.untried_terms) else ""
        return [f"{line}{advice}."]
    if following < len(fit.scores) and fit.scores[following].terms == fit.rows:
        cause = f"Order {following} leaves no observation to hold out"
        return [f"{cause}, so it was not judged; {order_option}{following} fits it."]
    return []


def why_absent(fit: Fit, members: list[int]) -> str:
    [name] = _names(fit, Subsets.from_lists([members], fit.ground.n))
    if clash := fit.ground.clash(np.isin(np.arange(fit.ground.n), members)):
        return f"{name} cannot exist: {clash}"
    aliases = fit.aliases
    if aliases is not None and members in (known := aliases.terms.lists()):
        column = known.index(members)
        if len(places := aliases.shares[:, column].nonzero()[0]):
            names = _names(fit, fit.terms(places))
            listed = _first([each or "the intercept" for each in names], len(names))
            what = "an alias, and is"
            if aliases.is_partial[column]:
                what = f"above the fitted order, which is {fit.order}, and is partly"
            return f"{name} is {what} included in {listed}"
    if len(members) > fit.order:
        return f"{name} is above the fitted order, which is {fit.order}"
    return f"{name} is left out, as the data cannot show it"


def shown_terms(found: Analysis, count: int) -> Array:
    """Return all terms as they stand if there are at most `count`, and else the strongest."""
    total = fit_of(found).count
    return np.arange(total) if total <= count else strongest(found, count)


def summary(found: Analysis, order_option: str) -> list[display.Part]:
    """Return what follows the table of terms."""
    return [_notes(found, order_option), *_order_table(found)]


def in_python(found: Analysis) -> list[display.Part]:
    """Return what `print` and a notebook show."""
    places = shown_terms(found, _SHOWN_TERMS)
    after = summary(found, "order=")
    return [heading(found, len(places)), *term_table(found, places), *after]
