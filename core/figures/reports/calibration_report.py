"""A calibration as one HTML file that opens with no server."""

from core.figures.charts.calibration_chart import DURATIONS_KEY, durations_chart
from core.figures.reports.report_parts import chart, document, paragraph, section, table
from core.studies.calibration.findings import findings, headline, method, value_table, warnings
from core.studies.calibration.fit import Fit


def calibration_report(fit: Fit) -> str:
    return document(
        "Times fitted to driven tours",
        fit.scenario.name,
        section("Summary", paragraph(headline(fit)), *(paragraph(text, warning=True) for text in warnings(fit))),
        section("Values", table(*value_table(fit)), *map(paragraph, findings(fit))),
        section("Modelled against real durations", chart(durations_chart(fit)), paragraph(DURATIONS_KEY)),
        section("Method", *map(paragraph, method(fit))),
    )
