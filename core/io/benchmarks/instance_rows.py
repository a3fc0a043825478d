"""What the readers of benchmark files share."""

import math
from collections.abc import Sequence
from typing import Any

from core.model.clock import OPEN_END, to_clock
from core.model.errors import InputError
from core.model.places import MAX_CUSTOMERS, MAX_SITES, Customer
from core.model.settings.tables import LARGEST

Rows = Sequence[Sequence[float]]
PLANE_VEHICLE: dict[str, Any] = {
    "cost_per_km": 1,
    "co2_kg_per_km": 0,
    "speed_kmh": 60,
    "parking_minutes": 0,
    "shift": ("00:00", OPEN_END),
}


def shift_at(depot: Sequence[float]) -> tuple[str, str]:
    """From a row as for a customer."""
    return to_clock(depot[3], seconds=True), to_clock(depot[4], seconds=True)


def read_number(word: str) -> float | None:
    try:
        return float(word) if abs(float(word)) <= LARGEST else None
    except ValueError:
        return None


def figures(record: Any, owner: str, *keys: str) -> list[float]:
    """From an object of a JSON file."""
    found = [read_number(str(record.get(key))) if isinstance(record, dict) else None for key in keys]
    if None in found:
        raise InputError(f'{owner} has no number, or too large a one, for "{keys[found.index(None)]}". Give one.')
    return [figure for figure in found if figure is not None]


def checked_counts(customers: float, sites: float) -> tuple[int, int]:
    if customers % 1 or sites % 1 or not (1 <= customers <= MAX_CUSTOMERS and 0 <= sites <= MAX_SITES):
        raise InputError(
            f"it states {customers:g} customers and {sites:g} sites. "
            f"Give whole numbers, of 1 to {MAX_CUSTOMERS:,} customers and up to {MAX_SITES:,} sites."
        )
    return int(customers), int(sites)


def customer_rows(rows: Rows) -> tuple[Customer, ...]:
    """From rows of x, y, demand, earliest, latest and service time."""
    customers = []
    for number, (x, y, demand, earliest, latest, service) in enumerate(rows, 1):
        if not (demand >= 0 and service >= 0 and 0 <= earliest <= latest and math.isfinite(x + y + demand + service)):
            raise InputError(
                f"customer {number} has a negative or missing figure, or a reversed window. Correct its row."
            )
        customers.append(Customer(str(number), y, x, demand, earliest, latest, service))
    return tuple(customers)
