"""Indices against brute force, over offsets, scales and dtypes."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import setfourier as sf
from definitions import (
    all_sets,
    interaction_indices,
    sparse_values,
)
from table_cases import SEEDS, spread, tables

INDICES = ["SII", "BII", "k-SII", "STII", "FSII", "FBII", "Moebius"]


@given(tables(), st.sampled_from(INDICES), st.integers(1, 4))
def test_indices_of_tables(values, index, order):
    order = min(order, len(values).bit_length() - 1)
    expected = interaction_indices(values.tolist(), index, order)
    close = {"rel": 1e-14, "abs": 1e-13 * spread(values)}
    assert sf.interactions(values, index, order) == pytest.approx(expected, **close)
    for function, name in ((sf.shapley, "SII"), (sf.banzhaf, "BII")):
        expected = list(interaction_indices(values.tolist(), name, 1).values())
        assert function(values).tolist() == pytest.approx(expected, **close)


@given(
    SEEDS, st.sampled_from([3, 4, 5]), st.sampled_from(INDICES), st.integers(1, 3), st.booleans()
)
def test_indices_of_integer_terms_are_exact_however_they_cancel(seed, model, index, order, large):
    rng = np.random.default_rng(seed)
    support = all_sets(5)[rng.choice(32, 6, replace=False)]
    amplitudes = rng.integers(-3, 4, 6) + large * 2**58 * rng.integers(-1, 2, 6)
    values = sparse_values(model, support, amplitudes, all_sets(5)).tolist()
    expected = {k: v for k, v in interaction_indices(values, index, order).items() if v}
    found = sf.interactions(sf.Spectrum.from_amplitudes(support, amplitudes, model), index, order)
    assert found == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize("large", [2**45, 2**61, -(2**63)])
def test_a_small_player_beside_a_huge_one(large):
    sets = all_sets(12)
    values = sets[:, 0] * large + sets[:, 1] * 3 + (sets[:, 2] & sets[:, 11]) * 8
    expected = [large, 3, 4] + [0] * 8 + [4]
    assert sf.shapley(values).tolist() == sf.banzhaf(values).tolist() == expected
    found = sf.interactions(values, "SII", 2)
    assert (found[1,], found[2, 11], found[0, 1]) == (3, 8, 0)
