"""The house numbers by street, postcode and town."""

import re
from collections import defaultdict

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from core.city.addresses.areas import Areas
from core.city.addresses.house_numbers import HouseNumbers
from core.city.addresses.parsing import place_words, postcode_key
from core.city.addresses.spelling import Names, key, street_forms, street_key
from core.city.addresses.stretches import House, Stretch
from core.city.geometry import flat_scale

APART_METRES = 1000
"""Houses of one name with such a gap between them may be two streets, each with its own numbers."""
_IN_ENGLISH = {
    "muenchen": "munich", "koeln": "cologne", "nuernberg": "nuremberg", "hannover": "hanover", "wien": "vienna",
    "braunschweig": "brunswick", "geneve": "geneva", "praha": "prague", "roma": "rome", "milano": "milan",
}  # fmt: skip
_ADDITION = re.compile(r" (?:am|an|im|in|bei|ob|vor|a\.|i\.|b\.) ?| ?[(/,]")
"""Where the part of a town's name begins that people leave out, as in Frankfurt am Main."""


class Directory:
    """A street's houses are sorted out when it is first asked for, since a table names few of a region's streets."""

    def __init__(self, houses: HouseNumbers) -> None:
        self._houses, texts = houses, houses.texts
        self.scale = flat_scale(float(np.median(houses.points[:, 1])))
        self._metres = houses.points * self.scale
        self.postcodes = Areas(texts, houses.postcode, self._metres, postcode_key)
        towns = {key(texts[text]) for text in np.unique(houses.town)}
        self.towns = Areas(texts, houses.town, self._metres, lambda name: _town_key(name, towns))
        self.town_names = Names({town: _town_forms(town, name) for town, name in self.towns.names.items() if town})

        self._spellings: dict[str, list[int]] = defaultdict(list)
        for text in (*np.unique(houses.street).tolist(), *houses.bare_streets.tolist()):
            self._spellings[street_key(texts[text])].append(text)
        self._spellings.pop("", None)
        forms = {street: street_forms(self.name(street)) | {street} for street in self._spellings}
        self.street_names = Names(forms)
        self._stretches: dict[str, list[Stretch]] = {}

    def name(self, street: str) -> str:
        return max((self._houses.texts[text] for text in self._spellings[street]), key=len)

    def stretches(self, street: str) -> list[Stretch]:
        """None for a street without mapped numbers."""
        if street not in self._stretches:
            rows = np.flatnonzero(np.isin(self._houses.street, self._spellings[street]))
            self._stretches[street] = self._split(rows) if len(rows) else []
        return self._stretches[street]

    def _split(self, rows: np.ndarray) -> list[Stretch]:
        texts, metres = self._houses.texts, self._metres[rows]
        labels = [texts[text] for text in self._houses.number[rows]]
        further = [texts[text] for text in self._houses.street_number[rows]], self._houses.on_a_line[rows].tolist()
        areas = self.postcodes.of(rows), self.towns.of(rows)
        houses = map(
            House._make, zip(rows.tolist(), labels, map(tuple, metres.tolist()), *areas, *further, strict=True)
        )
        groups: dict[tuple[int, str], list[House]] = defaultdict(list)
        for part, house in zip(_connected(metres), houses, strict=True):
            groups[part, house.town].append(house)
        streets = (np.bincount(self._houses.street[[h.row for h in group]]).argmax() for group in groups.values())
        return [Stretch(texts[street], group) for street, group in zip(streets, groups.values(), strict=True)]


def _connected(metres: np.ndarray) -> list[int]:
    if np.hypot(*np.ptp(metres, axis=0)) <= APART_METRES:
        return [0] * len(metres)
    pairs = KDTree(metres).query_pairs(APART_METRES, output_type="ndarray")
    links = coo_array((np.ones(len(pairs), bool), tuple(pairs.T)), shape=(len(metres),) * 2)
    return connected_components(links, directed=False)[1].tolist()


def _town_key(name: str, towns: set[str]) -> str:
    """A quarter, as in Aachen-Brand, belongs to its town."""
    head = key(re.split(r"[-(,]", name)[0])
    return head if head in towns else key(name)


def _town_forms(town: str, name: str) -> set[str]:
    return {town, "".join(place_words(name)), key(_ADDITION.split(name)[0]), _IN_ENGLISH.get(town, town)} - {""}
