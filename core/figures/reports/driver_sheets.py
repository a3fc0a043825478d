"""Printable sheets, a page or more for each vehicle: what to load for each trip, and the stops in order."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import groupby

from markupsafe import Markup

from core.figures.reports import report_parts as html
from core.figures.tooltips import break_text, span_text, time_text, tour_title, window_text
from core.io.plan.driver_stops import DriverStop, DriverStops, file_stem
from core.io.plan.site_stock import SiteDay, site_days
from core.io.plan.trips import picked_up, size_text
from core.model.evaluation import Evaluation, Tour, Visit
from core.model.places import Customer
from core.model.problem import Problem
from core.studies.today.tours import is_today
from core.util.text import amount, counted

SHEETS_FILE = "driver-sheets.html"
_STYLE = """
@page {size: A4 landscape; margin: 12mm}
section + section {break-before: page} table {font-size: 0.8rem} th, td {padding: 0.15rem 0.6rem 0.15rem 0}
@media print {body {max-width: none; padding: 0} header, footer {display: none} .table {overflow: visible}}
"""


def sheets_name(subject: str) -> str:
    """The file for one vehicle's sheet or one site's. Without a `subject` it is that for all."""
    return f"driver-sheet-{file_stem(subject)}.html" if subject else SHEETS_FILE


def driver_sheets(
    problem: Problem,
    evaluation: Evaluation,
    tours: Sequence[Tour] | None = None,
    columns: Collection[str] | None = None,
) -> str:
    """For the `tours`, or for all. `columns` are those of the user's own that are shown beside the address."""
    tours = evaluation.tours if tours is None else tours
    warned = not evaluation.feasible and not is_today(problem, evaluation)
    stops, days = DriverStops(problem, columns), site_days(evaluation)
    sheets = [_sheet(problem, days, tour, stops.of(tour), warned) for tour in tours] or [
        html.paragraph("No vehicle is on the road.")
    ]
    subtitle = "Print this page: each vehicle starts on a new sheet."
    return html.document(f"Driver sheets: {problem.scenario.name}", subtitle, *sheets, charts=False, style=_STYLE)


def _sheet(problem: Problem, days: Mapping[str, SiteDay], tour: Tour, stops: list[DriverStop], warned: bool) -> Markup:
    scenario, home = problem.scenario, _name(tour.visits[0])
    facts = [scenario.name, f"from {home}", span_text(scenario, tour.visits[0].departure, tour.visits[-1].arrival)]
    facts += [
        counted(tour.customer_count, "order"),
        counted(tour.stop_count, "stop"),
        f"{tour.km:,.1f}" + " km" * scenario.geographic,
    ]
    if (first := tour.visits[0]).departure > first.start:
        facts.append(f"loading from {time_text(scenario, first.start)}")
    facts += filter(None, [break_text(scenario, tour).lower()])
    parts = [html.paragraph(" · ".join(facts))]
    if warned:
        parts.append(html.paragraph("This plan breaks some rules. Check it before anyone drives it.", warning=True))
    # A reload opens the next trip, and the last return belongs to the last one.
    trips = [list(own) for _, own in groupby(stops, lambda stop: stop.first.trip)]
    for number, trip in enumerate(trips):
        visits = [visit for stop in trip for visit in stop.visits if visit.node != tour.visits[0].node]
        cargo = _cargo(problem, days, visits)
        load = _load_text(problem, [order for orders in cargo.values() for order in orders])
        heading = f"Trip {number + 1} of {len(trips)}: load {load}" if len(trips) > 1 else f"Load {load}"
        lists = (
            html.paragraph(f"{label}: {', '.join(order.id for order in orders)}") for label, orders in cargo.items()
        )
        source = _source(problem, days, trip[0].first)
        parts.append(html.titled(heading, *source, *lists, _stops(problem, trip, cargo)))
    return html.section(tour_title(scenario, tour), *parts)


def _source(problem: Problem, days: Mapping[str, SiteDay], loading: Visit) -> Iterator[Markup]:
    """The supply from which a bike loads, where a site may get several."""
    if problem.on_arrival and loading.supply and (supply := days[loading.id].supply(loading.supply)):
        unloaded = time_text(problem.scenario, supply.visit.departure)
        yield html.paragraph(f"From supply {loading.supply}, which {supply.truck.name} has unloaded by {unloaded}.")


def _cargo(problem: Problem, days: Mapping[str, SiteDay], visits: Sequence[Visit]) -> dict[str, list[Customer]]:
    """The orders for each supply, and the vehicle's own, with the last to be delivered first."""
    cargo = {}
    for site in (visit for visit in reversed(visits) if visit.kind == "site"):
        taken = (visit for _, trip in days[site.id].trips_of(site.supply) for visit in trip.stops)
        cargo[_for_site(problem, site)] = [problem.customer(visit.node) for visit in taken]
    own = [problem.customer(visit.node) for visit in reversed(visits) if visit.kind == "customer"]
    own = list(filter(_is_delivered, own))
    return {label: orders for label, orders in (cargo | {"In loading order": own}).items() if orders}


def _stops(problem: Problem, stops: Sequence[DriverStop], cargo: dict[str, list[Customer]]) -> Markup:
    scenario, addressed = problem.scenario, any(stop.address for stop in stops)
    extras = list(dict.fromkeys(header for stop in stops for header in stop.details))
    pickups = [size_text(scenario, *picked_up(problem, stop.visits)) for stop in stops]
    rows: list[list[object]] = []
    for stop, pickup in zip(stops, pickups, strict=True):
        orders = [problem.customer(visit.node) for visit in stop.visits if visit.kind == "customer"]
        handed = list(filter(_is_delivered, orders)) or cargo.get(_for_site(problem, stop.first), [])
        node = stop.first.node
        rows.append(
            [
                *(stop.number or "", stop.ids if orders else _name(stop.first)),
                *("" if time is None else time_text(scenario, time) for time in (stop.arrival, stop.departure)),
                "; ".join(dict.fromkeys(window_text(scenario, order) for order in orders)),
                _load_text(problem, handed, count=len(orders) != 1) if handed else "",
                *[pickup] * any(pickups),
                f"{amount(abs(stop.visits[-1].load))} {scenario.demand_unit}",
                stop.address or f"{problem.lat[node]:.5f}, {problem.lon[node]:.5f}",
                *(stop.details.get(header, "") for header in extras),
            ]
        )
        if (stay := stop.resting) and stay.rest:
            when = "before loading" if stay.before_loading else f"after {_name(stay.visit)}"
            cells = ["", f"Break here, {when}", *(time_text(scenario, at) for at in (stay.rest.start, stay.rest.end))]
            rows.append([*cells, *[""] * (len(rows[-1]) - len(cells))])
    loads = ["Hand over", *["Pick up"] * any(pickups), "Aboard"]
    where = "Address" if addressed else "Position"
    return html.table(["No.", "Stop", "Arrive", "Leave", "Window", *loads, where, *extras], rows)


def _load_text(problem: Problem, orders: Sequence[Customer], *, count: bool = True) -> str:
    volume, weight = sum(order.demand for order in orders), sum(order.weight_kg for order in orders)
    parts = [counted(len(orders), "order")] * count + [f"{amount(volume)} {problem.scenario.demand_unit}"]
    return ", ".join(parts + [f"{amount(weight)} kg"] * bool(weight))


def _is_delivered(order: Customer) -> bool:
    """False for a row that is only a pick-up."""
    return bool(order.demand or order.weight_kg or not (order.pickup or order.pickup_kg))


def _for_site(problem: Problem, visit: Visit) -> str:
    return f"For {_name(visit)}" + f", supply {visit.supply}" * problem.on_arrival


def _name(visit: Visit) -> str:
    return visit.id if visit.kind == "customer" else f"{visit.kind} {visit.id}".replace("depot depot", "depot").strip()
