"""A parcel day on Munich's streets: when micro-depots pay, and our bikes' days beside the pilots'.

microhub streets build --osm munich-roads-2020.osm.pbf --districts muc_bezirke.geojson
python -m benchmarks.parcel_day [--out DIR] [--set KEY=VALUE]...

It uses the streets in MICROHUB_HOME and keeps its studies there, so it resumes. The inputs are in parcel_inputs.py.
"""

import argparse
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

from benchmarks import parcel_inputs as inputs
from benchmarks.case_study import Row, print_section
from core.city.build import build_problem
from core.city.districts.outlines import munich_figures
from core.cli.common import add_set_option
from core.files.user_files import write_files
from core.io.scenario.scenario_file import parse_overrides
from core.io.scenario.scenario_out import scenario_files
from core.model.errors import InputError
from core.model.evaluation import Tour
from core.model.evaluator import evaluate
from core.model.kpis import KPI_SPECS
from core.model.scenario import Scenario
from core.runs.repository import LOCAL
from core.studies.scheduling.pools import open_pool
from core.studies.sweeps.aggregates import StudyResult
from core.studies.sweeps.definitions import Point, Study
from core.studies.sweeps.findings import effect_text
from core.studies.sweeps.runner import run_study

VANS, SITES, AS_STATED = "Vans only", "Sites allowed", "As stated"
PILOTS = (
    ("KoMoDo Berlin, an operator", "100", "", "up to 15 to 20", "velove.se"),
    (
        "KoMoDo Berlin, at least (38,000 km, 11 bikes, 300 days assumed)",
        "",
        f"{38_000 / 11 / 300:.0f}",
        "",
        "behala.de",
    ),
    ("DPD Nuremberg, one tour", "80", "", "", "DPD, Smart urban delivery in Nuremberg"),
    ("DPD Hamburg, one tour", "at most 25", "", "", "zulamo.de"),
    (
        "TNT Brussels (5,286 deliveries, 1,292 pick-ups, 4,534 km, 4 riders, 60 days assumed)",
        f"{(5_286 + 1_292) / 4 / 60:.0f}",
        f"{4_534 / 4 / 60:.0f}",
        "",
        "ppmc-transport.org",
    ),
    ("Urbike Brussels", "", "", "10.1 deliveries", "kale.ai"),
    ("KGS Brussels, dense zones", "", "", "22 to 25 deliveries", "leva-eu.com"),
)
"""Stops and km a day, and stops an hour. They are printed beside ours and enter no scenario."""


class Case(NamedTuple):
    area: str
    variant: str
    study: Study


def cases(args: argparse.Namespace) -> Iterator[Case]:
    """The plan with sites starts from that with vans only, so it opens one only where that saves something."""

    def case(area: str, variant: str, day: Scenario, changes: Mapping[str, Any]) -> Case:
        scenario = day.with_changes({"name": f"Parcel day, {area}, {variant}", **changes})
        scenario = scenario.with_changes(parse_overrides(args.set))
        points = Point(VANS, scenario.trucks_only), Point(SITES, {})
        return Case(area, variant, Study("direct", scenario, points, args.seeds, iterations=args.iterations))

    for area, districts in inputs.AREAS.items():
        day = inputs.parcel_day(districts, args.orders)
        yield case(area, AS_STATED, day, {})
        if area == inputs.CENTRE:
            yield from (case(area, name, day, changes) for name, changes in inputs.what_ifs(day).items())
            slow = inputs.parcel_day(districts, args.orders, inputs.SLOW_SERVICE_MINUTES)
            yield case(area, f"{inputs.SLOW_SERVICE_MINUTES} min at each address", slow, {})


def area_rows(orders: int) -> Iterator[Row]:
    for area, names in inputs.AREAS.items():
        districts = [row for row in munich_figures() if not names or row["name"] in names]
        km2, people = (sum(float(row[key]) for row in districts) for key in ("area_km2", "population_2024"))
        share = orders / (people * inputs.PARCELS_PER_HEAD_AND_DAY)
        yield area, ", ".join(names) or "all", f"{km2:.1f}", f"{orders / km2:.1f}", f"{share:.1%}"


def mean(result: StudyResult, label: str, kpi: str) -> float:
    return fmean(outcome.figure(kpi) or 0 for outcome in result.of(label))


def pays_row(case: Case, result: StudyResult) -> Row:
    """Without a site in any plan, a difference comes from the further search alone."""
    costs = (KPI_SPECS["cost_per_stop"].format(mean(result, label, "cost_per_stop")) for label in (VANS, SITES))
    sites = mean(result, SITES, "sites")
    by_bike = 1 - mean(result, SITES, "direct_stops") / mean(result, SITES, "served")
    changes = [effect_text(result, SITES, kpi) for kpi in ("cost", "co2_kg")] if sites else ["no site opens", ""]
    return case.area, case.variant, *costs, *changes, f"{sites:.1f}", f"{by_bike:.0%}"


def bike_tours(result: StudyResult) -> list[Tour]:
    problem = build_problem(result.study.scenario)
    return [tour for found in result.of(SITES) if found.plan for tour in evaluate(problem, found.plan).of("bike")]


def bike_rows(solved: Sequence[tuple[Case, StudyResult]]) -> Iterator[Row]:
    """Means over the bikes of all seeds, with the lowest and the highest."""

    def spread(values: list[float]) -> str:
        return f"{fmean(values):.0f} ({min(values):.0f} to {max(values):.0f})"

    for case, result in solved:
        if tours := bike_tours(result):
            stops, km = [float(tour.stop_count) for tour in tours], [tour.km for tour in tours]
            hours, trips = sum(tour.hours for tour in tours), fmean(len(tour.trip_loads) for tour in tours)
            day = f"{len(tours) / result.study.seeds:.1f} bikes, {hours / len(tours):.1f} h and {trips:.1f} trips each"
            yield f"Ours: {case.area}, {case.variant}", spread(stops), spread(km), f"{sum(stops) / hours:.0f}", day


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--orders", type=int, default=2000, help="in each area")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--iterations", type=int, default=300_000, help="for each solve, as at quick effort")
    parser.add_argument("--jobs", type=int, help="cores to use (default: all)")
    parser.add_argument("--out", type=Path, help="also write each area's scenario into this folder")
    add_set_option(parser)
    args = parser.parse_args()

    start, todo = time.perf_counter(), list(cases(args))
    with open_pool(args.jobs) as pool:
        print(f"About {sum(case.study.forecast(pool.slots) for case in todo):.0f} s.", file=sys.stderr)
        solved = [(case, run_study(case.study, LOCAL, pool)) for case in todo]
    if flaws := [f"{result.study.scenario.name}: {flaw}" for _, result in solved for flaw in result.flaws]:
        raise SystemExit("\n".join(flaws))

    print(f"{args.orders:,} orders in each area; means of {args.seeds} seeds at {args.iterations:,} iterations.")
    print(*(f"Changed from the inputs below: {change}" for change in args.set), sep="\n")
    print_section("Inputs", ("Input", "Value", "Source"), inputs.input_rows())
    header: Row = "Area", "Districts", "km²", "Orders per km²", "Share of the area's parcels"
    print_section("Densities", header, area_rows(args.orders))
    header = "Area", "Case", "An order, vans only", "With sites", "Day's cost", "CO₂", "Sites", "Orders by bike"
    print_section("When micro-depots pay", header, (pays_row(*each) for each in solved))
    header = "Bikes", "Stops a day", "km a day", "Stops an hour", "Day, or source"
    print_section("Beside the pilots", header, [*bike_rows(solved), *PILOTS])
    for case in todo if args.out else ():
        if case.variant == AS_STATED:
            write_files(args.out / case.area.lower().replace(" ", "-"), scenario_files(case.study.scenario))
    print(f"{sum(result.solved for _, result in solved)} solves in {time.perf_counter() - start:.0f} s.")


if __name__ == "__main__":
    try:
        main()
    except InputError as error:
        raise SystemExit(str(error)) from None
