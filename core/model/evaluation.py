"""What the evaluator finds: each vehicle's day, each site's load, and the rules broken."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Literal, NamedTuple

from core.model.places import Site
from core.model.plan import Unserved
from core.model.settings.fleet import Role, VehicleType

Echelon = Role


class Rule(StrEnum):
    UNKNOWN_ID = "unknown id"
    SERVED_ONCE = "served once"
    TIME_WINDOW = "time window"
    HAND_OVER = "hand-over"
    SHIFT = "shift"
    START = "start"
    VEHICLE_CAPACITY = "vehicle capacity"
    SITE_CAPACITY = "site capacity"
    SUPPLY = "supply"
    TRIPS = "trips"
    SITE_CLOSED = "site closed"
    LOCATION = "one site per location"
    STATIONARY_COUNT = "stationary count"
    DIRECT_MODE = "direct mode"
    TRUCK_BAN = "truck ban"
    ACCESS = "access"
    DELIVERS = "type does not deliver"
    SUPPLIES = "type does not supply"
    VEHICLE_COUNT = "vehicle count"
    ORDER_SIZE = "largest order"
    PAYLOAD = "payload"
    RANGE = "range"
    MAX_HOURS = "longest day"
    BREAK = "break"
    DEPOT = "depot of an order"
    OFF_NETWORK = "off the network"
    STATED_COST = "stated cost"


class Violation(NamedTuple):
    rule: Rule
    message: str


class Visit(NamedTuple):
    """One halt. `km` is the leg that led to it, and `load` what is aboard on leaving.

    Times are minutes. A vehicle has arrived at a customer when it is parked and the order is at the door. A break is
    no part of a visit: it follows the `departure` from a customer or a site, or the `arrival` back from a trip.
    """

    node: int
    kind: Literal["depot", "site", "customer"]
    id: str
    trip: int
    km: float
    arrival: float
    start: float
    departure: float
    load: float
    supply: int = 0
    """The number of the site's supply that a truck brings here, or that a bike loads; else 0."""


class Break(NamedTuple):
    after: int
    """The index of the visit at whose place it is taken."""
    start: float
    end: float


@dataclass(frozen=True)
class Tour:
    """One vehicle's day, from its first loading to its last return. A reload opens the next trip."""

    name: str
    vehicle: VehicleType
    visits: tuple[Visit, ...]
    trip_loads: tuple[float, ...]
    trip_weights: tuple[float, ...]
    """What each trip delivers. With pick-ups, more may be aboard later on."""
    stop_count: int
    """Visits to customers' addresses: orders handed over at one address in a row are one stop."""
    co2_price: float
    avoidable_wait: float = 0.0
    """The minutes by which its day would be shorter if it started that much later, with no supply coming later."""
    rest: Break | None = None

    @property
    def echelon(self) -> Echelon:
        return self.vehicle.role

    @property
    def home(self) -> str:
        """The id of a truck's depot or of a bike's site."""
        return self.visits[0].id

    @property
    def site(self) -> str | None:
        return self.home if self.echelon == "bike" else None

    @property
    def capacity(self) -> float:
        return self.vehicle.capacity

    @property
    def hours(self) -> float:
        """From the first loading to the last return, with waiting and without the break."""
        unpaid = self.rest.end - self.rest.start if self.rest else 0.0
        return (self.visits[-1].arrival - self.visits[0].arrival - unpaid) / 60

    @property
    def paid_hours(self) -> float:
        return max(self.hours, self.vehicle.min_paid_hours)

    @property
    def fixed_cost(self) -> float:
        return self.vehicle.fixed_cost

    @property
    def wages(self) -> float:
        return self.vehicle.wages(self.hours)

    @property
    def co2_cost(self) -> float:
        return self.co2_kg * self.co2_price / 1000

    @property
    def cost(self) -> float:
        return self.fixed_cost + self.travel_cost + self.wages + self.co2_cost

    @property
    def km(self) -> float:
        return sum(visit.km for visit in self.visits)

    @property
    def travel_cost(self) -> float:
        return self.km * self.vehicle.cost_per_km

    @property
    def co2_kg(self) -> float:
        return self.km * self.vehicle.co2_kg_per_km

    @property
    def load(self) -> float:
        return sum(self.trip_loads)

    @property
    def utilisation(self) -> float:
        """The share of its capacity that the vehicle fills, over the trips it makes."""
        return self.load / (self.capacity * len(self.trip_loads))

    @property
    def customer_count(self) -> int:
        return sum(visit.kind == "customer" for visit in self.visits)


class SiteLoad(NamedTuple):
    site: Site
    throughput: float
    bikes: int
    customers: int


@dataclass(frozen=True)
class Evaluation:
    tours: tuple[Tour, ...]
    open_sites: tuple[SiteLoad, ...]
    unserved: tuple[Unserved, ...]
    violations: tuple[Violation, ...]
    handling_costs: Mapping[str, float] = field(default_factory=dict, hash=False)
    """By the id of an open site, for all the orders that go through it."""

    @property
    def feasible(self) -> bool:
        """No rule is broken. Customers listed as unserved break none."""
        return not self.violations

    @property
    def cost(self) -> float:
        sites = sum(entry.site.cost for entry in self.open_sites) + sum(self.handling_costs.values())
        return sites + sum(tour.cost for tour in self.tours)

    @property
    def unserved_by_reason(self) -> list[tuple[str, list[str]]]:
        """Each reason with its customers' ids, the most frequent first."""
        groups: dict[str, list[str]] = {}
        for id_, reason in self.unserved:
            groups.setdefault(reason, []).append(id_)
        return sorted(groups.items(), key=lambda group: -len(group[1]))

    def of(self, echelon: Echelon) -> list[Tour]:
        return [tour for tour in self.tours if tour.echelon == echelon]
