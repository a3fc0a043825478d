"""What a file cannot say for itself: its time zone, its coordinate system, the unit to plan in, and the depot."""

import statistics
from collections.abc import Callable
from functools import cache, partial
from zoneinfo import available_timezones

import streamlit as st

from core.city.addresses.matches import Match
from core.city.demand.locality import DISTANT_KM, km_to, km_to_nearest, middle, name_of_table
from core.io.tables.table import Table
from core.io.tables.values.amounts import measures
from core.io.tables.values.units import unit_or_label
from core.model.scenario import Scenario
from core.model.settings.tables import MainDepot
from core.util.text import counted
from pages.widgets.own_data.capacities import conversion, needs_capacities
from pages.widgets.own_data.choices import Choices
from pages.widgets.own_data.demand_unit import unit_question
from pages.widgets.own_data.suggestions import doubts
from pages.widgets.shared.address_field import address_field
from pages.widgets.shared.state import session


def reading_questions(choices: Choices, table: Table, *, pressing: bool) -> None:
    """Those that this table raises, or else the others."""
    questions: dict[str, tuple[Callable[[Choices], None], bool]] = {
        "timezone": (_timezone, table.needs_timezone or bool(session.scenario().timezone)),
        "crs": (_crs, table.needs_crs),
    }
    if choices.kind == "customers":
        questions["demand_unit"] = unit_question, _measured_otherwise(table, session.scenario().demand_unit)
    choices.asked |= {name for name, (_, raised) in questions.items() if raised}
    for name, (ask, _) in questions.items():
        if (name in choices.asked) == pressing:
            if name == "timezone" and table.needs_timezone:
                st.markdown("**What is the local time zone?** The file's times will be converted to it.")
            ask(choices)


def _measured_otherwise(table: Table, unit: str) -> bool:
    """Whether the file gives its orders' sizes, but in nothing that converts to `unit`."""
    demand = table.readings["demand"]
    if not demand.column:
        return bool(table.readings["weight_kg"].column)
    return not conversion(demand.unit, unit) or measures(demand.column) not in (None, unit_or_label(unit).dimension)


def unanswered(choices: Choices, table: Table) -> list[str]:
    missing = [f"the unit of {subject}" for subject in doubts(choices, table)]
    missing += ["the time zone"] * table.needs_timezone
    missing += ["the main depot"] * ("depot" in choices.asked and not choices.has_depot)
    given = all(choices.capacities.get(vehicle.name) for vehicle in session.scenario().fleet)
    if needs_capacities(session.scenario(), choices.demand_unit) and not given:
        missing.append(f"the vehicles' capacities in {choices.demand_unit}")
    return missing


@cache
def _zones() -> list[str]:
    return sorted(name for name in available_timezones() if "/" in name or name == "UTC")


def _timezone(choices: Choices) -> None:
    st.selectbox(
        "Local time zone",
        list(dict.fromkeys(filter(None, [*_zones(), choices.timezone]))),
        index=None,
        placeholder="Type a city, such as Berlin or Chicago",
        help="Where the deliveries are made. Times in UTC, or with an offset, are converted to it.",
        **choices.bound("timezone", choices.timezone or None, lambda zone: setattr(choices, "timezone", zone or "")),
    )


def _crs(choices: Choices) -> None:
    st.text_input(
        "Coordinate system",
        placeholder="Such as EPSG:25832",
        help="For projected coordinates, such as UTM. Whoever published the file states its EPSG code.",
        **choices.bound("crs", choices.crs, lambda code: setattr(choices, "crs", code.strip())),
    )


def place_questions(choices: Choices, table: Table) -> None:
    """For customers in another place: the depot, the scenario's name, and whether the user's sites stay."""
    scenario, rows = session.scenario(), table.rows
    if choices.kind != "customers" or not scenario.geographic:
        return
    centre = MainDepot(lat=table.far_centre[0], lon=table.far_centre[1]) if table.far_centre else None
    km = _km_from_depots(scenario, table) if rows else 0.0
    if km > DISTANT_KM or centre or choices.depot:
        choices.asked.add("depot")
        with st.container(border=True):
            _depot(choices, table, middle(rows) if rows else centre)
    else:
        choices.asked.discard("depot")
    if far_sites(table):
        sites = counted(len(scenario.sites.rows or ()), "site")
        st.checkbox(
            f"Keep your {sites}, though none is near these customers",
            help="Otherwise sites are generated in their place.",
            **choices.bound("keep_sites", choices.keep_sites),
        )


def _km_from_depots(scenario: Scenario, table: Table) -> float:
    """From the nearest: a table may well hold the customers of only one."""
    return min(km_to(depot, table.rows) for depot in scenario.all_depots)


def far_sites(table: Table) -> bool:
    return bool(table.rows) and km_to_nearest(session.scenario().sites.rows or (), table.rows) > DISTANT_KM


def scenario_name(choices: Choices, table: Table) -> str:
    kept = [value for values in choices.where.values() for value in values]
    return choices.name or ", ".join([name_of_table(table.name), *kept])[:200]


def _depot(choices: Choices, table: Table, centre: MainDepot | None) -> None:
    def take(depot: MainDepot | Match) -> None:
        choices.depot = {"lat": depot.lat, "lon": depot.lon}

    scenario = session.scenario()
    several = len(scenario.depots) > 1
    distance = f"{_km_from_depots(scenario, table):,.0f} km" if table.rows else "far"
    present = f"nearest of your {len(scenario.depots)} depots" if several else "present one"
    st.markdown(f"**Where is the main depot?** The {present} is {distance} from these customers.")
    if several:
        st.caption("A new one replaces them all, and every truck starts there. You can add others afterwards.")
    if table.addresses:
        address_field("Its address", f"{choices.kind}:depot:address", take)
    axes = ("lat", "Latitude (° N)", 90.0), ("lon", "Longitude (° E)", 180.0)
    for column, (axis, label, limit) in zip(st.columns(2), axes, strict=True):
        store = partial(choices.depot.__setitem__, axis)
        entry = choices.bound(f"depot:{axis}", choices.depot.get(axis), store)
        column.number_input(label, -limit, limit, None, 0.01, "%.10g", help="South and west are negative.", **entry)
    with st.container(horizontal=True, gap="xsmall"):
        if table.depot_rows:
            lat, lon = statistics.mode((row.lat, row.lon) for row in table.depot_rows)
            st.button("Take the table's depot", type="primary", on_click=take, args=(MainDepot(lat=lat, lon=lon),))
        elif centre:
            st.button(
                "Take the customers' middle",
                on_click=take,
                args=(MainDepot(lat=round(centre.lat, 6), lon=round(centre.lon, 6)),),
            )
        st.button(f"Keep the present {'ones' if several else 'one'}", on_click=take, args=(scenario.main_depot,))
    if choices.has_depot and table.rows and (km := _km_from_depots(choices.scenario(), table)) > DISTANT_KM:
        st.warning(f"The nearest depot is {km:,.0f} km from the customers.", icon=":material/warning:")
    st.text_input("Name of the scenario", max_chars=200, **choices.bound("name", scenario_name(choices, table)))
