"""The columns that hold an address. They pass through like any others, and stand in for blank coordinates."""

import re
from collections.abc import Mapping, Sequence

from core.city.addresses.matches import FOUND, MATCH
from core.io.tables.formats.grid import Row
from core.io.tables.formats.headers import Layout
from core.io.tables.schema.columns import ADDRESS_FIELDS, WORDS
from core.io.tables.values.vocabulary import MENTIONED, RECIPIENT, is_one, is_second, match, party
from core.model.places import Customer, Site


def find_address_columns(layout: Layout) -> None:
    """Fills `layout.address`, taking the mapped columns out of `layout.index`. The parts of two are never mixed."""
    stated = {field: layout.index.pop(field) for field in ADDRESS_FIELDS if field in layout.index}
    free = [at for at in range(len(layout.headers)) if at not in layout.index.values()]
    theirs, others = ([at for at in free if (party(layout.headers[at]) == RECIPIENT) == own] for own in (True, False))
    delivery, plain = (_address_among(layout, part, {}, {}) for part in (theirs, others))
    if delivery and plain and layout.kind == "customers":
        street = stated.get("street", stated.get("address"))
        free = theirs if street is None or party(layout.headers[street]) == RECIPIENT else others
        layout.fallback = {} if {"street", "address"} & layout.columns.keys() else plain
    layout.address = _address_among(layout, free, stated, layout.columns)


def _address_among(
    layout: Layout, free: list[int], stated: dict[str, int], columns: Mapping[str, str]
) -> dict[str, int]:
    found, rivals, sites = dict(stated), {"address": "street", "street": "address"}, layout.kind == "sites"
    for field in ADDRESS_FIELDS:
        if field not in columns and not columns.get(rivals.get(field, "")):
            named = ((match(field, layout.headers[at], sites), at) for at in free if at not in found.values())
            fitting = [(m, at) for m, at in named if m and m.tier <= MENTIONED and _could_hold(layout, field, at)]
            owners = {party(layout.headers[at]) for at in found.values()}
            ranked = sorted(fitting, key=lambda fit: (party(layout.headers[fit[1]]) not in owners, fit))
            found |= {field: ranked[0][1]} if ranked else {}
    if "street" not in found and "address" not in found:
        return {}
    if "housenumber" not in {*columns, *found}:
        found |= _number_beside(layout, found.get("street", found.get("address", 0)))
    if "street" in found and "address" in found and not (columns.get("street") and columns.get("address")):
        del found["address" if "housenumber" in found or _numbered(layout, found["street"]) else "street"]
    return found


def _number_beside(layout: Layout, street: int) -> dict[str, int]:
    """Left of the street, distinct whole numbers are more likely ids."""
    for at in () if _numbered(layout, street) else (street + 1, street - 1):
        free = 0 <= at < len(layout.headers) and at not in layout.index.values()
        if free and is_one(layout.headers[at], WORDS["house_number"]):
            cells = layout.column(at)
            if at > street or len(set(cells)) < len(cells) or any(re.match(r"\d+ ?[a-z]$", cell) for cell in cells):
                return {"housenumber": at}
    return {}


def _could_hold(layout: Layout, field: str, at: int) -> bool:
    cells = layout.sample(at)
    wanted = r"\d" if field in ("housenumber", "postcode") else r"[^\W\d_]{2}"
    fitting = sum("@" not in cell and bool(re.search(wanted, cell)) for cell in cells)
    return 2 * fitting > len(cells) and not is_second(layout.headers[at])


def _numbered(layout: Layout, at: int) -> bool:
    cells = layout.sample(at)
    return 2 * sum(any(map(str.isdigit, cell)) for cell in cells) > len(cells)


def address_columns(places: Sequence[Customer | Site]) -> dict[str, str]:
    """The header of each part of the address, among the user's own columns of rows that have been read."""
    own = [dict(place.extras) for place in places if place.extras]
    headers = [header for header in dict.fromkeys(h for cells in own for h in cells) if header not in (FOUND, MATCH)]
    body = [Row(number, [cells.get(header, "") for header in headers]) for number, cells in enumerate(own, 1)]
    layout = Layout(headers, body, len(headers))
    find_address_columns(layout)
    return {part: headers[at] for part, at in layout.address.items()}


def address_of(place: Customer | Site, columns: dict[str, str]) -> str:
    """As it was found, so that a correction takes the place of what was typed."""
    own = dict(place.extras)
    parts = ("address", "street", "housenumber"), ("postcode", "town")
    lines = (" ".join(filter(None, (own.get(columns.get(part, "")) for part in line))) for line in parts)
    return own.get(FOUND) or ", ".join(filter(None, lines))
