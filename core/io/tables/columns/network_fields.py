"""The columns that only a network design needs: an order's day, and a site's standing cost."""

import re
from collections.abc import Mapping

from core.io.tables.formats.headers import NETWORK_FIELD, Kind, Layout
from core.io.tables.values.vocabulary import parse_header, simplify

_HEADERS = {
    "day": "day tag liefertag zustelltag deliveryday",
    "standing_cost": "standingcost standingcosts vorhaltekosten bereitstellungskosten",
}
_GERMAN_DAY = re.compile(
    r"\d{1,3}|\d+[-./]\d+[-./][\d :T]*|(mo|di|mi|do|fr|sa|so)\.?|\w+tag|mittwoch|sonnabend", re.IGNORECASE
)
_PERIODS = "per pro je day tag week woche month monat year jahr eur euro"


def find_network_field(kind: Kind, layout: Layout, columns: Mapping[str, str]) -> None:
    """By its name alone. A column of dates could as well say when an order was placed."""
    if (field := NETWORK_FIELD[kind]) in columns:
        return
    for at, header in enumerate(layout.headers):
        words = parse_header(header).words
        name = "".join(word for word in words if word not in _PERIODS.split()) if kind == "sites" else header
        cells = layout.sample(at)
        if simplify(name) == "tag" and not all(map(_GERMAN_DAY.fullmatch, cells)):
            continue  # In English it is a label.
        if simplify(name) in _HEADERS[field].split() and at not in layout.index.values() and cells:
            layout.index[field] = at
            return
