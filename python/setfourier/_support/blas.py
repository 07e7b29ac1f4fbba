"""Dense algebra on threads of our own, with BLAS held to one meanwhile.

A threaded call of BLAS waits for every one of its threads, which on a busy machine takes
milliseconds. Here the caller does whatever no helper has begun. The pieces depend on the shapes
alone, so the values do not depend on the threads. A user's function must not run under this limit.
"""

import _thread
import collections
import contextlib
import contextvars
import functools
import os
import queue
import sys
import threading
from collections.abc import Callable, Iterable
from typing import Any, ParamSpec, TypeVar

import numpy as np

from . import progress
from .inputs import Array

_Arguments = ParamSpec("_Arguments")
_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

# A piece of a product has at least so many multiplications, which take about a millisecond, and
# so many rows or columns, as each piece packs the other factor again.
_LEAST_WORK, _LEAST_WIDTH = 2**25, 128
_MOST_PIECES = 64
# BLAS takes one thread for a product with fewer numbers.
_FEWEST_THREADED = 2**12

_lock = threading.RLock()
# How many threads BLAS had before the limit. Within a piece of work that is shared out, it is 1.
_threads: contextvars.ContextVar[int] = contextvars.ContextVar("threads", default=0)


@functools.cache
def _pools(has_scipy: bool) -> Any:
    """SciPy brings a second BLAS, so the search is repeated once that has come."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


class _Limit:
    """Holds BLAS to one thread. However far `begin` or `end` got, `end` may be called again."""

    # What threadpoolctl has recorded of the libraries' settings.
    _record: Any = None

    def begin(self) -> int:
        """Return how many threads BLAS had.

        A limit may hold for the whole process. One that is in force already is therefore left to
        the thread that set it, which alone knows what to restore.
        """
        pools = _pools("scipy.linalg" in sys.modules)
        with _lock:
            counts = {pool.filepath: pool.num_threads or 1 for pool in pools.lib_controllers}
            if paths := [path for path, count in counts.items() if count > 1]:
                threaded = pools.select(filepath=paths)
                self._record = threaded.limit()
                _in_force.add(self)
                for pool in threaded.lib_controllers:
                    pool.set_num_threads(1)
        return int(max(counts.values(), default=1))

    def end(self) -> None:
        if self._record is not None:
            # Unlike a plain restoring, the end of a block also lets other threads set limits again.
            with self._record:
                pass
            self._record = None
        _in_force.discard(self)


_in_force: set[_Limit] = set()


def _after_fork() -> None:
    """The threads that held the lock and the limits do not exist in the child."""
    global _lock
    _lock = threading.RLock()
    for limit in list(_in_force):
        limit.end()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)


def limited(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Return a function that runs with NumPy's BLAS on one thread."""

    @functools.wraps(function)
    def run(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
        limit, outer = _Limit(), _threads.get()
        try:
            try:
                had = limit.begin()
                _threads.set(outer or had)
                return function(*arguments, **keywords)
            finally:
                limit.end()
                _threads.set(outer)
        except BaseException:
            # Ctrl-C may have come in the midst of that.
            limit.end()
            _threads.set(outer)
            raise

    return run


def limited_for(
    entries: int, function: Callable[_Arguments, _Result]
) -> Callable[_Arguments, _Result]:
    """The same for work on so many numbers. Setting the limit would show in the time of a few."""
    return function if entries < _FEWEST_THREADED else limited(function)


def limited_with_scipy(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """The same for a function that calls SciPy's too."""
    inner = limited(function)

    @functools.wraps(function)
    def run(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
        import scipy.linalg  # noqa: F401

        return inner(*arguments, **keywords)

    return run


@limited
def side_by_side(task: Callable[[_Item], object], items: Iterable[_Item]) -> None:
    """Do the task for each item, on as many threads as BLAS would have had."""
    waiting = collections.deque(items)
    outcomes: queue.SimpleQueue[BaseException | None] = queue.SimpleQueue()
    total, errors = len(waiting), np.geterr()

    def work(tick: Callable[[], None]) -> None:
        _threads.set(1)
        while True:
            try:
                item = waiting.popleft()
            except IndexError:
                return
            # Some libraries have a limit for each thread.
            limited(task)(item)
            outcomes.put(None)
            tick()

    def assist() -> None:
        try:
            with np.errstate(**errors):
                work(lambda: None)
        except BaseException as error:
            outcomes.put(error)

    try:
        for _ in range(min(_threads.get(), total) - 1):
            # threading.Thread would wait until the new thread has had a core.
            with contextlib.suppress(RuntimeError):
                _thread.start_new_thread(assist, ())
        contextvars.copy_context().run(work, progress.tick)
        for _ in range(total):
            if (error := outcomes.get()) is not None:
                raise error
    finally:
        waiting.clear()


def product(left: Any, right: Array) -> Array:
    """Return left @ right, a large dense one in pieces side by side. The caller is `limited`."""
    longer = max(left.shape[0], right.shape[-1])
    count = min(left.size * right.shape[-1] // _LEAST_WORK, longer // _LEAST_WIDTH, _MOST_PIECES)
    if count < 2 or right.ndim == 1 or not isinstance(left, np.ndarray):
        return np.asarray(left @ right)
    result = np.empty((len(left), right.shape[1]), np.result_type(left, right))
    pieces = [slice(longer * i // count, longer * (i + 1) // count) for i in range(count)]
    if longer == len(left):
        side_by_side(lambda rows: np.matmul(left[rows], right, out=result[rows]), pieces)
    else:
        side_by_side(lambda part: np.matmul(left, right[:, part], out=result[:, part]), pieces)
    return result
