"""Builds the street file from downloads or local files. The old file stays until the new one is complete."""

import contextlib
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np
import shapely

from core.city.addresses.house_numbers import HouseNumbers
from core.city.districts.district_files import districts_from, read_districts
from core.city.districts.outlines import Districts, schematic_districts
from core.city.geometry import flat_scale, metres_between
from core.city.streets.building.doors import find_addresses
from core.city.streets.building.network_builder import build_networks
from core.city.streets.building.osm_files import SAME_PLACE, WORLD, read_map
from core.city.streets.building.ways import MapData
from core.city.streets.network import UNITS_PER_METRE, Network
from core.city.streets.routing.on_streets import REACH_METRES
from core.city.streets.street_data import Streets, street_file, streets_from_bytes, streets_to_bytes
from core.files.storage import write_whole
from core.model.errors import InputError
from core.model.metric import Floats
from core.model.settings.tables import MainDepot

Report = Callable[[float, str], None]
"""Gets the share done and what is under way. It may raise to end the build."""
LatLon = tuple[float, float]

MUNICH = "Munich, Bavaria, Germany"
MUNICH_DEPOT = MainDepot().lat, MainDepot().lon
STREETS_MARGIN_KM = 1.5
ROADS_MARGIN_KM = 10
EXTRACT_MARGIN_KM = 30
LARGEST_PLACE_KM2 = 5_000


def build_streets(
    place: str | None = None,
    osm: Path | None = None,
    districts: Path | None = None,
    depot: LatLon | None = None,
    report: Report = lambda share, step: None,
) -> Streets:
    """Downloads only if `osm` is not given. Raises InputError, and then has changed nothing."""
    place = (place or "").strip()
    outlines = read_districts(districts) if districts else None
    if osm:
        report(0.05, f"Reading {osm.name}")
        data = read_map(osm, _around(outlines.area, depot, EXTRACT_MARGIN_KM).bounds if outlines else WORLD)
    else:
        outlines, data = _download(place or MUNICH, outlines, depot, report)
    source = districts or osm
    streets = assemble_streets(data, outlines, place, source.name.split(".")[0] if source else "", depot, report)
    report(0.95, "Saving")
    return install_streets(streets_to_bytes(streets))


def read_depot(text: str) -> LatLon | None:
    """Coordinates as a map service copies them; None for a blank."""
    if not text.strip():
        return None
    with contextlib.suppress(ValueError):
        lat, lon = map(float, text.replace(",", " ").split())
        if abs(lat) <= 90 and abs(lon) <= 180:
            return lat, lon
    raise InputError(f"The depot {text!r} is not a latitude and a longitude. Write degrees, like 48.163,11.737.")


def install_streets(data: bytes) -> Streets:
    """Make a finished street file the one in use."""
    streets = streets_from_bytes(data)
    try:
        write_whole(street_file(), data)
    except OSError as error:
        raise InputError(
            f"The streets cannot be saved in {street_file().parent}: {error.strerror}. "
            "Free some space, or set MICROHUB_HOME to a folder you can write to."
        ) from None
    return streets


def assemble_streets(
    data: MapData, districts: Districts | None, place: str, fallback_name: str, depot: LatLon | None, report: Report
) -> Streets:
    report(0.6, "Building the truck and bike networks")
    truck, bike = build_networks(data)
    extent = shapely.multipoints(truck.points).convex_hull
    in_munich = _is_munich(districts.area if districts else extent)
    name = place.split(",")[0].strip() or ("Munich" if in_munich else fallback_name)
    if districts is None:
        districts = schematic_districts() if in_munich else _one_district(name, _around(extent, None, 0.1))

    report(0.85, "Finding addresses along the streets")
    addresses = find_addresses(data, truck, bike, districts)
    if not any(map(len, addresses.values())):
        raise InputError(f"No street for both trucks and bikes lies in the districts. {SAME_PLACE}")
    if depot and not _reaches(truck, depot):
        raise InputError(
            f"No street for trucks is within {REACH_METRES:,} m of the depot at {depot[0]}, {depot[1]}. "
            "Give latitude first, and use a map that covers the depot."
        )
    if depot is None and in_munich and _reaches(truck, MUNICH_DEPOT):
        depot = MUNICH_DEPOT
    street_names = (way.tags.get("name", "") for way in data.ways.values())
    houses = HouseNumbers.from_tags(data.house_numbers.values(), street_names)
    return Streets(name, depot or _edge_of_town(addresses), districts, addresses, truck, bike, houses)


def _download(
    place: str, districts: Districts | None, depot: LatLon | None, report: Report
) -> tuple[Districts, MapData]:
    from core.city.streets.building.download import Downloader  # osmnx takes seconds to import

    step = 0.02, "Finding the place"
    downloader = Downloader(lambda megabytes: report(step[0], f"{step[1]} ({megabytes:.1f} MB so far)"))
    report(*step)
    outline = districts.area if districts else downloader.outline(place)
    if depot is None and _is_munich(outline):
        depot = MUNICH_DEPOT
    area = _around(outline, depot, STREETS_MARGIN_KM)
    if (km2 := area.area * flat_scale(area.centroid.y).prod() / 1e6) > LARGEST_PLACE_KM2:
        raise InputError(
            f"The place and its depot span {km2:,.0f} km², too much to download (the limit is {LARGEST_PLACE_KM2:,}). "
            "Name a city rather than a region, and check the depot's coordinates."
        )
    if districts is None:
        report(*(step := (0.08, "Downloading districts")))
        districts = downloader.districts(outline) or _stand_in_districts(place, outline)
    report(*(step := (0.2, "Downloading streets")))
    return districts, downloader.streets(area, _around(outline, depot, ROADS_MARGIN_KM))


def _stand_in_districts(place: str, outline: shapely.Geometry) -> Districts:
    munich = schematic_districts()
    same = outline.intersection(munich.area).area > 0.7 * outline.union(munich.area).area
    return munich if same else _one_district(place.split(",")[0], outline)


def _one_district(name: str, outline: shapely.Geometry) -> Districts:
    return districts_from([({"name": name}, outline)], "No district borders are known, so the area counts as one")


def _is_munich(area: shapely.Geometry) -> bool:
    """True for the city, a part of it, or the city with its surroundings."""
    munich = schematic_districts().area
    return area.intersection(munich).area > 0.7 * min(area.area, munich.area)


def _around(area: shapely.Geometry, depot: LatLon | None, km: float) -> shapely.Polygon:
    """A simple convex polygon with this margin about the area and the depot."""
    scale = flat_scale(area.centroid.y) / 1000
    points = np.vstack([shapely.get_coordinates(area), *([depot[::-1]] if depot else [])])
    flat = shapely.multipoints(points * scale).convex_hull.buffer(km).simplify(km / 10)
    return shapely.transform(flat, lambda corners: corners / scale)


def _reaches(truck: Network, depot: LatLon) -> bool:
    return bool(truck.snap(np.array([depot[::-1]])).access[0] <= REACH_METRES * UNITS_PER_METRE)


def _edge_of_town(by_district: Mapping[str, Floats]) -> LatLon:
    """An address further out than nearly all others, yet not in some remote exclave."""
    addresses = np.concatenate(list(by_district.values()))
    away = metres_between(np.median(addresses, axis=0)[None], addresses)
    lon, lat = addresses[np.argsort(away)[int(0.98 * len(away))]].tolist()
    return lat, lon
