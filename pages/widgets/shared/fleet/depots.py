"""The main depot, or the table of depots."""

from contextlib import suppress
from functools import partial

import streamlit as st

from core.city.addresses.matches import Match
from core.city.build import default_scenario
from core.city.demand.locality import DISTANT_KM, km_to, middle
from core.city.geocoding import knows_addresses
from core.model.errors import InputError
from core.model.problem import Problem
from core.model.scenario import Scenario
from core.model.settings.fleet import Depot
from core.studies.comparisons.keys import AXES
from core.util.text import markdown_text
from pages.widgets.shared.address_field import address_field
from pages.widgets.shared.fleet.changes import Edit, add_depot, remove_depot, rename_depot, with_one_depot
from pages.widgets.shared.fleet.edits import edit, outcome
from pages.widgets.shared.inputs import bound, entry, fields, stand_ins
from pages.widgets.shared.messages import guard
from pages.widgets.shared.state import session

PLACE = "depots"


def depot_fields() -> None:
    scenario = with_depot_in_use(session.scenario())
    if scenario is not session.scenario():
        stand_ins({f"main_depot.{axis}": getattr(scenario.main_depot, axis) for axis in AXES})
    elif not scenario.depots:
        fields("main_depot.lat", "main_depot.lon")
    for depot in scenario.depots:
        _row(depot, labelled=depot is scenario.depots[0], removable=len(scenario.depots) > 1)
    if scenario.geographic and knows_addresses():
        _by_address([depot.id for depot in scenario.depots])
    st.button("Add a depot", icon=":material/add:", type="tertiary", on_click=edit, args=(PLACE, _add))
    outcome(PLACE)
    if len(scenario.depots) > 1:
        where = "**Fleet**" if scenario.vehicles else "**Trucks**, with its limits and wages"
        st.caption(f"Each type of truck starts at one depot. Choose it under {where}.")


def with_depot_in_use(scenario: Scenario) -> Scenario:
    """On another city's streets, their depot stands in for Munich's."""
    with suppress(InputError):  # the fields must still draw, since a fault may be mended there
        if (used := session.problem(scenario).scenario.main_depot) != scenario.main_depot:
            return with_one_depot(scenario, used)
    return scenario


def far_depot_button(problem: Problem) -> None:
    """The remedy for the note that the main depot is far from the customers."""
    scenario, customers = problem.scenario, problem.customers
    if scenario.depots or not scenario.geographic or km_to(scenario.main_depot, customers) <= DISTANT_KM:
        return
    usual = default_scenario()
    near = km_to(usual.main_depot, customers) <= DISTANT_KM
    depot, where = (usual.main_depot, f"that of {usual.name}") if near else (middle(customers), "the customers' middle")
    move = guard()(lambda: session.set_scenario(with_one_depot(session.scenario(), depot)))
    st.button(markdown_text(f"Move the depot to {where}"), icon=":material/warehouse:", on_click=move)


def _add(scenario: Scenario) -> Edit:
    return add_depot(with_depot_in_use(scenario))


def _by_address(ids: list[str]) -> None:
    def move(match: Match) -> None:
        session.change_scenario({f"{table}.lat": match.lat, f"{table}.lon": match.lon})

    table, field = "main_depot", st.container()
    if len(ids) > 1:
        which, field = field.columns([1, 2], gap="xsmall")
        table = f"depots.{which.selectbox('Move', ids, index=len(ids) - 1)}"
    with field:
        address_field("To this address" if len(ids) > 1 else "Or its address", "depot_address", move)


def _row(depot: Depot, labelled: bool, removable: bool) -> None:
    name, *axes, remove = st.columns([3, 3, 3, 0.7], vertical_alignment="bottom", gap="xsmall")
    name.text_input(
        "Depot",
        max_chars=60,
        label_visibility="visible" if labelled else "collapsed",
        **bound(f"depots.{depot.id}.id", depot.id, partial(_rename, depot.id)),
    )
    for column, axis in zip(axes, AXES, strict=True):
        with column:
            entry(f"depots.{depot.id}.{axis}", label_visibility="visible" if labelled else "collapsed")
    remove.button(
        "",
        icon=":material/delete:",
        type="tertiary",
        help=f"Remove {markdown_text(depot.id)}",
        key=f"remove_depot:{depot.id}",
        disabled=not removable,
        on_click=edit,
        args=(PLACE, remove_depot, depot.id),
    )


def _rename(old: str, new: str) -> None:
    edit(PLACE, rename_depot, old, new)
