"""Solving many instances with several seeds, and measuring the gaps to their best-known costs."""

import multiprocessing
import re
import signal
import statistics
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from core.city.build import build_problem
from core.files.user_files import MAX_BYTES, read_bytes
from core.io.benchmarks.instances import INSTANCE_TYPES, is_json_instance
from core.io.best_known import best_known
from core.io.plan.exports import export
from core.io.scenario.scenario_file import Overrides, read_scenario
from core.io.tables.sheets import csv_bytes
from core.model.errors import InputError
from core.model.scenario import Scenario
from core.solver.options import SolveOptions

CUSTOMERS_PER_SECOND = 10
_COLUMNS = ("seed", "customers", "cost", "best_known", "valid", "seconds", "iterations", "distances")


@dataclass(frozen=True)
class Instance:
    """`name` is unique among the instances of one benchmark, and safe in a file name."""

    name: str
    path: Path
    scenario: Scenario
    best_known: float | None
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Trial:
    """One solve. It is `valid` if the plan breaks no rule and serves everyone."""

    name: str
    path: Path
    seed: int
    customers: int
    cost: float
    best_known: float | None
    valid: bool
    seconds: float
    iterations: int
    distances: str
    plan_json: bytes

    @property
    def gap(self) -> float | None:
        """In percent; negative below the best-known cost. A plan that is not valid has none."""
        return 100 * (self.cost / self.best_known - 1) if self.best_known and self.valid else None

    @property
    def plan_name(self) -> str:
        return f"{self.name}.seed{self.seed}.json"


def instances(*places: Path, overrides: Overrides | None = None) -> list[Instance]:
    """Read these files, and the scenarios and benchmark files in and below these folders.

    All are read at once, so that a bad one shows before hours are spent. Overrides void the best-known costs.
    """
    found: dict[str, Instance] = {}
    problems: list[str] = []
    for path in dict.fromkeys(path for place in places for path in _files(place)):
        try:
            scenario, notes = read_scenario(path, overrides)
            known = None if overrides else best_known(path, scenario, notes)
        except InputError as error:
            problems += error.problems
            continue
        name = path.resolve().parent.name if path.name == "scenario.toml" else path.stem
        name += f"-{len(found) + 1}" * (name in found)
        found[name] = Instance(name, path, scenario, known, tuple(notes))
    if problems:
        raise InputError(*dict.fromkeys(problems))  # Instances share a table of best-known costs.
    return list(found.values())


def _files(place: Path) -> list[Path]:
    if not place.is_dir():
        return [place]
    files = [path for path in place.rglob("*") if _is_instance(path)]
    if not files:
        kinds = ", ".join(f".{kind}" for kind in INSTANCE_TYPES)
        raise InputError(f"{place} holds no scenario (.toml) or benchmark file ({kinds}). Check the folder.")
    return sorted(files, key=lambda path: re.sub(r"\d+", lambda number: number[0].zfill(9), str(path)))


def _is_instance(path: Path) -> bool:
    kind = path.suffix[1:].lower()
    if kind == "json":
        return path.is_file() and path.stat().st_size <= MAX_BYTES and is_json_instance(read_bytes(path))
    return kind in ("toml", *INSTANCE_TYPES)


def run_benchmark(
    cases: Sequence[Instance], options: SolveOptions | None = None, *, seeds: int = 1, jobs: int = 1
) -> Iterator[Trial]:
    """Trials in order, with seeds from 1. Options with no limit give each instance a second for ten customers."""
    from core.solver.solve import warm_up

    if seeds < 1 or jobs < 1:
        raise InputError("seeds and jobs count from 1. Give positive numbers.")
    tasks = [(case, replace(options or SolveOptions(), seed=seed)) for case in cases for seed in range(1, seeds + 1)]
    warm_up()
    if jobs == 1:
        yield from map(_trial, tasks)
        return
    # Processes, since threads would take turns in the search's Python parts and so lose some of their time.
    with multiprocessing.get_context("spawn").Pool(min(jobs, len(tasks)), _ignore_interrupts) as pool:
        yield from pool.imap(_trial, tasks)


def _ignore_interrupts() -> None:
    """Ctrl-C reaches every process; the parent ends the others."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _trial(task: tuple[Instance, SolveOptions]) -> Trial:
    from core.solver.solve import solve, warm_up

    case, options = task
    problem = build_problem(case.scenario)
    if options.time_limit is None and options.iterations is None:
        options = replace(options, time_limit=len(problem.customers) / CUSTOMERS_PER_SECOND)
    warm_up()
    result = solve(problem, options)
    return Trial(
        case.name,
        case.path,
        options.seed,
        len(problem.customers),
        result.cost,
        case.best_known,
        result.evaluation.feasible and not result.plan.unserved,
        round(result.seconds, 2),
        result.iterations,
        result.distance_source,
        export("plan.json", problem, result.plan),
    )


def mean_gap(trials: Iterable[Trial]) -> float | None:
    """In percent. A cost below the best known counts as 0, so that it cannot hide a worse one."""
    gaps = [max(trial.gap, 0.0) for trial in trials if trial.gap is not None]
    return statistics.fmean(gaps) if gaps else None


def matched(trials: Iterable[Trial]) -> set[str]:
    """The instances on which some seed matched or beat the best-known cost."""
    return {trial.name for trial in trials if trial.gap is not None and trial.gap < 1e-7}


def trials_csv(trials: Iterable[Trial]) -> bytes:
    rows = [[trial.name, *(getattr(trial, column) for column in _COLUMNS), trial.gap] for trial in trials]
    return csv_bytes(("instance", *_COLUMNS, "gap_percent"), rows)
