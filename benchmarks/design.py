"""Network designs within a time limit, with nothing saved beforehand.

python -m benchmarks.design [--only austin|generated] [--cores 2] [--seeds 2] [--seconds S]

Austin's month needs MICROHUB_TEST_DATA. The generated days' own best are also solved apart from the design, at the
standard effort.
"""

import argparse
import os
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import fmean

from core.io.scenario.scenario_file import read_scenario
from core.model.evaluator import evaluate
from core.model.scenario import Scenario
from core.runs.repository import LOCAL
from core.studies.design.definition import Design
from core.studies.design.result import NETWORK, Answers
from core.studies.design.runner import run_design
from core.studies.design.site_search import compile_estimates
from core.studies.design.tables import change_text, trial_change
from core.studies.noise import interval
from core.studies.scheduling.pools import open_pool
from core.util.paths import home

Row = tuple[str, str]
GENERATED = {"customers.days": 20, "customers.day_spread": 0.15, "bike.max_trips": 3}


def timed(design: Design, cores: int) -> tuple[Answers, list[Row]]:
    with tempfile.TemporaryDirectory() as os.environ["MICROHUB_HOME"]:
        start = time.perf_counter()
        with open_pool(cores) as pool:
            result = run_design(design, LOCAL, pool)
        seconds, answers = time.perf_counter() - start, result.answers
        assert answers
        broken = sum(not evaluate(design.problem_on(day.name), day.plan).feasible for day in answers.days)
    name, network = f"Seed {design.seed}", answers.trials[NETWORK]
    rows = [
        (name, f"{answers.mean_cost:,.2f} a day with {len(answers.sites)} sites: {', '.join(answers.ids)}"),
        (f"{name}, work", f"{result.solved} solves in {seconds:.0f} s" + ", cut short" * answers.cut_short),
        (f"{name}, unserved orders; plans that break a rule", f"{answers.unserved}; {broken}"),
        (f"{name}, unseen days", f"{network.cost.mean:,.2f} a day with {', '.join(network.sites)}"),
    ]
    for way, trial in answers.trials.items():
        if way != NETWORK:
            share = f"{trial.cost.mean / network.cost.mean - 1:+.2%}"
            rows.append((f"{name}, {way}", f"{share}; {change_text(*trial_change(trial, network), design.scenario)}"))
    return answers, rows


def austin(args: argparse.Namespace) -> Iterator[Row]:
    if not (folder := os.environ.get("MICROHUB_TEST_DATA")):
        yield "Skipped", "MICROHUB_TEST_DATA is not set"
        return
    scenario, costs = read_scenario(Path(folder, "cases/austin-month"))[0], []
    for seed in range(1, args.seeds + 1):
        answers, rows = timed(Design(scenario, 5, seed, time_limit=args.seconds or 300), args.cores)
        costs.append(answers.mean_cost)
        yield from rows
    yield "Dearest seed over the cheapest", f"{max(costs) / min(costs) - 1:+.2%}"


def generated(args: argparse.Namespace) -> Iterator[Row]:
    from core.solver.solve import solve

    design = Design(Scenario().with_changes(GENERATED), time_limit=args.seconds or 120)
    answers, rows = timed(design, args.cores)
    yield from rows
    with tempfile.TemporaryDirectory() as os.environ["MICROHUB_HOME"], ThreadPoolExecutor(args.cores) as threads:
        own = list(threads.map(lambda day: solve(design.problem_on(day)).cost, design.unseen))
    mean, margin = interval([a - b for a, b in zip(answers.trials[NETWORK].costs, own, strict=True)])
    yield "Unseen days, over each one's own solve", f"{mean / fmean(own):+.2%} ± {(margin or 0) / fmean(own):.2%}"


def main() -> None:
    benchmarks = {"austin": austin, "generated": generated}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--only", choices=benchmarks)
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("--seeds", type=int, default=2, help="for Austin")
    parser.add_argument("--seconds", type=float, help="for each design (default: 300 for Austin, else 120)")
    args = parser.parse_args()

    os.environ.setdefault("MICROHUB_COMPILED", str(home() / "compiled"))
    from core.solver.solve import warm_up

    warm_up()
    compile_estimates()
    for name in [args.only] if args.only else benchmarks:
        print(f"\n| {name}, {args.cores} cores | Measured |\n| --- | --- |")
        for work, measured in benchmarks[name](args):
            print(f"| {work} | {measured} |", flush=True)


if __name__ == "__main__":
    main()
