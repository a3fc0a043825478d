"""The one control for the unit to plan in, under General and beside an upload. It converts, and never relabels."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from itertools import cycle
from typing import Any, Protocol

import streamlit as st

from core.model.scenario import Scenario
from core.util.text import amount, markdown_text
from pages.widgets.own_data.capacities import (
    capacities_text,
    converted,
    in_demand_unit,
    largest_truck,
    needs_capacities,
)
from pages.widgets.shared.fleet.edits import edit, outcome
from pages.widgets.shared.inputs import bound
from pages.widgets.shared.state import session

DEMAND_UNITS = ("cu ft", "l", "m3", "kg", "parcels")
_PLACE = "unit"


class UnitChoice(Protocol):
    demand_unit: str
    capacities: dict[str, float | None]
    """By vehicle type, in a unit that the scenario's does not convert to."""

    def bound(self, name: str, value: Any, store: Callable[[Any], None]) -> dict[str, Any]: ...


@dataclass
class _Pending:
    """A unit that becomes the scenario's as soon as every capacity is known in it."""

    demand_unit: str = ""
    capacities: dict[str, float | None] = field(default_factory=dict)

    def bound(self, name: str, value: Any, store: Callable[[Any], None]) -> dict[str, Any]:
        def take(entry: Any) -> None:
            store(entry)
            scenario = session.scenario()
            given = all(self.capacities.get(vehicle.name) for vehicle in scenario.fleet)
            if given or not needs_capacities(scenario, self.demand_unit):
                edit(_PLACE, converted, self.demand_unit, self.capacities)
                self.demand_unit, self.capacities = "", {}

        return bound(name, value, take)


def unit_field() -> None:
    unit_question(st.session_state.setdefault("pending_unit", _Pending()))
    outcome(_PLACE)


def unit_question(choice: UnitChoice) -> None:
    def change(unit: str | None) -> None:
        choice.demand_unit, choice.capacities = (unit or "").strip()[:30], {}

    before = session.scenario()
    unit = choice.demand_unit or before.demand_unit
    st.selectbox(
        "Plan in",
        list(dict.fromkeys([before.demand_unit, *DEMAND_UNITS, unit])),
        accept_new_options=True,
        help=f"{Scenario.model_fields['demand_unit'].description} Choose one, or type your own, and they are "
        "converted.\n\nIn scenario files: `demand_unit`",
        **choice.bound("demand_unit", unit, change),
    )
    old, new = markdown_text(before.demand_unit), markdown_text(unit)
    if needs_capacities(before, unit):
        truck = markdown_text(largest_truck(before).name)
        st.caption(
            f"Capacities in {old} do not convert to {new}, so give them anew. Until then, the unit stays {old}. "
            f"Other sizes scale with the {truck}'s."
        )
        for vehicle, column in zip(before.fleet, cycle(st.columns(2))):
            store = partial(choice.capacities.__setitem__, vehicle.name)
            column.number_input(
                f"One {markdown_text(vehicle.name)} carries ({new})",
                min_value=0.001,
                value=None,
                step=1.0,
                format="%.10g",
                placeholder=f"Was {amount(vehicle.capacity)} {before.demand_unit}",
                **choice.bound(f"capacity:{vehicle.name}", choice.capacities.get(vehicle.name), store),
            )
    elif unit != before.demand_unit:
        capacities = markdown_text(capacities_text(in_demand_unit(before, unit, {})))
        st.caption(f"All capacities are converted from {old} to {new}: {capacities}.")
