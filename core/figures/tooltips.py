"""The map's tooltips, as plain text whose first line is the heading."""

import math
import textwrap
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache

from core.figures.screen_words import in_screen_words
from core.io.plan.site_stock import SiteDay
from core.io.plan.trips import size_text
from core.model.clock import to_clock
from core.model.evaluation import SiteLoad, Tour
from core.model.kpis import KPI_SPECS
from core.model.places import Customer, Site
from core.model.problem import Problem
from core.model.scenario import Scenario
from core.util.text import amount, counted

MOST_EXTRAS = 8
LONGEST_LINE = 90


def time_text(scenario: Scenario, minutes: float) -> str:
    """Benchmark instances count time in plain numbers."""
    return to_clock(minutes) if scenario.geographic else amount(minutes)


def span_text(scenario: Scenario, start: float, end: float) -> str:
    if math.isinf(end):
        return f"from {time_text(scenario, start)}" if start else "any time"
    return f"{time_text(scenario, start)}–{time_text(scenario, end)}"


def window_text(scenario: Scenario, customer: Customer) -> str:
    return span_text(scenario, customer.earliest, customer.latest)


def pickup_text(scenario: Scenario, customer: Customer) -> str:
    size = size_text(scenario, customer.pickup, customer.pickup_kg)
    return size and f"Pick-up of {size}"


def break_text(scenario: Scenario, tour: Tour) -> str:
    return f"Break {span_text(scenario, tour.rest.start, tour.rest.end)}" if tour.rest else ""


def peak_text(scenario: Scenario, day: SiteDay) -> str:
    peak, time = day.peak()
    return "" if time is None else f"Peak stock {amount(peak)} {scenario.demand_unit}, at {time_text(scenario, time)}"


def customer_tip(scenario: Scenario, customer: Customer, outcome: str = "") -> str:
    weight = f", {amount(customer.weight_kg)} kg" if customer.weight_kg else ""
    order = f"{amount(customer.demand)} {scenario.demand_unit}{weight}, {window_text(scenario, customer)}"
    wrapped = _reason_lines(outcome) if len(outcome) > LONGEST_LINE else [outcome]
    lines = [f"Customer {customer.id}", order, pickup_text(scenario, customer), *wrapped, customer.district]
    lines.append(customer.depot and f"The order lies at depot {customer.depot}")
    lines.append(customer.tour and f"Today on tour {customer.tour}")
    return _tip(scenario, customer, lines)


@lru_cache(maxsize=64)
def _reason_lines(reason: str) -> list[str]:
    """This is slow, and many customers share a reason."""
    return textwrap.wrap(in_screen_words(reason), LONGEST_LINE)


def site_tip(scenario: Scenario, site: Site, load: SiteLoad | None = None, day: SiteDay | None = None) -> str:
    capacity = f"{amount(site.capacity)} {scenario.demand_unit}"
    lines = [f"Site {site.id} ({site.kind})", f"{KPI_SPECS['cost'].format(site.cost, units=scenario.geographic)} a day"]
    if load is None:
        lines.append(f"Holds {capacity}")
    else:
        lines.append(f"Handles {amount(load.throughput)} of {capacity}")
        lines.append(f"{counted(load.bikes, 'bike')}, {counted(load.customers, 'order')}")
    if day and len(day.supplies) > 1:
        times = ", ".join(time_text(scenario, visit.departure) for _, visit in day.supplies)
        lines += [f"{len(day.supplies):,} supplies, unloaded by {times}", peak_text(scenario, day)]
    lines.append({"candidate": "", "open": "Forced open", "closed": "May not be used"}[site.status])
    return _tip(scenario, site, lines)


def tour_title(scenario: Scenario, tour: Tour) -> str:
    """`Truck 3`, or `Truck 3 (e-van)` in a fleet."""
    return tour.name.capitalize() + f" ({tour.vehicle.name})" * bool(scenario.vehicles)


def depot_tip(problem: Problem, node: int) -> str:
    scenario = problem.scenario
    based = [v.name for v in problem.vehicles if v.role == "truck" and problem.depot_of(v) == node]
    who = f"Trucks start and end here{': ' + ', '.join(based) if scenario.vehicles else ''}"
    heading = f"Depot {problem.depots[node].id}" if scenario.depots else "Main depot"
    return _join([heading, *textwrap.wrap(who if based else "No type of truck starts here", LONGEST_LINE)])


def tour_tip(scenario: Scenario, tour: Tour) -> str:
    if tour.site is None:
        calls = Counter(visit.id for visit in tour.visits if visit.kind == "site")
        supplied = [site + f" ({count} times)" * (count > 1) for site, count in calls.items()]
        role = f"Supplies {', '.join(supplied)}" if supplied else "Supplies no site"
        role += f", in {len(tour.trip_loads)} trips" * (len(tour.trip_loads) > 1)
    else:
        role = f"{counted(len(tour.trip_loads), 'trip')} from site {tour.site}"
    length = f"{tour.km:,.1f}"
    if scenario.geographic:
        length += f" km, {span_text(scenario, tour.visits[0].departure, tour.visits[-1].arrival)}"
    work = f"{counted(tour.customer_count, 'order')} in {counted(tour.stop_count, 'stop')}, {tour.utilisation:.0%} full"
    home = f"From depot {tour.home}" if tour.site is None and len(scenario.depots) > 1 else ""
    facts = home, role, work, length, break_text(scenario, tour)
    return _join([tour_title(scenario, tour), *facts, *_limits_and_wages(scenario, tour)])


def _limits_and_wages(scenario: Scenario, tour: Tour) -> Iterator[str]:
    vehicle = tour.vehicle
    if vehicle.max_kg:
        yield f"Loads up to {max(tour.trip_weights):,.0f} kg of the {amount(vehicle.max_kg)} kg allowed"
    if vehicle.range_km:
        unit, swapped = " km" * scenario.geographic, vehicle.battery_swap and vehicle.role == "bike"
        yield f"Range {amount(vehicle.range_km)}{unit} {'a trip' if swapped else 'a day'}"
    if tour.wages:
        cost, wages = (KPI_SPECS["cost"].format(value, units=scenario.geographic) for value in (tour.cost, tour.wages))
        yield f"Costs {cost}, with {wages} of wages for {tour.paid_hours:,.1f} h"


def _tip(scenario: Scenario, place: Customer | Site, lines: list[str]) -> str:
    if not scenario.geographic:
        lines.append(f"x {place.lon:g}, y {place.lat:g}")
    extras = [f"{header}: {text}" for header, text in place.extras if text]
    return _join(lines + extras[:MOST_EXTRAS])


def _join(lines: list[str]) -> str:
    return "\n".join(line if len(line) <= LONGEST_LINE else line[: LONGEST_LINE - 1] + "…" for line in lines if line)
