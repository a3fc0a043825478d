"""A plan: who goes where, by the ids of the user's tables."""

from dataclasses import dataclass
from itertools import chain, repeat
from typing import Any, Literal, NamedTuple


class Stop(NamedTuple):
    kind: Literal["site", "customer"]
    id: str


class BikeRoute(NamedTuple):
    site: str
    trips: tuple[tuple[str, ...], ...]


class Unserved(NamedTuple):
    id: str
    reason: str


@dataclass(frozen=True)
class Plan:
    """`cost` is what the plan states; only `evaluate` says what it does cost."""

    open_sites: tuple[str, ...] = ()
    trucks: tuple[tuple[Stop, ...], ...] = ()
    bikes: tuple[BikeRoute, ...] = ()
    unserved: tuple[Unserved, ...] = ()
    cost: float | None = None
    truck_types: tuple[str, ...] = ()
    bike_types: tuple[str, ...] = ()
    """The vehicles' types, in the order of `trucks` and `bikes`. One that is blank or missing is its role's first."""

    def typed_trucks(self) -> list[tuple[str, tuple[Stop, ...]]]:
        return list(zip(chain(self.truck_types, repeat("")), self.trucks, strict=False))

    def typed_bikes(self) -> list[tuple[str, BikeRoute]]:
        return list(zip(chain(self.bike_types, repeat("")), self.bikes, strict=False))

    def to_dict(self) -> dict[str, Any]:
        """The content of `plan.json`."""
        return {
            "format": 1,
            "cost": self.cost,
            "open_sites": list(self.open_sites),
            "trucks": [_typed(name, stops=[{s.kind: s.id} for s in stops]) for name, stops in self.typed_trucks()],
            "bikes": [_typed(name, site=b.site, trips=[list(t) for t in b.trips]) for name, b in self.typed_bikes()],
            "unserved": [entry._asdict() for entry in self.unserved],
        }

    @classmethod
    def from_dict(cls, document: dict[str, Any]) -> "Plan":
        """The inverse of `to_dict`, for documents known to be well formed."""
        return cls(
            open_sites=tuple(document.get("open_sites", ())),
            trucks=tuple(tuple(Stop(*next(iter(s.items()))) for s in t["stops"]) for t in document["trucks"]),
            bikes=tuple(BikeRoute(b["site"], tuple(map(tuple, b["trips"]))) for b in document["bikes"]),
            unserved=tuple(Unserved(u["id"], u.get("reason", "")) for u in document.get("unserved", ())),
            cost=document.get("cost"),
            truck_types=_types(document["trucks"]),
            bike_types=_types(document["bikes"]),
        )


def _typed(name: str, **route: Any) -> dict[str, Any]:
    return {"type": name, **route} if name else route


def _types(routes: list[dict[str, Any]]) -> tuple[str, ...]:
    names = tuple(route.get("type") or "" for route in routes)
    return names if any(names) else ()
