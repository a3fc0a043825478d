"""Who may serve a customer: the roles and vehicle types in a cell of the `access` column."""

from core.io.tables.schema.columns import WORDS
from core.io.tables.values.cells import unprotect
from core.io.tables.values.vocabulary import known, simplify
from core.model.scenario import Scenario
from core.model.settings.fleet import ROLES

_ROLES = {"bike": WORDS["bike"], "truck": WORDS["truck"], "": WORDS["anyone"]}


class AccessColumn:
    """Format 1 knew only customers without trucks, and took `truck` to say that this was not one of them."""

    def __init__(self, scenario: Scenario) -> None:
        self._format_1, self._met_truck = scenario.format == 1, False
        types = [vehicle.name for vehicle in scenario.vehicles]
        self._choices = list(dict.fromkeys([*ROLES, *types]))
        self._exact = {name.casefold(): name for name in self._choices}
        self._loose = {word: role for role, spellings in _ROLES.items() for word in known(spellings)}
        words = [simplify(name) for name in types]
        self._loose |= {word: name for word, name in zip(words, types, strict=True) if word and words.count(word) == 1}

    def read(self, cell: str) -> str:
        """The names as the scenario spells them. A type named `Lastenrad` goes before that spelling of the role."""
        parts = [part.strip() for part in unprotect(cell).split("/") if part.strip()] or [cell]
        names = [self._name(part, alone=len(parts) == 1) for part in parts]
        if self._format_1 and "truck" in names:
            self._met_truck = True
            return ""
        return "" if "" in names else "/".join(dict.fromkeys(names))

    def spelling(self, text: str) -> str:
        """A role or a type as the scenario spells it. Any other text is kept, since the type may yet be added."""
        return self._exact.get(text.casefold(), self._loose.get(simplify(text), text))

    def _name(self, part: str, alone: bool) -> str:
        if (name := self._exact.get(part.casefold(), self._loose.get(simplify(part)))) is None:
            fault = "is no known access" if alone else f"names {part[:40]!r}, which is no role or vehicle type"
            raise ValueError(f"{fault}. Write {', '.join(self._choices)}, several joined by /, or nothing for anyone")
        return name

    @property
    def notes(self) -> list[str]:
        note = "in a scenario of format 1, the access truck means anyone. For trucks only, set format = 2."
        return [note] * self._met_truck
