"""`microhub generate`: a scenario with its tables, to solve as it is or to edit."""

import argparse
from dataclasses import replace
from pathlib import Path

from core.cli.common import DONE, Subparsers, add_set_option, say_notes
from core.model.errors import InputError


def register(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "generate",
        help="write a scenario with generated customers and sites",
        description="Write scenario.toml, customers.csv and sites.csv for Munich, or the place of the loaded streets.",
    )
    parser.add_argument("--customers", type=int, metavar="N", help="how many (default: 1000, or the example's)")
    names = "parcel-day, zero-emission, courier or month"
    parser.add_argument("--example", metavar="NAME", help=f"start from an example in Munich: {names}")
    parser.add_argument("--seed", type=int, default=1, metavar="K", help="the same seed gives the same tables")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder to write to")
    parser.add_argument("--force", action="store_true", help="replace a different scenario in that folder")
    add_set_option(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from core.city.build import build_problem, tables
    from core.city.days import generated_days
    from core.city.streets.street_data import current_districts
    from core.files.user_files import write_files
    from core.io.examples import example_scenario
    from core.io.scenario.depot_addresses import locate_changes
    from core.io.scenario.scenario_file import parse_overrides
    from core.io.scenario.scenario_out import generated_scenario, scenario_files

    notes: list[str] = []
    changes = locate_changes(parse_overrides(args.set), notes)
    if args.example is None:
        scenario = generated_scenario(1000 if args.customers is None else args.customers, args.seed, changes)
    else:
        sized = {} if args.customers is None else {"customers.count": args.customers}
        example = example_scenario(args.example, current_districts().names)
        scenario = example.with_changes({"customers.seed": args.seed, "sites.seed": args.seed, **sized, **changes})
    say_notes(notes)
    customers, sites = tables(scenario)
    if len(days := generated_days(scenario)) > 1 and scenario.customers.rows is None:
        customers = tuple(replace(row, day=day) for day, own in days.items() for row in tables(own)[0])
    scenario = scenario.with_changes({"customers.rows": customers, "sites.rows": sites})
    build_problem(scenario.with_changes({"distances.source": "straight"}))  # Names unknown districts and site ids.
    files = scenario_files(scenario)
    differing = [n for n, data in files.items() if (args.out / n).is_file() and (args.out / n).read_bytes() != data]
    if differing and not args.force:
        raise InputError(f"{args.out} already holds another {differing[0]}. Choose another folder, or add --force.")
    write_files(args.out, files)
    where = " on schematic districts" if current_districts().schematic else ""
    print(f"Wrote {args.out / 'scenario.toml'} with {len(customers):,} customers and {len(sites):,} sites{where}.")
    return DONE
