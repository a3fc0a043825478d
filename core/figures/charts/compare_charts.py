"""Charts that set several plans side by side, for comparisons and studies alike."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import plotly.graph_objects as go

from core.figures.style import KPI_COLOURS, SERIES, styled
from core.model.kpis import COST_PARTS, KPI_SPECS
from core.studies.comparisons.comparison import Comparison
from core.studies.sweeps.outcomes import TourFigures, tour_figures
from core.util.text import plotly_text

CO2_PARTS = ("truck_co2_kg", "bike_co2_kg")
BOXES = {
    "truck_utilisation": "Utilisation of each truck",
    "bike_utilisation": "Utilisation of each bike",
    "truck_km": "Tour length of each truck",
    "bike_km": "Tour length of each bike",
}
_LABEL_CHARACTERS = 30


class Chart(NamedTuple):
    title: str
    figure: go.Figure
    wide: bool = False
    """Takes a row of its own."""


def comparison_charts(comparison: Comparison) -> list[Chart]:
    order = [comparison.baseline, *comparison.others]
    figures = {comparison.labels[i]: vars(comparison.kpis[i]) for i in order}
    tours = {comparison.labels[i]: tour_figures(comparison.runs[i].result.evaluation) for i in order}
    return [*stack_charts(figures, comparison.units), *box_charts(tours, comparison.units)]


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
    cost = Chart("Cost of one day", _stacked_bars(figures, COST_PARTS, "cost", units))
    return [cost, Chart("CO₂ of one day", _stacked_bars(figures, CO2_PARTS, "co2_kg", units))] if units else [cost]


def box_charts(tours: Mapping[str, TourFigures], units: bool) -> list[Chart]:
    return [Chart(title, _boxes(tours, kpi, units)) for kpi, title in BOXES.items()]


def value_axis(kpi: str, units: bool = True) -> dict[str, Any]:
    unit = KPI_SPECS[kpi].unit if units or KPI_SPECS[kpi].unit == "%" else ""
    affixes = {"€": {"tickprefix": "€"}, "%": {"ticksuffix": "%"}, "": {}}.get(unit, {"ticksuffix": f" {unit}"})
    return {"tickformat": ",", "showgrid": True, **affixes}


def _stacked_bars(
    figures: Mapping[str, Mapping[str, float]], parts: Sequence[str], total: str, units: bool
) -> go.Figure:
    figure = go.Figure()
    for part in parts:
        spec = KPI_SPECS[part]
        figure.add_bar(
            name=spec.label,
            x=[values[part] for values in figures.values()],
            y=list(range(len(figures))),
            hovertext=[f"{plotly_text(label)}<br>{spec.format(v[part], units=units)}" for label, v in figures.items()],
            hoverinfo="text+name",
            orientation="h",
            marker_color=KPI_COLOURS[part],
        )
    for row, values in enumerate(figures.values()):
        text = KPI_SPECS[total].format(values[total], units=units)
        figure.add_annotation(x=values[total], y=row, text=text, showarrow=False, xanchor="left", xshift=4)
    longest = max((values[total] for values in figures.values()), default=0)
    xaxis = value_axis(total, units) | {"range": [0, 1.28 * longest or 1], "nticks": 5}
    return _in_rows(figure, list(figures), xaxis=xaxis, barmode="stack", bargap=0.35)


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
