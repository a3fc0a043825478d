"""The street file: districts, addresses and both vehicles' networks, as a zip of plain arrays with a JSON header.

Coordinates are (lon, lat) in millionths of a degree, each stored as the step from the one before. Each array that
begins with `truck_` has a twin for bikes.

Since format 1:
    header                          UTF-8 JSON: `format`, `place`, `depot` as (lat, lon), `districts` as GeoJSON, and
                                    since format 2 `found`, the full name of a downloaded place
    addresses_N                     The points that the generator draws from in district N
    truck_points, _first_point      The courses of the links between junctions, and where each starts
    truck_tail, _head               Each link's junctions
    truck_two_way, _stoppable       Its rules

Since format 2:
    truck_local                     Whether the link is only for stops there
    truck_speed                     Its free-flow speed in hundredths of a km/h: the mean of both directions
    truck_cut_off_km, _points       The length of the streets that were cut off, and points along the larger parts
    house_texts                     UTF-8 JSON: a list of texts, the first blank
    house_points                    Each house number's place
    house_street, _number,          Its texts, as indices into that list
        _postcode, _town
    house_bare_streets              The names of streets without a mapped number, as such indices

Since format 3:
    house_street_number             Its `addr:streetnumber`
    house_on_a_line                 Whether only an interpolation line implies it
    way_points, _nodes, _size       The ways: their nodes' places, each way's nodes as steps, and their number
    way_rule, _name, _texts         Each way's tags and name, as indices into JSON that also holds the barriers
"""

import hashlib
import io
import json
import zipfile
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from core.city.addresses.house_numbers import HouseNumbers
from core.city.districts.outlines import Districts, schematic_districts
from core.city.streets.network import CutOff, Network
from core.model.errors import InputError
from core.model.metric import Floats
from core.util.paths import home

FORMAT = 3
CREDIT = "© OpenStreetMap contributors"
REBUILD = "Build streets on the Streets page or with `microhub streets build`."
_STEPS_PER_DEGREE = 1_000_000
_STEPS_PER_KMH = 100
_LINK_ARRAYS = ("tail", "head", "two_way", "stoppable", "local")
_HOUSES, _WAYS = "house_", "way_"
_DAMAGE = (ValueError, LookupError, TypeError, EOFError, OSError, RuntimeError, zipfile.BadZipFile, zlib.error)


@dataclass(frozen=True, eq=False, repr=False)
class Streets:
    place: str
    depot: tuple[float, float]
    """The (lat, lon) of a main depot that the truck network reaches."""
    districts: Districts
    addresses: Mapping[str, Floats]
    """By district, the (lon, lat) along built-up streets from which customers and sites are drawn."""
    truck: Network
    bike: Network
    house_numbers: HouseNumbers | None = None
    """Files of format 1 have none."""
    ways: Mapping[str, np.ndarray] = field(default_factory=dict)
    """What the networks were built from. Files of formats 1 and 2 lack it."""
    found: str = ""
    """The full name of the place that a download found."""
    key: str = ""
    """A digest of the file these streets were read from."""
    data: bytes = field(default=b"")
    """That file's content."""

    def facts(self) -> dict[str, str]:
        """A few figures to show, by label."""
        return {
            "Place": self.place,
            "Districts": f"{len(self.districts.members):,}" + " (schematic)" * self.districts.schematic,
            "Truck streets": f"{self.truck.km:,.0f} km",
            "Bike streets": f"{self.bike.km:,.0f} km",
        } | ({} if self.house_numbers is None else {"House numbers": f"{len(self.house_numbers):,}"})

    def notes(self) -> list[str]:
        """What these streets lack."""
        if self.truck.cut_off is None or self.bike.cut_off is None:
            return [
                f"This street file has format 1: addresses, road speeds and size limits need a new build. {REBUILD}"
            ]
        lost = [
            f"{km:,.1f} km of {vehicle} streets ({km / (km + kept):.0%})".replace("(0%)", "(under 1%)")
            for vehicle, kept, km in (
                ("truck", self.truck.km, self.truck.cut_off.km),
                ("bike", self.bike.km, self.bike.cut_off.km),
            )
            if km >= 0.05
        ]
        note = f"{' and '.join(lost)} are cut off from the rest and left out. Customers there may stay unserved."
        return [note] if lost else []

    def __reduce__(self) -> tuple[Callable[[bytes], "Streets"], tuple[bytes]]:
        """Streets travel to another process as their compact file."""
        return streets_from_bytes, (self.data,)


def street_file() -> Path:
    return home() / "streets.npz"


def load_streets() -> Streets | None:
    """The streets in MICROHUB_HOME, read again only when the file changes. Raises InputError if it is unusable."""
    path = street_file()
    try:
        status = path.stat()
        return _read(path, (status.st_mtime_ns, status.st_size, status.st_ino))
    except (FileNotFoundError, NotADirectoryError):
        return None
    except OSError as error:
        raise InputError(f"The street file cannot be read: {error.strerror}. {REBUILD}") from None


def current_streets() -> Streets | None:
    """Like `load_streets`, but an unusable file counts as none."""
    try:
        return load_streets()
    except InputError:
        return None


def current_districts() -> Districts:
    """The districts that scenarios are generated in and that maps show."""
    streets = current_streets()
    return streets.districts if streets else schematic_districts()


@lru_cache(maxsize=1)
def _read(path: Path, version: tuple[int, ...]) -> Streets:
    return streets_from_bytes(path.read_bytes())


def streets_to_bytes(streets: Streets) -> bytes:
    header = {
        "format": FORMAT,
        "place": streets.place,
        "found": streets.found,
        "depot": streets.depot,
        "districts": streets.districts.to_geojson(),
    }
    arrays: dict[str, Any] = {"header": np.frombuffer(json.dumps(header).encode(), np.uint8)}
    for index, name in enumerate(streets.districts.names):
        arrays[f"addresses_{index}"] = pack_points(streets.addresses[name])
    for vehicle, network in (("truck", streets.truck), ("bike", streets.bike)):
        arrays |= {f"{vehicle}_{name}": array for name, array in _network_arrays(network).items()}
    if streets.house_numbers is not None:
        arrays |= {_HOUSES + name: array for name, array in streets.house_numbers.to_arrays().items()}
    arrays |= {_WAYS + name: array for name, array in streets.ways.items()}
    file = io.BytesIO()
    np.savez_compressed(file, **arrays)
    return file.getvalue()


@lru_cache(maxsize=1)
def streets_from_bytes(data: bytes) -> Streets:
    try:
        with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
            header = json.loads(arrays["header"].tobytes())
            if header["format"] in (1, 2, FORMAT):
                return _streets(header, arrays, data)
    except (*_DAMAGE, shapely.errors.ShapelyError):
        raise InputError(f"The street file is damaged, or is not a street file. {REBUILD}") from None
    raise InputError(f"The street file has format {header['format']}, and this version reads 1 to {FORMAT}. {REBUILD}")


def _streets(header: Mapping[str, Any], arrays: Mapping[str, Any], data: bytes) -> Streets:
    districts = Districts.from_geojson(header["districts"])
    addresses = {name: unpack_points(arrays[f"addresses_{index}"]) for index, name in enumerate(districts.names)}
    truck, bike = (_network(arrays, vehicle, header["format"]) for vehicle in ("truck", "bike"))
    lat, lon = header["depot"]
    key = hashlib.sha256(data).hexdigest()[:16]
    houses, ways = ({n.removeprefix(p): arrays[n] for n in arrays if n.startswith(p)} for p in (_HOUSES, _WAYS))
    numbers, found = HouseNumbers.from_arrays(houses) if houses else None, header.get("found", "")
    return Streets(header["place"], (lat, lon), districts, addresses, truck, bike, numbers, ways, found, key, data)


def _network_arrays(network: Network) -> dict[str, Any]:
    assert network.speed_kmh is not None and network.cut_off is not None, "only a new build is saved"
    return {name: getattr(network, name) for name in ("first_point", *_LINK_ARRAYS)} | {
        "points": pack_points(network.points),
        "speed": np.round(network.speed_kmh * _STEPS_PER_KMH).astype(np.uint16),
        "cut_off_km": np.float64(round(network.cut_off.km, 3)),
        "cut_off_points": pack_points(network.cut_off.points),
    }


def _network(arrays: Mapping[str, Any], vehicle: str, file_format: int) -> Network:
    own = {name.removeprefix(f"{vehicle}_"): arrays[name] for name in arrays if name.startswith(f"{vehicle}_")}
    if file_format == 1:
        own["local"], speed, cut_off = np.zeros(len(own["tail"]), bool), None, None
    else:
        speed = own["speed"] / _STEPS_PER_KMH
        cut_off = CutOff(float(own["cut_off_km"]), unpack_points(own["cut_off_points"]).reshape(-1, 2))
    links = {name: own[name] for name in _LINK_ARRAYS}
    network = Network(unpack_points(own["points"]), own["first_point"], **links, speed_kmh=speed, cut_off=cut_off)
    # The compiled search checks no bounds.
    count = len(network.first_point) - 1
    if (
        any(array.shape != (count,) for array in links.values())
        or (speed is not None and not (speed.shape == (count,) and speed.min() > 0))
        or network.first_point[-1] != len(network.points)
        or min(network.tail.min(), network.head.min()) < 0
    ):
        raise ValueError("the arrays do not fit together")
    return network


def pack_points(points: Floats) -> np.ndarray:
    """Steps from point to point are small whole numbers, which compress well."""
    return np.diff(np.round(points * _STEPS_PER_DEGREE), axis=0, prepend=0).astype(np.int32)


def unpack_points(steps: np.ndarray) -> Floats:
    return np.cumsum(steps, axis=0, dtype=np.int64) / _STEPS_PER_DEGREE
