"""How far the Shapley values and the predictions may be off.

Both rest on the errors with which each answer would be predicted from the others. The prior has
seen those answers, so they are too small, by the margins in `settings`.
"""

import numpy as np

from .._arrays.bits import Sets
from .._support.inputs import Array
from . import design, settings
from .process import shapley
from .process.posterior import Posterior
from .process.training_set import TrainingSet
from .surrogate.function import Surrogate
from .surrogate.link import Link
from .surrogate.polynomials import chances_of_sizes, sizes_of
from .surrogate.quadrature import at, no_group, uniform
from .surrogate.rules import RuleSum
from .validation import Replica


def jackknife(posterior: Posterior, errors: Array, expected: Array, shares: Array) -> Array:
    """Return variances: the summed squares by which leaving out each pair would shift the values.

    `errors` and their `expected` variances are those of `leave_pair_out`, and `shares` those of
    each size's sets that are in doubt. Few pairs may make up such a sum. So it is averaged with one
    that is pooled over the elements, and widened by Student's t for Satterthwaite's freedom.
    """
    from scipy.special import ndtri, stdtrit

    prior, partners = posterior.prior, posterior.data.complements
    sizes = sizes_of(posterior.data.signs)
    influences = shapley.influences(posterior) * np.sqrt(shares[sizes, None])
    shifts = influences * errors[:, None]
    shifts += shifts[partners] * (partners >= 0)[:, None]
    # Each pair counts once, at its later row.
    squares = shifts[partners < np.arange(len(partners))] ** 2 + 1e-100
    own, pooled = squares.sum(axis=0), expected @ influences**2 + 1e-100
    freedom = np.maximum(own**2 / np.square(squares).sum(axis=0), 1.5)
    margin = settings.MARGIN * (stdtrit(freedom, 0.975) / ndtri(0.975)) ** 2
    margin *= 1 + settings.FREEDOM_EACH * (prior.n + len(prior.rules)) / len(errors)
    if prior.is_rules_alone:
        margin *= settings.MARGIN_FOR_RULES_ALONE
    return np.asarray(margin * (own + pooled * (own.sum() / pooled.sum())) / 2)


def of_exceptions(data: TrainingSet, link: Link) -> Array:
    """Return the variances if a function with a jump, such as a vote, were misread a few times.

    Such a function is easily fitted without any error, which then says little about other sets.
    """
    levels, sets = np.unique(data.values), data.signs > 0
    jump = np.diff(levels).max(initial=0)
    is_step = link.height and link.reach > settings.SHARP_REACH and jump > np.ptp(levels) / 4
    if len(levels) > settings.FEW_LEVELS and not is_step:
        return np.zeros(sets.shape[1])
    weights = design.shapley_weights(sets, design.open_shares(sets))
    # The rule of three: no miss among many trials still allows for three, with 95% confidence.
    return np.asarray(3 * jump**2 * np.median(weights**2, axis=0))


def of_rules(surrogate: Surrogate, replica: Replica, shares: Array) -> Array:
    """Return the variances of a fit of rules alone, as far as its replica vouches for it."""
    n = len(replica.shapley)
    found = surrogate.gains(no_group(), uniform(n))[0] / surrogate.units.scale
    squares = (replica.shapley - found) ** 2
    missed = of_shrinkage(replica.held_out.signs > 0, replica.misses, shares)
    # A sum of rules may be wrong on a rare combination of their elements, which no held-out answer
    # has met. No combination of two elements is rare.
    [part] = (each for each in surrogate.parts if isinstance(each, RuleSum))
    steps = np.abs(part.coefficients) * (1 + part.rules.are_parities) * (part.rules.lengths() > 2)
    own = (steps[:, None] * (part.rules.literals != 0)).max(axis=0) ** 2
    unmet = (own + own.mean()) * (settings.UNMET_RULE / len(replica.misses)) ** 2 * shares.mean()
    return np.asarray(np.maximum((squares + squares.mean()) / 2, missed) + unmet)


def of_missing_ends(surrogate: Surrogate, sets: Sets, reach: int) -> float:
    """Return the variance from guessing the empty or the whole set, whose values count in full.

    Either counts as known if an answered set differs from it by at most `reach` elements.
    """
    n, sizes = sets.shape[1], sets.sum(axis=1)
    ends = np.array([[False] * n, [True] * n])
    guesses = surrogate.standard_values(ends[np.array([sizes.min(), n - sizes.max()]) > reach])
    return float(np.square(0.5 * guesses / n).sum())


def of_missing_sizes(data: TrainingSet, link: Link) -> float:
    """Return the variance from sizes below or above nearly all the answers'.

    Each size has an equal share in a Shapley value, and the gains there are anyone's guess as far
    as the link does not describe the function.
    """
    n, sizes = data.signs.shape[1], sizes_of(data.signs)
    if len(inner := data[sizes % n > 0]) < 3:
        return 0.0
    least, most = np.sort(sizes_of(inner.signs))[[1, -2]]
    missing = 1 - (most - least + 1) / (n - 1)
    left = min(link.mean_squared_error(inner.signs, inner.values), inner.values.var())
    return float((settings.CHANGE_WITH_SIZE * missing) ** 2 * left / n)


def of_confounding(signs: Array) -> Array:
    """Return the variances from elements that never vary, or only together with others.

    The prior takes such an element for unimportant, but it may matter as much as any.
    """
    centred = signs - signs.mean(axis=0)
    spreads, directions = np.linalg.eigh(centred.T @ centred)
    unseen = np.square(directions[:, spreads < 1e-6]).sum(axis=1)
    # In an additive function of unit variance, the squared Shapley values add up to 4.
    return np.asarray(unseen * 4 / np.sqrt(signs.shape[1]))


def _monte_carlo(sets: Sets, residuals: Array, shares: Array) -> tuple[Array, Array]:
    """Return the residuals' Shapley values and their variances, by sampling stratified by size."""
    n, sizes = sets.shape[1], sets.sum(axis=1)
    counts = np.bincount(sizes)[sizes]
    centred = residuals - np.bincount(sizes, residuals)[sizes] / counts
    # A set adds its term times 1 - size / n to a member's value, and -size / n to another's.
    terms = centred * n / np.maximum(sizes * (n - sizes), 1) / np.maximum(counts - 1, 1)
    shifts = np.einsum("s,si->i", terms * shares[sizes], sets)
    # Complements are not independent, and add the difference of their terms. The factor for a
    # finite population leaves the share under a root.
    first, pairs = design.pairs_of(sets)
    signs = np.where(first[pairs] == np.arange(len(sets)), 1, -1)
    squares = np.bincount(pairs, signs * terms * np.sqrt(shares[sizes])) ** 2
    parts = sizes[first] / n
    noise = np.einsum("s,si->i", squares * (1 - 2 * parts), sets[first]) + squares @ parts**2
    return shifts, noise


def of_shrinkage(sets: Sets, errors: Array, shares: Array) -> Array:
    """Return the variances that a trend in the errors of leaving out suggests.

    With few answers for each element, the prior shrinks small values to nothing. That is a bias,
    which no jackknife shows.
    """
    squares = _monte_carlo(sets, errors, shares)[0] ** 2
    return np.asarray((squares + squares.mean()) / 2)


def correction(
    sets: Sets, residuals: Array, shares: Array, variances: Array
) -> tuple[Array, Array]:
    """Return shifts of the Shapley values, and their variances afterwards.

    The sets are random ones that the process has not seen, so the surrogate is a control variate.
    """
    shifts, noise = _monte_carlo(sets, residuals, shares)
    # Squared shifts, less their noise, measure how much of the stated variances is real error.
    real = max((shifts**2 - noise).sum() / variances.sum(), settings.LEAST_TRUE_SHARE)
    # Two independent estimates are weighed by the inverses of their variances.
    trust = real * variances / (real * variances + noise + 1e-300)
    combined = (1 - trust) ** 2 * variances * max(real, 1) + trust**2 * noise * settings.MARGIN
    return trust * shifts - np.mean(trust * shifts), combined


def _uniform_weights(sets: Sets) -> Array:
    """Return weights for random sets of any sizes, so that together they stand for all sets."""
    sizes = sets.sum(axis=1)
    weights = (chances_of_sizes(sets.shape[1], at(0.5))[sizes] + 1e-300) / np.bincount(sizes)[sizes]
    return np.asarray(weights / weights.sum())


def squared_error(
    posterior: Posterior, errors: Array, expected: Array, drawn: int, unseen: Sets
) -> float:
    """Return the mean squared error at uniform sets, of which `unseen` has some.

    It is the mean of two estimates: the errors at the first `drawn` sets, which were not chosen for
    being hard, and the posterior's variance, scaled by how far all errors exceed what it expected.
    """
    prior, sets = posterior.prior, posterior.data.signs > 0
    measured, weights = _uniform_weights(sets[:drawn]) @ errors[:drawn] ** 2, _uniform_weights(sets)
    predicted = shapley.Predictive(posterior, np.where(unseen, 1.0, -1.0)).variances.mean()
    predicted *= weights @ errors**2 / (weights @ expected)
    margin = 1 + settings.FREEDOM_EACH * (prior.n + 3 * len(prior.rules)) / len(sets)
    return float(margin * (measured + predicted) / 2)


def r_squared(error: float, predictions: Array, drawn: TrainingSet) -> float:
    """Return the share explained, from the mean squared error and predictions at uniform sets."""
    implied, weights = predictions.var() + error, _uniform_weights(drawn.signs > 0)
    squares = (drawn.values - weights @ drawn.values) ** 2
    measured = weights @ squares / max(1 - weights @ weights, 0.5)
    # The implied variance is the more exact, but poor predictions also vary by their errors.
    doubt = error / (implied + 1e-300)
    return float(1 - error / (doubt * measured + (1 - doubt) * implied + 1e-300))
