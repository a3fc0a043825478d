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
from core.solver.timings import Timing, add_timing, timings
from core.studies.scheduling.pools import open_pool
from core.studies.sweeps.aggregates import StudyResult
from core.studies.sweeps.definitions import Study, study_points
from core.studies.sweeps.runner import run_study
from core.util.paths import home

Row = tuple[str, str]


def timed(name: str, study: Study, cores: int, record: list[Timing]) -> tuple[StudyResult, Row]:
    """In a data folder that holds only the record of solves, which it renews. The time includes starting the pool."""
    with tempfile.TemporaryDirectory() as os.environ["MICROHUB_HOME"]:
        for timing in reversed(record):
            add_timing(timing)
        forecast = f"forecast {study.forecast(cores):.0f} s, {'with' if record else 'without'} a record"
        start = time.perf_counter()
        with open_pool(cores) as pool:
            result = run_study(study, LOCAL, pool)
        seconds, record[:] = time.perf_counter() - start, timings()
    if result.flaws:
        raise SystemExit("\n".join(result.flaws))
    return result, (f"{name}, {len(study.points)} scenarios × {study.seeds} seeds", f"{seconds:.1f} s ({forecast})")


def direct(study: Study, cores: int, record: list[Timing]) -> Iterator[Row]:
    study = replace(study, points=study.points[:2])
    yield timed("Direct shipment off and on", study, cores, record)[1]


def sensitivity(study: Study, cores: int, record: list[Timing]) -> Iterator[Row]:
    result, row = timed("Sensitivity grid", study, cores, record)
    yield row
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
    scenario, record = Scenario().with_changes({"customers.count": args.customers}), list[Timing]()
    print(f"| {args.customers:,} customers, {args.cores} cores | Measured |\n| --- | --- |")
    for kind in [args.only] if args.only else benchmarks:
        study = Study(kind, scenario, study_points(kind, build_problem(scenario, None)))
        for work, measured in benchmarks[kind](study, args.cores, record):
            print(f"| {work} | {measured} |", flush=True)


if __name__ == "__main__":
    main()
