"""What one cell means. Each parser raises a `ValueError` whose text follows the cell's value in a message."""

import datetime
import math
import re
from collections.abc import Callable, Iterable
from typing import TypeVar

from core.model.clock import to_clock
from core.model.settings.tables import LARGEST

T = TypeVar("T")
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_PLAIN = re.compile(r"[+-]?(\d+(?:[.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?P<group>[., '’])\d{3}((?P=group)\d{3})*((?!(?P=group))[.,]\d+)?", re.ASCII)
_TWO_READINGS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_DEGREES = re.compile(
    r"([NSEWO]?) ?([\d.,]+) ?°? ?(?:(?<=[° ])([\d.,]+) ?['′’] ?(?:([\d.,]+) ?(?:[\"″”]|''))?)? ?([NSEWO]?)"
)


class Exact(str):
    """A number that came as a number, so that its point is certainly a decimal point."""


def attempt(parse: Callable[[str], T], cell: str) -> T | None:
    try:
        return parse(cell)
    except ValueError:
        return None


def parses(parse: Callable[[str], object], cell: str) -> bool:
    return attempt(parse, cell) is not None


def trim(cell: str) -> str:
    """Without the blanks that come with copying, and the `="007"` with which exports protect a leading zero."""
    cell = cell.replace("\u200b", "").strip()
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') and cell[2:-1].isalnum() else cell


def cell_text(value: object) -> str:
    """The text for a typed value from a workbook or an editor."""
    match value:
        case None:
            return ""
        case float():
            return Exact(repr(float(value)).removesuffix(".0"))
        case datetime.timedelta():
            return to_clock(value.total_seconds() / 60, seconds=True)
        case datetime.datetime() if value.time() == datetime.time():
            return value.date().isoformat()
        case datetime.time():
            return cell_text(datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min)
    return trim(str(value))


def protect(text: str) -> str:
    """Keep a spreadsheet from running text as a formula. `unprotect` undoes it exactly."""
    return f"'{text}" if _FORMULA.match(text) else text


def protect_typed(text: str) -> str:
    """For a cell that is text by its type, where only a leading apostrophe must be kept from `unprotect`."""
    return protect(text) if text.startswith("'") else text


def unprotect(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else str(text)


def decimal_marks(cells: Iterable[str], *, small: bool = False) -> set[str]:
    """The decimal marks that these numbers leave no doubt about. `small` numbers never reach a thousand."""
    marks: set[str] = set()
    for cell in cells:
        text = _bare(cell)
        if isinstance(cell, Exact) or (not small and _TWO_READINGS.fullmatch(text)):
            continue
        if match := re.search(r"([.,])\d+$", text):
            marks.update(match[1] if text.count(match[1]) == 1 else "")
    return marks


def _bare(text: str) -> str:
    return " ".join(text.replace("−", "-").removesuffix("EUR").split()).strip("€ ").removeprefix("'")


def parse_number(cell: str, marks: set[str] | None = None) -> float:
    """`marks` are the table's decimal marks, which settle `1,200`. Without them a lone mark is a decimal one."""
    text = _bare(cell)
    grouped = _GROUPED.fullmatch(text)
    doubtful = _TWO_READINGS.fullmatch(text)
    if doubtful and (marks is None or isinstance(cell, Exact) or (marks or {"."}) == {doubtful[1]}):
        grouped = None
    elif doubtful and len(marks or ()) != 1:
        whole, fraction = text.replace(doubtful[1], ""), text.replace(",", ".")
        raise ValueError(f"could be {whole} or {fraction}. Write {whole}, or {text}0 for the fraction")
    if grouped:
        text = text.replace(grouped["group"], "")
    if not _PLAIN.fullmatch(text) or not math.isfinite(number := float(text.replace(",", "."))):
        raise ValueError("is not a finite number. Write one such as 6 or 2.5")
    return number


def parse_amount(cell: str, marks: set[str]) -> float:
    amount = parse_number(cell, marks)
    if not 0 <= amount <= LARGEST:
        raise ValueError(f"is {'negative' if amount < 0 else 'too large'}. Give a number from 0 to {LARGEST:,.0f}")
    return amount


def parse_coordinate(cell: str) -> float:
    """Decimal degrees, or degrees, minutes and seconds, with a sign or a compass letter."""
    if len(cell) < 60 and _PLAIN.fullmatch(cell) and "e" not in cell.lower():
        return float(cell.replace(",", "."))
    try:
        if not _PLAIN.fullmatch(cell) and len(cell) < 60 and (match := _DEGREES.fullmatch(cell.upper())):
            before, *parts, after = match.groups()
            degrees = sum(parse_number(part) / 60**place for place, part in enumerate(parts) if part)
            return -degrees if before + after in ("S", "W") else degrees
        return parse_number(cell.removesuffix("°"))
    except ValueError:
        raise ValueError("is not a coordinate. Write degrees such as 48.137") from None
