"""Reads districts from GeoJSON in any coordinate system, or from OpenStreetMap's borders."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import shapely
from shapely.geometry import shape

from core.city.districts.outlines import POPULATION_CREDIT, District, Districts, munich_figures, schematic_districts
from core.city.names import folded
from core.files.decoding import read_json
from core.files.user_files import read_bytes
from core.model.errors import InputError

Feature = tuple[Mapping[str, Any], shapely.Geometry]
"""Properties, and an outline in (lon, lat)."""
SIMPLIFY_DEGREES = 2e-5
_NAME_HINTS = ("name", "bezirk", "stadtteil", "ortsteil", "district", "borough", "ward", "nom", "label", "title", "gen")
_POSTCODE_KEY = re.compile(r"plz|postleitzahl|post(al)?_?code|code_?postal|^zip|^zcta|^(pc|cp|cap|npa)\d?$")
_POPULATION_KEYS = ("population", "pop", "einwohner", "einwohnerzahl", "ewz", "bevoelkerung", "inhabitants")


def read_districts(path: Path) -> Districts:
    document = read_json(read_bytes(path), path.name)
    try:
        items = [item for item in document.get("features", [document]) if item.get("geometry")]
        outlines = shapely.force_2d(np.array([shape(item["geometry"]) for item in items], dtype=object))
        crs = (document.get("crs") or {}).get("properties", {}).get("name", "EPSG:4326")
        properties = [dict(item.get("properties") or {}) for item in items]
    except (AttributeError, LookupError, TypeError, ValueError, shapely.errors.ShapelyError):
        raise InputError(f"{path.name} is not a GeoJSON FeatureCollection. Export the districts as GeoJSON.") from None
    features = list(zip(properties, _in_degrees(outlines, crs, path.name), strict=True))
    if not (areas := [(values, outline) for values, outline in features if shapely.get_dimensions(outline) == 2]):
        raise InputError(f"{path.name} holds no polygons. Export the districts' outlines, not points or lines.")
    return districts_from(areas, f"Districts: {path.name}")


def districts_from(features: Sequence[Feature], credit: str, name_key: str = "") -> Districts:
    """Features with one name are parts of one district. Munich's districts get their official names and figures."""
    name_key = name_key or _name_key([properties for properties, _ in features])
    parts: dict[str, list[Feature]] = defaultdict(list)
    for number, feature in enumerate(features, 1):
        parts[_label(feature[0].get(name_key)) or f"District {number}"].append(feature)
    members = [District(name, _population(own), _outline(own)) for name, own in sorted(parts.items())]
    if not (members := [member for member in members if not member.outline.is_empty]):
        raise InputError("The districts' outlines enclose no area. Export them again as polygons.")
    known = _with_munich_figures(members)
    return Districts(tuple(known), False, credit if known == members else f"{credit}. {POPULATION_CREDIT}")


def _in_degrees(outlines: np.ndarray, crs: str, file_name: str) -> np.ndarray:
    remedy = 'Export it in WGS 84, or name its system: "crs": {"type": "name", "properties": {"name": "EPSG:25832"}}.'
    try:
        transformer = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(f"{file_name} names the unknown coordinate system {crs!r}. {remedy}") from None
    outlines = shapely.transform(outlines, transformer.transform, interleaved=False)
    if not (np.abs(shapely.get_coordinates(outlines)) <= [180, 90]).all():
        raise InputError(f"The coordinates in {file_name} do not fit {crs}. {remedy}")
    return outlines


def _label(value: object) -> str:
    """Blank unless it is text or a whole number."""
    if isinstance(value, str):  # fixed-width exports pad with spaces or NULs, which nobody could type into a scenario
        text = re.sub(r"[\s\x00-\x1f]+", " ", value).strip()
        return text if any(letter.isalnum() for letter in text) else ""
    whole = isinstance(value, int | float) and not isinstance(value, bool) and value % 1 == 0
    return f"{value:.0f}" if whole else ""


def _name_key(rows: Sequence[Mapping[str, Any]]) -> str:
    """The property that reads most like a name, among the textual ones that tell the features apart.

    Postcodes are taken instead where that name would merge zones, as a town's does, or does not claim to be one.
    """
    labels = {key: {_label(row.get(key)) for row in rows} - {""} for key in dict.fromkeys(k for r in rows for k in r)}
    words = {key: {label for label in own if any(map(str.isalpha, label))} for key, own in labels.items()}

    def hinted(key: str) -> bool:
        return any(hint in folded(key) for hint in _NAME_HINTS)

    def merit(key: str) -> tuple[bool, bool, bool, int]:
        return len(words[key]) >= min(2, len(rows)), folded(key) == "name", hinted(key), len(words[key])

    def holds_postcodes(key: str) -> bool:
        codes = all(re.fullmatch(r"\d{4,6}|\d{2,5}[ -]\d{2,4}", label) for label in labels[key])
        return bool(labels[key]) and (bool(_POSTCODE_KEY.search(folded(key))) or (codes and folded(key) == "name"))

    name = max((key for key in labels if words[key]), key=merit, default="")
    postcode = max(filter(holds_postcodes, labels), key=lambda key: len(labels[key]), default="")
    zones, named = len(labels.get(postcode, ())), len(labels.get(name, ()))
    if zones > named or (zones > 1 and not hinted(name)):
        return postcode
    return name or next((key for key in labels if folded(key) == "name"), "")


def _population(parts: Sequence[Feature]) -> int | None:
    """Parts that state the same figure each state the whole district's."""
    figures = set()
    for value in (value for row, _ in parts for key, value in row.items() if folded(key) in _POPULATION_KEYS):
        if isinstance(value, str) and re.fullmatch(r"\d{1,3}([.,' ]\d{3})+|\d+", value.strip()):
            figures.add(int(re.sub(r"\D", "", value)))
        elif isinstance(value, int | float) and math.isfinite(value) and value >= 0:
            figures.add(round(value))
    return sum(figures) if figures else None


def _outline(parts: Sequence[Feature]) -> shapely.Geometry:
    mended = shapely.make_valid([outline for _, outline in parts], method="structure", keep_collapsed=False)
    pieces = shapely.get_parts(mended)
    whole = shapely.union_all(pieces[shapely.get_dimensions(pieces) == 2])
    return shapely.set_precision(whole.simplify(SIMPLIFY_DEGREES), 1e-6)


def _with_munich_figures(members: Sequence[District]) -> list[District]:
    """Those that are Munich's come first, in the city's order and with its spelling and its population figures."""
    city, others, official = schematic_districts().area.convex_hull, list(members), []
    by_name = {re.sub(r"^(stadtbezirk)?\d{0,2}", "", folded(member.name)): member for member in members}
    for row in munich_figures():
        if (member := by_name.get(folded(row["name"]))) and member.outline.intersects(city):
            official.append(District(row["name"], int(row["population_2024"]), member.outline))
            others.remove(member)
    return official + others
