"""Real fleets: fleet-1500 and a real day in Chicago, and the HFVRP, MDVRPTW and SDVRPTW files, beside PyVRP.

python -m benchmarks.fleets [--jobs 2]
"""

from functools import partial
from pathlib import Path
from statistics import fmean
from typing import Any

from benchmarks import peer_fleets
from benchmarks.runs import CASES, Run, arguments, described, in_processes, print_table, public_data, solved
from core.io.best_known import best_known
from core.solver.options import SolveOptions

FLEET = CASES / "fleet-1500" / "scenario.toml"
NO_SITES = {"sites.kinds": "none"}
VANS_OFFERED, STATION_VANS = 13, 8
"""PyVRP is told about how many vans suffice."""
SEEDS = (1, 2, 3)


def city_tasks(minute: float) -> dict[str, Any]:
    """The Chicago scenarios read public files, so they lie beside those."""
    station, day = (public_data() / "cases" / name / "scenario.toml" for name in ("chicago-station", "chicago-day"))
    tasks: dict[str, Any] = {
        "fleet-1500 without sites, 60 s": partial(solved, FLEET, SolveOptions(minute), NO_SITES),
        "The same, PyVRP": partial(peer_fleets.by_trucks, FLEET, NO_SITES, VANS_OFFERED, minute, 1),
    }
    tasks |= {f"fleet-1500, 60 s, seed {k}": partial(solved, FLEET, SolveOptions(minute, seed=k)) for k in SEEDS}
    if station.is_file() and day.is_file():
        tasks |= {
            "chicago-day, 120 s": partial(solved, day, SolveOptions(2 * minute), checked=False),
            "chicago-station, 10 s": partial(solved, station, SolveOptions(minute / 6), checked=False),
            "chicago-station, 60 s": partial(solved, station, SolveOptions(minute), checked=False),
            "chicago-station, 60 s, PyVRP": partial(peer_fleets.by_trucks, station, {}, STATION_VANS, minute, 1),
        }
    return tasks


def our_cost(path: Path, seconds: float) -> float:
    return solved(path, SolveOptions(seconds)).result.cost


def gap(cost: float | None, best: float) -> float | None:
    return None if cost is None else max(0.0, 100 * (cost / best - 1))


def print_gaps(known: dict[Path, float], costs: list[float | None]) -> None:
    rows, gaps = [], []
    for (path, best), pair in zip(known.items(), zip(costs[::2], costs[1::2], strict=True), strict=True):
        gaps.append([gap(cost, best) for cost in pair])
        cells = ("no plan" if g is None else f"{c:,.1f} ({g:.2f}%)" for c, g in zip(pair, gaps[-1], strict=True))
        rows.append([f"{path.parent.name}/{path.stem}", f"{best:,.1f}", *cells])
    both = [[g for g in pair if g is not None] for pair in gaps if None not in pair]
    rows.append(["Mean gap", "", f"{fmean(pair[0] or 0.0 for pair in gaps):.2f}%", ""])
    rows.append([f"Where both have a plan ({len(both)})", "", *(f"{fmean(g):.2f}%" for g in zip(*both, strict=True))])
    print_table(["Instance", "Best known", "microhub", "PyVRP"], rows)


def main() -> None:
    args = arguments(__doc__).parse_args()
    tasks = city_tasks(60 * args.time)
    known = {p: cost for p in sorted((public_data() / "data/rich").glob("*/*.vrp")) if (cost := best_known(p))}
    files = [partial(solver, path, 30 * args.time) for path in known for solver in (our_cost, peer_fleets.file_cost)]
    done: list[Any] = in_processes([*tasks.values(), *files], args.jobs)
    rows = [
        [name, f"{described(run.result.evaluation)}, {run.peak_mb:.0f} MB" if isinstance(run, Run) else described(run)]
        for name, run in zip(tasks, done, strict=False)
    ]
    print_table(["Work", "Measured"], rows)
    print_gaps(known, done[len(tasks) :])


if __name__ == "__main__":
    main()
