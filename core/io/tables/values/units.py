"""Units as people write them, and the factors between them."""

import re
import unicodedata
from functools import lru_cache
from typing import Literal, NamedTuple

from core.io.tables.schema.columns import VOCABULARY

Dimension = Literal["volume", "mass", "duration", "length", "count"]


class Unit(NamedTuple):
    name: str
    dimension: Dimension
    expression: str = ""
    """As pint knows it."""


def _key(text: str) -> str:
    return re.sub(r"^in (?=\w\w|[lgtshm]$)|[ .^*_-]", "", unicodedata.normalize("NFKC", text).casefold().strip())


_BY_SPELLING = {
    _key(spelling): Unit(name, dimension, spellings.split()[0])
    for dimension, units in VOCABULARY["units"].items()
    for name, spellings in units.items()
    for spelling in (name, *spellings.split())
}


def parse_unit(text: str) -> Unit | None:
    return _BY_SPELLING.get(_key(text))


def unit_or_label(text: str) -> Unit:
    """What is no known unit counts things, such as `pallets`."""
    return parse_unit(text) or Unit(text.strip(), "count")


@lru_cache(maxsize=256)
def factor(source: Unit, target: Unit) -> float | None:
    """How many `target` make one `source`; None if they measure different things."""
    if source.dimension != target.dimension:
        return None
    if source.dimension == "count":
        return 1.0 if _key(source.name) == _key(target.name) else None
    if source.expression == target.expression:
        return 1.0
    import pint  # It takes half a second, and most tables need no conversion.

    return float(pint.Quantity(1, source.expression).to(target.expression).magnitude)
