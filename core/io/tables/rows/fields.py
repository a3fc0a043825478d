"""The fields of a row: how each is read, what it defaults to, and what must hold between them."""

import math
import statistics
from collections.abc import Callable, Iterator, Mapping
from functools import cache, lru_cache
from typing import Any

from core.io.tables.faults import nearest
from core.io.tables.formats.grid import MAX_CELL, Row
from core.io.tables.formats.headers import Layout
from core.io.tables.rows.day import LOCAL, DayReader, StampReader, time_unit
from core.io.tables.schema.columns import AMOUNTS, CLOCKS, COLUMNS, FIELDS, PICKUP_OF, TIMES, WORDS, Kind
from core.io.tables.values.amounts import AmountColumn, PriceColumn, sides, split_unit
from core.io.tables.values.cells import decimal_marks, parse_coordinate, parse_number, unprotect
from core.io.tables.values.choices import Vehicles, depot_named, parse_choice
from core.io.tables.values.points import parse_point
from core.io.tables.values.vocabulary import mentions
from core.model.clock import DAY, end_after, to_clock, to_minutes
from core.model.scenario import Scenario

_IN_ORDER = tuple((column.after, name) for name, column in COLUMNS.items() if column.after)


class FieldReader:
    """Reads the cells of one table, whose decimal mark, units and date it knows."""

    def __init__(self, layout: Layout, units: Mapping[str, str], projected: bool = False) -> None:
        self._layout, self._projected, units = layout, projected, _valid_units(layout, units)
        self.one_cell = layout.index.get("lat", -1) == layout.index.get("lon")
        """Whether both coordinates share a column."""
        self.day, self.stamps = DayReader(layout, units), StampReader(layout, units)
        self._vehicles, self._note = Vehicles(layout.scenario), (note := cache(layout.notes.append))  # each note once
        self.amounts: dict[str, AmountColumn | PriceColumn] = {}
        self.unit_columns: dict[str, int] = {}
        """Where a column beside an amount gives each row's unit."""
        own = {}
        for field, at in layout.index.items():
            if field in ("lat", "lon"):
                own[field] = set() if self.one_cell else decimal_marks(set(layout.column(at)), small=not projected)
            elif field in AMOUNTS:
                cells, title, stated = layout.column(at), layout.title(at), units.get(field, "")
                own[field] = decimal_marks(split_unit(part)[0] for cell in set(cells) for part in sides(cell) or [cell])
                if COLUMNS[field].type in ("price", "fee"):
                    self.amounts[field] = PriceColumn(field, title, stated, note)
                else:
                    self.amounts[field] = AmountColumn(field, title, stated, note, layout.sample(at), layout.scenario)
                if not stated and self._holds_units(at + 1):
                    self.unit_columns[field], self.amounts[field].assumed = at + 1, False
        for delivered, collected in ((self.amounts.get(a), self.amounts.get(b)) for a, b in PICKUP_OF.items()):
            if isinstance(delivered, AmountColumn) and isinstance(collected, AmountColumn):
                collected.follow(delivered)
        # Semicolons speak for decimal commas, even beside coordinates that were pasted in with points.
        overall = set("," if layout.separator == ";" else "").union(*own.values())
        self._marks = {field: marks or overall for field, marks in own.items()}
        self._parsers = {field: self._parser(field) for field in layout.index}

    def clock(self, field: str) -> DayReader:
        return self.day if field in TIMES else self.stamps

    def _holds_units(self, at: int) -> bool:
        named = at < len(self._layout.headers) and mentions(self._layout.headers[at], WORDS["unit"])
        return named and bool(cells := self._layout.sample(at)) and not any(cell[0].isdigit() for cell in cells)

    def _parser(self, field: str) -> Callable[[str, Row], Any]:
        layout, marks = self._layout, self._marks.get(field, set())
        remembered = lru_cache(maxsize=None, typed=True)  # Amounts and times repeat, and are the dearest to parse.
        if amounts := self.amounts.get(field):
            read_amount = remembered(lambda cell, unit: amounts.read(cell, marks, unit))
            return lambda cell, row: read_amount(cell, layout.cell(row, self.unit_columns.get(field)))
        if field in CLOCKS:
            read_time = remembered(self.clock(field).read)
            return lambda cell, row: read_time(field, cell, layout.cell(row, layout.index.get("day")))
        parsers: dict[str, Callable[[str], Any]] = {
            "text": unprotect,
            "number": parse_number,
            "coordinate": (lambda cell: parse_number(cell, marks)) if self._projected else parse_coordinate,
            "point": lambda cell: parse_point(cell)[field == "lon"],
            "choice": lambda cell: parse_choice(field, cell),
            "day": self.day.name,
            "access": self._access,
            "vehicle": lambda cell: self._vehicles.spelling(unprotect(cell)),
            "depot": remembered(lambda cell: depot_named(layout.scenario, cell) or unprotect(cell)),
            "mark": lambda cell: None,  # It has selected the rows already.
        }
        parse = parsers["point" if self.one_cell and field in ("lat", "lon") else COLUMNS[field].type]
        return lambda cell, row: parse(cell)

    def _access(self, cell: str) -> str:
        """Format 1 knew only customers without trucks, and took `truck` to say that this was not one of them."""
        if "truck" in (names := self._vehicles.access(cell)) and self._layout.format == 1:
            self._note("in a scenario of format 1, the access truck means anyone. For trucks only, set format = 2.")
            return ""
        return "" if "" in names else "/".join(names)

    def read(self, field: str, row: Row) -> Any:
        """None if the cell sets nothing."""
        if not (cell := self._layout.cell(row, self._layout.index[field])):
            return None
        if len(cell) > MAX_CELL and not (self.one_cell and field in ("lat", "lon")):
            raise ValueError(f"has more than {MAX_CELL:,} characters. Shorten it")
        if (value := self._parsers[field](cell, row)) == 0 and COLUMNS[field].if_zero:
            raise ValueError(COLUMNS[field].if_zero)
        return value


def _valid_units(layout: Layout, units: Mapping[str, str]) -> dict[str, str]:
    """Those that the user states, by field. A key may also be the header of a field's column."""
    valid, measured = dict[str, str](), tuple(f for f in (*AMOUNTS, *CLOCKS) if layout.kind in COLUMNS[f].tables)
    for key, unit in units.items():
        fields = [key] if key in measured else [f for f in measured if layout.index.get(f, -1) == layout.find(key)]
        problem = ""
        if not fields:
            problem = f"units names {key!r:.60}, which is no field with a unit. Did you mean {nearest(key, measured)}?"
        elif unit and fields[0] not in layout.index:
            problem = f'units names {key}, but no column was read as that. Map one, as in columns = {{ {key} = "…" }}.'
        elif fields[0] in CLOCKS:
            try:
                time_unit(unit)
            except ValueError as error:
                problem = f'units.{key}: {error}, or state "{LOCAL}".'
        if problem:
            layout.refuse(problem, "unit")
        else:
            valid |= dict.fromkeys(fields, unit)
    return valid


def defaults(kind: Kind, scenario: Scenario, stationary: bool) -> Iterator[tuple[str, Any, list[str]]]:
    """Each field that has one, what stands in for its blank cell, and the scenario's keys that this comes from."""
    for field in FIELDS[kind]:
        column = COLUMNS[field]
        if keys := [f"{kind}.{key}" for key in (stationary and column.stationary_keys) or column.default_keys]:
            yield field, statistics.fmean(map(to_minutes if field in TIMES else float, map(scenario.get, keys))), keys
        elif column.default is not None:
            yield field, column.default, keys


def show(field: str, value: Any) -> str:
    if field in CLOCKS:
        return "no limit" if math.isinf(value) else to_clock(value)
    return value if isinstance(value, str) else f"{value:g}"


def carry_past_midnight(values: dict[str, Any], sets_out: float, night: float) -> bool:
    """Move the times of a row that belong to the next day there, and say whether any did.

    The first shift starts at `sets_out`, and the last ends `night` minutes into the next day.
    """
    before = [values.get(field) for field in TIMES]
    for first, second in _IN_ORDER:
        if values.get(first) is not None and values.get(second) is not None:
            values[second] = end_after(values[first], values[second])
    start, end = values.get("earliest"), values.get("latest")
    if start == end == 0:
        values["latest"] = float(DAY)
    elif start is not None and end is not None and start < night and end < sets_out:
        # Only a night shift can meet a window that is over before any vehicle sets out.
        values["earliest"], values["latest"] = start and start + DAY, end + DAY
    return before != [values.get(field) for field in TIMES]


def out_of_order(values: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """The fields whose time comes too early, each with a message."""
    for first, second in _IN_ORDER:
        if None not in (values.get(first), values.get(second)) and values[second] < values[first]:
            times = f"{second} ({to_clock(values[second])}) is before {first} ({to_clock(values[first])})"
            lead = "the window ends before it starts: " if first == "earliest" else ""
            remedy = f"Correct one of them, or write {to_clock(values[second] + DAY)} for the next day."
            yield second, f"{lead}{times}. {remedy}"
