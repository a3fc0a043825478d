"""What the user has said about an uploaded table, and the table as it reads with that."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import streamlit as st
from streamlit.typing import UploadedFile

from core.city.addresses.matches import Match
from core.city.streets.street_data import current_streets
from core.io.tables.schema.columns import Kind
from core.io.tables.table import Table
from core.io.tables.table_file import read_table
from core.model.scenario import Scenario
from core.model.settings.tables import MainDepot
from pages.widgets.own_data.capacities import in_demand_unit
from pages.widgets.own_data.memory import Mapping, recall
from pages.widgets.shared.fleet.changes import with_one_depot
from pages.widgets.shared.inputs import bound
from pages.widgets.shared.reading import read_in_worker
from pages.widgets.shared.state import session


@dataclass
class Choices:
    """Only what the user set: all else is left to the reader. None of it reaches the scenario until confirmed."""

    kind: Kind
    file_id: str
    timezone: str
    columns: dict[str, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    where: dict[str, list[str]] = field(default_factory=dict)
    crs: str = ""
    fix_swaps: bool = False
    picks: dict[str, Match | str] = field(default_factory=dict)
    first_doubt: int = 0
    """Of the addresses in doubt, the first on show."""
    demand_unit: str = ""
    capacities: dict[str, float | None] = field(default_factory=dict)
    """By vehicle type, in a demand unit that the scenario's does not convert to."""
    depot: dict[str, float | None] = field(default_factory=dict)
    """A place other than the first depot's replaces all depots."""
    depots: dict[str, str | None] = field(default_factory=dict)
    """For a depot that the table names and the scenario lacks, the one that it stands for. Blank is any."""
    name: str | None = None
    keep_sites: bool = False
    asked: set[str] = field(default_factory=set)
    """A question stays in view once it is answered."""
    recalled: bool = False
    """The columns and units began as those of the last file with this header."""
    dismissed: set[str] = field(default_factory=set)
    """The findings on unread columns that the user has waved away."""
    table: Table | None = None
    """The last reading, which keeps the controls in view after a choice that gives none."""
    _question: object = None

    @property
    def has_depot(self) -> bool:
        return None not in (self.depot.get("lat"), self.depot.get("lon"))

    def bound(self, name: str, value: Any, store: Callable[[Any], None] | None = None) -> dict[str, Any]:
        """A widget's arguments. Without `store`, its entry goes to the attribute `name`."""
        return bound(f"{self.kind}:{name}", value, store or partial(setattr, self, name))

    def scenario(self) -> Scenario:
        """The current one with the time zone, demand unit and depot chosen here."""
        scenario = in_demand_unit(session.scenario(), self.demand_unit, self.capacities)
        present, lat, lon = scenario.main_depot, self.depot.get("lat"), self.depot.get("lon")
        if lat is not None and lon is not None and (lat, lon) != (present.lat, present.lon):
            scenario = with_one_depot(scenario, MainDepot(lat=lat, lon=lon))
        return scenario.with_changes({"timezone": self.timezone})

    @property
    def mapping(self) -> Mapping:
        return Mapping(columns=self.columns, units=self.units, crs=self.crs)

    def take(self, mapping: Mapping, *, recalled: bool = False) -> None:
        self.columns, self.units, self.crs, self.recalled = mapping.columns, mapping.units, mapping.crs, recalled

    def read(self, file: UploadedFile) -> Table:
        is_new, table = self.table is None, self._read(file)
        if is_new and (mapping := recall(self.kind, table.headers)):
            self.take(mapping, recalled=True)
            return self._read(file)
        return table

    def _read(self, file: UploadedFile) -> Table:
        """Every click runs the page again, and a large workbook takes seconds to read."""
        scenario = self.scenario()
        options: dict[str, Any] = {
            "columns": self.columns,
            "units": self.units,
            "where": {column: values for column, values in self.where.items() if values},
            "crs": self.crs or None,
            "fix_swaps": self.fix_swaps,
            "picks": self.picks,
        }
        streets = (loaded := current_streets()) and loaded.key
        if self.table is None or self._question != (scenario, streets, options):
            question = scenario, streets, deepcopy(options)
            read = partial(read_table, self.kind, file.getvalue(), file.name, scenario, uploaded=True, **question[2])
            self.table, self._question = read_in_worker(self.kind, read, (self.file_id, question)), question
        return self.table


def choices_for(kind: Kind, file: UploadedFile) -> Choices:
    kept = st.session_state.get(f"{kind}:choices")
    if kept is None or kept.file_id != file.file_id:
        kept = st.session_state[f"{kind}:choices"] = Choices(kind, file.file_id, session.scenario().timezone)
    return kept


def forget_choices(kind: Kind) -> None:
    st.session_state.pop(f"{kind}:choices", None)
