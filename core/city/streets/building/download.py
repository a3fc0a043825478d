"""Downloads a place, its districts, its streets and its house numbers, never in part."""

from collections.abc import Callable

import shapely

from core.city.districts.borders import COARSE_LEVELS, FINE_LEVELS, borders_in_reply, districts_of_place
from core.city.districts.outlines import Districts
from core.city.streets.building import traffic_rules as rules
from core.city.streets.building.areas import LatLon, area_km2, around, depot_link, length_km, tiles, with_links
from core.city.streets.building.places import Place, choose_place
from core.city.streets.building.servers import Servers
from core.city.streets.building.ways import STREET_RELATIONS, MapData
from core.model.errors import InputError

STREETS_MARGIN_KM = 1.5
ROADS_MARGIN_KM = 10
LARGEST_PLACE_KM2 = 5_000
TILE_KM = 25
"""One request covers at most this square of streets or houses, and one twice as wide of through roads."""


def _any_of(key: str, *values: str, operator: str = "~") -> str:
    return f'["{key}"{operator}"^({"|".join(values)})$"]'


_THROUGH_ROADS = [_any_of("highway", *rules.MOTORWAYS, *rules.MAIN_ROADS)]
_ALL_STREETS = [
    _any_of("highway", *rules.MOTORWAYS, *rules.MAIN_ROADS, *rules.LOCAL_STREETS, *rules.PATHS, "pedestrian")
    + _any_of("service", *rules.MINOR_SERVICES, operator="!~"),
    _any_of("highway", *rules.FOOTWAYS) + '[~"^(bicycle|cargo_bike)(:forward|:backward)?$"~"."]',
]


class Downloader:
    """`report` gets the share of the build that is done and what is under way, and may raise to end the download."""

    def __init__(self, report: Callable[[float, str], None]) -> None:
        self._report, self._share, self._step = report, 0.0, ""
        self._servers = Servers(lambda state: report(self._share, f"{self._step} ({state})"))

    def place(self, name: str) -> Place:
        self._begin(0.02, "Finding the place")
        return self._servers.search(name, lambda results: choose_place(name, results))

    def districts(self, place: Place) -> Districts | None:
        """The first level of borders that divides most of the place."""
        self._begin(0.08, f"Downloading the districts of {place.name}")
        parts = list(tiles(around(place.outline, 0.5), 1000))
        for levels in (FINE_LEVELS, COARSE_LEVELS):
            wanted = '["boundary"="administrative"]["name"]' + _any_of("admin_level", *levels)
            query = _with_nodes([f"{kind}{wanted}{_inside(part)}" for part in parts for kind in ("relation", "way")])
            if found := districts_of_place(self._servers.overpass(query, borders_in_reply), place.outline, levels):
                return found
        return None

    def streets(self, place: Place, depot: LatLon | None) -> MapData:
        """Every street, cycle path and house number of the place, and the through roads of its surroundings."""
        near = list(tiles(around(place.outline, STREETS_MARGIN_KM, depot), TILE_KM))
        far = tiles(around(with_links(place.outline, depot), ROADS_MARGIN_KM), 2 * TILE_KM)
        queries = [
            *(("streets", _ways(_ALL_STREETS, tile)) for tile in near),
            *(("through roads", _ways(_THROUGH_ROADS, tile)) for tile in far),
            *(("house numbers", _houses(tile)) for tile in near),
        ]
        data = MapData()
        for done, (what, query) in enumerate(queries):
            step = f"Downloading the {what} of {place.name}, request {done + 1} of {len(queries)}"
            self._begin(0.15 + 0.45 * done / len(queries), step)
            self._servers.overpass(query, data.add_elements)
        return data

    def _begin(self, share: float, step: str) -> None:
        self._share, self._step = share, step
        self._report(share, step)


def check_size(place: Place, depot: LatLon | None) -> None:
    km2 = area_km2(around(place.outline, STREETS_MARGIN_KM))
    km2 += 2 * ROADS_MARGIN_KM * length_km(depot_link(place.outline, depot)) if depot else 0
    if km2 > LARGEST_PLACE_KM2:
        raise InputError(
            f"With the way to the depot, {place.name} spans {km2:,.0f} km², too much to download (the limit is "
            f"{LARGEST_PLACE_KM2:,}). Name a city rather than a region, and check the depot's coordinates."
        )


def _ways(filters: list[str], tile: shapely.Polygon) -> str:
    return _with_nodes([f"way{wanted}{_inside(tile)}" for wanted in filters])


def _houses(tile: shapely.Polygon) -> str:
    wanted = f'["addr:housenumber"]{_inside(tile)}'
    streets = f"relation{_any_of('type', *STREET_RELATIONS)}{_inside(tile)};out;"
    lines = _with_nodes([f'way["addr:interpolation"]{_inside(tile)}'])
    return f"node{wanted};out;(way{wanted};relation{wanted};);out tags center;{streets}{lines}"


def _with_nodes(statements: list[str]) -> str:
    return f"({';'.join(statements)};);(._;>;);out;"


def _inside(tile: shapely.Polygon) -> str:
    corners = " ".join(f"{lat:.6f} {lon:.6f}" for lon, lat in tile.exterior.coords)
    return f"(poly:'{corners}')"
