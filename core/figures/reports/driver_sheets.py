"""Printable sheets, a page or more for each vehicle: what to load for each trip, and the stops in order."""

from collections.abc import Collection, Sequence
from itertools import groupby

from markupsafe import Markup

from core.figures.reports import report_parts as html
from core.figures.tooltips import span_text, time_text, tour_title, window_text
from core.io.plan.driver_stops import DriverStop, DriverStops, file_stem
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
    stops = DriverStops(problem, columns)
    sheets = [_sheet(problem, evaluation, tour, stops.of(tour), warned) for tour in tours] or [
        html.paragraph("No vehicle is on the road.")
    ]
    subtitle = "Print this page: each vehicle starts on a new sheet."
    return html.document(f"Driver sheets: {problem.scenario.name}", subtitle, *sheets, charts=False, style=_STYLE)


def _sheet(problem: Problem, evaluation: Evaluation, tour: Tour, stops: list[DriverStop], warned: bool) -> Markup:
    scenario, home = problem.scenario, _name(tour.visits[0])
    facts = [scenario.name, f"from {home}", span_text(scenario, tour.visits[0].departure, tour.visits[-1].arrival)]
    facts += [
        counted(tour.customer_count, "order"),
        counted(tour.stop_count, "stop"),
        f"{tour.km:,.1f}" + " km" * scenario.geographic,
    ]
    parts = [html.paragraph(" · ".join(facts))]
    if warned:
        parts.append(html.paragraph("This plan breaks some rules. Check it before anyone drives it.", warning=True))
    # A reload opens the next trip, and the last return belongs to the last one.
    trips = [list(own) for _, own in groupby(stops, lambda stop: stop.first.trip)]
    for number, trip in enumerate(trips):
        visits = [visit for stop in trip for visit in stop.visits if visit.node != tour.visits[0].node]
        cargo = _cargo(problem, evaluation, visits)
        load = _load_text(problem, [order for orders in cargo.values() for order in orders])
        heading = f"Trip {number + 1} of {len(trips)}: load {load}" if len(trips) > 1 else f"Load {load}"
        lists = (
            html.paragraph(f"{label}: {', '.join(order.id for order in orders)}") for label, orders in cargo.items()
        )
        parts.append(html.titled(heading, *lists, _stops(problem, trip, cargo)))
    return html.section(tour_title(scenario, tour), *parts)


def _cargo(problem: Problem, evaluation: Evaluation, visits: Sequence[Visit]) -> dict[str, list[Customer]]:
    """The orders for each site supplied, and the vehicle's own, with the last to be delivered first."""
    cargo = {}
    for site in (visit for visit in reversed(visits) if visit.kind == "site"):
        based = (visit for tour in evaluation.tours if tour.site == site.id for visit in tour.visits)
        cargo[_for_site(site)] = [problem.customer(visit.node) for visit in based if visit.kind == "customer"]
    own = [problem.customer(visit.node) for visit in reversed(visits) if visit.kind == "customer"]
    return {label: orders for label, orders in (cargo | {"In loading order": own}).items() if orders}


def _stops(problem: Problem, stops: Sequence[DriverStop], cargo: dict[str, list[Customer]]) -> Markup:
    scenario, addressed = problem.scenario, any(stop.address for stop in stops)
    extras = list(dict.fromkeys(header for stop in stops for header in stop.details))
    rows = []
    for stop in stops:
        orders = [problem.customer(visit.node) for visit in stop.visits if visit.kind == "customer"]
        handed, node = orders or cargo.get(_for_site(stop.first), []), stop.first.node
        rows.append(
            [
                *(stop.number or "", stop.ids if orders else _name(stop.first)),
                *("" if time is None else time_text(scenario, time) for time in (stop.arrival, stop.departure)),
                "; ".join(dict.fromkeys(window_text(scenario, order) for order in orders)),
                _load_text(problem, handed, count=len(orders) != 1) if handed else "",
                f"{amount(abs(stop.visits[-1].load))} {scenario.demand_unit}",
                stop.address or f"{problem.lat[node]:.5f}, {problem.lon[node]:.5f}",
                *(stop.details.get(header, "") for header in extras),
            ]
        )
    where = "Address" if addressed else "Position"
    return html.table(["No.", "Stop", "Arrive", "Leave", "Window", "Hand over", "Aboard", where, *extras], rows)


def _load_text(problem: Problem, orders: Sequence[Customer], *, count: bool = True) -> str:
    volume, weight = sum(order.demand for order in orders), sum(order.weight_kg for order in orders)
    parts = [counted(len(orders), "order")] * count + [f"{amount(volume)} {problem.scenario.demand_unit}"]
    return ", ".join(parts + [f"{amount(weight)} kg"] * bool(weight))


def _for_site(visit: Visit) -> str:
    return f"For {_name(visit)}"


def _name(visit: Visit) -> str:
    return visit.id if visit.kind == "customer" else f"{visit.kind} {visit.id}".replace("depot depot", "depot").strip()
