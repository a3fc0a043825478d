"""`microhub today`: price today's tours, and say which assumed limits they exceed."""

import argparse

from core.cli.common import DONE, Subparsers, add_set_option, progress_bar, say_notes
from core.cli.solutions import add_input, add_output_options, check_files, load_problem, print_figures, save_solution
from core.cli.solve import stop_on_interrupt
from core.solver.options import SolveOptions


def register(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "today",
        help="price the tours that the customers' table records",
        description="Price today's tours, and list the assumed limits that they exceed.",
    )
    add_input(parser)
    add_set_option(parser)
    add_output_options(parser, required=True)
    parser.add_argument("--time-limit", type=float, metavar="S", help="seconds to route tours of unknown order")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from core.solution import Solution
    from core.studies.today.limits import exceeded_limits, limits_note
    from core.studies.today.plan import today_plan
    from core.studies.today.tours import today_notes

    options = SolveOptions(args.time_limit)
    problem, inputs = load_problem(args)
    check_files(args, inputs)
    with progress_bar() as bar, stop_on_interrupt() as should_stop:
        task = bar.add_task("Routing the tours whose order of stops is not known", total=1)
        result = today_plan(
            problem, options, on_progress=lambda done: bar.update(task, completed=done), should_stop=should_stop
        )
    say_notes(["Stopped early, so some tours are routed worse than they could be."] * result.stopped)
    solution = Solution(problem, result.plan, inputs)
    save_solution(solution, args)
    print_figures(solution)
    print(*today_notes(problem), "", sep="\n", end="")
    if limits := exceeded_limits(problem, result.evaluation):
        print(limits_note(limits), *(f"  {limit.text}" for limit in limits), sep="\n")
    else:
        print("Today's tours keep every limit of the scenario.")
    print(f"The files are in {args.out}.")
    return DONE
