"""Units as people write them, and the factors between them."""

import re
import unicodedata
from functools import cache, lru_cache
from typing import Any, Literal, NamedTuple

Dimension = Literal["volume", "mass", "duration", "length", "count"]
DELIVERY_DAYS = {"day": 1, "week": 6, "month": 26, "year": 312}
"""A plan prices one delivery day, so a rent is spread over the days from Monday to Saturday."""


class Unit(NamedTuple):
    name: str
    dimension: Dimension
    expression: str = ""
    """As pint knows it."""


# Name, pint's expression, and further spellings. The list is closed because pint knows no German, and would take
# a label such as `bags` or `pc` for 94 lb or a parsec.
_UNITS: dict[Dimension, tuple[tuple[str, str, str], ...]] = {
    "volume": (
        ("cu ft", "ft**3", "ft3 cft cf cbf cubicft cubicfeet cubicfoot kubikfuss"),
        ("l", "l", "ltr lt liter liters litre litres dm3 cdm"),
        ("m3", "m**3", "cbm cum cubicm cubicmeter cubicmeters cubicmetre cubicmetres kubikmeter"),
        ("cm3", "cm**3", "ccm cc ml cucm cubiccm cubiccentimeters cubiccentimetres kubikzentimeter"),
        ("mm3", "mm**3", "cubicmm"),
        ("cu in", "inch**3", "in3 inch3 cubicin cubicinch cubicinches"),
        ("cu yd", "yard**3", "yd3 cubicyard cubicyards"),
        ("gal", "gallon", "gallon gallons"),
    ),
    "mass": (
        ("kg", "kg", "kgs kilo kilos kilogram kilograms kilogramm"),
        ("g", "g", "gr gram grams gramm"),
        ("t", "tonne", "tonne tonnes tonnen"),
        ("lb", "lb", "lbs pound pounds"),
        ("oz", "oz", "ounce ounces"),
    ),
    "duration": (
        ("min", "minute", "mins minute minutes minuten"),
        ("s", "second", "sec secs seconds sek sekunde sekunden"),
        ("h", "hour", "hr hrs hour hours std stunde stunden"),
        ("ms", "millisecond", "millis milliseconds millisekunden"),
    ),
    "length": (
        ("cm", "cm", "centimeters centimetres zentimeter"),
        ("mm", "mm", "millimeter millimeters millimetres"),
        ("m", "m", "meter meters metre metres"),
        ("in", "inch", "inch inches zoll"),
        ("ft", "ft", "feet foot"),
        ("dm", "dm", ""),
        ("km", "km", ""),
    ),
    "count": (("parcels", "", "parcel pakete paket packages pkgs pcs pieces stk st stück stueck colli items"),),
}
_PERIODS = {
    "month": r"month(ly)?|monat\w*|mtl|mon?|pcm|p m|pm",
    "year": r"year(ly)?|annual|annum|jahr\w*|jährl\w*|jaehrl\w*|yr|p a|pa|(?<=/ )a",
    "week": r"week(ly)?|woche\w*|wöchentl\w*|woechentl\w*|wk|pw",
    "hour": r"hour(ly)?|stunde\w*|std|hr|h",
    "quarter": r"quarter(ly)?|quartal\w*",
    "day": r"day|daily|tag|tages\w*|täglich\w*|d",
}
_PER_AMOUNT = re.compile(r"(?:/|\bper|\bpro|\bje) (m2|m3|qm|sq ?(?:m|ft)|ft2|kg|km|parcel|paket|stück|unit|order)\b")
_CURRENCY = re.compile(r"[$£¥]|\b(usd|gbp|chf|pln|sek|dkk|nok|czk|cad|aud|ct|cents?|teur|keur|tsd)\b|k€|t€")


def _key(text: str) -> str:
    return re.sub(r"^in (?=\w\w|[lgtshm]$)|[ .^*_-]", "", unicodedata.normalize("NFKC", text).casefold().strip())


_BY_SPELLING = {
    _key(spelling): Unit(name, dimension, expression)
    for dimension, units in _UNITS.items()
    for name, expression, spellings in units
    for spelling in (name, *spellings.split())
}


def parse_unit(text: str) -> Unit | None:
    return _BY_SPELLING.get(_key(text))


def unit_or_label(text: str) -> Unit:
    """What is no known unit counts things, such as `pallets`."""
    return parse_unit(text) or Unit(text.strip(), "count")


def unit_names(dimension: Dimension) -> tuple[str, ...]:
    return tuple(name for name, _, _ in _UNITS[dimension])


def cubed(length: Unit) -> Unit:
    return Unit(length.name, "volume", f"{length.expression}**3")


@lru_cache(maxsize=256)
def factor(source: Unit, target: Unit) -> float | None:
    """How many `target` make one `source`; None if they measure different things."""
    if source.dimension != target.dimension:
        return None
    if source.dimension == "count":
        return 1.0 if _key(source.name) == _key(target.name) else None
    if source.expression == target.expression:
        return 1.0
    return float(_registry().Quantity(1, source.expression).to(target.expression).magnitude)


@cache
def _registry() -> Any:
    import pint  # It takes half a second, and most tables need no conversion.

    return pint.UnitRegistry()


def _price_words(text: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", text[:200]))
    return " ".join(re.findall(r"[^\W_]+€?|[/€$£¥]", spaced.casefold()))


def price_basis(text: str) -> str:
    """What a price is for, such as `month` or `m2`; blank if the text does not say."""
    words = _price_words(text)
    if amount := _PER_AMOUNT.search(words):
        return amount[1]
    return next((period for period, pattern in _PERIODS.items() if re.search(rf"\b(?:{pattern})\b", words)), "")


def foreign_currency(text: str) -> str:
    match = _CURRENCY.search(_price_words(text))
    return match[0].upper() if match else ""
