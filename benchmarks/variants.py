"""Cost against time on munich-2000 for the paper's four variants, and for the default method.

python -m benchmarks.variants [--jobs 2]
"""

from dataclasses import replace
from functools import partial

from benchmarks.runs import MUNICH, arguments, in_processes, print_table, solved
from core.solver.method import PRESETS
from core.solver.options import SolveOptions

SECONDS = (2, 6, 18)
PAPER = PRESETS["paper"]
VARIANTS = {
    "Paper, facility location": PAPER,
    "Paper, k-means": replace(PAPER, construction="kmeans"),
    "Paper, facility location, decomposed": replace(PAPER, decomposition=True),
    "Paper, k-means, decomposed": replace(PAPER, construction="kmeans", decomposition=True),
    "Default": PRESETS["default"],
}


def main() -> None:
    args = arguments(__doc__).parse_args()
    limits = [seconds * args.time for seconds in SECONDS]
    tasks = [partial(solved, MUNICH, SolveOptions(limit, method=m)) for m in VARIANTS.values() for limit in limits]
    results = iter(run.result for run in in_processes(tasks, args.jobs, fresh=False))
    rows = []
    for name in VARIANTS:
        own = [next(results) for _ in limits]
        first = own[-1].history[0]
        rows.append(
            [
                name,
                f"€{first.cost:,.0f} at {first.seconds:.1f} s",
                *(f"€{r.cost:,.0f}" for r in own),
                f"{own[-1].iterations:,}",
            ]
        )
    print_table(["Variant", "First plan", *(f"{limit:g} s" for limit in limits), "Iterations in the last"], rows)


if __name__ == "__main__":
    main()
