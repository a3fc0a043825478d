"""A plan's figures as short tables and sentences, the same on the page and in the report."""

import math
import re
from typing import TYPE_CHECKING

from core.city.names import some_of
from core.model.evaluation import Evaluation
from core.model.kpis import KPI_SPECS, Kpis, kpis
from core.model.problem import Problem
from core.model.scenario import Scenario
from core.model.settings.fleet import ROLES, Role
from core.util.text import counted

if TYPE_CHECKING:
    from core.milp.bound.relaxation import Bound

TextTable = tuple[list[str], list[list[str]]]
"""A header and rows, formatted."""
IDS_NAMED = 5
ESTIMATE = (
    "The values advised are estimates. Each makes room for any one of its customers; all of them together may need "
    "more, which only a new solve can tell."
)


def headline_figures(units: bool) -> list[str]:
    """The names of the KPIs that lead. Benchmark instances have no emissions."""
    return ["cost", "cost_per_stop", "co2_kg" if units else "km", "trucks", "bikes", "sites"]


def echelon_table(evaluation: Evaluation, units: bool) -> TextTable:
    figures = kpis(evaluation)
    stops = [sum(tour.stop_count for tour in evaluation.of(echelon)) for echelon in ROLES]

    def text(*names: str) -> list[str]:
        return [figures.text(name, units=units) if name else "" for name in names]

    def in_use(role: Role) -> str:
        count, trips = len(tours := evaluation.of(role)), sum(len(tour.trip_loads) for tour in tours)
        return f"{count:,}" + f" ({trips:,} trips)" * (trips > count)

    sites = f"{figures.sites:,} ({figures.stationary_sites:,} stationary, {figures.mobile_sites:,} mobile)"
    rows = [
        ["In use", sites, *map(in_use, ROLES), ""],
        ["Orders served", "", *text("direct_stops"), f"{figures.served - figures.direct_stops:,}", *text("served")],
        ["Stops", "", *(f"{count:,}" for count in stops), *text("stops")],
        ["Distance", *text("", "truck_km", "bike_km", "km")],
        ["CO₂", *text("", "truck_co2_kg", "bike_co2_kg", "co2_kg")],
        ["Utilisation", *text("site_utilisation", "truck_utilisation", "bike_utilisation", "")],
    ]
    if figures.wages:
        for name, label in (("hours", "Hours"), ("wages", "Wages")):
            of_roles = [sum(getattr(tour, name) for tour in evaluation.of(role)) for role in ROLES]
            rows.append([label, "", *(KPI_SPECS[name].format(value, units=units) for value in of_roles), *text(name)])
    if figures.handling_cost:
        rows.append(["Handling", *text("handling_cost", "", "", "handling_cost")])
    return ["Figure", "Sites", "Trucks", "Bikes", "Total"], [row for row in rows if units or row[0] != "CO₂"]


def orders_text(problem: Problem) -> str:
    """`2,045 orders at 797 addresses`."""
    addresses = len(set(problem.address[problem.first_customer :].tolist()))
    return f"{counted(len(problem.customers), 'order')} at {addresses:,} address{'es' * (addresses != 1)}"


def served_text(figures: Kpis) -> str:
    """`2,045 orders in 812 stops`."""
    return f"{counted(figures.served, 'order')} in {counted(figures.stops, 'stop')}"


def distance_note(problem: Problem) -> str:
    return {
        "streets": "Distances follow the streets.",
        "straight": f"Distances are straight lines × {problem.scenario.distances.detour:g}.",
        "plane": "Distances are measured on a plane.",
        "matrix": f"Distances come from {matrix_names(problem.scenario)}. The map draws each leg as a straight line.",
    }[problem.distance_source]


def matrix_names(scenario: Scenario) -> str:
    return ", ".join(f"{matrix.name} (for {matrix.users})" for matrix in scenario.distances.matrices)


def violations_note(evaluation: Evaluation) -> str:
    return f"This plan cannot be driven: it has {counted(len(evaluation.violations), 'violation')}."


def unserved_note(problem: Problem, evaluation: Evaluation) -> str:
    """What a plan with unserved customers leads with. A user's own plan may omit some, or serve some twice."""
    served = {visit.id for tour in evaluation.tours for visit in tour.visits if visit.kind == "customer"}
    total = len(problem.customers)
    if not served:
        return f"This plan serves nobody: {counted(total, 'customer')} {'is' if total == 1 else 'are'} unserved."
    omitted = total - len(served | {entry.id for entry in evaluation.unserved})
    unlisted = f", {omitted:,} of whom it does not list" * bool(omitted)
    left = total - len(served)
    return f"This plan leaves {left:,} of {total:,} customers unserved{unlisted}. Its figures cover the rest."


def unserved_table(evaluation: Evaluation) -> TextTable:
    """A row for each reason, the most frequent first."""
    groups = evaluation.unserved_by_reason
    rows = [[f"{len(ids):,}", reason or "No reason is given.", some_of(ids, IDS_NAMED)] for reason, ids in groups]
    return ["Unserved", "Reason and remedy", "Customers"], rows


def reason_lines(reason: str) -> list[str]:
    """A line for each vehicle."""
    return re.split(r"(?<=\.) (?=By [^:]{1,60}: )", reason)


def is_close(bound: "Bound", cost: float) -> bool:
    """A bound more than 10% away says little of the plan, and would sound like a fault of it."""
    return bound.excess(cost) <= 0.1


def optimality_note(bound: "Bound", cost: float, unserved: int, units: bool) -> str:
    """Rounds towards the weaker claim, so that it stays true. A plan with unserved customers is no optimum."""
    excess = bound.excess(cost)
    if bound.unsupported:
        return f"No lower bound is known, since it does not support {', '.join(bound.unsupported)}."
    if math.isinf(excess):
        return "No lower bound is known for this scenario."
    floor = KPI_SPECS["cost"].format(math.floor(bound.total), units=units)
    if unserved:
        return f"With {counted(unserved, 'customer')} unserved, no plan for the others costs less than {floor}."
    if not is_close(bound, cost):
        return (
            f"No plan costs less than {floor}. That lower bound is too far away to tell how near the optimum this is."
        )
    if excess < 1e-9:
        return "This plan is optimal: under this scenario's rules, none costs less."
    percent = math.ceil(1000 * excess) / 10
    return f"At most {percent:,.1f}% above the optimum: under this scenario's rules, no plan costs less than {floor}."
