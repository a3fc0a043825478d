"""Cells that name one of a few values, such as a site's kind, or the roles and types that may serve a customer."""

from core.io.tables.schema.columns import COLUMNS
from core.io.tables.values.cells import unprotect
from core.io.tables.values.vocabulary import known, simplify
from core.model.scenario import Scenario
from core.model.settings.fleet import ROLES

_SPELLINGS = {
    field: {word: value for value, others in column.choices.items() for word in known(f"{value} {others}")}
    for field, column in COLUMNS.items()
}


def parse_choice(field: str, cell: str) -> str:
    if (value := _SPELLINGS[field].get(simplify(cell))) is None:
        raise ValueError(f"is no known {field}. Write {' or '.join(COLUMNS[field].choices)}")
    return value


def depot_named(scenario: Scenario, cell: str) -> str:
    """The id of that depot as the scenario spells it, or blank. A spreadsheet may have made 7.0 of 7."""
    ids, text = {depot.id.casefold(): depot.id for depot in scenario.all_depots}, unprotect(cell).casefold()
    return ids.get(text) or ids.get(text.removesuffix(".0"), "")


class Vehicles:
    """A scenario's roles and types. A type named `Lastenrad` goes before that spelling of the role."""

    def __init__(self, scenario: Scenario) -> None:
        types = [vehicle.name for vehicle in scenario.vehicles]
        self._exact, words = {name.casefold(): name for name in (*ROLES, *types)}, list(map(simplify, types))
        own = {word: name for word, name in zip(words, types, strict=True) if word and words.count(word) == 1}
        self._loose = _SPELLINGS["access"] | own

    def spelling(self, text: str) -> str:
        """A role or a type as the scenario spells it. Any other text is kept, since the type may yet be added."""
        return self._exact.get(text.casefold(), self._loose.get(simplify(text), text))

    def access(self, cell: str) -> list[str]:
        """Those that the cell names, where a blank is anyone."""
        names = [self.spelling(part.strip()) for part in unprotect(cell).split("/") if part.strip()] or [cell]
        if unknown := next((name for name in names if name and name.casefold() not in self._exact), None):
            fault = f"names {unknown[:40]!r}, which is no role or vehicle type" if names[1:] else "is no known access"
            choices = ", ".join(self._exact.values())
            raise ValueError(f"{fault}. Write {choices}, several joined by /, or nothing for anyone")
        return list(dict.fromkeys(names))
