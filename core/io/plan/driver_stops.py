"""A tour as its driver sees it, the same on the sheet and in the GPX: one stop for the orders at one address."""

import re
from collections.abc import Collection, Sequence
from itertools import groupby
from typing import NamedTuple

from core.city.addresses.matches import FOUND, MATCH
from core.io.plan.plan_sheets import place_at
from core.io.plan.trips import Stay, stays
from core.io.tables.columns.addresses import address_columns, address_of
from core.model.evaluation import Tour, Visit
from core.model.places import Customer, Site
from core.model.problem import Problem

_OF_USE_AT_THE_DOOR = re.compile(
    r"name|recipient|empf[aä]e?nger|kunde$|firma|company|phone|^tel|mobil|note|notiz|hinweis|remark|bemerkung|"
    r"comment|instruction|floor|etage|zusatz|suffix|second window",
    re.IGNORECASE,
)


class DriverStop(NamedTuple):
    number: int
    """0 for the start."""
    visits: tuple[Visit, ...]
    arrival: float | None
    departure: float | None
    """The start has no arrival, and the end no departure. A break here lies between the two."""
    address: str
    details: dict[str, str]
    """The chosen columns, each with the distinct texts of the stop's orders."""
    resting: Stay | None
    """The visit with which the break is taken, if that is here."""

    @property
    def first(self) -> Visit:
        return self.visits[0]

    @property
    def ids(self) -> str:
        return ", ".join(visit.id for visit in self.visits)


class DriverStops:
    """`offered` are the user's own columns beside the address. Without a choice, the `usual` ones are shown."""

    def __init__(self, problem: Problem, columns: Collection[str] | None = None) -> None:
        self._problem = problem
        self._address = {Customer: address_columns(problem.customers), Site: address_columns(problem.sites)}
        places: Sequence[Customer | Site] = (*problem.customers, *problem.sites)
        taken = {FOUND, MATCH, *(header for parts in self._address.values() for header in parts.values())}
        headers = dict.fromkeys(header for place in places for header, text in place.extras if text)
        self.offered = [header for header in headers if header not in taken]
        self.usual = [header for header in self.offered if _OF_USE_AT_THE_DOOR.search(header)]
        self._shown = self.usual if columns is None else [header for header in self.offered if header in columns]

    def of(self, tour: Tour) -> list[DriverStop]:
        def door(pair: tuple[int, Stay]) -> tuple[str, int]:
            index, (visit, _, _) = pair
            return visit.kind, self._problem.address[visit.node] if visit.kind == "customer" else index

        groups = [[stay for _, stay in group] for _, group in groupby(enumerate(stays(tour)), door)]
        return [self._stop(number, group, number == len(groups) - 1) for number, group in enumerate(groups)]

    def _stop(self, number: int, group: list[Stay], last: bool) -> DriverStop:
        visits, resting = tuple(stay.visit for stay in group), next((stay for stay in group if stay.rest), None)
        places = [place for visit in visits if (place := place_at(self._problem, visit.node))]
        own = [dict(place.extras) for place in places]
        details = {header: _distinct([cells.get(header, "") for cells in own]) for header in self._shown}
        address = _distinct([address_of(place, self._address[type(place)]) for place in places])
        times = visits[0].arrival if number else None, None if last else group[-1].leaves
        filled = {header: text for header, text in details.items() if text}
        return DriverStop(number, visits, *times, address, filled, resting)


def file_stem(label: str) -> str:
    """A vehicle's or a site's name, which may be the user's, as part of a file's."""
    return re.sub(r"\W+", "-", label).strip("-")[:60] or "vehicle"


def _distinct(texts: list[str]) -> str:
    return "; ".join(dict.fromkeys(filter(None, texts)))
