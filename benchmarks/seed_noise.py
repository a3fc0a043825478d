"""How far two seeds differ at the standard effort, which is what a comparison must allow for.

python -m benchmarks.seed_noise [--jobs 2] [--seeds 8]
"""

from functools import partial
from itertools import combinations
from pathlib import Path
from statistics import median

from benchmarks.runs import CASES, arguments, in_processes, load, print_table
from core.solver.effort import DEFAULT_EFFORT, effort_iterations
from core.solver.method import Method
from core.solver.options import SolveOptions
from core.solver.solve import solve
from core.studies.comparisons.pair import ALLOWANCE

FIRST_SEED = 11
"""The other benchmarks of these cases take the seeds below."""


def cost(path: Path, seed: int, share: float) -> float:
    problem = load(path)
    iterations = round(share * effort_iterations(DEFAULT_EFFORT, len(problem.customers), Method()))
    return solve(problem, SolveOptions(iterations=iterations, seed=seed)).cost


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--seeds", type=int, default=8, choices=range(2, 31), metavar="2..30")
    args, rows = parser.parse_args(), []
    for folder in (*sorted(CASES.glob("hard/*/")), CASES / "fleet-1500", CASES / "working-day"):
        runs = [partial(cost, folder / "scenario.toml", FIRST_SEED + k, args.time) for k in range(args.seeds)]
        gaps = [abs(a - b) / max(a, b) for a, b in combinations(in_processes(runs, args.jobs, fresh=False), 2)]
        beyond = f"{sum(gap > ALLOWANCE for gap in gaps)} of {len(gaps)}"
        rows.append([folder.name, f"{median(gaps):.2%}", f"{max(gaps):.2%}", beyond])
    print_table(["Case", "Median difference", "Largest", f"Pairs beyond {ALLOWANCE:.0%}"], rows)


if __name__ == "__main__":
    main()
