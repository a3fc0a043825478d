"""The rows of the two tables. Times are minutes after midnight; on a plane, `lat` is y and `lon` is x."""

import math
from dataclasses import dataclass
from functools import partial
from operator import is_, not_
from typing import Annotated, Literal

from pydantic import Field

SiteKind = Literal["stationary", "mobile"]
SiteStatus = Literal["candidate", "open", "closed"]
Extras = tuple[tuple[str, str], ...]
"""Other columns of the user's table, as (header, text) pairs. They pass through to tooltips and exports."""

SECOND_WINDOW = "second window"
"""The header of the extra that holds it."""

# These are stored only where they are set, so that a table without them is stored as it was before format 3.
OptionalText = Annotated[str, Field(exclude_if=not_)]
OptionalAmount = Annotated[float, Field(exclude_if=not_)]
OptionalNumber = Annotated[float | None, Field(exclude_if=partial(is_, None))]

MAX_CUSTOMERS = 50_000
MAX_SITES = 2_000
MAX_DAYS = 366


@dataclass(frozen=True, slots=True)
class Customer:
    id: str
    lat: float
    lon: float
    demand: float = 6.0
    earliest: float = 0.0
    latest: float = math.inf
    service_minutes: float = 4.0
    district: str = ""
    access: str = ""
    """Who may serve the customer: roles or type names, joined by `/`. Blank means anyone."""
    extras: Extras = ()
    weight_kg: float = 0.0
    day: str = ""
    """The day that the order belongs to, in a table of several. Ids need only be unique within a day."""
    tour: OptionalText = ""
    """Which of today's tours served the order."""
    sequence: OptionalNumber = None
    """Its place in that tour."""
    served_at: OptionalNumber = None
    """When its service ended."""
    tour_type: OptionalText = ""
    tour_site: OptionalText = ""
    """The tour's vehicle type and, for a bike, the id of its site."""
    pickup: OptionalAmount = 0.0
    pickup_kg: OptionalAmount = 0.0
    """What is taken on at the customer, and carried to the end of the trip."""
    depot: OptionalText = ""
    """The id of the depot at which the order lies. Blank means any."""

    @property
    def records_a_tour(self) -> bool:
        """Whether it states anything of today's tours."""
        numbered = self.sequence is not None or self.served_at is not None
        return bool(self.tour or self.tour_type or self.tour_site or numbered)


def second_window(customer: Customer) -> str:
    """A further window that the customer's row states and no plan uses, such as `14:00–16:00`; else blank."""
    return dict(customer.extras).get(SECOND_WINDOW, "")


@dataclass(frozen=True, slots=True)
class Site:
    """A micro-depot. Sites with the same `location` are alternatives; a blank location stands alone."""

    id: str
    lat: float
    lon: float
    location: str = ""
    kind: SiteKind = "mobile"
    capacity: float = 500.0
    cost: float = 156.0
    opens: float = 390.0
    ready: float = 540.0
    closes: float = 1020.0
    status: SiteStatus = "candidate"
    extras: Extras = ()
    standing_cost: float = 0.0
    """Paid on every day for a site of a network, used or not. No part of one day's plan."""
    handling_cost: OptionalNumber = None
    """Paid for each order that goes through it. None stands for the scenario's `sites.handling_cost`."""
