"""A GeoJSON file of points, or a JSON list of records, as a table. Its rows count the features from 1."""

import json
from collections.abc import Iterator
from typing import Any

from core.files.decoding import decode, read_json
from core.io.tables.formats.grid import MAX_COLUMNS, Limit, Row
from core.io.tables.formats.headers import Layout, below
from core.io.tables.values.cells import cell_text, protect_typed
from core.model.errors import InputError

GEOMETRY = "geometry"
_DEPTH = 4


def is_json(data: bytes, name: str) -> bool:
    start = data[:200].translate(None, b"\0\xef\xbb\xbf\xff\xfe \t\r\n")
    return name.lower().endswith("json") or start.startswith((b'{"', b'[{"'))


def read_json_table(data: bytes, name: str, limit: Limit, notes: list[str]) -> tuple[Layout, str]:
    """The table, and the coordinate system if the file names one."""
    document = read_json(data, name, notes) if decode(data, name).strip() else []
    items = _items(document)
    if not items or not all(isinstance(item, dict) for item in items):
        raise InputError(f"{name} holds no points. Give a GeoJSON FeatureCollection of points, or a CSV table.")
    limit.check(len(items), name)
    records = [_record(item) for item in items]
    headers = list(dict.fromkeys(key for record in records for key in record))
    if len(headers) > MAX_COLUMNS:
        raise InputError(f"{name} has more than {MAX_COLUMNS} different properties. Export only those that you need.")
    body = [Row(number, [record.get(key, "") for key in headers]) for number, record in enumerate(records, 1)]
    crs = dict(_flat(document.get("crs"), "")).get("properties.name", "") if isinstance(document, dict) else ""
    return below(Row(0, headers or [GEOMETRY]), body), crs


def _items(document: Any) -> list[Any]:
    if not isinstance(document, dict):
        return document if isinstance(document, list) else []
    if GEOMETRY in document:
        return [document]
    lists = [value for key, value in document.items() if isinstance(value, list) and key != "bbox"]
    return lists[0] if len(lists) == 1 else []


def _record(item: dict[str, Any]) -> dict[str, str]:
    if GEOMETRY not in item:
        return dict(_flat(item, ""))
    properties = item.get("properties")
    record = dict(_flat(properties if isinstance(properties, dict) else {}, ""))
    if item.get("id") is not None and "id" not in map(str.casefold, record):
        record["id"] = _text(item["id"])
    return record | {GEOMETRY: _wkt(item[GEOMETRY])}


def _flat(value: Any, path: str) -> Iterator[tuple[str, str]]:
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        value = {str(number): item for number, item in enumerate(value, 1)}
    if isinstance(value, dict) and path.count(".") < _DEPTH:
        for key, inner in value.items():
            yield from _flat(inner, f"{path}.{key}" if path else key)
    else:
        yield path, _text(value)


def _text(value: Any) -> str:
    if isinstance(value, str):
        return protect_typed(cell_text(value.encode("utf-8", "replace").decode()))
    if isinstance(value, dict | list):
        return json.dumps(value) if value else ""
    return cell_text(value)


def _wkt(geometry: Any) -> str:
    if not isinstance(geometry, dict):
        return _text(geometry)
    match geometry.get("coordinates"):
        case [] | [None, None]:
            return ""
        case [[x, y, *_]] | [x, y, *_] if not isinstance(x, list):
            return f"POINT ({_text(x) or 'null'} {_text(y) or 'null'})"
    return _text(str(geometry.get("type")).upper())
