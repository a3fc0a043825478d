"""What OpenStreetMap's tags allow a delivery truck and a cargo bike."""

from collections.abc import Mapping
from typing import NamedTuple

Tags = Mapping[str, str]

MOTORWAYS = ("motorway", "motorway_link")
MAIN_ROADS = tuple(f"{road}{link}" for road in ("trunk", "primary", "secondary", "tertiary") for link in ("", "_link"))
LOCAL_STREETS = ("residential", "living_street", "unclassified", "road", "service")
PATHS = ("cycleway", "path", "track")
FOOTWAYS = ("footway", "pedestrian", "bridleway")
"""Open only to the vehicles that a sign names."""
MINOR_SERVICES = ("driveway", "parking_aisle", "drive-through", "emergency_access", "private")

_TRUCK_KEYS = ("hgv", "goods", "motorcar", "motor_vehicle", "vehicle", "access")
_BIKE_KEYS = ("bicycle", "vehicle", "access")
# Roads with a compulsory cycle track stay open to bikes: the track runs beside them, and many extracts lack it.
_OPEN = {"yes", "designated", "official", "permissive", "destination", "delivery", "customers", "use_sidepath"}
_OPEN |= {"optional_sidepath", "discouraged", "unknown", "public"}
_POSTS = {"bollard", "block", "jersey_barrier", "cycle_barrier", "bus_trap", "sump_buster", "planter", "chain"}
_STILES = {"stile", "turnstile", "full-height_turnstile", "kissing_gate", "fence", "wall"}
_DIRECTIONS = {"yes": 1, "true": 1, "1": 1, "-1": -1, "reverse": -1, "no": 0, "false": 0, "0": 0}


class Passage(NamedTuple):
    """How a vehicle may use a way."""

    direction: int
    """1 along its nodes only, -1 against them only, 0 both."""
    stoppable: bool


def truck_passage(tags: Tags) -> Passage | None:
    highway = tags.get("highway")
    if highway in (*MOTORWAYS, *MAIN_ROADS, *LOCAL_STREETS):
        allowed = _allows(tags, _TRUCK_KEYS, default=True)
    else:
        allowed = highway == "pedestrian" and _allows(tags, _TRUCK_KEYS[:-1], default=False)
    if not allowed or _is_no_street(tags) or tags.get("oneway") == "reversible":
        return None
    return Passage(_DIRECTIONS.get(tags.get("oneway:hgv", ""), _direction(tags)), _stoppable(tags))


def bike_passage(tags: Tags) -> Passage | None:
    highway = tags.get("highway")
    if highway in (*MAIN_ROADS, *LOCAL_STREETS, *PATHS):
        allowed = _allows(tags, _BIKE_KEYS, default=True) and tags.get("motorroad") != "yes"
    else:
        allowed = highway in FOOTWAYS and _allows(tags, ("bicycle",), default=False)
    if not allowed or _is_no_street(tags):
        return None
    lanes = (tags.get(f"cycleway{side}", "") for side in ("", ":left", ":right", ":both"))
    contraflow = any(lane.startswith("opposite") for lane in lanes) or any(
        tags.get(f"cycleway:{side}:oneway") in ("-1", "no") for side in ("left", "right")
    )
    direction = _DIRECTIONS.get(tags.get("oneway:bicycle", ""), 0 if contraflow else _direction(tags))
    return Passage(direction, _stoppable(tags))


def blocks_truck(barrier: Tags) -> bool:
    return not _allows(barrier, _TRUCK_KEYS, default=barrier.get("barrier") not in _POSTS | _STILES)


def blocks_bike(barrier: Tags) -> bool:
    # A post tagged access=no means cars; only a gate shuts out bikes that way.
    keys = ("bicycle",) if barrier.get("barrier") in _POSTS else _BIKE_KEYS
    return not _allows(barrier, keys, default=barrier.get("barrier") not in _STILES)


def is_residential(tags: Tags) -> bool:
    return tags.get("highway") in ("residential", "living_street")


def _allows(tags: Tags, keys: tuple[str, ...], *, default: bool) -> bool:
    """The most specific key that is present decides."""
    for key in keys:
        if key in tags:
            return not _OPEN.isdisjoint(value.strip() for value in tags[key].split(";"))
    return default


def _is_no_street(tags: Tags) -> bool:
    return tags.get("area") == "yes" or tags.get("service") in MINOR_SERVICES


def _direction(tags: Tags) -> int:
    implied = tags.get("highway") == "motorway" or tags.get("junction") in ("roundabout", "circular")
    return _DIRECTIONS.get(tags.get("oneway", "").lower(), int(implied))


def _stoppable(tags: Tags) -> bool:
    fast = tags.get("highway") in (*MOTORWAYS, "trunk_link") or "yes" in (tags.get("motorroad"), tags.get("expressway"))
    return not fast and tags.get("tunnel", "no") == "no"
