"""Columns that no field uses. No vocabulary is complete, so their values must say whether the plan needs them."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple

from core.io.tables.faults import listed, name_rows
from core.io.tables.formats.headers import Layout
from core.io.tables.rows.scan import RowReader
from core.io.tables.schema.columns import COLUMNS, VOCABULARY, WORDS
from core.io.tables.values.choices import depot_named
from core.io.tables.values.dates import date_in
from core.io.tables.values.vocabulary import bare_name, is_one, mentions

_REMEDIES = {
    "dates": "To keep one date, use where; to plan each, map the column as day.",
    "statuses": "To leave rows out, use where.",
}


class Hint(NamedTuple):
    """Columns that hold such values, and the fields that the table lacks for them. Statuses have no field."""

    holds: str
    columns: list[str]
    finding: str
    fields: Sequence[str] = ()
    values: Collection[str] = ()
    """The statuses in doubt."""

    @property
    def note(self) -> str:
        return f"{self.finding} {_REMEDIES.get(self.holds, 'If one is meant so, map it in columns.')}"


class Unread:
    """The filled columns that no field uses, those with numbers first."""

    def __init__(self, rows: RowReader) -> None:
        self._kind, self._layout = rows.kind, (layout := rows.layout)
        used = {*layout.index.values(), *layout.address.values(), *layout.fallback.values(), *layout.second}
        self._sides = {at for parts in layout.sizes.values() for at in parts}
        used |= self._sides if used & layout.sizes.keys() else set()
        used |= {*rows.fields.unit_columns.values(), *layout.sizes}
        used |= set() if layout.pickup_mark is None else {layout.pickup_mark}
        samples = {at: cells for at in range(len(layout.headers)) if at not in used and (cells := layout.sample(at))}
        self._samples = dict(sorted(samples.items(), key=lambda item: not item[1][0][0].isdigit()))
        self.headers = [layout.headers[at] for at in self._samples]
        numeric = self._holding(lambda cell: re.fullmatch(r"[\d.,]+", cell) and not date_in(cell), WORDS["label"])
        self.weightless = rows.kind == "customers" and "weight_kg" not in layout.index and bool(numeric)
        """The table lacks a weight, and one of these could be it."""

    def hints(self, filtered: Collection[int]) -> Iterator[Hint]:
        """The user has settled the fields that are mapped, if only as lacking, and the `filtered` columns."""
        layout = self._layout
        lacking = [
            f for f, c in COLUMNS.items() if self._kind in c.tables and f not in {*layout.columns, *layout.index}
        ]
        for holds, pattern in VOCABULARY["hints"].items():
            places = self._holding(re.compile(pattern, re.IGNORECASE).search, WORDS[f"no_{holds}"])
            headers = [layout.headers[at] for at in places if not _numbers_the_rows(layout.column(at))]
            if headers and (fields := [field for field in lacking if COLUMNS[field].hint == holds]):
                found = f"{listed(headers, 5)} hold{'s' * (len(headers) == 1)} {holds}"
                yield Hint(holds, headers, f"{found}, but no column was read as {' or '.join(fields)}.", fields)
        if "day" in lacking and (days := self._days()):
            header, count = next(iter(days.items()))
            found = f"{header!r} holds {count:,} dates, but all rows are planned as one day."
            yield Hint("dates", list(days), found, ["day"])
        if "depot" in lacking and len(layout.scenario.depots) > 1 and layout.format >= COLUMNS["depot"].since:
            places = self._holding(lambda cell: not cell.isdigit() and depot_named(layout.scenario, cell), "")
            if headers := [layout.headers[at] for at in places]:
                found = f"{listed(headers, 5)} name{'s' * (len(headers) == 1)} depots, but any depot has any order."
                yield Hint("depots", headers, found, ["depot"])
        for at in self._samples if self._kind == "customers" else ():
            if at not in filtered and (statuses := _statuses(layout, at)):
                found = f"{listed(statuses, 4)} in {name_rows(layout.rows_with(at, statuses), 5)}"
                found = f"{layout.headers[at]!r} holds statuses, such as {found}, but every row is planned."
                yield Hint("statuses", [layout.headers[at]], found, (), statuses)

    def _holding(self, test: Callable[[str], object], vetoes: str) -> list[int]:
        fitting = (at for at, cells in self._samples.items() if 2 * sum(map(bool, map(test, cells))) > len(cells))
        return [at for at in fitting if at not in self._sides and not mentions(self._layout.headers[at], vetoes)]

    def _days(self) -> dict[str, int]:
        """The columns with several dates, likeliest first, and how many each has."""
        layout, dated = self._layout, self._holding(date_in, WORDS["no_dates"])
        named = [at for at in self._samples if is_one(bare_name(layout.headers[at]), WORDS["date"])]
        counts = {at: len({date_in(cell) or cell for cell in set(layout.column(at))}) for at in (*named, *dated)}
        ranked = sorted(counts, key=lambda at: (at not in named, ":" in self._samples[at][0], counts[at]))
        return {layout.headers[at]: counts[at] for at in ranked if counts[at] > 1}


def _numbers_the_rows(cells: list[str]) -> bool:
    return len(cells) > 3 and all(cell == str(number) for number, cell in enumerate(cells, cells[0] == "1"))


def _statuses(layout: Layout, at: int) -> list[str]:
    """The values that say an order may not be due; or under a header that says so, all but the usual one."""
    values = sorted(distinct) if len(distinct := set(layout.column(at))) <= 20 else []
    telling = [value for value in values if is_one(value, WORDS["finished"])]
    named = mentions(layout.headers[at], WORDS["status"]) and not mentions(layout.headers[at], WORDS["province"])
    return telling or sorted(values, key=layout.column(at).count)[:-1] * named
