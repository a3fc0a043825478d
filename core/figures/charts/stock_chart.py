"""A site's stock over the day."""

from itertools import accumulate

import plotly.graph_objects as go

from core.figures import style
from core.figures.charts.time_axis import time_axis
from core.figures.tooltips import time_text
from core.io.plan.site_stock import SiteDay, StockChange
from core.io.plan.trips import picked_up
from core.model.problem import Problem
from core.util.text import amount, plotly_text


def stock_chart(problem: Problem, day: SiteDay) -> go.Figure:
    """Steps up with each supply and down with each bike trip. The site must have at least one of either."""
    scenario, stock = problem.scenario, day.stock()
    unit = plotly_text(scenario.demand_unit)
    first = stock[0][0].time
    last = max([stock[-1][0].time, *(trip.back.arrival for _, trip in day.trips)])
    tips = [f"{_cause(problem, change)}<br>{amount(level)} {unit} in stock" for change, level in stock]
    traces = [
        go.Scatter(
            name="Orders in stock",
            x=[first, *(change.time for change, _ in stock), last],
            y=[0, *(level for _, level in stock), stock[-1][1]],
            hovertext=["", *tips, ""],
            hoverinfo=["skip", *["text"] * len(tips), "skip"],
            mode="lines",
            line={"color": style.SITE, "shape": "hv", "width": 2},
            fill="tozeroy",
            fillcolor=style.translucent(style.SITE, 0.25),
        )
    ]
    returns = sorted((trip.back.arrival, picked_up(problem, trip.stops)[0]) for _, trip in day.trips)
    if any(size for _, size in returns):
        traces.append(
            go.Scatter(
                name="Pick-ups brought back",
                x=[first, *(time for time, _ in returns)],
                y=list(accumulate((size for _, size in returns), initial=0.0)),
                hovertemplate=f"%{{y:,.0f}} {unit} of pick-ups<extra></extra>",
                mode="lines",
                line={"color": style.PICKUP, "shape": "hv", "width": 2, "dash": "dot"},
            )
        )
    title = f"Orders in stock ({'litres' if unit == 'l' else unit})"  # a lone l, turned on its side, reads as a dash
    yaxis = {"title": title, "rangemode": "tozero", "tickformat": ",~f", "fixedrange": True}
    figure = go.Figure(traces)
    peak, peak_at = day.peak()
    if peak_at is not None:
        side = "left" if peak_at < (first + last) / 2 else "right"
        label = f"Peak: {amount(peak)} {unit}"
        figure.add_annotation(x=peak_at, y=peak, text=label, showarrow=False, xanchor=side, yanchor="bottom")
    return style.styled(
        figure, height=260, xaxis=time_axis(scenario, first, last), yaxis=yaxis, showlegend=len(traces) > 1
    )


def _cause(problem: Problem, change: StockChange) -> str:
    scenario, visit = problem.scenario, change.visit
    size = f"{amount(abs(change.amount))} {scenario.demand_unit}"
    what = f"brings {size}" if change.amount > 0 else f"takes {size} for trip {visit.trip}"
    supply = f" (supply {visit.supply})" * problem.on_arrival
    return plotly_text(f"{time_text(scenario, change.time)}: {change.vehicle} {what}{supply}")
