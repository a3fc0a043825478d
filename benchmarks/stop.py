"""How long Stop takes on a shared server: each kind of job is stopped at several moments after its start.

python -m benchmarks.stop
"""

import os
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from benchmarks.runs import print_table
from core.city.build import build_problem
from core.hosting import startup
from core.hosting.jobs import Job, queue
from core.hosting.tasks import GroupRequest, SolveRequest, StudyRequest, bound_for, quick_job
from core.model.scenario import Scenario
from core.solver.method import PRESETS
from core.solver.options import SolveOptions
from core.studies.comparisons.group import Member
from core.studies.design.definition import Design
from core.studies.sweeps.definitions import Study, study_points
from core.util.paths import home

MOMENTS = 0.05, 0.3, 1.0, 2.5, 6.0
"""Seconds after the start, so that Stop meets loading, construction, the search and its integer programs."""
LARGEST = {"customers.count": 2500, "sites.count": 100, "bike.max_trips": 3}
"""What a shared server accepts by default."""
OWNER = "visitor"


def submit(work: Callable[[Job], Any]) -> Job:
    return queue().submit(OWNER, "job", work)


def jobs(seed: int) -> Iterator[tuple[str, Callable[[], Job]]]:
    """With customers of their own, so that nothing saved answers them."""
    day = Scenario().with_changes(LARGEST | {"customers.seed": seed})
    tiny = day.with_changes({"customers.count": 12, "sites.count": 5, "bike.max_trips": 1})
    month = day.with_changes({"customers.count": 1000, "customers.days": 20})
    problem = build_problem(day, None)
    requests: dict[str, SolveRequest | GroupRequest | StudyRequest] = {
        "Solve": SolveRequest(day, SolveOptions()),
        "Solve with the `paper` preset": SolveRequest(day, SolveOptions(method=PRESETS["paper"])),
        "Exact model": SolveRequest(tiny, SolveOptions(60), exact=True),
        "Comparison": GroupRequest([Member(day.with_changes(day.trucks_only), SolveOptions())]),
        "Study": StudyRequest(Study("direct", day, study_points("direct", problem)), 1, ""),
        "Network design": StudyRequest(Design(month), 1, ""),
    }
    for name, request in requests.items():
        yield name, partial(submit, request.work)
    yield "Lower bound", partial(quick_job, OWNER, "bound", partial(bound_for, problem, ()), seed)


def seconds_to_stop(job: Job, moment: float) -> float | None:
    """None if it ended before that moment."""
    ended, pressed = job.wait(moment), time.perf_counter()
    job.stop()
    job.wait()
    if job.error:
        raise RuntimeError(job.error)
    return None if ended else time.perf_counter() - pressed


def main() -> None:
    os.environ.setdefault("MICROHUB_COMPILED", str(home() / "compiled"))
    rows: dict[str, list[str]] = {}
    with tempfile.TemporaryDirectory() as folder:
        os.environ |= {"MICROHUB_HOME": folder, "MICROHUB_MODE": "shared"}
        startup.wait_until_ready(lambda: False)
        for seed, moment in enumerate(MOMENTS):
            for name, start in jobs(seed):
                seconds = seconds_to_stop(start(), moment)
                rows.setdefault(name, []).append("had ended" if seconds is None else f"{seconds:.2f} s")
    print_table(["Stop after", *(f"{moment:g} s" for moment in MOMENTS)], ([name, *row] for name, row in rows.items()))


if __name__ == "__main__":
    main()
