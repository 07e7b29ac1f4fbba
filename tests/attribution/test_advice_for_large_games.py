"""What a refusal advises must work for the function that was refused."""

import re

import numpy as np
import pytest

import setfourier as sf
from setfourier._attribution import voting


def refusal(call, *arguments, **options):
    with pytest.raises(sf.TooLargeError) as caught:
        call(*arguments, **options)
    return str(caught.value)


def number_after(words, message):
    return int(re.search(words + r" ([\d,]*\d)", message)[1].replace(",", ""))


@pytest.mark.parametrize("n", [2000, 2001])
def test_estimate_is_advised_just_where_it_takes_the_function(n):
    weights = 1 + np.arange(n) * 10**6
    for f in (sf.Oracle(len, n), sf.WeightedVoting(weights, weights.sum() // 2)):
        with pytest.raises(ValueError, match=r"budget of 1 is too small|takes at most") as caught:
            sf.estimate(f, 1)
        is_taken = not isinstance(caught.value, sf.TooLargeError)
        for call in (sf.shapley, sf.banzhaf, sf.interactions):
            message = refusal(call, f)
            assert ("estimate" in message and "blocs" not in message) == is_taken


def test_banzhaf_is_advised_just_where_it_counts():
    vote = sf.WeightedVoting(np.ones(5001, int), 2)
    assert "banzhaf(f)" in refusal(sf.shapley, vote)
    assert sf.banzhaf(vote).shape == (5001,)
    assert "banzhaf" not in refusal(sf.shapley, sf.WeightedVoting(np.arange(5001) + 10**6, 10**9))


@pytest.mark.parametrize(
    ("call", "n"), [(sf.shapley, 2001), (sf.shapley, 5001), (sf.banzhaf, 3000)]
)
def test_a_vote_that_is_made_as_coarse_as_advised_is_counted(call, n, rng, monkeypatch):
    class Counting(Exception):
        pass

    def stop(*_):
        raise Counting

    message = refusal(call, sf.WeightedVoting(rng.random(n), n / 4))
    voters = number_after("leave at most", message) if "blocs" in message else n
    total = number_after("add up to at most", message)
    weights = 1 + rng.multinomial(total - voters, np.full(voters, 1 / voters))
    # The count itself would take minutes.
    monkeypatch.setattr(voting, "_quadrature", stop)
    with pytest.raises(Counting):
        call(sf.WeightedVoting(weights, total // 2))


def test_groups_and_high_orders_get_the_terms_of_an_estimate(rng):
    vote, groups = sf.WeightedVoting(rng.random(40), 10), [range(39), [39]]
    advised = "estimate(f, budget).spectrum(1000)"
    assert advised in refusal(sf.shapley, vote, groups=groups)
    assert advised in refusal(sf.interactions, vote, order=3)
    guess = sf.estimate(sf.Oracle(lambda s: len(s) + 6 * ({0, 1, 39} <= s), 40), 300, seed=0)
    assert "as f.spectrum(1000)" in refusal(sf.shapley, guess, groups=groups)
    terms = guess.spectrum(1000)
    assert sf.shapley(terms, groups=groups).sum() == pytest.approx(sf.shapley(terms).sum())
    assert sf.interactions(terms, order=3)


def test_other_groups_are_not_advised_where_none_would_do():
    groups = np.arange(900).reshape(30, 30).tolist()
    assert "smaller groups" not in refusal(sf.shapley, sf.Oracle(len, 900), groups=groups)
