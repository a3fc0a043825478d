"""Pick-ups, asymmetric driving times and synchronised supplies, at a second for ten customers, beside PyVRP and VROOM.

python -m benchmarks.working_day_files [--jobs 2] [--sets pickup ortec dellaert]

Neither peer can state Dellaert's instances. A plan that breaks a rule or leaves a customer out counts in no mean.
"""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import fmean

from benchmarks.peer_working_day import by_pyvrp, by_vroom
from benchmarks.runs import arguments, in_processes, load, print_table, public_data, solved
from core.cli.benchmarking import CUSTOMERS_PER_SECOND, instances
from core.model.evaluation import Evaluation
from core.model.problem import Problem
from core.solver.options import SolveOptions

PEERS: dict[str, Callable[[Problem, float], Evaluation]] = {
    "PyVRP": by_pyvrp,
    # Its highest level shares the time among more searches, which a short limit may not repay.
    **{f"VROOM, level {level}": partial(by_vroom, exploration=level) for level in (3, 5)},
}
SOLVERS = {"pickup": ["microhub", *PEERS], "ortec": ["microhub", *PEERS], "dellaert": ["microhub"]}


def cost_and_seconds(solver: str, path: Path, seconds: float) -> tuple[float | None, float]:
    problem, began = load(path), time.perf_counter()
    if solver in PEERS:
        evaluation = PEERS[solver](problem, seconds)
        valid = evaluation.feasible and not evaluation.unserved
        return evaluation.cost if valid else None, time.perf_counter() - began
    result = solved(path, SolveOptions(seconds), checked=path.suffix == ".json").result
    return result.cost, result.seconds


def print_set(name: str, pace: float, jobs: int) -> None:
    cases, solvers = instances(public_data() / "data" / name), SOLVERS[name]
    limits = {case.path: case.scenario.customer_count * pace for case in cases}
    tasks = [partial(cost_and_seconds, solver, *limit) for limit in limits.items() for solver in solvers]
    done, rows, gaps = iter(in_processes(tasks, jobs)), [], {solver: list[float]() for solver in solvers}
    for case in cases:
        rows.append(row := [case.name, f"{(best := case.best_known or 0):,.2f}"])
        for solver, (cost, seconds) in zip(solvers, done, strict=False):
            gaps[solver] += [] if cost is None else [max(0.0, 100 * (cost / best - 1))]
            row.append("no plan" if cost is None else f"{cost:,.2f} ({gaps[solver][-1]:.2f}%, {seconds:.0f} s)")
    means = (f"{fmean(own):.2f}% on {len(own)}" if own else "" for own in gaps.values())
    print_table([name, "Best known", *solvers], [*rows, ["Mean gap", "", *means]])


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--sets", nargs="+", choices=SOLVERS, default=SOLVERS)
    args = parser.parse_args()
    for name in args.sets:
        print_set(name, args.time / CUSTOMERS_PER_SECOND, args.jobs)


if __name__ == "__main__":
    main()
