"""What to do where an index would need too many values. It must work for the function at hand."""

from .._functions.base import PASS_ITS_TERMS, SetFunction, offer_of
from . import voting
from .records import Index

# The most elements that `estimate` takes, and the highest order of an estimate's own indices.
_MOST_ESTIMATED, _HIGHEST_ESTIMATED = 2000, 2
# The most sets, as a power of 2, that a group may need and still be practical.
_MOST_SWITCHES = 28
# Rounding to less would change a vote too much. So many voters leave room for more than that.
_LEAST_MEAN_WEIGHT, _FEW_VOTERS = 10, 1000


def for_indices(f: SetFunction, order: int) -> str:
    estimate = "estimate(f, budget)" + ".spectrum(1000)" * (order > _HIGHEST_ESTIMATED)
    return _by_estimate(f, estimate)


def for_votes(f: SetFunction, index: Index, cause: voting.Uncountable) -> str:
    """For the Shapley or the Banzhaf values of a vote that cannot be counted."""
    rounded = "scale and round the weights to whole numbers whose sizes add up to at most"
    if f.n <= _MOST_ESTIMATED:
        instead = for_indices(f, 1)
    elif (total := voting.most_weight(f.n, index)) >= _LEAST_MEAN_WEIGHT * f.n:
        instead = f"{rounded} {total:,}"
    else:
        total = voting.most_weight(_FEW_VOTERS, index)
        instead = f"{_in_blocs(_FEW_VOTERS)}, then {rounded} {total:,}"
    other = "; banzhaf(f) counts this vote as it is" if cause.allows_banzhaf else ""
    return f"{cause}, so {instead}{other}"


def _in_blocs(voters: int) -> str:
    return f"join the smallest voters in blocs, to leave at most {voters:,}"


def for_groups(f: SetFunction) -> str:
    if offer_of(f).mean_derivatives is not None:
        other = "pass its largest terms in its place, as f.spectrum(1000)"
    else:
        other = _by_estimate(f, "estimate(f, budget).spectrum(1000)")
    # m groups of s elements need 2^(m - 1 + s) sets, which is least where m = s.
    can_regroup = 2 * f.n**0.5 - 1 <= _MOST_SWITCHES
    return f"use fewer or smaller groups; or {other}" if can_regroup else other


def _by_estimate(f: SetFunction, estimate: str) -> str:
    if offer_of(f).votes is None:
        sampled = f"; otherwise use {estimate}" if f.n <= _MOST_ESTIMATED else ""
        return PASS_ITS_TERMS + sampled
    # A vote has very many terms.
    if f.n <= _MOST_ESTIMATED:
        return f"use {estimate} in its place"
    return f"{_in_blocs(_MOST_ESTIMATED)}, and use {estimate} on that vote"
