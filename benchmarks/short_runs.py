"""What short runs cost: fleet-1500 against its own long runs, and a free choice against vans or bikes alone.

python -m benchmarks.short_runs [--jobs 2] [--seeds 4]
"""

from functools import partial
from pathlib import Path
from statistics import fmean
from typing import Any

from benchmarks.runs import CASES, arguments, in_processes, load, print_table, public_data
from core.solver.options import SolveOptions
from core.solver.solve import solve

FLEET, FLEET_SECONDS = CASES / "fleet-1500" / "scenario.toml", (1, 3, 10, 60)
CHOICE_SECONDS = 10
CHOICES: dict[str, dict[str, Any]] = {"Free": {}, "Vans": {"sites.kinds": "none"}, "Bikes": {"direct.mode": "off"}}
VANS: dict[str, dict[str, float]] = {
    "30 km/h, 0.5 min to park": {"speed_kmh": 30, "cruise_kmh": 30, "parking_minutes": 0.5},
    "1.6 min to park": {"parking_minutes": 1.6},
    "3 min to park": {"parking_minutes": 3},
}
"""Changes to Chicago's vans, from clearly cheaper than bikes to clearly dearer."""


def cost(path: Path, changes: dict[str, Any], options: SolveOptions) -> float:
    result = solve(load(path, changes), options)
    if result.evaluation.violations or result.plan.unserved:
        raise RuntimeError(f"{path}, {changes}: the plan breaks a rule, or leaves customers unserved")
    return result.cost


def mean_costs(runs: list[tuple[Path, dict[str, Any], float]], seeds: int, jobs: int) -> list[float]:
    tasks = [
        partial(cost, path, changes, SolveOptions(seconds, seed=1 + seed))
        for path, changes, seconds in runs
        for seed in range(seeds)
    ]
    found = in_processes(tasks, jobs, fresh=False)
    return [fmean(found[first : first + seeds]) for first in range(0, len(found), seeds)]


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--seeds", type=int, default=4)
    args = parser.parse_args()
    means = mean_costs([(FLEET, {}, seconds * args.time) for seconds in FLEET_SECONDS], args.seeds, args.jobs)
    cells = [f"€{mean:,.0f} ({mean / means[-1] - 1:+.1%})" for mean in means]
    print_table(["fleet-1500", *(f"{seconds} s" for seconds in FLEET_SECONDS)], [["Mean cost", *cells]])

    chicago, rows = public_data() / "cases" / "chicago-today" / "scenario.toml", []
    for name, van in VANS.items():
        changes = {f"vehicles.van.{key}": value for key, value in van.items()}
        runs = [(chicago, changes | choice, CHOICE_SECONDS * args.time) for choice in CHOICES.values()]
        free, *alone = mean_costs(runs, args.seeds, args.jobs)
        rows.append([name, *(f"€{mean:,.0f}" for mean in (free, *alone)), f"{free / min(alone) - 1:+.1%}"])
    print_table(["Chicago's vans", *CHOICES, "Free against the better"], rows)


if __name__ == "__main__":
    main()
