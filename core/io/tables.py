"""The one reader for tables of customers and sites, whether from a file or from an editor."""

import re
import statistics
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any, NamedTuple

from core.io.cells import cell_text, protect_typed, unprotect
from core.io.coordinates import FAR_KM, MESSAGES, judge
from core.io.faults import Fault, FaultKind, describe, name_rows
from core.io.fields import FieldReader, defaults, out_of_order, show
from core.io.grid import Limit, Row, filled, read_grid
from core.io.headers import AXIS_NAMES, FIELDS, Kind, Layout, find_layout, known_headers, simplify
from core.model.errors import InputError
from core.model.places import MAX_CUSTOMERS, MAX_SITES, Customer, Site
from core.model.scenario import Scenario

TABLE_TYPES = ("csv", "xlsx", "tsv", "txt")
_LIMITS = {"customers": Limit(MAX_CUSTOMERS, "customers"), "sites": Limit(MAX_SITES, "sites")}
_SHEETS = {"customers": ("customers", "kunden"), "sites": ("sites", "standorte")}
_ADDRESS = re.compile("add?ress|anschrift|street|strasse|plz|postleitzahl|postcode|postal|^zip")
_TOTALS = ("total", "totals", "grandtotal", "sum", "summe", "gesamt", "gesamtsumme", "ergebnis")
_ID_LIKE = re.compile("(id|nr|nummer|number|code)$")


class Reading(NamedTuple):
    """How one field was read. `lat` and `lon` may share a column, and so may `earliest` and `latest`."""

    column: str = ""
    """One of the table's `headers`, or blank."""
    unit: str = ""
    """As applied: one of `units`, or blank."""
    units: tuple[str, ...] = ()
    """The choices to offer."""
    raw: str = ""
    """A sample cell."""
    value: str = ""
    """That sample converted, with its unit."""


@dataclass(frozen=True)
class Table:
    """`rows` are the customers or sites that have no fault. `columns` gives the header of each field found."""

    name: str
    rows: tuple[Any, ...]
    faults: tuple[Fault, ...]
    notes: tuple[str, ...]
    headers: tuple[str, ...]
    columns: dict[str, str]
    preview: tuple[dict[str, str], ...]
    far_centre: tuple[float, float] | None
    """The middle of the points, if most lie far from the main depot."""
    readings: dict[str, Reading]
    """For every field of the kind, even if the table has faults."""
    suggested_units: dict[str, str]
    """The likely unit of each field whose values make no sense in the assumed one."""
    filters: dict[str, tuple[str, ...]]
    """The columns with few distinct values, and those values, before `where`."""
    needs_timezone: bool
    needs_crs: bool

    @property
    def problems(self) -> tuple[str, ...]:
        return describe(self.name, self.faults)

    @property
    def needs_mapping(self) -> bool:
        return any(fault.kind == "mapping" for fault in self.faults)

    @property
    def swapped(self) -> tuple[int, ...]:
        """The rows that reading again with `fix_swaps` would mend."""
        return tuple(fault.row for fault in self.faults if fault.kind == "swap" and fault.row)

    def checked(self) -> tuple[Any, ...]:
        if self.faults:
            raise InputError(*self.problems)
        return self.rows


def read_table(
    kind: Kind,
    data: bytes,
    name: str,
    scenario: Scenario,
    *,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    where: Mapping[str, str | Sequence[str]] | None = None,
    crs: str | None = None,
    fix_swaps: bool = False,
) -> Table:
    """Read CSV or XLSX. The scenario gives the defaults and the main depot. Raises only if no cell can be read."""
    fields, stated, notes = FIELDS[kind], columns or {}, list[str]()
    grid = read_grid(data, name, lambda head: known_headers(head, fields, stated), _SHEETS[kind], _LIMITS[kind], notes)
    if not grid.rows:
        raise InputError(f"{name} is empty. Start from the template: a header row, then a row for each point.")
    return _Reading(kind, name, find_layout(grid, fields, stated), scenario, notes).table(fix_swaps)


def read_records(
    kind: Kind, records: Iterable[Mapping[str, Any]], scenario: Scenario, *, fix_swaps: bool = False
) -> Table:
    """Check rows as an editor holds them, keyed by field. None and NaN are blank cells; rows count from 1."""
    records, name = list(records), kind.capitalize()
    _LIMITS[kind].check(len(records), name)
    headers = list(dict.fromkeys([*FIELDS[kind], *(key for record in records for key in record)]))
    body = list(filled([_editor_text(record.get(key)) for key in headers] for record in records))
    layout = Layout(headers, {field: at for at, field in enumerate(FIELDS[kind])}, body, [], len(headers))
    return _Reading(kind, name, layout, scenario, []).table(fix_swaps)


def _editor_text(value: Any) -> str:
    if isinstance(value, str):
        return protect_typed(cell_text(value))
    return "" if str(value) in ("nan", "<NA>", "NaT") else cell_text(value)


class _Reading:
    """One pass over a table, which gathers all its faults and notes. `values` holds each row's fields by number."""

    def __init__(self, kind: Kind, name: str, layout: Layout, scenario: Scenario, notes: list[str]) -> None:
        self.kind, self.name, self.layout, self.scenario, self.notes = kind, name, layout, scenario, notes
        self.index, self.faults = dict(layout.index), list(layout.faults)
        self.values: dict[int, dict[str, Any]] = {}
        self.far_centre: tuple[float, float] | None = None

    def table(self, fix_swaps: bool) -> Table:
        headers = self.layout.headers
        if not {"lat", "lon"} <= self.index.keys():
            self.faults.append(Fault(None, None, self._no_coordinates(), "mapping"))
        if not self.faults:
            rows = self._rows_with_points()
            self._find_ids(rows)
            reader = FieldReader(self.layout, self.scenario.geographic)
            self.values = {row.number: self._read_row(row, reader) for row in rows}
            self._fill_defaults()
            self._check_ids()
            if self.scenario.geographic:
                self._check_points(fix_swaps)
            self._note_columns()
        bad, place = {fault.row for fault in self.faults}, Customer if self.kind == "customers" else Site
        return Table(
            self.name,
            tuple(place(**values) for number, values in self.values.items() if number not in bad),
            tuple(sorted(self.faults, key=lambda fault: fault.row or 0)),
            tuple(self.notes),
            tuple(headers),
            {field: headers[at] for field, at in self.index.items()},
            tuple(dict(zip(headers, map(str, row.cells), strict=False)) for row in self.layout.body[:5]),
            self.far_centre,
            {field: Reading(headers[self.index[field]] if field in self.index else "") for field in FIELDS[self.kind]},
            {},
            {},
            False,
            any(fault.kind == "projected" for fault in self.faults),
        )

    def _cell(self, row: Row, field: str) -> str:
        at = self.index.get(field, len(row.cells))
        return row.cells[at] if at < len(row.cells) else ""

    def _fault(self, number: int, field: str, message: str, kind: FaultKind = "value") -> None:
        column = self.layout.headers[self.index[field]] if field in self.index else field
        self.faults.append(Fault(number, column, message, kind))

    def _note(self, text: str) -> None:
        self.notes.append(f"{self.name}: {text}")

    def _no_coordinates(self) -> str:
        headers = self.layout.headers
        missing = " and ".join(field for field in ("lat", "lon") if field not in self.index)
        remedy = 'Name them lat and lon, or map them, in a scenario as columns = { lat = "…", lon = "…" }.'
        if any(_ADDRESS.search(simplify(header)) for header in headers):
            return (
                "the table has addresses but no coordinates, and microhub does not look addresses up. "
                f"Geocode them first, into two columns of degrees. {remedy}"
            )
        return f"no column was recognised as {missing} among: {', '.join(headers):.300}. {remedy}"

    def _without_trimmings(self) -> list[Row]:
        """A report may have units below its header, and totals at its foot."""
        rows = self.layout.body
        if len(rows) > 1 and simplify(rows[-1].cells[0]) in _TOTALS:
            self._note(f"row {rows[-1].number} was left out as a row of totals.")
            rows = rows[:-1]
        if len(rows) > 1 and not re.search(r"\d", "".join(rows[0].cells)):
            self._note(f"row {rows[0].number} was left out: it holds no number.")
            rows = rows[1:]
        return rows

    def _rows_with_points(self) -> list[Row]:
        rows, left_out = [], []
        for row in self._without_trimmings():
            if self._cell(row, "lat") or self._cell(row, "lon"):
                rows.append(row)
            else:
                left_out.append(row.number)
        _LIMITS[self.kind].check(len(rows), self.name)
        if not rows and (left_out or self.kind == "customers"):
            message = "no row has coordinates. Fill in lat and lon; microhub does not look addresses up."
            self.faults.append(Fault(None, None, message, "table"))
        elif left_out:
            self._note(f"{len(left_out):,} left out for lack of coordinates ({name_rows(left_out)}).")
        elif not rows:
            self._note("the table has no rows, so only trucks can deliver.")
        return rows

    def _find_ids(self, rows: list[Row]) -> None:
        """A first column such as `dcId` or `HstNummer` holds the ids, if its values can be ids."""
        named_so = _ID_LIKE.search(simplify(self.layout.headers[0]))
        free = "id" not in (*self.index, *self.layout.stated) and 0 not in self.index.values()
        if named_so and free and len({row.cells[0] for row in rows} - {""}) == len(rows):
            self.index["id"] = 0

    def _read_row(self, row: Row, reader: FieldReader) -> dict[str, Any]:
        """A cell with a fault gives None, so that no default takes its place."""
        values: dict[str, Any] = {}
        if self.layout.separator and any(row.cells[self.layout.width :]):
            message = "it has more cells than the header. Put text and decimal commas in quotes, or name the column."
            self.faults.append(Fault(row.number, None, message))
            return dict.fromkeys(FIELDS[self.kind])
        for field in self.index:
            if cell := self._cell(row, field):
                try:
                    values[field] = reader.read(field, cell)
                except ValueError as error:
                    values[field] = None
                    self._fault(row.number, field, f"{cell[:40]!r} {error}.")
            elif field in ("lat", "lon"):
                values[field] = None
                self._fault(row.number, field, "the cell is empty. Give both coordinates.")
        used, headers = self.index.values(), self.layout.headers
        extras = ((headers[at], cell) for at, cell in enumerate(row.cells) if cell and at not in used)
        return values | {"extras": tuple((unprotect(header), unprotect(cell)) for header, cell in extras)}

    def _fill_defaults(self) -> None:
        choices = [defaults(self.kind, self.scenario, stationary) for stationary in (False, True)]
        filled_in: dict[tuple[str, Any], list[int]] = defaultdict(list)
        for number, values in self.values.items():
            for field, default in choices[values.get("kind") == "stationary"].items():
                if field not in values:
                    values[field] = default
                    filled_in[field, default].append(number)
            for field, message in out_of_order({key: value for key, value in values.items() if value is not None}):
                self._fault(number, field, message)
        everywhere = [key for key, numbers in filled_in.items() if len(numbers) == len(self.values)]
        if everywhere:
            self._note(f"defaults filled in for every row: {', '.join(f'{f} = {show(f, v)}' for f, v in everywhere)}.")
        for (field, default), numbers in filled_in.items():
            if (field, default) not in everywhere:
                self._note(f"default filled in for {name_rows(numbers)}: {field} = {show(field, default)}.")

    def _check_ids(self) -> None:
        first: dict[str, int] = {}
        for number, values in self.values.items():
            if values.get("id") and (seen := first.setdefault(values["id"], number)) != number:
                self._fault(number, "id", f"the id {values['id'][:40]!r} is also in row {seen}. Give each its own.")
        unused = (label for n in count(1) if (label := f"{self.kind[0].upper()}{n}") not in first)
        if blank := [number for number, values in self.values.items() if "id" not in values]:
            for number in blank:
                self.values[number]["id"] = next(unused)
            self._note(f"ids from {self.values[blank[0]]['id']} on were given to {name_rows(blank)}.")

    def _check_points(self, fix_swaps: bool) -> None:
        points = {n: (v["lat"], v["lon"]) for n, v in self.values.items() if None not in (v["lat"], v["lon"])}
        verdicts = dict(zip(points, judge(list(points.values()), self.scenario.main_depot), strict=True))
        swapped = [number for number, verdict in verdicts.items() if verdict.fault == "swap"]
        named_by_axis = simplify(self.layout.headers[self.index["lat"]]) in AXIS_NAMES
        if swapped and named_by_axis and all(verdict.fault for verdict in verdicts.values()):
            fix_swaps, self.index["lat"], self.index["lon"] = True, self.index["lon"], self.index["lat"]
        elif swapped and fix_swaps:
            self._note(f"latitude and longitude were swapped back in {name_rows(swapped)}.")
        for number, verdict in verdicts.items():
            if verdict.fault == "swap" and fix_swaps:
                self.values[number]["lon"], self.values[number]["lat"] = points[number]
            elif verdict.fault:
                self._fault(number, "lat", MESSAGES[verdict.fault], verdict.fault)
        if far := [number for number, verdict in verdicts.items() if verdict.far]:
            self._note(f"over {FAR_KM} km from the main depot: {name_rows(far)}. Check them, or move the depot.")
        if 2 * len(far) > len(points):
            lat, lon = (statistics.median(self.values[number][axis] for number in far) for axis in ("lat", "lon"))
            self.far_centre = lat, lon

    def _note_columns(self) -> None:
        read_as = {field: self.layout.headers[at] for field, at in self.index.items()}
        if renamed := [f"{header!r} as {f}" for f, header in read_as.items() if simplify(header) != simplify(f)]:
            self._note(f"read {', '.join(renamed)}.")
