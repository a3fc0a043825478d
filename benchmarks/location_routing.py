"""The 54 Prodhon and Nguyen instances at a second for ten customers, beside the paper's results.

python -m benchmarks.location_routing [--seeds 3] [--jobs 2]

A plan that beats a listed best-known cost, and any kept before, is saved in benchmarks/records/.
"""

import json
from itertools import groupby
from pathlib import Path
from statistics import fmean

from benchmarks.runs import arguments, check_independently, print_table, public_data
from core.cli.benchmarking import Trial, instances, matched, mean_gap, run_benchmark
from core.io.best_known import published
from core.solver.options import SolveOptions

RECORDS = Path(__file__).parent / "records"


def keep_if_record(trial: Trial) -> None:
    file = RECORDS / f"{trial.name}.json"
    if trial.cost < (json.loads(file.read_bytes())["cost"] if file.exists() else trial.best_known or 0):
        RECORDS.mkdir(exist_ok=True)
        file.write_text(json.dumps(json.loads(trial.plan_json)) + "\n")


def instance_row(trials: list[Trial]) -> list[str]:
    listed = published()[trials[0].path.name]
    known, paper, best = float(listed["best_known"]), float(listed["paper_best_of_10"]), min(t.cost for t in trials)
    mean = fmean(trial.cost for trial in trials)
    costs = [f"{known:,.0f}", f"{paper:,.0f}", f"{paper / known - 1:.2%}", f"{best:,.0f}"]
    return [trials[0].name, *costs, f"{best / known - 1:.2%}", f"{mean / known - 1:.2%}"]


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--iterations", type=int, help="instead of the time limit")
    args = parser.parse_args()
    cases = instances(*(public_data() / "data" / name for name in ("prodhon", "nguyen")))
    trials = list(run_benchmark(cases, SolveOptions(iterations=args.iterations), seeds=args.seeds, jobs=args.jobs))
    for trial in trials:
        check_independently(trial.path, trial.plan_json)
        keep_if_record(trial)

    sets = groupby(trials, lambda trial: trial.path.parent.name)
    rows = [[f"{name.capitalize()}, mean gap", f"{mean_gap(group) or 0.0:.3f}%"] for name, group in sets]
    rows.append(["Best known matched or beaten", f"{len(matched(trials))} of {len(cases)}"])
    print_table(["Work", "Measured"], rows)
    overrun = max(trial.seconds - trial.customers / 10 for trial in trials)
    print(f"The longest overrun of a time limit was {overrun:.2f} s.\n")
    header = ["Instance", "Best known", "Paper, best of 10", "Its gap", f"Best of {args.seeds}", "Its gap", "Mean gap"]
    print_table(header, [instance_row(list(group)) for _, group in groupby(trials, lambda trial: trial.name)])


if __name__ == "__main__":
    main()
