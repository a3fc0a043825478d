"""How much search a stage may do: in iterations, in seconds, or in both."""

import math
import time
from typing import NamedTuple

STEPS = 40
"""A stage is usually run in at least this many batches, between which it cools down and may be stopped."""
BATCH_SECONDS = 0.03
"""Under a time limit, a batch should last no longer than this."""
USUAL_RATE = 150_000
"""So many iterations a second are assumed when planning how to spend a time limit."""


class Budget(NamedTuple):
    """An infinite entry sets no limit."""

    iterations: float
    seconds: float

    def share(self, fraction: float) -> "Budget":
        return Budget(self.iterations * fraction, self.seconds * fraction)

    def less(self, seconds: float) -> "Budget":
        """Leaves time for work that counts no iterations."""
        return Budget(self.iterations, self.seconds - seconds) if self.seconds < math.inf else self

    def split(self, tasks: int, workers: int) -> "Budget":
        """What each task gets: the iterations are divided among all, the time only among those of one worker."""
        return Budget(self.iterations / tasks, self.seconds / math.ceil(tasks / workers))

    @property
    def time_limit(self) -> float | None:
        return max(self.seconds, 0.01) if self.seconds < math.inf else None

    @property
    def expected_iterations(self) -> float:
        """About how many iterations the budget holds, whichever limit ends it."""
        return min(self.iterations, self.seconds * USUAL_RATE)


class BudgetTracker:
    """Measures the use of a budget. Without a time limit nothing here depends on the clock."""

    def __init__(self, budget: Budget) -> None:
        self.budget, self.iterations, self._started = budget, 0, time.perf_counter()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    @property
    def progress(self) -> float:
        iterations, seconds = self.budget
        if iterations <= 0 or seconds <= 0:
            return 1.0
        return min(1.0, max(self.iterations / iterations, self.seconds / seconds))

    @property
    def left(self) -> Budget:
        return Budget(self.budget.iterations - self.iterations, self.budget.seconds - self.seconds)

    def next_batch(self, largest: int, steps: int = STEPS) -> int:
        """How many iterations to run next: at most `largest`, and few enough that the budget holds `steps` batches."""
        batch = min(largest, max(largest / 50, self.budget.iterations / steps), self.left.iterations)
        if self.budget.seconds < math.inf:
            rate = self.iterations / self.seconds if self.iterations else 0.0
            batch = min(batch, max(largest / 100, rate * min(BATCH_SECONDS, self.budget.seconds / steps)))
        return max(1, math.ceil(batch))
