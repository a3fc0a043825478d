"""A comparison as one HTML file that opens with no server."""

from collections.abc import Sequence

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
from core.studies.comparisons.comparison import Comparison
from core.studies.comparisons.seed_table import ONE_SEED, SEEDS_KEY, seed_table

MAP_HEIGHT = 440


def comparison_report(comparison: Comparison) -> str:
    base = comparison.baseline
    summary = [paragraph(comparison.sentence(index)) for index in comparison.others]
    warnings = [*comparison.warnings(), *map(comparison.overtaken_text, comparison.overtaken)]
    inputs = table(*comparison.input_table()) if comparison.differences else paragraph("No input differs.")
    header, seeds = seed_table(comparison)
    summary += [] if seeds else [paragraph(ONE_SEED)]
    return document(
        "Comparison of delivery plans",
        f"{len(comparison.runs)} plans for one day, against “{comparison.labels[base]}”",
        section("Summary", *summary, *(paragraph(text, warning=True) for text in warnings)),
        section("Over several seeds", table(header, seeds), paragraph(SEEDS_KEY)) if seeds else "",
        section("Inputs that differ", inputs),
        section("Key figures", table(*comparison.kpi_table())),
        section("By vehicle type", table(*comparison.type_table())) if comparison.by_type[base] else "",
        section("Charts", *chart_grid(comparison_charts(comparison))),
        section("Maps", side_by_side(*(_map(comparison, index) for index in (base, *comparison.others)))),
        section("Assumptions of the baseline", assumptions(comparison.runs[base].problem)),
    )


def chart_grid(charts: Sequence[Chart]) -> list[str]:
    return [side_by_side(*(titled(title, chart(figure)) for title, figure, _ in row)) for row in chart_rows(charts)]


def _map(comparison: Comparison, index: int) -> str:
    run, baseline = comparison.runs[index], comparison.runs[comparison.baseline]
    against = None if run is baseline else baseline.result.evaluation
    drawn = map_part(run.problem, run.result.evaluation, against, MAP_HEIGHT, comparison.types)
    return titled(comparison.labels[index], drawn, paragraph(comparison.sites_text(index)))
