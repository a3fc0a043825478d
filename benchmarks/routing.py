"""The routing core against PyVRP on CVRP and VRPTW instances, 60 s each.

python -m benchmarks.routing [--jobs 2]
"""

from functools import partial
from pathlib import Path
from statistics import fmean

from benchmarks import peer
from benchmarks.runs import arguments, in_processes, print_table, public_data, solved
from core.io.best_known import best_known
from core.solver.options import SolveOptions


def our_cost(path: Path, seconds: float, seed: int) -> float:
    return solved(path, SolveOptions(seconds, seed=seed)).result.cost


def main() -> None:
    args = arguments(__doc__).parse_args()
    known = {path: cost for path in sorted((public_data() / "data/vrplib").glob("*.vrp")) if (cost := best_known(path))}
    tasks = [partial(solver, path, 60 * args.time, 1) for path in known for solver in (our_cost, peer.vrplib_cost)]
    costs = iter(in_processes(tasks, args.jobs))
    rows, gaps = [], []
    for path, best in known.items():
        pair = next(costs), next(costs)
        gaps.append([max(0.0, 100 * (cost / best - 1)) for cost in pair])
        rows.append([path.stem, f"{best:,.1f}", *(f"{c:,.1f} ({g:.2f}%)" for c, g in zip(pair, gaps[-1], strict=True))])
    ours, theirs = map(fmean, zip(*gaps, strict=True))
    print_table(
        ["Instance", "Best known", "microhub", "PyVRP"], [*rows, ["Mean gap", "", f"{ours:.2f}%", f"{theirs:.2f}%"]]
    )


if __name__ == "__main__":
    main()
