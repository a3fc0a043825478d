"""`microhub appraise`: whether bikes pay, how sure that is, and what decides it."""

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

if TYPE_CHECKING:
    from core.studies.appraisal.definition import AppraisalRequest
    from core.studies.appraisal.result import AppraisalResult, Findings


def register(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "appraise",
        help="say whether bikes pay, how sure that is, and what decides it",
        description="Appraise bikes and sites against vans. After an interruption, the same command resumes.",
    )
    add_study_options(parser, "appraisal")
    parser.add_argument("--day", help="the day to appraise, if the customers cover several (default: the median one)")
    parser.add_argument("--draws", type=int, metavar="N", help="draws from the inputs' ranges (default: 200)")
    parser.add_argument("--iterations", type=int, metavar="N", help="for each short solve")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from core.appraisal import Appraisal, check_appraisal_outputs
    from core.io.scenario.scenario_file import input_paths
    from core.studies.appraisal.definition import DRAWS, AppraisalRequest

    check_workers(args)
    scenario = load_scenario(args.scenario, args.set)
    if args.day:
        scenario = scenario.with_changes({"customers.day": args.day})
    draws = DRAWS if args.draws is None else args.draws
    request = AppraisalRequest(scenario, draws, args.seed, args.iterations, args.time_limit)
    inputs = input_paths(args.scenario, scenario)
    check_appraisal_outputs(args.out, inputs)

    result = _solve(request, args)
    say_notes([result.warning] if result.warning else [])
    if not ((findings := result.findings) and findings.complete):
        say("Interrupted." + " The same command resumes the appraisal." * (not result.warning))
        return INTERRUPTED
    Appraisal(result, findings, inputs).save(args.out, german=args.german)
    _print(result, findings)
    say(f"Ran {result.solved:,} solves. The files are in {args.out}.")
    return FLAWED_PLAN if all(option.kpis.unserved for option in findings.options.values()) else DONE


def _solve(request: "AppraisalRequest", args: argparse.Namespace) -> "AppraisalResult":
    from core.runs.repository import LOCAL
    from core.studies.appraisal.runner import run_appraisal
    from core.studies.appraisal.wording import answer
    from core.studies.scheduling.pools import open_pool
    from core.studies.sweeps.definitions import duration_text

    with open_pool(args.workers, args.scheduler) as pool, progress_bar() as bar, stop_on_interrupt() as should_stop:
        say(f"Solves at a time: {pool.slots}. About {duration_text(request.forecast(pool.slots))}, less what is saved.")
        task = bar.add_task("Preparing the search; the first start compiles it, for up to a minute", total=1)
        answered = False

        def show(result: "AppraisalResult") -> None:
            nonlocal answered
            bar.update(task, completed=result.fraction, description=result.phase)
            if result.findings and not (answered or result.findings.complete):
                answered = True
                print(*answer(result.findings, result.request.scenario), end="\n\n", flush=True)

        return run_appraisal(request, LOCAL, pool, on_update=show, should_stop=should_stop)


def _print(result: "AppraisalResult", findings: "Findings") -> None:
    from core.figures.appraisal_caveats import caveats
    from core.figures.reports.appraisal_files import assumptions_of
    from core.figures.reports.origins import origin_summary
    from core.studies.appraisal import tables, wording

    scenario = result.request.scenario
    answer, gain, deciding, operator, city, assumed = tables.HEADINGS
    print_part(
        answer, [*wording.answer(findings, scenario), *caveats(scenario, findings.notes), tables.status_text(result)]
    )
    print_part(gain, wording.gain_sentences(findings, scenario))
    print_part(deciding, [wording.worth_measuring(findings, scenario)], tables.sensitivity_table(findings, scenario))
    figures = tables.cost_table(findings, scenario), tables.work_table(findings, scenario)
    print_part(operator, [tables.NOISE_KEY], *figures, tables.peak_table(findings, result.request))
    print_part(city, wording.city_sentences(findings, scenario), tables.city_table(findings, scenario))
    print_part(assumed, [origin_summary(assumptions_of(result, findings)), *findings.notes])
