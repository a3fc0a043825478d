"""`microhub check`: price a plan and list the rules that it breaks."""

import argparse
from pathlib import Path

from core.cli.common import Subparsers, add_set_option, say_notes
from core.cli.solutions import add_input, add_output_options, load_problem, print_solution, save_solution
from core.model.errors import InputError


def register(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "check", help="price a plan and list the rules it breaks", description="Price a plan and check every rule."
    )
    add_input(parser)
    parser.add_argument("plan", type=Path, metavar="PLAN", help="plan.json, or an edited stops.csv or plan.xlsx")
    add_set_option(parser)
    add_output_options(parser, required=False)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from core.io.plan.plan_file import read_plan_file
    from core.solution import Solution

    if (args.report or args.german or args.drivers) and not args.out:
        raise InputError("--report, --drivers and --german concern the files that --out writes. Add --out DIR.")
    problem, inputs = load_problem(args)
    plan, notes = read_plan_file(args.plan, problem)
    say_notes(notes)
    solution = Solution(problem, plan, [*inputs, args.plan])
    if args.out:
        save_solution(solution, args)
    return print_solution(solution)
