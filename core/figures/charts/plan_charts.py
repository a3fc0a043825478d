"""The small plotly charts of a solve and a plan."""

from collections.abc import Sequence

import plotly.graph_objects as go

from core.figures.fleet_summary import by_weight, fleet_colours
from core.figures.style import BIKE, KPI_COLOURS, SITE, TRUCK, styled, translucent
from core.model.evaluation import Evaluation
from core.model.kpis import COST_PARTS, KPI_SPECS, Kpis, unpaid
from core.model.scenario import Scenario
from core.solver.result import CostPoint
from core.util.text import plotly_text

MOST_MARKERS = 30


def cost_curve(points: Sequence[CostPoint], *, units: bool = True) -> go.Figure:
    """The best cost so far over time. It holds until a better plan is found, hence the steps."""
    currency = "€" * units
    curve = go.Scatter(
        x=[point.seconds for point in points],
        y=[point.cost for point in points],
        mode="lines+markers" if len(points) < MOST_MARKERS else "lines",
        line={"color": BIKE, "shape": "hv", "width": 2.5},
        hovertemplate=f"{currency}%{{y:,.0f}} after %{{x:.1f}} s<extra></extra>",
    )
    xaxis = {"title": "Seconds", "rangemode": "tozero"}
    yaxis = {"title": "Best cost", "tickprefix": currency, "tickformat": ",.0f"}
    return styled(go.Figure(curve), height=240, xaxis=xaxis, yaxis=yaxis)


def cost_split(figures: Kpis, *, units: bool = True) -> go.Figure:
    parts = [name for name in COST_PARTS if name not in unpaid([figures])]
    costs = [getattr(figures, name) for name in parts]
    shares = [cost / (figures.cost or 1) for cost in costs]
    bars = go.Bar(
        x=costs,
        y=[KPI_SPECS[name].label for name in parts],
        text=[f"{figures.text(name, units=units)} · {share:.0%}" for name, share in zip(parts, shares, strict=True)],
        marker_color=[KPI_COLOURS[name] for name in parts],
        orientation="h",
        textposition="outside",
        cliponaxis=False,
        hoverinfo="skip",
    )
    xaxis = {"visible": False, "range": [0, 1.5 * max(costs) or 1], "fixedrange": True}
    yaxis = {"autorange": "reversed", "fixedrange": True, "ticklabelstandoff": 8, "showgrid": False}
    return styled(go.Figure(bars), height=220, xaxis=xaxis, yaxis=yaxis, margin_t=8)


def utilisation_spread(scenario: Scenario, evaluation: Evaluation) -> go.Figure:
    """One dot for each vehicle and open site, at how full it is. Each type has a row."""
    opened = [entry for entry in evaluation.open_sites if entry.site.capacity]
    sites = [(f"site {entry.site.id}", entry.throughput / entry.site.capacity, "") for entry in opened]
    rows = [("Sites", SITE, sites)]
    for name, colour in (fleet_colours(scenario) or {"truck": TRUCK, "bike": BIKE}).items():
        tours = [(t.name, t.utilisation, by_weight([t])) for t in evaluation.tours if t.vehicle.name == name]
        rows.append((plotly_text(name) if scenario.vehicles else f"{name.capitalize()}s", colour, tours))
    dots = [
        go.Box(
            name=label,
            x=[share for _, share, _ in entries],
            text=[f"{plotly_text(name)}: {share:.0%} full{weight}" for name, share, weight in entries],
            marker={"color": translucent(colour, 0.65), "size": 7},
            line_width=0,
            fillcolor=translucent(colour, 0),
            boxpoints="all",
            jitter=1,
            pointpos=0,
            hoveron="points",
            hovertemplate="%{text}<extra></extra>",
        )
        for label, colour, entries in rows
        if entries
    ]
    xaxis = {"tickformat": ".0%", "rangemode": "tozero", "showgrid": True, "fixedrange": True}
    yaxis = {"autorange": "reversed", "fixedrange": True, "ticklabelstandoff": 8, "type": "category"}
    return styled(
        go.Figure(dots), height=max(220, 40 + 28 * len(dots)), xaxis=xaxis, yaxis=yaxis, showlegend=False, margin_t=8
    )
