"""Dates as cells write them."""

import datetime
import re
from collections.abc import Iterable
from functools import lru_cache

from core.io.tables.schema.columns import VOCABULARY

DATE = r"\d{4}[-./]\d{1,2}[-./]\d{1,2}|\d{1,2}[-./]\d{1,2}[-./](?:\d{4}|\d\d)"
LEAP_YEAR = 2024
"""It stands in for a missing year, since it has every date."""
WITHOUT_YEAR = re.compile(r"^(\d\d?)([-./])(\d\d?)\.?(?=,?[ T]\d\d?:)")
_MONTHS = VOCABULARY["calendar"]["months"]
_MONTH = rf"(?P<month>(?:{'|'.join(_MONTHS)})[^\W\d]*)\.?"
_NAMED_DATES = tuple(
    re.compile(rf"^(?:[^\W\d]+\.?,? )?{order},?(?: de)?[ -](?P<year>\d{{4}}|(?<=-)\d\d)\b")
    for order in (rf"(?P<day>\d\d?)\.?(?: de)?[ -]{_MONTH}", rf"{_MONTH} (?P<day>\d\d?)")
)
_LEADING = re.compile(rf"(?:[^\W\d]+\.?,? )?({DATE}|20\d\d[01]\d[0-3]\d)(?![\d.])")


@lru_cache(maxsize=4096)
def plain(cell: str) -> str:
    """In lower case, and with its month as a number."""
    text = " ".join(cell[:200].casefold().split())
    for pattern in _NAMED_DATES:
        text = pattern.sub(_in_numbers, text)
    return text


def _in_numbers(date: re.Match[str]) -> str:
    month = next(number for number, name in enumerate(_MONTHS, 1) if re.match(name, date["month"]))
    return f"{date['day']}.{month}.{date['year']}"


def is_date(cell: str) -> bool:
    return bool(re.fullmatch(DATE, cell, re.ASCII))


def date_in(cell: str) -> str:
    """The date with which a cell begins, perhaps after its weekday, or else blank. Only a stamp may lack the year."""
    if found := _LEADING.match(plain(cell)):
        return re.sub(r"^(\d{4})(\d\d)(?=\d\d$)", r"\1-\2-", found[1])
    return found[0] if (found := WITHOUT_YEAR.match(cell)) else ""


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


def read_dates(texts: Iterable[str]) -> tuple[dict[str, datetime.date], dict[str, datetime.date]]:
    """01/02/2025 is read in the order that keeps a table's dates closest. Also gives the other, if it is as good."""

    def misfit(dates: dict[str, datetime.date]) -> tuple[int, int]:
        return -len(dates), (max(dates.values()) - min(dates.values())).days if dates else 0

    texts = set(texts)
    readings = ({text: date for text in texts if (date := read_date(text, order))} for order in (True, False))
    best, other = sorted(readings, key=misfit)
    return best, other if misfit(best) == misfit(other) else {}
