"""The JSON that OSRM's table service and Valhalla's matrix service reply with."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from pydantic_core import from_json

from core.files.decoding import decode
from core.files.user_files import MAX_MATRIX_BYTES
from core.io.matrices.measured import SCALES, Measured, Waypoint, check_count, unit_in
from core.model.errors import InputError
from core.model.metric import Floats
from core.model.own_matrix import MEASURES

_SNAP_METRES = 1000
"""How far a waypoint may lie from its point, where the reply does not say how far it was moved."""
_SLACK_METRES = 25


def read_reply(data: bytes, name: str, notes: list[str]) -> list[Measured]:
    """Both give seconds, and null where there is no route. OSRM gives metres, and Valhalla its `units`."""
    text = decode(data, name, notes, MAX_MATRIX_BYTES)
    try:
        reply = from_json(text)  # Several times as fast as the standard library's, on millions of numbers.
    except ValueError as error:
        raise InputError(f"{name} is not valid JSON: {error}. Save the router's reply again, whole.") from None
    try:
        if reply.get("code", "Ok") != "Ok" or "error" in reply:
            said = reply.get("message") or reply.get("error") or reply["code"]
            raise InputError(f"{name} holds no matrix, but the router's error {said!r:.200}. Correct the request.")
        tables, unit = reply, "m"
        if "sources_to_targets" in reply:
            tables, unit = reply["sources_to_targets"], unit_in(reply.get("units", "km"))
            tables = _concise(tables, name) if isinstance(tables, list) else tables
        scales, waypoints = (SCALES["distance"][unit], SCALES["duration"]["s"]), list(_waypoints(reply))
        found = [
            Measured(measure, _square(tables[f"{measure}s"], name) * scale, waypoints=waypoints)
            for measure, scale in zip(MEASURES, scales, strict=True)
            if tables.get(f"{measure}s") is not None
        ]
        if guessed := reply.get("fallback_speed_cells"):
            first = f"the first from point {guessed[0][0] + 1} to point {guessed[0][1] + 1} of the list"
            notes.append(f"{name}: OSRM found no route for {len(guessed):,} of the pairs, {first}, and estimated them.")
    except InputError:
        raise
    except (AttributeError, LookupError, TypeError, ValueError, OverflowError):
        found = []
    if not found:
        raise InputError(
            f"{name} is no reply of OSRM's table service or Valhalla's matrix service. Save one as it came."
        )
    return found


def _concise(rows: list[Any], name: str) -> dict[str, Floats]:
    """From Valhalla's verbose form, which has an object for each pair."""
    pairs = [pair for row in rows for pair in (row if isinstance(row, list) else [row])]
    origins, targets = np.array([(pair["from_index"], pair["to_index"]) for pair in pairs], np.uint32).T
    check_count(int(max(origins.max(), targets.max())) + 1, name)
    tables = np.full((2, origins.max() + 1, targets.max() + 1), -np.inf)
    tables[:, origins, targets] = np.array([(pair["distance"], pair["time"]) for pair in pairs], float).T
    return {"distances": tables[0], "durations": tables[1]}


def _square(rows: Any, name: str) -> Floats:
    """In `rows`, NaN is null, and minus infinity a pair that is not listed."""
    check_count(len(rows), name)
    origins, targets = (values := np.asarray(rows, float)).shape
    if origins != targets:
        found = f"{name} goes from {origins:,} points to {targets:,}."
        raise InputError(f"{found} Ask for all the points as both sources and targets.")
    return values if np.isfinite(values).all() else np.nan_to_num(values, nan=np.inf, posinf=np.inf, neginf=np.nan)


def _waypoints(reply: dict[str, Any]) -> Iterator[Waypoint]:
    for key in ("sources", "destinations", "targets"):
        listed = reply.get(key) or []
        # Older releases of Valhalla wrap the list in another.
        for at, each in enumerate(listed[0] if listed and isinstance(listed[0], list) else listed):
            if each:
                lon, lat = each.get("location") or (each["lon"], each["lat"])
                yield Waypoint(at, float(lon), float(lat), float(each.get("distance", _SNAP_METRES)) + _SLACK_METRES)
