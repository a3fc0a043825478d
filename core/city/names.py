"""Comparing and listing the names and ids that users type."""

import difflib
import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence

_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})


def folded(name: str) -> str:
    """Equal for spellings that differ in case, spaces, dashes or the way umlauts are written."""
    return re.sub(r"\W", "", unicodedata.normalize("NFC", name).casefold().translate(_UMLAUTS))


def unknown_names(key: str, kind: str, names: Iterable[str], known: Collection[str]) -> list[str]:
    """A message with a suggestion for each name that is not known."""
    return [f"{key}: there is no {kind} {name!r}. {_remedy(name, known)}" for name in names if name not in known]


def _remedy(name: str, known: Collection[str]) -> str:
    if not known:
        return "Remove it."
    spellings, wanted = {folded(other): other for other in sorted(known)}, folded(name)
    containing = sorted((spelling for spelling in spellings if wanted in spelling), key=len)
    nearest = containing or difflib.get_close_matches(wanted, spellings, 1, 0)
    return f"Did you mean {spellings[nearest[0]]!r}?"


def some_of(names: Sequence[str], most: int = 10) -> str:
    """A list short enough for a message."""
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")
