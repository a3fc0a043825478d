"""The scenario that one browser tab has open. Every change is a version, and is saved at once."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count
from typing import Any

from core.city.build import default_scenario
from core.hosting.jobs import Job, queue
from core.model.errors import InputError
from core.model.scenario import Scenario
from core.runs.database import StoreError
from core.runs.history import History, Version
from core.runs.run import Run, new_id
from core.runs.scenario_store import Outdated, ScenarioInfo, ScenarioStore
from core.runs.store import Store
from pages.widgets.shared.state.change_text import change_text
from pages.widgets.shared.state.effort import Effort
from pages.widgets.shared.state.visitor import visitor_id

__all__ = ["SOLVE", "STATE_KEY", "Effort", "Workspace"]

STATE_KEY = "workspace"
SOLVE = "solve"
"""The kind of a solve's job."""


@dataclass
class Workspace:
    scenario: Scenario
    effort: Effort = field(default_factory=Effort)
    run: Run | None = None
    job: Job | None = None
    """This scenario's solve, until the tab has taken its outcome."""
    warning: str = ""
    """What went wrong last. It stays on every page until dismissed."""
    history: History = field(default_factory=History)
    unsaved: dict[str, History] = field(default_factory=dict)
    """The scenarios that the store would not take, by id. They last as long as the tab."""
    store_fault: str = ""

    def __post_init__(self) -> None:
        self.history.add(self.scenario, self.effort.to_dict(), "Started")

    @classmethod
    def restored(cls, id: str) -> "Workspace":
        """With this scenario, or else with the one last worked on. A newcomer's is not saved until it is used."""
        tab = cls(default_scenario(), job=queue().find(visitor_id(), SOLVE))
        try:
            if draft := _store().adopt_draft():
                tab._enter(draft)
            elif ids := [info.id for info in tab.scenarios()]:
                tab.switch(id if id in ids else ids[0])
        except InputError as error:
            tab.warning = str(error)
        return tab

    def scenarios(self) -> list[ScenarioInfo]:
        stored = []
        with suppress(StoreError):
            stored = [info for info in _store().scenarios() if info.id not in self.unsaved]
        return [*(ScenarioInfo(id, h.current.name, h.current.content) for id, h in self.unsaved.items()), *stored]

    def is_outdated(self) -> bool:
        """Whether another tab has changed this scenario since."""
        with suppress(StoreError):
            return _store().is_outdated(self.history)
        return False

    def change(self, scenario: Scenario, effort: Effort) -> None:
        before, self.scenario, self.effort = (self.scenario, self.effort), scenario, effort
        if (scenario, effort) != before:
            self.history.add(scenario, effort.to_dict(), change_text(*before, scenario, effort))
            self.save()

    def go_to(self, version: Version) -> None:
        self._show(self.history, version)
        self.history.at = version.number
        self.save()

    def note(self, **shown: Any) -> None:
        """Keeps fields of the history that say which runs are on show. They make no version."""
        vars(self.history).update(shown)
        if not self.history.stored_as:
            self.save()
        else:
            with suppress(InputError):  # only a reload would miss it
                _store().note(self.history.id, **shown)

    def save(self) -> None:
        history = self.history
        self.unsaved.pop(history.id, None)
        try:
            _store().save(history)
        except StoreError as error:
            self.unsaved[history.id], self.store_fault = history, str(error)
        except Outdated:
            name = history.current.name
            history.id, history.stored_as = new_id(), ""
            history.rename(self._free_name(name))
            self.scenario = self.scenario.model_copy(update={"name": history.current.name})
            self.warning = (
                f"Another tab has changed “{name}” meanwhile, and that stays as it is. "
                f"Your change here is kept as a scenario of its own, “{self.scenario.name}”."
            )
            self.save()

    def open(self, scenario: Scenario, effort: Effort, origin: str, *, reuse: bool = True) -> None:
        """As a scenario of its own. If it was opened before and is unchanged, that one is `reuse`d."""
        self._leave()
        history = History()
        history.add(scenario, effort.to_dict(), origin)
        for info in self.scenarios() if reuse else ():
            if info.content == history.current.content and _stem(info.name) == _stem(scenario.name):
                with suppress(InputError):
                    self.switch(info.id)
                    return self.change(self.scenario, effort)
        history.rename(self._free_name(scenario.name))
        self._enter(history)
        self.save()

    def switch(self, id: str) -> None:
        if (history := self.unsaved.get(id) or _store().get(id)) is None:
            raise InputError("That scenario has been deleted or has expired. Choose another.")
        self._leave()
        self._enter(history)
        self.note()

    def delete(self, id: str) -> None:
        """Its saved runs stay. If it is the open one, the one last worked on takes its place."""
        history = self.unsaved.pop(id, self.history if id == self.history.id else None)
        if history is None or history.stored_as:
            _store().delete(id)
        if (job := queue().find(visitor_id(), SOLVE)) and job.request.origin == id:
            job.stop()
        if id == self.history.id:
            self._enter(Workspace(default_scenario()).history)
            if others := self.scenarios():
                self.switch(others[0].id)

    def _leave(self) -> None:
        if not self.history.stored_as and self.scenario != default_scenario():
            self.save()

    def _enter(self, history: History) -> None:
        self._show(history, history.current)
        job = queue().find(visitor_id(), SOLVE)
        self.history, self.run = history, None
        self.job = job if job and job.request.origin == history.id else None
        with suppress(InputError):
            self.run = Store(visitor_id()).get(history.run)

    def _show(self, history: History, version: Version) -> None:
        self.scenario, self.effort = _store().scenario_of(history, version), Effort.from_dict(version.effort)

    def _free_name(self, name: str) -> str:
        taken = {info.name for info in self.scenarios()}
        numbered = (f"{_stem(name)} ({number})" for number in count(2))
        return next(free for free in numbered if free not in taken) if name in taken else name


def _stem(name: str) -> str:
    """Without the number that tells it from a namesake, and with room for one."""
    return re.sub(r" \(\d{1,3}\)$", "", name)[:190]


def _store() -> ScenarioStore:
    return ScenarioStore(visitor_id())
