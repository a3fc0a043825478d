"""The largest problems: four Belgian instances beside FILO2, and 50,000 generated customers.

python -m benchmarks.scale [--jobs 2] [--only belgium|city]

If MICROHUB_FILO2 names FILO2's program, it runs with its defaults, and microhub gets as long as it took.
"""

import os
import subprocess
import tempfile
import time
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import Any

from benchmarks.runs import Run, arguments, described, in_processes, load, print_table, public_data, solved, write_city
from core.io.best_known import best_known
from core.milp.bound.relaxation import lower_bound
from core.model.evaluator import evaluate
from core.model.problem import DEPOT
from core.model.routes import Route, to_plan
from core.search.state.instance import TRUCK
from core.solver.options import SolveOptions

SECONDS = {"Leuven1": 86, "Antwerp1": 96, "Brussels1": 126, "Flanders2": 180}
"""Where there is no FILO2 to time: what it took on another machine."""
CUSTOMERS, LOCATIONS, CITY_SECONDS = 50_000, 1000, 540


def filo2(program: str, path: Path) -> tuple[float, float]:
    """Its seconds, and the cost of its plan by microhub's evaluator."""
    with tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()
        subprocess.run([program, str(path), "--outpath", folder + os.sep], check=True, capture_output=True)
        seconds, lines = time.perf_counter() - started, next(Path(folder).glob("*.sol")).read_text().splitlines()
    problem = load(path)
    tours = (line.partition(":")[2].split() for line in lines if line.startswith("Route"))
    evaluation = evaluate(problem, to_plan(problem, [Route.of(TRUCK, DEPOT, map(int, tour)) for tour in tours]))
    if not evaluation.feasible or evaluation.unserved:
        raise RuntimeError(f"FILO2's plan for {path.name} is not valid: {evaluation.violations[:3]}")
    return seconds, evaluation.cost


def duel(path: Path, scale: float) -> tuple[float, list[float]]:
    """The time that each solver had, and the gaps in percent: microhub's, then FILO2's if it ran."""
    program = os.environ.get("MICROHUB_FILO2")
    seconds, *theirs = filo2(program, path) if program else (float(SECONDS[path.stem]),)
    ours = solved(path, SolveOptions(seconds * scale)).result.cost
    return seconds, [100 * (cost / (best_known(path) or cost) - 1) for cost in (ours, *theirs)]


def city(seconds: float) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        path, started = write_city(Path(folder), CUSTOMERS, LOCATIONS), time.perf_counter()
        run: Run = solved(path, SolveOptions(seconds), checked=False)
        took, excess = time.perf_counter() - started, lower_bound(load(path)).excess(run.result.cost)
    return [
        f"{CUSTOMERS:,} customers, {LOCATIONS:,} locations, a limit of {seconds:.0f} s",
        f"{described(run.result.evaluation)}, {excess:.2%} above the bound, {took:.0f} s in all, {run.peak_mb:.0f} MB",
    ]


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--only", choices=("belgium", "city"))
    args, tasks = parser.parse_args(), dict[str, Any]()
    if args.only != "belgium":
        tasks["city"] = partial(city, CITY_SECONDS * args.time)
    if args.only != "city":
        folder = public_data() / "data/belgium"
        tasks |= {name: partial(duel, folder / f"{name}.vrp", args.time) for name in reversed(SECONDS)}
    done: dict[str, Any] = dict(zip(tasks, in_processes(list(tasks.values()), args.jobs), strict=True))
    if "city" in done:
        print_table(["Work", "Measured"], [done.pop("city")])
    if done:
        rows = [[name, f"{done[name][0]:.0f} s", *(f"{gap:.2f}%" for gap in done[name][1])] for name in SECONDS]
        means = [f"{fmean(gaps):.2f}%" for gaps in zip(*(gaps for _, gaps in done.values()), strict=True)]
        print_table(["Instance", "Time", *["microhub", "FILO2"][: len(means)]], [*rows, ["Mean", "", *means]])


if __name__ == "__main__":
    main()
