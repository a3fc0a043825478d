"""A table's times as minutes after the midnight that starts the day of the plan, on the clocks of its city."""

import contextlib
import datetime
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping

from core.io.tables.faults import ColumnError
from core.io.tables.formats.headers import SPANS, Kind, Layout
from core.io.tables.values.cells import parse_number
from core.io.tables.values.times import Moment, is_date, parse_time, parse_window, says_no_time
from core.io.tables.values.units import Unit, factor, parse_unit, unit_or_label
from core.io.tables.values.vocabulary import parse_header
from core.model.clock import DAY, time_zone
from core.model.scenario import Scenario

TIMES = ("earliest", "latest", "opens", "ready", "closes")
CLOCKS = (*TIMES, "served_at")
"""All fields that hold a time of day. The `TIMES` limit a plan, and `served_at` records what happened."""
LOCAL, UTC = "local", "UTC"
_ENDS = ("latest", "closes")
_LAST_MINUTE = 2 * DAY
"""A shift may run past midnight, but not for days."""
_LONGEST_NAME = 60
_STAMP = re.compile(r"1\d{9}(\d{3})?", re.ASCII)


def night_end(scenario: Scenario) -> float:
    """How many minutes the last shift runs into the next day."""
    ends = [vehicle.shift_minutes[1] - DAY for vehicle in scenario.fleet]
    return max([0, *filter(math.isfinite, ends)]) if scenario.geographic else 0


def time_unit(text: str) -> datetime.tzinfo | Unit | None:
    """A zone, a duration to count from midnight, or None for local time. Raises ValueError."""
    if text.strip().casefold() in ("", LOCAL):
        return None
    return unit if (unit := parse_unit(text)) and unit.dimension == "duration" else time_zone(text)


def _unit_in(header: str) -> str:
    parsed = parse_header(header)
    if parsed.remark.casefold().startswith(("utc", "gmt", "europe/", "america/")):
        with contextlib.suppress(ValueError):
            time_zone(parsed.remark)
            return parsed.remark
    if {"utc", "gmt"} & set(parsed.words):
        return UTC
    return parsed.unit.name if parsed.unit and parsed.unit.dimension == "duration" else ""


class DayReader:
    """Reads the time columns of one table. `units` has those that are stated, or that a header gives."""

    _fields: tuple[str, ...] = TIMES

    def __init__(self, kind: Kind, layout: Layout, scenario: Scenario, stated: Mapping[str, str]) -> None:
        self._layout, self._scenario, self._span = layout, scenario, SPANS[kind]
        self._columns = {field: at for field, at in layout.index.items() if field in self._fields}
        # One zone stated for a window holds for both its ends.
        shared = next((stated[field] for field in self._columns if stated.get(field)), "")
        self.units = {f: stated.get(f) or _unit_in(layout.title(at)) or shared for f, at in self._columns.items()}
        self._parsed_units = {field: time_unit(unit) for field, unit in self.units.items()}
        self._zone = time_zone(scenario.timezone) if scenario.timezone else None
        self._night = night_end(scenario)
        self._other_date: str | None = None
        moments = {field: list(self._moments(field)) for field in self._columns}
        self._dates, self._doubtful = _read_dates({m.date for found in moments.values() for m in found} - {""})
        self.dated = bool(self._dates) and not any(m.zone for found in moments.values() for m in found)
        """Whether the times are stamps that leave their zone unsaid."""
        self._day = next(filter(None, (self._usual_day(moments.get(field, [])) for field in TIMES)), None)
        self._days = self._usual_days()

    def name(self, day: str) -> str:
        """Of a day, without the midnight that a spreadsheet adds to a date."""
        if len(day) > _LONGEST_NAME:
            raise ValueError("is too long for a day's name. Write a date, a number or a word")
        return re.sub(r"(?<=\d)[ T]00:00(:00)?$", "", day)

    def read(self, field: str, cell: str, day: str = "") -> float | None:
        """None if the cell sets no such time. In a table of several days, `day` is the row's cell."""
        if (moment := self._moment(field, cell)) is None:
            return None
        if math.isinf(moment.minutes) and field in _ENDS:
            return moment.minutes
        if math.isinf(moment.minutes) or (self._scenario.geographic and moment.minutes > _LAST_MINUTE):
            raise ValueError("is not a time of day. Write it like 08:30")
        date, minutes = self._local(moment)
        if date is None or (usual := self._days.get(day) or self._day) is None:
            return minutes
        minutes += DAY * (date - usual).days
        if date != usual and not 0 <= minutes < DAY + max(self._night, DAY / 2 * (field in _ENDS)):
            raise ValueError(
                f"is not on {usual} like most of the times. A plan covers one day; keep only that, "
                "for example with where, or give each row's in a column named day"
            )
        return minutes

    def _usual_days(self) -> dict[str, datetime.date | None]:
        """The date of most of each day's times."""
        layout, moments = self._layout, defaultdict[str, list[Moment]](list)
        for row in layout.body if self._dates and "day" in layout.index else ():
            for field, at in self._columns.items():
                with contextlib.suppress(ValueError):
                    if (cell := layout.cell(row, at)) and (moment := self._moment(field, cell)):
                        moments[layout.cell(row, layout.index["day"])].append(moment)
                        break
        return {day: self._usual_day(own) for day, own in moments.items()}

    def _moments(self, field: str) -> Iterator[Moment]:
        for cell in self._layout.column(self._columns[field]):
            with contextlib.suppress(ValueError):
                if moment := self._moment(field, cell):
                    yield moment

    def _moment(self, field: str, cell: str) -> Moment | None:
        unit, (first, last) = self._parsed_units[field], self._span
        if says_no_time(cell):
            return None
        if field in self._span and self._columns.get(first) == self._columns.get(last):
            moment = parse_window(cell)[0][field == last]
        elif isinstance(unit, Unit) and re.fullmatch(r"[\d.,]+", cell):
            moment = Moment(round(parse_number(cell) * (factor(unit, unit_or_label("min")) or 1), 6))
        elif isinstance(unit, datetime.tzinfo) and _STAMP.fullmatch(cell):
            stamp = datetime.datetime.fromtimestamp(int(cell[:10]), datetime.UTC)
            moment = Moment(_minutes(stamp), stamp.date().isoformat(), datetime.UTC)
        else:
            moment = parse_time(cell)
        if moment and not moment.zone and isinstance(unit, datetime.tzinfo):
            return moment._replace(zone=unit)
        return moment

    def _local(self, moment: Moment) -> tuple[datetime.date | None, float]:
        date = self._dates.get(moment.date)
        if moment.date and not date:
            raise ValueError("has a date that does not exist. Write it like 2025-05-02 08:30")
        if not moment.zone:
            return date, moment.minutes
        if not self._zone:
            raise ColumnError(
                "its times are in UTC or have an offset, and the scenario has no time zone to convert them to. "
                'Give the city\'s at the top of the scenario, such as timezone = "Europe/Berlin", with format = 2.',
                "timezone",
            )
        dates = [date, self._doubtful.get(moment.date, date)] if date else self._possible_dates()
        start = (datetime.datetime.combine(day, datetime.time(), moment.zone) for day in dates)
        local = [(midnight + datetime.timedelta(minutes=moment.minutes)).astimezone(self._zone) for midnight in start]
        if len(set(map(_minutes, local))) > 1:
            raise ColumnError(
                f"without a clear date it is unknown whether summer time holds in {self._scenario.timezone}. Write "
                'the times like 2025-05-02 08:30, or give the day\'s offset, such as timezone = "UTC+2".'
            )
        return local[0].date() if date else None, _minutes(local[0])

    def _possible_dates(self) -> list[datetime.date]:
        """For a time without a date: the table's only one, or else a day of winter and one of summer."""
        if self._other_date is None:
            columns = (self._layout.column(at) for at in range(len(self._layout.headers)))
            dates = {cell for cells in columns if cells and is_date(cells[0]) for cell in cells}
            self._other_date = dates.pop() if len(dates) == 1 else ""
        readings = [date for order in (True, False) if (date := read_date(self._other_date, order))]
        return readings or [datetime.date(2025, 1, 15), datetime.date(2025, 7, 15)]

    def _usual_day(self, moments: list[Moment]) -> datetime.date | None:
        days: Counter[datetime.date] = Counter()
        for moment, count in Counter(moment for moment in moments if moment.date).items():
            with contextlib.suppress(ValueError):
                date, minutes = self._local(moment._replace(minutes=min(moment.minutes, _LAST_MINUTE)))
                if date:
                    days[date - datetime.timedelta(minutes < self._night)] += count
        return min(days, key=lambda day: (-days[day], day), default=None)


def _minutes(time: datetime.datetime) -> float:
    return 60 * time.hour + time.minute + time.second / 60


def read_date(text: str, day_first: bool) -> datetime.date | None:
    if not is_date(text):
        return None
    first, second, third = map(int, re.split("[-./]", text))
    if text[:4].isdigit():
        year, month, day = first, second, third
    else:
        day, month = (first, second) if day_first or "." in text else (second, first)
        year = third + 2000 * (third < 100)
    try:
        return datetime.date(year, month, day) if 1 < year < 9999 else None
    except ValueError:
        return None


def _read_dates(texts: set[str]) -> tuple[dict[str, datetime.date], dict[str, datetime.date]]:
    """01/02/2025 is read in the order that keeps a table's dates closest. Also gives the other, if it is as good."""

    def misfit(dates: dict[str, datetime.date]) -> tuple[int, int]:
        return -len(dates), (max(dates.values()) - min(dates.values())).days if dates else 0

    readings = ({text: date for text in texts if (date := read_date(text, order))} for order in (True, False))
    best, other = sorted(readings, key=misfit)
    return best, other if misfit(best) == misfit(other) else {}
