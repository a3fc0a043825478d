"""Which rows of a table count: not its units or totals, not those that `where` rules out, and only orders."""

import re
from collections.abc import Collection, Mapping, Sequence

from core.io.tables.faults import listed, name_rows, nearest
from core.io.tables.formats.headers import Layout
from core.io.tables.schema.columns import COLUMNS, PICKUP_OF, WORDS
from core.io.tables.values.cells import unprotect
from core.io.tables.values.dates import date_in, read_dates
from core.io.tables.values.times import says_no_time
from core.io.tables.values.units import parse_unit
from core.io.tables.values.vocabulary import PATTERNS, is_one, known, mentions, simplify
from core.util.text import counted

Where = Mapping[str, str | Sequence[str]]

_FEW_VALUES = 60
_SIZES_OR_MARKS = "the 0 and 1 of {!r} were read as amounts. If they mark rows as pick-ups, name the column is_pickup."
_PICKUP, _DELIVERY, _PICKUP_PLACE = PATTERNS["pickup"], PATTERNS["delivery"], PATTERNS["pickup_place"]


def drop_non_data_rows(layout: Layout) -> None:
    """A report may have units below its header, and totals at its foot."""
    if len(layout.body) > 1 and is_one(layout.body[-1].cells[0], WORDS["totals"]):
        layout.notes.append(f"row {layout.body.pop().number} was left out as a row of totals.")
    if len(layout.body) > 1:
        cells = [cell.strip("[]() ") for cell in layout.body[0].cells]
        if not any(re.search(r"\d", cell) and not parse_unit(cell) for cell in cells):
            layout.notes.append(f"row {layout.body.pop(0).number} was left out: it holds no number.")
            layout.units = {at: c for at, c in enumerate(cells) if parse_unit(c) or re.match("€|EUR|UTC", c)}


def few_values(layout: Layout) -> dict[str, tuple[str, ...]]:
    """The columns that divide the rows into a few groups."""
    found = {}
    for at, header in enumerate(layout.headers):
        values = {*layout.column(at), *[""] * (len(layout.column(at)) < len(layout.body))}
        if 1 < len(values) <= _FEW_VALUES and (len(values) < len(layout.body) or len(values) == 2):
            found[header] = tuple(sorted(unprotect(value) for value in values if value))
    return found


def _comparable(cells: Collection[str]) -> dict[str, str]:
    """Case does not matter, nor how a date is spelt, nor whether a number went through a spreadsheet."""
    texts = {cell: " ".join(unprotect(cell).casefold().split()).removesuffix(" 00:00:00") for cell in cells}
    written = {text: date_in(text) for text in texts.values() if ":" not in text}
    dates = read_dates(written.values())[0]
    return {c: str(dates.get(written.get(t, "")) or re.sub(r"^(\d+)[.,]0+$", r"\1", t)) for c, t in texts.items()}


def keep_where(layout: Layout, where: Where) -> set[int]:
    """The columns that were filtered on. A key is a header, or a field that `columns` maps."""
    before, used = layout.body, set()
    stated = {key: [values] if isinstance(values, str) else list(values) for key, values in where.items()}
    for key, values in stated.items():
        at = layout.find(key if layout.find(key) is not None else layout.columns.get(key, key))
        if at is None:
            guess = f"Did you mean {nearest(key, layout.headers)!r}?"
            layout.refuse(f"where names the column {key!r:.60}, which the table lacks. {guess}", "where")
            continue
        used.add(at)
        keys = _comparable({*values, *(cells := {layout.cell(row, at) for row in before})})
        present, wanted = {cell: keys[cell] for cell in cells}, {keys[value] for value in values}
        layout.unfiltered += [row for row in layout.body if "" not in wanted and not layout.cell(row, at)]
        layout.body = [row for row in layout.body if present[layout.cell(row, at)] in wanted]
        if absent := [value for value in values if value and keys[value] not in present.values()]:
            message = f"no row has {listed(absent)}, which where asks for. Its values are {listed(sorted(present))}."
            if len(absent) == len(values):
                layout.refuse(message, "where", column=layout.headers[at])
            else:
                layout.notes.append(f"in {layout.headers[at]!r}, {message}")
    rule = " and ".join(
        f"{key} is {' or '.join(value or 'blank' for value in values):.200}" for key, values in stated.items()
    )
    if before and not layout.body and not any(fault.kind == "where" for fault in layout.faults):
        layout.refuse(f"there is no row where {rule}. Drop a condition.", "where")
    elif used and 0 < len(layout.body) < len(before):
        layout.notes.append(f"kept {len(layout.body):,} of {len(before):,} rows, where {rule}.")
    return used


def keep_orders(layout: Layout, filtered: Collection[int]) -> None:
    """No row is left out by a column in `filtered`: there the user has said which rows to plan."""
    had_rows, earlier_notes, depots = bool(layout.body), len(layout.notes), find_depots(layout)
    note = (
        f"{counted(len(depots), 'row')} taken as a depot where a tour starts or ends, and not as an order "
        f"({name_rows(depots)})."
    )
    if not _keeps_depots(layout):
        depots = [] if layout.depot_mark in filtered else depots
        fate = "planned, as when the table was saved, though marked" if layout.saved else "left out"
        what = "a depot" if len(depots) == 1 else "depots"
        note = f"{counted(len(depots), 'row')} {fate} as {what} ({name_rows(depots)}). To choose other rows, use where."
        layout.leave_out(() if layout.saved else depots)
        layout.depots, layout.depot_mark, layout.index = set(), None, {}
    layout.notes += [note] * bool(depots)
    _drop_other_tasks(layout, filtered)
    if had_rows and not layout.orders:
        layout.refuse(f"no delivery is left: {' '.join(layout.notes[earlier_notes:])}", "table")


def _keeps_depots(layout: Layout) -> bool:
    """Only format 3 does, for today's tours."""
    return layout.format >= COLUMNS["is_depot"].since


def find_depots(layout: Layout) -> list[int]:
    """Fills `layout.depots`. A column `is_depot` decides alone, and mapping that to nothing keeps all as orders."""
    flags = (at for at, header in enumerate(layout.headers) if _flags_depots(header, layout.column(at)))
    flag = layout.find(layout.columns["is_depot"]) if "is_depot" in layout.columns else next(flags, None)
    marks = WORDS["depot"] + " station" * _keeps_depots(layout)
    if flag is not None:
        layout.index["is_depot"], marking, marks = flag, [flag], f"{marks} {WORDS['yes']}"
    else:
        marking = [at for at, name in enumerate(layout.headers) if _is_type(name) and "is_depot" not in layout.columns]
    found = {at: {value for value in {*layout.column(at)} if is_one(value.removesuffix(".0"), marks)} for at in marking}
    marked = {number: at for at, values in found.items() for number in layout.rows_with(at, values)}
    layout.depots, layout.depot_mark = set(marked), next(iter(marked.values()), None)
    return sorted(marked)


def _flags_depots(header: str, cells: list[str]) -> bool:
    """Under `Depot` alone, 1 or N could as well be a depot's name."""
    says_yes = is_one(header, WORDS["depot"]) and any(len(cell) > 1 and is_one(cell, WORDS["yes"]) for cell in {*cells})
    return says_yes or is_one(header, COLUMNS["is_depot"].spellings)


def _is_type(header: str) -> bool:
    return mentions(header, WORDS["type"]) and not mentions(header, WORDS["not_the_order"])


def pickup_marks(header: str, values: Collection[str]) -> set[str]:
    """Those of a column's values that mark a row as a pick-up or a return, and as nothing else."""
    if len(values) > _FEW_VALUES or mentions(header, WORDS["not_the_order"]):
        return set()
    words, typed = {value: simplify(value) for value in values}, _is_type(header)
    if PATTERNS["only_pickup"].fullmatch(simplify(header)):
        flags = all(is_one(value, f"{WORDS['yes']} {WORDS['no']} -") for value in values)
        return {value for value in values if flags and is_one(value, WORDS["yes"])}
    if not typed and not any(len(word) < 12 and _DELIVERY.search(word) for word in words.values()):
        return set()
    coded = typed and any(is_one(value, WORDS["delivery_codes"]) or _DELIVERY.search(words[value]) for value in values)
    marks = _PICKUP.search if typed else PATTERNS["only_pickup"].fullmatch
    return {value for value in values if coded and is_one(value, WORDS["pickup_codes"])} | {
        v for v, word in words.items() if marks(word) and not _DELIVERY.search(word) and not _PICKUP_PLACE.search(word)
    }


def _cancel_marks(header: str, values: Collection[str]) -> set[str]:
    """A status that says so, or anything but a no under a header such as `Cancelled at`."""
    if PATTERNS["cancel_header"].fullmatch(simplify(header)):
        return {v for v in values if simplify(v).strip("0") and not is_one(v, WORDS["no"]) and not says_no_time(v)}
    of_the_order = mentions(header, WORDS["status"]) and not _PICKUP.search(simplify(header))
    said = (v for v in values if of_the_order and mentions(v, WORDS["cancelled"]))
    return {value for value in said if not mentions(value, WORDS["not_quite"])}


def _drop_other_tasks(layout: Layout, filtered: Collection[int]) -> None:
    # Beside a column of deliveries, one of pick-ups holds amounts, even if they are all 0 or 1.
    amounts = any(is_one(header, WORDS["delivery_amount"]) for header in layout.headers)
    collects = layout.format >= COLUMNS["pickup"].since and bool(layout.columns.get("pickup", "found").strip())
    for at, header in enumerate(layout.headers):
        values = set(layout.column(at))
        if at in map(layout.index.get, PICKUP_OF.values()):
            layout.notes += [_SIZES_OR_MARKS.format(header)] * (values == {"0", "1"} and not (amounts or layout.saved))
            continue
        pickups = set() if amounts and values <= {"0", "1"} else pickup_marks(header, values)
        if collects and at == layout.find(layout.columns.get("pickup", "")):
            pickups = pickups or pickup_marks("pickup", values) or pickup_marks("type", values)
        # A saved table lists its marks in `where` to say that its rows are as they should be.
        if collects and not (layout.saved and at in filtered):
            _mark_pickups(layout, at, pickups)
        if at not in filtered:
            _leave_out(layout, at, set() if collects else pickups, _cancel_marks(header, values))
            _note_other_tasks(layout, at, _other_tasks(header, values - pickups) | _cancel_marks(header, values))


def _mark_pickups(layout: Layout, at: int, marks: set[str]) -> None:
    if rows := layout.rows_with(at, marks):
        layout.pickups.update(rows)
        layout.pickup_mark = at if layout.pickup_mark is None else layout.pickup_mark
        what, whose = ("a pick-up", "its") if len(rows) == 1 else ("pick-ups", "their")
        layout.notes.append(
            f"{counted(len(rows), 'row')} taken as {what}, marked {listed(sorted(marks), 5)} in {layout.headers[at]!r} "
            f"({name_rows(rows)}): {whose} size and weight are collected. To leave rows out, use where."
        )


def _leave_out(layout: Layout, at: int, pickups: set[str], cancelled: set[str]) -> None:
    for one, several, marks in (
        ("a pick-up or return", "pick-ups or returns", pickups),
        ("cancelled", "cancelled", set() if layout.saved else cancelled),
    ):
        if dropped := layout.rows_with(at, marks):
            layout.leave_out(dropped)
            layout.notes.append(
                f"{counted(len(dropped), 'row')} left out as {one if len(dropped) == 1 else several}, marked "
                f"{listed(sorted(marks), 5)} in {layout.headers[at]!r} ({name_rows(dropped)}). "
                "To plan such rows as deliveries, list the values in where."
            )


def _note_other_tasks(layout: Layout, at: int, marks: set[str]) -> None:
    if rows := layout.rows_with(at, marks):
        fate = "" if "pickup" in layout.index else ", and nothing is picked up"
        layout.notes.append(
            f"{layout.headers[at]!r} says {listed(sorted(marks), 5)} in {name_rows(rows)}. Each such row is planned "
            f"as a delivery{fate}. To leave rows out, use where."
        )


def _other_tasks(header: str, values: set[str]) -> set[str]:
    """Values that hint at something other than a delivery, too faintly to leave their rows out."""
    if is_one(header, "id name label"):
        return {value for value in values if value.casefold() in known(WORDS["depot"])}
    if _PICKUP.search(simplify(header)) and not mentions(header, WORDS["no_amount"]):
        return {value for value in values if re.fullmatch(r"[0.,]*[1-9][\d.,]*", value)}
    if len(values) > _FEW_VALUES or mentions(header, WORDS["not_the_order"]):
        return set()
    plain = {value for value in values if is_one(value, WORDS["plain_delivery"])}
    if plain and _is_type(header):
        return {v for v in values - plain if _PICKUP.search(simplify(v)) or not _DELIVERY.search(simplify(v))}
    odd = f"{WORDS['pickup_codes']} {WORDS['depot']} station" * _is_type(header)
    return {value for value in values if _PICKUP.search(simplify(value)) or is_one(value, odd)}
