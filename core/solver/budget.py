"""How much search a stage may do: in iterations, in seconds, or in both."""

import math
import time
from typing import NamedTuple

STEPS = 40
"""A stage is usually run in at least this many batches, between which it cools down and may be stopped."""
BATCH_SECONDS = 0.03
USUAL_RATE = 150_000
"""Iterations a second, for planning how to spend a time limit."""


class Allowance(NamedTuple):
    """An infinite entry sets no limit."""

    iterations: float
    seconds: float

    def share(self, fraction: float) -> "Allowance":
        return Allowance(self.iterations * fraction, self.seconds * fraction)

    def less(self, seconds: float) -> "Allowance":
        """Leaves time for work that counts no iterations."""
        return Allowance(self.iterations, self.seconds - seconds) if self.seconds < math.inf else self

    def split(self, tasks: int, workers: int) -> "Allowance":
        """What each task gets: the iterations are divided among all, the time only among those of one worker."""
        return Allowance(self.iterations / tasks, self.seconds / math.ceil(tasks / workers))

    @property
    def time_limit(self) -> float | None:
        return max(self.seconds, 0.01) if self.seconds < math.inf else None

    @property
    def expected_iterations(self) -> float:
        return min(self.iterations, self.seconds * USUAL_RATE)


class Meter:
    """Measures the use of an allowance. Without a time limit nothing here depends on the clock."""

    def __init__(self, allowance: Allowance) -> None:
        self.allowance, self.iterations, self._started = allowance, 0, time.perf_counter()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    @property
    def progress(self) -> float:
        iterations, seconds = self.allowance
        if iterations <= 0 or seconds <= 0:
            return 1.0
        return min(1.0, max(self.iterations / iterations, self.seconds / seconds))

    @property
    def left(self) -> Allowance:
        return Allowance(self.allowance.iterations - self.iterations, self.allowance.seconds - self.seconds)

    def next_batch(self, largest: int, steps: int = STEPS) -> int:
        batch = min(largest, max(largest / 50, self.allowance.iterations / steps), self.left.iterations)
        if self.allowance.seconds < math.inf:
            rate = self.iterations / self.seconds if self.iterations else 0.0
            batch = min(batch, max(largest / 100, rate * min(BATCH_SECONDS, self.allowance.seconds / steps)))
        return max(1, math.ceil(batch))
