"""What lies under a map: tiles from the provider that MICROHUB_BASEMAP names, or else the loaded main streets."""

import os
from dataclasses import replace
from typing import NamedTuple
from urllib.parse import urlsplit

import shapely

from core.city.streets.street_data import CREDIT, current_streets
from core.figures.maps.map_spec import MapSpec
from core.figures.maps.street_layers import main_streets

CARTO_TERMS = "https://carto.com/basemaps"


class Basemap(NamedTuple):
    provider: str
    style_url: str | None = None
    """Without one, Streamlit picks CARTO's light or dark style to match its theme."""
    terms_url: str = ""


def basemap_for(spec: MapSpec) -> Basemap | None:
    choice = os.environ.get("MICROHUB_BASEMAP", "").strip()
    if not spec.geographic or choice.lower() == "none":
        return None
    if choice.lower().startswith(("http://", "https://")):
        # The host alone is shown, since the rest of the address may hold a key.
        return Basemap(urlsplit(choice).hostname or "another server", choice)
    return Basemap("CARTO", terms_url=CARTO_TERMS)


def on_main_streets(spec: MapSpec) -> MapSpec:
    """For a map without tiles. It stays as it is if it has streets already, or lies elsewhere."""
    if not spec.geographic or spec.has_streets or not (streets := current_streets()):
        return spec
    if not streets.districts.area.envelope.intersects(shapely.box(*spec.bounds)):
        return spec
    if not (layer := main_streets(streets)).items:
        return spec
    credits = tuple(dict.fromkeys((*spec.credits, f"Streets: {CREDIT}.")))
    return replace(spec, layers=(layer, *spec.layers), credits=credits, has_streets=True)
