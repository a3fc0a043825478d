"""A plan as one HTML file that opens with no server and no network."""

from collections.abc import Iterator, Mapping, Sequence

from core.city.traffic import city_traffic
from core.figures import summary
from core.figures.charts.plan_charts import cost_split, utilisation_spread
from core.figures.charts.timeline import timeline, timeline_pages
from core.figures.fleet_summary import type_cost_table, type_table
from core.figures.reports import report_parts as parts
from core.figures.reports.traffic_section import traffic_parts
from core.figures.traffic_summary import traffic_note
from core.figures.trucks_only import plans_table, why_trucks_win
from core.io.plan.site_stock import site_days
from core.model.evaluation import Evaluation
from core.model.kpis import KPI_SPECS, kpis
from core.model.problem import Problem
from core.runs.recorded import districts_of
from core.studies.today.limits import exceeded_limits, limits_note
from core.studies.today.tours import is_today, today_notes
from core.util.text import amount

MOST_TIMELINES = 6
MOST_ROWS = 200


def plan_report(
    problem: Problem,
    evaluation: Evaluation,
    *,
    title: str | None = None,
    notes: Sequence[str] = (),
    detail: str = "",
    alternatives: Mapping[str, Evaluation] | None = None,
) -> str:
    """`notes` are sentences to show under the key figures, and `detail` is one for the very end.

    `alternatives` are the trucks-only plan and its like.
    """
    figures, units = kpis(evaluation), problem.scenario.geographic
    charts = parts.side_by_side(
        parts.titled("Where the money goes", parts.chart(cost_split(figures, units=units))),
        parts.titled(
            "How full each vehicle and site is", parts.chart(utilisation_spread(problem.scenario, evaluation))
        ),
    )
    return parts.document(
        title or problem.scenario.name or "Delivery plan",
        f"One day's deliveries: {summary.orders_text(problem)}. {summary.distance_note(problem)}",
        *_shortfalls(problem, evaluation),
        parts.cards(
            (KPI_SPECS[name].label, figures.text(name, units=units)) for name in summary.headline_figures(units)
        ),
        *map(parts.paragraph, notes),
        parts.section("Map", parts.map_part(problem, evaluation)),
        parts.section("Key figures", charts, parts.table(*summary.echelon_table(evaluation, units))),
        _types(problem, evaluation) if problem.scenario.vehicles and evaluation.tours else "",
        _alternatives(problem, {"This plan": evaluation, **alternatives}) if alternatives else "",
        _sites(problem, evaluation) if evaluation.open_sites else "",
        _districts(problem, evaluation) if units and evaluation.tours else "",
        _timelines(problem, evaluation) if evaluation.tours else "",
        parts.section("Assumptions", parts.assumptions(problem)),
        parts.section("Lower bound", parts.paragraph(detail)) if detail else "",
    )


def _shortfalls(problem: Problem, evaluation: Evaluation) -> Iterator[str]:
    if evaluation.unserved:
        yield parts.paragraph(summary.unserved_note(problem, evaluation), warning=True)
        yield _long_table(*summary.unserved_table(evaluation))
        yield parts.paragraph(summary.ESTIMATE) if len(evaluation.unserved) > 1 else ""
    if is_today(problem, evaluation):
        yield from map(parts.paragraph, today_notes(problem))
        if limits := exceeded_limits(problem, evaluation):
            yield parts.paragraph(limits_note(limits), warning=True)
            yield _long_table(["Finding", "Value that fits"], [(limit.finding, limit.setting) for limit in limits])
    elif evaluation.violations:
        yield parts.paragraph(summary.violations_note(evaluation), warning=True)
        yield _long_table(["Rule", "Violation"], evaluation.violations)


def _types(problem: Problem, evaluation: Evaluation) -> str:
    tables = (parts.table(*table(problem.scenario, evaluation)) for table in (type_table, type_cost_table))
    return parts.section("By vehicle type", *tables)


def _alternatives(problem: Problem, plans: Mapping[str, Evaluation]) -> str:
    table = parts.table(*plans_table(problem.scenario, plans))
    return parts.section("Beside trucks only", table, parts.paragraph(why_trucks_win(problem.scenario)))


def _sites(problem: Problem, evaluation: Evaluation) -> str:
    scenario, money = problem.scenario, KPI_SPECS["cost"].format
    header = ["Site", "Kind", "Cost", f"Throughput ({scenario.demand_unit})", "Capacity", "Bikes", "Orders"]
    days = site_days(evaluation)
    rows = [
        [site.id, site.kind, money(site.cost, units=scenario.geographic), amount(load), amount(site.capacity), *counts]
        for site, load, *counts in evaluation.open_sites
    ]
    if problem.on_arrival:  # Otherwise each has one supply, and its peak is its throughput.
        header += ["Supplies", "Peak stock"]
        for row, day in zip(rows, (days[entry.site.id] for entry in evaluation.open_sites), strict=True):
            row += [len(day.supplies), amount(day.peak()[0])]
    return parts.section("Open sites", _long_table(header, rows))


def _districts(problem: Problem, evaluation: Evaluation) -> str:
    traffic = city_traffic(problem, evaluation, districts_of(problem))
    return parts.section("Trucks by district", parts.paragraph(traffic_note(problem, traffic)), *traffic_parts(traffic))


def _timelines(problem: Problem, evaluation: Evaluation) -> str:
    pages = timeline_pages(problem, evaluation.tours)
    charts = [parts.chart(timeline(problem, evaluation, page)) for page in pages[:MOST_TIMELINES]]
    return parts.section("Each vehicle's day", *charts, _rest(sum(map(len, pages[MOST_TIMELINES:]))))


def _long_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    return parts.table(header, rows[:MOST_ROWS]) + _rest(len(rows[MOST_ROWS:]))


def _rest(count: int) -> str:
    return parts.paragraph(f"And {count:,} more, which the Excel workbook lists.") if count else ""
