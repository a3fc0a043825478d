"""What applying a calibration changes in its scenario."""

from typing import Any

from core.model.settings.appraisal import bound_value
from core.studies.calibration.findings import basis
from core.studies.calibration.fit import Fit


def fitted_changes(fit: Fit) -> dict[str, Any]:
    """The values, their record in `[calibration]`, and their intervals as `[ranges]`."""
    scenario, values = fit.scenario, fit.values
    ranges = {key: ends for key, ends in scenario.ranges.items() if key not in values}
    for each in fit.types:
        for name, interval in each.intervals.items():
            key, ends = scenario.key_of(each.stated, name), list(interval)
            if fit.stamps.computed:  # such stamps are no evidence against a range that the user stated
                stated = getattr(each.stated, name) or each.values[name]
                ends += [bound_value(end, stated) for end in scenario.ranges.get(key, ())]
            ranges[key] = min(ends), max(ends)
    return {**values, "ranges": ranges, "calibration.values": values, "calibration.basis": basis(fit)}
