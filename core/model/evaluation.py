"""What the evaluator finds: each vehicle's day, each site's load, and the rules broken."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Literal, NamedTuple

from core.model.places import Site
from core.model.plan import Unserved

Echelon = Literal["truck", "bike"]


class Rule(StrEnum):
    UNKNOWN_ID = "unknown id"
    SERVED_ONCE = "served once"
    TIME_WINDOW = "time window"
    HAND_OVER = "hand-over"
    SHIFT = "shift"
    VEHICLE_CAPACITY = "vehicle capacity"
    SITE_CAPACITY = "site capacity"
    SUPPLY = "supply"
    TRIPS = "trips"
    SITE_CLOSED = "site closed"
    LOCATION = "one site per location"
    STATIONARY_COUNT = "stationary count"
    DIRECT_MODE = "direct mode"
    TRUCK_BAN = "truck ban"
    OFF_NETWORK = "off the network"
    STATED_COST = "stated cost"


class Violation(NamedTuple):
    rule: Rule
    message: str


class Visit(NamedTuple):
    """One halt. `km` is the leg that led to it, `load` what is aboard on leaving; times are minutes."""

    node: int
    kind: Literal["depot", "site", "customer"]
    id: str
    trip: int
    km: float
    arrival: float
    start: float
    departure: float
    load: float


@dataclass(frozen=True)
class Tour:
    """One vehicle's day, from its first departure to its last return. A reload opens the next trip."""

    name: str
    echelon: Echelon
    site: str | None
    visits: tuple[Visit, ...]
    trip_loads: tuple[float, ...]
    stop_count: int
    """Visits to customers' addresses: orders handed over at one address in a row are one stop."""
    capacity: float
    fixed_cost: float
    cost_per_km: float
    co2_kg_per_km: float

    @property
    def km(self) -> float:
        return sum(visit.km for visit in self.visits)

    @property
    def travel_cost(self) -> float:
        return self.km * self.cost_per_km

    @property
    def co2_kg(self) -> float:
        return self.km * self.co2_kg_per_km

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

    @property
    def feasible(self) -> bool:
        """No rule is broken. Customers listed as unserved break none."""
        return not self.violations

    @property
    def cost(self) -> float:
        sites = sum(entry.site.cost for entry in self.open_sites)
        return sites + sum(tour.fixed_cost + tour.travel_cost for tour in self.tours)

    @property
    def unserved_by_reason(self) -> list[tuple[str, list[str]]]:
        """Each reason with its customers' ids, the most frequent first."""
        groups: dict[str, list[str]] = {}
        for id_, reason in self.unserved:
            groups.setdefault(reason, []).append(id_)
        return sorted(groups.items(), key=lambda group: -len(group[1]))

    def of(self, echelon: Echelon) -> list[Tour]:
        return [tour for tour in self.tours if tour.echelon == echelon]
