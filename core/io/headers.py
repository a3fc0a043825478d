"""Which row of a table is its header, and which column holds what."""

import difflib
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Literal

from core.io.faults import Fault
from core.io.grid import HEAD_ROWS, Grid, Row

Kind = Literal["customers", "sites"]
KINDS: tuple[Kind, Kind] = ("customers", "sites")
FIELDS = {
    "customers": ("id", "lat", "lon", "demand", "earliest", "latest", "service_minutes", "district", "access"),
    "sites": ("id", "location", "kind", "lat", "lon", "capacity", "cost", "opens", "ready", "closes", "status"),
}
_AXIS = "{0} {0}coord {0}coordinate {0}koordinate {0}koord coord{0} wgs84{0} {0}wgs84 point{0} pos{0} geo{0} gps{0}"
AXIS_NAMES = {*_AXIS.format("x").split(), *_AXIS.format("y").split()}
"""Publishers differ on whether X is the longitude."""

# As `simplify` writes them. Where a table has two, the earlier wins.
_SPELLINGS = {
    "id": "id customerid kundenid kundennummer kundennr siteid standortid orderid auftragsnummer auftragsnr stopid "
    "customerno customernumber nr nummer no number",
    "lat": "lat latitude breitengrad geolat gpslat latwgs84 stoplat geografischebreite geographischebreite geobreite "
    f"breite {_AXIS.format('y')} northing hochwert nordwert",
    "lon": "lon longitude lng long langengrad geolon gpslon lonwgs84 stoplon geografischelange geographischelange "
    f"geolange lange {_AXIS.format('x')} easting rechtswert ostwert",
    "demand": "demand menge bedarf nachfrage liefermenge quantity qty volume volumen parcels pakete weight gewicht",
    "earliest": "earliest fruhestens fruheste earliesttime windowstart timewindowstart twstart zeitfenstervon "
    "zeitfensterbeginn zeitfensterstart readytime timefrom from von start beginn ab",
    "latest": "latest spatestens spateste latesttime windowend timewindowend twend zeitfensterbis zeitfensterende "
    "duetime timeto to until bis end ende",
    "service_minutes": "serviceminutes servicemin serviceminuten servicetime servicezeit servicedauer stoppzeit "
    "standzeit haltezeit service duration dauer",
    "district": "district stadtbezirk bezirk stadtteil borough",
    "access": "access zugang zufahrt",
    "location": "location locationid standort",
    "kind": "kind sitetype type typ art",
    "capacity": "capacity kapazitat",
    "cost": "cost costs kosten fixedcost fixkosten dailycost costperday price preis rent miete",
    "opens": "opens offnet offnung openingtime offnungszeit",
    "ready": "ready bereit readytime",
    "closes": "closes schliesst schliessung closingtime schliesszeit",
    "status": "status",
    "vehicle": "vehicle fahrzeug",
    "trip": "trip fahrt",
    "order": "order reihenfolge",
    "reason": "reason grund",
}
_RANK = {field: {word: rank for rank, word in enumerate(words.split())} for field, words in _SPELLINGS.items()}
_UNIT = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_NUMERIC = re.compile(r"[+-]?\d+[.,]\d+")


@dataclass(frozen=True)
class Layout:
    """`headers` are distinct and never blank; `index` gives each recognised field's place among them."""

    headers: list[str]
    index: dict[str, int]
    body: list[Row]
    faults: list[Fault]
    width: int
    """How many cells the header row has."""
    separator: str = ""
    stated: Collection[str] = ()
    """The fields that a mapping settles, which are never guessed."""


def simplify(text: str) -> str:
    """Lower case without units, accents or punctuation: `Länge (°)` and `LAENGE` both give `lange`."""
    letters = unicodedata.normalize("NFKD", _UNIT.sub("", text[:200]).casefold())
    return re.sub(r"(?<=[aou])e", "", "".join(filter(str.isalnum, letters)))


def known_headers(head: list[Row], fields: tuple[str, ...], columns: Mapping[str, str]) -> int:
    return max((_known(row, fields, columns) for row in head), default=0)


def _known(row: Row, fields: tuple[str, ...], columns: Mapping[str, str]) -> int:
    words, stated = set(map(simplify, row.cells)), {cell.casefold() for cell in row.cells if cell}
    return sum(columns.get(f, "").casefold() in stated or not words.isdisjoint(_RANK[f]) for f in fields)


def find_layout(grid: Grid, fields: tuple[str, ...], columns: Mapping[str, str]) -> Layout:
    """`columns` states the header of a field, or with a blank that the table lacks it."""
    rows, head = grid.rows, grid.rows[:HEAD_ROWS]
    header = max(head, key=lambda row: _known(row, fields, columns))
    body_from = rows.index(header) + 1
    if _known(header, fields, columns) < 2:
        usual = Counter(sum(map(bool, row.cells)) for row in reversed(head)).most_common(1)[0][0]
        header = next(row for row in head if sum(map(bool, row.cells)) >= min(usual, max(2, usual - 1)))
        body_from = rows.index(header) + 1
        if any(map(_NUMERIC.fullmatch, header.cells)):  # The table has no header.
            header, body_from = Row(header.number, [""] * len(header.cells)), body_from - 1
    body = [row for row in rows[body_from:] if row.cells != header.cells]
    headers = _distinct(header.cells, max(len(row.cells) for row in [header, *body]))
    index, faults = _stated(headers, fields, columns)
    for field in (field for field in fields if field not in columns):
        ranks = {at: _rank(field, cell) for at, cell in enumerate(header.cells) if at not in index.values()}
        found = sorted((rank, at) for at, rank in ranks.items() if rank is not None)
        if found:
            index[field] = found[0][1]
        if len(found) > 1 and found[0][0] == found[1][0]:
            message = f"two columns could hold {field}. Rename one, or choose one in the column mapping."
            faults.append(Fault(header.number, headers[found[1][1]], message, "mapping"))
    return Layout(headers, index, body, faults, len(header.cells), grid.separator, columns)


def _rank(field: str, header: str) -> int | None:
    unit = _UNIT.search(header[:200])
    if field == "service_minutes" and unit and "min" not in unit[1].lower():
        return None
    return _RANK[field].get(simplify(header))


def _distinct(cells: list[str], width: int) -> list[str]:
    headers: list[str] = []
    for at in range(width):
        header = (" ".join(cells[at].split()) if at < len(cells) else "") or f"column {at + 1}"
        while header in headers:
            header = f"{header} ({at + 1})"
        headers.append(header)
    return headers


def _stated(
    headers: list[str], fields: tuple[str, ...], columns: Mapping[str, str]
) -> tuple[dict[str, int], list[Fault]]:
    index: dict[str, int] = {}
    problems, folded = [], [header.casefold() for header in headers]
    for field, header in columns.items():
        wanted = " ".join(header.split())
        if field not in fields:
            nearest = difflib.get_close_matches(field, fields, 1, 0)[0]
            problems.append(f"the column mapping names {field!r}, which is no field. Did you mean {nearest}?")
        elif wanted.casefold() in folded:
            index[field] = headers.index(wanted) if wanted in headers else folded.index(wanted.casefold())
        elif wanted:
            problems.append(f"there is no column {header!r} for {field}. Choose from: {', '.join(headers)}.")
    if "lat" in index and index["lat"] == index.get("lon"):
        problems.append("lat and lon are mapped to the same column. Give each its own.")
    return index, [Fault(None, None, problem, "mapping") for problem in problems]
