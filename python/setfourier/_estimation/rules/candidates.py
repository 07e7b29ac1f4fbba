"""Proposes rules: those in use with an element more, an element fewer, or one exchanged."""

import numpy as np

from ..._support.inputs import Array
from .. import settings
from ..surrogate.rules import Rules


def distinct(rules: Rules, beside: Rules) -> Rules:
    """Return the rules in order, without repeats and without those `beside`."""
    _, first = np.unique(Rules.joined(beside, rules).keys(), return_index=True)
    return rules[np.sort(first[first >= len(beside)]) - len(beside)]


def singles(elements: Array, n: int) -> Rules:
    """Return the rules about one element. Every pair rule is a child of one of them."""
    literals = np.zeros((len(elements), n), np.int8)
    literals[np.arange(len(elements)), elements] = 1
    are_parities = np.repeat([False, False, True], len(elements))
    return Rules(np.concatenate([literals, -literals, literals]), are_parities)


def relatives(rules: Rules) -> Rules:
    """Return each rule without each of its elements, and with each reversed, as in a tree.

    A parity of two is a conjunction but for linear terms, so either kind stands for the other.
    """
    pairs = rules[rules.lengths() == 2]
    other_kind = Rules(np.abs(pairs.literals), ~pairs.are_parities)
    opposites = Rules(-pairs.literals, np.zeros(len(pairs), bool))
    rules = Rules.joined(rules, other_kind)
    owners, elements = np.nonzero(rules.literals)
    shorter, siblings = rules[owners], rules[owners]
    shorter.literals[np.arange(len(owners)), elements] = 0
    siblings.literals[np.arange(len(owners)), elements] *= -1
    return Rules.joined(
        other_kind, opposites, shorter[shorter.lengths() > 1], siblings[~siblings.are_parities]
    )


def most_promising(
    parents: Rules, signs: Array, alpha: Array, precisions: Array, count: int
) -> Rules:
    """Return the parents and their children that correlate most with alpha, the best first.

    `precisions` are alpha's variances. The scores are rough, as they ignore the other rules.
    """
    n, extended = signs.shape[1], np.column_stack([signs, np.ones(len(signs), np.float32)])
    weighted = [extended * each[:, None].astype(np.float32) for each in (alpha, precisions)]
    sums = parents.times(signs, np.hstack(weighted))
    products, own_product, weighed, own_weight = np.split(sums, [n, n + 1, 2 * n + 1], axis=1)
    own_weight[parents.are_parities], weighed[parents.are_parities] = precisions.sum(), 0
    own_weight += 1e-12 * precisions.sum()

    # A conjunction's child has the half of its parent's sets in which an element is in, or out.
    scores = np.empty((len(parents), 2, n + 1), np.float32)
    variances = (own_weight - weighed**2 / own_weight) / 4 + 0.02 * own_weight
    scores[:, 0, :n] = (own_product + products) ** 2 / 4 / variances
    scores[:, 1, :n] = (own_product - products) ** 2 / 4 / variances
    scores[parents.are_parities, 0, :n] = (products**2 / own_weight)[parents.are_parities]
    scores[parents.are_parities, 1] = 0
    scores[:, :, :n] *= (parents.literals == 0)[:, None]
    # The last column stands for the parent itself, which is favoured as the simpler rule.
    scores[:, 0, n] = 4 * (own_product**2 / own_weight)[:, 0] * (parents.lengths() > 1)
    scores[:, 1, n] = 0

    # A child may come from several parents, so more than `count` are taken at first.
    flat = scores.ravel()
    best = np.argpartition(-flat, min(3 * count, len(flat) - 1))[: 3 * count]
    best = best[np.argsort(-flat[best])]
    owners, sides, elements = np.unravel_index(best[flat[best] > 0], scores.shape)
    children, longer = parents[owners], np.flatnonzero(elements < n)
    children.literals[longer, elements[longer]] = 1 - 2 * sides[longer]
    return distinct(children, children[:0])[:count]


def grown(best: Rules, signs: Array, alpha: Array, precisions: Array) -> Rules:
    """Return ever longer conjunctions, by a beam search from the first of these.

    One long rule must be on offer before many short ones have been taken in its place.
    """
    found = beam = best[np.flatnonzero(~best.are_parities)[: settings.BEAM_WIDTH]]
    for _ in range(settings.BEAM_STEPS):
        if not len(beam):
            break
        beam = distinct(most_promising(beam, signs, alpha, precisions, settings.BEAM_WIDTH), found)
        found = Rules.joined(found, beam)
    return found
