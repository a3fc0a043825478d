"""A plan's key figures, with the labels and units under which every page, file and chart shows them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

from core.model.evaluation import Evaluation, Tour
from core.model.settings.fleet import ROLES, Role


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


def _kpi(label: str, unit: str = "", decimals: int = 0, help: str = "", **options: Any) -> Any:
    return field(metadata={"spec": KpiSpec(label, unit, decimals, help)}, **options)


@dataclass(frozen=True, kw_only=True)
class Kpis:
    """One day's figures. Utilisations run from 0 to 100, and a ratio over nothing is 0.

    The defaults are for results stored before a figure existed: they paid no wages or CO₂, and their hours are unknown.
    """

    cost: float = _kpi(
        "Total cost", "€", 0, "One day's sites, vehicles and kilometres, and any wages, handling and CO₂."
    )
    site_cost: float = _kpi("Site cost", "€", 0, "The daily prices of the open sites.")
    truck_cost: float = _kpi("Truck cost", "€", 0, "The fixed cost of the trucks used.")
    bike_cost: float = _kpi("Bike cost", "€", 0, "The fixed cost of the bikes used.")
    travel_cost: float = _kpi("Travel cost", "€", 0, "The running cost of all trucks and bikes.")
    wages: float = _kpi("Wages", "€", 0, "The vehicle hours that are paid by the hour, or a minimum pay.", default=0.0)
    co2_cost: float = _kpi("CO₂ cost", "€", 0, "The emissions at the scenario's CO₂ price.", default=0.0)
    handling_cost: float = _kpi("Handling", "€", 0, "Paid for each order that goes through a site.", default=0.0)
    cost_per_stop: float = _kpi("Cost per order", "€", 2, "The total cost divided by the orders served.")
    km: float = _kpi("Total distance", "km", 0, "Driven by trucks and bikes together.")
    truck_km: float = _kpi("Truck distance", "km", 0)
    bike_km: float = _kpi("Bike distance", "km", 0)
    hours: float = _kpi(
        "Vehicle hours", "h", 1, "From loading to the last return, with waiting but without breaks.", default=None
    )
    co2_kg: float = _kpi("Total CO₂", "kg", 1, "Part of the cost only if the scenario gives CO₂ a price.")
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
COST_PARTS = ("site_cost", "truck_cost", "bike_cost", "travel_cost", "wages", "handling_cost", "co2_cost")
"""These add up to `cost`."""
OPTIONAL_COSTS = ("wages", "handling_cost", "co2_cost")


class TypeKpis(NamedTuple):
    """The day of all vehicles of one type. `utilisation` is by capacity, over all trips, from 0 to 100."""

    name: str
    role: Role
    vehicles: int
    trips: int
    orders: int
    stops: int
    km: float
    hours: float
    co2_kg: float
    fixed_cost: float
    travel_cost: float
    wages: float
    co2_cost: float
    utilisation: float

    @property
    def cost(self) -> float:
        return self.fixed_cost + self.travel_cost + self.wages + self.co2_cost


TYPE_SPECS = {
    "vehicles": KpiSpec("Vehicles"),
    "trips": KpiSpec("Trips"),
    "orders": KpiSpec("Orders"),
    "km": KpiSpec("Distance", "km"),
    "hours": KpiSpec("Hours", "h", 1),
    "co2_kg": KpiSpec("CO₂", "kg", 1),
    "utilisation": KpiSpec("Utilisation", "%"),
    "fixed_cost": KpiSpec("Fixed cost", "€"),
    **{name: KPI_SPECS[name] for name in ("travel_cost", "wages", "co2_cost")},
    "cost": KpiSpec("Cost", "€"),
}
"""The figures of `TypeKpis` that pages show."""


def unpaid(figures: Iterable[Kpis | TypeKpis]) -> set[str]:
    """The optional costs that are zero throughout, which pages and charts leave out."""
    return set(OPTIONAL_COSTS) - {name for entry in figures for name in OPTIONAL_COSTS if getattr(entry, name, 0)}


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
        wages=sum(tour.wages for tour in evaluation.tours),
        co2_cost=sum(tour.co2_cost for tour in evaluation.tours),
        handling_cost=sum(evaluation.handling_costs.values()),
        cost_per_stop=_ratio(evaluation.cost, served),
        km=sum(tour.km for tour in evaluation.tours),
        truck_km=sum(tour.km for tour in trucks),
        bike_km=sum(tour.km for tour in bikes),
        hours=sum(tour.hours for tour in evaluation.tours),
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


def by_type(evaluation: Evaluation) -> list[TypeKpis]:
    """The types in use: trucks first, then by name. With sites and handling, their costs add up to the plan's."""
    groups: dict[str, list[Tour]] = {}
    for tour in sorted(evaluation.tours, key=lambda tour: (ROLES.index(tour.echelon), tour.vehicle.name.casefold())):
        groups.setdefault(tour.vehicle.name, []).append(tour)
    return [
        TypeKpis(
            name=name,
            role=tours[0].echelon,
            vehicles=len(tours),
            trips=sum(len(tour.trip_loads) for tour in tours),
            orders=sum(tour.customer_count for tour in tours),
            stops=sum(tour.stop_count for tour in tours),
            km=sum(tour.km for tour in tours),
            hours=sum(tour.hours for tour in tours),
            co2_kg=sum(tour.co2_kg for tour in tours),
            fixed_cost=sum(tour.fixed_cost for tour in tours),
            travel_cost=sum(tour.travel_cost for tour in tours),
            wages=sum(tour.wages for tour in tours),
            co2_cost=sum(tour.co2_cost for tour in tours),
            utilisation=_utilisation(tours),
        )
        for name, tours in groups.items()
    ]


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole else 0.0


def _utilisation(tours: Sequence[Tour]) -> float:
    return 100 * _ratio(sum(tour.load for tour in tours), sum(tour.capacity * len(tour.trip_loads) for tour in tours))
