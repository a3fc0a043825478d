"""The cases where bikes reload and the clock binds: the gaps to the best known plans, and how far seeds agree.

python -m benchmarks.hard [--jobs 2] [--seeds 4] [--workers 1]
"""

from functools import partial
from pathlib import Path
from statistics import fmean

from benchmarks.runs import CASES, arguments, in_processes, print_table, solved
from core.io.best_known import best_known
from core.solver.options import SolveOptions

SECONDS = 10


def gap(path: Path, options: SolveOptions) -> float:
    """In percent; negative below the best known."""
    cost = solved(path, options).result.cost
    return 100 * (cost / (best_known(path) or cost) - 1)


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--seeds", type=int, default=4, choices=range(2, 31), metavar="2..30")
    parser.add_argument("--workers", type=int, default=1, help="for each solve")
    args, paths = parser.parse_args(), sorted(CASES.glob("hard/*/scenario.toml"))
    options = [SolveOptions(SECONDS * args.time, seed=1 + seed, workers=args.workers) for seed in range(args.seeds)]
    found = iter(in_processes([partial(gap, path, each) for path in paths for each in options], args.jobs, fresh=False))
    gaps = {path.parent.name: [next(found) for _ in options] for path in paths}
    rows = [
        [name, f"{fmean(own):+.2f}%", f"{(100 + max(own)) / (100 + min(own)) - 1:.2%}"] for name, own in gaps.items()
    ]
    print_table(["Case", "Mean gap", "Spread"], [*rows, ["Mean", f"{fmean(map(fmean, gaps.values())):+.2f}%", ""]])


if __name__ == "__main__":
    main()
