"""What to tell a user whose scenario has a wrong key or value."""

import difflib
from collections.abc import Mapping, Sequence
from typing import Any

from core.model.settings.fleet import Depot, VehicleType
from core.model.settings.tables import Section

ENTRIES: dict[str, type[Section]] = {"depots": Depot, "vehicles": VehicleType}
"""The lists of tables, whose keys name an entry, as in `vehicles.e-van.count`."""
_MOST_UNKNOWN, _MOST_PROBLEMS = 8, 40


def name_of(entry: Any) -> str:
    fields = dict(entry) if isinstance(entry, Section | Mapping) else {}
    return str(fields.get("name") or fields.get("id") or "")


def unknown(key: str, known: Sequence[str]) -> str:
    return f"{key:.80}: unknown key. Did you mean {difflib.get_close_matches(key[:80], known, 1, 0)[0]}?"


def explain_all(problems: Sequence[Mapping[str, Any]], document: Mapping[str, Any], known: Sequence[str]) -> list[str]:
    """Of a flood of unknown keys, only the first are spelled out: the file is then no scenario."""
    strange = [problem for problem in problems if problem["type"] == "extra_forbidden"]
    told = [problem for problem in problems if problem["type"] != "extra_forbidden"][:_MOST_PROBLEMS]
    told = strange[:_MOST_UNKNOWN] + told
    rest = [f"There are {len(problems) - len(told):,} more problems like these."] * (len(problems) > len(told))
    return [explain(problem, document, known) for problem in told] + rest


def explain(problem: Mapping[str, Any], document: Mapping[str, Any], known: Sequence[str]) -> str:
    """One of pydantic's errors in `document`, with its remedy."""
    key = ".".join(part for part in problem["loc"] if isinstance(part, str))
    if key.partition(".")[0] in ENTRIES:
        table, *rest = problem["loc"]
        if not rest and problem["type"] == "too_long":
            most, noun = problem["ctx"]["max_length"], "vehicle types" if table == "vehicles" else table
            return f"{table}: at most {most} {noun} are possible, and there are {len(document[table]):,}. Remove some."
        if not rest:
            return f"{table}: this is a list of tables; write [[{table}]] above each entry."
        if rest:
            entry = f"{table}.{name_of(document[table][rest[0]]) or rest[0] + 1}"
            key = ".".join([entry, *(part for part in rest if isinstance(part, str))])
            if problem["type"] == "missing":
                return f"{key}: every entry of [[{table}]] needs this key; add it."
            if problem["type"] == "extra_forbidden" and rest[-1] == "file":
                example = 'name = "van" and role = "truck"' if table == "vehicles" else 'id = "north", lat and lon'
                return f"{key}: {table} cannot come from a file. Write one [[{table}]] for each, with {example}."
            if problem["type"] == "extra_forbidden":
                fields = ENTRIES[table].model_fields
                return unknown(key, [f"{entry}.{field}" for field in fields])
    if problem["type"] == "extra_forbidden":
        return unknown(key, known)
    if key == "format":
        if (stated := problem["input"]) in ("1", "2", "3"):
            return f"format: it is a number, so drop the quotes: format = {stated}."
        return f"format: this version reads formats 1 to 3, not {stated!r:.60}. Set format = 3, or update microhub."
    if problem["type"] == "value_error":
        return f"{key or 'scenario'}: {problem['ctx']['error']}."
    if problem["type"] == "model_type":
        return f"{key or 'scenario'}: this is a table of keys; write it as [{key}] with its keys below."
    wanted = problem["msg"].replace("Input should", "it should").replace("valid tuple", 'list, like ["a", "b"]')
    wanted = wanted.replace("valid dictionary", 'table, like { name = "value" }')
    return f"{key}: {problem['input']!r:.60} does not fit; {wanted}."
