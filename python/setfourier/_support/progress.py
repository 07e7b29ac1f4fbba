"""A progress bar that appears only for long work, and only where someone can see it."""

import sys
import time
import warnings
from typing import Any, TypeVar

_DELAY_SECONDS = 1.0

_Self = TypeVar("_Self", bound="Progress")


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

    def reach(self, done: float) -> None:
        self._done = done
        if self._bar is not None:
            self._bar.update(done - self._bar.n)
        elif self._show is not False and time.monotonic() >= self._due:
            if self._show or _is_watched():
                self._open()
            else:
                self._show = False

    def _open(self) -> None:
        with warnings.catch_warnings():
            # Without widgets a notebook gets the text bar, which is no cause for a warning.
            warnings.simplefilter("ignore")
            from tqdm.auto import tqdm
        self._bar = tqdm(
            desc=self._what, total=self._total, initial=self._done, leave=False, unit_scale=True
        )
