"""What a lookup gives, and the two columns that record it in a row."""

from typing import NamedTuple

from core.model.places import Customer, Extras, Site

FOUND, MATCH = "address found", "address match"
"""The headers of those columns."""
EXACT, INTERPOLATED, CORRECTED, PICKED = "exact", "interpolated", "spelling corrected", "picked"
UNCONFIRMED = "postcode or town not confirmed"


class Match(NamedTuple):
    address: str
    """As the map spells it."""
    lat: float
    lon: float
    remarks: tuple[str, ...] = ()
    """How it differs from an exact match."""

    def __str__(self) -> str:
        return f"{self.address} ({'; '.join(self.remarks)})" if self.remarks else self.address

    @property
    def extras(self) -> Extras:
        return (FOUND, self.address), (MATCH, "; ".join(self.remarks) or EXACT)

    def picked(self) -> "Match":
        return self._replace(remarks=(*self.remarks, PICKED))


class Answer(NamedTuple):
    match: Match | None
    problem: str = ""
    """Why there is no match, as words that follow the address."""
    candidates: tuple[Match, ...] = ()

    def explain(self, address: str) -> str:
        """The problem and the candidates, without a remedy."""
        listed = f" Candidates: {' | '.join(map(str, self.candidates))}." if self.candidates else ""
        return f"{address[:100]!r} {self.problem}.{listed}"


def is_interpolated(place: Customer | Site) -> bool:
    return any(header == MATCH and INTERPOLATED in text for header, text in place.extras)
