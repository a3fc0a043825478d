"""Times, windows and durations as cells write them. A `ValueError`'s text follows the cell's value in a message."""

import datetime
import math
import re
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from core.io.tables.values.cells import Exact, attempt
from core.io.tables.values.dates import DATE, is_date, plain
from core.io.tables.values.vocabulary import PATTERNS
from core.model.clock import DAY, OPEN_END, time_zone

_TIME = re.compile(
    rf"(?:(?P<date>{DATE}),?[ t])?(?P<hours>\d{{1,7}})"
    r"(?:(?P<mark>[:.hu])(?P<minutes>[0-5]\d|\d(?=:)|(?<=:)0)(?::(?P<seconds>[0-5]?\d(?:[.,]\d+)?))?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?|(?P<word>uhr|uur|hrs?|h|u))?"
    r" ?\(?(?:(?P<zone>z|utc|gmt|(?:utc|gmt)?[+-]\d\d?(?::?\d\d)?)|(?P<name>[a-z]{1,4}t|mes?z|msk|[a-z]+/[a-z_/]+))?\)?"
    r"(?:\[[\w/]+\])?",
    re.ASCII,
)
_TO, _OR = PATTERNS["window_to"], PATTERNS["window_or"]
_MOST_CUTS = 12
"""Two dated windows have fewer places at which they could be divided."""
_CLOCK_DURATION = re.compile(
    r"(?:0 days? )?(\d{1,4}):([0-5]\d|\d(?=:))(?::([0-5]?\d(?:[.,]\d+)?))?(?: ?(min|h))?", re.ASCII
)
_WORD_DURATION = re.compile(
    r"(?:pt)?(?:(\d{1,4}) ?(?:h|std)\.? ?)?(?:(\d{1,4}) ?m(?:in)?\.? ?)?(?:(\d{1,6}) ?s(?:e[ck])?\.?)?", re.ASCII
)
_SERIAL = re.compile(r"([45]\d{4})[.,](\d*[1-9]\d*)", re.ASCII)
"""A spreadsheet's date and time that has lost its format: days since 1900. A whole number could be seconds."""
NOT_A_TIME = "is not a time of day. Write it like 08:30"


class Moment(NamedTuple):
    minutes: float
    """After midnight."""
    date: str = ""
    zone: datetime.tzinfo | str | None = None
    """A name such as `cst` is kept as text, since its meaning depends on the scenario."""


Window = tuple[Moment | None, Moment | None]


def says_no_time(cell: str) -> bool:
    return bool(PATTERNS["no_time"].fullmatch(plain(cell)))


def parse_time(cell: str) -> Moment:
    """A bare number is refused, since it could be hours, minutes or a stamp."""
    if isinstance(cell, Exact) and 0 <= float(cell) < 1:
        return Moment(round(float(cell) * 86400) / 60)  # Excel holds a time as a fraction of the day.
    if serial := _SERIAL.fullmatch(cell):
        date = datetime.date(1899, 12, 30) + datetime.timedelta(int(serial[1]))
        return Moment(round(float(f"0.{serial[2]}") * 86400) / 60, date.isoformat())
    return _moment(plain(cell), False)


@lru_cache(maxsize=4096)
def _moment(text: str, bare: bool) -> Moment:
    """`bare` admits `9`, `9.30` and `0930`, as the ends of a window are written."""
    if text == OPEN_END:
        return Moment(math.inf)
    if is_date(text):
        return Moment(0, text)
    match = _TIME.fullmatch(re.sub(r"^(\d\d?)([0-5]\d)\b", r"\1:\2", text) if bare and len(text) < 9 else text)
    if not match or not (bare or match["mark"] in (":", "h", "u") or match["half"] or match["word"] in ("uhr", "uur")):
        raise ValueError(NOT_A_TIME)
    hours, zone = int(match["hours"]), match["zone"]
    if (bare and hours > 24 and match["mark"] != ":") or (zone and zone[0] == "-" and not match["date"]):
        raise ValueError(NOT_A_TIME)  # 09:00-12:00 is a window, not an offset.
    if match["half"]:
        if hours > 12:
            raise ValueError("mixes the 24-hour clock with AM or PM. Write it like 14:30 or 2:30 PM")
        hours = hours % 12 + 12 * (match["half"] == "p")
    minutes = 60 * hours + int(match["minutes"] or 0) + float((match["seconds"] or "0").replace(",", ".")) / 60
    try:
        return Moment(minutes, match["date"] or "", time_zone(zone) if zone else match["name"])
    except ValueError:
        raise ValueError(NOT_A_TIME) from None


@lru_cache(maxsize=4096)
def parse_window(cell: str) -> tuple[Window, str]:
    """The cell's first window, and the text of any further one."""
    text = plain(cell)
    if window := _window(text):
        return window, ""
    for cut in islice(_OR.finditer(text), _MOST_CUTS):
        window, rest = _window(text[: cut.start()]), text[cut.end() :]
        if window and (_window(_OR.split(_TO.sub("-", rest))[0]) or _window(rest)):
            return window, rest
    raise ValueError("is not a time window. Write it like 09:00-12:00")


def _window(text: str) -> Window | None:
    inner = PATTERNS["window_lead"].sub("", text.strip("[]() "))
    for cut in islice(_TO.finditer(inner), _MOST_CUTS):
        first, second = inner[: cut.start()], inner[cut.end() :]
        start, end = _end(first), _end(second)
        if start and end and not is_date(inner):
            if re.search(r"p\.? ?m\b", second) and "m" not in first and start.minutes + 720 < end.minutes:
                start = start._replace(minutes=start.minutes + 720)  # 2-4 pm
            if end.zone and start.date and not end.date:
                end = end._replace(date=start.date, minutes=end.minutes + DAY * (end.minutes < start.minutes))
            return start._replace(zone=start.zone or end.zone), end
    if (match := PATTERNS["window_from"].fullmatch(text)) and (start := _end(match[1])):
        return start, None
    if (match := PATTERNS["window_until"].fullmatch(text)) and (end := _end(match[1])):
        return None, end
    return None


def _end(text: str) -> Moment | None:
    return attempt(lambda end: _moment(end, True), "12:00" if text in ("noon", "mittag") else text)


def parse_duration(cell: str, short: bool = False) -> float | None:
    """The minutes of `0:05:00`, `1h 30min` or `PT5M`, else None. `short` reads `5:30` as minutes and seconds."""
    text = plain(cell)
    if match := _CLOCK_DURATION.fullmatch(text):
        first, second, third = (float((part or "0").replace(",", ".")) for part in match.groups()[:3])
        if not match[3] and (match[4] == "min" or (short and not match[4])):
            return first + second / 60
        return 60 * first + second + third / 60
    if (match := _WORD_DURATION.fullmatch(text)) and any(match.groups()):
        hours, minutes, seconds = (int(part or 0) for part in match.groups())
        return 60 * hours + minutes + seconds / 60
    return None
