"""The columns that hold an address. They pass through like any others, and stand in for blank coordinates."""

import re
from collections.abc import Mapping

from core.io.tables.formats.headers import ADDRESS_FIELDS, Layout
from core.io.tables.values.vocabulary import MENTIONED, is_second, match, simplify

_NUMBER = ("nr", "no", "nummer", "number", "num")
"""Beside the street, these are its house number and no id."""


def find_address_columns(layout: Layout, columns: Mapping[str, str], sites: bool) -> None:
    """Fills `layout.address`, taking the mapped columns out of `layout.index`."""
    found = {field: layout.index.pop(field) for field in ADDRESS_FIELDS if field in layout.index}
    rivals = {"address": "street", "street": "address"}
    for field in ADDRESS_FIELDS:
        if field not in columns and not columns.get(rivals.get(field, "")):
            taken = {*layout.index.values(), *found.values()}
            named = ((match(field, header, sites), at) for at, header in enumerate(layout.headers) if at not in taken)
            fitting = [(m, at) for m, at in named if m and m.tier <= MENTIONED and _could_hold(layout, field, at)]
            found |= {field: min(fitting)[1]} if fitting else {}
    if "street" not in found and "address" not in found:
        return
    if "housenumber" not in {*columns, *found}:
        found |= _number_beside(layout, found.get("street", found.get("address", 0)))
    if "street" in found and "address" in found and not (columns.get("street") and columns.get("address")):
        del found["address" if "housenumber" in found or _numbered(layout, found["street"]) else "street"]
    layout.address = found


def _number_beside(layout: Layout, street: int) -> dict[str, int]:
    """Left of the street, distinct whole numbers are more likely ids."""
    for at in () if _numbered(layout, street) else (street + 1, street - 1):
        if (
            0 <= at < len(layout.headers)
            and at not in layout.index.values()
            and simplify(layout.headers[at]) in _NUMBER
        ):
            cells = layout.column(at)
            if at > street or len(set(cells)) < len(cells) or any(re.match(r"\d+ ?[a-z]$", cell) for cell in cells):
                return {"housenumber": at}
    return {}


def _could_hold(layout: Layout, field: str, at: int) -> bool:
    cells = layout.sample(at)
    wanted = r"\d" if field in ("housenumber", "postcode") else r"^[^@]*[^\W\d_]{2}[^@]*$"
    fitting = sum(bool(re.search(wanted, cell[:300])) for cell in cells)
    return 2 * fitting > len(cells) and not is_second(layout.headers[at])


def _numbered(layout: Layout, at: int) -> bool:
    cells = layout.sample(at)
    return 2 * sum(any(map(str.isdigit, cell)) for cell in cells) > len(cells)
