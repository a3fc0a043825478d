"""A plan: who goes where, by the ids of the user's tables."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import chain, repeat
from typing import Any, Literal, NamedTuple, get_args

from pydantic import GetCoreSchemaHandler
from pydantic_core import core_schema

from core.model.settings.fleet import ROLES, Role

_OPTIONAL = ("label", "type", "start", "break_after")
"""The fields of a `VehicleDay` that plan.json holds under the same name, where they are set."""


class Stop(NamedTuple):
    kind: Literal["site", "customer", "depot"]
    id: str


class BikeRoute(NamedTuple):
    site: str
    trips: tuple[tuple[str, ...], ...]


class Unserved(NamedTuple):
    id: str
    reason: str


class VehicleDay(NamedTuple):
    """What one truck or bike does. A blank `type` is its role's first, and only a bike has a `site`."""

    role: Role
    type: str
    site: str
    trips: tuple[tuple[Stop, ...], ...]
    label: str = ""
    """What the user's file calls it. Without one it is named by its place in the plan, as in `bike 3`."""
    start: float | None = None
    """When loading begins, in minutes after midnight. Without it, the evaluator works that out."""
    break_after: int | None = None
    """How many visits come before its break: orders, sites, and returns between trips."""
    supplies: tuple[int, ...] = ()
    """The number of the supply that each trip of a bike takes, or that each visit of a truck to a site brings. If it
    is empty, they are all the first."""
    depot: str = ""
    """The id of the depot at which a truck with several trips reloads."""

    @classmethod
    def of_truck(cls, stops: Iterable[Stop], type: str = "") -> "VehicleDay":
        """A stop at a depot ends one trip, and starts the next."""
        trips, depot = [list[Stop]()], ""
        for stop in map(Stop._make, stops):
            if stop.kind == "depot":
                trips, depot = [*trips, []], stop.id
            else:
                trips[-1].append(stop)
        return cls("truck", type, "", tuple(map(tuple, trips)), depot=depot)

    @classmethod
    def of_bike(cls, site: str, trips: Iterable[Iterable[str]], type: str = "") -> "VehicleDay":
        """`trips` hold the ids of customers."""
        return cls("bike", type, site, tuple(tuple(Stop("customer", id_) for id_ in trip) for trip in trips))

    @property
    def stops(self) -> tuple[Stop, ...]:
        """Of all trips. Between those of a truck stands its depot."""
        between = [Stop("depot", self.depot)] * (self.role == "truck")
        return tuple(chain.from_iterable((*between, *trip) for trip in self.trips))[len(between) :]

    @property
    def needs_format_2(self) -> bool:
        reloads = self.role == "truck" and len(self.trips) > 1
        return self.start is not None or self.break_after is not None or bool(self.supplies) or reloads

    def to_dict(self) -> dict[str, Any]:
        stated = {key: value for key in _OPTIONAL if (value := getattr(self, key)) != self._field_defaults.get(key, "")}
        if self.role == "truck":
            numbers = chain(self.supplies, repeat(1))
            supplies = (next(numbers) if stop.kind == "site" else 1 for stop in self.stops)
            both = zip(self.stops, supplies, strict=True)
            return {**stated, "stops": [{s.kind: s.id} | ({"supply": n} if n != 1 else {}) for s, n in both]}
        trips = [[stop.id for stop in trip] for trip in self.trips]
        return {**stated, "site": self.site, "trips": trips} | (
            {"supplies": list(self.supplies)} if self.supplies else {}
        )

    @classmethod
    def from_dict(cls, role: Role, entry: dict[str, Any]) -> "VehicleDay":
        if role == "truck":
            kinds = get_args(Stop.__annotations__["kind"])
            day = cls.of_truck(Stop(kind, stop[kind]) for stop in entry["stops"] for kind in kinds if kind in stop)
            supplies = tuple(stop.get("supply", 1) for stop in entry["stops"] if "site" in stop)
        else:
            day = cls.of_bike(entry["site"], entry["trips"])
            supplies = tuple(entry.get("supplies") or ())
        stated = {key: entry[key] for key in _OPTIONAL if entry.get(key) is not None}
        return day._replace(**stated, supplies=supplies if set(supplies) - {1} else ())


@dataclass
class _ByRole:
    """A plan as saved designs hold it."""

    open_sites: tuple[str, ...]
    trucks: tuple[tuple[Stop, ...], ...]
    bikes: tuple[BikeRoute, ...]
    unserved: tuple[Unserved, ...]
    cost: float | None
    truck_types: tuple[str, ...]
    bike_types: tuple[str, ...]
    starts: tuple[float | None, ...] = ()
    breaks: tuple[int | None, ...] = ()
    supplies: tuple[tuple[int, ...], ...] = ()


_BY_VEHICLE = {"starts": "start", "breaks": "break_after", "supplies": "supplies"}
"""These fields of `_ByRole` hold a field of each `VehicleDay`. They are written only where some vehicle sets it."""


@dataclass(frozen=True, init=False)
class Plan:
    """`cost` is what the plan states; only `evaluate` says what it does cost.

    `vehicles` holds each vehicle's day, trucks first. `trucks`, `bikes` and their types show their routes by role,
    without starts, breaks and the numbers of supplies. A plan can be made from either form. Where both are given, as
    by `dataclasses.replace`, the form by role counts, and a day whose route is unchanged keeps the rest.
    """

    open_sites: tuple[str, ...]
    vehicles: tuple[VehicleDay, ...]
    unserved: tuple[Unserved, ...]
    cost: float | None

    def __init__(
        self,
        open_sites: Sequence[str] = (),
        trucks: Sequence[Sequence[Stop]] | None = None,
        bikes: Sequence[BikeRoute] | None = None,
        unserved: Sequence[Unserved] = (),
        cost: float | None = None,
        truck_types: Sequence[str] | None = None,
        bike_types: Sequence[str] | None = None,
        *,
        vehicles: Iterable[VehicleDay] = (),
    ) -> None:
        given = list(vehicles)
        by_role = {
            "truck": None if trucks is None else [VehicleDay.of_truck(stops) for stops in trucks],
            "bike": None if bikes is None else [VehicleDay.of_bike(*bike) for bike in bikes],
        }
        days: list[VehicleDay] = []
        for (role, replaced), types in zip(by_role.items(), (truck_types, bike_types), strict=True):
            own = [day for day in given if day.role == role]
            names = chain([day.type for day in own] if types is None else types, repeat(""))
            known = {(day.site, day.trips): day for day in own}
            chosen = own if replaced is None else (known.pop((day.site, day.trips), day) for day in replaced)
            days += (day._replace(type=next(names)) for day in chosen)
        vars(self).update(open_sites=tuple(open_sites), vehicles=tuple(days), unserved=tuple(unserved), cost=cost)

    @classmethod
    def __get_pydantic_core_schema__(cls, _: type, handler: GetCoreSchemaHandler) -> core_schema.CoreSchema:
        def by_role(plan: Plan, write: core_schema.SerializerFunctionWrapHandler) -> dict[str, Any]:
            each: dict[str, Any] = {
                name: tuple(getattr(day, key) for day in plan.vehicles) for name, key in _BY_VEHICLE.items()
            }
            written = write(
                _ByRole(**{f.name: getattr(plan, f.name) for f in fields(_ByRole) if f.name not in each}, **each)
            )
            return {key: value for key, value in written.items() if key not in each or set(each[key]) - {None, ()}}

        def from_roles(read: _ByRole) -> Plan:
            given = dict(vars(read))
            each = {key: given.pop(name) for name, key in _BY_VEHICLE.items()}
            days = enumerate((plan := cls(**given)).vehicles)
            stated = (day._replace(**{key: own[at] for key, own in each.items() if at < len(own)}) for at, day in days)
            return replace(plan, vehicles=tuple(stated))

        stored = handler.generate_schema(_ByRole)
        writer = core_schema.wrap_serializer_function_ser_schema(by_role, schema=stored)
        return core_schema.no_info_after_validator_function(from_roles, stored, serialization=writer)

    def of(self, role: Role) -> list[VehicleDay]:
        return [day for day in self.vehicles if day.role == role]

    @property
    def names(self) -> list[str]:
        """What results call each of `vehicles`."""
        return [day.label or f"{role} {number}" for role in ROLES for number, day in enumerate(self.of(role), 1)]

    @property
    def starts(self) -> tuple[float | None, ...]:
        """In the order of `vehicles`. It is empty if none of them states its start."""
        starts = tuple(day.start for day in self.vehicles)
        return starts if any(start is not None for start in starts) else ()

    def with_starts(self, starts: Iterable[float | None]) -> "Plan":
        days = zip(self.vehicles, chain(starts, repeat(None)), strict=False)
        return replace(self, vehicles=tuple(day._replace(start=start) for day, start in days))

    def routes_only(self) -> "Plan":
        """Without its cost, its starts and its breaks, which hold only for the inputs that it was made for."""
        return replace(
            self, vehicles=tuple(day._replace(start=None, break_after=None) for day in self.vehicles), cost=None
        )

    @property
    def needs_format_2(self) -> bool:
        return any(day.needs_format_2 for day in self.vehicles)

    @cached_property
    def trucks(self) -> tuple[tuple[Stop, ...], ...]:
        return tuple(day.stops for day in self.of("truck"))

    @cached_property
    def bikes(self) -> tuple[BikeRoute, ...]:
        return tuple(BikeRoute(d.site, tuple(tuple(s.id for s in trip) for trip in d.trips)) for d in self.of("bike"))

    @property
    def truck_types(self) -> tuple[str, ...]:
        """In the order of `trucks`. It is empty if none of them names its type."""
        return self._types("truck")

    @property
    def bike_types(self) -> tuple[str, ...]:
        return self._types("bike")

    def _types(self, role: Role) -> tuple[str, ...]:
        names = tuple(day.type for day in self.of(role))
        return names if any(names) else ()

    def typed_trucks(self) -> list[tuple[str, tuple[Stop, ...]]]:
        return list(zip((day.type for day in self.of("truck")), self.trucks, strict=True))

    def typed_bikes(self) -> list[tuple[str, BikeRoute]]:
        return list(zip((day.type for day in self.of("bike")), self.bikes, strict=True))

    def to_dict(self) -> dict[str, Any]:
        """The content of `plan.json`."""
        return {
            "format": 2 if self.needs_format_2 else 1,
            "cost": self.cost,
            "open_sites": list(self.open_sites),
            "trucks": [day.to_dict() for day in self.of("truck")],
            "bikes": [day.to_dict() for day in self.of("bike")],
            "unserved": [entry._asdict() for entry in self.unserved],
        }

    @classmethod
    def from_dict(cls, document: dict[str, Any]) -> "Plan":
        """The inverse of `to_dict`, for documents known to be well formed."""
        return cls(
            open_sites=document.get("open_sites", ()),
            vehicles=(VehicleDay.from_dict(role, entry) for role in ROLES for entry in document[f"{role}s"]),
            unserved=[Unserved(entry["id"], entry.get("reason", "")) for entry in document.get("unserved", ())],
            cost=document.get("cost"),
        )
