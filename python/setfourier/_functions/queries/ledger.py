"""An oracle's account, which all threads share: what is answered, and what is about to be.

A set goes through three states. A request *reserves* it, which sets a query of the budget aside.
Then a `Call` asks for it. Then it is answered, or free again if the call failed. Any request may
start a call for a reserved set, whoever reserved it, so that only calls are ever waited for.

Ctrl-C can come between any two steps, so nothing here relies on a second step being taken.

- The count of queries is not stored. It follows from the answers, which one `dict.update` adds.
- A claim lasts only while its request runs, which the interpreter itself marks, or while an
  executor has its call. Clearing up can be repeated, by any thread, and `sweep` does so.
"""

import contextlib
import functools
import os
import queue
import threading
import weakref
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from typing import Any, TypeVar, cast

from .answers import Reply


class BudgetExceeded(RuntimeError):
    """An `Oracle` was asked for more new sets than its budget allows.

    No set of the refused request was queried, and earlier answers are kept. To carry on, raise the
    oracle's `budget` and ask again. This error is a `RuntimeError`.

    Examples
    --------
    >>> import setfourier as sf
    >>> f = sf.Oracle(len, ["tea", "milk"], budget=3)
    >>> try:
    ...     f.table()
    ... except sf.BudgetExceeded as error:
    ...     print(error)
    4 more queries would exceed the budget of 3, of which 0 are spent
    >>> f.budget = 4
    >>> f.table().values.tolist()
    [0, 1, 1, 2]
    """


class AnswerCache:
    """Answers by key, and for each set on its way, the `Request` or the `Call` that holds it."""

    def __init__(self, answers: dict[bytes, Any]) -> None:
        self.answers = answers
        self.claims: dict[bytes, Request | Call] = {}


class Request(ABC):
    """What the ledger knows of a request for the sets with these keys."""

    awaited: "Call | None" = None
    is_closed = False

    def __init__(self, cache: AnswerCache, keys: list[bytes]) -> None:
        self.cache, self.keys, self.thread = cache, keys, threading.get_ident()
        # Held by a `with` around all its work, so it is let go however that ends.
        self.running = threading.Lock()

    def is_running(self) -> bool:
        return self.running.locked() and not self.is_closed

    @abstractmethod
    def close(self) -> None:
        """Give up the claims, and `retire` if no call is left. It may be called again."""


class Call:
    """One call to the function, for the sets with these keys."""

    future: Future[Any] | None = None
    # A queue for each other request that needs these answers.
    waiters: tuple[queue.SimpleQueue[None], ...] = ()
    # How many of its sets were asked for a second time, because it needed them itself.
    repeats = 0
    is_answered = is_over = False
    # Whether its future has the callback that takes the answers.
    is_watched = False
    # Cancelled by a request that asks for the sets itself, which is no failure.
    is_taken_over = False

    def __init__(self, request: Request, keys: list[bytes], thread: int | None = None) -> None:
        # The thread that is inside the function, once there is one in this process.
        self.request, self.keys, self.thread = request, keys, thread


_Result = TypeVar("_Result")
_Method = TypeVar("_Method", bound=Callable[..., Any])


def _locked(method: _Method) -> _Method:
    """Run a method of the ledger under its lock. Such methods do not call each other."""

    @functools.wraps(method)
    def run(ledger: "Ledger", *arguments: Any) -> Any:
        try:
            with ledger.lock:
                return method(ledger, *arguments)
        except KeyboardInterrupt:
            ledger.unlock()
            raise

    return cast(_Method, run)


class Ledger:
    """Requests use the cache `shared`. Those that remember nothing each bring their own."""

    def __init__(self, answers: dict[bytes, Any], queries: int) -> None:
        self.shared = AnswerCache(answers)
        self.budget: int | None = None
        # The coarsest precision of any answer, and an integer answer that float64 cannot hold.
        self.precision, self.large_integer = 0.0, 0
        # The queries whose answers are in no cache, and the requests that may hold claims or
        # answers. They are one value, so that one step moves a request's count to the first.
        self._books: tuple[int, tuple[Request, ...]] = (queries - len(answers), ())
        # Never held during a call. Reentrant, since a signal handler may ask for the samples.
        self.lock = threading.RLock()
        _LEDGERS.add(self)

    @property
    def queries(self) -> int:
        forgotten, requests = self._books
        return forgotten + len(self.shared.answers) + sum(map(self._own_answers, requests))

    def _own_answers(self, request: Request) -> int:
        answers = request.cache.answers
        return 0 if answers is self.shared.answers else len(answers)

    @_locked
    def snapshot(self) -> tuple[list[bytes], list[Any], int]:
        """Return the keys and the values of the shared answers, and the count of queries."""
        return list(self.shared.answers), list(self.shared.answers.values()), self.queries

    def sweep(self) -> None:
        """Clear up after requests that were stopped before they could."""
        for request in self._books[1]:
            if not request.is_running():
                request.close()

    def require_budget(self, count: int) -> None:
        """Raise unless `count` more sets can be reserved. Call it from within `inspect`."""
        if not count or self.budget is None:
            return
        # This is quicker than `left`, and never more.
        claims = sum(len(cache.claims) for cache in self._caches())
        if count > self.budget - self.queries - claims and count > (left := self.left()):
            under_way = self.budget - self.queries - left
            raise BudgetExceeded(
                f"{count:,} more queries would exceed the budget of {self.budget:,}, "
                f"of which {self.queries:,} are spent"
                + (f" and {under_way:,} under way" if under_way else "")
            )

    def left(self) -> int:
        """The queries that are neither spent nor set aside. Call it from within `inspect`."""
        assert self.budget is not None
        under_way = sum(
            not (isinstance(holder, Call) and holder.is_answered and key in cache.answers)
            for cache in self._caches()
            for key, holder in cache.claims.items()
        )
        return self.budget - self.queries - under_way

    def _caches(self) -> set[AnswerCache]:
        return {self.shared, *(request.cache for request in self._books[1])}

    def inspect(self, look: Callable[[], _Result]) -> _Result:
        """Return `look()`, during which the claims are current and do not change."""
        self.sweep()
        return self._holding_still(look)

    @_locked
    def _holding_still(self, look: Callable[[], _Result]) -> _Result:
        return look()

    @_locked
    def reserve(self, request: Request, admit: Callable[[int], None]) -> dict[bytes, int]:
        """Set queries aside for its sets that need one. Return a row for each unanswered set."""
        answers, claims = request.cache.answers, request.cache.claims
        rows = {key: row for row, key in enumerate(request.keys) if key not in answers}
        if rows:
            admit(len(rows))
            free = [key for key in rows if key not in claims] if claims else rows
            self.require_budget(len(free))
            forgotten, requests = self._books
            if request not in requests:
                self._books = forgotten, (*requests, request)
            claims.update(dict.fromkeys(free, request))
        return rows

    @_locked
    def release(self, request: Request) -> None:
        """Free the request's sets, but for those that an executor has."""
        claims = request.cache.claims
        for key in request.keys:
            holder = claims.get(key)
            if holder is request:
                del claims[key]
            elif isinstance(holder, Call) and holder.request is request and holder.future is None:
                self._end(holder)
        request.keys = []

    @_locked
    def retire(self, request: Request) -> None:
        """Forget a request that has no claims left."""
        forgotten, requests = self._books
        if request in requests:
            place = requests.index(request)
            others = requests[:place] + requests[place + 1 :]
            self._books = forgotten + self._own_answers(request), others

    @_locked
    def start(self, call: Call, wanted: Iterable[bytes]) -> None:
        """Give the call those of the wanted sets that are reserved."""
        request, claims = call.request, call.request.cache.claims
        for key in wanted:
            holder = claims.get(key, call)
            if holder is request or not isinstance(holder, Call):
                call.keys.append(key)
                claims[key] = call

    @_locked
    def end(self, call: Call, reply: Reply | None) -> None:
        """Keep what a call answered, and free its other sets. It may be called again."""
        if reply is not None and not call.is_over:
            values, precision, large_integer, error = reply
            pairs: Any = zip(call.keys, values, strict=True)
            if error is not None:
                pairs = [(key, value) for key, value in pairs if value is not None]
            self.precision = max(precision, self.precision)
            self.large_integer = large_integer or self.large_integer
            repeats = 0 if call.is_answered else call.repeats
            call.is_answered = True
            call.request.cache.answers.update(pairs)
            self._books = self._books[0] + repeats, self._books[1]
        self._end(call)

    def _end(self, call: Call) -> None:
        claims = call.request.cache.claims
        for key in call.keys:
            if claims.get(key) is call:
                del claims[key]
        call.is_over = True
        for waiter in call.waiters:
            waiter.put(None)

    # These two are as `start` and `end`, but quicker for one set whose answer needs no reading.
    # They lock for themselves, which saves a call, so their caller must `unlock` after Ctrl-C.

    def start_one(self, claims: dict[bytes, Request | Call], key: bytes, call: Call) -> bool:
        """Return whether the call got the set."""
        with self.lock:
            if isinstance(claims.get(key, call), Call):
                return False
            claims[key] = call
            return True

    def end_one(self, cache: AnswerCache, key: bytes, call: Call, value: Any) -> None:
        with self.lock:
            call.is_answered = True
            cache.answers[key] = value
            cache.claims.pop(key, None)
            call.is_over = True
            for waiter in call.waiters:
                waiter.put(None)

    def unlock(self) -> None:
        """Under a debugger or a tracer, Ctrl-C can come just before `with` lets go of the lock."""
        with contextlib.suppress(RuntimeError):
            self.lock.release()

    def wait(self, request: Request, call: Call, seconds: float) -> bool:
        """Wait a while for a call to end. Return False if it is waiting for this very thread."""
        waiter: queue.SimpleQueue[None] = queue.SimpleQueue()
        if not self._join_waiters(request, call, waiter):
            return False
        with contextlib.suppress(queue.Empty):
            waiter.get(timeout=seconds)
        self._leave_waiters(request, call, waiter)
        self.sweep()
        return True

    @_locked
    def _join_waiters(self, request: Request, call: Call, waiter: queue.SimpleQueue[None]) -> bool:
        running = filter(Request.is_running, self._books[1])
        awaited = {each.thread: each.awaited for each in running if each.awaited is not None}
        # Follow the chain: a call runs in a thread, which may be waiting for another call.
        link: Call | None = call
        while link is not None and link.thread is not None and not link.is_over:
            if link.future is None and not link.request.is_running():
                break
            if link.thread == request.thread:
                return False
            link = awaited.pop(link.thread, None)
        request.awaited = call
        call.waiters += (waiter,)
        if call.is_over:
            waiter.put(None)
        return True

    @_locked
    def _leave_waiters(self, request: Request, call: Call, waiter: queue.SimpleQueue[None]) -> None:
        request.awaited = None
        call.waiters = tuple(each for each in call.waiters if each is not waiter)

    def forget_claims(self) -> None:
        """In a forked child, the threads that held the lock and the claims do not exist."""
        self.lock = threading.RLock()
        for cache in self._caches():
            cache.claims.clear()
        for request in self._books[1]:
            if request.thread != threading.get_ident() or not request.is_running():
                self.retire(request)


_LEDGERS: weakref.WeakSet[Ledger] = weakref.WeakSet()


def _after_fork() -> None:
    for ledger in _LEDGERS:
        ledger.forget_claims()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
