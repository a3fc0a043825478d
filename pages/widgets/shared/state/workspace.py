"""What one browser tab is working on, and the copy of it on disk from which a reload or a restart carries on."""

import json
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Self, TypeVar

from pydantic import TypeAdapter

from core.city.build import default_scenario
from core.config.caps import enforce
from core.hosting.jobs import Job
from core.model.errors import InputError
from core.model.scenario import Scenario
from core.runs.repository import Repository
from core.runs.run import Run
from core.runs.store import Store
from core.solver.effort import DEFAULT_EFFORT, EFFORTS, effort_iterations
from core.solver.method import Method
from core.solver.options import SolveOptions

STATE_KEY = "workspace"
EXACT_SECONDS = 60.0
T = TypeVar("T")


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


@dataclass
class Workspace:
    scenario: Scenario
    effort: Effort = field(default_factory=Effort)
    run: Run | None = None
    job: Job | None = None
    """The solve whose outcome this tab has yet to take."""
    warning: str = ""
    """What went wrong with the last solve. It stays on every page until dismissed."""


_EFFORT = TypeAdapter(Effort)


class Autosave:
    """A visitor's latest scenario, effort and plan. A convenience, so a failing data folder goes unreported here."""

    def __init__(self, owner: str) -> None:
        self._repository, self._store = Repository(owner, "draft"), Store(owner)

    def keep_scenario(self, scenario: Scenario) -> None:
        self._put("scenario", scenario.to_json())

    def keep_effort(self, effort: Effort) -> None:
        self._put("effort", _EFFORT.dump_json(effort).decode())

    def keep_run(self, run: Run | None) -> None:
        self._put("run", json.dumps(run.id if run else ""))

    def restore(self) -> Workspace:
        return Workspace(
            self._get("scenario", _allowed_scenario) or default_scenario(),
            self._get("effort", _known_effort) or Effort(),
            self._get("run", self._store.get),
        )

    def _put(self, part: str, text: str) -> None:
        with suppress(InputError):
            self._repository.put(part, zlib.compress(text.encode(), 1))

    def _get(self, part: str, read: Callable[[Any], T | None]) -> T | None:
        with suppress(ValueError, zlib.error):
            if packed := self._repository.get(part):
                return read(json.loads(zlib.decompress(packed)))
        return None


def _allowed_scenario(document: dict[str, Any]) -> Scenario:
    """The operator may have lowered the caps since."""
    scenario = Scenario.from_dict(document)
    enforce(scenario)
    return scenario


def _known_effort(document: dict[str, Any]) -> Effort | None:
    effort = _EFFORT.validate_python(document)
    return effort if effort.level in EFFORTS else None
