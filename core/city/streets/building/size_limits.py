"""The sizes of vehicles, and OpenStreetMap's limits on them."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

Tags = Mapping[str, str]


class Size(NamedTuple):
    """Metres, and tonnes when laden."""

    width: float
    height: float
    length: float
    weight: float


TRUCK_SIZE = Size(width=2.3, height=3.2, length=7.0, weight=7.5)
"""A light box truck."""
BIKE_SIZE = Size(width=1.0, height=2.0, length=2.8, weight=0.4)
"""A three-wheeled cargo bike with its rider."""

HEAVY_TONNES = 3.5
"""Above this weight a goods vehicle is an `hgv`."""

_SIGNS = {"maxwidth": "width", "maxheight": "height", "maxlength": "length"}
_SIGNS |= {"maxweight": "weight", "maxweightrating": "weight"}
_CLEARANCES = {"maxwidth:physical": "width", "width": "width", "opening": "width", "maxheight:physical": "height"}
_UNITS = {"": 1, "m": 1, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "t": 1, "kg": 0.001, "st": 0.9072, "lbs": 0.0004536}
_NUMBER = re.compile(r"(\d+(?:[.,]\d+)?) ?([a-z]*)")
_FEET = re.compile(r"(\d+) ?'(?: ?(\d+) ?\")?")
_FOR_DELIVERIES = re.compile(r"(?:none|no) *@[^@]*\b(?:destination|delivery)\b")
_ABOVE = re.compile(r"(\w+) *@ *\(? *(width|height|length|weight)(?:rating)? *>(=?) *([^;()]+?) *\)? *(?:;|$)")


def fits(size: Size, tags: Tags) -> bool:
    """Whether there is room, whatever the signs say."""
    return not any(_exceeds(size, measure, tags[key]) for key, measure in _CLEARANCES.items() if key in tags)


def signs_against(size: Size, tags: Tags, modes: Sequence[str], side: str) -> list[str]:
    """The keys of the signed limits that the vehicle exceeds. `side` is forward or backward."""
    broken = []
    for sign, measure in _SIGNS.items():
        keys = *(f"{sign}:{mode}{end}" for mode in modes for end in (f":{side}", "")), f"{sign}:{side}", sign
        if (key := next((key for key in keys if key in tags), None)) and _exceeds(size, measure, tags[key]):
            broken.append(key)
    return broken


def access_by_size(size: Size, conditional: str) -> list[str]:
    """The values that hold for the vehicle at all hours, such as the `no` of `no @ (weight>3.5)`."""
    return [
        value
        for value, measure, or_equal, limit in _ABOVE.findall(conditional)
        if _exceeds(size, measure, limit) or (or_equal and _amount(limit) == getattr(size, measure))
    ]


def spares_deliveries(tags: Tags, key: str) -> bool:
    """Whether the limit under this key has an exception, as in "7.5 t, except for access"."""
    return any(
        "none" in (tags.get(f"{sign}:destination"), tags.get(f"{sign}:delivery"))
        or _FOR_DELIVERIES.search(tags.get(f"{sign}:conditional", ""))
        for sign in (key, key.split(":")[0])
    )


def _exceeds(size: Size, measure: str, limit: str) -> bool:
    return any(0 < _amount(value.strip().lower()) < getattr(size, measure) for value in limit.split(";"))


@lru_cache(maxsize=1024)
def _amount(text: str) -> float:
    """In metres or tonnes; 0 for words such as `default` and `none`."""
    if feet := _FEET.fullmatch(text):
        return 0.3048 * int(feet[1]) + 0.0254 * int(feet[2] or 0)
    number = _NUMBER.fullmatch(text)
    return float(number[1].replace(",", ".")) * _UNITS.get(number[2], 0) if number else 0
