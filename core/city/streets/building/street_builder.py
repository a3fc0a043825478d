"""Builds the street file from downloads or local files. The old file stays until the new one is complete."""

import contextlib
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from core.city.addresses.house_numbers import HouseNumbers
from core.city.districts.borders import districts_of_extract
from core.city.districts.district_files import districts_from, read_districts
from core.city.districts.outlines import Districts, schematic_districts
from core.city.geometry import metres_between
from core.city.streets.building.areas import LatLon, around
from core.city.streets.building.doors import find_addresses
from core.city.streets.building.download import Downloader, check_size
from core.city.streets.building.network_builder import build_networks
from core.city.streets.building.osm_files import SAME_PLACE, WORLD, read_map
from core.city.streets.building.places import Place
from core.city.streets.building.servers import forget_replies
from core.city.streets.building.stored_ways import pack_ways
from core.city.streets.building.traffic_rules import is_residential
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

MUNICH = "Munich, Bavaria, Germany"
MUNICH_DEPOT = MainDepot().lat, MainDepot().lon
EXTRACT_MARGIN_KM = 30


def build_streets(
    place: str | None = None,
    osm: Path | None = None,
    districts: Path | None = None,
    depot: LatLon | None = None,
    report: Report = lambda share, step: None,
) -> Streets:
    """Downloads only if `osm` is not given. Raises InputError, and then has changed nothing."""
    place, found = (place or "").strip(), ""
    outlines = read_districts(districts) if districts else None
    if osm:
        report(0.05, f"Reading {osm.name}")
        data = read_map(osm, around(outlines.area, EXTRACT_MARGIN_KM, depot).bounds if outlines else WORLD)
    else:
        found, outlines, data = _download(place or MUNICH, outlines, depot, report)
    source = districts or osm
    streets = assemble_streets(data, outlines, place, source.name.split(".")[0] if source else "", depot, report)
    report(0.95, "Saving")
    streets = install_streets(streets_to_bytes(replace(streets, found=found)))
    if not osm:
        forget_replies()
    return streets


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
    if districts is None and data.borders:
        districts = districts_of_extract(data.borders, _built_up(data, truck), place or "Munich" * _is_munich(extent))
    in_munich = _is_munich(districts.area if districts else extent)
    name = place.split(",")[0].strip() or ("Munich" if in_munich else fallback_name)
    if districts is None:
        districts = schematic_districts() if in_munich else _one_district(name, around(extent, 0.1))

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
    houses = HouseNumbers.from_tags([*data.houses().values(), *data.numbers_on_lines()], street_names)
    return Streets(name, depot or _edge_of_town(addresses), districts, addresses, truck, bike, houses, pack_ways(data))


def _download(
    name: str, districts: Districts | None, depot: LatLon | None, report: Report
) -> tuple[str, Districts, MapData]:
    """The full name of the place, if one was looked up, its districts and its map."""
    downloader = Downloader(report)
    place = Place("the districts' area", districts.area) if districts else downloader.place(name)
    if depot is None and _is_munich(place.outline):
        depot = MUNICH_DEPOT
    check_size(place, depot)
    found = "" if districts else place.name
    districts = districts or downloader.districts(place) or _stand_in_districts(name, place.outline)
    return found, districts, downloader.streets(place, depot)


def _built_up(data: MapData, truck: Network) -> Floats:
    """Points along residential streets, or along all if there are none."""
    nodes = {node for way in data.ways.values() if is_residential(way.tags) for node in way.nodes} & data.points.keys()
    return np.array([data.points[node] for node in nodes]) if nodes else truck.points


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


def _reaches(truck: Network, depot: LatLon) -> bool:
    return bool(truck.snap(np.array([depot[::-1]])).access[0] <= REACH_METRES * UNITS_PER_METRE)


def _edge_of_town(by_district: Mapping[str, Floats]) -> LatLon:
    """An address further out than nearly all others, yet not in some remote exclave."""
    addresses = np.concatenate(list(by_district.values()))
    away = metres_between(np.median(addresses, axis=0)[None], addresses)
    lon, lat = addresses[np.argsort(away)[int(0.98 * len(away))]].tolist()
    return lat, lon
