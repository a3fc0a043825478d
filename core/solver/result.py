"""What a solve reports, while it runs and when it ends."""

from dataclasses import dataclass
from typing import NamedTuple

from core.model.evaluation import Evaluation
from core.model.plan import Plan


class Progress(NamedTuple):
    """`plan` is the best so far, priced by the evaluator; None until there is one."""

    fraction: float
    seconds: float
    iterations: int
    phase: str
    plan: Plan | None


class CostPoint(NamedTuple):
    seconds: float
    iterations: int
    cost: float


class OperatorStats(NamedTuple):
    """`share` is the operator's final chance of being drawn within its `role`: destroy, repair or local search."""

    name: str
    role: str
    calls: int
    new_best: int
    improved: int
    accepted: int
    share: float


@dataclass(frozen=True)
class Result:
    plan: Plan
    evaluation: Evaluation
    distance_source: str
    seconds: float
    iterations: int
    stopped: bool = False
    """The caller ended the search early, so the same request would not give this plan again."""
    history: tuple[CostPoint, ...] = ()
    operators: tuple[OperatorStats, ...] = ()

    @property
    def cost(self) -> float:
        return self.evaluation.cost
