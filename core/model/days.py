"""The days of a scenario's customers: which there are, and how many orders each has."""

import re
import zlib
from collections import Counter
from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from core.model.places import MAX_CUSTOMERS, Customer
from core.model.settings.tables import Customers

PEAK, BLANK = "peak", "no day"
ONLY_DAY = "1"


def day_of(customer: Customer) -> str:
    return customer.day or BLANK


def day_sizes(customers: Customers) -> dict[str, int]:
    """The orders of each day, by its name. A table without a `day` column is one day."""
    if customers.rows is None:
        if customers.days is None:
            sizes = {ONLY_DAY: customers.count}
        else:
            sizes = {str(number): generated_size(customers, number) for number in range(1, customers.days + 1)}
        return sizes | (
            {PEAK: _within_limits(customers.count * customers.peak_factor)} if customers.peak_factor else {}
        )
    counts = Counter(map(day_of, customers.rows))
    if counts.keys() <= {BLANK}:
        return {ONLY_DAY: len(customers.rows)}
    # Numbers and ISO dates sort; other names, such as weekdays, keep the table's order.
    if all(re.fullmatch(r"\d+|\d{4}-\d\d-\d\d", day) for day in counts):
        return {day: counts[day] for day in sorted(counts, key=lambda day: (len(day), day))}
    return dict(counts)


def median_day(sizes: Mapping[str, int]) -> str:
    return sorted(sizes, key=sizes.__getitem__)[(len(sizes) - 1) // 2]


def generated_size(customers: Customers, number: int) -> int:
    return _within_limits(customers.count * (1 + customers.day_spread * _deviation(customers.seed, number)))


@lru_cache(maxsize=4096)
def _deviation(seed: int, number: int) -> float:
    """Twelve uniform draws less 6 are as good as a standard normal one, and the same on every platform."""
    draws = np.random.RandomState([seed, zlib.crc32(b"day size"), number]).random_sample(12)
    return sum(draws.tolist()) - 6


def _within_limits(count: float) -> int:
    return min(max(round(count), 1), MAX_CUSTOMERS)
