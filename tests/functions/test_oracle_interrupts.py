"""Ctrl-C at each step of an oracle's work in turn, and executors that need care."""

import contextlib
import functools
import inspect
import itertools
import os
import signal
import sys
import threading
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from distributed import Client, LocalCluster

import setfourier as sf
from definitions import all_sets
from tools import extended

# Only a hang takes this long.
PATIENCE = 30
SOURCE = Path(sf.__file__).parent / "_functions"
WATCHED = (str(SOURCE / "oracle.py"), str(SOURCE / "queries"))
SETS = all_sets(2)[1:]


def interrupted(work, step, event, files=WATCHED, interrupt=None):
    """Raises at the given line or bytecode of these files. Returns whether the work got there."""
    steps, reached = itertools.count(), []

    def trace(frame, kind, _):
        if not frame.f_code.co_filename.startswith(files):
            return None
        frame.f_trace_opcodes = event == "opcode"
        if kind == event and next(steps) == step:
            reached.append(True)
            if interrupt is None:
                raise KeyboardInterrupt
            interrupt()
        return trace

    tracer, hook, handler = sys.gettrace(), sys.unraisablehook, signal.getsignal(signal.SIGINT)
    # Python drops an exception that comes while it closes a generator.
    dropped = []
    sys.unraisablehook = dropped.append
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # Python 3.12 reports bytecodes only if some frame has asked for them before this.
    inspect.currentframe().f_trace_opcodes = True
    sys.settrace(trace)
    try:
        work()
        assert dropped or not reached, "Ctrl-C was swallowed"
    except KeyboardInterrupt:
        assert reached
    finally:
        sys.settrace(tracer)
        sys.unraisablehook = hook
        signal.signal(signal.SIGINT, handler)
    return bool(reached)


def elsewhere(work):
    """Returns the result from another thread, which no lock or claim of this one may hold up."""
    results = []
    thread = threading.Thread(target=lambda: results.append(work()), daemon=True)
    thread.start()
    thread.join(PATIENCE)
    assert results, "another thread hangs or fails"
    return results[0]


class Inline(Executor):
    """Its futures are done at once, so their callbacks run in the thread that is interrupted."""

    def submit(self, fn, /, *arguments):
        future = Future()
        future.set_result(fn(*arguments))
        return future


class Size:
    """Counts the sets that it answers."""

    def __init__(self, batched):
        self.batched, self.answered = batched, []

    def __call__(self, argument):
        self.answered.extend(argument if self.batched else [argument])
        return argument.sum(axis=1) if self.batched else len(argument)


def require_sound(oracle, fn, cache):
    """The count is that of the answers, and what is left of the budget pays for the other sets."""
    spent = oracle.queries
    assert spent <= len(fn.answered)
    assert len(oracle.samples()) == (spent if cache else 0)
    if not cache:
        oracle.budget = spent + len(SETS)
    assert elsewhere(lambda: oracle.evaluate(SETS).tolist()) == [1, 1, 2]
    assert oracle.queries == oracle.budget
    with pytest.raises(sf.BudgetExceeded, match=r"are spent$"):
        oracle([])


@pytest.mark.parametrize("event", ["line", extended("opcode")])
@pytest.mark.parametrize(
    ("batched", "cache", "has_executor"),
    [
        (False, True, False),
        (True, True, False),
        extended(True, False, False),
        extended(True, True, True),
        extended(False, False, False),
        (False, True, True),
        extended(False, False, True),
        extended(True, False, True),
    ],
)
def test_ctrl_c_at_any_step(batched, cache, has_executor, event):
    for step in itertools.count():
        fn, executor = Size(batched), Inline() if has_executor else None
        oracle = sf.Oracle(fn, 2, batched=batched, cache=cache, executor=executor, budget=3)
        if not interrupted(lambda f=oracle: f.evaluate(SETS), step, event):
            break
        # At most the call under way is lost.
        assert len(fn.answered) - oracle.queries <= (3 if batched and not executor else 1)
        require_sound(oracle, fn, cache)
    assert step > 50


@pytest.mark.parametrize("event", ["line", extended("opcode")])
def test_ctrl_c_while_clearing_up_after_a_failure(event):
    def work():
        with pytest.raises(KeyError):
            oracle.evaluate(SETS)

    def fail_once(subset):
        if subset == {1} and failures:
            raise failures.pop()
        return fn(subset)

    for step in itertools.count():
        fn, failures = Size(False), [KeyError()]
        oracle = sf.Oracle(fail_once, 2, budget=3)
        if not interrupted(work, step, event):
            break
        failures.clear()
        require_sound(oracle, fn, cache=True)


@pytest.mark.parametrize("event", ["line", extended("opcode")])
def test_ctrl_c_while_looking_at_the_account(event):
    def look():
        oracle.samples()
        oracle._affordable(SETS)
        with pytest.raises(sf.BudgetExceeded):
            oracle.table()

    for step in itertools.count():
        fn = Size(False)
        oracle = sf.Oracle(fn, 2, budget=3)
        if not interrupted(look, step, event):
            break
        require_sound(oracle, fn, cache=True)


@pytest.mark.parametrize("event", ["line", extended("opcode")])
@pytest.mark.parametrize("batched", [extended(False), True])
def test_a_thread_that_waits_for_an_interrupted_call_goes_on(batched, event):
    def fn(argument):
        # The other thread first asks for the empty set, which nobody has claimed, and then waits.
        if threading.current_thread() is not threading.main_thread():
            asked.set()
        elif not others:
            others.append(pool.submit(lambda: oracle.table().values.tolist()))
            assert asked.wait(PATIENCE)
        return size(argument)

    pool = ThreadPoolExecutor(1)
    for step in itertools.count():
        size, others, asked = Size(batched), [], threading.Event()
        oracle = sf.Oracle(fn, 2, batched=batched, budget=4)
        was_reached = interrupted(lambda f=oracle: f.evaluate(SETS), step, event)
        for other in others:
            assert other.result(PATIENCE) == [0, 1, 1, 2]
            assert oracle.queries == len(oracle.samples()) == 4
        if not was_reached:
            break


@pytest.mark.parametrize("cache", [True, extended(False)])
def test_a_real_signal_at_any_line_of_a_thread_pool_loses_no_answer(cache):
    # The standard library is watched too: it would not survive an exception at every step.
    files = (
        *WATCHED,
        os.path.dirname(threading.__file__) + os.sep + "concurrent",
        threading.__file__,
    )
    for step in itertools.count():
        fn, pool = Size(False), ThreadPoolExecutor(1)
        oracle = sf.Oracle(fn, 2, cache=cache, executor=pool, budget=3)
        was_reached = interrupted(
            lambda f=oracle: f.evaluate(SETS[:1]),
            step,
            "line",
            files,
            lambda: signal.raise_signal(signal.SIGINT),
        )
        elsewhere(pool.shutdown)
        assert oracle.queries == len(fn.answered)
        oracle.executor = None
        require_sound(oracle, fn, cache)
        if not was_reached:
            break


@pytest.fixture
def ctrl_c():
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda: signal.raise_signal(signal.SIGINT)
    assert signal.signal(signal.SIGINT, handler) is signal.default_int_handler


def test_ctrl_c_is_not_held_back_from_a_function_in_this_thread(ctrl_c):
    oracle = sf.Oracle(lambda _: ctrl_c() or 7, 1, executor=Inline())
    with pytest.raises(KeyboardInterrupt):
        oracle([])
    assert oracle.queries == 0


def test_a_second_ctrl_c_stops_an_executor_that_blocks(ctrl_c):
    presses = []

    class Blocking(Executor):
        def submit(self, *_):
            for press in range(3):
                presses.append(press)
                ctrl_c()

    with pytest.raises(KeyboardInterrupt):
        sf.Oracle(len, 1, executor=Blocking())([])
    assert presses == [0, 1]


def test_a_set_that_its_own_batch_needs_is_counted_twice_and_kept():
    def fn(sets):
        if len(sets) > 1:
            oracle([0])
            if failures:
                raise failures.pop()
        return sets.sum(axis=1)

    for failures, queries in ([], 4), ([KeyboardInterrupt], 1):  # noqa: B007
        oracle = sf.Oracle(fn, 2, batched=True, budget=4)
        with contextlib.suppress(KeyboardInterrupt):
            oracle.evaluate(SETS)
        assert (oracle.queries, len(oracle.samples())) == (queries, min(queries, 3))


def draw(_):
    return int.from_bytes(os.urandom(6), "little")


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_dask_never_answers_from_an_earlier_call(tmp_path):
    options = {"dashboard_address": "127.0.0.1:0", "dashboard": False}
    with (
        LocalCluster(
            n_workers=1,
            processes=False,
            host="127.0.0.1",
            protocol="tcp",
            dashboard_address=None,
            scheduler_kwargs=options,
            local_directory=str(tmp_path),
        ) as cluster,
        Client(cluster) as client,
    ):
        executor = client.get_executor()
        oracle = sf.Oracle(draw, 1, executor=executor, cache=False)
        answers = [oracle([]) for _ in range(4)]
        answers += [sf.Oracle(draw, 1, executor=executor)([]) for _ in range(4)]
        sizes = sf.Oracle(functools.partial(np.sum, axis=1), 2, batched=True, executor=executor)
        assert sizes.table().values.tolist() == [0, 1, 1, 2]
    assert len(set(answers)) == 8
