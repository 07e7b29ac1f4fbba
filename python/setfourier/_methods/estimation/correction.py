"""Uses the answers that are too many for the process, to correct its Shapley values.

What it leaves of them is regressed on the elements with the Shapley kernel, as in Leverage SHAP
(Musco and Witter, 2025). That estimate is independent of the first, and the two are combined.
"""

import numpy as np

from ..._functions import bits
from ..._functions.bits import Sets
from ..._support.inputs import Array
from .surrogate.polynomials import Linear

_STRIP_ENTRIES = 2**21
# Error bars are wide on purpose; the errors' own variance is at least this share of theirs.
_LEAST_SHARE = 0.3
_MARGIN = 1.3


def correct(sets: Sets, errors: Array, shares: Array, variances: Array) -> tuple[Linear, Array]:
    """Return a linear part to add, and the new variances.

    `shares` has for each size the share of its sets on which the part will count.
    """
    n, sizes = sets.shape[1], sets.sum(axis=1)
    counts = np.bincount(sizes, minlength=n + 1)
    weights = shares[sizes] / np.maximum(sizes * (n - sizes), 1) / counts[sizes]
    errors = errors - (np.bincount(sizes, errors, n + 1) / np.maximum(counts, 1))[sizes]
    # Complements share a strip, since their errors are not independent.
    _, pairs = bits.distinct(bits.pack(sets ^ sets[:, :1]))
    order, step = np.argsort(pairs, kind="stable"), _STRIP_ENTRIES // n
    strips = np.split(order, np.searchsorted(pairs[order], np.arange(step, pairs.max(), step)))

    def centred(rows: Array) -> Array:
        return np.asarray(sets[rows] - sizes[rows, None] / n)

    gram, pushes = np.zeros((n, n)), np.zeros(n)
    for rows in strips:
        weighted = centred(rows) * np.sqrt(weights[rows, None])
        gram += weighted.T @ weighted
        pushes += (errors[rows] * np.sqrt(weights[rows])) @ weighted
    if pairs.max() < 2 * n or not gram.trace():
        return Linear(np.zeros(n)), variances
    inverse = np.linalg.inv(gram + 1e-6 * gram.trace() / n * np.eye(n))
    gains, noise = inverse @ pushes, np.zeros(n)
    for rows in strips:
        matrix = centred(rows)
        # The sets that are left differ from their size's mean too, the more so the fewer they are.
        spread = weights[rows] / np.sqrt(np.maximum(shares[sizes[rows]], 1e-9))
        matrix *= (spread * (errors[rows] - matrix @ gains))[:, None]
        by_pair = np.add.reduceat(matrix, np.flatnonzero(np.diff(pairs[rows], prepend=-1)))
        noise += np.square(by_pair @ inverse).sum(axis=0)

    effect = shares[1:-1].mean()
    noise *= effect**2 * (1 + 2 * n / pairs.max())
    share = max((np.square(effect * gains) - noise).sum() / variances.sum(), _LEAST_SHARE)
    trust = share * variances / (share * variances + noise + 1e-300)
    combined = (1 - trust) ** 2 * variances * max(share, 1) + trust**2 * noise * _MARGIN
    return Linear((trust * gains - np.mean(trust * gains)) / 2), combined
