"""A table as it was read: its rows and faults, and what the dashboard needs to ask about it."""

from dataclasses import dataclass
from typing import Any

from core.city.addresses.matches import Answer
from core.io.tables.faults import Fault, describe
from core.io.tables.formats.grid import Limit
from core.io.tables.formats.headers import (
    ADDRESS_FIELDS,
    FIELDS,
    OPTIONAL_FIELDS,
)
from core.io.tables.rows.lookup import AddressLookup
from core.io.tables.rows.readings import Reading, reading_of
from core.io.tables.rows.scan import DEPOT_FIELDS, RowReader
from core.model.errors import InputError
from core.model.places import MAX_CUSTOMERS, MAX_SITES, Customer, Site

LIMITS = {"customers": Limit(MAX_CUSTOMERS, "customers"), "sites": Limit(MAX_SITES, "sites")}


@dataclass(frozen=True)
class Table:
    """`rows` are the customers or sites that have no fault. `columns` gives the header of each field found."""

    name: str
    rows: tuple[Any, ...]
    faults: tuple[Fault, ...]
    notes: tuple[str, ...]
    headers: tuple[str, ...]
    columns: dict[str, str]
    preview: tuple[dict[str, str], ...]
    far_centre: tuple[float, float] | None
    """The middle of the points, if most lie far from every depot."""
    readings: dict[str, Reading]
    """For every field of the kind, even if the table has faults; and for an address, if rows lack coordinates."""
    suggested_units: dict[str, str]
    """The likely unit of each field whose values make no sense in the assumed one."""
    filters: dict[str, tuple[str, ...]]
    """The columns with few distinct values, and those values, before `where`."""
    addresses: dict[int, str]
    """By row, those that were looked up."""
    doubts: dict[str, Answer]
    """The addresses that have no single match as they stand, whether or not one was picked."""
    depot_rows: tuple[Customer, ...]
    """The rows that are no orders, but where a tour starts or ends."""
    filling_keys: frozenset[str]
    """The scenario's keys that have filled a blank."""

    @property
    def problems(self) -> tuple[str, ...]:
        return describe(self.name, self.faults)

    @property
    def needs_mapping(self) -> bool:
        return any(fault.kind == "mapping" for fault in self.faults)

    @property
    def needs_timezone(self) -> bool:
        return any(fault.kind == "timezone" for fault in self.faults)

    @property
    def needs_crs(self) -> bool:
        """A stray row that has lost its decimal mark does not count."""
        projected = sum(fault.kind == "projected" for fault in self.faults)
        return projected > len(self.rows) or any(fault.kind == "crs" for fault in self.faults)

    @property
    def swapped(self) -> tuple[int, ...]:
        """The rows that reading again with `fix_swaps` would mend."""
        return tuple(fault.row for fault in self.faults if fault.kind == "swap" and fault.row)

    def checked(self) -> tuple[Any, ...]:
        if self.faults:
            raise InputError(*self.problems)
        return self.rows


def table_of(
    name: str,
    rows: RowReader,
    lookup: AddressLookup,
    notes: list[str],
    suggested: dict[str, str],
    filters: dict[str, tuple[str, ...]],
) -> Table:
    layout, place = rows.layout, Customer if rows.kind == "customers" else Site
    bad = {fault.row for fault in layout.faults}
    sound = [] if None in bad else [values for number, values in rows.values.items() if number not in bad]
    depots = [values for number, values in rows.depots.items() if sound and number not in bad]
    optional = OPTIONAL_FIELDS[rows.kind].items()
    has_tours = "tour" in layout.index or bool(layout.depots)
    fields = [*FIELDS[rows.kind], *(name for name, field in optional if has_tours or not field.of_tour)]
    if lookup.blank_rows and rows.scenario.geographic:
        fields[fields.index("lon") + 1 : fields.index("lon") + 1] = ADDRESS_FIELDS
    return Table(
        name,
        tuple(place(**values) for values in sound),
        tuple(sorted(layout.faults, key=lambda fault: fault.row or 0)),
        tuple(notes),
        tuple(layout.headers),
        {field: layout.headers[at] for field, at in layout.index.items()},
        tuple(dict(zip(layout.headers, map(str, row.cells), strict=False)) for row in layout.body[:5]),
        rows.far_centre,
        {field: reading_of(field, rows) for field in fields},
        suggested,
        filters,
        lookup.typed,
        lookup.doubts,
        tuple(map(_depot_row, depots)),
        frozenset(rows.filling_keys),
    )


def _depot_row(values: dict[str, Any]) -> Customer:
    stated = {field: values[field] for field in DEPOT_FIELDS if field in values}
    return Customer(**{"id": "depot", "demand": 0.0, "service_minutes": 0.0, **stated})
