"""The main depot, or the table of depots."""

from functools import partial

import streamlit as st

from core.city.addresses.matches import Match
from core.city.geocoding import knows_addresses
from core.model.settings.fleet import Depot
from core.studies.comparisons.keys import AXES
from core.util.text import markdown_text
from pages.widgets.shared.address_field import address_field
from pages.widgets.shared.fleet.changes import add_depot, remove_depot, rename_depot
from pages.widgets.shared.fleet.edits import edit, outcome
from pages.widgets.shared.inputs import bound, entry, fields
from pages.widgets.shared.state import session

PLACE = "depots"


def depot_fields() -> None:
    scenario = session.scenario()
    if not scenario.depots:
        fields("main_depot.lat", "main_depot.lon")
    for depot in scenario.depots:
        _row(depot, labelled=depot is scenario.depots[0], removable=len(scenario.depots) > 1)
    if scenario.geographic and knows_addresses():
        _by_address([depot.id for depot in scenario.depots])
    st.button("Add a depot", icon=":material/add:", type="tertiary", on_click=edit, args=(PLACE, add_depot))
    outcome(PLACE)
    if len(scenario.depots) > 1:
        where = "**Fleet**" if scenario.vehicles else "**Trucks**, with its limits and wages"
        st.caption(f"Each type of truck starts at one depot. Choose it on the Scenario page, under {where}.")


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
