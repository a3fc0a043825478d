"""Columns of numbers with a unit: which unit, and the cells in the scenario's."""

import math
import re

from core.io.tables.faults import ColumnError
from core.io.tables.values.cells import parse_amount
from core.io.tables.values.spellings import COUNT_WORDS, VOLUME_WORDS
from core.io.tables.values.times import parse_duration
from core.io.tables.values.units import (
    DELIVERY_DAYS,
    Dimension,
    Unit,
    cubed,
    factor,
    foreign_currency,
    parse_unit,
    price_basis,
    unit_names,
    unit_or_label,
)
from core.io.tables.values.vocabulary import match, mentions, parse_header
from core.model.scenario import Scenario

AMOUNTS = ("demand", "weight_kg", "service_minutes", "capacity", "cost", "standing_cost", "handling_cost")
MINUTES_SECONDS = "mm:ss"
_WITH_UNIT = re.compile(r"(.*?\d) ?((?![eE][+-]?\d)[^\W\d_]\D*[23]?\.?)")
_TIMES = re.compile(r" ?[x×*] ?", re.IGNORECASE)
_CURRENCY = re.compile(r"[$£]|\b(?:USD|GBP|CHF|EUR|Euro)\b|€|,-+", re.IGNORECASE)
_NO_UNIT = re.compile(
    r"[-#°]?|optional|required|total|gesamt|gross|brutto|net|netto|avg|est\.?|h+:mm(:ss)?|per .*|pro .*"
)


def sides(cell: str) -> list[str]:
    """The three of `40 x 30 x 20`, or else none."""
    parts = _TIMES.split(cell[:200])
    return parts if len(parts) == 3 and any(part[:1].isdigit() for part in parts) else []


def split_unit(cell: str) -> tuple[str, str]:
    """`3,5 kg` as its number and its unit; any other cell whole."""
    found = _WITH_UNIT.fullmatch(cell) if len(cell) < 60 else None
    return (found[1].strip(), found[2]) if found else (cell, "")


def measures(header: str) -> Dimension | None:
    """What a column of loads measures, by its unit or else by its words."""
    if unit := parse_header(header).unit:
        return unit.dimension
    if match("weight_kg", header):
        return "mass"
    return "volume" if mentions(header, VOLUME_WORDS) else "count" if mentions(header, COUNT_WORDS) else None


def _tidy(number: float) -> float:
    """Without the last digits, which a conversion blurs: 0.024 m³ is 24 l."""
    return float(f"{number:.12g}")


class AmountColumn:
    """Loads, weights or durations. `notes` gathers what was converted, and what could not be."""

    def __init__(self, field: str, title: str, cells: list[str], stated: str, scenario: Scenario) -> None:
        self.field, self.title, self._stated = field, title, stated.strip()
        self.label = {"weight_kg": "kg", "service_minutes": "min"}.get(field, scenario.demand_unit)
        self.target = unit_or_label(self.label)
        self.is_size = field in ("demand", "capacity") and 2 * sum(map(bool, map(sides, cells))) > len(cells)
        self.notes: dict[str, None] = {}
        header = parse_header(title)
        self.source = unit_or_label(self._stated) if self._stated else header.unit
        form = (self._stated or header.remark).casefold()
        if field == "service_minutes" and re.fullmatch(r"[hm]+:[ms]+(:ss)?", form):
            self.source = self.target
        # Under a header in minutes 5:30 is five and a half, but 00:05 is still five.
        in_minutes = self.source == self.target and any(re.fullmatch(r"0*[1-9]\d*:\d\d", cell) for cell in cells)
        self._short = form.endswith("s") and "h" not in form if ":" in form else in_minutes
        remark = "" if _NO_UNIT.fullmatch(header.remark.casefold()) else header.remark
        if not self.source and remark:
            self.source = unit_or_label(remark)
        self.assumed = self.source is None
        """Whether nothing names the unit, so that only the values can show it to be wrong."""
        own = unit_or_label(scenario.demand_unit)
        if self.assumed and field == "weight_kg" and own.dimension == "mass":
            self.source = own
        elif self.assumed and self.is_size:
            self.source = unit_or_label("cm")

    @property
    def unit(self) -> str:
        if self._stated:
            return self._stated
        return self.source.name if self.source and self.source != self.target else self.label

    @property
    def choices(self) -> tuple[str, ...]:
        if self.is_size:
            names: tuple[str, ...] = ("cm", "mm", "m", "in")
        else:
            names = (self.label, *(name for name in unit_names(self.target.dimension) if name != self.target.name))
            names = names[:1] if self.target.dimension == "count" else names
        return tuple(dict.fromkeys([*names, *[MINUTES_SECONDS] * (self.field == "service_minutes"), self.unit]))

    def read(self, cell: str, marks: set[str], row_unit: str = "") -> float:
        """A unit in the cell, or in a column of units, goes before the column's."""
        if self.field == "service_minutes" and (minutes := parse_duration(cell, self._short)) is not None:
            return minutes
        if self.is_size:
            return self._volume(cell, marks)
        number, written = split_unit(cell)
        if written and not parse_unit(written) and written.casefold() != self.label.casefold():
            number, written = cell, ""
        source = unit_or_label(written or row_unit) if written or row_unit else self.source
        amount, scale = parse_amount(number, marks), self._factor(source)
        return amount if scale == 1 else _tidy(amount * scale)

    def _volume(self, cell: str, marks: set[str]) -> float:
        parts = [split_unit(side) for side in sides(cell)]
        if not parts or not all(number.strip()[:1].isdigit() for number, _ in parts):
            raise ValueError("is not length × width × height. Give all three, like 40 x 30 x 20")
        last = next((written for _, written in reversed(parts) if written), "")
        units = [unit_or_label(written or last) if last else self.source or self.target for _, written in parts]
        if last:
            self.assumed = False
            if any(unit.dimension != "length" for unit in units):
                raise ValueError("has a side in no known unit of length. Write it like 40 x 30 x 20 cm")
        elif self.assumed:
            self.notes[f"{self.title!r} names no unit, so its sides were taken as cm. {self.how_to_state('mm')}"] = None
        volume = math.prod(parse_amount(number, marks) for number, _ in parts)
        volume *= math.prod(factor(unit, units[0]) or 1 for unit in units)
        return _tidy(volume * self._factor(cubed(units[0]) if units[0].dimension == "length" else units[0]))

    def _factor(self, source: Unit | None) -> float:
        if source is None:
            kind = measures(self.title) if self.field == "demand" else None
            if kind and kind != self.target.dimension:
                self._not_converted({"mass": "a weight", "volume": "a volume"}.get(kind, "a count"))
            return 1
        if (scale := factor(source, self.target)) is None:
            if self._stated:
                raise ColumnError(
                    f"its unit {self._stated!r:.40} cannot be converted to the scenario's {self.label}. "
                    f"Choose from {', '.join(name for name in self.choices if name != self._stated)}"
                    + (", or change demand_unit and the capacities." if self.field in ("demand", "capacity") else ".")
                )
            self._not_converted(f"in {source.name}")
        elif scale != 1:
            what = f"{source.name} a side" if self.is_size else source.name
            self.notes[f"{self.title!r} was converted from {what} to {self.label}."] = None
        return scale or 1

    def _not_converted(self, what: str) -> None:
        remedy = self.how_to_state(self.label)
        if self.field in ("demand", "capacity"):
            remedy = "Set demand_unit and the capacities to match it, or map another column."
        self.notes[
            f"{self.title!r} is {what}, which cannot be converted to the scenario's {self.label}, "
            f"so its numbers were taken as {self.label}. {remedy}"
        ] = None

    def how_to_state(self, unit: str) -> str:
        return f'To state its unit, give the table units = {{ {self.field} = "{unit}" }}, with format = 2.'


class PriceColumn:
    """Prices of sites, as euros for one delivery day."""

    label = "€/day"
    choices = tuple(f"€/{period}" for period in DELIVERY_DAYS)

    def __init__(self, field: str, title: str, stated: str) -> None:
        self.field, self.title, self._text = field, title, stated.strip() or title
        self._period = price_basis(self._text)
        if stated.strip() and not self._period and not _CURRENCY.fullmatch(stated.strip()):
            self._period = stated.strip()
        self.assumed = not self._period
        self.unit = f"€/{self._period or 'day'}"
        self.notes: dict[str, None] = {}

    def read(self, cell: str, marks: set[str], row_unit: str = "") -> float:
        rest = _split_price(cell)[1]
        period = price_basis(f"{rest} {row_unit}") or rest or self._period or "day"
        if period not in DELIVERY_DAYS:
            raise ColumnError(
                f"a price per {period:.40} cannot be converted to the scenario's €/day. Give each site's whole price, "
                f"and state one of {', '.join(self.choices)} in the header or in units."
            )
        price = self._euros(cell, marks, row_unit)
        if period != "day":
            self.assumed = False
            self.notes[
                f"{self.title!r} was converted from a {period}'s price to a day's, assuming {DELIVERY_DAYS[period]} "
                f"delivery days a {period} (Monday to Saturday)."
            ] = None
        return price / DELIVERY_DAYS[period]

    def _euros(self, cell: str, marks: set[str], row_unit: str) -> float:
        number, rest = _split_price(cell)
        price = parse_amount(_CURRENCY.sub("", number) if _CURRENCY.search(number) or rest else cell, marks)
        if currency := foreign_currency(f"{self._text} {cell} {row_unit}"):
            self.notes[
                f"{self.title!r} is in {currency}, which cannot be converted to the scenario's €, so its numbers were "
                "taken as €. Give all prices in one currency."
            ] = None
        return price

    def how_to_state(self, unit: str) -> str:
        return f'To state its unit, give the table units = {{ {self.field} = "{unit}" }}, with format = 2.'


class HandlingColumn(PriceColumn):
    """Prices of sites, as euros for one order."""

    label = "€/order"
    choices = (label,)

    def __init__(self, field: str, title: str, stated: str) -> None:
        super().__init__(field, title, stated)
        self.assumed, self.unit = False, self.label

    def read(self, cell: str, marks: set[str], row_unit: str = "") -> float:
        basis = price_basis(f"{_split_price(cell)[1]} {row_unit}") or price_basis(self._text)
        if basis not in ("", "order", "parcel", "paket", "stück"):
            raise ColumnError(f"a price per {basis:.40} is no handling cost. Give the price for one order.")
        return self._euros(cell, marks, row_unit)


def _split_price(cell: str) -> list[str]:
    """`120 €/month` as its amount, and what it is for."""
    return re.split(r"(?=/|\b(?:per|pro|p\.|mtl))|$", cell[:80], maxsplit=1)
