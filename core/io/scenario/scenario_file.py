"""Scenarios from TOML with its tables, from a zip of those, or from a benchmark file."""

import posixpath
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path, PurePath, PurePosixPath
from typing import Any

from core.city.demand.locality import named_for_its_place
from core.files.archive import is_zip, unzip
from core.files.decoding import decode, parse_toml
from core.files.user_files import MAX_BYTES, MAX_MATRIX_BYTES, read_bytes
from core.io.benchmarks.instances import INSTANCE_TYPES, read_instance
from core.io.matrices.matrix_files import read_matrices
from core.io.scenario.depot_addresses import locate_changes, locate_depots
from core.io.scenario.needed_streets import streets_notes
from core.io.tables.rows.lookup import ELSEWHERE
from core.io.tables.schema.columns import KINDS
from core.io.tables.table_file import read_table
from core.model.errors import InputError
from core.model.scenario import FORMAT, READING_KEYS, Scenario, setting_fields
from core.model.settings.fleet import ROLE_KEYS, ROLES, VehicleType
from core.model.settings.generator_keys import generator_keys
from core.model.settings.messages import ENTRIES
from core.model.settings.tables import ROW_KEYS

Overrides = Mapping[str, Any]
Loaded = tuple[Scenario, list[str]]
"""A scenario, and what the user should know of how it was read."""


def read_scenario(path: str | Path, overrides: Overrides | None = None) -> Loaded:
    """`overrides` maps dotted keys to values. They apply first, so that they reach the tables' defaults too."""
    file = _scenario_path(Path(path))
    data = read_bytes(file, MAX_MATRIX_BYTES if file.suffix.lower() == ".zip" else MAX_BYTES)
    if file.suffix.lower() == ".toml":
        # Each reader has a limit of its own, and that for matrices is the widest.
        return _read_toml(
            data, file.name, overrides or {}, lambda own: read_bytes(_beside(file, own), MAX_MATRIX_BYTES)
        )
    return read_upload({file.name: data}, overrides)


def read_upload(files: Mapping[str, bytes], overrides: Overrides | None = None) -> Loaded:
    """Read a zip, a benchmark file, or a TOML file with its tables. No file but those given is ever opened."""
    member = _by_name_alone(files)
    if len(files) == 1:
        [(name, data)] = files.items()
        if is_zip(data) and not name.lower().endswith((".xlsx", ".ods")):
            files = unzip(data, name, MAX_MATRIX_BYTES)
            member = partial(_member, files)
    names = [name for name in files if name.lower().endswith(".toml")]
    if len(names) == 1:
        return _read_toml(files[names[0]], names[0], overrides or {}, partial(member, names[0]))
    if len(files) == 1 and PurePath(name := next(iter(files))).suffix[1:].lower() in INSTANCE_TYPES:
        scenario, notes = read_instance(files[name], name)
        _check_keys(overrides or {}, scenario)
        return scenario.with_changes(overrides or {}), notes
    raise InputError(
        f"Found {len(names) or 'no'} scenarios in: {', '.join(files) or 'an empty zip':.300}. Give one .toml file, "
        'which names its tables as in [customers] file = "customers.csv", or a benchmark '
        f"(.{', .'.join(INSTANCE_TYPES)})."
    )


def input_paths(path: str | Path, scenario: Scenario) -> list[Path]:
    """The files that a scenario was read from."""
    file = _scenario_path(Path(path))
    names = [*(scenario.get(f"{kind}.file") for kind in KINDS), scenario.distances.points]
    names += [name for own in scenario.distances.file.values() for name in own]
    return [file, *(_beside(file, name) for name in names if name)]


def parse_overrides(assignments: Iterable[str]) -> dict[str, Any]:
    """Read `KEY=VALUE` texts. A value is TOML, `none`, or else plain text."""
    overrides = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not key or not equals:
            raise InputError(f"{assignment!r} is not KEY=VALUE. Write it like bike.max_trips=3.")
        if (table := key.partition(".")[0]) in ENTRIES and key.count(".") == 1:
            raise InputError(f"{key}: name one of the {table} and its key, as in {table}.NAME.KEY=VALUE.")
        overrides[key] = _override_value(key, text)
    return overrides


def _override_value(key: str, text: str) -> Any:
    """Shells strip the quotes that TOML wants, so a list may come as `a,b` or `[a, b]`."""
    table, name = key.partition(".")[0], key.rpartition(".")[2]
    listed = table in ENTRIES and key != table
    field = ENTRIES[table].model_fields.get(name) if listed else dict(setting_fields()).get(key)
    default = field.default if field else ""  # The scenario names an unknown key.
    try:
        value = parse_toml(f"value = {text}")["value"]
    except ValueError:
        value = text
    if ".where." in key and isinstance(value, str) and text.startswith("["):
        default = ()
    if isinstance(default, tuple) and key not in ENTRIES and not isinstance(value, list):
        return [item.strip(" '\"") for item in text.strip("[]").split(",") if item.strip()]
    if key.startswith("distances.file") and isinstance(value, str):
        return [item.strip(" '\"") for item in value.strip("[]").split(",") if item.strip().lower() not in ("", "none")]
    if field and name == "depot" and text.lower() == "none":
        return ""
    return None if default is None and text.lower() in ("", "none") else value


def _scenario_path(path: Path) -> Path:
    return path / "scenario.toml" if path.is_dir() else path


def _beside(scenario_file: Path, table: str) -> Path:
    return scenario_file.parent / table.replace("\\", "/")


def _member(files: Mapping[str, bytes], scenario_name: str, table: str) -> bytes:
    wanted = posixpath.normpath(posixpath.join(posixpath.dirname(scenario_name), table.replace("\\", "/")))
    for name in sorted(files, key=lambda name: name != wanted):
        if posixpath.normpath(name).casefold() == wanted.casefold():
            return files[name]
    raise InputError(f"The scenario names {table!r}, which is not in the upload. Zip it together with its tables.")


def _by_name_alone(files: Mapping[str, bytes]) -> Callable[[str, str], bytes]:
    """A browser sends single files without their folders. Each stands for the first path that ends in its name."""
    paths: dict[str, PurePosixPath] = {}

    def member(scenario_name: str, table: str) -> bytes:
        path = PurePosixPath(table.replace("\\", "/").casefold())
        is_given = path.name in map(str.casefold, files) and paths.setdefault(path.name, path) == path
        return _member(files, scenario_name, path.name if is_given else table)

    return member


def _read_toml(data: bytes, name: str, overrides: Overrides, fetch: Callable[[str], bytes]) -> Loaded:
    notes: list[str] = []
    text = decode(data, name, notes)
    document = locate_depots(_document(text, name), notes)
    overrides = locate_changes(overrides, notes)
    scenario = _settings(document, name, overrides)
    # A what-if may raise the format, but the tables keep the meaning that they have in the file's own.
    as_stated = scenario if "format" in overrides else scenario.model_copy(update={"format": document["format"]})
    problems: list[str] = []
    changes: dict[str, Any] = {}
    filling_keys: set[str] = set()
    for kind in KINDS:
        section = getattr(scenario, kind)
        if section.file is None:
            continue
        try:
            keys = {key: getattr(section, key) for key in READING_KEYS}
            table = read_table(kind, fetch(section.file), section.file, as_stated, **keys)
        except InputError as error:
            problems += error.problems
            continue
        problems += table.problems
        problems += [note for note in table.notes if ELSEWHERE in note]
        if table.needs_mapping:
            problems += [note for note in table.notes if " was not read as l" in note]
        if len(table.swapped) > 1 and not table.rows and table.columns["lat"] != table.columns["lon"]:
            mapping = f'columns = {{ lat = "{table.columns["lon"]}", lon = "{table.columns["lat"]}" }}'
            problems.append(f"To swap all rows of {section.file}, add under [{kind}]: {mapping}")
        notes += table.notes
        filling_keys |= table.filling_keys
        changes |= {"customers.depot_rows": table.depot_rows} if table.depot_rows else {}
        changes |= {f"{kind}.rows": table.rows, **{f"{kind}.{key}": blank for key, blank in READING_KEYS.items()}}
    if problems:
        raise InputError(*problems)
    read = named_for_its_place(scenario.with_changes(changes), None, "" if PurePath(name).stem == "scenario" else name)
    read = _with_matrices(read, fetch, notes) if read.distances.file else read
    return read, streets_notes(text, read) + notes + _cautions(overrides, scenario, filling_keys)


def _with_matrices(scenario: Scenario, fetch: Callable[[str], bytes], notes: list[str]) -> Scenario:
    """Matrices that are not in use are kept, but a fault in them stops nothing."""
    try:
        return scenario.with_changes(read_matrices(scenario, fetch, notes))
    except InputError as error:
        if scenario.distances.by_matrix or (scenario.distances.points and not scenario.geographic):
            raise
        notes.append(f"The matrices are not in use, and were left out: {error}")
        return scenario.with_changes({"distances.file": {}})


def _cautions(overrides: Overrides, scenario: Scenario, filling_keys: set[str]) -> list[str]:
    """A what-if that changes nothing would look like a finding. A stated seed only records a table's origin."""
    defaults = Scenario()
    notes = [
        why
        for kind in KINDS
        if (file := scenario.get(f"{kind}.file"))
        for key, why in generator_keys(kind, file).items()
        if key not in filling_keys
        if key in overrides or (scenario.get(key) != defaults.get(key) and key != f"{kind}.seed")
    ]
    notes += [
        f"{scenario.key_of(vehicle, key)} changes nothing, since only a {role} has it. Remove it."
        for vehicle in scenario.fleet
        for role, keys in ROLE_KEYS.items()
        for key in keys
        if role != vehicle.role and getattr(vehicle, key) != VehicleType.model_fields[key].default
    ]
    if overrides.get("distances.source") == "plane":
        notes.append("On a plane, coordinates are read as lengths. If they are degrees, choose straight instead.")
    return notes


def _document(text: str, name: str) -> dict[str, Any]:
    try:
        document = parse_toml(text)
    except ValueError as error:
        hint = "Text and times go in straight quotes, and numbers take a decimal point."
        raise InputError(f"{name} is not valid TOML: {error!s:.200}. {hint}") from None
    for key in ("vehicles", "fleet", *ROLES):
        if isinstance(stated := document.get(key), str) or (isinstance(stated, dict) and "file" in stated):
            remedy = 'Write one [[vehicles]] for each, with name = "van" and role = "truck".'
            raise InputError(f"{key}: vehicles cannot come from a file. {remedy}")
    if "format" not in document:
        raise InputError(f"{name} does not state its format. Add format = {FORMAT} as its first line.")
    return document


def _settings(document: Mapping[str, Any], name: str, overrides: Overrides) -> Scenario:
    stated = {
        f"{kind}.{key}": v
        for kind in KINDS
        if isinstance(document.get(kind), dict)
        for key, v in document[kind].items()
    }
    scenario = Scenario.from_dict(document).with_changes(overrides)
    if scenario.distances.matrices:
        raise InputError("distances.matrices: unknown key. Put a matrix in a file, and name it in distances.file.")
    _check_keys(stated | dict(overrides), scenario)
    return scenario


def _check_keys(stated: Overrides, scenario: Scenario) -> None:
    """Rows come only through the table reader, which checks them; and a table is read or generated, never both."""
    problems = []
    for kind in KINDS:
        if kind in stated or any(f"{kind}.{key}" in stated for key in ROW_KEYS):
            problems.append(f"{kind}.rows: unknown key. Put the rows in a table, and name it in {kind}.file.")
        elif scenario.get(f"{kind}.file") is None and scenario.get(f"{kind}.rows") is None:
            problems += [
                f"{kind}.{key} says how to read a table, but these {kind} are generated. Remove it, or set {kind}.file."
                for key in ("where", "units", "crs")
                if scenario.get(f"{kind}.{key}")
            ]
        else:
            idle = generator_keys(kind, scenario.get(f"{kind}.file") or f"the table of {kind}")
            problems += [
                f"{idle[key]} To keep the table as it is, remove {key}."
                for key in (f"{kind}.count", f"{kind}.districts")
                if stated.get(key) not in (None, [], ())
            ]
    if problems:
        raise InputError(*problems)
