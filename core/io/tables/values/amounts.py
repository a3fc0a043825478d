"""Columns of numbers with a unit: which unit, and the cells in the scenario's."""

import math
import re
import unicodedata
from collections.abc import Callable

from core.io.tables.faults import ColumnError
from core.io.tables.schema.columns import COLUMNS, VOCABULARY, WORDS
from core.io.tables.values.cells import parse_amount
from core.io.tables.values.times import parse_duration
from core.io.tables.values.units import Dimension, Unit, factor, parse_unit, unit_or_label
from core.io.tables.values.vocabulary import PATTERNS, match, mentions, parse_header
from core.model.scenario import Scenario

Note = Callable[[str], None]
MINUTES_SECONDS = "mm:ss"
_TAKEN_AS = "which cannot be converted to the scenario's {0}, so its numbers were taken as {0}."
_WITH_UNIT = re.compile(r"(.*?\d) ?((?![eE][+-]?\d)[^\W\d_]\D*[23]?\.?)")
_TIMES = re.compile(r" ?[x×*] ?", re.IGNORECASE)
_DELIVERY_DAYS = VOCABULARY["delivery_days"]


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
    return "volume" if mentions(header, WORDS["volume"]) else "count" if mentions(header, WORDS["count"]) else None


def how_to_state(field: str, unit: str) -> str:
    return f'To state its unit, give the table units = {{ {field} = "{unit}" }}, with format = 2.'


def _tidy(number: float) -> float:
    """Without the last digits, which a conversion blurs: 0.024 m³ is 24 l."""
    return float(f"{number:.12g}")


class AmountColumn:
    """Loads, weights or durations. It tells `note` what was converted, and what could not be."""

    def __init__(self, field: str, title: str, stated: str, note: Note, cells: list[str], scenario: Scenario) -> None:
        self.field, self.title, self._stated, self._note = field, title, stated.strip(), note
        self.label, self._is_load = COLUMNS[field].unit or scenario.demand_unit, not COLUMNS[field].unit
        self.is_duration = COLUMNS[field].type == "duration"
        self.target = unit_or_label(self.label)
        self.is_size = self._is_load and 2 * sum(map(bool, map(sides, cells))) > len(cells)
        header = parse_header(title)
        self.source = unit_or_label(self._stated) if self._stated else header.unit
        form = (self._stated or header.remark).casefold()
        if self.is_duration and re.fullmatch(r"[hm]+:[ms]+(:ss)?", form):
            self.source = self.target
        # Under a header in minutes 5:30 is five and a half, but 00:05 is still five.
        in_minutes = self.source == self.target and any(re.fullmatch(r"0*[1-9]\d*:\d\d", cell) for cell in cells)
        self._short = form.endswith("s") and "h" not in form if ":" in form else in_minutes
        remark = "" if PATTERNS["no_unit"].fullmatch(header.remark.casefold()) else header.remark
        if not self.source and remark:
            self.source = unit_or_label(remark)
        self.assumed = self.source is None
        """Whether nothing names the unit, so that only the values can show it to be wrong."""
        own = unit_or_label(scenario.demand_unit)
        if self.assumed and not self._is_load and own.dimension == self.target.dimension == "mass":
            self.source = own
        elif self.assumed and self.is_size:
            self.source = unit_or_label("cm")
        self.unit = self._stated or (self.source.name if self.source and self.source != self.target else self.label)
        alike = VOCABULARY["units"][self.target.dimension] if self.target.dimension != "count" else ()
        names = ("cm", "mm", "m", "in") if self.is_size else (self.label, *(n for n in alike if n != self.target.name))
        self.choices = tuple(dict.fromkeys([*names, *[MINUTES_SECONDS] * self.is_duration, self.unit]))

    def follow(self, other: "AmountColumn") -> None:
        """Takes the other's unit, if nothing names its own."""
        if self.assumed and not (self.is_size or other.is_size):
            self.source, self.unit = other.source, other.unit

    def read(self, cell: str, marks: set[str], row_unit: str = "") -> float:
        """A unit in the cell, or in a column of units, goes before the column's."""
        if self.is_duration and (minutes := parse_duration(cell, self._short)) is not None:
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
        given = [unit_or_label(written or last) if last else self.source or self.target for _, written in parts]
        if last:
            self.assumed = False
            if any(unit.dimension != "length" for unit in given):
                raise ValueError("has a side in no known unit of length. Write it like 40 x 30 x 20 cm")
        elif self.assumed:
            remedy = how_to_state(self.field, "mm")
            self._note(f"{self.title!r} names no unit, so its sides were taken as cm. {remedy}")
        volume = math.prod(parse_amount(number, marks) for number, _ in parts)
        volume *= math.prod(factor(unit, given[0]) or 1 for unit in given)
        cube = Unit(given[0].name, "volume", f"{given[0].expression}**3")
        return _tidy(volume * self._factor(cube if given[0].dimension == "length" else given[0]))

    def _factor(self, source: Unit | None) -> float:
        if source is None:
            kind = measures(self.title) if self._is_load and COLUMNS[self.field].measures else None
            if kind and kind != self.target.dimension:
                self._not_converted({"mass": "a weight", "volume": "a volume"}.get(kind, "a count"))
            return 1
        if (scale := factor(source, self.target)) is None:
            if self._stated:
                raise ColumnError(
                    f"its unit {self._stated!r:.40} cannot be converted to the scenario's {self.label}. "
                    f"Choose from {', '.join(name for name in self.choices if name != self._stated)}"
                    + (", or change demand_unit and the capacities." if self._is_load else ".")
                )
            self._not_converted(f"in {source.name}")
        elif scale != 1:
            what = f"{source.name} a side" if self.is_size else source.name
            self._note(f"{self.title!r} was converted from {what} to {self.label}.")
        return scale or 1

    def _not_converted(self, what: str) -> None:
        for_loads = "Set demand_unit and the capacities to match it, or map another column."
        remedy = for_loads if self._is_load else how_to_state(self.field, self.label)
        self._note(f"{self.title!r} is {what}, {_TAKEN_AS.format(self.label)} {remedy}")


def _price_words(text: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", text[:200]))
    return " ".join(re.findall(r"[^\W_]+€?|[/€$£¥]", spaced.casefold()))


def _price_basis(text: str) -> str:
    """What a price is for, such as `month` or `m2`; blank if the text does not say."""
    words = _price_words(text)
    if amount := PATTERNS["per_amount"].search(words):
        return amount[1]
    return next((period for period, said in VOCABULARY["periods"].items() if re.search(rf"\b(?:{said})\b", words)), "")


class PriceColumn:
    """Prices of sites, as euros for one delivery day; or a fee, as euros for one order."""

    def __init__(self, field: str, title: str, stated: str, note: Note) -> None:
        self.title, self._note = title, note
        self._text, self._is_fee = stated.strip() or title, COLUMNS[field].type == "fee"
        self.choices = ("€/order",) if self._is_fee else tuple(f"€/{period}" for period in _DELIVERY_DAYS)
        self._period, self.label = _price_basis(self._text), self.choices[0]
        if not self._period and not self._is_fee and not PATTERNS["currency"].fullmatch(stated.strip()):
            self._period = stated.strip()
        self.assumed = not self._period
        self.unit = self.label if self._is_fee else f"€/{self._period or 'day'}"

    def read(self, cell: str, marks: set[str], row_unit: str = "") -> float:
        # `120 €/month` is an amount, and what it is for.
        number, rest = re.split(r"(?=/|\b(?:per|pro|p\.|mtl))|$", cell[:80], maxsplit=1)
        basis = _price_basis(f"{rest} {row_unit}")
        if self._is_fee and (basis := basis or self._period) not in ("", "order", "parcel", "paket", "stück"):
            raise ColumnError(f"a price per {basis:.40} is no handling cost. Give the price for one order.")
        period = "day" if self._is_fee else basis or rest or self._period or "day"
        if period not in _DELIVERY_DAYS:
            raise ColumnError(
                f"a price per {period:.40} cannot be converted to the scenario's €/day. Give each site's whole price, "
                f"and state one of {', '.join(self.choices)} in the header or in units."
            )
        if period != "day":
            self.assumed = False
            basis = f"assuming {_DELIVERY_DAYS[period]} delivery days a {period} (Monday to Saturday)"
            self._note(f"{self.title!r} was converted from a {period}'s price to a day's, {basis}.")
        bare = PATTERNS["currency"].sub("", number)
        price = parse_amount(bare if bare != number or rest else cell, marks)
        if found := PATTERNS["foreign_currency"].search(_price_words(f"{self._text} {cell} {row_unit}")):
            currency = found[0].upper()
            self._note(f"{self.title!r} is in {currency}, {_TAKEN_AS.format('€')} Give all prices in one currency.")
        return price / _DELIVERY_DAYS[period]
