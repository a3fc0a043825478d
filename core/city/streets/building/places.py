"""Picks the city among Nominatim's results."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import shapely
from shapely.geometry import shape

from core.model.errors import InputError

_NO_SETTLEMENTS = {"national_park", "protected_area", "forest", "house", "houses", "farm", "plot", "square", "sea"}
_OWN_OUTLINE = "Name the municipality or district that it lies in, or give its outline as districts in GeoJSON."


class Place(NamedTuple):
    name: str
    """In full, with its region and country."""
    outline: shapely.Geometry


def choose_place(asked: str, results: Sequence[Mapping[str, Any]]) -> Place:
    """The best-ranked settlement. If that is a point, an administrative area of the results around it."""
    if not results:
        remedy = 'Check the spelling and add the country, as in "Graz, Austria".'
        raise InputError(f"OpenStreetMap knows no area called {asked!r}. {remedy}")
    ranked = sorted(results, key=lambda result: -(result.get("importance") or 0))
    places = [
        Place(result.get("display_name", asked), shapely.make_valid(shape(result["geojson"])))
        for result in ranked
        if result.get("class", "place") in ("boundary", "place") and result.get("type") not in _NO_SETTLEMENTS
    ]
    if not places:
        kind = str(ranked[0]["class" if ranked[0]["type"] == "yes" else "type"]).replace("_", " ")
        raise InputError(
            f"For {asked!r}, OpenStreetMap finds only {ranked[0].get('display_name', asked)} ({kind}), which is no "
            f"city. Check the spelling. {_OWN_OUTLINE}"
        )
    best = places[0]
    for place in places:
        if place.outline.area and (place is best or place.outline.intersects(best.outline)):
            return place
    raise InputError(f"OpenStreetMap knows no area called {asked!r}: {best.name} is mapped as a point. {_OWN_OUTLINE}")
