"""A map's spec as a plotly figure: a map that needs neither WebGL nor a tile server, for the report."""

import math
from collections import defaultdict
from collections.abc import Iterator

import plotly.graph_objects as go

from core.figures.maps.map_spec import Item, Layer, MapSpec
from core.figures.style import OUTLINE, styled, translucent
from core.util.text import plotly_text


def flat_map(spec: MapSpec, height: int = 640) -> go.Figure:
    west, south, east, north = spec.bounds
    margin = 0.04 * spec.bounds.span or 0.01
    stretch = 1 / max(math.cos(math.radians(spec.bounds.centre[1])), 0.05) if spec.geographic else 1
    return styled(
        go.Figure([trace for layer in spec.layers for trace in _traces(layer)]),
        height=height,
        showlegend=False,
        hovermode="closest",
        margin_t=8,
        xaxis={"visible": False, "range": [west - margin, east + margin]},
        yaxis={"visible": False, "range": [south - margin, north + margin], "scaleanchor": "x", "scaleratio": stretch},
    )


def _traces(layer: Layer) -> Iterator[go.Scatter]:
    """One trace for each colour: a trace for each tour would make a large plan crawl."""
    by_colour: dict[str, list[Item]] = defaultdict(list)
    for item in layer.items:
        by_colour[item.colour or layer.colour].append(item)
    for colour, items in by_colour.items():
        tint = translucent(colour, layer.opacity)
        if layer.symbol == "area":
            edge = {"color": translucent(colour, 0.55), "width": layer.size}
            yield _lines([item.shape[0] for item in items], edge).update(fill="toself", fillcolor=tint)
        elif layer.symbol == "line":
            yield _lines([item.shape for item in items], {"color": tint, "width": 0.8 * layer.size})
        else:
            outline = {"color": OUTLINE, "width": 1.5} if layer.outlined else {"width": 2 * ("open" in layer.symbol)}
            yield go.Scatter(
                x=[item.shape[0] for item in items],
                y=[item.shape[1] for item in items],
                hovertext=[plotly_text(item.tip).replace("\n", "<br>") for item in items],
                hoverinfo="text",
                mode="markers",
                marker={"symbol": layer.symbol, "size": _marker_size(layer), "color": tint, "line": outline},
            )


def _marker_size(layer: Layer) -> float:
    """plotly sizes a polygon by its area, not its width."""
    return layer.size if layer.symbol.startswith("circle") else 0.75 * layer.size


def _lines(lines: list[list[list[float]]], stroke: dict[str, object]) -> go.Scatter:
    x, y = zip(*(point for line in lines for point in (*line, (None, None))), strict=True)
    return go.Scatter(x=x, y=y, mode="lines", line=stroke, hoverinfo="skip")
