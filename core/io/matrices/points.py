"""The points that a scenario's matrices must cover: in order, by id, and as requests for a router."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from core.city.build import build_problem, tables
from core.city.days import generated_days
from core.io.tables.sheets import csv_bytes
from core.io.tables.table_file import read_table
from core.model.errors import InputError
from core.model.places import Customer, Site
from core.model.scenario import Scenario
from core.model.settings.fleet import Depot

Point = tuple[float, float]
"""Longitude and latitude, to about a tenth of a metre."""
_VERBOSE_UP_TO = 300
"""Valhalla's verbose reply lets the order of the points be checked, but is five times as large."""


def _loose(id: str) -> str:
    """A spreadsheet turns 007 into 7, and a data frame 7 into 7.0."""
    return re.sub(r"^0*(\d{1,30}?)(?:\.0)?$", r"\1", " ".join(id.casefold().split()))


class Points:
    """`rows` has the point of each place, and `ids` each point once, with an id that stands for no other."""

    def __init__(self, places: Iterable[tuple[Depot | Site | Customer, list[str]]]) -> None:
        """Each place comes with the ids that it goes by, the plainest first."""
        named = [((round(place.lon, 6), round(place.lat, 6)), ids) for place, ids in places]
        self.rows = [point for point, _ in named]
        self._exact, self._loose = defaultdict[str, set[Point]](set), defaultdict[str, set[Point]](set)
        for point, id in ((point, id) for point, ids in named for id in ids):
            self._exact[id].add(point)
            self._loose[_loose(id)].add(point)
        self.ids: dict[Point, str] = {}
        for number, (point, ids) in enumerate(named, 1):
            self.ids.setdefault(point, next((id for id in ids if len(self._exact[id]) == 1), f"point {number}"))
        self._exact |= {id: {point} for point, id in self.ids.items()}

    def find(self, id: str) -> set[Point]:
        return self._exact.get(id) or self._loose.get(_loose(id), set())


def scenario_points(scenario: Scenario) -> Points:
    """The depots, the sites whether open or not, and the customers of all days. An id is unique only in its table."""
    if not scenario.geographic:
        raise InputError("A matrix needs points in degrees, and this scenario lies on a plane.")
    problem = build_problem(scenario.with_changes({"distances.source": "straight"}))
    customers = scenario.customers.rows or [
        replace(row, day=day) for day, own in generated_days(scenario).items() for row in tables(own)[0]
    ]
    return Points(
        [
            *((depot, [depot.id, f"depot {depot.id}"]) for depot in problem.depots),
            *((site, [site.id, f"site {site.id}"]) for site in problem.sites),
            *((row, [row.id, f"customer {row.id}", f"customer {row.id} {row.day}".strip()]) for row in customers),
            *((row, []) for row in scenario.customers.depot_rows),
        ]
    )


def read_points(data: bytes, name: str, scenario: Scenario) -> Points:
    table = read_table("customers", data, name, scenario, columns={"is_depot": ""})
    return Points((row, [row.id] * ("id" in table.columns)) for row in table.checked())


def points_csv(ids: dict[Point, str]) -> bytes:
    return csv_bytes(["id", "lat", "lon"], [(id, lat, lon) for (lon, lat), id in ids.items()], bom=False)


def point_files(scenario: Scenario) -> dict[str, bytes]:
    """The list of points, the end of OSRM's URL for them, and Valhalla's request for a van and for a bike."""
    ids = scenario_points(scenario).ids
    line, places = ";".join(f"{lon:.6f},{lat:.6f}" for lon, lat in ids), [{"lat": y, "lon": x} for x, y in ids]
    request = {"sources": places, "targets": places, "verbose": len(ids) <= _VERBOSE_UP_TO}
    return {
        "points.csv": points_csv(ids),
        "osrm.txt": f"{line}?annotations=duration,distance\n".encode(),
        **{f"valhalla-{way}.json": json.dumps({"costing": way, **request}).encode() for way in ("auto", "bicycle")},
    }
