"""What a caller may choose about one solve."""

import math
from dataclasses import dataclass, field
from numbers import Integral, Real

from core.model.errors import InputError
from core.solver.method import Method

MAX_WORKERS = 64


@dataclass(frozen=True)
class SolveOptions:
    """The search ends at whichever limit comes first; with neither, at the method's usual iteration count.

    The same problem, seed, `iterations` and `workers` give the same plan, unless a time limit is set too.
    """

    time_limit: float | None = None
    iterations: int | None = None
    seed: int = 1
    workers: int = 1
    method: Method = field(default_factory=Method)

    def __post_init__(self) -> None:
        problems = []
        if self.time_limit is not None and not (isinstance(self.time_limit, Real) and 0 < self.time_limit < math.inf):
            problems.append(f"time limit: {self.time_limit!r} does not fit; give a positive number of seconds.")
        if self.iterations is not None and not _whole_within(self.iterations, 0, 2**60 - 1):
            problems.append(f"iterations: {self.iterations} does not fit; give a whole number from 0.")
        if not _whole_within(self.seed, 0, 2**63 - 1):
            problems.append(f"seed: {self.seed} does not fit; give a whole number from 0.")
        if not _whole_within(self.workers, 1, MAX_WORKERS):
            problems.append(f"workers: {self.workers} does not fit; give a whole number from 1 to {MAX_WORKERS}.")
        if problems:
            raise InputError(*problems)


def _whole_within(value: object, least: int, most: int) -> bool:
    return isinstance(value, Integral) and least <= int(value) <= most
