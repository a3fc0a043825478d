"""`microhub study`: run a study and write its tables and figures."""

import argparse
import signal
import threading
from pathlib import Path
from typing import TYPE_CHECKING

from core.cli.common import (
    DONE,
    FLAWED_PLAN,
    INTERRUPTED,
    Subparsers,
    add_set_option,
    load_scenario,
    progress_bar,
    say,
    say_notes,
)
from core.model.errors import InputError
from core.solver.effort import DEFAULT_EFFORT, EFFORTS

if TYPE_CHECKING:
    from core.studies.sweeps.aggregates import StudyResult
    from core.studies.sweeps.definitions import Study


def register(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "study",
        help="solve many variants of a scenario and chart them",
        description="Run a study. After an interruption, the same command resumes it.",
    )
    parser.add_argument("kind", choices=("direct", "sensitivity", "depot-mix", "sweep", "front"))
    parser.add_argument("scenario", type=Path, metavar="SCENARIO", help="a scenario file or zip")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder for the results")
    parser.add_argument("--seeds", type=int, default=3, metavar="N", help="solves of each point (default: 3)")
    effort = parser.add_mutually_exclusive_group()
    effort.add_argument("--effort", choices=EFFORTS, help=f"(default: {DEFAULT_EFFORT}; quick for a front)")
    effort.add_argument("--iterations", type=int, metavar="N", help="for each solve")
    parser.add_argument(
        "--key", default="", help="the input that a sweep varies, such as co2_price or vehicles.van.count"
    )
    values = parser.add_mutually_exclusive_group()
    values.add_argument(
        "--values",
        type=float,
        nargs="+",
        default=(),
        metavar="X",
        help="the caps (direct), percentages (sensitivity), stationary sites (depot-mix), values of --key (sweep) "
        "or CO₂ prices in € a tonne (front)",
    )
    values.add_argument("--range", type=float, nargs=3, metavar=("FROM", "TO", "STEPS"), help="evenly spaced --values")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=int, metavar="N", help="local cores to use (default: all)")
    where.add_argument("--scheduler", metavar="URL", help="solve on the Dask cluster with this scheduler")
    parser.add_argument("--german", action="store_true", help="CSVs with semicolons and decimal commas")
    add_set_option(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from core.city.build import build_problem
    from core.figures.reports.study_files import files_of, study_file
    from core.files.user_files import check_outputs, write_files
    from core.io.scenario.scenario_file import input_paths
    from core.studies.sweeps.definitions import Study, even_steps, study_points, usual_effort
    from core.studies.sweeps.findings import status_text

    if args.key and args.kind != "sweep":
        raise InputError(f"--key belongs to a sweep. Leave it out of a {args.kind} study.")
    scenario = load_scenario(args.scenario, args.set)
    inputs = input_paths(args.scenario, scenario)
    check_outputs(args.out, files_of(args.kind), inputs)
    problem = build_problem(scenario)
    say_notes(problem.notes)
    points = study_points(args.kind, problem, args.key, even_steps(*args.range) if args.range else args.values)
    effort = args.effort or usual_effort(args.kind)
    result = _solve(Study(args.kind, scenario, points, args.seeds, effort, args.iterations, args.key), args)

    write_files(args.out, {name: study_file(name, result, german=args.german) for name in files_of(args.kind)}, inputs)
    print(*_findings(result), status_text(result), sep="\n")
    say_notes([result.warning] if result.warning else [])
    say(f"Ran {result.solved} solves and found {len(result.outcomes) - result.solved} saved. Wrote to {args.out}.")
    if result.missing:
        say("Interrupted. The same command resumes the study.")
        return INTERRUPTED
    return FLAWED_PLAN if result.flaws else DONE


def _findings(result: "StudyResult") -> list[str]:
    from core.studies.front.pareto import front_of
    from core.studies.front.wording import front_caveats, front_findings
    from core.studies.sweeps.findings import findings

    if result.study.kind != "front":
        return [*findings(result), *result.flaws]
    front = front_of(result)
    return [*front_findings(front), *front_caveats(front)]


def _solve(study: "Study", args: argparse.Namespace) -> "StudyResult":
    from core.runs.repository import LOCAL
    from core.studies.scheduling.pools import open_pool
    from core.studies.sweeps.definitions import duration_text
    from core.studies.sweeps.runner import run_study

    interrupted = threading.Event()
    with open_pool(args.jobs, args.scheduler) as pool, progress_bar() as bar:
        wait = duration_text(study.forecast(pool.slots))
        say(f"{len(study.cells)} solves, {pool.slots} at a time: about {wait}, less any that are saved.")
        task = bar.add_task("", total=len(study.cells))

        def show(result: "StudyResult") -> None:
            left = duration_text(result.seconds_left)
            bar.update(task, completed=len(result.outcomes), description=f"about {left} left")

        usual = signal.signal(signal.SIGINT, lambda *_: interrupted.set())
        try:
            return run_study(study, LOCAL, pool, on_update=show, should_stop=interrupted.is_set)
        finally:
            signal.signal(signal.SIGINT, usual)
