"""Units as people write them, and the factors between them."""

import re
import unicodedata
from functools import lru_cache
from typing import Literal, NamedTuple

from core.io.tables.schema.columns import VOCABULARY

Dimension = Literal["volume", "mass", "duration", "length", "count"]
DELIVERY_DAYS = {"day": 1, "week": 6, "month": 26, "year": 312}
"""A plan prices one delivery day, so a rent is spread over the days from Monday to Saturday."""


class Unit(NamedTuple):
    name: str
    dimension: Dimension
    expression: str = ""
    """As pint knows it."""


_PER_AMOUNT = re.compile(r"(?:/|\bper|\bpro|\bje) (m2|m3|qm|sq ?(?:m|ft)|ft2|kg|km|parcel|paket|stück|unit|order)\b")
_CURRENCY = re.compile(r"[$£¥]|\b(usd|gbp|chf|pln|sek|dkk|nok|czk|cad|aud|ct|cents?|teur|keur|tsd)\b|k€|t€")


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


def _price_words(text: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", text[:200]))
    return " ".join(re.findall(r"[^\W_]+€?|[/€$£¥]", spaced.casefold()))


def price_basis(text: str) -> str:
    """What a price is for, such as `month` or `m2`; blank if the text does not say."""
    words = _price_words(text)
    if amount := _PER_AMOUNT.search(words):
        return amount[1]
    return next((period for period, said in VOCABULARY["periods"].items() if re.search(rf"\b(?:{said})\b", words)), "")


def foreign_currency(text: str) -> str:
    match = _CURRENCY.search(_price_words(text))
    return match[0].upper() if match else ""
