"""From data to effects, step by step."""

import os
import warnings
from typing import Literal

from numpy.typing import ArrayLike

from ..._functions.base import FunctionLike
from ..._functions.samples import Samples
from ..._support import checks, frames
from . import complete, kinds, report, sites
from .observations import Observations
from .regression import MOST_SEARCHED_TERMS, RegressionFit
from .result import Effects


class AlternativesError(ValueError):
    """The kind of effect is not defined for these data. `cause` says why, without advice."""

    cause = ""


def effects(
    data: Samples | FunctionLike,
    *,
    order: int | Literal["auto"] | None = None,
    kind: Literal["factorial", "averaged", "reference"] = "factorial",
    weights: ArrayLike | None = None,
    confidence: float = 0.95,
) -> Effects:
    """Return the effects of elements and their interactions, with standard errors and p-values.

    An element that raises the value has a positive effect. The errors come from replicates or
    residuals; with neither, from Lenth's method if the design is orthogonal, and else they are NaN.
    Terms that the data cannot tell apart are reported once, under the first of lowest order.

    Args:
        data: `Samples`, a set function, or its 2^n values. They must be real and finite.
            `read_table` makes samples of a file or a data frame.
        order: The most elements in a term. "auto" chooses by leave-one-out cross-validation.
            None means every order for a complete table, and "auto" for any other.
        kind: With b the coefficient of a term of d elements on columns of -1 and +1, "factorial"
            is 2b, as in designed experiments, and "averaged" is 2^d b, the Banzhaf interaction.
            "reference" is the coefficient on columns of 0 and 1, as in epistasis against a wild
            type. It is the only kind where elements are alternatives at a site (A12G, A12T).
        weights: One for each observation, in proportion to 1 / variance. A row of weight 0 is
            left out, and counts for no degree of freedom. For samples from `read_table`, weights
            go by position among the rows that were kept; see `account.rows_left_out`.
        confidence: The level of the intervals, between 0 and 1.

    Returns:
        An `Effects`, which prints as a table.

    >>> from setfourier import Table
    >>> E = effects(Table([10, 30, 14, 42], ["heat", "stir"]))
    >>> E["heat"], E["stir"], E["heat", "stir"]
    (24.0, 8.0, 4.0)
    """
    if frames.is_frame(data) or isinstance(data, str | os.PathLike):
        raise _unread(data)
    checks.choice("kind", kind, kinds.KINDS)
    if not 0 < checks.real("confidence", confidence) < 1:
        raise ValueError(f"confidence must be between 0 and 1, such as 0.95; got {confidence}")
    if isinstance(order, str) and order != "auto":
        raise ValueError(f'order must be an integer, "auto" or None, got {order!r}')
    fixed = None if order is None or isinstance(order, str) else checks.integer("order", order, 0)

    observations = Observations(data, weights)
    groups = sites.alternatives(observations)
    if groups and kind != "reference":
        raise _undefined(kind, [observations.ground.labels[element] for element in groups[0]])
    highest = observations.n - sum(len(group) - 1 for group in groups)
    if fixed is not None:
        fixed = min(fixed, highest)
    elif order is None and _has_every_combination(observations, groups):
        fixed = highest

    method = complete.TableFit if complete.suits(observations, fixed) else RegressionFit
    fit = method(observations, kind, fixed)
    found = Effects(fit, observations, kind, float(confidence), was_chosen=fixed is None)
    if cause := report.on_baseline(found):
        advice = "add a row with no elements, which a file may call WT"
        warnings.warn(f"{cause}; {advice}", RuntimeWarning, stacklevel=2)
    return found


def _unread(data: object) -> TypeError:
    what, name = ("a data frame", "frame") if frames.is_frame(data) else ("a path", "path")
    saved = ", or load(path) for a file from save" * (name == "path")
    return TypeError(
        f"data must be Samples, a set function or its values, got {what}; "
        f"use effects(read_table({name})){saved}"
    )


def _has_every_combination(data: Observations, groups: list[list[int]]) -> bool:
    # With alternatives there is no transform, and a term for each cell may be too many.
    is_small = data.cells <= MOST_SEARCHED_TERMS
    return data.is_complete or (is_small and data.cells == sites.combinations(data.n, groups))


def _undefined(kind: str, labels: list[str]) -> AlternativesError:
    cause = (
        f"{labels[0]!r} and {labels[1]!r} are alternatives at one site, "
        f"where {kind} effects are not defined"
    )
    error = AlternativesError(f'{cause}; use kind="reference"')
    error.cause = cause
    return error
