"""The candidates for addresses in doubt, among the rows that were placed."""

from collections.abc import Collection, Mapping, Sequence
from itertools import cycle

from core.city.addresses.matches import Match
from core.city.streets.street_data import CREDIT
from core.figures import style
from core.figures.maps.map_spec import Bounds, Item, Layer, MapSpec
from core.figures.maps.scenario_layers import dot_size
from core.model.places import Customer, Site

_MARGIN_DEGREES = 0.004


def candidate_map_spec(
    doubts: Mapping[str, Sequence[Match]], picked: Collection[Match] = (), placed: Sequence[Customer | Site] = ()
) -> MapSpec:
    """Each address has a colour of its own. A click on a candidate gives its place among them all."""
    others = [Item([row.lon, row.lat], row.id) for row in placed]
    layers = [Layer("Placed rows", "", "circle", style.MUTED, dot_size(len(others)), others, 0.7)]
    candidates: list[Match] = []
    for (address, matches), colour in zip(doubts.items(), cycle(style.SERIES)):
        numbered = enumerate(matches, len(candidates))
        marks = [Item([match.lon, match.lat], f"{match}\nFor “{address[:80]}”", site=str(at)) for at, match in numbered]
        layers.append(Layer(f"“{address[:40]}”", "", "diamond", colour, 16, marks, outlined=True))
        candidates += matches
    rings = [Item([match.lon, match.lat]) for match in picked]
    layers.append(Layer("Picked", "", "circle-open", style.SELECTED, 30, rings))
    lon, lat = [match.lon for match in candidates], [match.lat for match in candidates]
    margin = _MARGIN_DEGREES
    bounds = Bounds(min(lon) - margin, min(lat) - margin, max(lon) + margin, max(lat) + margin)
    return MapSpec(tuple(layer for layer in layers if layer.items), bounds, True, (f"Streets: {CREDIT}.",))
