"""A study's downloads: two tidy tables and a one-file report."""

from core.figures.charts.study_charts import study_charts
from core.figures.charts.study_marks import KEY
from core.figures.reports.compare_report import chart_grid
from core.figures.reports.report_parts import document, paragraph, section, table
from core.io.tables.sheets import csv_bytes
from core.studies.sweeps.aggregates import StudyResult
from core.studies.sweeps.findings import findings, point_table, status_text

FILES = {"cells.csv": "text/csv", "points.csv": "text/csv", "study.html": "text/html"}


def study_file(name: str, result: StudyResult, *, german: bool = False) -> bytes:
    if name == "study.html":
        return study_report(result).encode()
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
