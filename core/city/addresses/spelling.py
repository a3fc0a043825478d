"""Names of streets and towns, found however they are abbreviated, and despite a slip of one letter."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import lru_cache
from itertools import islice, product

from rapidfuzz import fuzz, process
from rapidfuzz.distance import OSA

_ENDINGS = {"strasse": "str", "platz": "pl", "straat": "str", "gasse": "g", "steinweg": "stw"}
"""These may end a compound, as in Pontstr."""
_WORDS = (
    "sankt st", "saint st", "street st", "doktor dr", "professor prof", "buergermeister bgm", "von v", "road rd",
    "avenue ave av", "boulevard blvd bd", "drive dr", "lane ln", "square sq", "court ct", "place pl",
    "north n", "south s", "east e", "west w", "northeast ne", "northwest nw", "southeast se", "southwest sw",
    "terrace ter", "parkway pkwy", "highway hwy", "circle cir", "crescent cres", "close cl", "gardens gdns", "mount mt",
    "rue r", "impasse imp", "chemin ch", "route rte", "faubourg fbg fg", "sainte ste", "calle c", "avenida avda av",
    "plaza pl pza", "paseo po", "viale vle", "piazza pza", "corso cso", "burgemeester burg",
)  # fmt: skip
_FORMS = {word: [w for line in _WORDS if word in line.split() for w in line.split()] for word in ("st", "dr", "prof")}
_FORMS |= {line.split()[0]: line.split() for line in _WORDS}
_COMPASS = {form: line for line in _WORDS if re.match("north|south|east|west", line) for form in line.split()}
_FORMS |= {form: line.split() for form, line in _COMPASS.items()}
_MOST_FORMS = 32
_SHORTEST_CORRECTED = 5
"""In a shorter name, another letter makes another name rather than a slip."""
_SIMILAR_FROM = 70
_LETTERS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "ø": "oe", "æ": "ae", "ł": "l"})


def words(text: str) -> list[str]:
    """In lower case, with `ue` for `ü` and `ss` for `ß`, and without accents or punctuation."""
    text = text.casefold()
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", unicodedata.normalize("NFC", text).translate(_LETTERS))
        text = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return re.findall(r"[^\W_]+", text)


def key(text: str) -> str:
    return "".join(words(text))


def street_key(name: str) -> str:
    """Equal for the ways in which mappers write one street."""
    return "".join(re.sub("str$", "strasse", word) for word in words(name))


def street_forms(name: str) -> set[str]:
    """The keys of a street's name, in full and abbreviated."""
    return set(map("".join, islice(product(*map(_forms, words(name))), _MOST_FORMS)))


def landmarks(name: str) -> list[str]:
    """Its numbers and points of the compass. One letter there makes another street, and is no slip."""
    name = re.sub(r"\b([ns])[. ]+([ew])\b|\b(north|south)[- ](east|west)\b", r"\1\2\3\4", name, flags=re.I)
    return [_COMPASS[word] for word in words(name) if word in _COMPASS] + re.findall(r"\d+", name)


def _forms(word: str) -> list[str]:
    for full, short in _ENDINGS.items():
        if word.endswith(full):
            return [word, word.removesuffix(full) + short]
    return [word, f"{word}asse"] if word.endswith("str") else list(dict.fromkeys([word, *_FORMS.get(word, ())]))


def _bare(form: str) -> str:
    """With one letter for an umlaut or an ß, so that a slip there counts once."""
    return re.sub(r"(?<=[aou])e|(?<=s)s", "", form)


class Names:
    """Finds names by the keys of their forms."""

    def __init__(self, forms: Mapping[str, Iterable[str]]) -> None:
        self._exact: dict[str, set[str]] = defaultdict(set)
        self._bare: dict[str, set[str]] = defaultdict(set)
        for name, keys in forms.items():
            for form in keys:
                self._exact[form].add(name)
                self._bare[_bare(form)].add(name)
        self._choices = list(self._exact), list(self._bare)
        self.within_a_slip = lru_cache(maxsize=20_000)(self._within_a_slip)

    def exact(self, typed: str) -> list[str]:
        return sorted(self._exact.get(typed, ()))

    def _within_a_slip(self, typed: str) -> list[str]:
        """Those that one letter more, fewer, changed or swapped would give, and the exact ones."""
        found = set(self._bare.get(_bare(typed), ()))
        for text, choices, names in zip((typed, _bare(typed)), self._choices, (self._exact, self._bare), strict=True):
            for form, _, _ in process.extract(text, choices, scorer=OSA.distance, score_cutoff=1, limit=None):
                if max(len(form), len(text)) >= _SHORTEST_CORRECTED:
                    found |= names[form]
        return sorted(found)

    def similar(self, typed: str, most: int) -> list[str]:
        """To suggest, best first. Endings are cut, since half of all names share one."""
        short = re.sub("strasse$", "str", typed)
        close = process.extract(short, self._choices[0], scorer=fuzz.ratio, score_cutoff=_SIMILAR_FROM, limit=3 * most)
        tails = [short[start:] for start in range(1, len(short) - _SHORTEST_CORRECTED) if short[start:] in self._exact]
        forms = [*tails[:1], *(form for form, _, _ in close)]
        return list(dict.fromkeys(name for form in forms for name in self.exact(form)))[:most]
