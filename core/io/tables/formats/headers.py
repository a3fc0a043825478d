"""Which row of a table is its header, and the table below it by column."""

import difflib
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from core.io.tables.faults import Fault
from core.io.tables.formats.grid import HEAD_ROWS, Grid, Row
from core.io.tables.values.vocabulary import EXACT, QUALIFIED, match, parse_header

Kind = Literal["customers", "sites"]
KINDS: tuple[Kind, Kind] = ("customers", "sites")
FIELDS = {
    "customers": (
        "id", "lat", "lon", "demand", "weight_kg", "earliest", "latest", "service_minutes", "district", "access",
    ),
    "sites": ("id", "location", "kind", "lat", "lon", "capacity", "cost", "opens", "ready", "closes", "status"),
}  # fmt: skip


class OptionalField(NamedTuple):
    """A field that few tables have. It is in no template, and is written only where a row has it."""

    since: int
    """The format that brought it. In a scenario file of an earlier one, its column passes through unread."""
    headers: str
    """Its usual headers. Where a table has two, the earlier wins."""
    of_tour: bool = False
    """It means something only in a table that has a tour column."""


OPTIONAL_FIELDS = {
    "customers": {
        "day": OptionalField(2, "day tag liefertag zustelltag deliveryday"),
        "tour": OptionalField(
            3,
            "tour tourid tournr tournummer tourno tournumber tourname route routeid routeno routenr routenumber "
            "routennummer routename routecode courierid courier kurier driverid driver drivername fahrerid fahrernr "
            "fahrer zusteller riderid rider vehicleid vehicle fahrzeugid fahrzeugnr fahrzeug kennzeichen",
        ),
        "sequence": OptionalField(
            3,
            "sequence seq sequenceno sequencenumber seqno stopsequence stoporder visitorder reihenfolge "
            "stoppreihenfolge stoppfolge tourposition stopnumber stopno stopnr stoppnummer stoppnr stop stopp position",
            of_tour=True,
        ),
        "served_at": OptionalField(
            3,
            "servedat deliveredat deliveredtime scantime scannedat completedat completiontime actualtime "
            "actualdeliverytime podtime zugestelltum zugestellt zustellzeitpunkt scanzeit istzeit deliverytime "
            "zustellzeit timestamp zeitstempel",
            of_tour=True,
        ),
        "tour_type": OptionalField(3, "tourtype vehicletype fahrzeugtyp fahrzeugart vehicle fahrzeug", of_tour=True),
        "tour_site": OptionalField(3, "toursite microhub microdepot mikrodepot", of_tour=True),
        "is_depot": OptionalField(3, "isdepot istdepot", of_tour=True),
    },
    "sites": {
        "standing_cost": OptionalField(2, "standingcost standingcosts vorhaltekosten bereitstellungskosten"),
        "handling_cost": OptionalField(3, "handlingcost handlingcosts handlingfee handlingkosten umschlagkosten"),
    },
}
ADDRESS_FIELDS = ("address", "street", "housenumber", "postcode", "town")
"""Either table may have these in place of coordinates."""
SPANS = {"customers": ("earliest", "latest"), "sites": ("opens", "closes")}
"""The two times that one cell may hold."""

_NUMERIC = re.compile(r"[+-]?\d+[.,]\d+")
_SAMPLE = 200


@dataclass
class Layout:
    """`headers` are distinct and never blank; `index` gives each recognised field's place among them."""

    headers: list[str]
    body: list[Row]
    width: int
    """How many cells the header row has."""
    separator: str = ""
    header_row: int | None = None
    index: dict[str, int] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    units: dict[int, str] = field(default_factory=dict)
    """From a row of units below the header."""
    sizes: dict[int, tuple[int, ...]] = field(default_factory=dict)
    """A column that the file lacks, with the three whose product it is."""
    address: dict[str, int] = field(default_factory=dict)
    """Like `index`, for the `ADDRESS_FIELDS`."""
    depots: set[int] = field(default_factory=set)
    """The numbers of the rows that are no orders, but where a tour starts or ends."""
    depot_mark: int | None = None
    """The column that says so. Unless it is `is_depot` itself, it passes through like any other."""

    @property
    def orders(self) -> list[Row]:
        """The body without the rows that are depots."""
        return [row for row in self.body if row.number not in self.depots]

    def cell(self, row: Row, at: int | None) -> str:
        if at in self.sizes:
            return self._size(row, self.sizes[at])
        return row.cells[at] if at is not None and at < len(row.cells) else ""

    def column(self, at: int) -> list[str]:
        """The cells that are not blank."""
        return [cell for row in self.body if (cell := self.cell(row, at))]

    def sample(self, at: int) -> list[str]:
        cells = self.column(at)
        return cells[:: 1 + len(cells) // _SAMPLE]

    def title(self, at: int) -> str:
        """The header with the unit from the row below it."""
        return f"{self.headers[at]} ({self.units[at]})" if at in self.units else self.headers[at]

    def find(self, header: str) -> int | None:
        wanted, folded = " ".join(header.split()), [header.casefold() for header in self.headers]
        if wanted in self.headers:
            return self.headers.index(wanted)
        return folded.index(wanted.casefold()) if wanted.casefold() in folded else None

    def _size(self, row: Row, sides: tuple[int, ...]) -> str:
        cells, units = [self.cell(row, at) for at in sides], [parse_header(self.title(at)).unit for at in sides]
        if any(cells) and len(set(units)) > 1:
            cells = [f"{cell} {unit.name}" if unit else cell for cell, unit in zip(cells, units, strict=True)]
        return " × ".join(cells) if any(cells) else ""


def known_headers(head: list[Row], fields: tuple[str, ...], columns: Mapping[str, str]) -> int:
    return max((_known(row, fields, columns) for row in head), default=0)


def _known(row: Row, fields: tuple[str, ...], columns: Mapping[str, str]) -> int:
    """How many fields the row names. A row with decimal numbers is data, whatever words it has.

    An address counts for up to two, and coordinates for more, so that a sheet of addresses does not displace theirs.
    """
    texts = [cell for cell in row.cells if len(cell) < 80 and any(map(str.isalpha, cell))]
    stated, sites = {cell.casefold() for cell in row.cells if cell}, "capacity" in fields

    def named(field: str) -> bool:
        matches = filter(None, (match(field, text, sites) for text in texts))
        return columns.get(field, "").casefold() in stated or any(found.tier <= QUALIFIED for found in matches)

    count = min(len(stated), sum(map(named, (*fields, "point") if "lat" in fields else fields)))
    if "lat" in fields and len(stated) > 1 and (named("point") or (named("lat") and named("lon"))):
        count += 2 * (count > 1)
    elif "lat" in fields and (named("address") or named("street")):
        count += min(2, sum(map(named, ADDRESS_FIELDS)))
    return min(count, 1) if sum(1 for cell in row.cells if _NUMERIC.fullmatch(cell)) > 1 else count


def find_header(grid: Grid, fields: tuple[str, ...], columns: Mapping[str, str]) -> Layout:
    """The table below its header, with no field recognised yet."""
    rows, head = grid.rows, grid.rows[:HEAD_ROWS]
    header = max(head, key=lambda row: _known(row, fields, columns))
    body_from = rows.index(header) + 1
    if _known(header, fields, columns) < 2 and not _heads_addresses(header, rows[body_from:], fields):
        usual = Counter(sum(map(bool, row.cells)) for row in reversed(head)).most_common(1)[0][0]
        header = next(row for row in head if sum(map(bool, row.cells)) >= min(usual, max(2, usual - 1)))
        body_from = rows.index(header) + 1
        if any(map(_NUMERIC.fullmatch, header.cells)):  # The table has no header.
            header, body_from = Row(header.number, [""] * len(header.cells)), body_from - 1
    return below(header, [row for row in rows[body_from:] if row.cells != header.cells], grid.separator)


def _heads_addresses(header: Row, body: list[Row], fields: tuple[str, ...]) -> bool:
    """An address may be the only known column, or the only one, whose commas then cut its rows into more cells."""
    named = (match(field, cell) for field in ("address", "street") for cell in header.cells)
    numbered = any(char.isdigit() for row in body[:1] for cell in row.cells for char in cell)
    return "lat" in fields and numbered and any(found and found.tier <= QUALIFIED for found in named)


def below(header: Row, body: list[Row], separator: str = "") -> Layout:
    headers = _distinct(header.cells, max(len(row.cells) for row in [header, *body]))
    return Layout(headers, body, len(header.cells), separator, header.number or None)


def find_layout(grid: Grid, fields: tuple[str, ...], columns: Mapping[str, str]) -> Layout:
    """For a table that microhub wrote itself, where the known spellings are enough."""
    layout = find_header(grid, fields, columns)
    map_columns(layout, fields, columns)
    for name in (name for name in fields if name not in columns):
        matches = {at: match(name, header) for at, header in enumerate(layout.headers)}
        found = sorted(
            (m, at) for at, m in matches.items() if m and m.tier == EXACT and at not in layout.index.values()
        )
        if found:
            layout.index[name] = found[0][1]
        if len(found) > 1 and found[0][0] == found[1][0]:
            refuse_twins(layout, name, found[0][1], found[1][1])
    return layout


def refuse_twins(layout: Layout, field: str, first: int, second: int) -> None:
    message = (
        f"two columns could hold {field}, this and {layout.headers[first]!r}. "
        "Rename one, or choose one in the column mapping."
    )
    layout.faults.append(Fault(layout.header_row, layout.headers[second], message, "mapping"))


def _distinct(cells: list[str], width: int) -> list[str]:
    headers: list[str] = []
    for at in range(width):
        header = (" ".join(cells[at].split()) if at < len(cells) else "") or f"column {at + 1}"
        while header in headers:
            header = f"{header} ({at + 1})"
        headers.append(header)
    return headers


def no_such_field(name: str, fields: tuple[str, ...]) -> str:
    return f"names {name!r}, which is no field. Did you mean {difflib.get_close_matches(name, fields, 1, 0)[0]}?"


def map_columns(layout: Layout, fields: tuple[str, ...], columns: Mapping[str, str]) -> None:
    """`columns` states the header of a field, or with a blank that the table lacks it."""
    problems, optional = [], OPTIONAL_FIELDS["sites" if "capacity" in fields else "customers"]
    for name, header in columns.items():
        if name == "depot" and not header.strip():
            continue  # Format 3 reserves this column for where an order lies. Any depot holds any order here.
        if name not in fields and name in optional:
            problems.append(f"the column mapping names {name}, which needs format = {optional[name].since}.")
        elif name not in fields:
            problems.append(f"the column mapping {no_such_field(name, fields)}")
        elif (at := layout.find(header)) is not None:
            layout.index[name] = at
        elif header.strip():
            problems.append(f"there is no column {header!r} for {name}. Choose from: {', '.join(layout.headers)}.")
    layout.faults += [Fault(None, None, problem, "mapping") for problem in problems]
