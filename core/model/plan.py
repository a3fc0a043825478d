"""A plan: who goes where, by the ids of the user's tables."""

from dataclasses import dataclass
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

    def to_dict(self) -> dict[str, Any]:
        """The content of `plan.json`."""
        return {
            "format": 1,
            "cost": self.cost,
            "open_sites": list(self.open_sites),
            "trucks": [{"stops": [{stop.kind: stop.id} for stop in stops]} for stops in self.trucks],
            "bikes": [{"site": bike.site, "trips": [list(trip) for trip in bike.trips]} for bike in self.bikes],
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
        )
