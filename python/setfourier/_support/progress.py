"""A progress bar that appears only for long work, and only where someone can see it."""

import contextvars
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

_DELAY_SECONDS = 1.0

_Self = TypeVar("_Self", bound="Progress")
_Part = TypeVar("_Part")


def _is_watched() -> bool:
    return "ipykernel" in sys.modules or bool(getattr(sys.stderr, "isatty", bool)())


class Progress:
    """A context manager. `show` is True for at once, False for never, None for when it helps."""

    def __init__(self, what: str, total: float | None, show: bool | None = None) -> None:
        self._what, self._total, self._show = what, total, show
        self._due = time.monotonic() + (0.0 if show else _DELAY_SECONDS)
        self._done = 0.0
        self._bar: Any = None

    def __enter__(self: _Self) -> _Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def advance(self, amount: float) -> None:
        self.reach(self._done + amount)

    def over(
        self, parts: Iterable[_Part], size: Callable[[_Part], float] = lambda part: 1
    ) -> Iterator[_Part]:
        """Yield the parts of the work, and advance by the size of each once it is done."""
        for part in parts:
            yield part
            self.advance(size(part))

    def tick(self) -> None:
        """Let the bar appear, or show the time, in the middle of a long step."""
        self.reach(self._done)

    def reach(self, done: float) -> None:
        self._done = done
        if self._bar is not None:
            self._bar.n = self._shown()
            self._bar.update(0)
        elif self._show is not False and time.monotonic() >= self._due:
            if self._show or _is_watched():
                self._open()
            else:
                self._show = False

    def _shown(self) -> float:
        """tqdm warns of a count that passes the total, if only by rounding."""
        return min(self._done, self._total or self._done)

    def _open(self) -> None:
        with warnings.catch_warnings():
            # Without widgets a notebook gets the text bar, which is no cause for a warning.
            warnings.simplefilter("ignore")
            from tqdm.auto import tqdm
        self._bar = tqdm(
            desc=self._what,
            total=self._total,
            initial=self._shown(),
            leave=False,
            unit_scale=True,
            # A tick adds no work. It must still renew the display, and not distort the rate.
            miniters=0,
            smoothing=0,
            bar_format=self._layout(),
        )

    def _layout(self) -> str | None:
        return None


class Stopwatch(Progress):
    """For work of unknown length. Each `tick` shows the seconds taken, out of a limit if any."""

    def __init__(self, what: str, limit: float | None, show: bool | None = None) -> None:
        super().__init__(what, limit or None, show)
        self._start = time.monotonic()

    def __enter__(self) -> "Stopwatch":
        self._token = _running.set(self)
        return self

    def __exit__(self, *_: object) -> None:
        _running.reset(self._token)
        super().__exit__()

    def tick(self) -> None:
        self.reach(time.monotonic() - self._start)

    def _layout(self) -> str:
        if self._total is None:
            return "{desc}: {n:.0f} s"
        return "{desc}: |{bar}| {n:.0f} s of at most {total:g}"


_running: contextvars.ContextVar[Stopwatch] = contextvars.ContextVar("stopwatch")


def tick() -> None:
    """Tick the stopwatch that a caller has started, if any, from deep inside its work."""
    if (watch := _running.get(None)) is not None:
        watch.tick()
