"""A problem: a scenario with its tables generated or read, its what-if factors applied and its distances known."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from core.model.metric import CruisingMetric, FastestPaths, Floats, Metric, Nodes, ScaledMetric, SubsetMetric
from core.model.places import Customer, Site
from core.model.scenario import Scenario
from core.model.settings.fleet import TOWN_KM, Depot, Role, VehicleType, admitted
from core.model.settings.tables import Direct

_OF_THE_PLACES = (
    "lat", "lon", "xy", "address", "demand", "weight", "pickup", "pickup_weight", "lies_at", "orders", "banned",
    "largest", "site_node", "customer_node",
)  # fmt: skip
ANY_DEPOT = -1
DEPOT = 0
"""The first depot."""


@dataclass(frozen=True, eq=False)
class Problem:
    """Nodes are numbered: the depots, then the sites, then the customers. Arrays here are indexed by node."""

    scenario: Scenario
    sites: tuple[Site, ...]
    customers: tuple[Customer, ...]
    truck_metric: Metric
    bike_metric: Metric
    """Both are along shortest paths. `metric` gives the km that a vehicle type drives."""
    distance_source: str = "straight"
    """`straight`, `streets`, `matrix` or `plane`: what `auto` came to."""
    distance_key: str = ""
    """Identifies the street file or the matrices in use, so that results on different ones are never taken as equal."""
    off_network: Mapping[str, str] = field(default_factory=dict)
    """Why no vehicle reaches a customer, by id. Such a customer stays unserved."""
    notes: tuple[str, ...] = ()
    """What the user should know of how the problem was put together."""
    order_counts: tuple[int, ...] = ()
    """How many orders each customer stands for, where the solver has merged some."""
    fastest: Mapping[str, FastestPaths] = field(default_factory=dict)
    """By `network`, where the streets know their speeds or a matrix has durations. They go with `road_speeds`."""
    cut_off: Mapping[str, frozenset[str]] = field(default_factory=dict)
    """By `network`, the ids of the customers whose streets it does not reach, though another does."""
    sized_metrics: Mapping[str, Metric] = field(default_factory=dict)
    """By `sized_role`, the shortest paths of the types whose size opens or closes streets; or by `named_role`."""

    @cached_property
    def depots(self) -> tuple[Depot, ...]:
        return self.scenario.all_depots

    @cached_property
    def vehicles(self) -> tuple[VehicleType, ...]:
        """Trucks first. A route's vehicle type is an index into these.

        A matrix's durations act as road speeds, and without congestion unless the type itself asks for road speeds.
        """
        timed, as_stated = self.scenario.distances.gives_durations, {"road_speeds": True, "congestion": 1.0}
        fleet = self.scenario.fleet
        return tuple(
            v.model_copy(update=as_stated) if timed(v.name, v.role) and not v.road_speeds else v for v in fleet
        )

    @property
    def two_vehicles(self) -> bool:
        """One depot, one type of truck and one of bike, as in the paper."""
        return len(self.depots) == 1 and [vehicle.role for vehicle in self.vehicles] == ["truck", "bike"]

    @cached_property
    def truck(self) -> VehicleType:
        """Only for problems with `two_vehicles`."""
        return self._only("truck")

    @cached_property
    def bike(self) -> VehicleType:
        """Only for problems with `two_vehicles`."""
        return self._only("bike")

    def _only(self, role: Role) -> VehicleType:
        if not self.two_vehicles:
            raise TypeError(f"a mixed fleet has no one {role}")
        return self.vehicles[role == "bike"]

    def vehicle_type(self, role: Role, name: str = "") -> int | None:
        """The index of the type of this role with this name; with no name, of the first. None if there is none."""
        return next((i for i, v in enumerate(self.vehicles) if v.role == role and name in ("", v.name)), None)

    def depot_of(self, truck: VehicleType) -> int:
        return next(node for node, depot in enumerate(self.depots) if truck.depot in ("", depot.id))

    def network(self, vehicle: VehicleType) -> str:
        """Names the streets that it may use: those of its role, of its size, or of its own matrix."""
        own = (vehicle.named_role, vehicle.sized_role) if self.sized_metrics else ()
        return next((key for key in own if key in self.sized_metrics), vehicle.role)

    def shortest(self, vehicle: VehicleType) -> Metric:
        usual = self.truck_metric if vehicle.role == "truck" else self.bike_metric
        return self.sized_metrics.get(self.network(vehicle), usual)

    def has_road_speeds(self, vehicle: VehicleType) -> bool:
        """If not, it takes shortest paths, and its minutes follow from its km."""
        return vehicle.road_speeds and self.network(vehicle) in self.fastest

    def metric(self, vehicle: VehicleType) -> Metric:
        """The km along the paths that it takes. Types that take the same paths share one object."""
        if self.has_road_speeds(vehicle):
            return self.fastest[self.network(vehicle)].km
        return self.shortest(vehicle)

    def durations(self, vehicle: VehicleType) -> Metric:
        """Its driving minutes, without parking. Types with the same minutes get equal objects."""
        if self.has_road_speeds(vehicle):
            return ScaledMetric(self.fastest[self.network(vehicle)].minutes, vehicle.congestion)
        return self.driving(vehicle)

    def driving(self, vehicle: VehicleType) -> CruisingMetric:
        """Its driving minutes if it has no road speeds. They follow from a leg's km."""
        return CruisingMetric(self.metric(vehicle), TOWN_KM, vehicle.minutes_per_km, vehicle.cruise_minutes_per_km)

    def least_pace(self, vehicle: VehicleType) -> float:
        """The fewest minutes in which it drives a km."""
        if self.has_road_speeds(vehicle):
            return self.fastest[self.network(vehicle)].least_pace * vehicle.congestion
        return min(vehicle.minutes_per_km, vehicle.cruise_minutes_per_km)

    def parking(self, vehicle: VehicleType) -> Floats:
        """By node, its minutes to park on coming from another address. Only customers have any."""
        minutes = np.full(self.node_count, vehicle.parking_minutes)
        if vehicle.parking_by_district:
            minutes[self.first_customer :] = [vehicle.parking_in(customer.district) for customer in self.customers]
        minutes[: self.first_customer] = 0.0
        return minutes

    def handling_cost(self, site: Site) -> float:
        """For each order that goes through the site."""
        return self.scenario.sites.handling_cost if site.handling_cost is None else site.handling_cost

    def with_customers(self, customers: tuple[Customer, ...], nodes: Nodes) -> Self:
        """The same problem with other customers. `nodes` holds, for each, the node of this problem where it lives."""
        kept = np.concatenate([np.arange(self.first_customer), nodes])

        @cache
        def subset(metric: Metric) -> Metric:
            return SubsetMetric(metric, kept)

        return replace(
            self,
            customers=customers,
            truck_metric=subset(self.truck_metric),
            bike_metric=subset(self.bike_metric),
            sized_metrics={key: subset(metric) for key, metric in self.sized_metrics.items()},
            fastest={key: p._replace(km=subset(p.km), minutes=subset(p.minutes)) for key, p in self.fastest.items()},
        )

    def with_figures(self, scenario: Scenario, sites: tuple[Site, ...]) -> Self:
        """With other times, sizes and prices of the same vehicle types and sites. It keeps what it knows of places."""
        changed = replace(self, scenario=scenario, sites=sites)
        vars(changed).update({name: getattr(self, name) for name in _OF_THE_PLACES})
        return changed

    def price_per_km(self, vehicle: VehicleType) -> float:
        """Running cost and the price of its CO₂."""
        return vehicle.cost_per_km + vehicle.co2_kg_per_km * self.scenario.co2_price / 1000

    @property
    def direct(self) -> Direct:
        return self.scenario.direct

    @property
    def on_arrival(self) -> bool:
        """Whether a site takes several supplies, and hands each over to its bikes when it is unloaded."""
        return self.scenario.sites.handover == "arrival"

    @property
    def timetabled(self) -> bool:
        """Whether a plan must state more than its routes: when each vehicle starts, and where its break lies."""
        return self.on_arrival or any(vehicle.break_minutes for vehicle in self.vehicles)

    @property
    def stationary_count(self) -> int | None:
        return self.scenario.sites.stationary_count

    @cached_property
    def first_site(self) -> int:
        return len(self.depots)

    @cached_property
    def first_customer(self) -> int:
        return self.first_site + len(self.sites)

    @property
    def node_count(self) -> int:
        return self.first_customer + len(self.customers)

    def site(self, node: int) -> Site:
        return self.sites[node - self.first_site]

    def customer(self, node: int) -> Customer:
        return self.customers[node - self.first_customer]

    @cached_property
    def site_node(self) -> dict[str, int]:
        return {site.id: node for node, site in enumerate(self.sites, self.first_site)}

    @cached_property
    def customer_node(self) -> dict[str, int]:
        return {customer.id: node for node, customer in enumerate(self.customers, self.first_customer)}

    @property
    def _places(self) -> tuple[Depot | Site | Customer, ...]:
        return *self.depots, *self.sites, *self.customers

    @cached_property
    def lat(self) -> Floats:
        return np.array([place.lat for place in self._places])

    @cached_property
    def lon(self) -> Floats:
        return np.array([place.lon for place in self._places])

    @cached_property
    def xy(self) -> Floats:
        """Flat coordinates, about km from the first depot, for clustering. Never used to price a leg."""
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
    def weight(self) -> Floats:
        return np.array([0.0] * self.first_customer + [customer.weight_kg for customer in self.customers])

    @cached_property
    def pickup(self) -> Floats:
        return np.array([0.0] * self.first_customer + [customer.pickup for customer in self.customers])

    @cached_property
    def pickup_weight(self) -> Floats:
        return np.array([0.0] * self.first_customer + [customer.pickup_kg for customer in self.customers])

    @cached_property
    def largest(self) -> Floats:
        """[size or weight, node]: that of the order or of the pick-up, whichever is more."""
        return np.maximum([self.demand, self.weight], [self.pickup, self.pickup_weight])

    @cached_property
    def lies_at(self) -> Nodes:
        """The node of the depot that holds each order, or `ANY_DEPOT`."""
        depots = {"": ANY_DEPOT} | {depot.id: node for node, depot in enumerate(self.depots)}
        return np.array([ANY_DEPOT] * self.first_customer + [depots[customer.depot] for customer in self.customers])

    @cached_property
    def orders(self) -> Nodes:
        return np.array([0] * self.first_customer + list(self.order_counts or [1] * len(self.customers)))

    @cached_property
    def location(self) -> Nodes:
        """Equal for sites that are alternatives. Covers the depots and the sites."""
        first: dict[str, int] = {}
        return np.array(
            [
                *range(self.first_site),
                *(
                    first.setdefault(s.location, n) if s.location else n
                    for n, s in enumerate(self.sites, self.first_site)
                ),
            ]
        )

    def admits(self, customer: Customer, vehicle: VehicleType) -> bool:
        """Whether the customer's `access` lets this type serve it.

        With `direct.lift_bans`, a customer who admits none of the trucks that deliver admits every truck.
        """
        names = admitted(customer.access)
        if not names or not names.isdisjoint((vehicle.role, vehicle.name.casefold())):
            return True
        trucks = {n for v in self.vehicles if v.role == "truck" and v.delivers for n in (v.role, v.name.casefold())}
        return self.direct.lift_bans and vehicle.role == "truck" and names.isdisjoint(trucks)

    def zone_bars(self, customer: Customer, vehicle: VehicleType) -> bool:
        banned = vehicle.role == "truck" and not (vehicle.zone_access or self.direct.lift_bans)
        return banned and customer.district in self.direct.truck_free_districts

    def is_cut_off(self, customer: Customer, vehicle: VehicleType) -> bool:
        return customer.id in self.cut_off.get(self.network(vehicle), ())

    @cached_property
    def oversized(self) -> NDArray[np.bool_]:
        """[vehicle type, node]: the order or the pick-up is larger or heavier than the type serves."""
        size, weight = self.largest
        limits = [(v.limit("max_order_size"), v.limit("max_order_kg")) for v in self.vehicles]
        return np.array([(size > most) | (weight > most_kg) for most, most_kg in limits])

    @cached_property
    def banned(self) -> NDArray[np.bool_]:
        """[vehicle type, node]: `access`, a truck-free district or a cut-off street keeps it from this customer."""
        kinds: dict[tuple[str, str], list[bool]] = {}
        for c in self.customers:
            if (c.access, c.district) not in kinds:
                kinds[c.access, c.district] = [not self.admits(c, v) or self.zone_bars(c, v) for v in self.vehicles]
        bases = [[False] * len(self.vehicles)] * self.first_customer
        banned = np.array(bases + [kinds[c.access, c.district] for c in self.customers]).T
        for row, vehicle in zip(banned, self.vehicles, strict=True):
            if self.cut_off.get(self.network(vehicle)):
                row[self.first_customer :] |= [self.is_cut_off(c, vehicle) for c in self.customers]
        return banned

    @cached_property
    def truck_banned(self) -> NDArray[np.bool_]:
        """True for customers who get no truck of any type, in any mode."""
        trucks = [index for index, vehicle in enumerate(self.vehicles) if vehicle.role == "truck"]
        return np.logical_and.reduce(
            self.banned[[index for index in trucks if self.vehicles[index].delivers] or trucks]
        )
