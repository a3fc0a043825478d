"""How long two studies take, on two cores at the default effort, with nothing saved beforehand.

python -m benchmarks.studies [--customers 1000] [--cores 2] [--only direct|sensitivity]
"""

import argparse
import os
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace

from core.city.build import build_problem
from core.model.scenario import Scenario
from core.runs.repository import LOCAL
from core.studies.sweeps.aggregates import StudyResult
from core.studies.sweeps.definitions import Study, study_points
from core.studies.sweeps.executors import open_pool
from core.studies.sweeps.runner import run_study
from core.util.paths import home

Row = tuple[str, str]


def timed(study: Study, cores: int) -> tuple[StudyResult, float]:
    """In an empty data folder. The time includes starting the pool."""
    with tempfile.TemporaryDirectory() as os.environ["MICROHUB_HOME"]:
        start = time.perf_counter()
        with open_pool(cores) as pool:
            result = run_study(study, LOCAL, pool)
        seconds = time.perf_counter() - start
    if result.flaws:
        raise SystemExit("\n".join(result.flaws))
    return result, seconds


def time_row(name: str, study: Study, seconds: float, cores: int) -> Row:
    work = f"{name}, {len(study.points)} scenarios × {study.seeds} seeds"
    return work, f"{seconds:.1f} s (forecast {study.forecast(cores):.0f} s)"


def direct(study: Study, cores: int) -> Iterator[Row]:
    study = replace(study, points=study.points[:2])
    yield time_row("Direct shipment off and on", study, timed(study, cores)[1], cores)


def sensitivity(study: Study, cores: int) -> Iterator[Row]:
    result, seconds = timed(study, cores)
    yield time_row("Sensitivity grid", study, seconds, cores)
    stats = {point.label: stat for point in study.points if (stat := result.stat(point.label, "cost"))}
    spreads = {label: 100 * stat.spread / stat.mean for label, stat in stats.items()}
    widest = max(spreads, key=spreads.__getitem__)
    yield "Widest (max − min) / mean of cost over a scenario's seeds", f"{spreads[widest]:.2f}% ({widest})"


def main() -> None:
    benchmarks = {"direct": direct, "sensitivity": sensitivity}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--customers", type=int, default=1000)
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("--only", choices=benchmarks)
    args = parser.parse_args()

    os.environ.setdefault("MICROHUB_COMPILED", str(home() / "compiled"))
    from core.solver.solve import warm_up

    warm_up()
    scenario = Scenario().with_changes({"customers.count": args.customers})
    print(f"| {args.customers:,} customers, {args.cores} cores | Measured |\n| --- | --- |")
    for kind in [args.only] if args.only else benchmarks:
        study = Study(kind, scenario, study_points(kind, build_problem(scenario, None)))
        for work, measured in benchmarks[kind](study, args.cores):
            print(f"| {work} | {measured} |", flush=True)


if __name__ == "__main__":
    main()
