"""Gives rows without coordinates the position of their address, and says how each was found."""

import re
from collections.abc import Mapping
from functools import cache
from typing import Any

from core.city.addresses.geocoder import Geocoder
from core.city.addresses.matches import CORRECTED, FOUND, INTERPOLATED, MATCH, PICKED, UNCONFIRMED, Answer, Match
from core.city.geocoding import loaded_geocoder
from core.io.tables.faults import listed, name_rows
from core.io.tables.formats.grid import Row
from core.io.tables.formats.headers import Layout
from core.io.tables.schema.columns import WORDS
from core.io.tables.values.cells import unprotect
from core.io.tables.values.vocabulary import mentions
from core.model.errors import InputError

Picks = Mapping[str, Match | str]
"""For an address in doubt, the candidate that the user chose, or the address to look up in its place."""

_REMARKS = {
    INTERPOLATED: "a house number that is not mapped was interpolated from its neighbours",
    CORRECTED: "the spelling of the street was corrected",
    UNCONFIRMED: "the map does not confirm the postcode or town",
    PICKED: "the address was picked",
}
_MANY = 10
ELSEWHERE = "most addresses were not found. Check that the loaded streets are those of this city."


class AddressLookup:
    """By row, `matches` holds what was found and `typed` what was asked; `doubts` is by address, picked or not.

    Format 1 leaves out a row without coordinates and plans the others. So it is with an address in doubt.
    """

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        axes = [layout.index.get(axis) for axis in ("lat", "lon")]
        self.blank_rows = [row for row in layout.body if not any(layout.cell(row, at) for at in axes)]
        self.typed: dict[int, str] = {}
        self.matches: dict[int, Match] = {}
        self.doubts: dict[str, Answer] = {}

    def run(self, picks: Picks) -> bool:
        """False, with a fault, if the table has nothing but addresses and no house numbers are loaded."""
        layout = self._layout
        typed = {row.number: text for row in self.blank_rows if (text := _address(layout, row, layout.address))}
        if not typed:
            return True
        others = len(self.blank_rows) < len(layout.body)
        try:
            geocoder = loaded_geocoder()
        except InputError as error:
            if others:
                layout.notes.append(f"the addresses in {name_rows(list(typed))} were not looked up. {error}")
            else:
                layout.refuse(f"the table has addresses but no coordinates. {error} Or give lat and lon.", "table")
            return others
        self.typed = typed
        self._look_up(geocoder, picks, layout.format == 1 and others)
        return True

    def _look_up(self, geocoder: Geocoder, picks: Picks, lenient: bool) -> None:
        layout, find = self._layout, cache(geocoder.find)
        column = layout.headers[layout.address.get("street", layout.address.get("address", 0))]
        for number, text in list(self.typed.items()):
            answer, asked = find(text), text
            if not answer.match:
                if isinstance(pick := picks.get(text), str):
                    answer, asked = find(pick), pick
                self.doubts[text] = answer
                if chosen := pick if isinstance(pick, Match) else answer.match:
                    answer = Answer(chosen.picked())
            if answer.match:
                self.matches[number] = answer.match
            elif lenient:
                layout.notes.append(f"row {number}: {answer.explain(asked)}")
                del self.typed[number]
            else:
                message = f"{answer.explain(asked)} Correct the address, or give lat and lon."
                layout.refuse(message, "address", number, column)
        self._summarise()

    def _summarise(self) -> None:
        layout = self._layout
        columns = ", ".join(repr(layout.headers[at]) for at in sorted(layout.address.values()))
        if fallback := sorted(layout.fallback.values()):
            columns += f", or where those are blank from {listed(layout.headers[at] for at in fallback)}"
        if self.matches:
            layout.notes.append(
                f"{len(self.matches):,} placed by address, from {columns}. "
                f"The columns {FOUND!r} and {MATCH!r} say where and how."
            )
        for remark, words in _REMARKS.items():
            if rows := [n for n, match in self.matches.items() if any(r.startswith(remark) for r in match.remarks)]:
                layout.notes.append(f"{words} in {name_rows(rows)}.")
        if len(self.typed) > max(_MANY, 2 * len(self.matches)):
            layout.notes.append(ELSEWHERE)

    def fill(self, rows: Mapping[int, dict[str, Any]]) -> None:
        """Its two columns come first, so that a tooltip has room for them, and replace those of an earlier lookup."""
        for number, match in self.matches.items():
            if values := rows.get(number):
                own = (extra for extra in values["extras"] if extra[0] not in (FOUND, MATCH))
                values |= {"lat": match.lat, "lon": match.lon, "extras": (*match.extras, *own)}


def _address(layout: Layout, row: Row, columns: Mapping[str, int]) -> str:
    """As one would write it on a parcel. Blank without a street."""

    def cell(field: str) -> str:
        # A data frame with blanks turns whole numbers into 12.0.
        return re.sub(r"^(\d+)\.0$", r"\1", unprotect(layout.cell(row, columns.get(field))))

    if not (street := cell("street") or cell("address")):
        return _address(layout, row, layout.fallback) if layout.fallback and columns is layout.address else ""
    if layout.width == 1:  # Nobody quotes the commas of a plain list.
        return ", ".join(filter(None, map(unprotect, row.cells)))
    number, after = cell("housenumber"), columns.get("housenumber", len(layout.headers)) + 1
    if after < len(layout.headers) and mentions(layout.headers[after], WORDS["suffix"]):
        number += letter if re.fullmatch("[A-Za-z]|bis|ter", letter := layout.cell(row, after)) else ""
    town = f"{cell('postcode')} {cell('town')}".strip()
    return ", ".join(filter(None, [f"{street} {number}".strip(), town]))
