"""`microhub benchmark`: solve a folder of instances and print their gaps as a Markdown table."""

import argparse
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from core.cli.common import DONE, FLAWED_PLAN, Subparsers, add_set_option, progress_bar, say_notes
from core.cli.search_options import add_search_options, chosen_method
from core.solver.options import SolveOptions

if TYPE_CHECKING:
    from core.cli.benchmarking import Trial

RESULTS_FILE = "results.csv"
_ROW = "| {:<22} | {:>4} | {:>13} | {:>13} | {:>8} | {:>7} | {:<9} |"


def register(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "benchmark",
        help="solve a folder of instances and report the gaps",
        description="Solve every instance, by default for a second per ten customers, and compare with the best known.",
    )
    parser.add_argument("places", type=Path, nargs="+", metavar="FOLDER", help="folders of instances, or single files")
    parser.add_argument("--seeds", type=int, default=1, metavar="N", help="solves of each instance (default: 1)")
    parser.add_argument("--jobs", type=int, default=1, metavar="J", help="solves at a time (default: 1)")
    parser.add_argument("--out", type=Path, metavar="DIR", help=f"keep every plan and {RESULTS_FILE} here")
    add_set_option(parser)
    add_search_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from core.cli.benchmarking import instances, run_benchmark, trials_csv
    from core.files.user_files import check_outputs, write_files
    from core.io.scenario.scenario_file import input_paths, parse_overrides

    options = SolveOptions(args.time_limit, args.iterations, workers=args.workers, method=chosen_method(args))
    cases = instances(*args.places, overrides=parse_overrides(args.set))
    say_notes(_grouped(note for case in cases for note in case.notes))
    inputs = [path for case in cases for path in input_paths(case.path, case.scenario)]
    if args.out:
        check_outputs(args.out, [RESULTS_FILE], inputs)

    trials: list[Trial] = []
    with progress_bar() as bar:
        task = bar.add_task("Solving", total=len(cases) * args.seeds)
        for trial in run_benchmark(cases, options, seeds=args.seeds, jobs=args.jobs):
            if not trials:
                print(_ROW.format("Instance", "Seed", "Cost", "Best known", "Gap", "Seconds", "Distances"))
                print(_ROW.format("---", *["---:"] * 5, "---"))
            trials.append(trial)
            if args.out:  # After every trial, so that an interruption loses only the one under way.
                write_files(args.out, {trial.plan_name: trial.plan_json, RESULTS_FILE: trials_csv(trials)}, inputs)
            print(_row(trial), flush=True)
            bar.advance(task)
    _print_totals(trials)
    return DONE if all(trial.valid for trial in trials) else FLAWED_PLAN


def _grouped(notes: Iterable[str]) -> Iterator[str]:
    """What holds for every file of a set is said once."""
    files = defaultdict(list)
    for note in notes:
        file, colon, text = note.partition(": ")
        files[text if colon and " " not in file else note].append((file, note))
    for text, alike in files.items():
        (file, note), more = alike[0], len(alike) - 1
        yield f"{file} and {more:,} more: {text}" if more and text != note else note


def _row(trial: "Trial") -> str:
    known = f"{trial.best_known:,.2f}" if trial.best_known else ""
    gap = "invalid" * (not trial.valid) if trial.gap is None else f"{trial.gap:z.3f}%"
    return _ROW.format(
        trial.name, trial.seed, f"{trial.cost:,.2f}", known, gap, f"{trial.seconds:.1f}", trial.distances
    )


def _print_totals(trials: list["Trial"]) -> None:
    from core.cli.benchmarking import matched, mean_gap

    print()
    for folder in dict.fromkeys(trial.path.parent for trial in trials):
        known = [trial for trial in trials if trial.path.parent == folder and trial.best_known]
        if (gap := mean_gap(known)) is not None:
            reached = f"{len(matched(known))} of {len({trial.name for trial in known})}"
            print(f"{folder}: mean gap {gap:.3f}%; best known matched or beaten on {reached}.")
    if invalid := sum(not trial.valid for trial in trials):
        print(f"{invalid} of {len(trials)} plans break a rule or leave customers unserved, and count in no mean.")
