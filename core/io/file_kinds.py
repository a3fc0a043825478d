"""What an uploaded file is, where that is plain from its name or its first bytes, and so where it belongs."""

import re
from collections.abc import Collection, Sequence
from pathlib import PurePosixPath

from core.io.tables.values.vocabulary import EXACT, match
from core.model.errors import InputError

_HOMES = {
    "table": "a table. Upload it on the Scenario page, under Customers or Sites",
    "scenario": "a scenario or a benchmark. Upload it on the Scenario page, under Scenario file",
    "archive": "a zip file. If it holds a scenario, upload it on the Scenario page, under Scenario file. "
    "Otherwise unpack it, and upload the file from it that you mean",
    "plan": "a plan. Upload it on the Plan page, under Check my own plan",
    "run": "a saved run. Upload it on the Saved runs page, under Import a run",
    "streets": "a map. Build streets from it on the Streets page, under From files",
}
_BY_ENDING = {
    "table": ("csv", "tsv", "xlsx", "xls", "ods", "geojson"),
    "scenario": ("toml", "vrp", "vrpspd", "dat"),
    "archive": ("zip",),
    "streets": ("osm", "pbf", "graphml"),
}
_UNREAD = {
    "a PDF document": ("pdf",),
    "a picture": ("png", "jpg", "jpeg", "gif", "heic", "tif", "tiff", "webp"),
    "a text document or a presentation": ("doc", "docx", "odt", "rtf", "pages", "ppt", "pptx"),
    "a Numbers document": ("numbers",),
    "an archive other than a zip": ("7z", "rar", "tar", "tgz"),
    "a GIS file": ("shp", "gpkg", "kml", "kmz", "gpx"),
}
_STOPS_HEADER = re.compile(rb"(\xef\xbb\xbf)?vehicle[,;]trip[,;]order[,;]kind[,;]id\b")
_ONLY_OF = {
    "customers": ("demand", "weight_kg", "earliest", "latest", "service_minutes"),
    "sites": ("capacity", "cost", "opens", "ready", "closes"),
}


def check_kind(name: str, data: bytes, wanted: Collection[str], remedy: str) -> None:
    """Raises InputError for a file of another kind than those `wanted`. One of no plain kind is left to its reader."""
    ending = "pdf" if data.startswith(b"%PDF-") else PurePosixPath(name.lower()).suffix[1:]
    if what := next((what for what, endings in _UNREAD.items() if ending in endings), None):
        raise InputError(f"{name} is {what}, which microhub cannot read. {remedy}")
    if (kind := _kind(name, ending, data[:2000])) and kind not in wanted:
        raise InputError(f"{name} is {_HOMES[kind]}.")


def _kind(name: str, ending: str, head: bytes) -> str | None:
    if re.search(r"\.run( \(\d+\))?\.json( \(\d+\))?(\.gz)?$", name.lower()):
        return "run"
    if _STOPS_HEADER.match(head) or (ending == "json" and b'"open_sites"' in head):
        return "plan"
    return next((kind for kind, endings in _BY_ENDING.items() if ending in endings), None)


def other_table(kind: str, headers: Sequence[str]) -> str:
    """A hint if a table of this `kind` has only the other kind's columns; otherwise blank."""

    def columns(of: str) -> list[str]:
        found = ((header, match(field, header, of == "sites")) for header in headers for field in _ONLY_OF[of])
        return list(dict.fromkeys(header for header, fit in found if fit and fit.tier <= EXACT))

    [other] = _ONLY_OF.keys() - {kind}
    ours, others = columns(kind), columns(other)  # some headers, such as "opens", may stand in either table
    if set(ours) - set(others) or len(theirs := [header for header in others if header not in ours]) < 2:
        return ""
    looks = f"With the columns {', '.join(theirs)}, this looks like a table of {other}."
    return f"{looks} If so, upload it under {other.title()}."
