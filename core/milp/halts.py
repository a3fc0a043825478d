"""When a vehicle may halt at a node and how long its legs take, as the models and constructions need them."""

from core.model.metric import Floats, Nodes
from core.model.problem import DEPOT, Problem
from core.model.settings import Vehicle


def halt(problem: Problem, node: int, *, by_truck: bool) -> tuple[float, float, float]:
    """The earliest and latest start, and the stay. At a vehicle's home these are its day and its reloading time."""
    if node == DEPOT:
        return *problem.truck.shift_minutes, 0.0
    if node >= problem.first_customer:
        customer = problem.customer(node)
        return float(customer.earliest), customer.latest, customer.service_minutes
    site = problem.site(node)
    if by_truck:
        return site.opens, site.ready - problem.truck.unload_minutes, problem.truck.unload_minutes
    start, end = problem.bike.shift_minutes
    return max(start, site.ready), min(end, site.closes), problem.bike.reload_minutes


def leg_minutes(problem: Problem, vehicle: Vehicle, tails: Nodes, heads: Nodes, km: Floats) -> Floats:
    """Driving, and parking at a customer's other address."""
    parks = (heads >= problem.first_customer) & (problem.address[tails] != problem.address[heads])
    return km * vehicle.minutes_per_km + parks * vehicle.parking_minutes
