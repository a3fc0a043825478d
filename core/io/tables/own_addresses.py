"""The address among the user's own columns, in rows that have been read."""

from collections.abc import Sequence

from core.city.addresses.matches import FOUND, MATCH
from core.io.tables.columns.addresses import find_address_columns
from core.io.tables.formats.grid import Row
from core.io.tables.formats.headers import Layout
from core.model.places import Customer, Site

_LINES = ("address", "street", "housenumber"), ("postcode", "town")


def address_columns(places: Sequence[Customer | Site]) -> dict[str, str]:
    """The header of each part of the address."""
    own = [dict(place.extras) for place in places if place.extras]
    headers = [header for header in dict.fromkeys(h for cells in own for h in cells) if header not in (FOUND, MATCH)]
    body = [Row(number, [cells.get(header, "") for header in headers]) for number, cells in enumerate(own, 1)]
    layout = Layout(headers, body, len(headers))
    find_address_columns(layout, {}, False)
    return {part: headers[at] for part, at in layout.address.items()}


def address_of(place: Customer | Site, columns: dict[str, str]) -> str:
    """As it was found, so that a correction takes the place of what was typed."""
    own = dict(place.extras)
    lines = (" ".join(filter(None, (own.get(columns.get(part, "")) for part in line))) for line in _LINES)
    return own.get(FOUND) or ", ".join(filter(None, lines))
