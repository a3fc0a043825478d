"""What the page and the report say of a plan beside its trucks-only baseline."""

from collections.abc import Mapping

from core.figures.fleet_summary import fleet_text
from core.figures.summary import TextTable
from core.model.evaluation import Evaluation
from core.model.kpis import KPI_SPECS, OPTIONAL_COSTS, kpis, unpaid
from core.model.scenario import Scenario


def plans_table(scenario: Scenario, plans: Mapping[str, Evaluation]) -> TextTable:
    """A row for each named plan. All draw on the scenario's types."""
    figures = {label: kpis(evaluation) for label, evaluation in plans.items()}
    paid = [name for name in OPTIONAL_COSTS if name not in unpaid(figures.values())]
    counts = () if scenario.vehicles else ("trucks", "bikes")
    names = ("cost", *paid, "cost_per_stop", "co2_kg", "truck_km", *counts, "sites", "unserved")
    header = ["Plan", *(KPI_SPECS[name].label for name in names)]
    rows = [[label, *(figures[label].text(name) for name in names)] for label in plans]
    if not scenario.vehicles:
        return header, rows
    return [*header, "Vehicles"], [[*row, fleet_text(scenario, plans[row[0]])] for row in rows]


def why_trucks_win(scenario: Scenario) -> str:
    """What the scenario's own prices say of trucks against bikes, and so of how to read the plan."""
    if scenario.vehicles or scenario.truck.later_keys or scenario.bike.later_keys:
        return _for_a_fleet(scenario)
    truck, bike, money = scenario.truck, scenario.bike, KPI_SPECS["cost"].format
    loads = truck.capacity / (bike.capacity * bike.max_trips)
    trips = f" on {bike.max_trips} trips each" if bike.max_trips > 1 else ""
    prices = (
        f"A truck costs {money(truck.fixed_cost)} a day and carries as much as {loads:,.1f} bikes{trips}, "
        f"which cost {money(loads * bike.fixed_cost)}."
    )
    if truck.fixed_cost >= loads * bike.fixed_cost:
        return f"{prices} But bikes also need a site, and a truck to supply it."
    return (
        f"{prices} Bikes also need a site, and a truck to supply it. At such prices, a plan that is free to send "
        "trucks everywhere seldom opens a site for bikes that make one trip. They come in when the scenario keeps "
        "trucks from customers, by its rule for direct shipment or by truck-free districts, and the difference in "
        "cost is the price of that policy. It shrinks if trucks are kept out of the centre only, or if bikes reload. "
        "With both it can turn into a saving, where trucks run out of time before they are empty."
    )


def _for_a_fleet(scenario: Scenario) -> str:
    """With wages, limits or several types, no ratio of two day rates tells which is cheaper."""
    trucks = [vehicle for vehicle in scenario.fleet if vehicle.role == "truck" and vehicle.delivers]
    types = f" ({', '.join(vehicle.name for vehicle in trucks)})" if scenario.vehicles else ""
    text = "“Trucks only” closes every site, lifts the truck bans and leaves all orders to "
    text += f"the trucks that deliver{types}."
    if any(vehicle.count is not None for vehicle in trucks):
        text += " It may use any number of them, also more than this scenario has."
    text += " Bikes need a site, and a truck to supply it."
    if any(vehicle.cost_per_hour for vehicle in scenario.fleet):
        text += " With wages by the hour, they can earn that back by parking faster or by costing less an hour."
    return text
