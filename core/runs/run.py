"""A run: one solve with everything needed to show it again, and the key that tells identical requests."""

import hashlib
import json
import re
import secrets
import time
from dataclasses import asdict, dataclass, replace
from functools import cache
from importlib.metadata import version
from typing import Any

from core.model.plan import Plan
from core.model.problem import Problem
from core.model.scenario import Scenario
from core.runs.recorded import recorded_problem
from core.solver.method import Method
from core.solver.options import SolveOptions
from core.solver.result import Result
from core.util.sources import CORE, source_digest

SOLVER_TREES = ("util", "model", "search", "milp", "construction", "solver", "city")
"""The packages of `core` that decide a plan."""
SOLVER_LIBRARIES = ("highspy", "numpy", "scipy", "numba")
"""Another version may break a tie or round a sum differently."""
_UNSET_LATER_COLUMNS = re.compile(
    r", (?:(?:tour|sequence|served_at|tour_type|tour_site|handling_cost|depot)=(?:''|None)"
    r"|pickup(?:_kg)?=0(?:\.0)?(?=[,)]))"
)
"""Those of format 3. Without them, the studies and designs that were saved before it keep their ids."""


@dataclass(frozen=True, eq=False)
class Run:
    id: str
    name: str
    created: float
    problem: Problem
    """For drawing and reporting. On streets it knows only this plan's legs, so it must not be solved again."""
    options: SolveOptions
    result: Result
    request: str | None = None
    """The `request_key` that gives this plan again; None if none does."""
    started_from: str = ""
    """The `plan_key` of the warm start, if there was one."""
    remark: str = ""

    @property
    def scenario(self) -> Scenario:
        return self.problem.scenario

    @classmethod
    def of(
        cls,
        problem: Problem,
        options: SolveOptions,
        result: Result,
        *,
        warm_start: Plan | None = None,
        name: str | None = None,
        remark: str = "",
        repeatable: bool = True,
    ) -> "Run":
        """`repeatable` is False for a result that did not come from `solve`, such as a user's own plan."""
        request = request_key(problem, options, warm_start) if repeatable and not result.stopped else None
        recorded = recorded_problem(problem, result.evaluation)
        name = name or problem.scenario.name
        return cls(new_id(), name, time.time(), recorded, options, result, request, plan_key(warm_start), remark)


def new_id() -> str:
    return secrets.token_hex(12)


def plan_key(plan: Plan | None) -> str:
    """Equal for plans with the same routes."""
    return "" if plan is None else digest(replace(plan, cost=None).to_dict())


def request_key(problem: Problem, options: SolveOptions, warm_start: Plan | None = None) -> str | None:
    """Equal for requests that give the same plan. None under a time limit, where the machine's speed decides."""
    if options.time_limit is not None:
        return None
    return digest(problem_key(problem), options_to_dict(options), plan_key(warm_start), solver_version())


def repeat_key(run: Run) -> str:
    """Equal for runs whose requests differ at most in the seed and the warm start."""
    return digest(problem_key(run.problem), options_to_dict(replace(run.options, seed=0)), solver_version())


def problem_key(problem: Problem) -> str:
    """Covers the tables as well as the scenario: what is generated depends on the streets and the release."""
    tables = _UNSET_LATER_COLUMNS.sub("", repr((problem.customers, problem.sites)))
    return digest(problem.scenario.fingerprint(), tables, problem.distance_source, problem.distance_key)


def digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:32]


def options_to_dict(options: SolveOptions) -> dict[str, Any]:
    return asdict(options) | {"method": asdict(options.method) | {"off": sorted(options.method.off)}}


def options_from_dict(document: dict[str, Any]) -> SolveOptions:
    method = Method(**document["method"] | {"off": frozenset(document["method"]["off"])})
    return replace(SolveOptions(**document), method=method)


@cache
def solver_version() -> str:
    """Changes with whatever decides a plan, so that an update is never answered with an older solver's plan."""
    return digest(source_digest(*(CORE / tree for tree in SOLVER_TREES)), *map(version, SOLVER_LIBRARIES))
