"""Free-flow speeds in km/h, from a way's class and its speed limit."""

import math
import re
from functools import lru_cache

from core.city.streets.building.size_limits import Tags

WALKING_KMH = 7
BIKE_TOP_KMH = 25
"""Where a pedelec's motor cuts out."""

_CLASSES = {  # without a known limit, and at most
    "motorway": (90, 90),
    "motorway_link": (60, 60),
    "trunk": (70, 80),
    "trunk_link": (50, 60),
    "primary": (50, 80),
    "secondary": (50, 70),
    "tertiary": (40, 60),
    "primary_link": (40, 50),
    "secondary_link": (40, 50),
    "tertiary_link": (40, 50),
    "unclassified": (40, 50),
    "road": (40, 50),
    "residential": (30, 40),
    "service": (15, 20),
    "living_street": (WALKING_KMH, 20),
    "cycleway": (25, 25),
    "path": (18, 18),
    "track": (18, 18),
}
_NAMED_LIMITS = {"motorway": math.inf, "none": math.inf, "rural": 80, "urban": 50, "bicycle_road": 30}
_NAMED_LIMITS |= {"walk": WALKING_KMH, "living_street": WALKING_KMH}
_LIMIT = re.compile(r"(?:[a-z]{2}(?:-\w+)?:)?(?:(?:zone:?)?(\d+(?:\.\d+)?) ?(mph|km/h|kmh|kph)?|([a-z_]+))")


def truck_kmh(tags: Tags, side: str) -> float:
    """`side` is forward or backward."""
    return _kmh(tags, tags["highway"], "hgv", side)


def bike_kmh(tags: Tags, side: str) -> float:
    shared_path = tags["highway"] not in _CLASSES and tags.get("bicycle") in ("designated", "official")
    return min(_kmh(tags, "path" if shared_path else tags["highway"], "bicycle", side), BIKE_TOP_KMH)


def _kmh(tags: Tags, road_class: str, mode: str, side: str) -> float:
    usual, most = _CLASSES.get(road_class, (WALKING_KMH, WALKING_KMH))
    keys = f"maxspeed:{side}", "maxspeed", "zone:maxspeed", "maxspeed:type", "source:maxspeed"
    general = next((limit for key in keys if key in tags and (limit := _limit(tags[key]))), usual)
    own = _limit(tags.get(f"maxspeed:{mode}:{side}") or tags.get(f"maxspeed:{mode}", ""))
    return min(general, own or most, most)


@lru_cache(maxsize=1024)
def _limit(text: str) -> float:
    """The lowest that the text names, as in `30`, `20 mph` or `DE:urban`; 0 if it names none."""
    found = (_LIMIT.fullmatch(value.strip()) for value in text.lower().split(";"))
    limits = (float(m[1]) * (1.609 if m[2] == "mph" else 1) if m[1] else _NAMED_LIMITS.get(m[3], 0) for m in found if m)
    return min((limit for limit in limits if limit >= 1), default=0)
