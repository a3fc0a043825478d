"""The houses of one street in one place, and where a number lies among them."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from core.city.addresses.parsing import Number, house_readings, number_key, numbers_in

ONE_PLACE_METRES = 200
"""A site's entrances and shops repeat its number. Further apart than this, they are different answers."""
WIDEST_GAP_METRES = 300
"""Between neighbours further apart than this, a position would be a guess."""


class House(NamedTuple):
    row: int
    """Its place in the arrays."""
    label: str
    xy: tuple[float, float]
    """In metres."""
    postcode: str
    town: str
    """Both are keys, and may come from a neighbour."""
    street_number: str = ""
    """Of a Czech or Slovak `700/32`, the half that runs along the street, where the map states it."""
    on_a_line: bool = False
    """The map only implies it, by a line between two numbers."""


class Spot(NamedTuple):
    xy: tuple[float, float]
    house: House
    """The mapped house that is there, or nearest."""
    interpolated: str = ""
    """Such as `between 10 and 14`; blank for a mapped number."""


class Stretch:
    def __init__(self, street: str, houses: Sequence[House]) -> None:
        self.street, self.houses = street, houses
        self._labelled: dict[str, list[House]] = defaultdict(list)
        self._covering: dict[Number, list[House]] = defaultdict(list)
        self._by_value: dict[int, list[tuple[Number, House]]] = defaultdict(list)
        self._registered: dict[str, list[House]] = defaultdict(list)
        """Houses with two numbers, by the one that does not run along the street."""
        halves = [number_key(house.label).partition("/")[::2] for house in houses]
        doubled = [first.isdigit() and second[:1].isdigit() for first, second in halves]
        twice_numbered = sum(int(first) > 100 for (first, _), two in zip(halves, doubled, strict=True) if two)
        for house, (first, second), two in sorted(zip(houses, halves, doubled, strict=True), key=_lines_last):
            if house.on_a_line and Number(int(house.label)) in self._covering:
                continue
            own = house.street_number or (second if two and 2 * twice_numbered >= len(houses) else house.label)
            self._labelled[number_key(house.label)].append(house)
            if two and own != house.label:
                self._registered[first].append(house)
            for number in numbers_in(own):
                self._covering[number].append(house)
                self._by_value[number.value].append((number, house))

    def spots(self, label: str, number_first: bool = False) -> list[tuple[str, Spot]]:
        """Each place that the number may mean, with that reading of it. None if it cannot be placed."""
        if houses := self._labelled.get(number_key(label)):
            return [(label, spot) for spot in _places(houses)]
        found = [(own, spot) for own in house_readings(label, number_first) for spot in self._spots(own)]
        if found and not number_first and not found[0][1].interpolated:  # Of 12/14, the 12 is right either way.
            return [entry for entry in found if entry[0] == found[0][0]]
        mapped = [entry for entry in found if not entry[1].interpolated]
        return list({spot: (own, spot) for own, spot in reversed((number_first and mapped) or found)}.values())[::-1]

    def _spots(self, label: str) -> list[Spot]:
        numbers, registered = numbers_in(label), _places(self._registered.get(number_key(label), []))
        for number in numbers:
            if houses := self._labelled.get(number_key(str(number))) or self._covering.get(number):
                return _places(houses) + ([] if houses[0].street_number else registered)
        between = self._interpolate(numbers[0]) if numbers and numbers[0].value else []
        return between + [spot._replace(interpolated=f"at {spot.house.label}") for spot in registered]

    def nearest(self, label: str) -> list[House]:
        """The mapped houses next below and above a number."""
        wanted = next(iter(numbers_in(label)), Number(0)).value
        values = self._around(wanted, self._by_value)
        return [self._by_value[value][0][1] for value in values if value is not None] or [self.houses[0]]

    def _interpolate(self, number: Number) -> list[Spot]:
        if siblings := self._by_value.get(number.value):
            closest = min((n for n, _ in siblings), key=lambda n: abs(_rank(n) - _rank(number)))
            return [spot._replace(interpolated=f"at {closest}") for spot in _places(self._covering[closest])]
        side = [value for value in self._by_value if value % 2 == number.value % 2]
        if spot := self._between(number.value, *self._around(number.value, side)):
            return [spot]
        for value in (number.value - 2, number.value + 2):
            if value in self._by_value:  # The next door at the end of a row.
                spots = _places([house for _, house in self._by_value[value]])
                return [spot._replace(interpolated=f"beside {value}") for spot in spots]
        below, above = self._around(number.value, self._by_value)
        opposite = (
            self._between(number.value, below, above)
            if (below, above) == (number.value - 1, number.value + 1)
            else None
        )
        return [opposite] if opposite else []

    def _between(self, value: int, low: int | None, high: int | None) -> Spot | None:
        if low is None or high is None:
            return None
        pairs = ((first, second) for _, first in self._by_value[low] for _, second in self._by_value[high])
        first, second = min(pairs, key=lambda pair: math.dist(pair[0].xy, pair[1].xy))
        if math.dist(first.xy, second.xy) > WIDEST_GAP_METRES:
            return None
        share = (value - low) / (high - low)
        x, y = (a + share * (b - a) for a, b in zip(first.xy, second.xy, strict=True))
        return Spot((x, y), first if share <= 0.5 else second, f"between {low} and {high}")

    @staticmethod
    def _around(value: int, values: Iterable[int]) -> tuple[int | None, int | None]:
        listed = list(values)
        return max((v for v in listed if v <= value), default=None), min((v for v in listed if v > value), default=None)


def _lines_last(entry: tuple[House, object, bool]) -> bool:
    return entry[0].on_a_line


def _rank(number: Number) -> int:
    return ord(number.suffix[-1]) if number.suffix else ord("a") - 1


def _places(houses: Sequence[House]) -> list[Spot]:
    """Of each group of houses that stand together, the most central."""
    groups: list[list[House]] = []
    for house in houses:
        if group := next((g for g in groups if math.dist(g[0].xy, house.xy) <= ONE_PLACE_METRES), None):
            group.append(house)
        else:
            groups.append([house])
    central = (min(group, key=lambda a: sum(math.dist(a.xy, b.xy) for b in group)) for group in groups)
    return [Spot(house.xy, house, "along a mapped line" * house.on_a_line) for house in central]
