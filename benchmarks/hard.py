"""The cases where bikes reload and the clock binds: how far seeds agree, and what a second worker gains.

python -m benchmarks.hard [--jobs 2] [--seeds 4]
"""

from functools import partial
from pathlib import Path
from statistics import fmean

from benchmarks.runs import CASES, arguments, change_with_error, in_processes, print_table, solved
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
    args, paths = parser.parse_args(), sorted(CASES.glob("hard/*/scenario.toml"))
    seeds, gaps = range(1, args.seeds + 1), []
    for workers in (1, 2):
        options = [SolveOptions(SECONDS * args.time, seed=seed, workers=workers) for seed in seeds]
        tasks = [partial(gap, path, each) for path in paths for each in options]
        found = iter(in_processes(tasks, max(1, args.jobs // workers), fresh=False))
        gaps.append([[next(found) for _ in seeds] for _ in paths])

    def cells(own: list[float]) -> list[str]:
        return [f"{fmean(own):+.2f}%", f"{(100 + max(own)) / (100 + min(own)) - 1:.2%}"]

    rows = [[path.parent.name, *cells(one), *cells(two)] for path, one, two in zip(paths, *gaps, strict=True)]
    means = [f"{fmean(each for own in cases for each in own):+.2f}%" for cases in gaps]
    rows.append(["Mean", means[0], "", means[1], ""])
    print_table(["Case", "Mean gap, one worker", "Spread", "Mean gap, two workers", "Spread"], rows)
    one, two = ([[100 + each for each in own] for own in cases] for cases in gaps)
    print(f"Two workers change the cost by {change_with_error(one, two)}.")


if __name__ == "__main__":
    main()
