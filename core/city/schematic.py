"""Draws a schematic Munich from each district's area and centre. `python -m core.city.schematic` rewrites the file.

The result is shipped rather than computed at start-up, so that every machine generates from the very same outlines.
"""

import json

import numpy as np
import shapely

from core.city.districts.outlines import SCHEMATIC_FILE, District, Districts, munich_figures
from core.city.geometry import flat_scale
from core.model.metric import Floats

SMOOTHING_KM = 1.5
FAR_KM = 100.0


def draw_schematic() -> Districts:
    """A disc for each district, their union smoothed, then cut into a power diagram fitted to the areas."""
    rows = munich_figures()
    degrees = np.array([[float(row["lon"]), float(row["lat"])] for row in rows])
    areas = np.array([float(row["area_km2"]) for row in rows])
    origin = degrees.mean(axis=0)
    scale = flat_scale(origin[1]) / 1000
    centres = (degrees - origin) * scale
    discs = shapely.union_all(shapely.buffer(shapely.points(centres), np.sqrt(areas / np.pi), quad_segs=16))
    city = discs.buffer(SMOOTHING_KM).buffer(-SMOOTHING_KM).simplify(0.01)
    cells = _fitted_cells(city, centres, areas * city.area / areas.sum())
    outlines = shapely.set_precision(shapely.transform(cells, lambda km: km / scale + origin), 1e-5)
    members = (
        District(row["name"], int(row["population_2024"]), outline) for row, outline in zip(rows, outlines, strict=True)
    )
    return Districts(tuple(members), schematic=True)


def _fitted_cells(city: shapely.Polygon, centres: Floats, areas: Floats) -> list[shapely.Polygon]:
    """A cell grows with its weight, so each weight follows its cell's shortfall in area."""
    weights = np.zeros(len(centres))
    while True:
        cells = [_power_cell(city, centres, weights, index) for index in range(len(centres))]
        shortfall = areas - shapely.area(cells)
        if np.abs(shortfall / areas).max() < 0.002:
            return cells
        weights += 0.3 * shortfall


def _power_cell(city: shapely.Polygon, centres: Floats, weights: Floats, index: int) -> shapely.Polygon:
    """The part of the city where this centre's squared distance less its weight is the smallest."""
    towards = np.delete(centres - centres[index], index, axis=0)
    apart = np.hypot(*towards.T)[:, None]
    lead = np.delete(weights[index] - weights, index)[:, None]
    border = centres[index] + towards * (0.5 + lead / (2 * apart**2))
    back = -FAR_KM * towards / apart
    side = back[:, ::-1] * [1, -1]
    corners = np.stack([border + side, border + side + back, border - side + back, border - side], axis=1)
    return city.intersection(shapely.intersection_all(shapely.polygons(corners)))


if __name__ == "__main__":
    SCHEMATIC_FILE.write_text(json.dumps(draw_schematic().to_geojson(), ensure_ascii=False) + "\n", encoding="utf-8")
