"""A visitor's mapping, kept for the next file with the same header."""

import hashlib
import json
from collections.abc import Sequence
from contextlib import suppress

from pydantic import BaseModel

from core.io.tables.schema.columns import Kind
from core.model.errors import InputError
from core.runs.repository import Repository
from pages.widgets.shared.state.visitor import visitor_id


class Mapping(BaseModel):
    """What holds for every file of one export. A filter does not: it often names a day."""

    columns: dict[str, str] = {}
    units: dict[str, str] = {}
    crs: str = ""


def remember(kind: Kind, headers: Sequence[str], mapping: Mapping) -> None:
    """A convenience, so a failing data folder goes unreported here."""
    with suppress(InputError):
        if mapping != Mapping():
            _mappings().put(_key(kind, headers), mapping.model_dump_json().encode())
        elif recall(kind, headers):
            _mappings().delete(_key(kind, headers))


def recall(kind: Kind, headers: Sequence[str]) -> Mapping | None:
    with suppress(ValueError):
        if body := _mappings().get(_key(kind, headers)):
            return Mapping.model_validate_json(body)
    return None


def _mappings() -> Repository:
    return Repository(visitor_id(), "mapping")


def _key(kind: Kind, headers: Sequence[str]) -> str:
    return hashlib.sha256(json.dumps([kind, *sorted(headers)]).encode()).hexdigest()[:32]
