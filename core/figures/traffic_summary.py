"""Truck traffic by district as text: for one plan, or for one against a baseline."""

from core.city.traffic import OUTSIDE, TRAFFIC_SPECS, CityTraffic, district_label, district_names
from core.figures.summary import TextTable
from core.model.problem import Problem
from core.studies.comparisons.changes import Change
from core.studies.comparisons.tables import SEPARATOR

ONE_SEARCH = "Each plan is one search: another seed moves tours between districts, so small changes may be noise."


def figure_text(plan: CityTraffic, name: str | None, figure: str, baseline: CityTraffic | None = None) -> str:
    """Of a district, or of all if `name` is None. The change from the baseline follows."""

    def value(traffic: CityTraffic) -> float | None:
        return traffic.total(figure) if name is None else getattr(traffic.of(name), figure)

    spec, after = TRAFFIC_SPECS[figure], value(plan)
    if after is None:
        return "unknown"
    if baseline is None or (before := value(baseline)) is None:
        return spec.format(after)
    change = Change.between(before, after) if name is None else Change(after - before, None)
    return f"{spec.format(after)}{SEPARATOR}{change.text_as(spec)}"


def traffic_table(plan: CityTraffic, baseline: CityTraffic | None = None) -> TextTable:
    """The total, then the districts that have any trucks, in their own order."""
    plans = [plan, *filter(None, [baseline])]
    names = [n for n in district_names(plans) if n == OUTSIDE or any(any(vars(p.of(n)).values()) for p in plans)]
    labels: dict[str | None, str] = {None: "Total"} if len(names) > 1 else {}
    labels |= {name: district_label(name) for name in names}
    rows = [[label, *(figure_text(plan, name, f, baseline) for f in TRAFFIC_SPECS)] for name, label in labels.items()]
    return ["District", *(spec.label for spec in TRAFFIC_SPECS.values())], rows


def traffic_note(problem: Problem, plan: CityTraffic) -> str:
    """How the figures come about, and what they lack."""
    sentences = ["Stops are deliveries and supplies of sites. Kerbside time is parking, service and unloading."]
    if plan.districts is None:
        sentences.append(
            "This plan lies in no district with a known outline, so there is no map, and all kilometres count as "
            "outside. Build streets for this place, with its districts, and solve again."
        )
        return " ".join(sentences)
    if problem.distance_source != "streets":
        sentences.append("Kilometres follow straight lines, so they only suggest which districts trucks pass through.")
    if plan.districts.schematic:
        sentences.append("The borders are schematic.")
    if plan.rows.keys() - {*plan.districts.names, OUTSIDE}:
        sentences.append("Kilometres in a district without an outline count as outside.")
    return " ".join(sentences)
