"""What the two layout searches know of sites and of the trucks' tours between them."""

from typing import Any, NamedTuple

from core.search.state.solution import DEPOT, Record, Records, record_type
from core.util.jit import helper

SUPPLY_SITE = record_type(
    capacity=float, cost=float, location=int,
    required_stationary=bool,  # stationary while the number of those is fixed
    opens=float, due=float,  # unloading starts between these
)  # fmt: skip

SUPPLY_TRUCK = record_type(
    capacity=float, fixed_cost=float, cost_per_km=float, pace=float, unloading=float, leaves=float, back_by=float,
    minute_late=float,  # a prohibitive price
)  # fmt: skip


class Supply(NamedTuple):
    """Index 0 is the main depot."""

    km: Any
    sites: Records
    truck: Record


@helper
def tour_cost(supply: Supply, sites: Any) -> float:
    """The price of a truck that calls at these sites in order, and of the sites."""
    truck, here = supply.truck, DEPOT
    clock, km, late, cost = truck.leaves, 0.0, 0.0, truck.fixed_cost
    for position in range(len(sites)):
        site, leg = supply.sites[sites[position]], supply.km[here, sites[position]]
        clock = max(clock + leg * truck.pace, site.opens)
        late += max(0.0, clock - site.due)
        clock, km, cost, here = clock + truck.unloading, km + leg, cost + site.cost, sites[position]
    late += max(0.0, clock + supply.km[here, DEPOT] * truck.pace - truck.back_by)
    return cost + truck.cost_per_km * (km + supply.km[here, DEPOT]) + truck.minute_late * late
