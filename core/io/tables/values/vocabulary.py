"""What the words and the unit of a header say about its column."""

import re
import unicodedata
from functools import cache, lru_cache
from string import Template
from typing import NamedTuple

from core.io.tables.schema.columns import COLUMNS, VOCABULARY, WORDS
from core.io.tables.values.units import Unit, parse_unit

EXACT, QUALIFIED, MENTIONED, DOUBTFUL = range(4)
"""A known spelling; one with words that change nothing; a telling word among others; that of another place."""
RECIPIENT, UNSAID, OTHER_PARTY = range(3)

_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_WORD_BREAK = re.compile(r"(?<=[a-zäöü])(?=[A-ZÄÖÜ][a-zäöüA-Z]|[A-Z]$)|(?<=[A-Z]{2})(?=[A-Z][a-z])")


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


@lru_cache(maxsize=16384)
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
            ambiguous = len(written) == 1 or written in WORDS["last_unit"].split()
            if (unit := parse_unit(written)) and (not ambiguous or 0 < start < end == len(words)):
                if unit.dimension == "count":
                    return Header(tuple(words), unit, remark)
                start -= start > 1 and words[start - 1] == "in"
                return Header((*words[:start], *words[end:]), unit, remark)
    return Header(tuple(words), None, remark)


@cache
def known(words: str) -> dict[str, int]:
    """These words as `simplify` writes them, each with its place among them."""
    return {word: order for order, word in reversed(list(enumerate(map(simplify, words.split()))))}


_PARTS = {name: "|".join(known(words)) for name, words in WORDS.items()} | VOCABULARY["patterns"]
PATTERNS = {name: re.compile(Template(text).safe_substitute(_PARTS)) for name, text in VOCABULARY["patterns"].items()}


def is_one(cell: str, words: str) -> bool:
    return simplify(cell) in known(words)


@cache
def _qualified(field: str, sites: bool) -> re.Pattern[str]:
    """German joins its words, so the pattern is matched against a header without its breaks."""
    lists = f"{WORDS['sites' if sites else 'customers']} {COLUMNS[field].beside}", COLUMNS[field].spellings
    filler, names = ("|".join(sorted(known(words), key=len, reverse=True)) for words in lists)
    return re.compile(rf"(?:(?:{filler})[sn]?|\d){{0,4}}?({names})(?:[sn]?(?:{filler})|\d){{0,4}}")


@cache
def _long(words: str) -> tuple[str, ...]:
    return tuple(word for word in known(words) if len(word) > 4)


def mentions(header: str, words: str) -> bool:
    """Whether a word of the header is one of these, or a compound that starts or ends with a long one."""
    wanted, long = known(words), _long(words)
    return any(w in wanted or w.startswith(long) or w.endswith(long) for w in map(simplify, parse_header(header).words))


def party(header: str) -> int:
    """Whose column it is, also by the words in brackets."""
    words = " ".join([*parse_header(header).words, parse_header(header).remark])
    if mentions(words, WORDS["other_party"]) or words.startswith("ship from"):
        return OTHER_PARTY
    return RECIPIENT if mentions(words, WORDS["recipient"]) else UNSAID


def is_second(header: str) -> bool:
    return any(word in known(WORDS["second"]) for word in parse_header(header).words)


def bare_name(header: str, skipped: str = "") -> str:
    """Simplified, without its unit, the `skipped` words, and the links inside such as the `de` of `date de début`."""
    words = [word for word in parse_header(re.sub(r"\b[dlDL]['’]", "", header)).words if not is_one(word, skipped)]
    inner = [word for word in words[1:-1] if not is_one(word, WORDS["links"])]
    return simplify("".join([*words[:1], *inner, *words[1:][-1:]]))


@lru_cache(maxsize=16384)
def match(field: str, header: str, sites: bool = False) -> Match | None:
    """How well a header names a field. Its unit and its column's values have yet to agree."""
    column, parsed, name = COLUMNS[field], parse_header(header), bare_name(header)
    spellings, is_place = known(column.spellings), column.type == "coordinate" or field == "point"
    foreign = not sites and party(header) == OTHER_PARTY
    for text in (simplify(header), name):
        if text in spellings and not (foreign and parsed.remark and (is_place or column.type in ("address", "time"))):
            return Match(EXACT, spellings[text])
    if len(parsed.words) > 8 or mentions(header, column.vetoes):
        return None
    foreign |= not sites and column.type == "coordinate" and mentions(header, WORDS["origin"])
    for text in () if foreign else (name, simplify(f"{name} {parsed.remark}")):
        if found := _qualified(field, sites).fullmatch(text[:60]):
            return Match(QUALIFIED, spellings[found[1]])
    path = re.split(r"[.:/>](?=\w)", header)
    inner = match(field, path[-1], sites) if len(path) > 1 else None
    if inner or mentions(header, column.stems):
        return (
            Match(MENTIONED, inner.order if inner else 0) if not foreign else Match(DOUBTFUL, 0) if is_place else None
        )
    by_unit = column.type == "amount" or (column.type == "duration" and mentions(header, WORDS["stop"]))
    fits = by_unit and parsed.unit and parsed.unit.dimension in column.measures[:1]
    return Match(MENTIONED, 1) if fits and not foreign else None
