"""Printable sheets, a page or more for each vehicle: what to load for each trip, and the stops in order."""

from collections.abc import Sequence
from itertools import groupby

from markupsafe import Markup

from core.figures.reports import report_parts as html
from core.figures.tooltips import span_text, time_text, tour_title, window_text
from core.io.plan.plan_sheets import place_at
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


def driver_sheets(problem: Problem, evaluation: Evaluation, tours: Sequence[Tour] | None = None) -> str:
    """For the `tours`, or for all."""
    tours = evaluation.tours if tours is None else tours
    warned = not evaluation.feasible and not is_today(problem, evaluation)
    sheets = [_sheet(problem, evaluation, tour, warned) for tour in tours] or [
        html.paragraph("No vehicle is on the road.")
    ]
    subtitle = "Print this page: each vehicle starts on a new sheet."
    return html.document(f"Driver sheets: {problem.scenario.name}", subtitle, *sheets, charts=False, style=_STYLE)


def _sheet(problem: Problem, evaluation: Evaluation, tour: Tour, warned: bool) -> Markup:
    scenario, home = problem.scenario, _name(tour.visits[0])
    facts = [scenario.name, f"from {home}", span_text(scenario, tour.visits[0].departure, tour.visits[-1].arrival)]
    facts += [counted(tour.customer_count, "order"), f"{tour.km:,.1f}" + " km" * scenario.geographic]
    parts = [html.paragraph(" · ".join(facts))]
    if warned:
        parts.append(html.paragraph("This plan breaks some rules. Check it before anyone drives it.", warning=True))
    # A reload opens the next trip, and the last return belongs to the last one.
    trips = [list(own) for _, own in groupby(enumerate(tour.visits), lambda pair: pair[1].trip)]
    for number, visits in enumerate(trips):
        cargo = _cargo(problem, evaluation, [visit for _, visit in visits if visit.node != tour.visits[0].node])
        load = _load_text(problem, [order for orders in cargo.values() for order in orders])
        heading = f"Trip {number + 1} of {len(trips)}: load {load}" if len(trips) > 1 else f"Load {load}"
        lists = (
            html.paragraph(f"{label}: {', '.join(order.id for order in orders)}") for label, orders in cargo.items()
        )
        parts.append(html.titled(heading, *lists, _stops(problem, tour, visits, cargo)))
    return html.section(tour_title(scenario, tour), *parts)


def _cargo(problem: Problem, evaluation: Evaluation, visits: Sequence[Visit]) -> dict[str, list[Customer]]:
    """The orders for each site supplied, and the vehicle's own, with the last to be delivered first."""
    cargo = {}
    for site in (visit for visit in reversed(visits) if visit.kind == "site"):
        based = (visit for tour in evaluation.tours if tour.site == site.id for visit in tour.visits)
        cargo[_for_site(site)] = [problem.customer(visit.node) for visit in based if visit.kind == "customer"]
    own = [problem.customer(visit.node) for visit in reversed(visits) if visit.kind == "customer"]
    return {label: orders for label, orders in (cargo | {"In loading order": own}).items() if orders}


def _stops(
    problem: Problem, tour: Tour, visits: Sequence[tuple[int, Visit]], cargo: dict[str, list[Customer]]
) -> Markup:
    scenario, places = problem.scenario, [place_at(problem, visit.node) for _, visit in visits]
    extras = list(dict.fromkeys(header for place in places if place for header, text in place.extras if text))
    rows = []
    for (order, visit), place in zip(visits, places, strict=True):
        handed = [place] if isinstance(place, Customer) else cargo.get(_for_site(visit), [])
        own = dict(place.extras) if place else {}
        rows.append(
            [
                *(order or "", _name(visit), time_text(scenario, visit.arrival) if order else ""),
                time_text(scenario, visit.departure) if order < len(tour.visits) - 1 else "",
                window_text(scenario, place) if isinstance(place, Customer) else "",
                _load_text(problem, handed, count=visit.kind == "site") if handed else "",
                f"{amount(abs(visit.load))} {scenario.demand_unit}",
                f"{problem.lat[visit.node]:.5f}, {problem.lon[visit.node]:.5f}",
                *(own.get(header, "") for header in extras),
            ]
        )
    return html.table(["No.", "Stop", "Arrive", "Leave", "Window", "Hand over", "Aboard", "Position", *extras], rows)


def _load_text(problem: Problem, orders: Sequence[Customer], *, count: bool = True) -> str:
    volume, weight = sum(order.demand for order in orders), sum(order.weight_kg for order in orders)
    parts = [counted(len(orders), "order")] * count + [f"{amount(volume)} {problem.scenario.demand_unit}"]
    return ", ".join(parts + [f"{amount(weight)} kg"] * bool(weight))


def _for_site(visit: Visit) -> str:
    return f"For {_name(visit)}"


def _name(visit: Visit) -> str:
    return visit.id if visit.kind == "customer" else f"{visit.kind} {visit.id}".replace("depot depot", "depot").strip()
