"""Times of day. Computations count minutes after midnight; files and pages show a clock."""

import math
import re

OPEN_END = "open"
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
