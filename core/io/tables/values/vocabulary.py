"""What the words and the unit of a header say about its column."""

import re
import unicodedata
from functools import cache, lru_cache
from typing import NamedTuple

from core.io.tables.values.spellings import (
    ORIGIN,
    OTHER_PARTY,
    QUALIFIERS,
    SECOND,
    SPELLINGS,
    STEMS,
    STOP_WORDS,
    VETOES,
)
from core.io.tables.values.units import Unit, parse_unit

EXACT, QUALIFIED, MENTIONED, DOUBTFUL = range(4)
"""A known spelling; one with words that change nothing; a telling word among others; that of another place."""

_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_WORD_BREAK = re.compile(r"(?<=[a-zäöü])(?=[A-ZÄÖÜ][a-zäöüA-Z]|[A-Z]$)|(?<=[A-Z]{2})(?=[A-Z][a-z])")
_ONLY_AT_THE_END = ("in", "min", "st", "lt", "gr", "cf", "cc", "ms", "hour", "hours", "feet", "foot")


class Match(NamedTuple):
    """Lower is better."""

    tier: int
    order: int


class Header(NamedTuple):
    words: tuple[str, ...]
    """Without the unit."""
    unit: Unit | None
    remark: str
    """What stands in brackets and is no known unit."""


@lru_cache(maxsize=4096)
def simplify(text: str) -> str:
    """Lower case without units, accents or punctuation: `Länge (°)` and `LAENGE` both give `lange`."""
    letters = unicodedata.normalize("NFKD", _BRACKETS.sub("", text[:200]).casefold())
    return re.sub(r"(?<=[aou])e", "", "".join(filter(str.isalnum, letters)))


@lru_cache(maxsize=4096)
def parse_header(header: str) -> Header:
    text = unicodedata.normalize("NFKC", header[:200])
    brackets = [content.strip() for content in _BRACKETS.findall(text)]
    words = re.findall(r"[^\W\d_]+|\d+", _WORD_BREAK.sub(" ", _BRACKETS.sub(" ", text)).casefold())
    if unit := next(filter(None, map(parse_unit, brackets)), None):
        return Header(tuple(words), unit, "")
    remark = next((content for content in brackets if not content.isdigit()), "")
    for end in range(len(words), 0, -1):
        for start in range(max(0, end - 3), end):
            written = "".join(words[start:end])
            ambiguous = len(written) == 1 or written in _ONLY_AT_THE_END
            if (unit := parse_unit(written)) and (not ambiguous or 0 < start < end == len(words)):
                if unit.dimension == "count":
                    return Header(tuple(words), unit, remark)
                start -= start > 1 and words[start - 1] == "in"
                return Header((*words[:start], *words[end:]), unit, remark)
    return Header(tuple(words), None, remark)


@cache
def _listed(words: str) -> dict[str, int]:
    return {word: order for order, word in reversed(list(enumerate(map(simplify, words.split()))))}


@cache
def _qualified(field: str, sites: bool) -> re.Pattern[str]:
    """German joins its words, so the pattern is matched against a header without its breaks."""
    qualifiers = f"{QUALIFIERS['sites' if sites else 'customers']} {QUALIFIERS.get(field, '')}"
    filler, names = (
        "|".join(sorted(_listed(words), key=len, reverse=True)) for words in (qualifiers, SPELLINGS[field])
    )
    return re.compile(rf"(?:(?:{filler})[sn]?|\d){{0,4}}?({names})(?:[sn]?(?:{filler})|\d){{0,4}}")


def mentions(header: str, words: str) -> bool:
    """Whether a word of the header is one of these, or a compound that starts or ends with a long one."""
    wanted = _listed(words)
    return any(
        word in wanted or any(len(part) > 4 and (word.startswith(part) or word.endswith(part)) for part in wanted)
        for word in map(simplify, parse_header(header).words)
    )


def is_second(header: str) -> bool:
    return any(word in SECOND for word in parse_header(header).words)


@lru_cache(maxsize=16384)
def match(field: str, header: str, sites: bool = False) -> Match | None:
    """How well a header names a field. Its unit and its column's values have yet to agree."""
    spellings, parsed = _listed(SPELLINGS[field]), parse_header(header)
    name = simplify("".join(parsed.words))
    for text in (simplify(header), name):
        if text in spellings:
            return Match(EXACT, spellings[text])
    if len(parsed.words) > 8 or mentions(header, VETOES.get(field, "")):
        return None
    foreign = not sites and mentions(header, f"{OTHER_PARTY} {ORIGIN}" if field in ("lat", "lon") else OTHER_PARTY)
    with_remark = simplify(f"{name} {parsed.remark}")
    for text in (name, with_remark):
        if not foreign and (found := _qualified(field, sites).fullmatch(text[:60])):
            return Match(QUALIFIED, spellings[found[1]])
    path = re.split(r"[.:/>](?=\w)", header)
    inner = match(field, path[-1], sites) if len(path) > 1 else None
    if inner or mentions(header, STEMS.get(field, "")):
        if foreign:
            return Match(DOUBTFUL, 0) if field in ("lat", "lon", "point") else None
        return Match(MENTIONED, inner.order if inner else 0)
    dimension = {"weight_kg": "mass", "demand": "volume"}.get(field)
    if field == "service_minutes" and mentions(header, STOP_WORDS):
        dimension = "duration"
    return Match(MENTIONED, 1) if parsed.unit and parsed.unit.dimension == dimension and not foreign else None
