import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import setfourier as sf
from definitions import all_sets


@pytest.fixture(params=["direct", "executor"])
def executor(request):
    with ThreadPoolExecutor(4) as pool:
        yield pool if request.param == "executor" else None


@pytest.mark.parametrize("batched", [False, True])
def test_oracle_asks_for_no_set_twice(batched, executor):
    asked = []

    def fn(argument):
        if not batched:
            asked.append(argument)
            return len(argument)
        assert len(argument) <= 4096
        asked.extend(frozenset(np.flatnonzero(row)) for row in argument)
        return argument.sum(axis=1)

    oracle = sf.Oracle(fn, 13, batched=batched, executor=executor)
    sets = all_sets(13)
    assert oracle.evaluate(sets[[3, 3, 1, 3]]).tolist() == [2, 2, 1, 2]
    assert oracle.queries == 2
    assert_array_equal(oracle.table().values, sets.sum(axis=1))
    assert oracle.queries == len(asked) == len(set(asked)) == len(oracle.samples()) == 2**13


def test_oracle_without_a_cache():
    oracle = sf.Oracle(len, 2, cache=False)
    assert [oracle([0]), oracle([0]), oracle.queries, len(oracle.samples())] == [1, 1, 2, 0]


def test_budget_is_checked_before_asking():
    oracle = sf.Oracle(len, 3, budget=4)
    oracle.evaluate(all_sets(3)[:3])
    for call in (oracle.table, lambda: oracle.evaluate(all_sets(3)[:5])):
        with pytest.raises(sf.BudgetExceeded, match="budget of 4"):
            call()
    assert oracle.queries == 3
    oracle.budget = 8
    assert oracle.table().values[-1] == 3


@pytest.mark.parametrize("error", [KeyboardInterrupt, RuntimeError])
def test_answers_outlast_a_failure(error, executor):
    answered, broken = [], threading.Event()
    broken.set()

    def fn(subset):
        if subset == {0, 2} and broken.is_set():
            raise error
        answered.append(subset)
        return len(subset)

    oracle = sf.Oracle(fn, 4, executor=executor)
    with pytest.raises(error):
        oracle.table()
    samples = oracle.samples()
    assert len(samples) >= (5 if executor is None or error is RuntimeError else 0)
    assert_array_equal(samples.values, samples.sets.sum(axis=1))
    broken.clear()
    assert_array_equal(oracle.table().values, all_sets(4).sum(axis=1))
    assert len(answered) == oracle.queries == 16


def test_progress_shows_only_on_request(capsys):
    sf.Oracle(len, 3).table()
    assert capsys.readouterr() == ("", "")
    sf.Oracle(len, 3, progress=True).table()
    assert "querying" in capsys.readouterr().err


@pytest.mark.parametrize("batched", [False, True])
def test_precision_is_that_of_the_coarsest_answer(batched):
    kinds = [int, float, np.float32, np.float64]
    answers = iter([kind(1)] if batched else kind(1) for kind in kinds)
    oracle = sf.Oracle(lambda _: next(answers), 2, batched=batched)
    for row, precision in zip(all_sets(2), [0, 2.0**-52, 2.0**-23, 2.0**-23], strict=True):
        oracle.evaluate([row])
        assert oracle._precision == precision
    assert oracle.evaluate(all_sets(2)[2:3]).dtype == np.float64


def test_the_rows_that_the_budget_pays_for():
    oracle, sets = sf.Oracle(len, 3, budget=3), all_sets(3)
    oracle.evaluate(sets[[5]])
    assert oracle._affordable(sets[[0, 5, 0, 1, 1, 5, 2, 0]]) == 6
    assert oracle._affordable(sets[:2]) == 2
    oracle.budget = 0
    assert oracle._affordable(sets[[5, 5, 0]]) == 2
    oracle.budget = None
    assert oracle._affordable(sets) == 8


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: sf.Oracle(lambda s: np.nan, "ab")("b"), ValueError, r"NaN for the set \{'b'\}"),
        (lambda: sf.Oracle(lambda s: [1, 2], "ab")("b"), ValueError, r"\{'b'\}, got shape \(2,\)"),
        (lambda: sf.Oracle(lambda s: None, "ab")("b"), TypeError, r"\{'b'\}, got None"),
        (lambda: sf.Oracle(lambda s: s, "ab", batched=True)("b"), ValueError, r"\{'b'\}.*\(1, 2\)"),
        (lambda: sf.Oracle(pytest.fail, 46).table(), ValueError, r"2\^46 values.*bandlimit"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()
