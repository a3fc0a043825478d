"""Whole working days and supply in waves: breaks, pick-ups, depots of orders, and the hand-over on arrival.

python -m benchmarks.working_day [--jobs 2] [--only TEXT]
"""

import csv
import os
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.peer_working_day import by_vroom
from benchmarks.runs import CASES, arguments, described, in_processes, load, print_table, public_data, solved
from core.city.build import build_problem
from core.io.scenario.scenario_file import read_scenario
from core.solver.options import SolveOptions
from core.studies.today.plan import today_plan

DAY, WAVES, FLEET = (CASES / name / "scenario.toml" for name in ("working-day", "waves", "fleet-1500"))
VANS_ONLY = {"sites.kinds": "none", "direct.truck_free_districts": []}
OWN_STATIONS = {"format": 3}
"""In this format, Chicago's `depot_id` and `vehicle_id` are read as each parcel's depot and tour."""
VANS_OFFERED = 6
"""To VROOM, for each depot and start."""


def ours(path: Path, seconds: float, seed: int = 1, changes: Mapping[str, Any] = {}) -> str:
    run = solved(path, SolveOptions(seconds, seed=seed), changes, checked=path.is_relative_to(CASES))
    return described(run.result.evaluation)


def vrooms(seconds: float, exploration: int) -> str:
    problem, began = load(DAY, VANS_ONLY), time.perf_counter()
    evaluation = by_vroom(problem, seconds, exploration, VANS_OFFERED)
    return f"{described(evaluation)}, {len(evaluation.unserved)} unserved, in {time.perf_counter() - began:.0f} s"


def todays(path: Path, seconds: float) -> str:
    """Each tour has its real van. The order of its stops is not known, so it is routed as well as possible."""
    scenario = read_scenario(path, OWN_STATIONS)[0]
    types = {(vehicle.depot, vehicle.capacity): vehicle.name for vehicle in scenario.fleet}
    with (public_data() / "data/amazon/parcels_2018-08-08_vehicles.csv").open() as file:
        vans = {v["vehicle_id"]: types[v["depot_id"], float(v["capacity"]) // 1000] for v in csv.DictReader(file)}
    rows = [replace(row, tour_type=vans[row.tour]) for row in scenario.customers.rows or ()]
    problem = build_problem(scenario.with_changes({"customers.rows": rows}), streets=None)
    return described(today_plan(problem, SolveOptions(seconds)).evaluation)


def tasks(second: float) -> dict[str, Callable[[], str]]:
    work: dict[str, Callable[[], str]] = {"working-day, vans only, 30 s": partial(ours, DAY, 30 * second, 1, VANS_ONLY)}
    work |= {f"working-day, vans only, VROOM at level {k}, 300 s": partial(vrooms, 300 * second, k) for k in (3, 5)}
    work |= {f"working-day, 30 s, seed {k}": partial(ours, DAY, 30 * second, k) for k in (1, 2, 3)}
    work |= {f"waves, 20 s, seed {k}": partial(ours, WAVES, 20 * second, k) for k in (1, 2, 3, 4)}
    for handover in ("ready", "arrival"):
        changes = {"sites.handover": handover}
        work |= {
            f"fleet-1500, {handover}, 60 s, seed {k}": partial(ours, FLEET, 60 * second, k, changes) for k in (1, 2, 3)
        }
    chicago = Path(os.environ.get("MICROHUB_TEST_DATA", "."), "cases/chicago-day/scenario.toml")
    if chicago.is_file():
        work["chicago-day, own stations, 120 s"] = partial(ours, chicago, 120 * second, 1, OWN_STATIONS)
        work["chicago-day, today's tours, 120 s"] = partial(todays, chicago, 120 * second)
    return work


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--only", default="", metavar="TEXT", help="only the rows whose name holds this")
    args = parser.parse_args()
    work = {name: task for name, task in tasks(args.time).items() if args.only in name}
    print_table(["Work", "Measured"], zip(work, in_processes(list(work.values()), args.jobs), strict=True))


if __name__ == "__main__":
    main()
