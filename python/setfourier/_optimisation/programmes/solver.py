"""Runs the solver in a process of its own.

HiGHS can pass its time limit by minutes, ignores Ctrl-C, and in some versions prints from C. A
process can be ended, and has its own output. One is kept for a while, as it is slow to start.
"""

import atexit
import contextlib
import math
import pickle
import subprocess
import sys
import threading
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..._support.inputs import Array
from ..deadline import Deadline
from . import solver_process

# The solver is told to stop after this share of the time, since its best set is lost with it.
_SHARE_OF_TIME = 0.9
# How long after the deadline it is still waited for. That is also about what it takes to start.
_GRACE_SECONDS = 1.0
# Waits are cut into short ones, since on Windows Ctrl-C does not end a wait.
_WAIT_SECONDS = 0.05

Reply = tuple[Array | None, float]
_NOTHING: Reply = None, -math.inf


def _in_a_thread(work: Callable[..., None], *arguments: Any) -> threading.Thread:
    thread = threading.Thread(target=work, args=arguments, daemon=True)
    thread.start()
    return thread


def _ends_in_time(thread: threading.Thread, deadline: Deadline) -> bool:
    last_moment = deadline.moved(deadline.left() + _GRACE_SECONDS)
    while thread.is_alive():
        if last_moment.has_passed():
            return False
        thread.join(_WAIT_SECONDS)
    return True


class _Worker:
    def __init__(self, command: list[str]) -> None:
        self.process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        self.has_started, self.last_used = False, time.monotonic()
        self.reply: Reply | None = None
        self.starting = _in_a_thread(self._greet)

    def _greet(self) -> None:
        """Blocks until the process has imported SciPy, which may outlast the call that began it."""
        requests: Any = self.process.stdin
        replies: Any = self.process.stdout
        with contextlib.suppress(OSError, ValueError):
            pickle.dump([str(entry) for entry in sys.path], requests)
            requests.flush()
            # Python's start-up files may print first. A buffered read would hold a lock, which a
            # child that is forked meanwhile could never take.
            self.has_started = solver_process.GREETING in iter(replies.raw.readline, b"")
        self.last_used = time.monotonic()

    def exchange(self, request: tuple[Any, ...]) -> None:
        """Blocks, so it runs in a thread. Leaves `reply` None if the process ends."""
        requests, replies = self.process.stdin, self.process.stdout
        assert requests is not None and replies is not None  # noqa: PT018
        self.reply = None
        with contextlib.suppress(OSError, ValueError, EOFError, pickle.UnpicklingError):
            pickle.dump(request, requests, pickle.HIGHEST_PROTOCOL)
            requests.flush()
            self.reply = pickle.load(replies)
        self.last_used = time.monotonic()

    def is_usable(self) -> bool:
        # To a forked child its parent's worker looks ended, so it is neither used nor killed.
        is_fresh = time.monotonic() - self.last_used < solver_process.IDLE_SECONDS / 2
        return (is_fresh or self.starting.is_alive()) and self.process.poll() is None

    def end(self) -> None:
        self.process.kill()
        self.process.wait()
        self.starting.join(_GRACE_SECONDS)
        for pipe in (self.process.stdin, self.process.stdout):
            with contextlib.suppress(OSError):
                assert pipe is not None
                pipe.close()


_idle: list[_Worker] = []


def _take_worker() -> _Worker | None:
    """Return an idle or a new worker, or None where Python cannot be started."""
    with contextlib.suppress(IndexError):
        while not (worker := _idle.pop()).is_usable():
            worker.end()
        return worker
    # In a frozen or embedded Python, sys.executable is the application itself.
    is_python = Path(sys.executable or "").name.lower().startswith(("python", "pypy"))
    if is_python and not hasattr(sys, "frozen"):
        with contextlib.suppress(OSError):
            return _Worker([sys.executable, solver_process.__file__])
    return None


def _seconds_for(deadline: Deadline) -> float:
    """The start may have taken all the time, and would be wasted without a moment to solve."""
    return deadline.lenient().left() * _SHARE_OF_TIME


def solve(programme: dict[str, Any], deadline: Deadline) -> Reply:
    """As `solver_process.solve`. Returns about a second after the deadline at the latest."""
    if deadline.has_passed():
        return _NOTHING
    worker = _take_worker()
    if worker is None:
        return solver_process.solve(programme, _seconds_for(deadline))
    try:
        if not _ends_in_time(worker.starting, deadline):
            # It goes on starting, or else no call with so short a limit would ever get an answer.
            _idle.append(worker)
            return _NOTHING
        request = programme, _seconds_for(deadline)
        if not _ends_in_time(_in_a_thread(worker.exchange, request), deadline):
            worker.end()
            return _NOTHING
    except BaseException:
        worker.end()
        raise
    if (reply := worker.reply) is not None:
        _idle.append(worker)
        return reply
    worker.end()
    if not worker.has_started:
        return solver_process.solve(*request)
    warnings.warn(
        "the solver's process ended without an answer, perhaps for lack of memory",
        RuntimeWarning,
        stacklevel=2,
    )
    return _NOTHING


@atexit.register
def _end_idle_workers() -> None:
    while _idle:
        _idle.pop().end()
