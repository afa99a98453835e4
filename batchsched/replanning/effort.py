"""Divides a replan's time among its steps."""

import math
from collections.abc import Callable

# A function that returns the seconds that are left: 0 once the replan must end, and infinity if it has no limit.
SecondsLeft = Callable[[], float]

# How many moves a step may try where there is no time limit, which takes some seconds. A seeded replan then repeats.
MOST_TRIALS = 20_000


def no_limit() -> float:
    return math.inf


class Effort:
    """The work that one step may do: a `share` of the time that is left when it begins, or else of `trials` moves.

    It may try `at_least` so many moves even when there is no time.
    """

    def __init__(self, seconds_left: SecondsLeft, share: float, at_least: int = 0, trials: int = MOST_TRIALS) -> None:
        self._seconds_left, self._at_least, self._trials = seconds_left, at_least, trials
        left = seconds_left()
        self._kept_back = left * (1 - share) if math.isfinite(left) else 0
        self._tried = 0
        self._whole: Effort | None = None

    def count_trial(self) -> None:
        self._tried += 1
        if self._whole:
            self._whole.count_trial()

    def is_spent(self) -> bool:
        if self._tried < self._at_least:
            return False
        left = self._seconds_left()
        return left <= self._kept_back if math.isfinite(left) else self._tried >= self._trials

    def part(self, share: float) -> "Effort":
        """Return an effort of this share of what is left of this one."""
        part = Effort(
            lambda: self._seconds_left() - self._kept_back, share, trials=int(share * (self._trials - self._tried))
        )
        part._whole = self
        return part
