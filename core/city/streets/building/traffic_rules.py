"""What OpenStreetMap's tags allow a delivery truck and a cargo bike."""

import re
from collections.abc import Callable, Sequence
from enum import IntEnum
from typing import NamedTuple

from core.city.streets.building.road_speeds import bike_kmh, truck_kmh
from core.city.streets.building.size_limits import (
    BIKE_SIZE,
    HEAVY_TONNES,
    TRUCK_SIZE,
    Size,
    Tags,
    access_by_size,
    fits,
    signs_against,
    spares_deliveries,
)

MOTORWAYS = ("motorway", "motorway_link")
MAIN_ROADS = tuple(f"{road}{link}" for road in ("trunk", "primary", "secondary", "tertiary") for link in ("", "_link"))
LOCAL_STREETS = ("residential", "living_street", "unclassified", "road", "service")
PATHS = ("cycleway", "path", "track")
FOOTWAYS = ("footway", "pedestrian", "bridleway")
"""Open only to the vehicles that a sign names."""
MINOR_SERVICES = ("driveway", "parking_aisle", "drive-through", "emergency_access", "private")

_SIDES = ("forward", "backward")
_TRUCK_KEYS = ("hgv", "goods", "motorcar", "motor_vehicle", "vehicle", "access")
_BIKE_KEYS = ("cargo_bike", "bicycle", "vehicle", "access")
_GRANTED = {"yes", "designated", "official", "permissive"}
# Roads with a compulsory cycle track stay open to bikes: the track runs beside them, and many extracts lack it.
_OPEN = _GRANTED | {"use_sidepath", "optional_sidepath", "discouraged", "unknown", "public"}
_LOCAL = {"destination", "delivery", "customers"}
_OWN_LIMITS = {"hgv", "goods", "cargo_bike", "bicycle"}
"""A limit may be for one of these alone, as in `maxweightrating:goods`."""
_LIGHT = {"goods", "motorcar"}
"""What bars these bars a heavy truck too, but what admits them does not admit it."""
_EXCEPTION = re.compile(r"(?:^|;) *(?!no\b|private)\w+ *@[ (]*(?:\w+; *)?(?:destination|delivery)\b(?! *AND)")
_DIRECTIONS = {"yes": 1, "true": 1, "1": 1, "-1": -1, "reverse": -1, "no": 0, "false": 0, "0": 0}

_GATES = {"gate", "lift_gate", "swing_gate", "sliding_gate", "sliding_beam", "bump_gate", "hampshire_gate"}
_OPENINGS = _GATES | {"no", "entrance", "arch", "sally_port", "cattle_grid", "toll_booth", "border_control"}
_POSTS = {"bollard", "block", "jersey_barrier", "cycle_barrier", "bus_trap", "sump_buster", "planter"}
_STILES = {"stile", "turnstile", "full-height_turnstile", "kissing_gate", "horse_stile", "motorcycle_barrier"}


class Access(IntEnum):
    """The least is the strictest."""

    CLOSED = 0
    LOCAL = 1
    """Only on the way to or from a stop there."""
    OPEN = 2


class Passage(NamedTuple):
    """How a vehicle may use a way."""

    direction: int
    """1 along its nodes only, -1 against them only, 0 both."""
    stoppable: bool
    local: bool
    kmh: float


def truck_passage(tags: Tags, size: Size = TRUCK_SIZE) -> Passage | None:
    highway, keys = tags.get("highway"), _truck_keys(size)
    if highway in (*MOTORWAYS, *MAIN_ROADS, *LOCAL_STREETS):
        access = [_access(tags, keys, Access.OPEN, side) for side in _SIDES]
    elif highway == "pedestrian":
        access = [_access(tags, keys[:-1], _for_deliveries(tags, "access"), side) for side in _SIDES]
    else:
        return None
    if tags.get("oneway") == "reversible":
        return None
    access = _one_way(access, tags, keys[:-1], _direction(tags))
    return _passage(tags, access, size, keys, truck_kmh)


def bike_passage(tags: Tags, size: Size = BIKE_SIZE) -> Passage | None:
    highway = tags.get("highway")
    if highway in (*MAIN_ROADS, *LOCAL_STREETS, *PATHS) and tags.get("motorroad") != "yes":
        access = [_access(tags, _BIKE_KEYS, Access.OPEN, side) for side in _SIDES]
    elif highway in FOOTWAYS:
        unsigned = _for_deliveries(tags, "vehicle", "access") if highway == "pedestrian" else Access.CLOSED
        access = [_access(tags, _BIKE_KEYS[:2], unsigned, side) for side in _SIDES]
    else:
        return None
    lanes = (tags.get(f"cycleway{side}", "") for side in ("", ":left", ":right", ":both"))
    contraflow = any(lane.startswith("opposite") for lane in lanes) or any(
        tags.get(f"cycleway:{side}:oneway") in ("-1", "no") for side in ("left", "right")
    )
    modes = _BIKE_KEYS[:2] if contraflow else _BIKE_KEYS[:-1]
    access = _one_way(access, tags, modes, 0 if contraflow else _direction(tags))
    return _passage(tags, access, size, _BIKE_KEYS, bike_kmh)


def strictest(passages: Sequence[Passage | None]) -> Passage | None:
    """For a stretch that consists of all of these."""
    known = [passage for passage in passages if passage]
    directions = {passage.direction for passage in known} - {0}
    if len(known) < len(passages) or len(directions) > 1:
        return None
    _, stoppable, local, kmh = zip(*known, strict=True)
    return Passage(sum(directions), all(stoppable), any(local), min(kmh))


def truck_at_barrier(tags: Tags, size: Size = TRUCK_SIZE) -> Access:
    kinds, keys = _barrier_kinds(tags), _truck_keys(size)
    passable = set(_OPENINGS)
    if "maxheight" in tags or "maxheight:physical" in tags:
        passable.add("height_restrictor")
    if tags.get("kerb") in ("lowered", "flush", "no") or tags.get("highway") == "crossing":
        passable.add("kerb")
    if kinds & (_POSTS | _STILES):  # access=yes on these means those who fit
        access = _access(tags, keys[:-1], _for_deliveries(tags, "access"))
    else:
        access = _access(tags, keys, Access.OPEN if kinds <= passable else Access.CLOSED)
    return _at_barrier(tags, access, size, keys)


def bike_at_barrier(tags: Tags, size: Size = BIKE_SIZE) -> Access:
    kinds = _barrier_kinds(tags)
    passable = _OPENINGS | _POSTS | {"height_restrictor"} | (set() if tags.get("kerb") == "raised" else {"kerb"})
    if kinds & _STILES:  # bicycle=yes here means a bike that one can lift or turn on end
        access = _access(tags, _BIKE_KEYS[:1], Access.CLOSED)
    elif kinds <= _POSTS:  # a post tagged access=no means cars; only a gate shuts out bikes that way
        access = _access(tags, _BIKE_KEYS[:2], Access.OPEN)
    else:
        access = _access(tags, _BIKE_KEYS, Access.OPEN if kinds <= passable else Access.CLOSED)
    return _at_barrier(tags, access, size, _BIKE_KEYS)


def is_residential(tags: Tags) -> bool:
    return tags.get("highway") in ("residential", "living_street")


def _truck_keys(size: Size) -> Sequence[str]:
    return _TRUCK_KEYS if size.weight > HEAVY_TONNES else _TRUCK_KEYS[1:]


def _access(tags: Tags, keys: Sequence[str], default: Access, side: str = "") -> Access:
    """The most specific key that is present decides, with the exceptions for deliveries that it or a closer one has."""
    least, most = Access.CLOSED, Access.OPEN
    for key in keys:
        only_bars = key in _LIGHT and keys[0] == "hgv"
        spared = _EXCEPTION.search(tags.get(f"{key}:{side}:conditional") or tags.get(f"{key}:conditional", ""))
        least = max(least, min(most, Access.LOCAL)) if spared and not only_bars else least
        if text := tags.get(f"{key}:{side}") or tags.get(key):
            values = {value.strip() for value in text.split(";")}
            own = Access.OPEN if values & _OPEN else Access.LOCAL if values & _LOCAL or spared else Access.CLOSED
            most = min(most, own)
            if not only_bars:
                return max(least, most)
    return max(least, min(most, default))


def _for_deliveries(tags: Tags, *keys: str) -> Access:
    """Where vehicles are not expected, a general tag admits them only if it speaks of deliveries."""
    return Access.LOCAL if _access(tags, keys, Access.CLOSED) == Access.LOCAL else Access.CLOSED


def _one_way(access: list[Access], tags: Tags, modes: Sequence[str], direction: int) -> list[Access]:
    """Closes the side against a one-way rule, unless a tag such as `bicycle:backward=yes` opens it."""
    stated = (_DIRECTIONS.get(tags.get(f"oneway:{mode}", "")) for mode in modes)
    if direction := next((own for own in stated if own is not None), direction):
        against = int(direction > 0)
        if not any(tags.get(f"{mode}:{_SIDES[against]}") in _GRANTED for mode in modes):
            access[against] = Access.CLOSED
    return access


def _passage(
    tags: Tags, access: Sequence[Access], size: Size, keys: Sequence[str], kmh: Callable[[Tags, str], float]
) -> Passage | None:
    if tags.get("area") == "yes" or tags.get("service") in MINOR_SERVICES or tags.get("smoothness") == "impassable":
        return None
    limited = (own and min(own, _by_size(tags, size, keys, side)) for own, side in zip(access, _SIDES, strict=True))
    if not (sides := {side: own for side, own in zip(_SIDES, limited, strict=True) if own}):
        return None
    direction = ("forward" in sides) - ("backward" in sides)
    there_and_back = len(sides) / sum(1 / kmh(tags, side) for side in sides)
    return Passage(direction, _stoppable(tags), Access.LOCAL in sides.values(), there_and_back)


def _by_size(tags: Tags, size: Size, keys: Sequence[str], side: str) -> Access:
    if not fits(size, tags):
        return Access.CLOSED
    signs = signs_against(size, tags, [key for key in keys if key in _OWN_LIMITS], side)
    limits = [Access.LOCAL if spares_deliveries(tags, key) else Access.CLOSED for key in signs]
    for key in keys:
        if rule := tags.get(f"{key}:{side}:conditional") or tags.get(f"{key}:conditional"):
            barred = Access.LOCAL if any(word in rule for word in _LOCAL) else Access.CLOSED
            limits += [barred for value in access_by_size(size, rule) if value not in _OPEN]
    return min(limits, default=Access.OPEN)


def _barrier_kinds(tags: Tags) -> set[str]:
    return {kind.strip() for kind in tags["barrier"].split(";")}


def _at_barrier(tags: Tags, access: Access, size: Size, keys: Sequence[str]) -> Access:
    # A locked bollard is one that cannot be taken out, which matters only to those who cannot pass between.
    if tags.get("locked") == "yes" and not ("bicycle" in keys and _barrier_kinds(tags) <= _POSTS):
        return Access.CLOSED
    return min(access, _by_size(tags, size, keys, "forward"))


def _direction(tags: Tags) -> int:
    implied = tags.get("highway") == "motorway" or tags.get("junction") in ("roundabout", "circular")
    return _DIRECTIONS.get(tags.get("oneway", "").lower(), int(implied))


def _stoppable(tags: Tags) -> bool:
    fast = tags.get("highway") in (*MOTORWAYS, "trunk_link") or "yes" in (tags.get("motorroad"), tags.get("expressway"))
    return not fast and tags.get("tunnel", "no") == "no"
