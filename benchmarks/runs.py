"""What the solver's benchmarks share: solves in fresh processes, independent checks, and Markdown tables."""

import argparse
import json
import math
import multiprocessing
import os
import resource
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from statistics import fmean, variance
from typing import Any, NamedTuple, TypeVar

from core.city.build import build_problem, tables
from core.io.scenario.scenario_file import read_scenario
from core.io.scenario.scenario_out import scenario_files
from core.model.evaluation import Evaluation
from core.model.problem import Problem
from core.model.scenario import Scenario
from core.solver.options import SolveOptions
from core.solver.result import Result
from core.solver.solve import solve, warm_up

T = TypeVar("T")
CASES = Path(__file__).parent / "cases"
MUNICH = CASES / "munich-2000" / "scenario.toml"


class Run(NamedTuple):
    result: Result
    peak_mb: float


def arguments(doc: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=doc, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--jobs", type=int, default=1, help="solves at a time, each on one core")
    parser.add_argument("--time", type=float, default=1.0, help="scales every time limit, for a quick trial")
    return parser


def public_data() -> Path:
    if not os.environ.get("MICROHUB_TEST_DATA"):
        raise SystemExit("Skipped: set MICROHUB_TEST_DATA to the folder of public files (see docs/benchmarks.md).")
    return Path(os.environ["MICROHUB_TEST_DATA"])


def load(path: Path, overrides: Mapping[str, Any] = {}) -> Problem:
    return build_problem(read_scenario(path, dict(overrides))[0], streets=None)


def write_city(folder: Path, customers: int, locations: int) -> Path:
    """A generated day without direct shipment, with its tables as files so that the independent checker can read it."""
    changes = {
        "customers.count": customers,
        "sites.count": locations,
        "direct.mode": "off",
        "distances.source": "straight",
    }
    scenario = Scenario().with_changes(changes)
    rows = dict(zip(("customers.rows", "sites.rows"), tables(scenario, streets=None), strict=True))
    for name, content in scenario_files(scenario.with_changes(rows)).items():
        (folder / name).write_bytes(content)
    return folder / "scenario.toml"


def solved(path: Path, options: SolveOptions, overrides: Mapping[str, Any] = {}, *, checked: bool = True) -> Run:
    """Ends the benchmark unless the plan is valid and serves everyone. The independent checker needs clean tables."""
    result = solve(load(path, overrides), options)
    if result.evaluation.violations or result.plan.unserved:
        raise RuntimeError(f"{path}: {result.evaluation.violations[:3]}, {len(result.plan.unserved)} unserved")
    # Linux counts kilobytes, macOS bytes.
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    if checked:
        check_independently(path, json.dumps(result.plan.to_dict()).encode(), overrides)
    return Run(result, peak)


def check_independently(path: Path, plan_json: bytes, overrides: Mapping[str, Any] = {}) -> None:
    """With `tools/check_plan.py` of the public files' folder, where there is one. It reads no VRPLIB files."""
    checker = Path(os.environ.get("MICROHUB_TEST_DATA", "."), "tools", "check_plan.py")
    if not checker.is_file() or path.suffix == ".vrp":
        return
    with tempfile.TemporaryDirectory() as folder:
        (plan := Path(folder, "plan.json")).write_bytes(plan_json)
        command = [sys.executable, str(checker), str(path), str(plan), *(f"{k}={v}" for k, v in overrides.items())]
        checked = subprocess.run(command, capture_output=True, text=True)
    if checked.returncode:
        raise RuntimeError(f"{path}: {checked.stdout}{checked.stderr}")


def _call(task: Callable[[], T]) -> T:
    return task()


def in_processes(tasks: Sequence[Callable[[], T]], jobs: int, *, fresh: bool = True) -> list[T]:
    """With `fresh`, each task gets a new process, so that its peak memory is its own."""
    context = multiprocessing.get_context("spawn")
    # A process inherits its parent's peak memory, so the parent must not be the one to compile.
    with context.Pool(1) as pool:
        pool.apply(warm_up)
    with context.Pool(jobs, maxtasksperchild=1 if fresh else None) as pool:
        return pool.map(_call, tasks, chunksize=1)


def described(evaluation: Evaluation) -> str:
    types = Counter(tour.vehicle.name for tour in evaluation.tours)
    parts = [f"{count} × {name}" for name, count in types.items()] if len(types) <= 5 else [f"{types.total()} vehicles"]
    parts += [f"{len(evaluation.open_sites)} × site"] * bool(evaluation.open_sites)
    parts.append(f"{sum(tour.km for tour in evaluation.tours):,.0f} km")
    return f"€{evaluation.cost:,.0f} ({', '.join(parts)})" + ("" if evaluation.feasible else ", infeasible")


def change_with_error(before: Sequence[Sequence[float]], after: Sequence[Sequence[float]]) -> str:
    """The mean change in the problems' mean costs, and its standard error. Both arguments are [problem][seed]."""
    pairs = list(zip(before, after, strict=True))
    change = fmean(fmean(new) / fmean(old) - 1 for old, new in pairs)
    squares = sum((variance(old) / len(old) + variance(new) / len(new)) / fmean(old) ** 2 for old, new in pairs)
    return f"{change:+.2%} ± {math.sqrt(squares) / len(pairs):.2%}"


def print_row(row: Sequence[object]) -> None:
    print("|", " | ".join(map(str, row)), "|", flush=True)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print_row(row)
    print(flush=True)
