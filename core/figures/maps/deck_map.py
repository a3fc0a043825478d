"""Scenarios and plans as pydeck maps."""

import json
import math
from collections.abc import Callable, Collection
from typing import Any

import numpy as np
import pydeck

from core.figures.maps.basemap import basemap_for, on_main_streets
from core.figures.maps.map_spec import Bounds, Item, Layer, MapSpec
from core.figures.maps.plan_layers import plan_map_spec
from core.figures.maps.symbols import atlas
from core.figures.style import OUTLINE, rgba
from core.model.evaluation import Evaluation
from core.model.problem import Problem
from core.util.text import deck_text

WORLD_PIXELS = 512
"""The width of the Earth at zoom 0."""
CLOSEST_ZOOM = 15
PLANE_DEGREES = 0.2
"""A plane is laid on a patch this wide at the equator, where the projection distorts nothing."""
TOOLTIP = {
    "text": "{tip}",  # never "html": notebooks would not escape the users' columns
    "style": {"backgroundColor": OUTLINE, "color": "white", "fontSize": "13px", "borderRadius": "6px", "zIndex": "9"},
}


def plan_map(problem: Problem, evaluation: Evaluation, **choices: Any) -> "CityMap":
    """With the choices of `plan_map_spec`."""
    return CityMap(plan_map_spec(problem, evaluation, **choices))


class CityMap(pydeck.Deck):
    """A deck that remembers its spec, for the legend and the layer switches."""

    # Slots keep these out of `vars`, which is what pydeck sends to the browser.
    __slots__ = ("_frozen", "spec")

    def __init__(
        self, spec: MapSpec, *, hidden: Collection[str] = (), width: int = 720, height: int = 520, edition: int = 0
    ) -> None:
        """`edition` goes into the layers' ids: a new one makes the browser forget what was clicked."""
        tiles = basemap_for(spec)
        spec = spec if tiles else on_main_streets(spec)
        place = _placement(spec)
        layers = [
            drawn
            for layer in spec.layers
            if layer.switch not in hidden
            for drawn in _deck_layers(layer, place, f"{layer.label or layer.symbol} {edition}")
        ]
        basemap: dict[str, Any] = {"map_style": tiles.style_url} if tiles else {"map_provider": None}
        view = _fitted_view(Bounds(*place(spec.bounds[:2]), *place(spec.bounds[2:])), width, height)
        super().__init__(layers, initial_view_state=view, tooltip=TOOLTIP, height=height, **basemap)
        self.spec, self._frozen = spec, ""

    def freeze(self) -> None:
        """Keeps the JSON alone, to be sent again. The layers and the spec take many times its memory."""
        self._frozen = self.to_json()
        self.layers.clear()
        del self.spec

    def to_json(self) -> str:
        """Without pydeck's indentation, which makes a large map five times the size."""
        if self._frozen:
            return self._frozen
        try:
            from pydeck.bindings.json_tools import default_serialize
        except ImportError:  # It is no documented part of pydeck.
            return super().to_json()
        return json.dumps(self, default=default_serialize, separators=(",", ":"))


def clicked_site(datum: dict[str, Any]) -> str | None:
    """The id of the site behind an object that deck.gl reports as clicked, if it is one."""
    return datum["site"].removeprefix("#") if "site" in datum else None


def _placement(spec: MapSpec) -> Callable[[Any], Any]:
    if spec.geographic:
        return lambda shape: shape
    centre, scale = np.array(spec.bounds.centre), PLANE_DEGREES / (spec.bounds.span or 1)
    return lambda shape: ((np.asarray(shape) - centre) * scale).round(6).tolist()


def _fitted_view(bounds: Bounds, width: int, height: int) -> pydeck.ViewState:
    south, north = (math.asinh(math.tan(math.radians(np.clip(lat, -85, 85)))) for lat in (bounds.south, bounds.north))
    radians_per_pixel = max(math.radians(bounds.east - bounds.west) / width, (north - south) / height, 1e-12)
    zoom = math.log2(0.92 * math.tau / (WORLD_PIXELS * radians_per_pixel))
    latitude = math.degrees(math.atan(math.sinh((south + north) / 2)))
    return pydeck.ViewState(longitude=bounds.centre[0], latitude=latitude, zoom=min(zoom, CLOSEST_ZOOM))


def _datum(item: Item, place: Callable[[Any], Any]) -> dict[str, Any]:
    datum = {"at": place(item.shape), "tip": deck_text(item.tip)}
    if item.colour:
        datum["rgb"] = rgba(item.colour)[:3]
    if item.site:
        datum |= {"site": f"#{item.site}", "nudge": [item.nudge, 0]}  # the prefix keeps an id from being evaluated
    return datum


def _deck_layers(layer: Layer, place: Callable[[Any], Any], name: str) -> list[pydeck.Layer]:
    data = [_datum(item, place) for item in layer.items]
    colour = "rgb" if layer.multicoloured else rgba(layer.colour)
    common = {"id": name, "data": data, "pickable": bool(layer.items[0].tip)}
    if layer.symbol == "area":
        edge = {
            "get_line_color": rgba(layer.colour, 0.55),
            "get_line_width": layer.size,
            "line_width_units": "'pixels'",
        }
        fill = rgba(layer.colour, layer.opacity)
        return [pydeck.Layer("PolygonLayer", get_polygon="at", get_fill_color=fill, **edge, **common)]
    common["opacity"] = layer.opacity**2.2  # deck.gl takes the 2.2nd root
    if layer.symbol == "line":
        stroke = {"get_width": layer.size, "width_units": "'pixels'", "joint_rounded": True, "auto_highlight": True}
        return [pydeck.Layer("PathLayer", get_path="at", get_color=colour, **stroke, **common)]
    if layer.symbol == "circle":
        dot = {"get_radius": layer.size / 2, "radius_units": "'pixels'"}
        return [pydeck.Layer("ScatterplotLayer", get_position="at", get_fill_color=colour, **dot, **common)]
    marks = _icons(layer, layer.size, colour, common)
    if not layer.outlined:
        return [marks]
    # A dark edge shows on a light map, and a white one round it on a dark map.
    edges = ("#ffffff", 6), (OUTLINE, 3)
    return [
        *(_icons(layer, layer.size + more, rgba(ink), common | {"id": f"{name} {ink}"}) for ink, more in edges),
        marks,
    ]


def _icons(layer: Layer, size: float, colour: str | list[int], common: dict[str, Any]) -> pydeck.Layer:
    offset = "nudge" if layer.items[0].site else [0, 0]
    icons = pydeck.Layer(
        "IconLayer", get_position="at", get_size=size, get_color=colour, get_pixel_offset=offset, **common
    )
    # Set afterwards, because the constructor would turn these strings into expressions.
    icons.icon_atlas, icons.icon_mapping = atlas()
    icons.get_icon = f"@@='{layer.symbol}'"
    return icons
