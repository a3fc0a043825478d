"""The words for a version in a scenario's history."""

from core.model.scenario import Scenario
from core.studies.comparisons.differences import changed_settings
from core.util.text import counted
from pages.widgets.shared.state.effort import Effort

CHANGES_NAMED, MAX_CHARACTERS = 2, 80


def change_text(before: Scenario, effort_before: Effort, after: Scenario, effort_after: Effort) -> str:
    changes = []
    for kind in ("customers", "sites"):
        old, new = before.get(kind), after.get(kind)
        if new.rows is None and old.rows is not None:
            changes.append(f"Generated {kind}")
        elif new.rows != old.rows:
            origin = f" from {new.file}" if new.file and new.file != old.file else ", edited"
            changes.append(counted(len(new.rows), kind[:-1]) + origin)
    changes += ["Own matrices"] * (after.distances.matrices != before.distances.matrices)
    changes += [f"Name: {after.name}"] * (after.name != before.name)
    changes += [f"{label}: {value}" for label, value in changed_settings(before, after)]
    changes += ["Search settings"] * (effort_after != effort_before)
    named = "; ".join(change[:MAX_CHARACTERS] for change in changes[:CHANGES_NAMED]) or "Other settings"
    return named + (f"; {len(changes) - CHANGES_NAMED} more" if len(changes) > CHANGES_NAMED else "")
