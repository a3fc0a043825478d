"""The parts of an address, as people type it and as mappers tag it."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from core.city.addresses.spelling import words

_LETTER = r"[^\W\d_]"
_LATIN = r"bis|ter|quater"
_ONE = rf"\d{{1,5}}(?!\d)(?: ?(?:{_LATIN})\b(?! ?\d{{1,3}}\b)| ?[a-z](?!{_LETTER}|/o\b)| 1/[2-9]\b)?"
_NUMBER = re.compile(
    rf"(?<!\d){_ONE}(?: ?(?:[-/+&]|bis|und|u\.) ?(?:(?!\d{{5}}|\d{{4}} ){_ONE}|[a-z]\b))?(?:/\d{{1,3}}\b){{0,2}}", re.I
)
_POSTCODE = re.compile(
    r"\b(?:\d{4,6}(?!\d)|\d\d-\d{3}\b|\d{3} \d\d\b|[a-z]{1,2}\d[a-z\d]? ?\d[a-z]{2}\b|[a-z]\d[a-z] ?\d[a-z]\d\b)", re.I
)
_COUNTRY_PREFIX = re.compile(r"\b(?:D|DE|A|AT|CH|FL|LI|NL|B|F|I|L)-(?=\d{4})", re.I)
_BREAK = re.compile(r"[,;|\n\r\t()]| [-/] (?!\d{1,3}\b)")
_SAYS_NUMBER = re.compile(r"(?:\b(?:haus-? ?)?(?:nr|no|nummer)\b\.?|#|\bn[°º]) *$", re.I)
_STARTS_NUMBER = re.compile(r"^(?:(?:haus-? ?)?(?:nr|no|nummer)\.?|#) ?(?=\d)", re.I)
_CARE_OF = r"\b(?:c/o\b|z\. ?hd?\b\.?|zu händen\b)"
_ASIDE = re.compile(
    r"(?:[-/] *)?\b\d{1,2}\. ?(?:og|ug|stock(?:werk)?|etage|obergescho(?:ss|ß))\b\.?"
    r"|\b(?:zimmer|raum|room|suite|whg|wohnung|apt)\.? ?\d{4}\b"
    r"|\b(?:tel|telefon|phone|mobil)\b[.: ]*\+?\d[\d /-]{5,}"
    rf"|(?={_CARE_OF})",
    re.I,
)
"""Numbers that are neither the house's nor a postcode, and the start of a recipient's name."""
_UNIT = re.compile(
    r"(?:\b(?:apt|apartment|appt|unit|suite|ste|flat|floor|fl|room|rm|bldg|building|top|tür|stiege|whg|wohnung|bât"
    r"|bâtiment|étage|piso|puerta|int|interno|scala|bus|bte)\b\.? ?#?|#) ?"
    r"(?:\d{1,4}(?:-?[a-z])?|[a-z]-?\d{0,3})\b(?:/\d\d?(?=,))?[-/]?"
    r"|\b\d\d?(?:st|nd|rd|th|e|er|ème) (?:floor|fl|étage)\b",
    re.I,
)
"""A flat, a floor or a staircase."""
_RECIPIENT = re.compile(
    rf"^(?:{_CARE_OF}|fa\.|firma\b) ?(?:(?:herrn?|frau|familie|fam\.|dr\.) )*[^\d ]+(?= \d{{4}}|$)"
    r"|^\D*\b(?:g?gmbh|kg|ohg|gbr|e\. ?v|ltd)\b\.?",
    re.I,
)
"""Only as far as it surely is a name: a further word could be a town, or start the street. AG is a canton too."""
_DASHES = str.maketrans(dict.fromkeys("‐‑‒–—−", "-") | {"½": " 1/2", "⅓": " 1/3", "\xa0": " "})
_LONGEST_RANGE, _LONGEST_TYPED_RANGE = 50, 10
_LONGEST_TEXT = 300
_NO_TOWN = frozenset(
    words(
        "deutschland germany de deu österreich austria at schweiz switzerland ch liechtenstein li nederland "
        "netherlands nl belgium belgië belgique france italia italy uk usa us eg og ug dg stock etage erdgeschoss "
        "links rechts mitte hinterhaus vorderhaus rückgebäude rgb hh vh eingang aufgang stiege tür top whg "
        "wohnung apt app apartment flat floor suite unit raum zimmer halle tor gebäude haus"
    )
)
"""Countries, and words for a door or a floor."""


class Number(NamedTuple):
    value: int
    suffix: str = ""

    def __str__(self) -> str:
        return f"{self.value}{' ' * ('/' in self.suffix)}{self.suffix}"


class Reading(NamedTuple):
    """One way to split a text. Only the map can tell which is meant: streets have numbers in their names too."""

    street: str
    number: str
    rest: tuple[str, ...]
    """The other parts between commas, with the postcode and the town among them."""
    number_first: bool = False


def parts_of(text: str) -> list[str]:
    text = _COUNTRY_PREFIX.sub("", text[:_LONGEST_TEXT].translate(_DASHES))
    text = _UNIT.sub(_without_unit, text)
    parts: list[str] = []
    pieces = (" ".join(piece.split()).strip("/") for piece in _BREAK.split(_ASIDE.sub(",", text)))
    for part in filter(None, (_STARTS_NUMBER.sub("", _RECIPIENT.sub("", piece).strip()) for piece in pieces)):
        if parts and _NUMBER.fullmatch(part) and len(part) < 10 and not any(map(str.isdigit, parts[-1][-2:])):
            part = part if _POSTCODE.fullmatch(part) else f"{parts.pop()} {part}"  # Pontstraße, 12
        parts.append(part)
    return parts


def _without_unit(unit: re.Match[str]) -> str:
    """In `Hill Top 5` and `Main Street #12` the number is the house's, since there is no other."""
    before, after = unit.string[: unit.start()], unit.string[unit.end() :]
    own_part = before.rpartition(",")[2].strip()
    numbered = re.search(r"\d", own_part or before) or (not own_part and re.match(r"[ ,]*\d{1,5}[a-z]? [^\d,]", after))
    names_a_unit = not own_part and unit[0][0] != "#" and re.search(r"\d", after)
    return "," if numbered or names_a_unit else unit[0]


def readings(parts: Sequence[str], at: int) -> Iterator[Reading]:
    """Of one part as a street with its number, the likeliest first."""
    part, others = parts[at], (*parts[at + 1 :], *parts[:at])
    numbers = list(_NUMBER.finditer(part))
    for found in numbers:
        street = _SAYS_NUMBER.sub("", part[: found.start()]).strip()
        if re.search(_LETTER, street) and not re.match(r"\d{5}", found[0]):
            yield Reading(street, found[0], (part[found.end() :], *others))
    if numbers and not numbers[0].start():
        # In `12 N Main St`, the letter belongs to the street.
        forms = list(dict.fromkeys([numbers[0][0], numbers[0][0].split()[0]]))
        for number in forms[:: -1 if re.fullmatch(r"\d+ [nsew]", forms[0], re.I) else 1]:
            if street := part[len(number) :].strip():
                yield Reading(street, number, others, number_first=True)
            elif at + 1 < len(parts):
                yield Reading(parts[at + 1], number, others[1:], number_first=True)


@lru_cache(maxsize=8192)
def number_key(label: str) -> str:
    """Equal for `12 A` and `012a`, and for `12 – 14` and `12 bis 14`."""
    label = re.sub(r"(?<=\d) ?bis ?(?=\d)", "-", label.translate(_DASHES).casefold())
    label = re.sub(rf"(?<=\d) ?({_LATIN})\b", lambda word: word[1][0], label)  # 9 bis is also written 9B.
    return re.sub(r"(?<!\d) | (?!\d)", "", " ".join(label.split())).lstrip("0") or "0"


@lru_cache(maxsize=8192)
def numbers_in(label: str) -> tuple[Number, ...]:
    """The houses that a label stands for, such as 12, 14 and 16 for `12-16`, or 3a and 3b for `3a/b`."""
    found: list[Number] = []
    for joint, digits, suffix in re.findall(
        r"(^|[-/,;+&]|und|u\.)(\d{1,6})?( 1/\d|[a-z](?![a-z]{3}))?", number_key(label)
    ):
        last = found[-1] if found else None
        if digits and last and joint in "-/" and not 0 <= int(digits) - last.value <= _LONGEST_RANGE:
            break  # a door or a staircase, as in 12/3
        if digits and last and joint == "-":
            step = 1 + ((int(digits) - last.value) % 2 == 0)
            found += map(Number, range(last.value + step, int(digits), step))
        if digits:
            found.append(Number(int(digits), suffix.strip()))
        elif last and len(suffix) == 1:
            first = ord(last.suffix) + 1 if joint == "-" and len(last.suffix) == 1 else ord(suffix)
            found += [Number(last.value, chr(letter)) for letter in range(first, ord(suffix) + 1)]
    return tuple(found)


def house_readings(label: str, number_first: bool) -> list[str]:
    """The houses that a typed number may mean, if the map does not hold it as it stands.

    After the street, `7/40` is a house and its door. Before it, `3/32` may as well be a flat and its house.
    """
    pieces, numbers = re.split("[-/]", number_key(label)), numbers_in(label)
    if len(pieces) < 2 or not pieces[1][:1].isdigit() or " " in pieces[0]:
        return [label]
    step = numbers[-1].value - numbers[0].value if numbers else 0
    if len(pieces) == 2 and (step == 1 or (step % 2 == 0 and 0 < step <= _LONGEST_TYPED_RANGE)):
        return [label] if "-" in number_key(label) else pieces if number_first else [pieces[0], label]
    return pieces[:2] if number_first else pieces[:1]


def postcode_key(text: str) -> str:
    """Blank if the text holds none. Spreadsheets drop a leading zero, so it does not count."""
    found = _POSTCODE.search(text)
    return "".join(words(found[0])).lstrip("0") if found else ""


def place_words(part: str) -> list[str]:
    """The words that may name a town: those after the postcode, if any are."""
    pieces = (words(piece) for piece in reversed(_POSTCODE.split(part)))
    named = ([w for w in piece if w not in _NO_TOWN and len(w) > 1 and w.isalpha()] for piece in pieces)
    return next(filter(None, named), [])
