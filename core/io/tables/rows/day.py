"""A table's times as minutes after the midnight that starts the day of the plan, on the clocks of its city."""

import contextlib
import datetime
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from functools import cached_property, lru_cache, partial
from itertools import pairwise
from typing import Any

from core.io.tables.faults import ColumnError, name_rows
from core.io.tables.formats.headers import Layout
from core.io.tables.schema.columns import SPANS, TIMES, VOCABULARY
from core.io.tables.values.cells import attempt, parse_number, parses, unprotect
from core.io.tables.values.dates import LEAP_YEAR, WITHOUT_YEAR, date_in, is_date, read_date, read_dates
from core.io.tables.values.times import NOT_A_TIME, Moment, parse_time, parse_window, says_no_time
from core.io.tables.values.units import Unit, factor, parse_unit, unit_or_label
from core.io.tables.values.vocabulary import is_one, parse_header
from core.model.clock import DAY, time_zone
from core.model.scenario import Scenario

LOCAL, UTC = "local", "UTC"
_LAST_MINUTE = 2 * DAY
"""A shift may run past midnight, but not for days."""
_LONGEST_NAME = 60
_STAMP = re.compile(r"1\d{9}(\d{3})?", re.ASCII)
_SEASONS = [datetime.datetime(2025, 1, 15), datetime.datetime(2025, 7, 15)]
_NIGHT = 14 * 60
"""Clock times of one tour that lie further apart, with none between them, are on either side of midnight."""
_LAST_DAY = 366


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
    if parsed.remark.casefold().startswith(("utc", "gmt", "europe/", "america/")) and parses(time_zone, parsed.remark):
        return parsed.remark
    if {"utc", "gmt"} & set(parsed.words):
        return UTC
    return parsed.unit.name if parsed.unit and parsed.unit.dimension == "duration" else ""


class DayReader:
    """Reads the time columns of one table. `units` has those that are stated, or that a header gives."""

    _fields: tuple[str, ...] = TIMES

    def __init__(self, layout: Layout, stated: Mapping[str, str]) -> None:
        self._layout, self._scenario, self._span = layout, (scenario := layout.scenario), SPANS[layout.kind]
        self._columns = {field: at for field, at in layout.index.items() if field in self._fields}
        # One zone stated for a window holds for both its ends.
        shared = next((stated[field] for field in self._columns if stated.get(field)), "")
        self.units = {f: stated.get(f) or _unit_in(layout.title(at)) or shared for f, at in self._columns.items()}
        self._parsed_units = {field: time_unit(unit) for field, unit in self.units.items()}
        self._zone = time_zone(scenario.timezone) if scenario.timezone else None
        self._night = night_end(scenario)
        self._known_moment = lru_cache(None, typed=True)(lambda f, cell: attempt(partial(self._moment, f), cell))
        days = set(layout.column(layout.index["day"]) if "day" in layout.index else ())
        self._day_dates = read_dates(map(date_in, days))
        moments = {field: self._moments(field, layout.column(at)) for field, at in self._columns.items()}
        self._dates, self._doubtful = read_dates(m.date for found in moments.values() for m in found)
        self.dated = bool(self._dates) and not any(m.zone for found in moments.values() for m in found)
        """Whether the times are stamps that leave their zone unsaid."""
        self._names = self._day_names(days)
        self._day = next(filter(None, (self._usual_day(moments.get(field, [])) for field in TIMES)), None)
        self._days = self._usual_days()

    def name(self, cell: str) -> str:
        """Of the day in this cell."""
        if len(day := self._names[cell]) > _LONGEST_NAME:
            raise ValueError("is too long for a day's name. Write a date, a number or a word")
        return day

    def _day_names(self, cells: Iterable[str]) -> dict[str, str]:
        """Days keep their spelling, unless one has several or they come from stamps. Then a date is written ISO."""
        typed = {cell: re.sub(r"(?<=\d)[ T]00:00(:00)?$", "", unprotect(cell)) for cell in sorted(cells)}
        spellings = defaultdict[str, list[str]](list)
        for text in dict.fromkeys(typed.values()):
            spellings[self._day_key(text)].append(text)
        if all(len(alike) == 1 and not (date_in(alike[0]) and ":" in alike[0]) for alike in spellings.values()):
            return typed
        chosen, names = self._scenario.customers.day, dict[str, str]()
        for key, alike in spellings.items():
            name = chosen if chosen in alike else key if date_in(alike[0]) else min(alike, key=len)
            names |= dict.fromkeys(alike, name)
        return {cell: names[text] for cell, text in typed.items()}

    def _day_key(self, text: str) -> str:
        """Equal for all spellings of one day."""
        if written := date_in(text):
            is_window = re.search(r" \d\d?:\d\d ?- ?\d\d:\d\d$", text)  # Its end would pass for an offset.
            date, stamp = self._day_dates[0].get(written), None if is_window else attempt(parse_time, text)
            if date and stamp and isinstance(stamp.zone, datetime.tzinfo) and self._zone:
                date = self._converted(date, min(stamp.minutes, _LAST_MINUTE), stamp.zone).date()
            return str(date or written)
        weekday = next((names for names in VOCABULARY["calendar"]["weekdays"] if is_one(text, names)), "")
        return weekday or re.sub(r"^0*(\d{1,20})(?:[.,]0)?$", r"\1", text[:200].casefold())

    def read(self, field: str, cell: str, day: str = "") -> float | None:
        """None if the cell sets no such time. In a table of several days, `day` is the row's cell."""
        if (moment := self._moment(field, cell)) is None:
            return None
        ends = field == self._span[1]
        if math.isinf(moment.minutes) and ends:
            return moment.minutes
        if math.isinf(moment.minutes) or (self._scenario.geographic and moment.minutes > _LAST_MINUTE):
            raise ValueError(NOT_A_TIME)
        date, minutes = self._local(moment, day)
        if date is None or (usual := self._days.get(self._names.get(day, "")) or self._day) is None:
            return minutes
        minutes += DAY * (date - usual).days
        if date != usual and not 0 <= minutes < DAY + max(self._night, DAY / 2 * ends):
            raise ValueError(
                f"is not on {usual} like most of the times. A plan covers one day; keep only that, "
                "for example with where, or give each row's in a column named day"
            )
        return minutes

    def _usual_days(self) -> dict[str, datetime.date | None]:
        """The date of most of each day's times."""
        layout, moments = self._layout, defaultdict[str, list[Moment]](list)
        for row in layout.body if self._dates and self._names else ():
            found = (m for field, at in self._columns.items() for m in self._moments(field, [layout.cell(row, at)]))
            if moment := next(found, None):
                moments[self._names.get(layout.cell(row, layout.index["day"]), "")].append(moment)
        return {day: self._usual_day(own) for day, own in moments.items()}

    def _moments(self, field: str, cells: list[str]) -> list[Moment]:
        """Of the cells that hold one."""
        return list(filter(None, map(partial(self._known_moment, field), cells)))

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

    def _local(self, moment: Moment, day: str = "") -> tuple[datetime.date | None, float]:
        date = self._dates.get(moment.date)
        if moment.date and not date:
            raise ValueError("has a date that does not exist. Write it like 2025-05-02 08:30")
        if not moment.zone:
            return date, moment.minutes
        if not self._zone:
            raise ColumnError(
                "its times are in UTC, or have an offset or a zone, and the scenario has no time zone to convert them "
                'to. Give the city\'s at the top of the scenario, such as timezone = "Europe/Berlin", with format = 2.',
                "timezone",
            )
        if (zone := self._named(moment) if isinstance(moment.zone, str) else moment.zone) is self._zone:
            return date, moment.minutes
        dates = [date, self._doubtful.get(moment.date, date)] if date else self._possible_dates(day)
        local = [self._converted(each, moment.minutes, zone) for each in dates]
        if len(set(map(_minutes, local))) > 1:
            raise ColumnError(
                f"without a clear date it is unknown whether summer time holds in {self._scenario.timezone}. Write "
                'the times like 2025-05-02 08:30, or give the day\'s offset, such as timezone = "UTC+2".'
            )
        return local[0].date() if date else None, _minutes(local[0])

    def _named(self, moment: Moment) -> datetime.tzinfo:
        """People write EST all year for the clocks of New York. Beside a date, CET is always an offset."""
        name = str(moment.zone)
        own = [self._scenario.timezone, *(self._zone.tzname(day) or "" for day in _SEASONS if self._zone)]
        if self._zone and name in map(str.casefold, own) and not (moment.date and name in ("cet", "cest")):
            return self._zone
        if name in VOCABULARY["zones"] or "/" in name:
            return time_zone(VOCABULARY["zones"].get(name, name.title()))
        raise ValueError(
            f"names the time zone {name.upper()}, which is not the scenario's. Write an offset like +02:00"
        )

    def _converted(self, date: datetime.date, minutes: float, zone: datetime.tzinfo) -> datetime.datetime:
        midnight = datetime.datetime.combine(date, datetime.time(), zone)
        return (midnight + datetime.timedelta(minutes=minutes)).astimezone(self._zone)

    def _possible_dates(self, day: str) -> list[datetime.date]:
        """For a time without one: its row's day, the table's only date, or else a day of winter and one of summer."""
        if own := [dates[written] for dates in self._day_dates if (written := date_in(day)) in dates]:
            return own
        readings = [date for order in (True, False) if (date := read_date(self._only_date, order))]
        return readings or [season.date() for season in _SEASONS]

    @cached_property
    def _only_date(self) -> str:
        columns = (self._layout.column(at) for at in range(len(self._layout.headers)))
        dates = {cell for cells in columns if cells and is_date(cells[0]) for cell in cells}
        return dates.pop() if len(dates) == 1 else ""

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


class StampReader(DayReader):
    """`served_at` counts from the midnight that begins the row's day, and keeps rising when a tour passes the next."""

    _fields = ("served_at",)

    def read(self, field: str, cell: str, day: str = "") -> float | None:
        if (moment := self._moment(field, cell)) is None:
            return None
        if moment.minutes > _LAST_DAY * DAY:
            raise ValueError(NOT_A_TIME)
        date, minutes = self._local(moment, day)
        if date and (start := self._days.get(self._names.get(day, ""))):
            minutes += DAY * (date - start).days
        return round(minutes * 60) / 60

    def settle(self, rows: Mapping[int, dict[str, Any]]) -> None:
        """Carries each tour's clock times past midnight, and drops the stamps before their day."""
        stamped = {number: values for number, values in rows.items() if values.get("served_at") is not None}
        notes = self._layout.notes
        if early := [number for number, values in stamped.items() if values["served_at"] < 0]:
            notes.append(f"served_at is before the row's day in {name_rows(early)}, and was left out there.")
            for number in early:
                del stamped.pop(number)["served_at"]
        tours = defaultdict(list)
        for values in stamped.values():
            tours[values.get("day"), values.get("tour")].append(values)
        if not self._dates and not isinstance(self._parsed_units.get("served_at"), Unit):
            for tour in tours.values():
                _carry_past_midnight(tour)
        latest = max((values["served_at"] for values in stamped.values()), default=0)
        if "day" not in self._layout.index and latest > 2 * DAY:
            notes.append("served_at covers several days, but all rows are taken as one. Add a column named day.")

    def _moment(self, field: str, cell: str) -> Moment | None:
        dated, count = WITHOUT_YEAR.subn(rf"\1\2\3\g<2>{LEAP_YEAR}", cell)
        # The cell itself is passed on where it can be, since its type says whether a number is a spreadsheet's time.
        return super()._moment(field, dated if count else cell)

    def _usual_days(self) -> dict[str, datetime.date | None]:
        """A day such as `810` or `Monday` names no date, so it has the one on which most of its tours begin."""
        layout, first = self._layout, dict[tuple[str, str], datetime.date]()
        for row in layout.body if self._dates else ():
            day, tour, cell = (layout.cell(row, layout.index.get(field)) for field in ("day", "tour", "served_at"))
            day = self._names.get(day, "")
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
    spelt = (read_date(date_in(day), day_first) for day_first in (True, False))
    return next((date for date in spelt if date and abs((date - usual).days) < 7), usual)


def _carry_past_midnight(tour: list[dict[str, Any]]) -> None:
    by_clock = sorted(tour, key=lambda values: values["served_at"])
    for count, (before, after) in enumerate(pairwise(by_clock), 1):
        driven_in_this_order = (before.get("sequence") or 0) < (after.get("sequence") or 0)
        if after["served_at"] - before["served_at"] > _NIGHT and after["served_at"] < DAY and not driven_in_this_order:
            for values in by_clock[:count]:
                values["served_at"] = round((values["served_at"] + DAY) * 60) / 60
            return
