"""From data to effects, step by step."""

import os
import warnings
from collections.abc import Mapping
from typing import Any, Literal

from numpy.typing import ArrayLike

from .._functions.base import FunctionLike
from .._functions.factors import ImpossibleSetError
from .._functions.ground import Ground
from .._functions.samples import Samples
from .._support import blas, checks, frames
from . import complete, report
from .coding import KINDS, Kind
from .observations import Observations
from .regression import MOST_SEARCHED_TERMS, RegressionFit
from .result import Effects


def effects(
    data: Samples | FunctionLike,
    *,
    order: int | Literal["auto"] | None = None,
    kind: Literal["factorial", "averaged", "reference"] = "factorial",
    weights: ArrayLike | Mapping[Any, float] | None = None,
    confidence: float = 0.95,
) -> Effects:
    """Return the effects of elements and their interactions, with standard errors and p-values.

    Use it when something was measured under combinations of factors, mutations or ingredients,
    which are the elements. A term is a group of elements, and its order is their number. The effect
    of one element is how much its presence raises the value. That of a pair, an interaction, says
    how much the effect of one depends on the other. All are fitted by least squares.

    Parameters
    ----------
    data : Samples, SetFunction, array_like or mapping
        The measurements, which must be real and finite. In `Samples`, repeated subsets are
        replicates, and subsets may be absent. A set function, or its 2^n values in bitmask order,
        gives one observation of each. An `Estimate` stands for the answers that it rests on. Other
        predictions, such as its table or the result of `fit`, get effects without errors. For a
        file or a data frame, pass `read_table(source)`.
    order : int or "auto", optional
        The most elements in a term. "auto" starts from 1, and moves to a higher order if that
        predicts held-out observations better and its added terms pass an F test at 1%. The default
        is every order if the data have every combination, and else "auto".
    kind : {"factorial", "averaged", "reference"}, default "factorial"
        What an effect is. Let b be the coefficient of a term of d elements, on columns that are -1
        for absent and +1 for present.

        - "factorial" is 2b, as in designed experiments. For one element, that is the change in the
          mean from absent to present.
        - "averaged" is 2^d b: the Banzhaf interaction, or epistasis averaged over backgrounds.
        - "reference" is the coefficient on columns of 0 and 1: the Möbius coefficient, or epistasis
          against a wild type. For one element, that is the change with all others absent.

        If one of the data's `factors` has several elements, as the alleles A12G and A12T of a site
        do, only "reference" is defined. The other kinds average over sets that cannot exist.
    weights : array_like or mapping, optional
        One for each observation, in proportion to 1 / variance, in the order in which `data` lists
        them. Beside a set function or values that are keyed by subset, they may be keyed too. A row
        of weight 0 is left out, and counts for no degree of freedom. For samples from `read_table`,
        drop the weights of the rows in `account.rows_left_out`.
    confidence : float, default 0.95
        The level of the intervals, strictly between 0 and 1.

    Returns
    -------
    Effects
        The effects with their errors, intervals and p-values. It prints as a table.

    Raises
    ------
    TypeError
        If `data` is a path, a data frame or `Effects`, its values are complex, or an option's type
        is wrong.
    ValueError
        If there is no observation, a value is not finite, or an option is out of range. Also if the
        weights are negative, all zero, too uneven or not one for each observation.
    ImpossibleSetError
        If a factor has several elements, unless `data` is `Samples` and `kind` is "reference".
    OverflowError
        If an effect is too large for float64.
    {too_large}
    {over_budget}

    Warns
    -----
    RuntimeWarning
        If the fit keeps fewer than five digits, or integers are too large to be fitted without
        rounding. Also if there is no row for the empty set, so that an element becomes the baseline
        and has no effect of its own.

    See Also
    --------
    read_table : Makes samples of a file or a data frame.
    fit : Least squares in any model, without errors.
    plot.effects, plot.half_normal : Pictures of the result.

    Notes
    -----
    The errors come from replicates or residuals. With neither, they come from Lenth's method if the
    design is orthogonal, and else they are NaN. They assume independent noise of equal variance, or
    of the variance that the weights give, and do not allow for the choice of order. Residuals of 0
    prove a fit exact on 10 degrees of freedom, or on fewer if the values do not come in steps or
    are computed, as those of a `GraphCut` or a `MaskedModel` are. An `Oracle` may give readings.

    Terms that the data cannot tell apart are reported once, under the first of lowest order. The
    result's `aliases` names the others.

    A complete table needs only the fast transform, if it is equally replicated or fitted at every
    order. Other data need about 48 bytes times the square of the number of terms, and for those
    "auto" tries no order beyond 1 with more than 4,096 terms.

    References
    ----------
    Yates (1937), The Design and Analysis of Factorial Experiments.

    Box, Hunter and Hunter (2005), Statistics for Experimenters, second edition.

    Lenth (1989), Quick and easy analysis of unreplicated factorials.

    Holm (1979), A simple sequentially rejective multiple test procedure.

    Poelwijk, Krishna and Ranganathan (2016), The context-dependence of mutations: a linkage of
    formalisms.

    Examples
    --------
    A yield is 10 with neither heat nor stirring, 30 with heat, 14 with stirring and 42 with both.
    Heat adds 20 or 28, which is 24 on average.

    >>> import setfourier as sf
    >>> yields = sf.Table([10, 30, 14, 42], ["heat", "stir"])
    >>> E = sf.effects(yields)
    >>> E["heat"], E["stir"], E["heat", "stir"]
    (24.0, 8.0, 4.0)

    Against the run with neither, heat adds 20 and stirring 4. Together they add 8 more than that.

    >>> E = sf.effects(yields, kind="reference")
    >>> E["heat"], E["stir"], E["heat", "stir"]
    (20.0, 4.0, 8.0)
    """
    _require_measurements(data)
    checks.choice("kind", kind, tuple(KINDS))
    if not 0 < checks.real("confidence", confidence) < 1:
        raise ValueError(f"confidence must be between 0 and 1, such as 0.95; got {confidence}")
    if isinstance(order, str) and order != "auto":
        raise ValueError(f'order must be an integer, "auto" or None, got {order!r}')
    fixed = None if order is None or isinstance(order, str) else checks.integer("order", order, 0)

    observations = Observations(data, weights)
    _require_defined(KINDS[kind], observations.ground)
    highest = len(observations.ground.factors)
    if fixed is not None:
        fixed = min(fixed, highest)
    elif order is None and _has_every_combination(observations):
        fixed = highest

    method = complete.TableFit if complete.suits(observations, fixed) else RegressionFit
    fit = blas.limited(method)(observations, KINDS[kind], fixed)
    found = Effects(fit, observations, float(confidence))
    if cause := report.on_baseline(fit):
        advice = "add a row with no elements, which a file may call WT"
        warnings.warn(f"{cause}; {advice}", RuntimeWarning, stacklevel=2)
    return found


def _require_measurements(data: object) -> None:
    if isinstance(data, Effects):
        got = "Effects; pass the data that they were fitted to"
    elif frames.is_frame(data):
        got = "a data frame; use effects(read_table(frame))"
    elif isinstance(data, str | os.PathLike):
        got = "a path; use effects(read_table(path)), or load(path) for a file from save"
    else:
        return
    raise TypeError(f"data must be Samples, a set function or its values, got {got}")


def _require_defined(kind: Kind, ground: Ground) -> None:
    if kind.is_signed and ground.factors.exclusive:
        first, second, *_ = (ground.labels[element] for element in ground.factors.exclusive[0])
        raise ImpossibleSetError(
            f"{first!r} and {second!r} are alternatives at one site, "
            f"where {kind.name} effects are not defined",
            'use kind="reference"',
        )


def _has_every_combination(data: Observations) -> bool:
    # With alternatives there is no transform, and a term for each cell may be too many.
    if data.ground.factors.exclusive and data.cells <= MOST_SEARCHED_TERMS:
        return data.cells == data.ground.factors.count_sets()
    return data.is_complete
