"""A study's downloads: two tidy tables and a one-file report, and a front's plans."""

from core.figures.charts.front_chart import FRONT_KEY, front_chart
from core.figures.charts.study_charts import study_charts
from core.figures.charts.study_marks import KEY
from core.figures.reports.compare_report import chart_grid
from core.figures.reports.report_parts import chart, document, paragraph, section, table
from core.io.tables.sheets import csv_bytes
from core.studies.front.pareto import Front, front_of
from core.studies.front.plans import plans_zip
from core.studies.front.wording import front_caveats, front_findings, front_rows, front_table
from core.studies.sweeps.aggregates import StudyResult
from core.studies.sweeps.findings import findings, point_table, status_text

FILES = {"cells.csv": "text/csv", "points.csv": "text/csv", "study.html": "text/html"}
FRONT_FILES = {
    "cells.csv": "text/csv",
    "front.csv": "text/csv",
    "plans.zip": "application/zip",
    "study.html": "text/html",
}
"""A front has no points.csv: its verdicts would compare costs that include different CO₂ charges."""


def files_of(kind: str) -> dict[str, str]:
    """The names and media types."""
    return FRONT_FILES if kind == "front" else FILES


def study_file(name: str, result: StudyResult, *, german: bool = False) -> bytes:
    match name:
        case "study.html":
            return (_front_report(front_of(result)) if result.study.kind == "front" else study_report(result)).encode()
        case "plans.zip":
            return plans_zip(front_of(result))
        case "front.csv":
            return tidy_csv(front_rows(front_of(result)), german)
    return tidy_csv(result.cell_rows() if name == "cells.csv" else result.point_rows(), german)


def tidy_csv(rows: list[dict], german: bool = False) -> bytes:
    return csv_bytes(list(rows[0]) if rows else [], (list(row.values()) for row in rows), german)


def study_report(result: StudyResult) -> str:
    return document(
        result.study.title,
        status_text(result),
        section("Findings", *map(paragraph, findings(result))),
        section("Figures", paragraph(KEY), *chart_grid(study_charts(result))),
        section("Points", table(*point_table(result))),
    )


def _front_report(front: Front) -> str:
    caveats = (paragraph(text, warning=True) for text in front_caveats(front))
    return document(
        front.result.study.title,
        status_text(front.result),
        section("Findings", *map(paragraph, front_findings(front)), *caveats),
        section("The front", chart(front_chart(front)), paragraph(FRONT_KEY)) if front.choices else "",
        section("Plans", table(*front_table(front))) if front.choices else "",
    )
