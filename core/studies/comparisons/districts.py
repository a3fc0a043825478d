"""What the city gains: the truck traffic of a comparison's runs in each district."""

from typing import Any

from core.city.traffic import TRAFFIC_SPECS, CityTraffic, city_traffic, district_label, district_names
from core.io.plan.plan_sheets import traffic_cells
from core.runs.recorded import districts_of
from core.studies.comparisons.comparison import Comparison


def compared_traffic(comparison: Comparison) -> list[CityTraffic]:
    """For each run. All are cut along the baseline's borders, even if others were loaded when they were solved."""
    districts = districts_of(comparison.runs[comparison.baseline].problem)
    return [city_traffic(run.problem, run.result.evaluation, districts) for run in comparison.runs]


def district_rows(comparison: Comparison) -> list[dict[str, Any]]:
    """One row for each run and district, with the changes from the baseline."""
    plans, rows = compared_traffic(comparison), []
    for index, (run, plan) in enumerate(zip(comparison.runs, plans, strict=True)):
        for name in district_names(plans):
            before, after = traffic_cells(plans[comparison.baseline].of(name)), traffic_cells(plan.of(name))
            changes = {f"{figure}_change": _change(before[figure], after[figure]) for figure in TRAFFIC_SPECS}
            row = {"run": comparison.labels[index], "baseline": index == comparison.baseline}
            row |= {"district": district_label(name), **after, **changes}
            rows.append(row | {"distances": run.result.distance_source})
    return rows


def _change(before: float | None, after: float | None) -> float | None:
    return None if before is None or after is None else round(after - before, 3)
