"""How hard to search. It is part of each version of a scenario."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Self

from pydantic import TypeAdapter

from core.solver.effort import DEFAULT_EFFORT, EFFORTS, effort_iterations
from core.solver.method import Method
from core.solver.options import SolveOptions

EXACT_SECONDS = 60.0


@dataclass(frozen=True)
class Effort:
    """How to solve, in terms that keep their meaning when the number of customers changes."""

    level: str = DEFAULT_EFFORT
    seed: int = 1
    workers: int = 1
    method: Method = field(default_factory=Method)
    exact: bool = False
    iterations: int | None = None
    """Overrides the level, so that a link or a saved run can be repeated whatever its count."""

    @classmethod
    def of(cls, options: SolveOptions, customers: int, exact: bool = False) -> Self:
        """The inverse of `options`."""
        levels = {effort_iterations(level, customers, options.method): level for level in EFFORTS}
        own_count = None if options.iterations in levels else options.iterations
        level = levels.get(options.iterations or 0, DEFAULT_EFFORT)
        return cls(level, options.seed, options.workers, options.method, exact, own_count)

    def options(self, customers: int) -> SolveOptions:
        count = effort_iterations(self.level, customers, self.method) if self.iterations is None else self.iterations
        return SolveOptions(iterations=count, seed=self.seed, workers=self.workers, method=self.method)

    def to_dict(self) -> dict[str, Any]:
        return dict(_EFFORT.dump_python(self, mode="json"))

    @staticmethod
    def from_dict(document: dict[str, Any]) -> "Effort":
        """The usual effort stands in for one that this release does not know."""
        with suppress(ValueError):
            if (effort := _EFFORT.validate_python(document)).level in EFFORTS:
                return effort
        return Effort()


_EFFORT = TypeAdapter(Effort)
