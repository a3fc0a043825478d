"""Charts that set several plans side by side, for comparisons and studies alike."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import plotly.graph_objects as go

from core.figures.style import KPI_COLOURS, SERIES, styled, type_colours
from core.model.kpis import COST_PARTS, KPI_SPECS, OPTIONAL_COSTS, TYPE_SPECS, KpiSpec
from core.studies.comparisons.comparison import Comparison
from core.studies.scheduling.outcomes import TourFigures, tour_figures
from core.util.text import plotly_text

CO2_PARTS = ("truck_co2_kg", "bike_co2_kg")
BOXES = {
    "truck_utilisation": "Utilisation of each truck",
    "bike_utilisation": "Utilisation of each bike",
    "truck_km": "Tour length of each truck",
    "bike_km": "Tour length of each bike",
}
BY_TYPE = {
    "vehicles": "Vehicles by type",
    "orders": "Orders by type",
    "cost": "Vehicles' cost by type",
    "co2_kg": "CO₂ by type",
}
_LABEL_CHARACTERS = 30


class Chart(NamedTuple):
    title: str
    figure: go.Figure
    wide: bool = False
    """Takes a row of its own."""


class _Part(NamedTuple):
    """One colour of a stacked bar chart, with its value in each row."""

    label: str
    colour: str
    values: list[float]


def comparison_charts(comparison: Comparison) -> list[Chart]:
    return [*total_charts(comparison), *vehicle_charts(comparison)]


def total_charts(comparison: Comparison) -> list[Chart]:
    order = [comparison.baseline, *comparison.others]
    return stack_charts({comparison.labels[i]: vars(comparison.kpis[i]) for i in order}, comparison.units)


def vehicle_charts(comparison: Comparison) -> list[Chart]:
    order = [comparison.baseline, *comparison.others]
    tours = {comparison.labels[i]: tour_figures(comparison.runs[i].result.evaluation) for i in order}
    return [*_type_charts(comparison), *box_charts(tours, comparison.units)]


def _type_charts(comparison: Comparison) -> list[Chart]:
    order, colours = [comparison.baseline, *comparison.others], type_colours(comparison.types)
    labels, figures = [comparison.labels[i] for i in order], [comparison.by_type[i] for i in order]
    charts = []
    for kpi, title in BY_TYPE.items():
        parts = [_Part(name, colours[name], [run[name][kpi] for run in figures]) for name in figures[0]]
        if parts and (comparison.units or kpi != "co2_kg"):
            charts.append(Chart(title, _stacked_bars(labels, parts, TYPE_SPECS[kpi], comparison.units)))
    return charts


def chart_rows(charts: Sequence[Chart]) -> list[list[Chart]]:
    """Two to a row, but for wide ones."""
    rows: list[list[Chart]] = []
    for chart in charts:
        if rows and len(rows[-1]) == 1 and not (chart.wide or rows[-1][0].wide):
            rows[-1].append(chart)
        else:
            rows.append([chart])
    return rows


def stack_charts(figures: Mapping[str, Mapping[str, float]], units: bool) -> list[Chart]:
    """`figures` holds each plan's KPIs by its label. A benchmark instance has no emissions to speak of."""

    def bars(names: Sequence[str], total: str) -> go.Figure:
        values = {name: [plan[name] for plan in figures.values()] for name in names}
        shown = [name for name in names if name not in OPTIONAL_COSTS or any(values[name])]
        parts = [_Part(KPI_SPECS[name].label, KPI_COLOURS[name], values[name]) for name in shown]
        return _stacked_bars(list(figures), parts, KPI_SPECS[total], units)

    cost = Chart("Cost of one day", bars(COST_PARTS, "cost"))
    return [cost, Chart("CO₂ of one day", bars(CO2_PARTS, "co2_kg"))] if units else [cost]


def box_charts(tours: Mapping[str, TourFigures], units: bool) -> list[Chart]:
    return [Chart(title, _boxes(tours, kpi, units)) for kpi, title in BOXES.items()]


def value_axis(kpi: str, units: bool = True) -> dict[str, Any]:
    return _axis(KPI_SPECS[kpi], units)


def _axis(spec: KpiSpec, units: bool) -> dict[str, Any]:
    unit = spec.unit if units or spec.unit == "%" else ""
    affixes = {"€": {"tickprefix": "€"}, "%": {"ticksuffix": "%"}, "": {}}.get(unit, {"ticksuffix": f" {unit}"})
    return {"tickformat": ",", "showgrid": True, **affixes}


def _stacked_bars(labels: list[str], parts: Sequence[_Part], spec: KpiSpec, units: bool) -> go.Figure:
    figure = go.Figure()
    for name, colour, values in parts:
        texts = zip(map(plotly_text, labels), (spec.format(value, units=units) for value in values), strict=True)
        figure.add_bar(
            name=plotly_text(name),
            x=values,
            y=list(range(len(labels))),
            hovertext=["<br>".join(lines) for lines in texts],
            hoverinfo="text+name",
            orientation="h",
            marker_color=colour,
        )
    totals = [sum(row) for row in zip(*(part.values for part in parts), strict=True)]
    for row, total in enumerate(totals):
        text = spec.format(total, units=units)
        figure.add_annotation(x=total, y=row, text=text, showarrow=False, xanchor="left", xshift=4)
    xaxis = _axis(spec, units) | {"range": [0, 1.28 * max(totals, default=0) or 1], "nticks": 5}
    chart = _in_rows(figure, labels, xaxis=xaxis, barmode="stack", bargap=0.35, showlegend=True)
    return chart.update_layout(height=chart.layout.height + 22 * ((len(parts) - 1) // 4))  # the legend wraps


def _boxes(tours: Mapping[str, TourFigures], kpi: str, units: bool) -> go.Figure:
    figure = go.Figure()
    for row, values in enumerate(tours.values()):
        figure.add_box(x=values[kpi], y0=row, name="", orientation="h", marker={"color": SERIES[row], "size": 4})
        if not values[kpi]:
            figure.add_annotation(xref="paper", x=0.02, y=row, text="none used", showarrow=False, opacity=0.6)
    return _in_rows(figure, list(tours), xaxis=value_axis(kpi, units), showlegend=False, margin_t=8)


def _in_rows(figure: go.Figure, labels: list[str], **layout: Any) -> go.Figure:
    """Rows are numbered, since plotly would read a label such as `2025` as a number."""
    half = _LABEL_CHARACTERS // 2
    short = (label if len(label) <= _LABEL_CHARACTERS else f"{label[:half]}…{label[1 - half :]}" for label in labels)
    yaxis: dict[str, Any] = {"tickvals": list(range(len(labels))), "ticktext": list(map(plotly_text, short))}
    yaxis |= {"range": [len(labels) - 0.5, -0.5], "showgrid": False, "zeroline": False, "ticklabelstandoff": 8}
    return styled(figure, height=100 + 42 * len(labels), yaxis=yaxis, **layout)
