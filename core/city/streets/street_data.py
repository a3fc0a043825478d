"""The street file: districts, addresses and both vehicles' networks, as a zip of plain arrays with a JSON header."""

import hashlib
import io
import json
import zipfile
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from core.city.districts.outlines import Districts, schematic_districts
from core.city.streets.network import Network
from core.model.errors import InputError
from core.model.metric import Floats
from core.util.paths import home

FORMAT = 1
CREDIT = "© OpenStreetMap contributors"
REBUILD = "Build streets on the Streets page or with `microhub streets build`."
_STEPS_PER_DEGREE = 1_000_000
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
        }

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
        "depot": streets.depot,
        "districts": streets.districts.to_geojson(),
    }
    arrays: dict[str, Any] = {"header": np.frombuffer(json.dumps(header).encode(), np.uint8)}
    for index, name in enumerate(streets.districts.names):
        arrays[f"addresses_{index}"] = _pack(streets.addresses[name])
    for vehicle, network in (("truck", streets.truck), ("bike", streets.bike)):
        arrays |= {f"{vehicle}_{part.name}": getattr(network, part.name) for part in fields(Network)}
        arrays[f"{vehicle}_points"] = _pack(network.points)
    file = io.BytesIO()
    np.savez_compressed(file, **arrays)
    return file.getvalue()


@lru_cache(maxsize=1)
def streets_from_bytes(data: bytes) -> Streets:
    try:
        with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
            header = json.loads(arrays["header"].tobytes())
            if header["format"] == FORMAT:
                return _streets(header, arrays, data)
    except (*_DAMAGE, shapely.errors.ShapelyError):
        raise InputError(f"The street file is damaged, or is not a street file. {REBUILD}") from None
    raise InputError(f"The street file has format {header['format']}, and this version reads {FORMAT}. {REBUILD}")


def _streets(header: Mapping[str, Any], arrays: Mapping[str, Any], data: bytes) -> Streets:
    districts = Districts.from_geojson(header["districts"])
    addresses = {name: _unpack(arrays[f"addresses_{index}"]) for index, name in enumerate(districts.names)}
    truck, bike = _network(arrays, "truck"), _network(arrays, "bike")
    lat, lon = header["depot"]
    key = hashlib.sha256(data).hexdigest()[:16]
    return Streets(header["place"], (lat, lon), districts, addresses, truck, bike, key, data)


def _network(arrays: Mapping[str, Any], vehicle: str) -> Network:
    parts = {part.name: arrays[f"{vehicle}_{part.name}"] for part in fields(Network)}
    parts["points"] = _unpack(parts["points"])
    network = Network(**parts)
    # The compiled search checks no bounds.
    sizes = {len(parts[name]) for name in ("tail", "head", "two_way", "stoppable")} | {len(network.first_point) - 1}
    if (
        len(sizes) > 1
        or network.first_point[-1] != len(network.points)
        or min(network.tail.min(), network.head.min()) < 0
    ):
        raise ValueError("the arrays do not fit together")
    return network


def _pack(points: Floats) -> np.ndarray:
    """Steps from point to point are small whole numbers, which compress well."""
    return np.diff(np.round(points * _STEPS_PER_DEGREE), axis=0, prepend=0).astype(np.int32)


def _unpack(steps: np.ndarray) -> Floats:
    return np.cumsum(steps, axis=0, dtype=np.int64) / _STEPS_PER_DEGREE
