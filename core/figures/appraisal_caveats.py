"""What a reader must know before trusting an appraisal's answer. The page and the report put it beside that answer."""

from collections.abc import Sequence

from core.model.scenario import Scenario
from core.studies.today.limits import LIMITS_NOTE_START

PAPERS_PRICES = (
    "The orders are your own, but the truck and the bike still have the paper's prices, which are far above a parcel "
    "carrier's. Enter your own vehicles before you rely on the answer."
)
TIGHT_LIMITS = (
    "Today's tours exceed assumed limits that every other option has to keep, so those options may come out too dear. "
    "The notes give the values that fit."
)
NO_FREE_CHOICE = (
    "Direct shipment is not “Any truck”, so every option with bikes must use sites even where they do not pay. "
    "Choose “Any truck” if vans may run tours of their own."
)
_PRICES = ("fixed_cost", "cost_per_km", "cost_per_hour")


def caveats(scenario: Scenario, notes: Sequence[str] = ()) -> list[str]:
    """`notes` are those of an appraisal's findings."""
    applies = {
        PAPERS_PRICES: _has_papers_prices(scenario),
        NO_FREE_CHOICE: scenario.direct.mode != "any_truck",
        TIGHT_LIMITS: any(map(is_on_limits, notes)),
    }
    return [text for text, does in applies.items() if does]


def is_on_limits(note: str) -> bool:
    return note.startswith(LIMITS_NOTE_START)


def _has_papers_prices(scenario: Scenario) -> bool:
    """Only with customers from a table: generated ones are the paper's case anyway."""
    own, papers = ([getattr(v, key) for v in each.fleet for key in _PRICES] for each in (scenario, Scenario()))
    return scenario.geographic and scenario.customers.rows is not None and own == papers
