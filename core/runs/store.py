"""One owner's saved runs."""

import time
from contextlib import suppress
from dataclasses import dataclass, fields, replace

from core.config.caps import enforce
from core.config.environment import settings
from core.model.errors import InputError
from core.model.kpis import KPI_SPECS
from core.model.plan import Plan
from core.model.problem import Problem
from core.model.scenario import Scenario
from core.runs.database import recent_repairs, repair_notice
from core.runs.repository import Repository, common_repository
from core.runs.run import Run, new_id, plan_key, repeat_key, request_key
from core.runs.run_file import run_from_bytes, run_to_bytes
from core.solver.options import SolveOptions

_BASE_BYTES, _CUSTOMER_BYTES = 5_000_000, 3_000
"""What an imported run may unpack to: several times what a real one does. Matrices add to it, but hardly compress."""


@dataclass(frozen=True)
class RunInfo:
    """What a list shows of a run without opening it."""

    id: str
    name: str
    created: float
    cost: float | None = None
    customers: int | None = None
    unserved: int | None = None
    direct_mode: str = ""
    distance_source: str = ""
    seed: int | None = None
    iterations: int | None = None
    stopped: bool = False
    repeat_key: str = ""
    """Blank for a run that no request gives again."""
    warm_started: bool = False
    plan_key: str = ""
    started_from: str = ""
    """The `plan_key` of the warm start. Both keys are blank for a run that an earlier release saved."""

    @classmethod
    def of(cls, run: Run) -> "RunInfo":
        return cls(
            run.id,
            run.name,
            run.created,
            cost=run.result.cost,
            customers=len(run.problem.customers),
            unserved=len(run.result.plan.unserved),
            direct_mode=run.scenario.direct.mode,
            distance_source=run.result.distance_source,
            seed=run.options.seed,
            iterations=int(run.result.iterations),
            stopped=run.result.stopped,
            repeat_key=repeat_key(run) if run.request else "",
            warm_started=bool(run.started_from),
            plan_key=plan_key(run.result.plan),
            started_from=run.started_from,
        )

    @property
    def label(self) -> str:
        if self.cost is None:
            return self.name
        cost = KPI_SPECS["cost"].format(self.cost, units=self.distance_source != "plane")
        return f"{self.name} · {cost}" + (f" · {self.unserved:,} unserved" if self.unserved else "")


_SUMMARY = {field.name for field in fields(RunInfo)} - {"id", "name", "created"}


class Store:
    """Methods raise `StoreError` if the data folder fails them."""

    def __init__(self, owner: str) -> None:
        self.owner = owner
        self._repository = Repository(owner, "run")

    def save(self, run: Run) -> None:
        summary = {key: value for key, value in vars(RunInfo.of(run)).items() if key in _SUMMARY}
        body = run_to_bytes(run)
        self._repository.put(run.id, body, name=run.name, summary=summary, request=run.request, created=run.created)

    def share(self, run: Run) -> None:
        """Keeps a nameless copy for other visitors, if it may. A warm start could have come from an upload."""
        if run.request and not run.started_from and (common := common_repository(self.owner, "run", run.scenario)):
            nameless = replace(run.problem, scenario=run.scenario.with_changes({"name": "Shared"}))
            common.put(run.request, run_to_bytes(replace(run, id="shared", name="Shared", problem=nameless)))

    def get(self, id: str) -> Run | None:
        if (found := self._repository.open(id)) is None:
            return None
        name, body = found
        try:
            return replace(run_from_bytes(body), name=name)
        except InputError as error:
            raise InputError(f"The saved run “{name}” cannot be read. Delete it and solve again.") from error

    def find(self, problem: Problem, options: SolveOptions, warm_start: Plan | None = None) -> Run | None:
        """A run that answered this very request; a shared one becomes the owner's. A damaged one counts as none."""
        request = request_key(problem, options, warm_start)
        for id in self._repository.answering(request) if request else ():
            with suppress(InputError):
                return self.get(id)
        if (
            request
            and (common := common_repository(self.owner, "run", problem.scenario))
            and (body := common.get(request))
        ):
            with suppress(InputError):
                run, name = run_from_bytes(body), problem.scenario.name
                own = replace(run.problem, scenario=problem.scenario)
                self.save(run := replace(run, id=new_id(), name=name, created=time.time(), problem=own))
                return run
        return None

    def runs(self) -> list[RunInfo]:
        """Newest first."""
        return [
            RunInfo(id, name, created, **{key: value for key, value in summary.items() if key in _SUMMARY})
            for id, name, created, summary in self._repository.entries()
        ]

    def rename(self, id: str, name: str) -> None:
        if not name.strip():
            raise InputError("A run's name cannot be blank. Type a name.")
        self._repository.rename(id, name.strip())

    def delete(self, id: str) -> None:
        self._repository.delete(id)

    def import_run(self, data: bytes) -> Run:
        """Anyone can edit a file, so an imported run replaces none and never answers a request."""
        run = run_from_bytes(data, _BASE_BYTES + _CUSTOMER_BYTES * settings().max_customers + 2 * len(data))
        enforce(run.scenario)
        enforce(Scenario().with_changes({"customers.rows": run.problem.customers, "sites.rows": run.problem.sites}))
        run = replace(run, id=new_id(), created=time.time(), request=None)
        self.save(run)
        return run

    def notices(self) -> list[str]:
        return [repair_notice(f"{path.name} in the data folder") for path in recent_repairs()[-1:]]
