"""What a map shows, apart from how it is drawn: pydeck draws it in the dashboard, plotly in the report."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

Symbol = Literal["area", "line", "circle", "square", "diamond", "pentagon", "triangle-up", "x", "circle-open"]


class Item(NamedTuple):
    """`shape` is an [x, y] for a mark, a list of them for a line, and a list of rings for an area."""

    shape: Any
    tip: str = ""
    """Plain text; the first line is the heading."""
    colour: str = ""
    """Blank for the layer's own."""
    site: str = ""
    """The id of the site that a click selects."""
    nudge: int = 0
    """Pixels to the right, so that alternatives at one location can both be seen and clicked."""


@dataclass(frozen=True)
class Layer:
    """One entry of the legend, unless `label` is blank. `switch` names the control that hides it."""

    label: str
    switch: str
    symbol: Symbol
    colour: str
    size: float
    """Pixels: a mark's diameter, or a line's width."""
    items: Sequence[Item]
    opacity: float = 1.0
    outlined: bool = False

    @property
    def multicoloured(self) -> bool:
        return any(item.colour for item in self.items)


class Bounds(NamedTuple):
    west: float
    south: float
    east: float
    north: float

    @property
    def centre(self) -> tuple[float, float]:
        return (self.west + self.east) / 2, (self.south + self.north) / 2

    @property
    def span(self) -> float:
        return max(self.east - self.west, self.north - self.south)


@dataclass(frozen=True)
class MapSpec:
    """Layers run from bottom to top. Coordinates are (lon, lat), or (x, y) if not `geographic`."""

    layers: tuple[Layer, ...]
    bounds: Bounds
    geographic: bool
    credits: tuple[str, ...] = ()
    has_streets: bool = False

    @property
    def switches(self) -> list[str]:
        return list(dict.fromkeys(layer.switch for layer in reversed(self.layers) if layer.switch))
