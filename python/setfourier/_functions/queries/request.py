"""One request to an oracle: makes the calls for its new sets, and waits for those of others."""

import functools
import itertools
import os
import queue
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from typing import Any, NamedTuple

from ..._arrays.bits import Sets
from ..._support.progress import Progress
from ..ground import Ground
from .answers import Reply, plain_precision, read_batch, read_one
from .interrupts import DeferredInterrupt
from .ledger import AnswerCache, Call, Ledger, Request

_MOST_BATCH_ROWS = 4096
_MOST_BATCH_ENTRIES = 2**22
_MOST_PENDING = 1024
_BATCHES_FOR_AN_EXECUTOR = 64
# Waits are cut into short ones, since on Windows Ctrl-C does not end a wait.
_WAIT_SECONDS = 0.1

_this_thread = threading.local()


class Source(NamedTuple):
    """The function, and how to call it."""

    fn: Callable[[Any], Any]
    ground: Ground
    batched: bool
    executor: Executor | None
    progress: bool | None


class _Task:
    """The function, as an executor gets it. It notes which thread runs it, and for whom."""

    def __init__(self, source: Source, call: Call) -> None:
        self._source, self._call, self._serial = source, call, os.urandom(16)

    def __call__(self, argument: Any) -> Any:
        self._call.thread = threading.get_ident()
        before = _current_executor()
        try:
            _this_thread.executor = self._source.executor
            return self._source.fn(argument)
        finally:
            _this_thread.executor = before

    def __reduce__(self) -> tuple[Any, ...]:
        # Another process gets the bare function, and need not have this package.
        # Dask takes calls that pickle alike for one call, so each carries a number of its own.
        fn = self._source.fn
        return functools.partial, (fn,), (fn, (), {}, {"serial": self._serial})


def _current_executor() -> Executor | None:
    """The executor for which this thread is running an oracle's function."""
    return getattr(_this_thread, "executor", None)


class QueryRequest(Request):
    """Ask it once for the `answers`, from the thread that made it."""

    def __init__(
        self, source: Source, ledger: Ledger, cache: AnswerCache, keys: list[bytes]
    ) -> None:
        super().__init__(cache, keys)
        # A worker that waited for its own pool could wait for ever, so it does the work itself.
        if source.executor is not None and source.executor is _current_executor():
            source = source._replace(executor=None)
        self._source, self._ledger = source, ledger
        self._read = read_batch if source.batched else read_one
        self._pending: dict[Call, Sets] = {}
        self._ended: queue.SimpleQueue[tuple[Call, BaseException | None]] = queue.SimpleQueue()

    def answers(self, sets: Sets, admit: Callable[[int], None]) -> list[Any]:
        """Return the answer for each row. `admit` may refuse a number of new sets, by raising."""
        answers = self.cache.answers
        try:
            with self.running:
                # A further round is for the sets that another request failed to get.
                while True:
                    self._ledger.sweep()
                    if rows := self._ledger.reserve(self, admit):
                        is_all = len(rows) == len(sets)
                        self._ask(list(rows), sets if is_all else sets[list(rows.values())])
                    try:
                        return [answers[key] for key in self.keys]
                    except KeyError:
                        pass
                    for key, row in rows.items():
                        self._wait_for(key, sets[row : row + 1], admit)
        except KeyboardInterrupt:
            self._ledger.unlock()
            raise
        finally:
            self.close()

    def close(self) -> None:
        self.is_closed = True
        if not self._cancel():
            self._ledger.retire(self)

    def _ask(self, keys: list[bytes], sets: Sets) -> None:
        with Progress("querying", len(keys), self._source.progress) as progress:
            if self._source.executor is not None:
                self._call_side_by_side(keys, sets, progress)
            elif self._source.batched:
                for batch, rows in self._batches(keys, sets):
                    self._call_with_batch(batch, rows)
                    progress.advance(len(batch))
            else:
                self._call_with_each(keys, sets, progress)

    def _batches(self, keys: list[bytes], sets: Sets) -> Iterator[tuple[list[bytes], Sets]]:
        step = 1
        if self._source.batched:
            share = len(keys) // _BATCHES_FOR_AN_EXECUTOR if self._source.executor else len(keys)
            most_rows = min(_MOST_BATCH_ROWS, _MOST_BATCH_ENTRIES // (sets.shape[1] + 1))
            step = max(min(most_rows, share), 1)
        for start in range(0, len(keys), step):
            yield keys[start : start + step], sets[start : start + step]

    def _start(self, call: Call, wanted: list[bytes], sets: Sets) -> tuple[Sets, Any]:
        """Return the rows that are still to be asked for, and the argument for the function."""
        self._ledger.start(call, wanted)
        if len(call.keys) < len(wanted):
            taken = set(call.keys)
            sets = sets[[key in taken for key in wanted]]
        if self._source.batched or not call.keys:
            return sets, sets.copy()
        return sets, frozenset(itertools.compress(self._source.ground.labels, sets.tobytes()))

    def _call_with_each(self, keys: list[bytes], sets: Sets, progress: Progress) -> None:
        """The function may be cheap, so a plain answer takes a short way."""
        fn, ground, ledger, cache = self._source.fn, self._source.ground, self._ledger, self.cache
        thread, n = self.thread, ground.n
        # Slices of a memoryview cost less than rows of an array.
        flags = sets.data.cast("B") if sets.size else b""
        for row, key in enumerate(keys):
            call = Call(self, [key], thread)
            if not ledger.start_one(cache.claims, key, call):
                continue
            answer = fn(frozenset(itertools.compress(ground.labels, flags[row * n : row * n + n])))
            precision = plain_precision(answer)
            if precision is None or precision > ledger.precision or call.repeats:
                self._end(call, read_one(answer, sets[row : row + 1], ground))
            else:
                ledger.end_one(cache, key, call, answer)
            progress.reach(row + 1)

    def _call_with_batch(self, keys: list[bytes], sets: Sets) -> None:
        call = Call(self, [], self.thread)
        sets, argument = self._start(call, keys, sets)
        if call.keys:
            self._end(call, self._read(self._source.fn(argument), sets, self._source.ground))

    def _end(self, call: Call, reply: Reply) -> None:
        self._ledger.end(call, reply)
        if reply.error is not None:
            raise reply.error

    def _call_side_by_side(self, keys: list[bytes], sets: Sets, progress: Progress) -> None:
        # An executor may run the function in this very thread.
        with DeferredInterrupt(exempt=_Task.__call__.__code__) as interrupt:

            def collect(leave: int) -> None:
                while len(self._pending) > leave:
                    interrupt.deliver()
                    self._collect_one(progress)

            try:
                for batch, rows in self._batches(keys, sets):
                    interrupt.deliver()
                    self._submit(batch, rows, progress)
                    if len(self._pending) >= _MOST_PENDING:
                        collect(_MOST_PENDING // 2)
                collect(0)
            except Exception as error:
                running = self._cancel()
                # After a shutdown, as after Ctrl-C, nobody wants to wait for the calls under way.
                for call in () if isinstance(error, CancelledError) else running:
                    while not call.is_over and self._ledger.wait(self, call, _WAIT_SECONDS):
                        interrupt.deliver()
                raise

    def _submit(self, keys: list[bytes], sets: Sets, progress: Progress) -> None:
        assert self._source.executor is not None
        call = Call(self, [])
        sets, argument = self._start(call, keys, sets)
        if not call.keys:
            return
        self._pending[call] = sets
        try:
            call.future = self._source.executor.submit(_Task(self._source, call), argument)
        except RuntimeError as error:
            # An executor that takes no more work may have said why through the earlier calls.
            while not self._ended.empty():
                self._collect_one(progress)
            raise _with_advice(error) from error.__cause__
        self._watch(call, call.future, sets)

    def _watch(self, call: Call, future: Future[Any], sets: Sets) -> None:
        future.add_done_callback(functools.partial(self._take, call, sets))
        call.is_watched = True

    def _take(self, call: Call, sets: Sets, future: Future[Any]) -> None:
        """Runs as soon as a call ends, so its answers are kept even if nobody waits any more."""
        reply, error = None, None
        try:
            error = future.exception()
            if error is None:
                reply = self._read(future.result(), sets, self._source.ground)
                error = reply.error
        except CancelledError:
            if not call.is_taken_over:
                error = CancelledError("the executor cancelled the calls to fn; " + _ADVICE)
        except Exception as fault:
            error = fault
        self._ledger.end(call, reply)
        self._ended.put((call, error))

    def _collect_one(self, progress: Progress) -> None:
        """Wait a while for a call to end, and raise if it failed."""
        try:
            call, error = self._ended.get(timeout=_WAIT_SECONDS)
        except queue.Empty:
            # The thread that cancelled one may have been stopped before the callback ran.
            for call, sets in self._pending.items():
                if call.is_taken_over and call.future is not None and call.future.cancelled():
                    self._take(call, sets, call.future)
            return
        if self._pending.pop(call, None) is not None:
            if error is not None:
                raise _with_advice(error)
            progress.advance(len(call.keys))

    def _cancel(self) -> list[Call]:
        """Free all that has not begun, and return the calls that are under way."""
        if self.cache.claims:
            self._ledger.release(self)
        if not self._pending:
            return []
        running = []
        with DeferredInterrupt():
            for call, sets in reversed(list(self._pending.items())):
                if call.is_over:
                    continue
                if call.future is None or call.future.cancel():
                    self._ledger.end(call, None)
                elif call.future.done() or not call.is_watched:
                    self._watch(call, call.future, sets)
                if not call.is_over:
                    running.append(call)
        return running

    def _wait_for(self, key: bytes, row: Sets, admit: Callable[[int], None]) -> None:
        """Wait for the call that another request has made for this set, if there is one."""
        answers, claims = self.cache.answers, self.cache.claims
        while isinstance(call := claims.get(key), Call) and key not in answers:
            if self._source.executor is None and call.future is not None:
                # The call may be queued behind the very worker that this is.
                call.is_taken_over = True
                with DeferredInterrupt():
                    call.future.cancel()
            if not self._ledger.wait(self, call, _WAIT_SECONDS):
                # The function needs a set of its own batch, and only a second query can give it.
                again = QueryRequest(self._source, self._ledger, AnswerCache(answers), [key])
                again.answers(row, admit)
                call.repeats += 1


_ADVICE = "the answers so far are kept: set the oracle's .executor to a new one, or to None"


def _with_advice(error: BaseException) -> BaseException:
    if isinstance(error, BrokenExecutor) and _ADVICE not in str(error):
        error.args = (f"{str(error).rstrip('.')}; {_ADVICE}",)
    return error
