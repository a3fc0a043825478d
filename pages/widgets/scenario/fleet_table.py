"""A mixed fleet: the table of its types, all settings of one, and the way back to one truck and one bike."""

from functools import partial
from typing import Any

import streamlit as st

from core.model.scenario import Scenario
from core.model.settings.fleet import ROLES, VehicleType
from core.studies.comparisons.keys import TYPE_FIELDS, home_of, unit_of
from pages.widgets.scenario.catalogue_picker import PLACE, catalogue_picker
from pages.widgets.scenario.vehicle_fields import basic_fields, day_fields, fleet_fields, time_fields
from pages.widgets.shared.fleet.changes import remove_type, rename_type, two_vehicles
from pages.widgets.shared.fleet.edits import edit, outcome
from pages.widgets.shared.inputs import apply, bound, entered
from pages.widgets.shared.number_grid import number_grid
from pages.widgets.shared.state import session

_COLUMNS = ("count", "capacity", "fixed_cost", "cost_per_hour")
_CHOSEN = "chosen_type"


def fleet_table() -> None:
    scenario = session.scenario()
    _table(scenario)
    outcome(PLACE)
    if scenario.direct.mode != "any_truck":
        st.caption("Vans are trucks. They run tours of their own only if **Direct shipment** is set to **Any truck**.")
    with st.expander("Add a type", icon=":material/add:"):
        catalogue_picker()
    types = {vehicle.name: vehicle for vehicle in scenario.fleet}
    chosen = name if (name := st.session_state.get(_CHOSEN)) in types else None
    st.selectbox(
        "Edit, rename or remove a type",
        list(types),
        index=None,
        placeholder="Choose a type",
        **bound("type_to_edit", chosen, _choose),
    )
    if chosen:
        with st.container(border=True):
            _one_type(types[chosen])
    with st.expander("Back to one truck and one bike", icon=":material/undo:"):
        _way_back(scenario)


def _choose(name: str | None) -> None:
    st.session_state[_CHOSEN] = name


def _table(scenario: Scenario) -> None:
    def rows() -> list[dict[str, Any]]:
        return [
            {"Type": vehicle.name, "From": home_of(vehicle, scenario).id if vehicle.role == "truck" else "a site"}
            | {key: entered(scenario.key_of(vehicle, key)) for key in _COLUMNS}
            for vehicle in scenario.fleet
        ]

    def store(row: int, key: str, value: float | None) -> None:
        apply(scenario.key_of(scenario.fleet[row], key), value)

    fields = TYPE_FIELDS["truck"]
    columns = {
        key: {
            "label": _heading(key, scenario),
            "help": f"{fields[key].title}. {fields[key].description}",
            "required": key != "count",
        }
        for key in _COLUMNS
    }
    number_grid("fleet_table", rows, columns, store, "no limit")


def _heading(key: str, scenario: Scenario) -> str:
    field = TYPE_FIELDS["truck"][key]
    unit = unit_of(field, scenario)
    return unit if "€" in unit else f"{field.title} ({unit})" if unit else str(field.title)


def _one_type(vehicle: VehicleType) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.text_input(
            f"Name of this {vehicle.role} type",
            max_chars=60,
            help=VehicleType.model_fields["name"].description,
            **bound(f"vehicles.{vehicle.name}.name", vehicle.name, partial(_rename, vehicle.name)),
        )
        st.button("Remove this type", icon=":material/delete:", on_click=edit, args=(PLACE, remove_type, vehicle.name))
    basic_fields(vehicle)
    fleet_fields(vehicle)
    time_fields(vehicle)
    day_fields(vehicle)


def _rename(old: str, new: str) -> None:
    edit(PLACE, rename_type, old, new)
    if all(vehicle.name != old for vehicle in session.scenario().fleet):
        _choose(new.strip())


def _way_back(scenario: Scenario) -> None:
    st.caption("The two types that you choose keep their settings. The others are removed.")
    kept: list[VehicleType | None] = []
    for column, role in zip(st.columns(2), ROLES, strict=True):
        able = sorted((v for v in scenario.fleet if v.role == role), key=lambda v: not (v.delivers and v.supplies))
        types = {vehicle.name: vehicle for vehicle in able}
        name = column.selectbox(f"Keep as the {role}", list(types), placeholder="The paper's", disabled=not types)
        kept.append(types.get(name or ""))

    st.button("Keep only these two", on_click=edit, args=(PLACE, two_vehicles, *kept))
