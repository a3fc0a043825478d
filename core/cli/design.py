"""`microhub design`: choose the sites to keep for many days."""

import argparse
from typing import TYPE_CHECKING

from core.cli.common import (
    DONE,
    FLAWED_PLAN,
    INTERRUPTED,
    Subparsers,
    add_study_options,
    check_workers,
    load_scenario,
    print_part,
    progress_bar,
    say,
    say_notes,
)
from core.cli.solve import stop_on_interrupt
from core.solver.effort import DEFAULT_EFFORT, EFFORTS

if TYPE_CHECKING:
    from core.studies.design.definition import Design
    from core.studies.design.result import Answers, DesignResult


def register(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "design",
        help="choose the sites to keep for many days",
        description="Design a network of sites. After an interruption, the same command resumes.",
    )
    add_study_options(parser, "design")
    parser.add_argument("--max-sites", type=int, metavar="K", help="the most sites to keep (default: any number)")
    effort = parser.add_mutually_exclusive_group()
    effort.add_argument("--effort", choices=EFFORTS, help=f"(default: {DEFAULT_EFFORT}, or what the time allows)")
    effort.add_argument("--iterations", type=int, metavar="N", help="for each short solve")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from core.city.build import build_problem
    from core.city.days import day_notes
    from core.io.scenario.scenario_file import input_paths
    from core.network import Network, check_design_outputs
    from core.studies.design.definition import Design

    check_workers(args)
    scenario = load_scenario(args.scenario, args.set)
    design = Design(scenario, args.max_sites, args.seed, args.effort, args.iterations, args.time_limit)
    say_notes(note for note in build_problem(scenario).notes if note not in day_notes(scenario))
    inputs = input_paths(args.scenario, scenario)
    check_design_outputs(args.out, design.days, inputs)

    result = _solve(design, args)
    say_notes([result.warning] if result.warning else [])
    if (answers := result.answers) is None:
        say("Interrupted." + " The same command resumes the design." * (not result.warning))
        return INTERRUPTED
    Network(result, answers, inputs).save(args.out, german=args.german)
    _print(answers, design)
    say(f"Ran {result.solved:,} solves. The files are in {args.out}.")
    return FLAWED_PLAN if answers.unserved else DONE


def _solve(design: "Design", args: argparse.Namespace) -> "DesignResult":
    from core.runs.repository import LOCAL
    from core.studies.design.runner import run_design
    from core.studies.scheduling.pools import open_pool
    from core.studies.sweeps.definitions import duration_text

    with open_pool(args.workers, args.scheduler) as pool, progress_bar() as bar, stop_on_interrupt() as should_stop:
        wait = duration_text(design.forecast(pool.slots))
        say(f"Days: {len(design.days):,}. Solves at a time: {pool.slots}. About {wait}, less what is saved.")
        task = bar.add_task("Preparing the search; the first start compiles it, for up to a minute", total=1)

        def show(result: "DesignResult") -> None:
            bar.update(task, completed=result.fraction, description=result.phase)

        return run_design(design, LOCAL, pool, on_update=show, should_stop=should_stop)


def _print(answers: "Answers", design: "Design") -> None:
    from core.studies.design import findings, tables

    scenario, opening = design.scenario, [findings.headline(answers, design), *findings.caveats(answers, design)]
    print_part("Which sites?", opening, tables.site_table(answers, scenario), tables.fleet_table(answers, scenario))
    lines = [*findings.size_findings(answers, scenario), findings.sample_note(answers)]
    print_part("How many?", lines, tables.size_table(answers, scenario))
    if answers.refusals:
        lines = findings.refusal_findings(answers, scenario)
        print_part("What if one is refused?", lines, tables.refusal_table(answers, scenario))
    tested = [tables.trial_table(answers, scenario)] if answers.trials else []
    print_part("Does it hold?", findings.trial_findings(answers, design), *tested)
