"""Designs for the tests of effects, and their analysis by statsmodels."""

import itertools
import warnings

import numpy as np

import setfourier as sf
from definitions import all_sets

KINDS = ("factorial", "averaged", "reference")
# Montgomery, Design and Analysis of Experiments: filtration rates.
FILTRATION = sf.Table([45, 71, 48, 65, 68, 60, 80, 65, 43, 100, 45, 104, 75, 86, 70, 96], "ABCD")
# Four columns of the 12-run design of Plackett and Burman. Two of its rows are then the same.
_CYCLE = np.array([1, 1, 0, 1, 1, 1, 0, 0, 0, 1, 0])
SCREEN = np.array([*(np.roll(_CYCLE, shift) for shift in range(11)), 0 * _CYCLE])[:, :4]


def terms_up_to(n, order):
    return [t for size in range(1, order + 1) for t in itertools.combinations(range(n), size)]


def columns(sets, terms, kind):
    """Scaled so that the regression coefficients are the effects."""
    coded = sets * 1.0 if kind == "reference" else 2.0 * sets - 1
    scale = {"factorial": lambda d: 2, "averaged": lambda d: 2**d, "reference": lambda d: 1}[kind]
    products = [coded[:, list(term)].prod(axis=1) / scale(len(term)) for term in terms]
    return np.column_stack([np.ones(len(sets)), *products])


def independent_terms(sets, order, kind):
    kept = []
    for term in terms_up_to(sets.shape[1], order):
        if np.linalg.matrix_rank(columns(sets, [*kept, term], kind)) == len(kept) + 2:
            kept.append(term)
    return kept


def by_statsmodels(sets, values, terms, kind="factorial", weights=None):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        from statsmodels.regression.linear_model import WLS
    return WLS(values, columns(sets, terms, kind), 1.0 if weights is None else weights).fit()


def design_sets(name, rng):
    whole = all_sets(5)
    return {
        "complete": lambda: rng.permutation(whole),
        "replicated": lambda: rng.permutation(np.vstack([whole] * 3)),
        "uneven": lambda: np.vstack([whole, whole[rng.integers(0, 32, 20)]]),
        # With six cells missing, no row alone decides a term up to order 2: that takes seven.
        "incomplete": lambda: rng.permutation(whole)[np.r_[:26, rng.integers(0, 26, 19)]],
        "few": lambda: np.vstack([rng.random((13, 6)) < 0.5] * 2),
        "sparse": lambda: rng.random((90, 8)) < 0.13,
        "nearly full": lambda: rng.random((90, 7)) < 0.88,
    }[name]()
