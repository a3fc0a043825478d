"""One site, two customers and a valid plan, small enough to check by hand."""

from core.model.places import Customer, Site
from core.model.plan import BikeRoute, Plan, Stop
from tests.builders import plane_problem

SITE = Site("M", 5, 0)
A = Customer("A", 8, 0, demand=10)
B = Customer("B", 8, 4, demand=20)


def truck(*ids):
    """Ids that start with M are sites."""
    return tuple(Stop("site" if id_.startswith("M") else "customer", id_) for id_ in ids)


def problem(customers=(A, B), sites=(SITE,), changes=None):
    return plane_problem(customers, sites, changes)


PLAN = Plan(("M",), (truck("M"),), (BikeRoute("M", (("A", "B"),)),))
