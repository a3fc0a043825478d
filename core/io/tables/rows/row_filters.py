"""Which rows of a table count: not its units or totals, not those that `where` rules out, no pick-ups or depots."""

import difflib
import re
from collections.abc import Collection, Iterable, Mapping, Sequence

from core.io.tables.faults import Fault, name_rows
from core.io.tables.formats.headers import OPTIONAL_FIELDS, Layout
from core.io.tables.values.cells import unprotect
from core.io.tables.values.units import parse_unit
from core.io.tables.values.vocabulary import mentions, simplify

Where = Mapping[str, str | Sequence[str]]

_TOTALS = ("total", "totals", "grandtotal", "sum", "summe", "gesamt", "gesamtsumme", "ergebnis")
_FEW_VALUES = 60
_PICKUP_WORDS = "pickup|collect(?:ion)?|return|retoure?|abhol(?:ung|en|auftrag)?|ruck(?:sendung|holung|nahme|gabe|lauf)"
_PICKUP = re.compile(_PICKUP_WORDS)
_ONLY_PICKUP = re.compile(rf"(?:is|ist)?(?:customer|kunden|parcel|paket)?(?:{_PICKUP_WORDS})[sn]?(?:flag|order|only)?")
_DELIVERY = re.compile("deliver|dropoff|^drop$|liefer|zustell")
_PICKUP_PLACE = re.compile("point|station|shop|store|locker|stelle|truck|^no|^kein|^ohne")
_TYPE_WORDS = (
    "type typ art kind auftragsart auftragstyp stoppart sendungsart ordertype stoptype jobtype service task job action "
    "activity operation direction category vorgang aktion leistung richtung kategorie tätigkeit"
)
_NOT_THE_ORDER = "vehicle fahrzeug name street strasse"
_DEPOT = {"station", "depot"}
_YES, _NO = {"1", "x", "y", "j", "yes", "ja", simplify("true"), "wahr"}, {"0", "n", "no", "nein", "false", "falsch", ""}


def drop_non_data_rows(layout: Layout) -> list[str]:
    """A report may have units below its header, and totals at its foot."""
    notes = []
    if len(layout.body) > 1 and simplify(layout.body[-1].cells[0]) in _TOTALS:
        notes.append(f"row {layout.body.pop().number} was left out as a row of totals.")
    if len(layout.body) > 1:
        cells = [cell.strip("[]() ") for cell in layout.body[0].cells]
        if not any(re.search(r"\d", cell) and not parse_unit(cell) for cell in cells):
            notes.append(f"row {layout.body.pop(0).number} was left out: it holds no number.")
            layout.units = {at: c for at, c in enumerate(cells) if parse_unit(c) or re.match("€|EUR|UTC", c)}
    return notes


def few_values(layout: Layout) -> dict[str, tuple[str, ...]]:
    """The columns that divide the rows into a few groups."""
    found = {}
    for at, header in enumerate(layout.headers):
        values = {layout.cell(row, at) for row in layout.body}
        if 1 < len(values) <= _FEW_VALUES and (len(values) < len(layout.body) or len(values) == 2):
            found[header] = tuple(sorted(unprotect(value) for value in values if value))
    return found


def _comparable(cell: str) -> str:
    """Case does not matter, nor whether a number or a date went through a spreadsheet."""
    text = " ".join(unprotect(cell).casefold().split()).removesuffix(" 00:00:00")
    return re.sub(r"^(\d+)[.,]0+$", r"\1", text)


def keep_where(layout: Layout, where: Where, columns: Mapping[str, str]) -> tuple[set[int], list[str]]:
    """The columns that were filtered on, and notes. A key is a header, or a field that `columns` maps."""
    before, used, notes = layout.body, set(), []
    stated = {key: [values] if isinstance(values, str) else list(values) for key, values in where.items()}
    for key, values in stated.items():
        at = layout.find(key if layout.find(key) is not None else columns.get(key, key))
        if at is None:
            nearest = difflib.get_close_matches(key, layout.headers, 1, 0)[0]
            message = f"where names the column {key!r:.60}, which the table lacks. Did you mean {nearest!r}?"
            layout.faults.append(Fault(None, None, message, "where"))
            continue
        used.add(at)
        present = {cell: _comparable(cell) for cell in {layout.cell(row, at) for row in before}}
        wanted = set(map(_comparable, values))
        layout.body = [row for row in layout.body if present[layout.cell(row, at)] in wanted]
        if absent := [value for value in values if _comparable(value) not in present.values()]:
            message = f"no row has {listed(absent)}, which where asks for. Its values are {listed(sorted(present))}."
            if len(absent) == len(values):
                layout.faults.append(Fault(None, layout.headers[at], message, "where"))
            else:
                notes.append(f"in {layout.headers[at]!r}, {message}")
    rule = " and ".join(f"{key} is {' or '.join(values):.200}" for key, values in stated.items())
    if before and not layout.body and not any(fault.kind == "where" for fault in layout.faults):
        layout.faults.append(Fault(None, None, f"there is no row where {rule}. Drop a condition.", "where"))
    elif used and 0 < len(layout.body) < len(before):
        notes.append(f"kept {len(layout.body):,} of {len(before):,} rows, where {rule}.")
    return used, notes


def listed(texts: Iterable[str], most: int = 12) -> str:
    texts = list(texts)
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(f"{text[:60]!r}" for text in texts[:most]) + more


def find_depots(layout: Layout, columns: Mapping[str, str]) -> list[str]:
    """Fills `layout.depots`. A column `is_depot` decides alone, and mapping that to nothing keeps all as orders."""
    flags = OPTIONAL_FIELDS["customers"]["is_depot"].headers.split()
    flag = next((at for at, header in enumerate(layout.headers) if simplify(header) in flags), None)
    if "is_depot" in columns:
        flag = layout.find(columns["is_depot"])
    if flag is not None:
        layout.index["is_depot"], marking, marks = flag, [flag], _DEPOT | _YES
    elif "is_depot" in columns:
        return []
    else:
        typed = (at for at, header in enumerate(layout.headers) if mentions(header, _TYPE_WORDS))
        marking, marks = [at for at in typed if not mentions(layout.headers[at], _NOT_THE_ORDER)], _DEPOT
    marked = {row.number: at for row in layout.body for at in marking if simplify(layout.cell(row, at)) in marks}
    layout.depots, layout.depot_mark, numbers = set(marked), next(iter(marked.values()), None), list(marked)
    note = f"{len(numbers):,} taken as a depot where a tour starts or ends, and not as an order ({name_rows(numbers)})."
    return [note] * bool(numbers)


def pickup_marks(header: str, values: Collection[str]) -> set[str]:
    """Those of a column's values that mark a row as a pick-up or a return, and as nothing else."""
    if len(values) > _FEW_VALUES or mentions(header, _NOT_THE_ORDER):
        return set()
    words = {value: simplify(value) for value in values}
    if _ONLY_PICKUP.fullmatch(simplify(header)):
        return {value for value, word in words.items() if word in _YES} if {*words.values()} <= _YES | _NO else set()
    typed = mentions(header, _TYPE_WORDS)
    if typed and {*words.values()} - {""} == {"p", "d"}:
        return {value for value, word in words.items() if word == "p"}
    if not typed and not any(len(word) < 12 and _DELIVERY.search(word) for word in words.values()):
        return set()
    marks = _PICKUP.search if typed else _ONLY_PICKUP.fullmatch
    return {
        v for v, word in words.items() if marks(word) and not _DELIVERY.search(word) and not _PICKUP_PLACE.search(word)
    }


def drop_pickups(layout: Layout, filtered: Collection[int]) -> list[str]:
    """A column in `filtered` is left alone: there the user has said which rows to plan."""
    notes = []
    # Beside a column of deliveries, one of pick-ups holds amounts, even if they are all 0 or 1.
    amounts = any(re.fullmatch("deliver(y|ies)|lieferung|zustellung", simplify(header)) for header in layout.headers)
    for at, header in enumerate(layout.headers):
        if at in filtered:
            continue
        values, named_so = {layout.cell(row, at) for row in layout.orders} - {""}, _PICKUP.search(simplify(header))
        marks = set() if named_so and amounts and values <= {"0", "1"} else pickup_marks(header, values)
        if dropped := [row.number for row in layout.body if layout.cell(row, at) in marks]:
            layout.body = [row for row in layout.body if layout.cell(row, at) not in marks]
            notes.append(
                f"{len(dropped):,} left out as pick-ups or returns, marked {listed(sorted(marks))} in {header!r} "
                f"({name_rows(dropped)}). Only deliveries are planned; to plan these as such, list the values in where."
            )
        if others := _other_tasks(header, values - marks):
            rows = [row.number for row in layout.body if layout.cell(row, at) in others]
            notes.append(
                f"{header!r} says {listed(sorted(others), 5)} in {name_rows(rows)}. Each such row is planned as a "
                "delivery, and nothing is picked up. To leave rows out, use where."
            )
    return notes


def _other_tasks(header: str, values: set[str]) -> set[str]:
    """Values that hint at something other than a delivery, too faintly to leave their rows out."""
    if _PICKUP.search(simplify(header)) and not mentions(header, "lat lon lng long latitude longitude time date id"):
        return {value for value in values if re.fullmatch(r"[\d.,]*[1-9][\d.,]*", value)}
    if len(values) > _FEW_VALUES or mentions(header, _NOT_THE_ORDER):
        return set()
    plain = {value for value in values if re.fullmatch("delivery|dropoff|lieferung|zustellung", simplify(value))}
    if plain and mentions(header, _TYPE_WORDS):
        return {v for v in values - plain if _PICKUP.search(simplify(v)) or not _DELIVERY.search(simplify(v))}
    return {value for value in values if _PICKUP.search(simplify(value))}
