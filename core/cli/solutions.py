"""What `solve` and `check` share: their input, their output options and the printed result."""

import argparse
import textwrap
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING

from core.cli.common import DONE, FLAWED_PLAN, load_scenario, say_notes

if TYPE_CHECKING:
    from core.model.problem import Problem
    from core.solution import Solution

LISTED = 20
_WRAPPER = textwrap.TextWrapper(110, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False)


def add_input(parser: argparse.ArgumentParser) -> None:
    kinds = "a scenario (.toml, its folder, or .zip), or a benchmark file (.dat, .txt, .json, .vrp or .vrpspd)"
    parser.add_argument("input", type=Path, metavar="INPUT", help=kinds)
    parser.add_argument("--day", help="the day to plan, if the customers cover several")


def add_output_options(parser: argparse.ArgumentParser, *, required: bool) -> None:
    group = parser.add_argument_group("output")
    group.add_argument("--out", type=Path, required=required, metavar="DIR", help="the folder for the plan's files")
    group.add_argument("--german", action="store_true", help="write CSV with semicolons and decimal commas")
    group.add_argument("--report", action="store_true", help="also write report.html")
    group.add_argument("--drivers", action="store_true", help="also write drivers.zip: printable sheets and GPX")


def load_problem(args: argparse.Namespace) -> tuple["Problem", list[Path]]:
    """The problem, and the files that it came from."""
    from core.city.build import build_problem
    from core.city.days import require_day
    from core.io.scenario.scenario_file import input_paths

    scenario = load_scenario(args.input, args.set)
    if args.day:
        scenario = scenario.with_changes({"customers.day": args.day})
    require_day(scenario, "--day")
    problem = build_problem(scenario)
    say_notes(problem.notes)
    return problem, input_paths(args.input, scenario)


def check_files(args: argparse.Namespace, inputs: list[Path]) -> None:
    """Refuses an output folder that cannot be used, before any time is spent on a search."""
    from core.files.user_files import check_outputs
    from core.io.plan.exports import PLAN_FILES
    from core.solution import DRIVERS_FILE, REPORT_FILE

    check_outputs(args.out, [*PLAN_FILES, *[REPORT_FILE] * args.report, *[DRIVERS_FILE] * args.drivers], inputs)


def save_solution(solution: "Solution", args: argparse.Namespace) -> None:
    from core.solution import DRIVERS_FILE, REPORT_FILE

    solution.save(args.out, german=args.german, report=args.report, drivers=args.drivers)
    for flag, name in (("report", REPORT_FILE), ("drivers", DRIVERS_FILE)):
        if not getattr(args, flag) and (args.out / name).exists():
            say_notes([f"{args.out / name} is from an earlier run. Add --{flag} to write it anew."])


def print_solution(solution: "Solution") -> int:
    """Gives the exit status."""
    print_figures(solution)
    _print_list("Violations", [f"{violation.rule}: {violation.message}" for violation in solution.violations])
    if not solution.violations:
        print("The routes break no rule." if solution.unserved else "The plan breaks no rule.")
    return FLAWED_PLAN if solution.violations or solution.unserved else DONE


def print_figures(solution: "Solution") -> None:
    from core.model.kpis import KPI_SPECS

    scenario, figures = solution.problem.scenario, solution.kpis
    if solution.unserved:
        _print_unserved(solution)
    print(f"{scenario.name} (distances: {solution.distances}; direct shipment: {scenario.direct.mode})")
    for name, spec in KPI_SPECS.items():
        shown = spec._replace(decimals=2) if spec.unit == "€" else spec
        if getattr(figures, name) or name == "cost":
            print(f"  {spec.label:<20}{shown.format(getattr(figures, name), units=scenario.geographic):>14}")
    if scenario.vehicles:
        _print_fleet(solution)


def _print_fleet(solution: "Solution") -> None:
    from core.model.kpis import KPI_SPECS, by_type

    problem, used = solution.problem, {entry.name: entry for entry in by_type(solution.evaluation)}
    specs = {"km": KPI_SPECS["km"], "hours": KPI_SPECS["hours"], "cost": KPI_SPECS["cost"]._replace(decimals=2)}
    rows = [["Type", "Depot", "Used", "Orders", "Distance", "Hours", "Cost"]]
    for vehicle in problem.vehicles:
        entry = used.get(vehicle.name)
        depot = problem.depots[problem.depot_of(vehicle)].id if vehicle.role == "truck" else ""
        count = f"{entry.vehicles if entry else 0:,}" + ("" if vehicle.count is None else f" of {vehicle.count:,}")
        rows.append([vehicle.name, depot, count])
        if entry:
            units = problem.scenario.geographic
            rows[-1] += [f"{entry.orders:,}", *(s.format(getattr(entry, key), units=units) for key, s in specs.items())]
    if len(problem.depots) == 1:
        rows = [[row[0], *row[2:]] for row in rows]
    texts = rows[0].index("Used")
    widths = [max(map(len, column)) for column in zip_longest(*rows, fillvalue="")]
    print()
    for row in rows:
        print("", *(f"{cell:{'<' if at < texts else '>'}{widths[at]}}" for at, cell in enumerate(row)), sep="  ")
    print()


def _print_unserved(solution: "Solution") -> None:
    from core.figures.summary import ESTIMATE, reason_lines, unserved_note, unserved_table

    print(unserved_note(solution.problem, solution.evaluation))
    _, rows = unserved_table(solution.evaluation)
    for count, reason, ids in rows[:LISTED]:
        lines = (line for part in reason_lines(reason) for line in _WRAPPER.wrap(part))
        print(f"  {count} unserved ({ids}):", *lines, sep="\n    ")
    if len(rows) > LISTED:
        print(f"  and {len(rows) - LISTED:,} more reasons; the stops.csv that --out writes lists all.")
    if len(solution.unserved) > 1:
        print(*_WRAPPER.wrap(ESTIMATE), sep="\n")
    print()


def _print_list(title: str, lines: list[str]) -> None:
    if lines:
        print(f"{title} ({len(lines):,}):", *(f"  {line}" for line in lines[:LISTED]), sep="\n")
    if len(lines) > LISTED:
        print(f"  and {len(lines) - LISTED:,} more; the plan.xlsx that --out writes lists all.")
