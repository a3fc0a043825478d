"""Where a scenario's customers are, and whether its name, depot and sites belong there."""

from collections.abc import Sequence
from functools import cache
from pathlib import PureWindowsPath

import numpy as np

from core.city.districts.outlines import Districts, schematic_districts
from core.city.geometry import metres_between
from core.city.streets.street_data import Streets
from core.model.metric import Floats
from core.model.places import Customer, Site
from core.model.scenario import Scenario
from core.model.settings.tables import MainDepot

Place = MainDepot | Site | Customer
DISTANT_KM = 60
"""A depot or a site further than this from the customers is more likely left over than meant."""
_MUNICH = Scenario().name
_SUBURBS_DEGREES = 0.05


def points(places: Sequence[Place]) -> Floats:
    """Rows of (lon, lat)."""
    return np.array([(place.lon, place.lat) for place in places], dtype=float).reshape(-1, 2)


def middle(places: Sequence[Place]) -> MainDepot:
    """The median, which a few stray points do not move."""
    lon, lat = np.median(points(places), axis=0).round(5).tolist()
    return MainDepot(lat=lat, lon=lon)


def km_to(place: Place, customers: Sequence[Customer]) -> float:
    """The median distance."""
    return float(np.median(metres_between(points([place]), points(customers)))) / 1000


def km_to_nearest(sites: Sequence[Site], customers: Sequence[Customer]) -> float:
    """From the middle of the customers; 0 if there is no site."""
    return float(metres_between(points([middle(customers)]), points(sites)).min()) / 1000 if sites else 0.0


def mostly_outside(districts: Districts, customers: Sequence[Customer]) -> bool:
    return bool(customers) and bool(np.mean(districts.locate(points(customers)) < 0) > 0.5)


def name_of_table(file: str | None) -> str:
    return PureWindowsPath(file or "").stem[:200] or "Own customers"  # it takes either kind of slash


def named_for_its_place(scenario: Scenario, streets: Streets | None, file: str = "") -> Scenario:
    """The default name is Munich. Elsewhere `file`, the customers' file, or the streets they lie on, give it."""
    if scenario.name != _MUNICH:
        return scenario
    if rows := scenario.customers.rows:
        name = name_of_table(file or scenario.customers.file)
        if not scenario.geographic:
            return scenario.model_copy(update={"name": name})
        centre = middle(rows)
        lon, lat = centre.lon, centre.lat
    elif streets and scenario.geographic:
        (lon, lat), name = streets.districts.area.centroid.coords[0], streets.place[:200]
    else:
        return scenario
    west, south, east, north = _munich_bounds()
    return scenario if west <= lon <= east and south <= lat <= north else scenario.model_copy(update={"name": name})


@cache
def _munich_bounds() -> tuple[float, float, float, float]:
    return schematic_districts().area.buffer(_SUBURBS_DEGREES).bounds
