"""From a scenario to a problem: generate what is missing, apply the what-ifs and choose the distances."""

from dataclasses import replace
from typing import Literal

import numpy as np

from core.city.addresses.matches import is_interpolated
from core.city.days import day_notes, has_days, on_day
from core.city.demand.depots import with_depots_in_reach
from core.city.demand.generator import generate_customers, generate_sites, generate_sites_among
from core.city.demand.locality import DISTANT_KM, km_to_nearest, mostly_outside, named_for_its_place, points
from core.city.demand.table_checks import check_tables
from core.city.demand.what_ifs import changed_customers, changed_sites, overruled_sites
from core.city.districts.outlines import Districts, schematic_districts
from core.city.names import folded, some_of, unknown_names
from core.city.own_matrices import on_matrices, on_plane_matrix
from core.city.street_use import kerbs, sized_networks
from core.city.streets.routing.fastest import with_fastest_paths
from core.city.streets.routing.on_streets import on_streets
from core.city.streets.street_data import REBUILD, Streets, current_streets, load_streets
from core.model.errors import InputError
from core.model.metric import GreatCircleMetric, PlaneMetric
from core.model.places import Customer, Site
from core.model.problem import Problem
from core.model.scenario import Scenario
from core.model.settings.tables import MainDepot

StreetChoice = Streets | Literal["loaded"] | None
"""Given streets, those in MICROHUB_HOME if there are any, or none."""


def build_problem(scenario: Scenario, streets: StreetChoice = "loaded") -> Problem:
    """Raises InputError. The streets, if any, also supply the districts and the addresses to generate at."""
    if has_days(scenario):
        problem = build_problem(on_day(with_common_sites(scenario, streets)), streets)
        return replace(problem, notes=(*day_notes(scenario), *problem.notes))
    if not scenario.geographic:
        return with_fastest_paths(_plane_problem(scenario))
    city, notes = _open_streets(scenario, streets)
    districts = _districts(city)
    listed, sites = tables(scenario, city)
    customers = _with_districts(changed_customers(listed, scenario.customers), districts)
    _check_district_names(scenario, customers, districts.names)
    notes += _table_notes(scenario, listed, districts) + overruled_sites(sites, scenario.sites)
    sites = changed_sites(sites, scenario.sites)
    notes += _distant_sites(sites, customers) + _interpolated("Customers", customers) + _interpolated("Sites", sites)
    scenario, depot_notes = with_depots_in_reach(named_for_its_place(scenario, city), customers, city)

    lon, lat = points([*scenario.all_depots, *sites, *customers]).T
    straight = GreatCircleMetric(lat, lon, scenario.distances.detour)
    problem = Problem(scenario, sites, customers, straight, straight, notes=(*notes, *depot_notes))
    if city and (scenario.customers.rows is None or scenario.sites.rows is None or any(not c.district for c in listed)):
        problem = replace(problem, distance_key=city.key)  # even straight lines now depend on the street file
    if scenario.distances.by_matrix:
        problem = on_matrices(problem)
    elif city and scenario.distances.source != "straight":
        sized, notes = sized_networks(problem, city)
        problem = on_streets(replace(problem, notes=(*problem.notes, *notes)), city, sized, kerbs(problem, city))
    return with_fastest_paths(problem)


def tables(scenario: Scenario, streets: StreetChoice = "loaded") -> tuple[tuple[Customer, ...], tuple[Site, ...]]:
    """The scenario's own or generated rows, before any factor or forced site."""
    check_tables(scenario)
    city = current_streets() if streets == "loaded" else streets
    customers, sites = scenario.customers.rows or generate_customers(scenario.customers, city), scenario.sites.rows
    if sites is None and _sites_follow_customers(scenario, _districts(city)):
        sites = generate_sites_among(scenario.sites, points(customers))
    return customers, generate_sites(scenario.sites, city) if sites is None else sites


def with_common_sites(scenario: Scenario, streets: StreetChoice = "loaded") -> Scenario:
    """Generated sites may follow the customers, and must be the same on every day of a table."""
    if scenario.customers.rows is None or scenario.sites.rows is not None:
        return scenario
    return scenario.with_changes({"sites.rows": tables(scenario, streets)[1]})


def default_scenario() -> Scenario:
    """A generated day in the place whose streets are loaded."""
    if (streets := current_streets()) is None:
        return Scenario()
    return Scenario(name=streets.place[:200], main_depot=MainDepot(lat=streets.depot[0], lon=streets.depot[1]))


def _districts(streets: Streets | None) -> Districts:
    return streets.districts if streets else schematic_districts()


def _plane_problem(scenario: Scenario) -> Problem:
    customers, sites = tables(scenario, None)
    _check_district_names(scenario, customers, ())
    x, y = points([*scenario.all_depots, *sites, *customers]).T
    settings = scenario.distances
    truck, bike = (PlaneMetric(x, y, scale, settings.rounding) for scale in (settings.truck_scale, settings.bike_scale))
    sites, customers = changed_sites(sites, scenario.sites), changed_customers(customers, scenario.customers)
    return on_plane_matrix(Problem(scenario, sites, customers, truck, bike, "plane"))


def _open_streets(scenario: Scenario, streets: StreetChoice) -> tuple[Streets | None, list[str]]:
    required = scenario.distances.source == "streets"
    try:
        city = load_streets() if streets == "loaded" else streets
    except InputError as error:
        if required:
            raise
        return None, [f"{error} Until then, distances are straight lines and districts are schematic."]
    if required and city is None:
        raise InputError(f'distances.source is "streets", but none are loaded. {REBUILD} Or choose "straight".')
    return city, []


def _sites_follow_customers(scenario: Scenario, districts: Districts) -> bool:
    """Sites generated in the districts would be of no use to customers who are mostly elsewhere."""
    own, sites = scenario.customers.rows, scenario.sites
    if not own or sites.rows is not None or sites.districts or not sites.count:
        return False
    return mostly_outside(districts, own)


def _with_districts(customers: tuple[Customer, ...], districts: Districts) -> tuple[Customer, ...]:
    """Blank districts are found from the coordinates, and stated ones get the official spelling."""
    official = {folded(name): name for name in districts.names}
    spelling = {name: official.get(folded(name), name) for name in {customer.district for customer in customers}}
    located = np.array([*districts.names, ""], dtype=object)[districts.locate(points(customers))]
    names = (spelling[customer.district] or name for customer, name in zip(customers, located, strict=True))
    return tuple(
        c if c.district == name else replace(c, district=name) for c, name in zip(customers, names, strict=True)
    )


def _check_district_names(scenario: Scenario, customers: tuple[Customer, ...], official: tuple[str, ...]) -> None:
    known = {*official, *(customer.district for customer in customers)} - {""}
    named = {scenario.key_of(v, "parking_by_district"): tuple(v.parking_by_district) for v in scenario.fleet}
    named["direct.truck_free_districts"] = scenario.direct.truck_free_districts
    if problems := [text for key, names in named.items() for text in unknown_names(key, "district", names, known)]:
        raise InputError(*problems)


def _table_notes(scenario: Scenario, customers: tuple[Customer, ...], districts: Districts) -> list[str]:
    notes = []
    if scenario.sites.kinds != "none" and _sites_follow_customers(scenario, districts):
        notes.append("Most customers lie outside the known districts, so sites were generated at customers' addresses.")
    if districts.schematic and scenario.direct.truck_free_districts and any(not c.district for c in customers):
        notes.append(
            "Customers without a district were placed by schematic outlines, so the truck-free area is approximate. "
            "Fill in the district column, or build streets with real districts."
        )
    if escaped := _escaping_the_ban(scenario, customers, districts):
        notes.append(
            f"{len(escaped):,} of the customers in the truck-free area, such as {escaped[0].id}, state an unknown "
            f"district ({escaped[0].district}), so trucks may serve them. Correct it, blank it, or ban that name too."
        )
    return notes


def _escaping_the_ban(scenario: Scenario, customers: tuple[Customer, ...], districts: Districts) -> list[Customer]:
    banned = () if scenario.direct.lift_bans else scenario.direct.truck_free_districts
    known = {folded(name) for name in ("", *districts.names, *banned)}
    unknown = [customer for customer in customers if banned and folded(customer.district) not in known]
    located = districts.locate(points(unknown)) if unknown else ()
    return [c for c, index in zip(unknown, located, strict=True) if index >= 0 and districts.names[index] in banned]


def _interpolated(table: str, rows: tuple[Customer, ...] | tuple[Site, ...]) -> list[str]:
    ids = [row.id for row in rows if is_interpolated(row)]
    return [f"{table} at a house number that was interpolated from its neighbours: {some_of(ids)}."] * bool(ids)


def _distant_sites(sites: tuple[Site, ...], customers: tuple[Customer, ...]) -> list[str]:
    km = km_to_nearest([site for site in sites if site.status != "closed"], customers)
    note = f"The nearest site is {km:,.0f} km from the customers. Give sites near them, or generate sites."
    return [note] if km > DISTANT_KM else []
