"""The columns that only a network design needs: an order's day, and a site's standing cost."""

from collections.abc import Mapping

from core.io.tables.formats.headers import NETWORK_FIELD, Kind, Layout
from core.io.tables.values.vocabulary import parse_header, simplify

_HEADERS = {
    "day": "day tag liefertag zustelltag deliveryday",
    "standing_cost": "standingcost standingcosts vorhaltekosten bereitstellungskosten",
}
_PERIODS = "per pro je day tag week woche month monat year jahr eur euro"


def find_network_field(kind: Kind, layout: Layout, columns: Mapping[str, str]) -> None:
    """By its name alone. A column of dates could as well say when an order was placed."""
    if (field := NETWORK_FIELD[kind]) in columns:
        return
    for at, header in enumerate(layout.headers):
        words = parse_header(header).words
        name = "".join(word for word in words if word not in _PERIODS.split()) if kind == "sites" else header
        if simplify(name) in _HEADERS[field].split() and at not in layout.index.values() and layout.sample(at):
            layout.index[field] = at
            return
