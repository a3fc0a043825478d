"""The districts under a map."""

from functools import lru_cache

import shapely

from core.city.districts.outlines import District, Districts
from core.figures import style
from core.figures.maps.map_spec import Bounds, Item, Layer
from core.io.plan.polylines import DECIMALS, Polyline
from core.model.problem import Problem
from core.runs.recorded import districts_of

OUTLINE_TOLERANCE = 1e-4
"""Degrees: about ten metres."""


def district_layers(problem: Problem, bounds: Bounds) -> tuple[list[Layer], list[str]]:
    """The layers and their credit; none for points that lie elsewhere."""
    if not problem.scenario.geographic:
        return [], []
    districts = districts_of(problem)
    if not shapely.intersects([member.outline for member in districts.members], shapely.box(*bounds)).any():
        return [], []
    banned = () if problem.direct.lift_bans else problem.direct.truck_free_districts
    free, others = _items(districts, banned)
    label = "District (schematic)" if districts.schematic else "District"
    layers = [
        Layer(label, "Districts", "area", style.MUTED, 1, others, 0.07),
        Layer("Truck-free district", "Districts", "area", style.GOOD, 1.5, free, 0.18),
    ]
    return layers, [districts.credit.rstrip(".") + "."] if districts.credit else []


def district_rings(district: District) -> list[list[Polyline]]:
    """The rings of each of its polygons."""
    polygons = shapely.get_parts(district.outline.simplify(OUTLINE_TOLERANCE))
    return [[shapely.get_coordinates(r).round(DECIMALS).tolist() for r in shapely.get_rings(p)] for p in polygons]


@lru_cache(maxsize=4)
def _items(districts: Districts, banned: tuple[str, ...]) -> tuple[list[Item], list[Item]]:
    """The truck-free districts' polygons, and the others'."""
    free: list[Item] = []
    others: list[Item] = []
    for district in districts.members:
        lines = [
            district.name,
            f"{district.population:,} residents" if district.population else "",
            "Truck-free" if district.name in banned else "",
            "Schematic outline" if districts.schematic else "",
        ]
        for rings in district_rings(district):
            (free if district.name in banned else others).append(Item(rings, "\n".join(filter(None, lines))))
    return free, others
