"""`served_at` as minutes after the midnight that begins the row's day. It keeps rising when a tour passes midnight."""

import contextlib
import datetime
import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from core.io.tables.faults import name_rows
from core.io.tables.rows.day import DayReader, read_date
from core.io.tables.values.times import Moment
from core.io.tables.values.units import Unit
from core.model.clock import DAY

_WITHOUT_YEAR = re.compile(r"^(\d\d?)([-./])(\d\d?)\.?(?=,?[ T]\d\d?:)")
_LEAP_YEAR = 2024
"""It stands in for a missing year, since it has every date."""
_NIGHT = 14 * 60
"""Clock times of one tour that lie further apart, with none between them, are on either side of midnight."""
_LAST_DAY = 366


class StampReader(DayReader):
    _fields = ("served_at",)

    def read(self, field: str, cell: str, day: str = "") -> float | None:
        if (moment := self._moment(field, cell)) is None:
            return None
        if moment.minutes > _LAST_DAY * DAY:
            raise ValueError("is not a time of day. Write it like 08:30")
        date, minutes = self._local(moment)
        if date and (start := self._days.get(day)):
            minutes += DAY * (date - start).days
        return round(minutes * 60) / 60

    def settle(self, rows: Mapping[int, dict[str, Any]]) -> list[str]:
        """Carries each tour's clock times past midnight, and drops the stamps before their day. Gives notes."""
        stamped = {number: values for number, values in rows.items() if values.get("served_at") is not None}
        if early := [number for number, values in stamped.items() if values["served_at"] < 0]:
            for number in early:
                del stamped.pop(number)["served_at"]
        tours = defaultdict(list)
        for values in stamped.values():
            tours[values.get("day"), values.get("tour")].append(values)
        notes = [f"served_at is before the row's day in {name_rows(early)}, and was left out there."] * bool(early)
        if not self._dates and not isinstance(self._parsed_units.get("served_at"), Unit):
            for tour in tours.values():
                _carry_past_midnight(tour)
        latest = max((values["served_at"] for values in stamped.values()), default=0)
        if "day" not in self._layout.index and latest > 2 * DAY:
            notes.append("served_at covers several days, but all rows are taken as one. Add a column named day.")
        return notes

    def _moment(self, field: str, cell: str) -> Moment | None:
        dated, count = _WITHOUT_YEAR.subn(rf"\1\2\3\g<2>{_LEAP_YEAR}", cell)
        # The cell itself is passed on where it can be, since its type says whether a number is a spreadsheet's time.
        return super()._moment(field, dated if count else cell)

    def _usual_days(self) -> dict[str, datetime.date | None]:
        """A day such as `810` or `Monday` names no date, so it has the one on which most of its tours begin."""
        layout, first = self._layout, dict[tuple[str, str], datetime.date]()
        for row in layout.body if self._dates else ():
            day, tour, cell = (layout.cell(row, layout.index.get(field)) for field in ("day", "tour", "served_at"))
            with contextlib.suppress(ValueError):
                if cell and (moment := self._moment("served_at", cell)) and (date := self._local(moment)[0]):
                    first[day, tour] = min(date, first.get((day, tour), date))
        begun = defaultdict[str, list[datetime.date]](list)
        for (day, _), date in first.items():
            begun[day].append(date)
        return {day: _date_of(day, sorted(dates)) for day, dates in begun.items()}


def _date_of(day: str, beginnings: list[datetime.date]) -> datetime.date:
    """The date that `day` spells, if it lies near its stamps. Without a day, the table begins with its first tour."""
    usual = Counter(beginnings).most_common(1)[0][0] if day else beginnings[0]
    spelt = (read_date(re.split("[ T]", day)[0], day_first) for day_first in (True, False))
    return next((date for date in spelt if date and abs((date - usual).days) < 7), usual)


def _carry_past_midnight(tour: list[dict[str, Any]]) -> None:
    by_clock = sorted(tour, key=lambda values: values["served_at"])
    for count, (before, after) in enumerate(pairwise(by_clock), 1):
        driven_in_this_order = (before.get("sequence") or 0) < (after.get("sequence") or 0)
        if after["served_at"] - before["served_at"] > _NIGHT and after["served_at"] < DAY and not driven_in_this_order:
            for values in by_clock[:count]:
                values["served_at"] = round((values["served_at"] + DAY) * 60) / 60
            return
