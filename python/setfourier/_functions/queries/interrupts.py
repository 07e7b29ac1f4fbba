"""Keeps Ctrl-C out of an executor's own code.

`concurrent.futures` does not survive it: a lock that it leaves held stops a worker for ever, and a
call that is queued without its future being returned is paid for and lost.
"""

# The public wrappers convert each handler to an enumeration, which takes longer than a query.
import _signal as signal  # type: ignore[import-not-found]
import contextlib
import inspect
import os
from types import CodeType, FrameType
from typing import Any


class DeferredInterrupt:
    """Within `with`, a first Ctrl-C waits for `deliver` or for the end. A second one does not.

    Nor does one that comes while the `exempt` code is running.
    """

    def __init__(self, exempt: CodeType | None = None) -> None:
        self._exempt, self._process = exempt, os.getpid()
        self._frame: FrameType | None = None
        self._is_waiting = False

    def __enter__(self) -> "DeferredInterrupt":
        self._handler: Any = signal.getsignal(signal.SIGINT)
        if callable(self._handler):
            here = inspect.currentframe()
            self._frame = here and here.f_back
            with contextlib.suppress(ValueError):  # Only the main thread gets signals.
                signal.signal(signal.SIGINT, self)
        return self

    def __exit__(self, *_: object) -> None:
        self._frame = None
        if signal.getsignal(signal.SIGINT) is self:
            signal.signal(signal.SIGINT, self._handler)
        self.deliver()

    def deliver(self) -> None:
        if self._is_waiting:
            self._is_waiting = False
            self._handler(signal.SIGINT, self._frame)

    def __call__(self, number: int, frame: FrameType | None) -> None:
        # The stack decides, so a handler that is left behind, or forked, defers nothing.
        caller = frame
        while caller and caller is not self._frame and caller.f_code is not self._exempt:
            caller = caller.f_back
        is_within = caller is not None and caller is self._frame and os.getpid() == self._process
        self._is_waiting = is_within and not self._is_waiting
        if not self._is_waiting:
            self._handler(number, frame)
