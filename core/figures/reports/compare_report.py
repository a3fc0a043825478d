"""A comparison as one HTML file that opens with no server."""

from collections.abc import Iterator, Sequence

from core.figures.charts.compare_charts import Chart, chart_rows, comparison_charts
from core.figures.reports.report_parts import (
    assumptions,
    chart,
    document,
    map_part,
    paragraph,
    section,
    side_by_side,
    table,
    titled,
)
from core.figures.reports.traffic_section import traffic_parts
from core.figures.traffic_summary import ONE_SEARCH, traffic_note
from core.studies.comparisons.comparison import Comparison
from core.studies.comparisons.districts import compared_traffic
from core.studies.comparisons.seed_table import ONE_SEED, SEEDS_KEY, seed_table
from core.studies.comparisons.tables import input_table, kpi_table, type_table
from core.studies.comparisons.wording import caveats, overtaken_text, sentence, sites_text

MAP_HEIGHT = 440


def comparison_report(comparison: Comparison) -> str:
    base = comparison.baseline
    summary = [paragraph(sentence(comparison, index)) for index in comparison.others]
    warnings = [*caveats(comparison), *(overtaken_text(comparison, index) for index in comparison.overtaken)]
    inputs = table(*input_table(comparison)) if comparison.differences else paragraph("No input differs.")
    header, seeds = seed_table(comparison)
    summary += [] if seeds else [paragraph(ONE_SEED)]
    return document(
        "Comparison of delivery plans",
        f"{len(comparison.runs)} plans for one day, against “{comparison.labels[base]}”",
        section("Summary", *summary, *(paragraph(text, warning=True) for text in warnings)),
        section("Over several seeds", table(header, seeds), paragraph(SEEDS_KEY)) if seeds else "",
        section("Inputs that differ", inputs),
        section("Key figures", table(*kpi_table(comparison))),
        section("By vehicle type", table(*type_table(comparison))) if comparison.by_type[base] else "",
        section("Charts", *chart_grid(comparison_charts(comparison))),
        section("Maps", side_by_side(*(_map(comparison, index) for index in (base, *comparison.others)))),
        section("What the city gains", *_districts(comparison)) if comparison.units else "",
        section("Assumptions of the baseline", assumptions(comparison.runs[base].problem)),
    )


def chart_grid(charts: Sequence[Chart]) -> list[str]:
    return [side_by_side(*(titled(title, chart(figure)) for title, figure, _ in row)) for row in chart_rows(charts)]


def _districts(comparison: Comparison) -> Iterator[str]:
    plans, base = compared_traffic(comparison), comparison.baseline
    yield paragraph(f"{traffic_note(comparison.runs[base].problem, plans[base])} {ONE_SEARCH}")
    for index in comparison.others:
        heading = f"“{comparison.labels[index]}” against “{comparison.labels[base]}”"
        yield titled(heading, *traffic_parts(plans[index], plans[base]))


def _map(comparison: Comparison, index: int) -> str:
    run, baseline = comparison.runs[index], comparison.runs[comparison.baseline]
    against = None if run is baseline else baseline.result.evaluation
    drawn = map_part(run.problem, run.result.evaluation, against, MAP_HEIGHT, comparison.types)
    return titled(comparison.labels[index], drawn, paragraph(sites_text(comparison, index)))
