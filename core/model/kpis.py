"""A plan's key figures, with the labels and units under which every page, file and chart shows them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

from core.model.evaluation import Evaluation, Tour


class KpiSpec(NamedTuple):
    label: str
    unit: str = ""
    decimals: int = 0
    help: str = ""

    def format(self, value: float, *, units: bool = True) -> str:
        """`€1,234` or `56.7 km`. Benchmark instances have no units."""
        rounded = round(value, self.decimals)
        sign, number = "−" * (rounded < 0), f"{abs(rounded):,.{self.decimals}f}"
        if self.unit == "%":
            return f"{sign}{number}%"
        if not units or not self.unit:
            return sign + number
        return f"{sign}€{number}" if self.unit == "€" else f"{sign}{number} {self.unit}"


def _kpi(label: str, unit: str = "", decimals: int = 0, help: str = "") -> Any:
    return field(metadata={"spec": KpiSpec(label, unit, decimals, help)})


@dataclass(frozen=True)
class Kpis:
    """One day's figures. Utilisations run from 0 to 100, and a ratio over nothing is 0."""

    cost: float = _kpi("Total cost", "€", 0, "One day's open sites, vehicles and kilometres.")
    site_cost: float = _kpi("Site cost", "€", 0, "The daily prices of the open sites.")
    truck_cost: float = _kpi("Truck cost", "€", 0, "The fixed cost of the trucks used.")
    bike_cost: float = _kpi("Bike cost", "€", 0, "The fixed cost of the bikes used.")
    travel_cost: float = _kpi("Travel cost", "€", 0, "The running cost of all trucks and bikes.")
    cost_per_stop: float = _kpi("Cost per order", "€", 2, "The total cost divided by the orders served.")
    km: float = _kpi("Total distance", "km", 0, "Driven by trucks and bikes together.")
    truck_km: float = _kpi("Truck distance", "km", 0)
    bike_km: float = _kpi("Bike distance", "km", 0)
    co2_kg: float = _kpi("Total CO₂", "kg", 1, "Reported, not minimised.")
    truck_co2_kg: float = _kpi("Truck CO₂", "kg", 1)
    bike_co2_kg: float = _kpi("Bike CO₂", "kg", 1)
    trucks: int = _kpi("Trucks")
    bikes: int = _kpi("Bikes")
    bike_trips: int = _kpi("Bike trips", help="More than the bikes if they reload.")
    sites: int = _kpi("Open sites")
    stationary_sites: int = _kpi("Stationary sites")
    mobile_sites: int = _kpi("Mobile sites")
    served: int = _kpi("Orders served", help="Rows of the customers' table.")
    stops: int = _kpi("Stops", help="Visits to an address. Orders handed over together are one stop.")
    direct_stops: int = _kpi("Direct orders", help="Orders served by a truck.")
    unserved: int = _kpi("Unserved customers")
    truck_utilisation: float = _kpi("Truck utilisation", "%", 1, "Load as a share of the capacity of the trucks used.")
    bike_utilisation: float = _kpi("Bike utilisation", "%", 1, "Load as a share of capacity, over all trips.")
    site_utilisation: float = _kpi("Site utilisation", "%", 1, "Throughput as a share of the open sites' capacity.")

    def text(self, name: str, *, units: bool = True) -> str:
        return KPI_SPECS[name].format(getattr(self, name), units=units)


KPI_SPECS: dict[str, KpiSpec] = {entry.name: entry.metadata["spec"] for entry in fields(Kpis)}
COST_PARTS = ("site_cost", "truck_cost", "bike_cost", "travel_cost")
"""These add up to `cost`."""


def kpis(evaluation: Evaluation) -> Kpis:
    trucks, bikes, sites = evaluation.of("truck"), evaluation.of("bike"), evaluation.open_sites
    served = sum(tour.customer_count for tour in evaluation.tours)
    stationary = sum(entry.site.kind == "stationary" for entry in sites)
    return Kpis(
        cost=evaluation.cost,
        site_cost=sum(entry.site.cost for entry in sites),
        truck_cost=sum(tour.fixed_cost for tour in trucks),
        bike_cost=sum(tour.fixed_cost for tour in bikes),
        travel_cost=sum(tour.travel_cost for tour in evaluation.tours),
        cost_per_stop=_ratio(evaluation.cost, served),
        km=sum(tour.km for tour in evaluation.tours),
        truck_km=sum(tour.km for tour in trucks),
        bike_km=sum(tour.km for tour in bikes),
        co2_kg=sum(tour.co2_kg for tour in evaluation.tours),
        truck_co2_kg=sum(tour.co2_kg for tour in trucks),
        bike_co2_kg=sum(tour.co2_kg for tour in bikes),
        trucks=len(trucks),
        bikes=len(bikes),
        bike_trips=sum(len(tour.trip_loads) for tour in bikes),
        sites=len(sites),
        stationary_sites=stationary,
        mobile_sites=len(sites) - stationary,
        served=served,
        stops=sum(tour.stop_count for tour in evaluation.tours),
        direct_stops=sum(tour.customer_count for tour in trucks),
        unserved=len(evaluation.unserved),
        truck_utilisation=_utilisation(trucks),
        bike_utilisation=_utilisation(bikes),
        site_utilisation=100 * _ratio(sum(e.throughput for e in sites), sum(e.site.capacity for e in sites)),
    )


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole else 0.0


def _utilisation(tours: Sequence[Tour]) -> float:
    return 100 * _ratio(sum(tour.load for tour in tours), sum(tour.capacity * len(tour.trip_loads) for tour in tours))
