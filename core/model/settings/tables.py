"""The tables of a scenario file. Titles, units and help texts here label the dashboard's fields too."""

import datetime
from functools import cache, partial
from operator import eq
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)
from pydantic.fields import FieldInfo

from core.model.clock import end_after, time_zone, to_clock, to_minutes
from core.model.own_matrix import ALL, MAX_PAIRS, Measure, OwnMatrix
from core.model.places import MAX_CUSTOMERS, MAX_DAYS, MAX_SITES, Customer, Site

DirectMode = Literal["off", "supply_trucks", "any_truck"]
DEMAND_UNIT = "{demand_unit}"
"""Stands in a field's unit for the scenario's own `demand_unit`."""
ROW_KEYS = ("rows", "depot_rows", "matrices")
"""The fields that hold a table which has been read. No file or field of a form states them."""
LARGEST = 1e9
"""Larger prices or sizes would drown the others in rounding error."""


def setting(
    default: Any, title: str, description: str, unit: str = "", *, assumed: bool = False, since: int = 1, **limits: Any
) -> Any:
    """Declare a field. `assumed` marks a default that is our assumption, not the paper's figure.

    `since` is the format that brought the key. A key of a later format than 1 is written only if it is set, so that
    what an earlier format can say stays in that format.
    """
    if isinstance(default, float):
        limits.setdefault("le", LARGEST)
    if since > 1:
        limits["exclude_if"] = partial(eq, default)
    extra: dict[str, Any] = {"unit": unit, "assumed": assumed, "since": since}
    return Field(default, title=title, description=description, json_schema_extra=extra, **limits)


def format_of(field: FieldInfo) -> int:
    """The format that brought a key."""
    extra: Any = field.json_schema_extra or {}
    return int(extra.get("since", 1))


def _clock_text(value: object) -> str:
    text = value.isoformat("seconds") if isinstance(value, datetime.time) else str(value)
    to_minutes(text)
    return text


def _past_midnight(start: str, end: str) -> str:
    """The end of a night as the results show it: 05:00 after 21:00 is 29:00."""
    minutes = end_after(to_minutes(start), to_minutes(end))
    return end if minutes == to_minutes(end) else to_clock(minutes, seconds=True).removesuffix(":00")


def _in_order(span: tuple[str, str]) -> tuple[str, str]:
    span = span[0], _past_midnight(*span)
    if to_minutes(span[0]) >= to_minutes(span[1]):
        raise ValueError(
            f"it ends at {span[1]}, not after its start at {span[0]}; give the earlier time first, "
            "or count on past 24:00 for the next day"
        )
    return span


def _zone_name(name: str) -> str:
    if name := name.strip():
        time_zone(name)
    return name


def _cell_texts(value: object) -> tuple[str, ...]:
    """TOML has numbers, dates and truth values where a table has text."""
    values = value if isinstance(value, list | tuple) else [value]
    if not values or any(isinstance(item, dict | list | tuple | None) for item in values):
        raise ValueError('give a value or a list of values, like where = { depot = ["North", "East"] }')
    return tuple(map(str, values))


def _matrix_files(value: object) -> object:
    """One file or a list is for all vehicles."""
    by_users = value if isinstance(value, dict) else {ALL: value}
    return {users: [files] if isinstance(files, str) else files for users, files in by_users.items() if files}


MatrixFiles = Annotated[dict[str, tuple[str, ...]], BeforeValidator(_matrix_files)]
Clock = Annotated[str, BeforeValidator(_clock_text)]
Span = Annotated[tuple[Clock, Clock], AfterValidator(_in_order)]
ZoneName = Annotated[str, AfterValidator(_zone_name)]
DayName = Annotated[str, BeforeValidator(lambda day: str(day) if isinstance(day, datetime.date) else day)]
CellTexts = Annotated[tuple[str, ...], BeforeValidator(_cell_texts)]


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)

    @property
    def later_keys(self) -> dict[str, int]:
        """The keys that are set and that format 1 lacks, each with the format that brought it."""
        return {key: since for key, default, since in _later_fields(type(self)) if getattr(self, key) != default}


@cache
def _later_fields(table: type[Section]) -> list[tuple[str, Any, int]]:
    return [(key, f.default, format_of(f)) for key, f in table.model_fields.items() if format_of(f) > 1]


class Distances(Section):
    source: Literal["auto", "straight", "streets", "plane", "matrix"] = setting(
        "auto",
        "Distances",
        "Along streets, or straight lines times a detour factor. Auto uses own matrices, or else streets if loaded.",
    )
    detour: float = setting(
        1.3, "Detour factor", "How much longer a drive is than the straight line.", "×", assumed=True, ge=1, le=10
    )
    rounding: Literal["none", "up", "nearest", "tenths_down"] = setting(
        "none", "Rounding", "How a leg's length is rounded on a plane."
    )
    truck_scale: float = setting(1.0, "Truck scale", "Multiplies a truck's legs on a plane.", "×", gt=0)
    bike_scale: float = setting(1.0, "Bike scale", "Multiplies a bike's legs on a plane.", "×", gt=0)
    file: MatrixFiles = setting({}, "Matrix files", "Own matrices, for all vehicles or by role or type.", since=3)
    points: str = setting("", "Points", "A table of the points that the matrices are between.", since=3)
    units: dict[Measure, str] = setting({}, "Units", "Those of a matrix that does not name its own.", since=3)
    matrices: tuple[OwnMatrix, ...] = setting((), "Own matrices", "As they were read.", repr=False, since=3)

    @field_validator("matrices")
    @classmethod
    def _fit_in_memory(cls, matrices: tuple[OwnMatrix, ...]) -> tuple[OwnMatrix, ...]:
        if (pairs := sum(len(matrix.points) ** 2 for matrix in matrices)) > MAX_PAIRS:
            raise ValueError(f"they hold {pairs:,} pairs, and the limit is {MAX_PAIRS:,}; let types share a matrix")
        return matrices

    @property
    def by_matrix(self) -> bool:
        return self.source == "matrix" or (self.source == "auto" and bool(self.matrices or self.file))

    def matrix_of(self, name: str, role: str) -> OwnMatrix | None:
        """The one that a vehicle type uses: its own, or else its role's, or else that for all."""
        by_users = {matrix.users: matrix for matrix in self.matrices if self.by_matrix}
        return by_users.get(name) or by_users.get(role) or by_users.get(ALL)

    def gives_durations(self, name: str, role: str) -> bool:
        """The durations of a matrix for all are taken to be a motor vehicle's, which would flatter a bike."""
        matrix = self.matrix_of(name, role)
        return bool(matrix and matrix.duration and (role == "truck" or matrix.users != ALL))


class MainDepot(Section):
    lat: float = setting(48.163, "Latitude", "Where trucks start and end.", "° N", assumed=True, ge=-LARGEST)
    lon: float = setting(11.737, "Longitude", "Where trucks start and end.", "° E", assumed=True, ge=-LARGEST)


class Table(Section):
    """What customers and sites share: they come from a file, or else are generated."""

    file: str | None = setting(None, "File", "A CSV, XLSX or GeoJSON table, relative to the scenario.")
    columns: dict[str, str] = setting({}, "Columns", "The file's header for each column that is not recognised.")
    where: dict[str, CellTexts] = setting({}, "Row filter", "Keep only the rows with these values.", since=2)
    units: dict[str, str] = setting({}, "Units", "A column's unit, where its header does not say.", since=2)
    crs: str = setting("", "Coordinate system", "That of projected coordinates, such as EPSG:25832.", since=2)
    seed: int = setting(1, "Seed", "The same seed generates the same points.", ge=0, lt=2**32)
    districts: tuple[str, ...] = setting((), "Districts", "Generate in these districts only. None means all.")


class Customers(Table):
    rows: tuple[Customer, ...] | None = Field(default=None, repr=False)
    depot_rows: tuple[Customer, ...] = setting(
        (), "Depot rows", "The table's rows that are no orders, but where a tour starts or ends.", repr=False, since=3
    )
    count: int = setting(1000, "Customers", "How many deliveries to generate.", ge=1, le=MAX_CUSTOMERS)
    orders_per_address: float = setting(
        1.0, "Orders per address", "The mean number. Orders at one address share a window.", ge=1, le=100, since=3
    )
    demand_min: int = setting(2, "Smallest order", "Orders are uniform whole numbers.", DEMAND_UNIT, ge=0, le=10**6)
    demand_max: int = setting(10, "Largest order", "Orders are uniform whole numbers.", DEMAND_UNIT, ge=0, le=10**6)
    kg_per_unit: float = setting(
        0.0,
        "Weight",
        "What each unit of an order's size weighs.",
        f"kg/{DEMAND_UNIT}",
        ge=0,
        le=10**6,
        since=2,
    )
    service_minutes: float = setting(4.0, "Service time", "Time at the door.", "min", assumed=True, ge=0, le=1440)
    window_hours: float = setting(
        3.0, "Time window", "How long each customer's delivery window is.", "h", assumed=True, gt=0, le=24
    )
    window_starts: tuple[Clock, Clock] = setting(
        ("09:00", "13:00"), "Windows start", "Windows start hourly from the first time to the second.", assumed=True
    )
    demand_factor: float = setting(1.0, "Demand factor", "Scales every order: 1.2 is 20% growth.", "×", gt=0, le=1000)
    window_factor: float = setting(
        1.0, "Window factor", "Scales the width of every time window about its middle.", "×", gt=0, le=100
    )
    days: int | None = setting(
        None, "Days", "How many days to generate, for a network design.", ge=1, le=MAX_DAYS, since=2
    )
    day_spread: float = setting(
        0.0, "Day spread", "The deviation of the daily count, as a share of it.", ge=0, le=1, since=2
    )
    peak_factor: float | None = setting(
        None, "Peak day", "Adds a day with this many times the customers.", "×", ge=1, le=10, since=2
    )
    day: DayName = setting("", "Day", "Which of several days to plan.", max_length=200, since=2)

    @model_validator(mode="after")
    def _ranges_in_order(self) -> Self:
        if self.demand_min > self.demand_max:
            raise ValueError("demand_min is above demand_max; swap them")
        if not to_minutes(self.window_starts[0]) <= to_minutes(self.window_starts[1]) <= 1440:
            raise ValueError("window_starts needs two times of one day, the earlier first")
        return self


class Sites(Table):
    rows: tuple[Site, ...] | None = Field(default=None, repr=False)
    count: int = setting(
        40, "Locations", "How many to generate. Each offers a stationary and a mobile site.", ge=0, le=MAX_SITES // 2
    )
    mobile_capacity: float = setting(500.0, "Mobile capacity", "What a mobile site handles a day.", DEMAND_UNIT, gt=0)
    mobile_cost: float = setting(156.0, "Mobile cost", "The price of a mobile site.", "€/day", ge=0)
    stationary_capacity: float = setting(
        865.0, "Stationary capacity", "What a stationary site handles a day.", DEMAND_UNIT, gt=0
    )
    stationary_cost_min: float = setting(600.0, "Stationary cost from", "The lowest price drawn.", "€/day", ge=0)
    stationary_cost_max: float = setting(650.0, "Stationary cost to", "The highest price drawn.", "€/day", ge=0)
    handling_cost: float = setting(
        0.0, "Handling", "For each order that goes through a site which states none.", "€/order", ge=0, since=3
    )
    opens: Clock = setting("06:30", "Opens", "Trucks may unload from this time.", assumed=True)
    ready: Clock = setting("09:00", "Ready", "Unloading is over and bikes may leave.", assumed=True)
    closes: Clock = setting("17:00", "Closes", "Bikes are back by this time.", assumed=True)
    handover: Literal["ready", "arrival"] = setting(
        "ready",
        "Hand-over",
        "One truck supplies a site by its ready time, or any number do and bikes load when their parcels have arrived.",
        since=3,
    )
    mobile_cost_factor: float = setting(1.0, "Mobile cost factor", "Scales mobile sites' prices.", "×", ge=0, le=1000)
    stationary_cost_factor: float = setting(
        1.0, "Stationary cost factor", "Scales stationary sites' prices.", "×", ge=0, le=1000
    )
    kinds: Literal["both", "stationary", "mobile", "none"] = setting(
        "both", "Kinds of site", "Sites of any other kind are closed, even if forced open."
    )
    force_open: tuple[str, ...] = setting((), "Forced open", "Ids of sites that are paid for, used or not.")
    force_closed: tuple[str, ...] = setting((), "Forced closed", "Ids of sites that may not be used.")
    stationary_count: int | None = setting(
        None, "Stationary sites", "Open exactly this many stationary sites.", ge=0, le=MAX_SITES
    )

    @field_validator("ready", "closes")
    @classmethod
    def _through_the_night(cls, time: str, info: ValidationInfo) -> str:
        before = info.data.get("opens" if info.field_name == "ready" else "ready")
        return _past_midnight(before, time) if before else time

    @model_validator(mode="after")
    def _ranges_in_order(self) -> Self:
        if self.stationary_cost_min > self.stationary_cost_max:
            raise ValueError("stationary_cost_min is above stationary_cost_max; swap them")
        if not to_minutes(self.opens) <= to_minutes(self.ready) <= to_minutes(self.closes):
            raise ValueError("opens, ready and closes are out of order; make each no earlier than the one before")
        if both := sorted(set(self.force_open) & set(self.force_closed)):
            raise ValueError(f"{', '.join(both)} is in both force_open and force_closed; remove it from one")
        return self


class Direct(Section):
    mode: DirectMode = setting(
        "supply_trucks", "Direct shipment", "Which trucks may serve customers: none, those that supply a site, or any."
    )
    max_stops: int = setting(
        5, "Direct stops", "The most customers a supply truck serves.", "per truck", assumed=True, ge=0, le=10**6
    )
    truck_free_districts: tuple[str, ...] = setting(
        (), "Truck-free districts", "Customers there get no truck. Trucks may still pass and supply sites."
    )
    lift_bans: bool = setting(False, "Lift truck bans", "Ignore truck-free districts and bike-only customers.")
