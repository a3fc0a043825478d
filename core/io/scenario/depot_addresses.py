"""Depots that are given by address. They become coordinates on reading, so a saved scenario needs no street file."""

from collections.abc import Mapping
from typing import Any

from core.city.geocoding import loaded_geocoder
from core.model.errors import InputError

_AXES = ("lat", "lon")


def locate_depots(document: Mapping[str, Any], notes: list[str]) -> dict[str, Any]:
    """A scenario file with `lat` and `lon` in place of each depot's `address`."""
    located, problems = dict(document), list[str]()

    def locate(name: str, depot: Any) -> Any:
        if not isinstance(depot, dict) or "address" not in depot:
            return depot
        rest = {key: value for key, value in depot.items() if key != "address"}
        if document.get("format") == 1:
            problems.append(f"format: format 1 has no {name}.address. Set format = 2.")
        elif all(axis in rest for axis in _AXES):
            notes.append(f"{name}.address was not looked up, since lat and lon are given. Remove them to use it.")
        else:
            rest |= _position(name, depot["address"], notes, problems)
        return rest

    if "main_depot" in document:
        located["main_depot"] = locate("main_depot", document["main_depot"])
    if isinstance(depots := document.get("depots"), list):
        located["depots"] = [
            locate(f"depots.{depot.get('id', at) if isinstance(depot, dict) else at}", depot)
            for at, depot in enumerate(depots, 1)
        ]
    if problems:
        raise InputError(*problems)
    return located


def locate_changes(changes: Mapping[str, Any], notes: list[str]) -> dict[str, Any]:
    """Dotted keys with `lat` and `lon` in place of `main_depot.address` and `depots.NAME.address`."""
    located, problems = dict[str, Any](), list[str]()
    for key, value in locate_depots({key: changes[key] for key in changes if key != "format"}, notes).items():
        name, _, last = key.rpartition(".")
        if last == "address" and (name == "main_depot" or name.startswith("depots.")):
            located |= {f"{name}.{axis}": at for axis, at in _position(name, value, notes, problems).items()}
        else:
            located[key] = value
    if problems:
        raise InputError(*problems)
    return located | {key: value for key, value in changes.items() if key == "format"}


def _position(name: str, address: Any, notes: list[str], problems: list[str]) -> dict[str, float]:
    if not isinstance(address, str) or not address.strip():
        problems.append(f'{name}.address: give it as text, like "Pontstraße 12, 52062 Aachen".')
        return {}
    try:
        answer = loaded_geocoder().find(address)
    except InputError as error:
        problems.append(f"{name}.address: {error} Or give lat and lon.")
        return {}
    if not (match := answer.match):
        problems.append(f"{name}.address: {answer.explain(address)} Correct the address, or give lat and lon.")
        return {}
    notes.append(f"{name} is at {match}: {match.lat}, {match.lon}.")
    return {"lat": match.lat, "lon": match.lon}
