"""An appraisal as one HTML file. Its first printed page is enough for a decision, and the rest gives the details."""

from collections.abc import Sequence

import plotly.graph_objects as go
from markupsafe import Markup

from core.figures.appraisal_caveats import caveats, is_on_limits
from core.figures.charts.appraisal_charts import TORNADO_KEY, tornado, waterfall
from core.figures.reports.origins import Assumption, assumption_groups, origin_summary
from core.figures.reports.report_parts import chart, document, paragraph, section, side_by_side, table, titled
from core.studies.appraisal import tables, wording
from core.studies.appraisal.result import AppraisalResult, Findings

# The screen shows the printed width, since charts are not drawn again for printing.
_STYLE = """
@page {size: A4; margin: 11mm 12mm}
html {font-size: 12px} body {max-width: 186mm; line-height: 1.35}
header {margin-bottom: 0.6rem} h1 {font-size: 1.6rem} header p {margin-bottom: 0.4rem}
h2 {margin: 0.9rem 0 0.2rem; font-size: 1.2rem} p {margin: 0.3rem 0} th, td {padding: 0.15rem 0.7rem 0.15rem 0}
.table {margin: 0.3rem 0 0.6rem} td:first-child {white-space: nowrap} .columns {--least: 24rem; gap: 0 1.5rem}
.answer {font-size: 1.2rem} .answer p:first-child {font-weight: 600} .small {font-size: 0.85rem; color: #5b6572}
.details {break-before: page} .inputs table {table-layout: fixed} .inputs td {white-space: normal}
.inputs th:last-child {width: 40%} .caveat {font-size: 0.85rem; border-left: 3px solid #e39b1b; padding-left: 0.6rem}
@media screen and (max-width: 640px) {td:first-child {white-space: normal}}
@media screen {.details {margin-top: 2rem; border-top: 1px solid #dde1e6}}
@media print {body {padding: 0} .modebar {display: none} .table {overflow: visible}}
"""
_ROW_HEIGHT = 25


def appraisal_report(result: AppraisalResult, findings: Findings, assumptions: Sequence[Assumption]) -> str:
    scenario = result.request.scenario
    answer, gain, deciding, operator, city, assumed = (f"{n}. {text}" for n, text in enumerate(tables.HEADINGS, 1))
    groups = [titled(heading, table(*content)) for heading, content in assumption_groups(assumptions).items()]
    sensitivities, peak = tables.sensitivity_table(findings, scenario), tables.peak_table(findings, result.request)
    steps, swings = (_chart(draw(findings, scenario, _ROW_HEIGHT)) for draw in (waterfall, tornado))
    # The first page has room for the warning about today's limits, but not for all their values.
    on_limits = [note for note in findings.notes if is_on_limits(note)]
    notes = [origin_summary(assumptions), *(note for note in findings.notes if note not in on_limits)]
    warnings = _styled("caveat", *map(paragraph, caveats(scenario, findings.notes)))
    return document(
        result.request.title,
        tables.status_text(result),
        section(answer, _styled("answer", *map(paragraph, wording.answer(findings, scenario))), warnings),
        side_by_side(
            section(gain, paragraph(" ".join(wording.gain_sentences(findings, scenario))), steps),
            section(deciding, paragraph(wording.worth_measuring(findings, scenario)), swings),
        ),
        section(operator, table(*tables.cost_table(findings, scenario)), table(*tables.work_table(findings, scenario))),
        section(city, paragraph(" ".join(wording.city_sentences(findings, scenario)))),
        section(assumed, _styled("small", paragraph(" ".join(notes)))),
        _styled(
            "details",
            section("Notes on today's tours", *map(paragraph, on_limits)) if on_limits else "",
            section("What decides it, in detail", table(*sensitivities), paragraph(TORNADO_KEY))
            if sensitivities[1]
            else "",
            paragraph(tables.NOISE_KEY),
            section("For the operator: the peak day", table(*peak)) if peak[1] else "",
            section("For the city, in detail", table(*tables.city_table(findings, scenario))),
            section("Assumptions, in detail", _styled("inputs", *groups)),
        ),
        style=_STYLE,
    )


def _styled(name: str, *parts: str) -> Markup:
    return Markup('<div class="{}">{}</div>').format(name, Markup("").join(parts))


def _chart(figure: go.Figure | None) -> str:
    return chart(figure.update_layout(font_size=10)) if figure else ""
