"""Times of day. Computations count minutes after midnight; files and pages show a clock."""

import datetime
import math
import re
import zoneinfo

OPEN_END = "open"
DAY = 24 * 60
_OFFSET = re.compile(r"(?:utc|gmt|z)?(?: ?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?)?", re.ASCII)
_CLOCK = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d))?")


def to_minutes(clock: str) -> float:
    """Read `H:MM` or `H:MM:SS`; `open` is a time that never comes."""
    if clock == OPEN_END:
        return math.inf
    match = _CLOCK.fullmatch(clock.strip())
    if not match:
        raise ValueError(f'{clock!r} is not a time of day; write it like "08:30"')
    hours, minutes, seconds = (int(part or 0) for part in match.groups())
    return 60 * hours + minutes + seconds / 60


def to_clock(minutes: float, *, seconds: bool = False) -> str:
    """Write `HH:MM`, or `HH:MM:SS` if `seconds` is set. Hours run on past 24."""
    if math.isinf(minutes):
        return OPEN_END
    if seconds:
        whole, rest = divmod(round(minutes * 60), 60)
        return f"{to_clock(whole)}:{rest:02d}"
    return "{:02d}:{:02d}".format(*divmod(round(minutes), 60))


def stated_start(minutes: float) -> float:
    """A start as a plan states it, with four decimals. It is rounded up, since that never makes a day longer."""
    return math.ceil(minutes * 1e4 - 1e-6) / 1e4


def end_after(start: float, end: float) -> float:
    """`end`, on the next day if the span is a night. A reversed daytime span is a slip, and is left as it is."""
    night = start > 12 * 60 and end <= 8 * 60 and end + DAY - start <= 14 * 60
    return end + DAY if end < start <= end + DAY and (night or end < 60 <= start) else end


def time_zone(name: str) -> datetime.tzinfo:
    """From a name such as `Europe/Berlin`, or an offset such as `UTC+2`."""
    text = name.strip().casefold()
    if text and (match := _OFFSET.fullmatch(text)):
        offset = datetime.timedelta(hours=int(match[2] or 0), minutes=int(match[3] or 0))
        return datetime.timezone(-offset if match[1] == "-" else offset)
    try:
        return zoneinfo.ZoneInfo(name.strip())
    except (KeyError, ValueError, OSError):
        city = text.replace(" ", "_").rpartition("/")[2]
        alike = sorted(zone for zone in zoneinfo.available_timezones() if zone.casefold().rpartition("/")[2] == city)
        example = alike[0] if alike else "Europe/Berlin"
        raise ValueError(f'{name!r:.60} is no time zone; write it like "{example}" or "UTC+2"') from None
