"""`sparse_transform` gives up early on noise, and not on what only looks like it."""

import numpy as np
import pytest

import setfourier as sf
from recovery_cases import amplitudes_of, as_dict, by_definition, oracle
from tools import extended


def noisy(rng, deviation, whole=False, **options):
    weights = rng.uniform(1, 2, 30)

    def fn(sets):
        values = 1000 + sets @ weights + deviation * rng.normal(size=len(sets))
        return values.astype(int) if whole else values

    return oracle(fn, 30, **options)


@pytest.mark.parametrize(
    ("deviation", "tol", "whole"),
    [(0.1, None, False), (9, None, True), (0.1, 1e-4, False), (0.3, 1e-5, False)],
)
def test_noise_is_named_within_10_000_queries(model, deviation, tol, whole, rng):
    f = noisy(rng, deviation, whole, budget=10_000)
    with pytest.raises(sf.RecoveryError, match=r"not sparse: noise.*estimate\(f, budget\)"):
        sf.sparse_transform(f, model, tol=tol, seed=rng)


def test_the_advice_on_noise_works(rng):
    f = noisy(rng, 0.1)
    with pytest.raises(sf.RecoveryError, match=r"noise of about 0\.\d.*noisy=True"):
        sf.sparse_transform(f, 3, seed=rng)
    assert sf.estimate(f, 100, noisy=True, seed=rng).r_squared > 0.9


def test_a_spent_budget_is_not_blamed_on_noise():
    with pytest.raises(sf.RecoveryError) as failure:
        sf.sparse_transform(sf.Oracle(len, 30, budget=20), 3)
    assert "estimate" not in str(failure.value)


@pytest.mark.parametrize(("noise", "tol"), [extended(0, None), (1e-4, 1e-7)])
def test_thousands_of_terms_are_no_noise(noise, tol, rng):
    # Their order is that at which the test for noise looks.
    support = np.unique(rng.random((1000, 30)).argsort(axis=1) < 5, axis=0)
    amplitudes = rng.uniform(1, 2, len(support))
    fn = by_definition(3, support, amplitudes)
    f = oracle(lambda sets: 1e5 + fn(sets) + rng.uniform(-noise, noise, len(sets)), 30)
    found = amplitudes_of(sf.sparse_transform(f, 3, tol=tol, seed=rng))
    assert found == pytest.approx(as_dict(support, amplitudes) | {(): 1e5}, abs=0.01)
    assert f.queries > 8000


@pytest.mark.parametrize("model", [extended(3), extended(5)])
def test_a_random_table_of_13_elements_is_no_noise(model, rng):
    values = rng.normal(size=2**13)
    f = oracle(lambda sets: values[sets[:, :13] @ (1 << np.arange(13))], 30)
    assert len(sf.sparse_transform(f, model, seed=rng)) == 2**13


@pytest.mark.parametrize("whole", [False, True])
def test_a_function_of_13_dense_parities_is_no_noise(whole, rng):
    # Its 8,192 terms fill 8,192 bins in 29% of the searches. The budget ends them soon after.
    parities, values = rng.integers(2, size=(26, 13)), rng.normal(size=2**13) * 1000

    def fn(sets):
        table = values.astype(int) if whole else values
        return table[sets @ parities % 2 @ (1 << np.arange(13))] + 500 * sets[:, 0]

    for _ in range(15):
        with pytest.raises(sf.RecoveryError, match="exceed the budget"):
            sf.sparse_transform(oracle(fn, 26, budget=12_000), 5, seed=rng)


@pytest.mark.extended
def test_nearly_max_terms_of_high_order_are_no_noise(rng):
    support = np.unique(rng.random((4900, 24)) < 0.5, axis=0)
    f = sf.Spectrum(support, rng.uniform(1, 2, len(support)), 5)
    assert len(sf.sparse_transform(f, 5, max_terms=5000, seed=rng)) == len(support)
