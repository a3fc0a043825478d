"""The figures of the paper's studies and of sweeps. They draw whatever has arrived so far."""

from functools import partial
from typing import Any

import plotly.graph_objects as go
from plotly.subplots import make_subplots

from core.figures.charts.compare_charts import Chart, box_charts, stack_charts, value_axis
from core.figures.charts.study_marks import Marks, mark_infeasible
from core.figures.style import BIKE, MUTED, SERIES, SITE, TRUCK, styled, translucent, type_colours
from core.model.kpis import KPI_SPECS
from core.studies.comparisons.keys import setting_label
from core.studies.scheduling.outcomes import type_kpi
from core.studies.sweeps.aggregates import StudyResult
from core.studies.sweeps.definitions import (
    ANY_TRUCK,
    BIKES,
    CAP,
    FACTORS,
    MIXES,
    OFF,
    ON,
    ONLY_TRUCKS,
    Point,
    mix_label,
    swept_name,
)
from core.studies.sweeps.findings import break_evens, trucks_only_beside
from core.util.text import plotly_text

GRID_KPIS = {
    "trucks": "Truck tours",
    "bike_trips": "Bike tours",
    "cost": "Total cost",
    "stationary_sites": "Stationary sites",
    "mobile_sites": "Mobile sites",
    "direct_stops": "Direct orders",
}
BY_TYPE = "Vehicles by type"
_DIRECT_COLOURS = {OFF: SERIES[0], ON: SERIES[1]}
_PERCENT_AXIS = {"ticksuffix": "%", "zeroline": True, "zerolinecolor": MUTED}


def study_charts(result: StudyResult) -> list[Chart]:
    drawers = {"direct": _direct, "sensitivity": _sensitivity, "depot-mix": _depot_mix, "sweep": _sweep}
    return drawers[result.study.kind](result) if any(o.kpis for o in result.outcomes.values()) else []


def _direct(result: StudyResult) -> list[Chart]:
    units = result.study.scenario.geographic
    arrived = {label: outcomes for label in (OFF, ON, ANY_TRUCK, ONLY_TRUCKS) if (outcomes := result.of(label))}
    means = {label: {kpi: s.mean for kpi in KPI_SPECS if (s := result.stat(label, kpi))} for label in arrived}
    tours = {
        label: {
            kpi: [v for o in arrived[label] if o.tours for v in o.tours[kpi]] for kpi in arrived[label][0].tours or ()
        }
        for label in (OFF, ON)
        if label in arrived
    }
    return [
        Chart("Vehicles and sites", _fleet(result)),
        Chart("Saving as the cap on direct stops grows", _saving(result)),
        *([Chart(BY_TYPE, _fleet_by_type(result), wide=True)] if result.study.types else []),
        *stack_charts(means, units),
        *box_charts(tours, units),
    ]


def _fleet(result: StudyResult) -> go.Figure:
    counts = ("trucks", "bikes", "stationary_sites", "mobile_sites")
    titles = [KPI_SPECS[kpi].label.removesuffix(" sites") for kpi in counts]
    figure = make_subplots(cols=len(counts), horizontal_spacing=0.08)
    for column, kpi in enumerate(counts, 1):
        for point in result.study.points[:2]:
            style: dict[str, Any] = {"x": [titles[column - 1]], "legendgroup": point.label, "showlegend": column == 1}
            bars = Marks(result, [point], kpi).bars(point.label, _DIRECT_COLOURS[point.label], **style)
            figure.add_trace(bars.update(texttemplate="%{y:.4~g}", insidetextanchor="middle"), 1, column)
    figure.update_yaxes(visible=False, rangemode="nonnegative")
    return styled(figure, height=300, bargap=0.05)


def _fleet_by_type(result: StudyResult) -> go.Figure:
    figure, points = go.Figure(), result.study.points[:2]
    for name, colour in type_colours(result.study.types).items():
        marks = Marks(result, points, type_kpi(name, "used"))
        figure.add_trace(marks.bars(plotly_text(name), colour, x=[point.label for point in points]))
    return styled(figure, height=300, bargap=0.35, yaxis_rangemode="nonnegative")


def _saving(result: StudyResult) -> go.Figure:
    points = result.study.series(CAP)
    figure = go.Figure(Marks(result, points, "cost", percent=-1).line("Saving", BIKE))
    mark_infeasible(figure, result, points)
    xaxis = {"title": "Direct stops allowed on each supply truck", "tickvals": [point.x for point in points]}
    return styled(figure, height=300, xaxis=xaxis, yaxis=_PERCENT_AXIS | {"title": "Saving in cost"})


def _sensitivity(result: StudyResult) -> list[Chart]:
    return [
        Chart("What moves the cost most", _tornado(result), wide=True),
        Chart("Each figure against each input", _grid(result), wide=True),
    ]


def _tornado(result: StudyResult) -> go.Figure:
    def reach(name: str) -> float:
        effects = (result.effect(point.label) for point in result.study.series(name))
        return max((abs(effect.change.absolute) for effect in effects if effect), default=0)

    names, figure = sorted(FACTORS, key=reach), go.Figure()
    for end, colour in ((0, SERIES[2]), (-1, SERIES[1])):
        points = [result.study.series(name)[end] for name in names]
        name = f"Input {points[0].x:+g}%".replace("-", "−")
        figure.add_trace(Marks(result, points, "cost", percent=1).bars(name, colour, "x", y=names))
    xaxis = _PERCENT_AXIS | {"title": "Change in total cost", "showgrid": True}
    return styled(figure, height=300, barmode="overlay", bargap=0.35, xaxis=xaxis, yaxis_ticklabelstandoff=8)


def _grid(result: StudyResult) -> go.Figure:
    study, spacing = result.study, {"horizontal_spacing": 0.02, "vertical_spacing": 0.035}
    figure = make_subplots(len(GRID_KPIS), len(FACTORS), column_titles=list(FACTORS), **spacing)
    figure.update_annotations(font_size=13)
    steps = sorted({point.x or 0 for point in study.points})
    for row, (kpi, title) in enumerate(GRID_KPIS.items(), 1):
        # Ranges are set, not linked: plotly leaves linked axes at their default when a page resizes the chart.
        values = [getattr(outcome.kpis, kpi) for outcome in result.outcomes.values() if outcome.kpis]
        yaxis = value_axis(kpi, study.scenario.geographic) | {"range": _around(values), "nticks": 5, "zeroline": False}
        yaxis |= {"dtick": 1} if max(values) - min(values) < 4 else {}
        xaxis = {"range": _around(steps), "tickvals": steps, "ticksuffix": "%", "showticklabels": row == len(GRID_KPIS)}
        for column, name in enumerate(FACTORS, 1):
            points = sorted([study.points[0], *study.series(name)], key=lambda point: point.x or 0)
            figure.add_trace(Marks(result, points, kpi).line(name, SERIES[column - 1]), row, column)
            axes, first = figure.get_subplot(row, column), column == 1
            axes.xaxis.update(xaxis, zeroline=False)
            axes.yaxis.update(yaxis, showticklabels=first, title=title if first else None)
    return styled(figure, height=160 * len(GRID_KPIS), showlegend=False, dragmode=False)


def _around(values: list[float]) -> list[float]:
    margin = max(0.12 * (max(values) - min(values)), 0.5)
    return [min(values) - margin, max(values) + margin]


def _depot_mix(result: StudyResult) -> list[Chart]:
    exact = [Chart(f"Exactly k stationary sites, {direct.lower()}", _exact_mix(result, direct)) for direct in (OFF, ON)]
    six_ways = [
        Chart(f"{KPI_SPECS[kpi].label}, against stationary only with direct off", _six_ways(result, kpi))
        for kpi in ("cost", "km", "bike_trips", "truck_utilisation")
    ]
    return [*exact, *six_ways]


def _exact_mix(result: StudyResult, direct: str) -> go.Figure:
    points, figure = result.study.series(direct), go.Figure()
    counts = [point.x for point in points]
    for kpi, colour in (("stationary_sites", TRUCK), ("mobile_sites", SITE)):
        marks = Marks(result, points, kpi, against=lambda point: point.label)
        figure.add_trace(marks.bars(KPI_SPECS[kpi].label, translucent(colour, 0.55), x=counts))
    figure.add_trace(Marks(result, points, "cost", percent=1).line("Cost", BIKE, yaxis="y2"))
    mark_infeasible(figure, result, points)
    cost_axis = {"title": "Cost against stationary only", "overlaying": "y", "side": "right", "showgrid": False}
    layout = {"xaxis": {"title": "Stationary sites (k)", "tickvals": counts}, "yaxis_title": "Open sites"}
    cost_axis |= {"ticksuffix": "%", "zeroline": False, "automargin": True, "tickmode": "auto"}
    return styled(figure, height=340, barmode="stack", yaxis2=cost_axis, **layout)


def _six_ways(result: StudyResult, kpi: str) -> go.Figure:
    by_label, figure = {point.label: point for point in result.study.points}, go.Figure()
    for direct, colour in _DIRECT_COLOURS.items():
        points = [by_label[mix_label(mix, direct)] for mix in MIXES]
        figure.add_trace(Marks(result, points, kpi, percent=1).bars(direct, colour, x=list(MIXES)))
    return styled(figure, height=280, yaxis=_PERCENT_AXIS, bargap=0.35)


def _sweep(result: StudyResult) -> list[Chart]:
    cost = _swept(result, "cost")
    for crossing in break_evens(result):
        x, y = crossing.x, crossing.cost
        star = {"symbol": "star", "size": 18, "color": SITE}
        cost.add_scatter(
            x=[x], y=[y], name=f"Break-even: {crossing.text}", mode="markers", marker=star, hoverinfo="name"
        )
        cost.add_vline(x, line={"color": SITE, "dash": "dot", "width": 1.5})
    others = [Chart(KPI_SPECS["co2_kg"].label, _swept(result, "co2_kg"))]
    if result.study.types:
        others.append(Chart(BY_TYPE, _swept_types(result)))
    else:
        others.append(Chart(KPI_SPECS["bikes"].label, _swept(result, "bikes")))
    return [Chart("Total cost", cost.update_layout(height=380), wide=True), *others]


def _swept(result: StudyResult, kpi: str) -> go.Figure:
    study = result.study
    points, beside = study.series(BIKES), partial(trucks_only_beside, result)
    trucks = [Point(beside(point), {}, x=point.x) for point in points]
    figure = go.Figure(Marks(result, points, kpi, against=beside).line(swept_name(study.scenario), BIKE))
    figure.add_trace(Marks(result, trucks, kpi, against=lambda point: point.label).line(ONLY_TRUCKS, TRUCK))
    return _over_the_input(figure, result, value_axis(kpi, study.scenario.geographic))


def _swept_types(result: StudyResult) -> go.Figure:
    figure, points = go.Figure(), result.study.series(BIKES)
    for name, colour in type_colours(result.study.types).items():
        marks = Marks(result, points, type_kpi(name, "used"), against=lambda point: point.label)
        figure.add_trace(marks.line(plotly_text(name), colour))
    return _over_the_input(figure, result, {"showgrid": True, "rangemode": "tozero"})


def _over_the_input(figure: go.Figure, result: StudyResult, yaxis: dict[str, Any]) -> go.Figure:
    study = result.study
    mark_infeasible(figure, result, study.series(BIKES))
    return styled(figure, xaxis={"title": plotly_text(setting_label(study.key, study.scenario))}, yaxis=yaxis)
