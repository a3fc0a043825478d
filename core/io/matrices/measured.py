"""One matrix as a file gives it, and the words by which a file says what it measures."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from core.io.tables.values.units import parse_unit
from core.io.tables.values.vocabulary import mentions, parse_header
from core.model.errors import InputError
from core.model.metric import Floats
from core.model.own_matrix import MAX_POINTS, MEASURES, Measure

SCALES: dict[Measure, dict[str, float]] = {
    "distance": {"km": 1.0, "m": 0.001, "mi": 1.609344},
    "duration": {"min": 1.0, "s": 1 / 60, "h": 60.0},
}
"""Each unit in km or in minutes. The first is assumed."""
WORDS = {
    "distance": "distance distances dist length entfernung distanz strecke länge distancia distanza afstand",
    "duration": "duration durations time times traveltime dauer zeit fahrzeit durée temps tiempo tempo tijd reistijd",
    "km": "kilometer kilometers kilometre kilometres",
    "mi": "mi mile miles meilen",
    "from": "from origin source start von quelle de origine origen desde da van",
    "to": "to destination dest target end nach ziel bis vers à destino hasta destinazione naar",
}
Units = Mapping[Measure, str]


class Waypoint(NamedTuple):
    """Where a router began or ended the legs of the point with this index, and how far that may be from it."""

    at: int
    lon: float
    lat: float
    metres: float


class Measured(NamedTuple):
    measure: Measure
    values: Floats
    """[origin, target] in km or minutes. NaN is missing, and infinity unreachable."""
    origins: Sequence[str] = ()
    targets: Sequence[str] = ()
    """The ids. Without them, both are in the order of the list of points."""
    assumed: bool = False
    """Nothing names the unit."""
    waypoints: Sequence[Waypoint] = ()


def check_count(points: int, name: str) -> None:
    if points > MAX_POINTS:
        raise InputError(f"{name} has more than {MAX_POINTS:,} points, which is the limit. Split the day by area.")


def unit_in(text: str) -> str:
    """The unit that a header or a title names, or blank."""
    header = parse_header(text)
    unit = parse_unit(text) or header.unit
    spelt = (name for name in ("km", "mi") if mentions(f"{text} {header.remark}", WORDS[name]))
    return unit.name if unit and unit.dimension in ("length", "duration") else next(spelt, "")


def measure_in(text: str) -> Measure | None:
    if mentions(text, "speed geschwindigkeit kmh mph") or "km/h" in text:
        return None
    named = [measure for measure in MEASURES if unit_in(text) in SCALES[measure]]
    named = named or [measure for measure in MEASURES if mentions(text, WORDS[measure])]
    return named[0] if len(named) == 1 else None


def unit_of(measure: Measure, texts: Iterable[str], stated: Units) -> str:
    """That of the first text which names one for this measure, or else the stated one. Blank if there is neither."""
    named = (unit for text in texts if (unit := unit_in(text)) and measure_in(text) == measure)
    unit = next(named, "") or unit_in(stated.get(measure, "")) or stated.get(measure, "")
    if unit and unit not in SCALES[measure]:
        raise InputError(f"A matrix cannot give {measure}s in {unit:.40}. Use {' or '.join(SCALES[measure])}.")
    return unit
