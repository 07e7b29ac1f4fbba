"""The moment by which a search must end."""

import math
import time
from collections.abc import Callable

# Even a limit of 0 leaves the quick steps this long, so that a small problem gets a fair answer.
_LEAST_SECONDS = 0.2


class Deadline:
    """`seconds` from now; None is never.

    A search looks at its deadline all the time, so that is also when its progress bar may `tick`.
    """

    def __init__(self, seconds: float | None, tick: Callable[[], None] = lambda: None) -> None:
        self._end, self._tick = math.inf if seconds is None else time.monotonic() + seconds, tick

    def left(self) -> float:
        """The seconds that remain."""
        return max(self._end - time.monotonic(), 0.0)

    def has_passed(self) -> bool:
        self._tick()
        return time.monotonic() >= self._end

    def moved(self, seconds: float) -> "Deadline":
        """Another deadline for the same search, `seconds` from now."""
        return Deadline(seconds, self._tick)

    def share(self, fraction: float) -> "Deadline":
        """The deadline of a step that may take this much of the time that remains."""
        return self.moved(self.left() * fraction)

    def lenient(self) -> "Deadline":
        """The same deadline, or a moment from now if that is later."""
        return self if self.left() >= _LEAST_SECONDS else self.moved(_LEAST_SECONDS)
