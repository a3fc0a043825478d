"""Which row of a table is its header, and the table below it by column."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import accumulate

from core.io.tables.faults import Fault, FaultKind
from core.io.tables.formats.grid import HEAD_ROWS, Limit, Row, Wanted
from core.io.tables.formats.spreadsheet import read_grid
from core.io.tables.schema.columns import ADDRESS_FIELDS, Kind
from core.io.tables.values.times import says_no_time
from core.io.tables.values.vocabulary import QUALIFIED, match, parse_header
from core.model.scenario import FORMAT, Scenario

_NUMERIC = re.compile(r"[+-]?\d+[.,]\d+")
_VALUE = re.compile(r"\d[.,:]\d\d")
_SAMPLE, _SAMPLE_CHARACTERS, _LONGEST_HEADER, _HEAD_CELLS = 200, 300, 300, 2000


@dataclass
class Layout:
    """`headers` are distinct and never blank; `index` gives each recognised field's place among them."""

    headers: list[str]
    body: list[Row]
    width: int
    """How many cells the header row has."""
    separator: str = ""
    header_row: int | None = None
    kind: Kind = "customers"
    scenario: Scenario = field(default_factory=Scenario)
    format: int = FORMAT
    """The one whose meaning the columns have."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """The header that the user states for a field, or a blank to say that the table lacks it."""
    index: dict[str, int] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    second: list[int] = field(default_factory=list)
    """The columns of a further window."""
    units: dict[int, str] = field(default_factory=dict)
    """From a row of units below the header."""
    sizes: dict[int, tuple[int, ...]] = field(default_factory=dict)
    """A column that the file lacks, with the three whose product it is."""
    address: dict[str, int] = field(default_factory=dict)
    """Like `index`, for the `ADDRESS_FIELDS`."""
    fallback: dict[str, int] = field(default_factory=dict)
    """The same for a customer's own address, which stands in for a blank delivery address."""
    unfiltered: list[Row] = field(default_factory=list)
    """Rows that `where` ruled out by a blank cell. They may yet be further lines of an order."""
    lines: dict[int, list[Row]] = field(default_factory=dict)
    """By the row of an order, its further lines."""
    saved: bool = False
    """It has the header that microhub writes, so each row was an order when it was saved."""
    depots: set[int] = field(default_factory=set)
    """The numbers of the rows that are no orders, but where a tour starts or ends."""
    depot_mark: int | None = None
    """The column that says so. Unless it is `is_depot` itself, it passes through like any other."""
    pickups: set[int] = field(default_factory=set)
    """The numbers of the rows whose size and weight are picked up."""
    pickup_mark: int | None = None
    """The first column that says so. It passes through like any other."""
    _columns: tuple[object, list[list[str]]] = None, []

    @property
    def orders(self) -> list[Row]:
        """The body without the rows that are depots."""
        return [row for row in self.body if row.number not in self.depots]

    def refuse(self, message: str, kind: FaultKind, row: int | None = None, column: str | None = None) -> None:
        self.faults.append(Fault(row, column, message, kind))

    def cell(self, row: Row, at: int | None) -> str:
        if at in self.sizes:
            return self._size(row, self.sizes[at])
        return row.cells[at] if at is not None and at < len(row.cells) else ""

    def column(self, at: int) -> list[str]:
        """The cells that are not blank."""
        if self._columns[0] is not self.body or at >= len(self._columns[1]):
            self._columns = self.body, [[] for _ in self.headers]
            for size in self.sizes:
                self._columns[1][size] = [cell for row in self.body if (cell := self.cell(row, size))]
            for row in self.body:
                for column, cell in zip(self._columns[1], row.cells, strict=False):
                    if cell:
                        column.append(cell)
        return self._columns[1][at]

    def rows_with(self, at: int, values: Collection[str]) -> list[int]:
        return [row.number for row in self.orders if self.cell(row, at) in values] if values else []

    def leave_out(self, numbers: Iterable[int]) -> None:
        dropped = set(numbers)
        self.body = [row for row in self.body if row.number not in dropped]

    def sample(self, at: int) -> list[str]:
        cells = self.column(at)
        spread = cells[:: 1 + len(cells) // _SAMPLE]
        return [cell if len(cell) <= _SAMPLE_CHARACTERS else cell[:_SAMPLE_CHARACTERS] for cell in spread]

    def mostly(self, at: int, test: Callable[[str], bool]) -> bool:
        """Half of the values must fit, so that a few slips remain errors. A column without any fits."""
        cells = [cell for cell in self.sample(at) if not says_no_time(cell)]
        return 2 * sum(map(test, cells)) >= len(cells)

    def holds(self, at: int, test: Callable[[str], bool]) -> bool:
        return not all(map(says_no_time, self.sample(at))) and self.mostly(at, test)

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


def read_layout(
    data: bytes,
    name: str,
    fields: tuple[str, ...],
    columns: Mapping[str, str],
    sheets: Wanted,
    limit: Limit,
    notes: list[str],
) -> Layout:
    """The table below its header, with no field recognised yet. An empty file has no headers."""
    known = partial(_known, fields=fields, columns=columns)
    rows, separator, _ = read_grid(data, name, lambda top: max([0, *map(known, _head(top))]), sheets, limit, notes)
    if not (head := _head(rows)):
        return Layout([], [], 0)
    header = max(head, key=known)
    body_from = rows.index(header) + 1
    if known(header) < 2 and not _heads_addresses(header, rows[body_from:], fields):
        usual = Counter(sum(map(bool, row.cells)) for row in reversed(head)).most_common(1)[0][0]
        header = next(row for row in head if sum(map(bool, row.cells)) >= min(usual, max(2, usual - 1)))
        body_from = rows.index(header) + 1
        if any(map(_NUMERIC.fullmatch, header.cells)):  # The table has no header.
            header, body_from = Row(header.number, [""] * len(header.cells)), body_from - 1
    return below(header, [row for row in rows[body_from:] if row.cells != header.cells], separator)


def _head(rows: list[Row]) -> list[Row]:
    """The rows among which the header is sought. They are fewer in a wide table."""
    cells = accumulate(sum(map(bool, row.cells)) for row in rows[:HEAD_ROWS])
    return rows[: sum(count <= _HEAD_CELLS for count in cells)]


def _known(row: Row, fields: tuple[str, ...], columns: Mapping[str, str]) -> int:
    """How many fields the row names. A row with decimal numbers is data, whatever words it has.

    An address counts for up to two, and coordinates for more, so that a sheet of addresses does not displace theirs.
    """
    texts = [cell for cell in row.cells if len(cell) < 80 and any(map(str.isalpha, cell)) and not _VALUE.search(cell)]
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


def _heads_addresses(header: Row, body: list[Row], fields: tuple[str, ...]) -> bool:
    """An address may be the only known column, or the only one, whose commas then cut its rows into more cells."""
    named = (match(field, cell) for field in ("address", "street") for cell in header.cells)
    numbered = any(char.isdigit() for row in body[:1] for cell in row.cells for char in cell)
    return "lat" in fields and numbered and any(found and found.tier <= QUALIFIED for found in named)


def below(header: Row, body: list[Row], separator: str = "") -> Layout:
    headers: list[str] = []
    for at in range(max(len(row.cells) for row in [header, *body])):
        title = " ".join("".join(header.cells[at : at + 1])[:_LONGEST_HEADER].split()) or f"column {at + 1}"
        while title in headers:
            title = f"{title} ({at + 1})"
        headers.append(title)
    return Layout(headers, body, len(header.cells), separator, header.number or None)


def refuse_twins(layout: Layout, field: str, first: int, second: int) -> None:
    found = f"two columns could hold {field}, this and {layout.headers[first]!r}."
    remedy = "Rename one, or choose one in the column mapping."
    layout.refuse(f"{found} {remedy}", "mapping", layout.header_row, layout.headers[second])
