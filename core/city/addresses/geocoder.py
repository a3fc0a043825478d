"""From an address as typed to its position, or else to the reason and the candidates. It never chooses among them."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain, takewhile
from typing import NamedTuple

from core.city.addresses.areas import Fit
from core.city.addresses.directory import Directory
from core.city.addresses.house_numbers import HouseNumbers
from core.city.addresses.matches import CORRECTED, INTERPOLATED, UNCONFIRMED, Answer, Match
from core.city.addresses.parsing import Reading, parts_of, place_words, postcode_key, readings
from core.city.addresses.spelling import key, landmarks
from core.city.addresses.stretches import ONE_PLACE_METRES, House, Spot, Stretch

MOST_CANDIDATES = 5
_LONGEST_TOWN = 5
"""In words."""


class _Area(NamedTuple):
    """What an address says beside its street and number."""

    postcode: str
    towns: Sequence[str]
    """The keys of the towns that it may name."""
    other_words: bool
    """It has words that name no known town: another town, or a remark."""
    other_town: bool
    """Those follow the postcode. Villages share a postcode, and the names of their streets."""


class _Option(NamedTuple):
    stretch: Stretch
    spot: Spot
    number: str
    """Blank if the number could not be placed here, so that the spot is only that of a neighbour."""
    fit: Fit


class Geocoder:
    """Safe to share between threads."""

    def __init__(self, houses: HouseNumbers) -> None:
        self._directory = Directory(houses)
        self._streets = self._directory.street_names

    def find(self, address: str) -> Answer:
        parts = parts_of(address)
        by_part = [found for at in range(len(parts)) if (found := list(readings(parts, at)))]
        doors = [found for found in by_part if not found[0].number_first and place_words(found[0].street)]
        # What starts with a number is mostly a postcode and a town, so it counts only if no other part is a street.
        streets = list(map(self._street, doors)) or list(filter(None, map(self._street, by_part)))[:1]
        if doors and not any(streets):
            streets = self._numbered_first(by_part) or streets
        if len(streets) == 1 and streets[0]:
            streets[:0] = self._before(parts, *streets[0])
        if answers := [self._in_streets(*street) for street in streets if street]:
            if len(answers) == 1 and streets[0]:
                return answers[0]
            # Such as `Nowhere 12, Hof 2`, where Hof is a courtyard but also a street.
            candidates = [match for answer in answers for match in (answer.match, *answer.candidates) if match]
            return Answer(None, "has more than one part that could be the street", tuple(candidates[:MOST_CANDIDATES]))
        bare = [Reading(part, "", (*parts[at + 1 :], *parts[:at])) for at, part in enumerate(parts)]
        if not doors and (street := self._street(bare)):
            return self._in_streets(*street)
        return self._unknown([*(found[0] for found in doors or by_part), *bare[:1]])

    def _numbered_first(self, by_part: Sequence[list[Reading]]) -> list[tuple[Reading, list[str]] | None]:
        """For `32 Mill Road, Leeds LS6 2AB` and `Block 4, 32 Mill Road`, where another part looks like a door."""
        first = [own for at, own in enumerate(by_part) if own[0].number_first and not (at and len(own[0].number) > 3)]
        found = filter(None, map(self._street, first))
        return [street for street in found if not self._directory.town_names.exact(key(street[0].street))]

    def _street(self, options: Sequence[Reading]) -> tuple[Reading, list[str]] | None:
        """The reading that names a known street, and the streets that it may name."""
        for search in (self._streets.exact, self._streets.within_a_slip):
            for reading in chain(options, *map(self._without_town, options)):
                streets, marks = search(key(reading.street)), landmarks(reading.street)
                if streets := [s for s in streets if search == self._streets.exact or self._has(s, marks)]:
                    return reading, streets
        return None

    def _has(self, street: str, marks: list[str]) -> bool:
        """A slip may hide a point of the compass, as in `Nrth`, but never changes one."""
        return not marks or marks == landmarks(self._directory.name(street))

    def _before(self, parts: Sequence[str], door: Reading, own: list[str]) -> Iterator[tuple[Reading, list[str]]]:
        """Other streets, as in `12 Pontstraße, Hof 2` and `Pontstraße, Hof 2`. A hamlet is a town too, so no rival."""
        for at, part in enumerate(takewhile(door.rest.__contains__, parts)):
            for reading in () if postcode_key(part) else (Reading(part, "", door.rest), *readings(parts, at)):
                streets = self._streets.exact(name := key(reading.street))
                if streets and streets != own and not self._directory.town_names.exact(name):
                    yield reading, streets

    def _without_town(self, reading: Reading) -> Iterator[Reading]:
        """For `52062 Aachen Pontstraße 12` and `12 Main Street Leeds`, where no comma sets the town off."""
        parts = reading.street.split()
        for cut in range(1, len(parts)):
            head, tail = " ".join(parts[:cut]), " ".join(parts[cut:])
            for street, place in ((tail, head), (head, tail))[: 1 + reading.number_first]:
                town, names = "".join(place_words(place)), self._directory.town_names
                # A slip counts only beside a postcode, for Haller Markt is not the Markt in Halle.
                search = names.within_a_slip if postcode_key(place) else names.exact
                if search(town) if town else postcode_key(place):
                    yield reading._replace(street=street, rest=(place, *reading.rest))

    def _in_streets(self, reading: Reading, streets: Sequence[str]) -> Answer:
        area, typed = self._area(reading.rest), key(reading.street)
        everywhere = self._options(streets, reading, area)
        options = _likely(everywhere)
        placed = [option for option in options if option.number]
        exact = bool(self._streets.exact(typed))
        if bare := [self._directory.name(street) for street in streets if not self._directory.stretches(street)]:
            return self._doubt(f"{'is' if exact else 'could be'} in {bare[0]}, where no numbers are mapped", placed)
        if len(placed) == 1 and not _rivals(placed[0], options):
            if not (exact and placed[0].spot.interpolated and (twins := self._twins(reading, streets, area))):
                return Answer(self._match(placed[0], corrected=not exact))
            return self._doubt("has a number that is mapped only in a street of nearly the same name", placed + twins)
        if not reading.number:
            return self._doubt("has no house number", options or everywhere)
        if not options:
            others = self._twins(reading, streets, area) + sorted(everywhere, key=lambda option: not option.number)
            return self._doubt("does not fit the postcode or town of that street", others)
        if not placed:
            problem = "has a number that is not mapped, and has no close neighbours that are"
            return self._doubt(problem, self._twins(reading, streets, area) + options)
        return self._doubt("could be in more than one place", placed + [o for o in options if not o.number])

    def _twins(self, reading: Reading, streets: Sequence[str], area: _Area) -> list[_Option]:
        """The same number in other streets that are only a slip away."""
        near, marks = self._streets.within_a_slip(key(reading.street)), landmarks(reading.street)
        others = [street for street in near if street not in streets and self._has(street, marks)]
        return [o for o in self._options(others, reading, area) if o.fit and o.number and not o.spot.interpolated]

    def _unknown(self, options: Sequence[Reading]) -> Answer:
        found: list[_Option] = []
        for whole in options[:2]:
            reading = [whole, *self._without_town(whole)][-1]
            for street in () if found else self._streets.similar(key(reading.street), MOST_CANDIDATES):
                there = self._options([street], reading, self._area(reading.rest))
                found += sorted(there, key=lambda option: (-option.fit, not option.number))[:1]
        return self._doubt("names no known street", found)

    def _area(self, parts: Sequence[str]) -> _Area:
        postcode = next(filter(None, map(postcode_key, parts)), "")
        named, names = list(filter(None, map(place_words, parts))), self._directory.town_names
        # A town starts its part, for Neu-Ulm is not Ulm. Two letters before it end a Dutch postcode.
        starts = [part[skip:] for part in named for skip in range(1 + (len(part[0]) == 2))]
        runs = ["".join(part[:end]) for part in starts for end in range(min(len(part), _LONGEST_TOWN), 0, -1)]
        found = (towns for search in (names.exact, names.within_a_slip) for run in runs if (towns := search(run)))
        towns = next(found, [])
        other_town = not towns and any(postcode_key(part) and place_words(part) for part in parts)
        return _Area(postcode, towns, bool(named) and not towns, other_town)

    def _options(self, streets: Sequence[str], reading: Reading, area: _Area) -> list[_Option]:
        options = []
        for stretch in (stretch for street in streets for stretch in self._directory.stretches(street)):
            spots = stretch.spots(reading.number, reading.number_first) if reading.number else []
            for number, spot in spots or [("", Spot(house.xy, house)) for house in stretch.nearest(reading.number)]:
                options.append(_Option(stretch, spot, number, self._fit(spot.house, area)))
        return options

    def _fit(self, house: House, area: _Area) -> Fit:
        """The postcode and the town must both allow it, and one that confirms it is enough."""
        directory, fits = self._directory, []
        if area.postcode:
            fits.append(directory.postcodes.fit(area.postcode, house.row, house.postcode))
        if area.towns:
            fit = max(directory.towns.fit(town, house.row, house.town) for town in area.towns)
            fits.append(Fit.NO if fit == Fit.BORDER and directory.towns.stated[house.row] else fit)
        elif area.other_words and Fit.YES not in fits:
            fits.append(Fit.NO if house.town else Fit.UNKNOWN)
        elif area.other_town:
            return Fit.UNKNOWN
        if Fit.NO in fits or Fit.BORDER in fits:
            return Fit.NO if Fit.NO in fits else Fit.BORDER
        return max(fits, default=Fit.YES)

    def _match(self, option: _Option, corrected: bool = False) -> Match:
        directory, spot, house = self._directory, option.spot, option.spot.house
        # A neighbour's postcode is a fair test, but no fact to print.
        postcode = directory.postcodes.names[directory.postcodes.stated[house.row]]
        street = f"{option.stretch.street} {option.number if spot.interpolated else house.label}"
        label = ", ".join(filter(None, [street, f"{postcode} {directory.towns.names[house.town]}".strip()]))
        remarks = [f"{INTERPOLATED} {spot.interpolated}"] * bool(spot.interpolated)
        remarks += [CORRECTED] * corrected + [UNCONFIRMED] * (option.fit in (Fit.UNKNOWN, Fit.BORDER))
        lon, lat = (round(float(value), 6) for value in spot.xy / directory.scale)
        return Match(label, lat, lon, tuple(remarks))

    def _doubt(self, problem: str, options: Sequence[_Option]) -> Answer:
        matches = list(dict.fromkeys(self._match(option._replace(fit=Fit.YES)) for option in options))[:MOST_CANDIDATES]
        labels = Counter(match.address for match in matches)
        told_apart = (
            m._replace(address=f"{m.address} (at {m.lat:.4f}, {m.lon:.4f})") if labels[m.address] > 1 else m
            for m in matches
        )
        return Answer(None, problem, tuple(told_apart))


def _likely(options: Sequence[_Option]) -> list[_Option]:
    """Those that fit the postcode and town best, with one for each place."""
    best = max((option.fit for option in options), default=Fit.NO)
    fitting = [o for o in options if o.fit == Fit.YES or (o.fit and best != Fit.YES)]
    kept: list[_Option] = []
    for option in sorted(fitting, key=lambda option: (not option.number, bool(option.spot.interpolated))):
        if not any(_one_place(option, other) for other in kept):
            kept.append(option)
    return kept


def _one_place(option: _Option, other: _Option) -> bool:
    """A street that crosses a border is two stretches, which both answer for the numbers there."""
    same_street = option.stretch is not other.stretch and option.stretch.street == other.stretch.street
    return same_street and math.dist(option.spot.xy, other.spot.xy) <= ONE_PLACE_METRES


def _rivals(placed: _Option, options: Sequence[_Option]) -> bool:
    """Maps are incomplete: that another street, or this one in another town, lacks the number rules neither out."""
    return any(
        (option.stretch.street, option.spot.house.town) != (placed.stretch.street, placed.spot.house.town)
        for option in options
    )
