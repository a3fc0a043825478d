"""One worker against two at equal wall time.

python -m benchmarks.workers [--seeds 8]
"""

from statistics import fmean

from benchmarks.runs import MUNICH, arguments, change_with_error, print_table, public_data, solved
from core.solver.options import SolveOptions
from core.solver.result import Result

SECONDS = 6


def compared(one: list[Result], two: list[Result]) -> list[str]:
    """Both mean costs, their difference with its standard error, and the ratio of the iterations."""
    before, after = ([result.cost for result in results] for results in (one, two))
    speed = sum(result.iterations for result in two) / sum(result.iterations for result in one)
    change = change_with_error([before], [after])
    return [f"{fmean(before):,.0f}", f"{fmean(after):,.0f}", change, f"{speed:.1f}×"]


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--seeds", type=int, default=8, choices=range(2, 31), metavar="2..30")
    args, data = parser.parse_args(), public_data() / "data"
    cases = {
        "munich-2000": (MUNICH, {}),
        "munich-2000, `any_truck`": (MUNICH, {"direct.mode": "any_truck"}),
        "R1_10_1": (data / "vrplib/R1_10_1.vrp", {}),
        "X-n1001-k43": (data / "vrplib/X-n1001-k43.vrp", {}),
        "coord200-10-1": (data / "prodhon/coord200-10-1-2e.dat", {}),
    }
    rows, seconds = [], SECONDS * args.time
    for name, (path, changes) in cases.items():
        results: dict[int, list[Result]] = {1: [], 2: []}
        # In turns, so that a slow spell of the machine hits both alike.
        for seed in range(1, args.seeds + 1):
            for workers, found in results.items():
                found.append(solved(path, SolveOptions(seconds, seed=seed, workers=workers), changes).result)
        rows.append([name, *compared(results[1], results[2])])
    print_table([f"Mean cost in {seconds:g} s", "One worker", "Two", "Change ± standard error", "Iterations"], rows)


if __name__ == "__main__":
    main()
