"""One pass over a table's rows, which gathers their values and all faults and notes."""

import statistics
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import count
from typing import Any

from core.io.tables.faults import ColumnError, Fault, FaultKind, listed, name_rows
from core.io.tables.formats.grid import Row
from core.io.tables.formats.headers import Layout
from core.io.tables.rows.day import night_end
from core.io.tables.rows.fields import FieldReader, carry_past_midnight, defaults, out_of_order, show
from core.io.tables.rows.lookup import AddressLookup
from core.io.tables.schema.columns import CLOCKS, COLUMNS, FIELDS, PICKUP_OF, WORDS
from core.io.tables.values.cells import attempt, unprotect
from core.io.tables.values.points import FAR_KM, MESSAGES, Point, in_degrees, is_geometry, judge, likely_crs, open_crs
from core.io.tables.values.times import parse_window
from core.io.tables.values.vocabulary import is_one, mentions
from core.model.places import SECOND_WINDOW
from core.model.settings.tables import MainDepot
from core.util.text import counted

_DEPOT = {"id": "depot", "demand": 0.0, "service_minutes": 0.0}
_BARE_TIME = '. For numbers that count from midnight, state units = {{ {0} = "min" }} or "h"; for Unix stamps, "UTC"'


class RowReader:
    """`values` holds each row's fields by its number. A cell with a fault gives None, so that no default fills it."""

    def __init__(self, layout: Layout, units: Mapping[str, str], crs: str = "") -> None:
        self.kind, self.layout, self.scenario, self._crs = layout.kind, layout, layout.scenario, crs
        try:
            self._transformer = open_crs(crs) if crs else None
        except ValueError as error:
            self._transformer = None
            layout.refuse(str(error), "crs")
        self.fields = FieldReader(layout, units, bool(self._transformer))
        self.index, self.notes, self.lookup = layout.index, layout.notes, AddressLookup(layout)
        self.values: dict[int, dict[str, Any]] = {}
        self.depots: dict[int, dict[str, Any]] = {}
        """The rows that are depots, once they have been set aside from `values`."""
        self.filling_keys: set[str] = set()
        """The scenario's keys that have filled a blank."""
        self.far_centre: Point | None = None
        self._told: set[object] = set()
        self._depot = "the nearest depot" if len(self.scenario.depots) > 1 else "the main depot"

    def read(self, fix_swaps: bool) -> None:
        """The lookup must have run, since it gives the rows with an address their coordinates."""
        rows = self._rows_with_points()
        self.values = {row.number: self._read_row(row) for row in rows}
        if self.kind == "customers":
            self._keep_second_windows(rows, self.layout.second)
        self._check_ids()
        if self.column("day"):
            for number in (number for number, values in self._orders().items() if "day" not in values):
                self.fault(number, "day", "the cell is empty. Give each order its day, or remove the column.")
        if self._transformer:
            self._project()
        if self.scenario.geographic:
            self._place(fix_swaps)

    def set_depots_aside(self) -> None:
        for number in sorted(self.layout.depots & self.values.keys()):
            self.depots[number] = _DEPOT | self.values.pop(number) | {"extras": ()}

    def turn_into_pickups(self) -> None:
        """What a marked row would deliver is picked up, unless the row states a pick-up of its own."""
        for values in (self.values[number] for number in self.layout.pickups & self.values.keys()):
            for delivered, collected in PICKUP_OF.items():
                values[collected], values[delivered] = values.get(collected) or values.get(delivered) or 0.0, 0.0

    def _orders(self) -> dict[int, dict[str, Any]]:
        return {number: values for number, values in self.values.items() if number not in self.layout.depots}

    def column(self, field: str) -> list[Any]:
        return [values[field] for values in self.values.values() if values.get(field) is not None]

    def fault(self, number: int | None, field: str, message: str, kind: FaultKind = "value") -> None:
        fault = Fault(number, self.layout.headers[self.index[field]] if field in self.index else field, message, kind)
        if fault not in self.layout.faults[-1:]:  # Two fields that share a cell share its fault.
            self.layout.faults.append(fault)

    def _rows_with_points(self) -> list[Row]:
        left_out = {row.number for row in self.lookup.blank_rows} - self.lookup.typed.keys()
        rows = [row for row in self.layout.body if row.number not in left_out]
        if not rows and (left_out or self.kind == "customers"):
            message = "no row has coordinates or an address. Fill in lat and lon, or a column named address."
            self.layout.refuse(message, "table")
        elif left_out:
            lack = "coordinates" if "lat" in self.index else "an address"
            how_many = counted(len(left_out), "row")
            self.notes.append(f"{how_many} left out for lack of {lack} ({name_rows(sorted(left_out))}).")
        elif not rows:
            self.notes.append("the table has no rows, so only trucks can deliver.")
        return rows

    def _read_row(self, row: Row) -> dict[str, Any]:
        values: dict[str, Any] = {"lat": None, "lon": None}
        if self.layout.width == 1 and row.number in self.lookup.typed:
            row = Row(row.number, [", ".join(filter(None, row.cells))])
        if self.layout.separator and any(row.cells[self.layout.width :]):
            message = "it has more cells than the header. Put text and decimal commas in quotes, or name the column."
            self.layout.refuse(message, "value", row.number)
            return dict.fromkeys(FIELDS[self.kind]) | {"extras": ()}
        for field in self.index:
            if row.number not in self.layout.depots or COLUMNS[field].of_depots:
                self._read_cell(field, row, values)
        for line in self.layout.lines.get(row.number, ()):
            returned = line.number in self.layout.pickups and row.number not in self.layout.pickups
            for field in (field for field in self.index if COLUMNS[field].adds_up):
                self._read_cell(field, line._replace(number=row.number), values, PICKUP_OF.get(field, "") * returned)
        used, headers = self.index.values(), self.layout.headers
        extras = ((headers[at], cell) for at, cell in enumerate(row.cells) if cell and at not in used)
        return values | {"extras": tuple((unprotect(header), unprotect(cell)) for header, cell in extras)}

    def _read_cell(self, field: str, row: Row, values: dict[str, Any], into: str = "") -> None:
        try:
            if (value := self.fields.read(field, row)) is not None:
                into = into or field
                values[into] = value + values[into] if values.get(into) else value
            elif field in ("lat", "lon") and row.number not in self.lookup.typed:
                self.fault(row.number, field, "the cell is empty. Give both coordinates.")
        except ColumnError as error:
            values[field] = None
            if (topic := error.kind if error.kind == "timezone" else (field, str(error))) not in self._told:
                self._told.add(topic)
                self.fault(None, field, str(error), error.kind)
        except ValueError as error:
            values[field], cell = None, self.layout.cell(row, self.index[field])
            bare = field in CLOCKS and cell.replace(".", "").isdigit()
            self.fault(row.number, field, f"{cell[:40]!r} {error}{_BARE_TIME.format(field) * bare}.")

    def _keep_second_windows(self, rows: list[Row], columns: Sequence[int]) -> None:
        shared = self.index.get("earliest") if self.index.get("earliest") == self.index.get("latest") else None
        numbers, sources = [], set(columns)
        for row in rows:
            text = "–".join(filter(None, (self.layout.cell(row, at) for at in columns)))
            if shared is not None and not text and (windows := attempt(parse_window, self.layout.cell(row, shared))):
                text, sources = windows[1], sources | {shared} if windows[1] else sources
            if any(map(str.isdigit, text)):
                numbers.append(row.number)
                values = self.values[row.number]
                values["extras"] = tuple((dict(values["extras"]) | {SECOND_WINDOW: text}).items())
        if numbers:
            self.notes.append(
                f"a second window is not used ({listed(self.layout.headers[at] for at in sorted(sources))}; "
                f"{name_rows(numbers)}). An order has one window, so only the first counts."
            )

    def fill_defaults(self, unread: Sequence[str] = (), weightless: bool = False) -> None:
        """`unread` are the columns that might hold a missing field, and `weightless` says that one may be a weight."""
        choices = [list(defaults(self.kind, self.scenario, stationary)) for stationary in (False, True)]
        filled_in: dict[tuple[str, Any], list[int]] = defaultdict(list)
        overnight, night = [], night_end(self.scenario)
        sets_out = min(vehicle.shift_minutes[0] for vehicle in self.scenario.fleet)
        for number, values in self.values.items():
            for field, default, keys in choices[values.get("kind") == "stationary"]:
                if field not in values:
                    values[field] = default
                    self.filling_keys.update(keys)
                    filled_in[field, default].append(number)
            if self.scenario.geographic and carry_past_midnight(values, sets_out, night):
                overnight.append(number)
            for field, message in out_of_order(values):
                self.fault(number, field, message)
        if weightless and self.values:
            filled_in["weight_kg", 0] = list(self.values)
        self._note_defaults(filled_in, unread)
        if overnight:
            self.notes.append(f"times past midnight were taken to be on the next day in {name_rows(overnight)}.")

    def _note_defaults(self, filled_in: Mapping[tuple[str, Any], list[int]], unread: Sequence[str]) -> None:
        by_rows: dict[tuple[int, ...], dict[str, str]] = defaultdict(dict)
        for (field, default), numbers in filled_in.items():
            by_rows[tuple(numbers)][field] = f"{field} = {show(field, default)}"
        for rows, shown in sorted(by_rows.items(), key=lambda item: -len(item[0])):
            where = "every row" if len(rows) == len(self.values) else name_rows(rows, 4)
            note = f"default{'s' * (len(shown) > 1)} filled in for {where}: {', '.join(shown.values())}."
            if unread and (len(rows) == len(self.values) or shown.keys() - self.index.keys()):
                note += f" Not read: {listed(unread, 20)}. If one of these holds such a field, map it in columns."
                unread = ()
            self.notes.append(note)

    def _check_ids(self) -> None:
        """An id may come again on another day."""
        first: dict[tuple[str, str | None], int] = {}
        for number, values in self._orders().items():
            if values.get("id") and (seen := first.setdefault((values["id"], values.get("day")), number)) != number:
                self.fault(number, "id", f"the id {values['id'][:40]!r} is also in row {seen}. Give each its own.")
        taken = {id for id, _ in first}
        unused = (label for n in count(1) if (label := f"{self.kind[0].upper()}{n}") not in taken)
        if blank := [number for number, values in self._orders().items() if "id" not in values]:
            for number in blank:
                self.values[number]["id"] = next(unused)
            self.notes.append(f"ids from {self.values[blank[0]]['id']} on were given to {name_rows(blank)}.")

    def _points(self) -> dict[int, Point]:
        return {n: (v["lat"], v["lon"]) for n, v in self.values.items() if None not in (v["lat"], v["lon"])}

    def _project(self) -> None:
        points = self._points()
        if points and all(max(map(abs, point)) <= 180 for point in points.values()):
            self.fault(None, "lat", f"these are degrees, not coordinates of {self._crs:.60}. Remove crs.", "table")
            return
        degrees, turned = in_degrees(list(points.values()), self._transformer, self.scenario.all_depots)
        if turned:
            self.index["lat"], self.index["lon"] = self.index["lon"], self.index["lat"]
        for number, point in zip(points, degrees, strict=True):
            self.values[number]["lat"], self.values[number]["lon"] = point
        self.notes.append(f"the coordinates were converted from {self._crs:.60} to degrees.")

    def _place(self, fix_swaps: bool) -> None:
        """Checks the coordinates that the rows state, and gives the others those of their address."""
        points, depots = self._points(), self.scenario.all_depots
        faults, far = judge(points, depots)
        swapped = [number for number, fault in faults.items() if fault == "swap"]
        if swapped and len(faults) == len(points) and self._either_way_round():
            fix_swaps, self.index["lat"], self.index["lon"] = True, self.index["lon"], self.index["lat"]
            if self.fields.one_cell:
                self.notes.append(f"the points were read as longitude, then latitude, which fits {self._depot}.")
        elif swapped and fix_swaps:
            self.notes.append(f"latitude and longitude were swapped back in {name_rows(swapped)}.")
        messages = {fault: message.format(depot=self._depot) for fault, message in MESSAGES.items()}
        projected = [points[number] for number, fault in faults.items() if fault == "projected"]
        if projected and (crs := likely_crs(projected[0], depots)):
            messages["projected"] += f' crs = "{crs}" would put them near {self._depot}.'
        for number, fault in faults.items():
            if fault == "swap" and fix_swaps:
                self.values[number]["lon"], self.values[number]["lat"] = points[number]
            else:
                self.fault(number, "lat", messages[fault], fault)
        self._note_far(far)
        self.lookup.fill(self.values)

    def _note_far(self, far: list[int]) -> None:
        """A table with depots of its own is not doubted for lying near them."""
        points = self._points()
        homes = [MainDepot(lat=lat, lon=lon) for lat, lon in {points[n] for n in far if n in self.layout.depots}]
        if rows := judge({number: points[number] for number in far}, [*self.scenario.all_depots, *homes])[1]:
            self.notes.append(f"over {FAR_KM} km from {self._depot}: {name_rows(rows)}. Check them, or move the depot.")
        if 2 * len(far) > len(points):
            lat, lon = (statistics.median(points[number][axis] for number in far) for axis in (0, 1))
            self.far_centre = lat, lon

    def _either_way_round(self) -> bool:
        """Whether the table leaves open which coordinate is which."""
        header = self.layout.headers[self.index["lat"]]
        if self.fields.one_cell:
            return not is_geometry(self.layout.sample(self.index["lat"])[0])
        return is_one(header, WORDS["x"]) or is_one(header, WORDS["y"]) or mentions(header, "x y")
