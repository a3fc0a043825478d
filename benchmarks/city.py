"""City-sized problems: munich-2000 in every mode, beside PyVRP where it applies, and 20,000 generated customers.

python -m benchmarks.city [--jobs 2]
"""

import tempfile
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks import peer
from benchmarks.runs import MUNICH, Run, arguments, described, in_processes, load, print_table, solved, write_city
from core.milp.bound.relaxation import lower_bound
from core.model.evaluation import Evaluation
from core.solver.options import SolveOptions

SEEDS = range(1, 6)
RELOADS = {"bike.max_trips": 3}


def reload_duel(seconds: float) -> tuple[Run, Evaluation]:
    ours = solved(MUNICH, SolveOptions(seconds), RELOADS)
    return ours, peer.rerouted_bikes(load(MUNICH, RELOADS), ours.result.plan, seconds, 1)


def bike_costs(evaluation: Evaluation) -> float:
    return sum(tour.fixed_cost + tour.travel_cost for tour in evaluation.of("bike"))


def seed_rows(done: dict[str, Any]) -> list[list[str]]:
    long, short = ([done[f"{seconds} s, seed {seed}"].result.cost for seed in SEEDS] for seconds in (30, 5))
    return [
        ["30 s, five seeds", f"€{min(long):,.0f} to €{max(long):,.0f}"],
        ["30 s, spread of the seeds", f"{max(long) / min(long) - 1:.3%}"],
        ["5 s, five seeds", f"€{min(short):,.0f} to €{max(short):,.0f}"],
    ]


def mode_rows(done: dict[str, Any]) -> list[list[str]]:
    off, supply, any_truck = (done[mode].result.evaluation for mode in ("off", "supply_trucks", "any_truck"))
    return [
        ["60 s, direct off", f"{described(off)}, {done['off'].peak_mb:.0f} MB"],
        ["60 s, `supply_trucks`", described(supply)],
        ["60 s, `any_truck`", described(any_truck)],
    ]


def reload_rows(ours: Run, rerouted: Evaluation) -> list[list[str]]:
    costs = f"€{bike_costs(ours.result.evaluation):,.2f}; €{bike_costs(rerouted):,.2f}"
    return [
        ["60 s, `bike.max_trips=3`", described(ours.result.evaluation)],
        ["Its bike costs; PyVRP's on its assignment", costs + ("" if rerouted.feasible else ", infeasible")],
    ]


def main() -> None:
    args = arguments(__doc__).parse_args()
    minute = 60 * args.time
    with tempfile.TemporaryDirectory() as folder:
        huge = write_city(Path(folder), 20_000, 400)
        tasks: dict[str, Any] = {
            "huge": partial(solved, huge, SolveOptions(5 * minute)),
            "reloads": partial(reload_duel, minute),
        }
        peer_runs = {f"PyVRP, run {k}": run for k, run in enumerate(peer.trucks_only_runs(minute))}
        tasks |= peer_runs
        for mode in ("any_truck", "off", "supply_trucks"):
            tasks[mode] = partial(solved, MUNICH, SolveOptions(minute), {"direct.mode": mode})
        for seconds in (30, 5):
            tasks |= {
                f"{seconds} s, seed {k}": partial(solved, MUNICH, SolveOptions(seconds * args.time, seed=k))
                for k in SEEDS
            }
        done = dict(zip(tasks, in_processes(list(tasks.values()), args.jobs), strict=True))
        excess, bound = lower_bound(load(huge)).excess(done["huge"].result.cost), lower_bound(load(MUNICH))

    result, peak = done["huge"]
    measured = f"{described(result.evaluation)}, {excess:.2%} above the bound, {result.seconds:.0f} s, {peak:.0f} MB"
    rows = [
        *seed_rows(done),
        *mode_rows(done),
        peer.trucks_only_row((done[name] for name in peer_runs), minute),
        *reload_rows(*done["reloads"]),
        ["Lower bound, direct off", f"€{bound.fixed:,.0f} fixed + €{bound.travel:,.0f} travel"],
        ["20,000 customers, 400 locations, 300 s", measured],
    ]
    print_table(["Work", "Measured"], rows)


if __name__ == "__main__":
    main()
