"""Checks the units that a user states for a table's columns."""

from collections.abc import Mapping

from core.io.tables.faults import Fault
from core.io.tables.formats.headers import (
    FIELDS,
    OPTIONAL_FIELDS,
    Kind,
    Layout,
    no_such_field,
)
from core.io.tables.rows.day import CLOCKS, LOCAL, time_unit
from core.io.tables.values.amounts import AMOUNTS


def valid_units(kind: Kind, layout: Layout, units: Mapping[str, str]) -> dict[str, str]:
    """By field. A key may also be the header of a field's column."""
    valid, measured = (
        dict[str, str](),
        tuple(f for f in (*FIELDS[kind], *OPTIONAL_FIELDS[kind]) if f in (*AMOUNTS, *CLOCKS)),
    )
    for key, unit in units.items():
        at = layout.find(key)
        fields = [key] if key in measured else [f for f in measured if at is not None and layout.index.get(f) == at]
        problem = ""
        if not fields:
            problem = f"units {no_such_field(key, measured)}".replace("no field", "no field with a unit")
        elif unit and fields[0] not in layout.index:
            problem = f'units names {key}, but no column was read as that. Map one, as in columns = {{ {key} = "…" }}.'
        elif fields[0] in CLOCKS:
            try:
                time_unit(unit)
            except ValueError as error:
                problem = f'units.{key}: {error}, or state "{LOCAL}".'
        if problem:
            layout.faults.append(Fault(None, None, problem, "unit"))
        else:
            valid |= dict.fromkeys(fields, unit)
    return valid
