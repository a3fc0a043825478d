"""Munich with 2,000 customers on real streets: our figure beside each of the paper's seven insights.

microhub streets build --osm munich-roads-2020.osm.pbf --districts muc_bezirke.geojson
python -m benchmarks.case_study [--out DIR]

It uses the streets in MICROHUB_HOME and keeps its studies there, so it resumes, and the dashboard shows them.
"""

import argparse
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from benchmarks.runs import print_table
from core.city.build import build_problem
from core.figures.reports.study_files import FILES, study_file
from core.files.user_files import write_files
from core.model.errors import InputError
from core.model.kpis import KPI_SPECS
from core.model.problem import Problem
from core.model.scenario import Scenario
from core.runs.repository import LOCAL
from core.solver.effort import EFFORTS
from core.studies.comparisons.variants import central_districts, variant_changes
from core.studies.scheduling.pools import open_pool
from core.studies.sweeps.aggregates import StudyResult
from core.studies.sweeps.definitions import FACTORS, OFF, ON, ONLY_TRUCKS, Point, Study, mix_label, study_points
from core.studies.sweeps.findings import effect_text, findings, point_table, status_text
from core.studies.sweeps.runner import run_study

Row = Sequence[str]

DIRECT_INSIGHTS = (
    (1, "trucks", "−5%"),
    (1, "bikes", "−1.2%"),
    (1, "mobile_sites", "−8%"),
    (2, "cost", "−4.7%"),
    (2, "co2_kg", "−11%"),
    (2, "truck_utilisation", "+42%"),
)
SENSITIVITY_INSIGHTS = (
    (3, "trucks", "all four inputs"),
    (3, "bike_trips", "strongly only demand"),
    (4, "stationary_sites", "all four inputs"),
    (4, "mobile_sites", "strongly only demand"),
    (5, "direct_stops", "time windows and demand"),
)
HYBRID_INSIGHTS = ((7, "cost", "−5.89%"), (7, "km", "−34.14%"), (7, "bike_trips", "−4.22%"))


def policy_points(problem: Problem) -> tuple[Point, ...]:
    """Off, on, trucks only and any truck; then what a truck-free centre and reloads do to them."""
    changes = variant_changes(problem)
    centre, reload = "Truck-free centre, any truck elsewhere", "Bikes reload"
    return (
        *study_points("direct", problem, values=[problem.direct.max_stops]),
        *(Point(name, changes[name]) for name in ("Truck-free centre", centre, reload)),
        Point(f"{centre}, bikes reload", changes[centre] | changes[reload]),
    )


def from_to(result: StudyResult, label: str, kpi: str) -> str:
    spec = KPI_SPECS[kpi] if KPI_SPECS[kpi].unit else KPI_SPECS[kpi]._replace(decimals=1)
    stats = (result.stat(name, kpi) for name in (result.study.points[0].label, label))
    means = " → ".join(spec.format(stat.mean) if stat else "infeasible" for stat in stats)
    return f"{means}: {effect_text(result, label, kpi)}"


def movers(result: StudyResult, kpi: str) -> str:
    """For each input, its largest change that stands out from the spread."""
    parts = []
    for name in FACTORS:
        effects = {point.label: result.effect(point.label, kpi) for point in result.study.series(name)}
        if sizes := {label: abs(e.change.absolute) for label, e in effects.items() if e and e.clear}:
            label = max(sizes, key=sizes.__getitem__)
            parts.append(f"{label}: {effect_text(result, label, kpi)}")
    return "; ".join(parts) or "no input, beyond the spread over the seeds"


def insights(direct: StudyResult, sensitivity: StudyResult, mix: StudyResult) -> Iterator[Row]:
    for number, kpi, paper in DIRECT_INSIGHTS:
        yield str(number), f"{KPI_SPECS[kpi].label}, direct shipment off → on", paper, from_to(direct, ON, kpi)
    for number, kpi, paper in SENSITIVITY_INSIGHTS:
        yield str(number), f"{KPI_SPECS[kpi].label} respond to", paper, movers(sensitivity, kpi)
    hybrid = mix_label("Hybrid", OFF)
    yield "6", "Total cost, stationary only → hybrid, direct off", "about −5%", from_to(mix, hybrid, "cost")
    against_mobile = effect_text(mix, hybrid, "cost", mix_label("Mobile only", OFF))
    yield "6", "Total cost, mobile only → hybrid, direct off", "−0.5% (from its Figure 9)", against_mobile
    for number, kpi, paper in HYBRID_INSIGHTS:
        what = f"{KPI_SPECS[kpi].label}, stationary only with direct off → hybrid with direct on"
        yield str(number), what, paper, from_to(mix, mix_label("Hybrid", ON), kpi)


def beside_trucks_only(result: StudyResult) -> Iterator[Row]:
    for point in result.study.points:
        changes = (effect_text(result, point.label, kpi, ONLY_TRUCKS) for kpi in ("cost", "co2_kg"))
        means = (KPI_SPECS[k].format(s.mean) if (s := result.stat(point.label, k)) else "" for k in ("cost", "co2_kg"))
        yield point.label, *means, *(("", "") if point.label == ONLY_TRUCKS else changes)


def print_section(title: str, header: Row, rows: Iterable[Row]) -> None:
    print(f"\n## {title}\n")
    print_table(header, rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--customers", type=int, default=2000)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--effort", choices=EFFORTS, default="standard", help="for the policies")
    parser.add_argument("--grid-effort", choices=EFFORTS, default="quick", help="for sensitivity and depot mix")
    parser.add_argument("--out", type=Path, help="also write each study's tables and report into this folder")
    args = parser.parse_args()

    start = time.perf_counter()
    changes = {"name": "Case study", "customers.count": args.customers, "distances.source": "streets"}
    problem = build_problem(scenario := Scenario().with_changes(changes))
    studies = [Study("direct", scenario, policy_points(problem), args.seeds, args.effort)] + [
        Study(kind, scenario, study_points(kind, problem), args.seeds, args.grid_effort)
        for kind in ("sensitivity", "depot-mix")
    ]
    with open_pool() as pool:
        print(f"About {sum(study.forecast(pool.slots) for study in studies):.0f} s.", file=sys.stderr)
        results = [run_study(study, LOCAL, pool) for study in studies]

    print(f"{args.customers:,} customers. The truck-free centre is {', '.join(central_districts(problem))}.")
    print_section("The paper's insights", ("Insight", "Figure", "Paper", "Ours"), insights(*results))
    header = "Policy", "Cost", "CO₂", "Cost against trucks only", "CO₂ against trucks only"
    print_section("Beside trucks only", header, beside_trucks_only(results[0]))
    for result in results:
        print_section(result.study.title, *point_table(result))
        print("", status_text(result), *findings(result), sep="\n")
        if args.out:
            write_files(args.out / result.study.kind, {name: study_file(name, result) for name in FILES})
    print(f"\n{sum(result.solved for result in results)} solves in {time.perf_counter() - start:.0f} s.")


if __name__ == "__main__":
    try:
        main()
    except InputError as error:
        raise SystemExit(str(error)) from None
