"""A set function that is computed on demand, at a cost."""

import contextlib
import numbers
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks, inputs, tolerance
from .._support.inputs import Array
from .._support.progress import Progress
from . import bits
from .base import SetFunction, Table
from .bits import Sets
from .ground import Elements
from .samples import Samples

MOST_BATCH_ROWS = 4096
_MOST_BATCH_ENTRIES = 2**22
_MOST_PENDING = 1024
_BATCHES_FOR_AN_EXECUTOR = 64
_CACHE_ENTRY_BYTES = 160

# The keys and the rows of one call to the function.
_Request = tuple[list[bytes], Sets]


def _keys(sets: Sets) -> list[bytes]:
    words = bits.pack(sets)
    if not words.size:
        return [b""] * len(words)
    return list(words.view(f"V{words[0].nbytes}").ravel().tolist())


class BudgetExceeded(RuntimeError):
    """An oracle was asked for more sets than its budget allows. None of them was queried."""


class Oracle(SetFunction):
    """A function that is asked for each set at most once. Use it from one thread at a time.

    Args:
        fn: Takes a frozenset of labels and returns a number.
        elements: The labels, or their number.
        batched: `fn` instead takes a Boolean matrix of at most 4096 sets, and returns a 1-D array.
        budget: The most sets to ask for. A request that would pass it raises `BudgetExceeded`.
        executor: Any `concurrent.futures.Executor`, to make calls side by side.
        cache: Remember the answers. Without this, only repeats within one request are spared.
        progress: Show a bar always, never, or (None) for long work on a terminal or in a notebook.

    >>> f = Oracle(len, ["a", "b", "c"])
    >>> f(["a", "c"]), f(["c", "a"]), f.queries
    (2, 2, 1)
    """

    def __init__(
        self,
        fn: Callable[[Any], Any],
        elements: Elements,
        *,
        batched: bool = False,
        budget: int | None = None,
        executor: Executor | None = None,
        cache: bool = True,
        progress: bool | None = None,
    ) -> None:
        super().__init__(elements)
        if not callable(fn):
            raise TypeError(f"fn must be callable, got {type(fn).__name__}")
        if executor is not None and not isinstance(executor, Executor):
            raise TypeError(f"executor must be a concurrent.futures.Executor, got {executor!r}")
        self._fn, self._batched, self._executor = fn, batched, executor
        self._cache, self._progress = cache, progress
        self.budget = budget
        self._queries = 0
        self._answers: dict[bytes, Any] = {}
        # Calls that an interruption left running. Their answers are taken up later.
        self._pending: dict[Future[Any], _Request] = {}

    @property
    def budget(self) -> int | None:
        """The most sets to ask for, in all. Raise it to carry on after `BudgetExceeded`."""
        return self._budget

    @budget.setter
    def budget(self, budget: int | None) -> None:
        self._budget = None if budget is None else checks.integer("budget", budget, 0)

    @property
    def queries(self) -> int:
        """How many sets `fn` has answered."""
        return self._queries

    def samples(self) -> Samples:
        """Return the remembered answers. They outlast a failure of `fn` and an interruption."""
        self._salvage([future for future in self._pending if future.done()])
        words = np.frombuffer(b"".join(self._answers), np.uint64)
        sets = bits.unpack(words.reshape(len(self._answers), (self.n + 63) // 64), self.n)
        return Samples(sets, list(self._answers.values()), self.elements)

    def evaluate(self, sets: ArrayLike) -> Array:
        matrix = self._matrix(sets)
        self._salvage(list(self._pending))
        keys = _keys(matrix)
        new = {key: row for row, key in enumerate(keys) if key not in self._answers}
        self._require_budget(len(new))
        try:
            if new:
                self._ask(list(new), matrix[list(new.values())])
            return inputs.vector("the answers of fn", [self._answers[key] for key in keys])
        finally:
            if not self._cache:
                self._answers.clear()

    def table(self) -> Table:
        self._require_table(_CACHE_ENTRY_BYTES if self._cache else 8)
        self._require_budget((1 << self.n) - len(self._answers))
        return super().table()

    def _affordable(self, sets: Sets) -> int:
        """How many leading rows the budget still pays for. Known sets and repeats are free."""
        if self._budget is None:
            return len(sets)
        self._salvage(list(self._pending))
        new: set[bytes] = set()
        for row, key in enumerate(_keys(sets)):
            if key not in self._answers:
                new.add(key)
                if self._queries + len(new) > self._budget:
                    return row
        return len(sets)

    def _bytes_per_answer(self) -> int:
        """The memory that stays taken for each new set that is evaluated."""
        return _CACHE_ENTRY_BYTES + self.n // 8 if self._cache else 0

    def _require_budget(self, count: int) -> None:
        if count and self._budget is not None and self._queries + count > self._budget:
            raise BudgetExceeded(
                f"{count:,} more queries would exceed the budget of {self._budget:,}, "
                f"of which {self._queries:,} are spent"
            )

    def _requests(self, keys: list[bytes], sets: Sets) -> Iterator[tuple[_Request, Any]]:
        """Yield each request with the argument for `fn`."""
        step = 1
        if self._batched:
            share = len(keys) // _BATCHES_FOR_AN_EXECUTOR if self._executor else len(keys)
            step = max(min(MOST_BATCH_ROWS, _MOST_BATCH_ENTRIES // (self.n + 1), share), 1)
        for start in range(0, len(keys), step):
            rows = sets[start : start + step]
            argument = (
                rows.copy() if self._batched else frozenset(self._ground.subset(rows[0].tolist()))
            )
            yield (keys[start : start + step], rows), argument

    def _ask(self, keys: list[bytes], sets: Sets) -> None:
        with Progress("querying", len(keys), self._progress) as progress:
            try:
                for request, argument in self._requests(keys, sets):
                    if self._executor is None:
                        self._record(request, self._fn(argument), progress)
                    else:
                        self._pending[self._executor.submit(self._fn, argument)] = request
                        if len(self._pending) >= _MOST_PENDING:
                            self._collect(_MOST_PENDING // 2, progress)
                self._collect(0, progress)
            except BaseException as error:
                running = [future for future in self._pending if not future.cancel()]
                self._pending = {future: self._pending[future] for future in running}
                # After Ctrl-C, nobody wants to wait for the calls under way.
                self._salvage([f for f in running if isinstance(error, Exception) or f.done()])
                raise

    def _collect(self, leave: int, progress: Progress) -> None:
        while len(self._pending) > leave:
            for future in wait(self._pending, 0.2, FIRST_COMPLETED).done:
                self._record(self._pending.pop(future), future.result(), progress)

    def _salvage(self, futures: list[Future[Any]]) -> None:
        """Keep what these calls answer. A set whose call failed is simply asked again."""
        for future in futures:
            with contextlib.suppress(Exception):
                self._record(self._pending[future], future.result(), None)
            del self._pending[future]

    def _record(self, request: _Request, answer: Any, progress: Progress | None) -> None:
        keys, sets = request
        values = self._checked(answer, sets)
        # NaN is the one value that differs from itself.
        valid = [(key, value) for key, value in zip(keys, values, strict=True) if value == value]
        self._answers.update(valid)
        self._queries += len(valid)
        if len(valid) < len(keys):
            row = sets[np.argmax(np.isnan(values))]
            raise ValueError(f"fn returned NaN for the set {self._ground.spelled(row)}")
        if progress is not None:
            progress.advance(len(keys))

    def _checked(self, answer: Any, sets: Sets) -> list[Any]:
        if not self._batched and type(answer) in (float, int):
            if type(answer) is float:
                self._precision = max(self._precision, tolerance.DOUBLE)
            return [answer]
        if isinstance(answer, numbers.Real) and not isinstance(answer, int | np.generic):
            answer = float(answer)
        values = np.asarray(answer)
        if values.dtype.kind in "biufc" and values.shape == ((len(sets),) if self._batched else ()):
            self._precision = max(self._precision, tolerance.epsilon(values.dtype))
            return list(values.ravel().tolist())
        wanted = f"shape ({len(sets)},) for the sets from" if self._batched else "one number for"
        numeric = values.dtype.kind in "biufc"
        raise (ValueError if numeric else TypeError)(
            f"fn must return {wanted} {self._ground.spelled(sets[0])}, "
            f"got {f'shape {values.shape}' if numeric else repr(answer)[:80]}"
        )

    def _summary(self) -> str:
        return (
            f"{getattr(self._fn, '__name__', type(self._fn).__name__)}, {self._queries} queries, "
        )
