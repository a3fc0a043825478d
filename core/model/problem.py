"""A problem: a scenario with its tables generated or read, its what-if factors applied and its distances known."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from core.model.metric import Floats, Metric, Nodes
from core.model.places import Customer, Site
from core.model.scenario import Scenario
from core.model.settings import Bike, Direct, Truck

DEPOT = 0


@dataclass(frozen=True, eq=False)
class Problem:
    """Nodes are numbered: the main depot, then the sites, then the customers. Arrays here are indexed by node."""

    scenario: Scenario
    sites: tuple[Site, ...]
    customers: tuple[Customer, ...]
    truck_metric: Metric
    bike_metric: Metric
    distance_source: str = "straight"
    """`straight`, `streets` or `plane`: what `auto` came to."""
    distance_key: str = ""
    """Identifies the street file in use, so that results on different streets are never taken as equal."""
    off_network: Mapping[str, str] = field(default_factory=dict)
    """Why no vehicle reaches a customer, by id. Such a customer stays unserved."""
    notes: tuple[str, ...] = ()
    """What the user should know of how the problem was put together."""

    @property
    def truck(self) -> Truck:
        return self.scenario.truck

    @property
    def bike(self) -> Bike:
        return self.scenario.bike

    @property
    def direct(self) -> Direct:
        return self.scenario.direct

    @property
    def stationary_count(self) -> int | None:
        return self.scenario.sites.stationary_count

    @property
    def first_site(self) -> int:
        return DEPOT + 1

    @property
    def first_customer(self) -> int:
        return self.first_site + len(self.sites)

    @property
    def node_count(self) -> int:
        return self.first_customer + len(self.customers)

    def site(self, node: int) -> Site:
        return self.sites[node - 1]

    def customer(self, node: int) -> Customer:
        return self.customers[node - self.first_customer]

    @cached_property
    def site_node(self) -> dict[str, int]:
        return {site.id: node for node, site in enumerate(self.sites, 1)}

    @cached_property
    def customer_node(self) -> dict[str, int]:
        return {customer.id: node for node, customer in enumerate(self.customers, self.first_customer)}

    @cached_property
    def lat(self) -> Floats:
        return np.array([self.scenario.main_depot.lat, *(p.lat for p in self.sites), *(p.lat for p in self.customers)])

    @cached_property
    def lon(self) -> Floats:
        return np.array([self.scenario.main_depot.lon, *(p.lon for p in self.sites), *(p.lon for p in self.customers)])

    @cached_property
    def xy(self) -> Floats:
        """Flat coordinates, about km from the main depot, for clustering. Never used to price a leg."""
        if not self.scenario.geographic:
            return np.column_stack([self.lon, self.lat])
        east = (self.lon - self.lon[DEPOT] + 180) % 360 - 180
        return 111.2 * np.column_stack([east * np.cos(np.radians(self.lat[DEPOT])), self.lat - self.lat[DEPOT]])

    @cached_property
    def address(self) -> Nodes:
        """Equal for nodes with the same coordinates."""
        return np.unique(np.column_stack([self.lat, self.lon]), axis=0, return_inverse=True)[1].ravel()

    @cached_property
    def demand(self) -> Floats:
        return np.array([0.0] * self.first_customer + [customer.demand for customer in self.customers])

    @cached_property
    def location(self) -> Nodes:
        """Equal for sites that are alternatives. Covers the depot and the sites."""
        first: dict[str, int] = {}
        return np.array(
            [DEPOT, *(first.setdefault(s.location, n) if s.location else n for n, s in enumerate(self.sites, 1))]
        )

    @cached_property
    def truck_banned(self) -> NDArray[np.bool_]:
        """True for customers who get no truck in any mode."""
        districts = set(self.direct.truck_free_districts)
        banned = [c.access == "bike" or c.district in districts for c in self.customers]
        return np.array([False] * self.first_customer + banned) & (not self.direct.lift_bans)
