"""Vehicle types and depots: the `[truck]`, `[bike]`, `[[vehicles]]` and `[[depots]]` tables of a scenario."""

import math
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import AfterValidator, Field, model_validator

from core.model.clock import to_minutes
from core.model.settings.tables import DEMAND_UNIT, LARGEST, MainDepot, Section, Span, setting

Role = Literal["truck", "bike"]
ROLES: tuple[Role, ...] = get_args(Role)
MAX_VEHICLE_TYPES, MAX_DEPOTS = 40, 40
USUAL_CONGESTION = 1.3
TOWN_KM = 2.0
"""The first part of a leg, which is driven at `speed_kmh`. The rest is driven at `cruise_kmh`."""
ROLE_KEYS: dict[Role, tuple[str, ...]] = {
    "truck": ("unload_minutes", "supplies", "zone_access", "depot"),
    "bike": ("battery_swap",),
}
"""The keys that act on one role only."""
SIZE_KEYS = ("weight_t", "width_m", "height_m", "length_m")


def _label(text: str) -> str:
    if not (text := text.strip()) or "/" in text or "=" in text:
        raise ValueError(f"{text!r} cannot be a name; give some text without / and =")
    return text


def _limit(title: str, description: str, unit: str = "", since: int = 2, **limits: Any) -> Any:
    return setting(None, title, f"{description} Blank means no limit.", unit, le=LARGEST, since=since, **limits)


def _size(title: str, unit: str, truck: float, bike: float) -> Any:
    description = f"For the streets' limits. Blank means {truck:g} {unit} for a truck and {bike:g} {unit} for a bike."
    return setting(None, title, description, unit, gt=0, le=100, since=3)


def _trips(since: int = 1) -> Any:
    return setting(1, "Trips", "How often it may load at its depot or site in a day.", ge=1, le=20, since=since)


def _reloading(since: int = 1) -> Any:
    return setting(10.0, "Reloading", "Time to load again between trips.", "min", assumed=True, ge=0, since=since)


Label = Annotated[str, AfterValidator(_label)]
Minutes = Annotated[float, Field(ge=0, le=1440)]
LimitKey = Literal["count", "max_kg", "range_km", "max_hours", "max_order_size", "max_order_kg"]
_PARKING_HELP = "Added on arriving at a customer from another address."
_SHIFT_HELP = "The vehicle leaves and returns within these hours."
_EMISSIONS_HELP = "Minimised only if CO₂ has a price."


class Depot(MainDepot):
    id: Label = setting(..., "Depot", "Its name.", max_length=60)
    lat: float = setting(..., "Latitude", "Where its trucks start and end.", "° N", ge=-LARGEST, le=LARGEST)
    lon: float = setting(..., "Longitude", "Where its trucks start and end.", "° E", ge=-LARGEST, le=LARGEST)


class Vehicle(Section):
    capacity: float
    fixed_cost: float
    cost_per_km: float
    co2_kg_per_km: float
    speed_kmh: float
    parking_minutes: float
    shift: Span
    count: int | None = _limit("Available", "The most that a plan may use.", ge=0)
    max_kg: float | None = _limit("Payload", "The weight that it carries on one trip.", "kg", gt=0)
    range_km: float | None = _limit("Range", "How far it drives in a day.", "km", gt=0)
    battery_swap: bool = setting(False, "Battery swap", "A bike's range holds for each trip.", since=2)
    cost_per_hour: float = setting(
        0.0, "Wage", "From loading to the last return, waiting included.", "€/h", ge=0, since=2
    )
    max_hours: float | None = _limit("Longest day", "From loading to the last return.", "h", gt=0)
    delivers: bool = setting(True, "Delivers", "It may serve customers.", since=2)
    supplies: bool = setting(True, "Supplies", "A truck that may supply sites.", since=2)
    zone_access: bool = setting(False, "Zone access", "A truck that may deliver in truck-free districts.", since=2)
    depot: str = setting("", "Depot", "Where a truck starts and ends. Blank means the first.", since=2)
    road_speeds: bool = setting(
        False,
        "Road speeds",
        "It takes the fastest path, at each street's speed by road class and speed limit, in place of one mean speed.",
        since=2,
    )
    congestion: float = setting(
        USUAL_CONGESTION,
        "Congestion factor",
        "With road speeds, driving takes this many times as long as at free flow.",
        assumed=True,
        ge=1,
        le=10,
        since=2,
    )
    cruise_kmh: float | None = setting(
        None,
        "Cruising speed",
        f"The speed beyond the first {TOWN_KM:g} km of a leg. Blank means the same as before.",
        "km/h",
        ge=0.1,
        le=LARGEST,
        since=3,
    )
    order_minutes: float = setting(
        0.0, "Time per order", "Finding each parcel and carrying it to the door.", "min", ge=0, le=1440, since=3
    )
    parking_by_district: dict[str, Minutes] = setting(
        {}, "Parking by district", "It replaces the time to park in these districts.", "min", max_length=1000, since=3
    )
    load_minutes: float = setting(
        0.0, "Loading", "Loading or sorting before the first trip. It is paid time.", "min", ge=0, le=1440, since=3
    )
    min_paid_hours: float = setting(
        0.0, "Minimum pay", "A vehicle in use is paid for at least this long.", "h", ge=0, le=48, since=3
    )
    max_order_size: float | None = _limit("Largest order", "The largest that it serves.", DEMAND_UNIT, 3, gt=0)
    max_order_kg: float | None = _limit("Heaviest order", "The heaviest that it serves.", "kg", 3, gt=0)
    break_minutes: float = setting(
        0.0, "Break", "One unpaid break, which is no part of the vehicle's hours.", "min", ge=0, le=1440, since=3
    )
    break_after_hours: float = setting(
        6.0, "Break due after", "A vehicle with more hours must take its break.", "h", ge=0, le=48, since=3
    )
    break_window: Span = setting(("11:00", "14:00"), "Break starts", "The break starts within these hours.", since=3)
    weight_t: float | None = _size("Laden weight", "t", 7.5, 0.4)
    width_m: float | None = _size("Width", "m", 2.3, 1.0)
    height_m: float | None = _size("Height", "m", 3.2, 2.0)
    length_m: float | None = _size("Length", "m", 7.0, 2.8)

    def __hash__(self) -> int:
        return hash(tuple(value for value in vars(self).values() if not isinstance(value, dict)))

    @property
    def shift_minutes(self) -> tuple[float, float]:
        return to_minutes(self.shift[0]), to_minutes(self.shift[1])

    @property
    def minutes_per_km(self) -> float:
        return 60 / self.speed_kmh

    @property
    def cruise_minutes_per_km(self) -> float:
        return 60 / (self.cruise_kmh or self.speed_kmh)

    def parking_in(self, district: str) -> float:
        return self.parking_by_district.get(district, self.parking_minutes)

    def wages(self, hours: float) -> float:
        """For a day of this length."""
        return max(hours, self.min_paid_hours) * self.cost_per_hour

    def limit(self, key: LimitKey) -> float:
        """Infinite where there is none."""
        return math.inf if (value := getattr(self, key)) is None else value


class Truck(Vehicle):
    capacity: float = setting(865.0, "Capacity", "What a truck carries.", DEMAND_UNIT, gt=0)
    fixed_cost: float = setting(480.0, "Fixed cost", "A truck, and its driver if no wage is set.", "€/day", ge=0)
    cost_per_km: float = setting(0.6, "Running cost", "Fuel for each kilometre.", "€/km", ge=0)
    co2_kg_per_km: float = setting(0.597, "Emissions", _EMISSIONS_HELP, "kg CO₂/km", ge=0)
    speed_kmh: float = setting(25.0, "Speed", "Mean speed in traffic.", "km/h", assumed=True, ge=0.1)
    parking_minutes: float = setting(3.0, "Parking", _PARKING_HELP, "min", assumed=True, ge=0)
    unload_minutes: float = setting(15.0, "Unloading", "Time to supply one site.", "min", assumed=True, ge=0)
    shift: Span = setting(("06:30", "17:00"), "Shift", _SHIFT_HELP, assumed=True)
    max_trips: int = _trips(since=3)
    reload_minutes: float = _reloading(since=3)


class Bike(Vehicle):
    capacity: float = setting(77.0, "Capacity", "What a bike carries on one trip.", DEMAND_UNIT, gt=0)
    fixed_cost: float = setting(280.0, "Fixed cost", "A bike, and its rider if no wage is set.", "€/day", ge=0)
    cost_per_km: float = setting(0.47, "Running cost", "Power and wear for each kilometre.", "€/km", ge=0)
    co2_kg_per_km: float = setting(0.079, "Emissions", _EMISSIONS_HELP, "kg CO₂/km", ge=0)
    speed_kmh: float = setting(15.0, "Speed", "Mean speed in traffic.", "km/h", assumed=True, ge=0.1)
    parking_minutes: float = setting(0.0, "Parking", _PARKING_HELP, "min", assumed=True, ge=0)
    max_trips: int = _trips()
    reload_minutes: float = _reloading()
    shift: Span = setting(("09:00", "17:00"), "Shift", _SHIFT_HELP, assumed=True)


class VehicleType(Truck, Bike):
    """One entry of `[[vehicles]]`. What it leaves out is as for the `[truck]` or the `[bike]` of its role."""

    name: Label = setting(..., "Name", "Labels the type in plans and in the access column.", max_length=60)
    role: Role = setting(..., "Role", "A truck starts at a depot, and a bike at a site.")
    max_trips: int = _trips()
    reload_minutes: float = _reloading()

    @property
    def later_keys(self) -> dict[str, int]:
        return super().later_keys | ({"max_trips": 3} if self.reloads_at_depot else {})

    @property
    def reloads_at_depot(self) -> bool:
        return self.role == "truck" and self.max_trips > 1

    @property
    def sized_role(self) -> str:
        """Its role, and its size if it states one. Types that agree in this may use the same streets."""
        return " ".join([self.role, *(f"{key}={value}" for key in SIZE_KEYS if (value := getattr(self, key)))])

    @property
    def named_role(self) -> str:
        """Names the paths of a type that has a matrix of its own."""
        return f"{self.role} named {self.name}"

    @model_validator(mode="before")
    @classmethod
    def _defaults_of_its_role(cls, given: Any) -> Any:
        return dict(Bike()) | given if isinstance(given, dict) and given.get("role") == "bike" else given

    @model_validator(mode="after")
    def _fits_its_role(self) -> Self:
        if self.name in ROLES and self.name != self.role:
            raise ValueError(f"a {self.role} cannot be named {self.name}, which is the other role; rename it")
        if self.role == "bike" and self.depot:
            raise ValueError(f"{self.name} is a bike, which starts at a site; remove depot")
        return self


def admitted(access: str) -> frozenset[str]:
    """The roles and types in a customer's `access`, folded. None means anyone."""
    return frozenset(name for part in access.split("/") if (name := part.strip().casefold()))
