"""Benchmark instances as scenarios on a plane, where a unit of distance costs one and takes a minute."""

import re
from pathlib import PurePath

from core.files.decoding import decode, read_json
from core.io.benchmarks.instance_rows import PLANE_VEHICLE
from core.io.benchmarks.location_routing_files import read_dat, read_nguyen, read_schneider
from core.io.benchmarks.routing_files import read_routing
from core.io.benchmarks.synchronised_files import read_dellaert
from core.model.errors import InputError
from core.model.scenario import Scenario

INSTANCE_TYPES = ("dat", "txt", "vrp", "vrpspd", "json")

_PLANE = {"demand_unit": "units", "distances.source": "plane"}
_TWO_VEHICLES = {
    "truck.unload_minutes": 0,
    **{f"{vehicle}.{key}": value for vehicle in ("truck", "bike") for key, value in PLANE_VEHICLE.items()},
}
_JSON_INSTANCE = re.compile(r'\A\s*\{\s*"customers"\s*:\s*\[|"(vehicle_capacity|first_level_vehicles)"\s*:')


def read_instance(data: bytes, name: str) -> tuple[Scenario, list[str]]:
    """The content tells the format; only between the files of bare numbers does the extension help."""
    text, notes, suffix = decode(data, name), list[str](), PurePath(name).suffix.lower()
    is_json = suffix == ".json" or text.lstrip().startswith("{")
    document = read_json(data, name) if is_json else None
    try:
        if isinstance(document, dict) and not document.keys().isdisjoint(("satellites", "cdcs")):
            settings = read_dellaert(document, notes)
        elif is_json:
            settings = read_schneider(document, notes)
        elif suffix in (".vrp", ".vrpspd") or re.search(r"_SECTION|^\s*VEHICLE\s*$", text, re.MULTILINE):
            settings = read_routing(text, notes)
        else:
            settings = read_dat(text, notes) if suffix == ".dat" else read_nguyen(text)
        settings = settings if "vehicles" in settings else _TWO_VEHICLES | settings
        scenario = Scenario().with_changes(_PLANE | {"name": PurePath(name).stem[:200]} | settings)
    except InputError as error:
        raise InputError(*(f"{name}: {problem}" for problem in error.problems)) from None
    return scenario, [f"{name}: {note}" for note in notes]


def is_json_instance(data: bytes) -> bool:
    """Tells an instance, even a damaged one, from the plans and maps that also end in .json."""
    return bool(_JSON_INSTANCE.search(data.replace(b"\0", b"").decode("ascii", "ignore")))
