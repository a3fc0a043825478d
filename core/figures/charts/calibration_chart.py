"""Modelled against real durations of driven tours."""

import plotly.graph_objects as go

from core.figures import style
from core.studies.calibration.fit import Fit
from core.util.text import plotly_text

DURATIONS_KEY = "Each tour is drawn twice, without its pauses. On the dotted line, the model is right."


def durations_chart(fit: Fit) -> go.Figure:
    tours = [(each.stated.name, tour) for each in fit.types for tour in each.tours]
    hours = [tour.real / 60 for _, tour in tours]

    def marks(name: str, field: str, colour: str, symbol: str) -> go.Scatter:
        return go.Scatter(
            name=name,
            x=hours,
            y=[getattr(tour, field) / 60 for _, tour in tours],
            mode="markers",
            marker={"color": colour, "symbol": symbol, "size": 8},
            customdata=[plotly_text(f"Tour {tour.name} ({vehicle})") for vehicle, tour in tours],
            hovertemplate="%{customdata}<br>Real %{x:.2f} h, modelled %{y:.2f} h<extra></extra>",
        )

    span = [0.9 * min(hours), 1.05 * max(hours)]
    line = {"color": style.MUTED, "dash": "dot", "width": 1.5}
    traces = [
        go.Scatter(x=span, y=span, mode="lines", line=line, showlegend=False, hoverinfo="skip"),
        marks("Stated times", "stated", style.MUTED, "circle-open"),
        marks("Fitted to the other tours", "held_out", style.BIKE, "circle"),
    ]
    return style.styled(
        go.Figure(traces),
        height=380,
        showlegend=True,
        xaxis={"title": "Real duration (h)"},
        yaxis={"title": "Modelled duration (h)"},
    )
