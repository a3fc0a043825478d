"""From files to a scenario's own matrices, checked against its points."""

from collections.abc import Callable, Mapping
from pathlib import PureWindowsPath
from typing import Any

import numpy as np

from core.city.geometry import metres_between
from core.city.names import some_of, unknown_names
from core.io.matrices.measured import SCALES, Measured, Units, check_count
from core.io.matrices.points import Point, Points, read_points, scenario_points
from core.io.matrices.replies import read_reply
from core.io.tables.formats.json_table import is_json
from core.model.errors import InputError
from core.model.metric import Floats, GreatCircleMetric
from core.model.own_matrix import ALL, Measure, OwnMatrix, pack
from core.model.scenario import Scenario
from core.model.settings.fleet import ROLES

_APART_KM = 0.5
"""Between points further apart, no rounding explains a 0, and a value can be judged by the straight line."""
_SAMPLE, _LEAST_CORRELATION, _MOST_TOO_SHORT = 200, 0.4, 0.03
_USUAL = {"distance": (0.8, 8.0), "duration": (0.4, 25.0)}
"""The least and the most km, or minutes, that a usual leg takes for each km of its straight line."""
_ANEW = "Compute it anew for the present list of points, or name the list that it was made for in distances.points."


def read_matrices(scenario: Scenario, fetch: Callable[[str], bytes], notes: list[str]) -> dict[str, Any]:
    """The changes that give the scenario the matrices which it names. Its tables must have been read."""
    settings, choices = scenario.distances, {ALL, *ROLES, *(vehicle.name for vehicle in scenario.fleet)}
    if problems := unknown_names("distances.file", "role or vehicle type", settings.file, choices):
        raise InputError(*problems)
    listed = settings.points
    points = read_points(fetch(listed), listed, scenario) if listed else scenario_points(scenario)
    matrices = [
        _matrix(users, {name: fetch(name) for name in names}, points, settings.units, notes, scenario.geographic)
        for users, names in settings.file.items()
    ]
    return {"distances.matrices": matrices, "distances.units": {}}


def read_uploaded_matrix(
    users: str, files: Mapping[str, bytes], scenario: Scenario, units: Units
) -> tuple[OwnMatrix, list[str]]:
    """With notes."""
    notes: list[str] = []
    return _matrix(users, files, scenario_points(scenario), units, notes), notes


def _matrix(
    users: str, files: Mapping[str, bytes], points: Points, units: Units, notes: list[str], geographic: bool = True
) -> OwnMatrix:
    """From one file, or from one of distances and one of durations."""
    placed: dict[Measure, tuple[Measured, str, list[Point | None], list[Point | None]]] = {}
    for name, data in files.items():
        for found in _read(data, name, units, notes):
            if found.measure in placed:
                raise InputError(f"{placed[found.measure][1]} and {name} both give {found.measure}s. Keep one of them.")
            placed[found.measure] = found, name, *_place(found, name, points, notes)
    covered = {point for *_, origins, targets in placed.values() for point in (*origins, *targets)}
    kept = [point for point in points.ids if point in covered]
    check_count(len(kept), label := " and ".join(PureWindowsPath(name).name for name in files)[:200])
    lon, lat = np.array(kept).T
    straight, packed = GreatCircleMetric(lat, lon, 1), {}
    for measure, (found, name, origins, targets) in placed.items():
        values = _between(kept, found, origins, targets)
        # Programs write -1 for no route, and 0 for a pair that they have not worked out.
        values[values < 0] = np.inf
        np.fill_diagonal(values, 0)
        if geographic:
            zeros = np.nonzero(values == 0)
            values[zeros] = np.where(straight.legs(*zeros) > _APART_KM, np.nan, 0)
            _judge(values, straight, found, name, notes)
        packed[measure] = pack(values, measure)
    notes[:] = dict.fromkeys(notes)
    return OwnMatrix(users, label, tuple(kept), packed.get("distance", ""), packed.get("duration", ""))


def _read(data: bytes, name: str, units: Units, notes: list[str]) -> list[Measured]:
    if is_json(data, name):
        return read_reply(data, name, notes)
    from core.io.matrices.matrix_tables import read_matrix_table  # Arrow is slow to import.

    return read_matrix_table(data, name, units, notes)


def _place(found: Measured, name: str, points: Points, notes: list[str]) -> tuple[list[Any], list[Any]]:
    """The point of each row and of each column, or None for an id that is not the scenario's."""
    if not found.origins and not found.targets:
        order = _in_order(found, name, points)
        return order, order
    meant = {id: points.find(id) for id in (*found.origins, *found.targets)}
    if several := [id for id, own in meant.items() if len(own) > 1]:
        clear = " or ".join(sorted(points.ids[point] for point in meant[several[0]])[:3])
        raise InputError(f"{name}: {some_of(several):.200} could mean several places. Use ids such as {clear}.")
    unknown = some_of([repr(id[:40]) for id, own in meant.items() if not own])
    point = {id: next(iter(own), None) for id, own in meant.items()}
    if not any(point[id] for id in found.origins) or not any(point[id] for id in found.targets):
        known = some_of(list(points.ids.values()), 4)
        raise InputError(
            f"{name} has no pair of this scenario's ids, such as {known}. Its own are {unknown or 'none'}."
        )
    notes += [f"{name}: left out {unknown}, since no depot, site or customer has such an id."] * bool(unknown)
    return [point[id] for id in found.origins], [point[id] for id in found.targets]


def _in_order(found: Measured, name: str, points: Points) -> list[Point]:
    """A matrix without ids follows the list of points, or else all rows, with those that share a point."""
    size = len(found.values)
    if (order := next((each for each in (list(points.ids), points.rows) if len(each) == size), None)) is None:
        raise InputError(f"{name} has {size:,} points, and the list of points has {len(points.ids):,}. {_ANEW}")
    for at, lon, lat, allowed in found.waypoints:
        if at < size and (metres := metres_between(np.array(order[at]), np.array([lon, lat]))) > allowed:
            where = f"{metres:,.0f} m from {points.ids[order[at]]}"
            raise InputError(f"{name} is for other points: its point {at + 1} lies {where}. {_ANEW}")
    return order


def _between(kept: list[Point], found: Measured, origins: list[Any], targets: list[Any]) -> Floats:
    """Where several ids share a point, the least of their values counts."""
    if origins == targets == kept:
        return found.values
    number, values = {point: at for at, point in enumerate(kept)}, found.values
    for ends in (origins, targets):
        merged = np.full((len(kept), values.shape[1]), np.nan)
        for point, row in zip(ends, np.where(values < 0, np.inf, values), strict=True):
            if point:
                merged[number[point]] = np.fmin(merged[number[point]], row)
        values = np.ascontiguousarray(merged.T)
    return values


def _judge(values: Floats, straight: GreatCircleMetric, found: Measured, name: str, notes: list[str]) -> None:
    """Straight lines show a wrong unit or a wrong order. If the file leaves no doubt of either, that is only noted."""
    sample = np.arange(0, len(values), 1 + len(values) // _SAMPLE)
    km, own = straight.block(sample, sample), values[np.ix_(sample, sample)]
    if not (judged := (km > _APART_KM) & np.isfinite(own)).any():
        return
    km, own, (least, most) = km[judged], own[judged], _USUAL[found.measure]
    unit, usual = next(iter(SCALES[found.measure])), float(np.median(own / km))
    unrelated = len(km) > _SAMPLE and min(km.std(), own.std()) > 0 and np.corrcoef(km, own)[0, 1] < _LEAST_CORRELATION
    if not least <= usual <= most:
        doubt = f"{name}: a usual leg takes {usual:,.3g} {unit} for each km of its straight line."
        likely = [name for name, scale in SCALES[found.measure].items() if least <= usual * scale <= most]
        if found.assumed:
            example = f'units = {{ {found.measure} = "{(likely or [unit])[0]}" }}'
            raise InputError(f"{doubt} Name its unit in its header, or under [distances], as in {example}.")
        notes.append(f"{doubt} Check its unit and the coordinates.")
    elif unrelated or np.mean(own < 0.75 * least * km) > _MOST_TOO_SHORT:
        doubt = f"{name}: its {found.measure}s do not fit the straight lines between the points."
        if not found.origins and not found.waypoints:
            raise InputError(f"{doubt} It may be in another order. {_ANEW}")
        notes.append(f"{doubt} Check its ids and the coordinates.")
