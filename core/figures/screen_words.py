"""Messages name settings by their keys, as scenario files do. On a page, the fields' labels take their place."""

import re

from core.model.scenario import setting_fields
from core.model.settings.fleet import ROLES, Depot, VehicleType
from core.studies.comparisons.keys import LABELS

_FIELDS = {key: field for key, field in setting_fields() if key not in LABELS}
_TABS = {"direct": "Direct shipment", "distances": "", "main_depot": "Main depot"}
_WITHOUT_TABLE = (
    "demand_min", "demand_max", "window_starts", "stationary_cost_min", "stationary_cost_max", "force_open",
    "force_closed", "speed_kmh", "co2_price",
)  # fmt: skip
_VALUES = {
    "any_truck": "Any truck", "supply_trucks": "Supply trucks", "both": "Both", "straight": "Straight lines",
    "streets": "Streets", "auto": "Automatic", "matrix": "Own matrices",
}  # fmt: skip
_PHRASES = {
    r"\b([Ss])et (“[^”]+”) to true": r"\1witch on \2",
    r" \(--effort or --iterations, or Continue in the dashboard\)": " with Continue, or with more effort",
    r"\b[Ss]et main_depot(?= if| to)": "Move it under Depots",
    r"(?<![\w'\"])main_depot(?![\w'\"])": "the main depot",
    r" or with `microhub streets build`": "",
    r"^(customers|sites|scenario): (?=“)": "",
    r'\["(\d+:\d\d)", "(\d+:\d\d)"\]': r"\1–\2",
    **{rf"(?<=direct mode ){mode}\b": f"“{_VALUES.get(mode, 'Off')}”" for mode in ("off", "supply_trucks")},
}
_OF_AN_ENTRY = re.compile(
    rf"(?<![\w./'\"])(?:vehicles\.([^\n]{{1,60}}?)\.({'|'.join(VehicleType.model_fields)})"
    rf"|depots\.([^\n]{{1,60}}?)\.({'|'.join(Depot.model_fields)}))\b"
)
# What stands in quotes is the user's own text, such as a column's header.
_KEY = re.compile(r"(?<![\w./'\"“])([a-z_]+\.[a-z0-9_]+|[a-z0-9]+(?:_[a-z]+)+)(?![\w'\"”]|\.\w)")
_QUOTED_VALUE = re.compile(rf'(?<= )"({"|".join(_VALUES)})"')


def in_screen_words(message: str) -> str:
    """`raise vehicles.van.count to 7` becomes `raise “van: Available” to 7`."""
    labelled = _KEY.sub(_label, _OF_AN_ENTRY.sub(_entry_label, message))
    if labelled != message:
        labelled = _QUOTED_VALUE.sub(lambda found: f"“{_VALUES[found[1]]}”", labelled)
    for pattern, words in _PHRASES.items():
        labelled = re.sub(pattern, words, labelled)
    return labelled


def _entry_label(found: re.Match[str]) -> str:
    vehicle, key, depot, axis = found.groups()
    owner, field = (vehicle, VehicleType.model_fields[key]) if vehicle else (f"Depot {depot}", Depot.model_fields[axis])
    return f"“{owner}: {field.title}”"


def _label(found: re.Match[str]) -> str:
    if (key := found[0]) in _WITHOUT_TABLE:
        return f"“{next(field.title for name, field in _FIELDS.items() if name.endswith(key))}”"
    if "." not in key or key not in _FIELDS:
        return key
    table, title = key.partition(".")[0], str(_FIELDS[key].title)
    tab = _TABS.get(table, table.capitalize() + "s" * (table in ROLES))
    return f"“{title}”" if tab in ("", title) else f"“{tab}: {title}”"
