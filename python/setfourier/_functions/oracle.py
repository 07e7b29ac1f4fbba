"""A set function that is computed on demand, at a cost."""

import copy
import math
import os
import pickle
import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import bits
from .._arrays.bits import Sets
from .._support import checks, inputs, memory
from .._support.docstrings import with_text
from .._support.inputs import Array
from .._support.limits import require_memory
from .base import SetFunction, Table, require_whole_table
from .ground import Elements
from .labelled import with_precision
from .offer import Offer, Queries
from .queries.answers import EXACT_IN_FLOAT
from .queries.ledger import AnswerCache, Ledger
from .queries.request import QueryRequest, Source
from .samples import Samples

# A dictionary's entry at its peak, with the key and the number, for up to 64 elements.
_CACHE_ENTRY_BYTES = 176
# The part of that which is taken only while the dictionary grows.
_GROWTH_BYTES = 32
# Asking the system about memory takes longer than a query.
_ANSWERS_BETWEEN_CHECKS = 256
# Without a cache, at most this many answers are held as Python objects at a time.
_MOST_UNCACHED_ROWS = 2**16

with_oracle_options = with_text(
    oracle_options="""
budget : int, optional
    The most sets to ask for, in all. A request that would pass it raises `BudgetExceeded`.
executor : concurrent.futures.Executor, optional
    Makes the calls side by side. By default they are made in turn, in the calling thread.
cache : bool, default True
    Whether to remember the answers. If not, only repeats within one request are spared.
progress : bool, optional
    Whether to show a progress bar. By default, long work shows one on a terminal or in a notebook.
"""
)


@with_oracle_options
class Oracle(SetFunction):
    """A set function that calls a Python function, and asks it for each set at most once.

    Use it where values are costly, such as those of a simulation. A *query* is one set that `fn`
    answers. The oracle counts the queries, remembers the answers, and can keep to a budget.
    `f(subset)` gives the value of an iterable of labels.

    Parameters
    ----------
    fn : callable
        Takes a frozenset of labels, and returns a number.
    {elements}
    batched : bool, default False
        If true, `fn` instead takes a Boolean matrix with a row for each of at most 4096 sets, as a
        shapiq game does. It returns a vector or a column of their values, in the order of the rows.
    {oracle_options}

    Raises
    ------
    TypeError
        If `fn` is not callable, or `executor` is not an executor.
    ValueError
        If a label is repeated, or `budget` is negative.

    Warns
    -----
    RuntimeWarning
        During evaluation, if floats stand beside integers that float64 cannot hold.

    See Also
    --------
    MaskedModel : An oracle that explains one prediction of a model.
    sparse_transform, estimate, bandlimit : Methods that need few queries.

    Notes
    -----
    **Answers.** An integer that fits int64 stays exact, and any other real or complex number is
    taken too. Fractions and decimals become floats. NaN or a masked value is a `ValueError`, and a
    larger integer an `OverflowError`. The error names the set, and the other answers are kept.

    **Batches.** A masked array with gaps is a `TypeError`. A Series whose index has the row numbers
    in another order is refused: return its `.sort_index()` or its `.to_numpy()`, whichever is
    meant. Any other index is taken by position.

    **Threads.** Several threads may use one oracle, and then call `fn` side by side. `fn` may call
    its own oracle. No set is asked for twice, unless a batched function needs a set of a batch that
    is still waiting for it. Calls under way count towards the budget.

    **Failures.** Answers outlast Ctrl-C, a failure of `fn` and a broken pool. Cancelled calls raise
    `CancelledError`. To carry on, set `executor` to a new executor or to None. A call that is cut
    short costs no query, so the budget still pays for the sets that are left. An executor that
    blocks in `submit` is stopped only by a second Ctrl-C.

    **Dask.** `client.get_executor()` spreads the calls over a cluster. Each query is a task of its
    own, whatever `pure` says, so Dask never answers it from an earlier one.

    **Copies.** A copy or a pickle starts with the answers, the count and the budget, and is
    independent from then on. A copy shares the executor. A pickle leaves it out unless it can be
    pickled, and a forked child goes without it.

    **Memory.** The cache takes up to 176 bytes an answer, and one more for every 8 elements. A
    request whose answers cannot fit beside those already held raises `MemoryError`; `cache=False`
    avoids that.

    Examples
    --------
    The same set in another order costs no second query.

    >>> import setfourier as sf
    >>> prices = {"tea": 3, "milk": 1, "cake": 4}
    >>> bill = sf.Oracle(lambda order: sum(prices[item] for item in order), list(prices))
    >>> bill(["tea", "cake"]), bill(["cake", "tea"])
    (7, 7)
    >>> bill.queries
    1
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
        self._fn, self._batched, self._cache, self._progress = fn, batched, cache, progress
        self._ledger = Ledger({}, 0)
        self.executor, self.budget = executor, budget

    @property
    def budget(self) -> int | None:
        """The most sets to ask for in all, or None; raise it to go on after `BudgetExceeded`."""
        return self._ledger.budget

    @budget.setter
    def budget(self, budget: int | None) -> None:
        self._ledger.budget = None if budget is None else checks.integer("budget", budget, 0)

    @property
    def executor(self) -> Executor | None:
        """What runs the calls, or None; replace it to go on after a pool broke or was shut down."""
        # A forked child has the executor, but none of the threads that make it work.
        is_usable = self._executor is not None and self._executor_process == os.getpid()
        return self._executor if is_usable else None

    @executor.setter
    def executor(self, executor: Executor | None) -> None:
        if executor is not None and not isinstance(executor, Executor):
            raise TypeError(f"executor must be a concurrent.futures.Executor, got {executor!r}")
        self._executor_process: int = os.getpid()
        self._executor: Executor | None = executor

    @property
    def queries(self) -> int:
        """How many sets `fn` has answered."""
        return self._ledger.queries

    @property
    def _precision(self) -> float:
        return self._ledger.precision

    @_precision.setter
    def _precision(self, precision: float) -> None:
        self._ledger.precision = precision

    def samples(self) -> Samples:
        """Return the answers that the oracle remembers, without a new query.

        They outlast a failure of the function and an interruption.

        Returns
        -------
        Samples
            Each set that was answered, with its value. With `cache=False`, there are none.
        """
        keys, values, _ = self._ledger.snapshot()
        words = np.frombuffer(b"".join(keys), np.uint64).reshape(len(values), (self.n + 63) // 64)
        sets = bits.unpack(words, self.n)
        samples = Samples(sets, self._with_warning(np.array(values)), self._ground)
        return with_precision(samples, self._precision)

    def evaluate(self, sets: ArrayLike) -> Array:
        matrix = self._matrix(sets)
        if self._cache or len(matrix) <= _MOST_UNCACHED_ROWS:
            return self._with_warning(self._request(matrix))
        return self._with_warning(self._request_in_parts(matrix))

    def table(self) -> Table:
        require_whole_table(self)
        size, cache = 1 << self.n, self._ledger.shared
        self._require_room(size, beside=8 * size)
        self._require_budget(
            lambda: size - len(cache.answers) - sum(k not in cache.answers for k in cache.claims)
        )
        table = super().table()
        self._with_warning(table.values)
        return table

    def _request(self, sets: Sets) -> Array:
        keys, cache = _keys(sets), self._ledger.shared if self._cache else AnswerCache({})
        if all(map(cache.answers.__contains__, keys)):
            answers = [cache.answers[key] for key in keys]
        else:
            source = Source(self._fn, self._ground, self._batched, self.executor, self._progress)
            answers = QueryRequest(source, self._ledger, cache, keys).answers(sets, self._admit)
        values = np.array(answers)
        is_ready = values.dtype in (np.float64, np.int64)
        return values if is_ready else inputs.vector("the answers of fn", values)

    def _request_in_parts(self, sets: Sets) -> Array:
        """With no cache, a part forgets the others, so repeats and the budget are seen to first."""
        first, groups = bits.distinct(bits.pack(sets))
        rows = np.sort(first)
        self._require_budget(lambda: len(rows))
        parts = np.array_split(rows, math.ceil(len(rows) / _MOST_UNCACHED_ROWS))
        values = np.concatenate([self._request(sets[part]) for part in parts])
        return np.asarray(values[np.searchsorted(rows, first)[groups]])

    def _with_warning(self, values: Array) -> Array:
        """Return the values, with a warning if integers among them may have been rounded."""
        example = self._ledger.large_integer
        if example and values.dtype.kind in "fc":
            sizes = np.abs(values.real)
            if ((sizes >= EXACT_IN_FLOAT) & (sizes <= 2.0**63)).any():
                warnings.warn(
                    f"fn returned both floats and integers such as {example}, which are rounded to "
                    "floats beside them; let it return only integers, or only floats",
                    RuntimeWarning,
                    stacklevel=3,
                )
        return values

    def _offer(self) -> Offer:
        each = self._bytes_per_answer()
        queries = Queries(each, self._require_queries, self._affordable, self._progress)
        return Offer(is_costly=True, queries=queries)

    def _affordable(self, sets: Sets) -> int:
        """How many leading rows the budget still pays for. Known sets and repeats are free."""
        ledger, cache = self._ledger, self._ledger.shared
        if ledger.budget is None:
            return len(sets)

        def count() -> int:
            left, new = ledger.left(), set()
            for row, key in enumerate(_keys(sets)):
                if key not in cache.answers and key not in cache.claims:
                    new.add(key)
                    if len(new) > left:
                        return row
            return len(sets)

        return ledger.inspect(count)

    def _require_queries(self, strips: Iterable[Sets]) -> None:
        cache, keys = self._ledger.shared, (key for sets in strips for key in _keys(sets))
        self._require_budget(
            lambda: sum(key not in cache.answers and key not in cache.claims for key in keys)
        )

    def _require_budget(self, count_new_sets: Callable[[], int]) -> None:
        ledger = self._ledger
        if ledger.budget is not None:
            ledger.inspect(lambda: ledger.require_budget(count_new_sets()))

    def _bytes_per_answer(self) -> int:
        return _CACHE_ENTRY_BYTES + self.n // 8 if self._cache else 0

    def _admit(self, count: int) -> None:
        """Raise if the cache has no room for this many new answers. It looks only now and then."""
        held = len(self._ledger.shared.answers)
        if (held + count) // _ANSWERS_BETWEEN_CHECKS > held // _ANSWERS_BETWEEN_CHECKS:
            self._require_room(held + count)

    def _require_room(self, answers: int, beside: int = 0) -> None:
        """Raise unless the cache can grow to this many answers."""
        if not self._cache:
            return
        size = answers * self._bytes_per_answer() + beside
        lasting = memory.lasting_allowance()
        if size <= lasting.size and memory.tightest_allowance() != lasting:
            # A resource limit is the tightest, and what it leaves is net of the answers held.
            size -= len(self._ledger.shared.answers) * (self._bytes_per_answer() - _GROWTH_BYTES)
        require_memory(size, f"remembering {answers:,} answers", "make the Oracle with cache=False")

    def __getstate__(self) -> dict[str, Any]:
        state = dict(vars(self))
        ledger = state.pop("_ledger")
        keys, values, queries = ledger.snapshot()
        state |= {"_answers": dict(zip(keys, values, strict=True)), "_queries": queries}
        state |= {"_budget": ledger.budget, "_precision": ledger.precision}
        state["_wide"] = ledger.large_integer
        state["_executor"] = self.executor if can_be_pickled(self.executor) else None
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = dict(state)
        self._ledger = Ledger(state.pop("_answers"), state.pop("_queries"))
        # Pickles of the first release have neither of these two.
        self._ledger.precision = state.pop("_precision", 0.0)
        self._ledger.large_integer = state.pop("_wide", 0)
        budget, executor = state.pop("_budget"), state.pop("_executor")
        vars(self).update(state)
        self.budget, self.executor = budget, executor

    def __copy__(self) -> "Oracle":
        twin = object.__new__(type(self))
        twin.__setstate__(self.__getstate__() | {"_executor": self.executor})
        return twin

    def __deepcopy__(self, memo: dict[int, Any]) -> "Oracle":
        twin = memo[id(self)] = object.__new__(type(self))
        state = copy.deepcopy(self.__getstate__() | {"_executor": None}, memo)
        twin.__setstate__(state | {"_executor": self.executor})
        return twin

    def _summary(self) -> str:
        return f"{getattr(self._fn, '__name__', type(self._fn).__name__)}, {self.queries} queries, "


def _keys(sets: Sets) -> list[bytes]:
    """Return the packed words of each set, under which its answer is kept."""
    words = bits.pack(sets)
    if not words.size:
        return [b""] * len(words)
    keys: list[bytes] = words.view(f"V{8 * words.shape[1]}").ravel().tolist()
    return keys


def can_be_pickled(thing: object) -> bool:
    try:
        pickle.dumps(thing)
    except Exception:  # Locks, queues and sockets each refuse in their own way.
        return False
    return True
