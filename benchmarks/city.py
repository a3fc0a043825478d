"""City-sized problems: munich-2000 in every mode, beside PyVRP where it applies, and 20,000 generated customers.

python -m benchmarks.city [--jobs 2]
"""

import tempfile
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks import peer
from benchmarks.runs import MUNICH, Run, arguments, in_processes, load, met, print_table, solved
from core.city.build import tables
from core.io.scenario.scenario_out import scenario_files
from core.milp.bound.relaxation import lower_bound
from core.model.evaluation import Evaluation
from core.model.scenario import Scenario
from core.solver.options import SolveOptions

SEEDS = range(1, 6)
RELOADS = {"bike.max_trips": 3}
PEER_COST = 56_980
"""What HiGHS on truck patterns, with PyVRP routing the bikes, reaches in 83 s."""


def write_huge_city(folder: Path) -> Path:
    """With its tables as files, so that the independent checker can read it."""
    changes = {"customers.count": 20_000, "sites.count": 400, "direct.mode": "off", "distances.source": "straight"}
    scenario = Scenario().with_changes(changes)
    customers, sites = tables(scenario, streets=None)
    for name, content in scenario_files(
        scenario.with_changes({"customers.rows": customers, "sites.rows": sites})
    ).items():
        (folder / name).write_bytes(content)
    return folder / "scenario.toml"


def reload_duel(seconds: float) -> tuple[Run, Evaluation]:
    ours = solved(MUNICH, SolveOptions(seconds), RELOADS)
    return ours, peer.rerouted_bikes(load(MUNICH, RELOADS), ours.result.plan, seconds, 1)


def bike_costs(evaluation: Evaluation) -> float:
    return sum(tour.fixed_cost + tour.travel_cost for tour in evaluation.of("bike"))


def described(evaluation: Evaluation) -> str:
    counts = (
        f"{len(evaluation.of('truck'))} trucks, {len(evaluation.open_sites)} sites, {len(evaluation.of('bike'))} bikes"
    )
    return f"€{evaluation.cost:,.0f} ({counts})" + ("" if evaluation.feasible else ", infeasible")


def seed_rows(done: dict[str, Any]) -> list[list[str]]:
    long, short = ([done[f"{seconds} s, seed {seed}"].result.cost for seed in SEEDS] for seconds in (30, 5))
    spread = max(long) / min(long) - 1
    return [
        [
            "30 s, five seeds",
            f"€{min(long):,.0f} to €{max(long):,.0f}",
            f"≤ €{PEER_COST:,}",
            met(max(long) <= PEER_COST),
        ],
        ["30 s, spread of the seeds", f"{spread:.3%}", "≤ 0.3%", met(spread <= 0.003)],
        [
            "5 s, five seeds",
            f"€{min(short):,.0f} to €{max(short):,.0f}",
            f"within 1% of €{PEER_COST:,}",
            met(max(short) <= 1.01 * PEER_COST),
        ],
    ]


def mode_rows(done: dict[str, Any]) -> list[list[str]]:
    off, supply, free = (done[mode].result.evaluation for mode in ("off", "supply_trucks", "any_truck"))
    peak, trucks, (reloading, rerouted) = done["off"].peak_mb, done["PyVRP"], done["reloads"]
    ours, theirs, saving = bike_costs(reloading.result.evaluation), bike_costs(rerouted), 1 - free.cost / trucks.cost
    return [
        [
            "60 s, direct off",
            f"{described(off)}, {peak:.0f} MB",
            "≤ €58,100, under 1 GB",
            met(off.cost <= 58_100 and peak < 1000),
        ],
        ["60 s, `supply_trucks`", described(supply), "cheaper than off", met(supply.cost < off.cost)],
        ["60 s, PyVRP, trucks only", described(trucks), "", ""],
        [
            "60 s, `any_truck`",
            f"{described(free)}, {saving:.1%} below PyVRP",
            "≥ 5% below",
            met(saving >= 0.05 and trucks.feasible),
        ],
        ["60 s, `bike.max_trips=3`", described(reloading.result.evaluation), "", ""],
        [
            "Its bike costs; PyVRP's on its assignment",
            f"€{ours:,.2f}; €{theirs:,.2f}",
            "no higher",
            met(ours <= theirs and rerouted.feasible),
        ],
    ]


def main() -> None:
    args = arguments(__doc__).parse_args()
    minute = 60 * args.time
    with tempfile.TemporaryDirectory() as folder:
        huge = write_huge_city(Path(folder))
        tasks: dict[str, Any] = {
            "huge": partial(solved, huge, SolveOptions(5 * minute)),
            "reloads": partial(reload_duel, minute),
            "PyVRP": partial(peer.trucks_only, MUNICH, minute, 1),
        }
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
        [
            "Lower bound, direct off",
            f"€{bound.fixed:,.0f} fixed + €{bound.travel:,.0f} travel",
            "≥ €55,964 + travel",
            met(bound.fixed >= 55_963.99 and bound.travel > 0),
        ],
        ["20,000 customers, 400 locations, 300 s", measured, "within 4%, 2 GB", met(excess <= 0.04 and peak <= 2000)],
    ]
    print_table(["Work", "Measured", "Target", "Met"], rows)


if __name__ == "__main__":
    main()
