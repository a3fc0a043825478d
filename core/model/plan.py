"""A plan: who goes where, by the ids of the user's tables."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import chain, repeat
from typing import Any, Literal, NamedTuple

from pydantic import GetCoreSchemaHandler
from pydantic_core import core_schema

from core.model.settings.fleet import ROLES, Role

_OPTIONAL = ("label", "type", "start")
"""The fields of a `VehicleDay` that plan.json holds under the same name, where they are set."""


class Stop(NamedTuple):
    kind: Literal["site", "customer"]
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
        return cls("truck", type, "", (tuple(stops),))

    @classmethod
    def of_bike(cls, site: str, trips: Iterable[Iterable[str]], type: str = "") -> "VehicleDay":
        """`trips` hold the ids of customers."""
        return cls("bike", type, site, tuple(tuple(Stop("customer", id_) for id_ in trip) for trip in trips))

    @property
    def stops(self) -> tuple[Stop, ...]:
        return tuple(chain.from_iterable(self.trips))

    def to_dict(self) -> dict[str, Any]:
        stated = {key: value for key in _OPTIONAL if (value := getattr(self, key)) != self._field_defaults.get(key, "")}
        if self.role == "truck":
            return {**stated, "stops": [{stop.kind: stop.id} for stop in self.stops]}
        return {**stated, "site": self.site, "trips": [[stop.id for stop in trip] for trip in self.trips]}

    @classmethod
    def from_dict(cls, role: Role, entry: dict[str, Any]) -> "VehicleDay":
        if role == "truck":
            day = cls.of_truck(Stop(*next(iter(stop.items()))) for stop in entry["stops"])
        else:
            day = cls.of_bike(entry["site"], entry["trips"])
        return day._replace(**{key: entry[key] for key in _OPTIONAL if entry.get(key) is not None})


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


@dataclass(frozen=True, init=False)
class Plan:
    """`cost` is what the plan states; only `evaluate` says what it does cost.

    `vehicles` holds each vehicle's day, trucks first. `trucks`, `bikes` and their types show the same by role, and a
    plan can be made from either form. Where both are given, as by `dataclasses.replace`, the form by role counts.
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
            days += (day._replace(type=next(names)) for day in (own if replaced is None else replaced))
        vars(self).update(open_sites=tuple(open_sites), vehicles=tuple(days), unserved=tuple(unserved), cost=cost)

    @classmethod
    def __get_pydantic_core_schema__(cls, _: type, handler: GetCoreSchemaHandler) -> core_schema.CoreSchema:
        def by_role(plan: Plan, write: core_schema.SerializerFunctionWrapHandler) -> dict[str, Any]:
            written = write(_ByRole(*(getattr(plan, field.name) for field in fields(_ByRole))))
            return {key: value for key, value in written.items() if key != "starts" or value}

        def from_roles(read: _ByRole) -> Plan:
            given = dict(vars(read))
            starts = given.pop("starts")
            return cls(**given).with_starts(starts)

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
        """Without its cost and its starts, which hold only for the inputs that it was made for."""
        return replace(self.with_starts(()) if self.starts else self, cost=None)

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
            "format": 2 if self.starts else 1,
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
