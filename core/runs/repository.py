"""One owner's saved items of one kind. Every query names the owner, and every write keeps the store in its limits."""

import json
import sqlite3
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

from core.config.environment import settings
from core.model.scenario import Scenario
from core.runs.database import INSERT, StoreError, discard_damaged_copies, read, transact

CELL = "cell"
"""The kind that is dropped first when room is short: a study's finished solves, kept only for resuming."""
SCENARIO, TABLE = "scenario", "table"
"""A scenario's summary names all its tables, and its request those of its current version."""
LOCAL = "local"
"""The owner of the machine, in the single-user dashboard and on the command line."""
EVERYONE = "everyone"
"""The owner of results on generated data, which a shared server gives to whoever asks the same."""
MAX_NAME = 300
_ROW_BYTES = 300
_TOUCH_SECONDS = 3600
_MINE = "owner = ? AND kind = ? AND used >= ?"
_NAMED_IN = f"""EXISTS (
    SELECT 1 FROM items AS s WHERE s.owner = items.owner AND s.kind = '{SCENARIO}' AND instr(s.{{}}, items.id)
)"""
_NEXT_TO_GO = f"""
SELECT rowid, size FROM items
WHERE owner = ? AND rowid != ? AND NOT (kind = '{TABLE}' AND {_NAMED_IN.format("request")})
ORDER BY kind != '{CELL}', kind = '{SCENARIO}', used LIMIT 1
"""
"""Scenarios go last, since nothing can compute them again, and none loses the tables of its current version."""


class Entry(NamedTuple):
    id: str
    name: str
    created: float
    summary: dict[str, Any]


@dataclass(frozen=True)
class Repository:
    owner: str
    kind: str

    def put(self, id: str, body: bytes, **details: Any) -> None:
        """Add or replace an item. The details are those of `insert`."""
        transact(lambda db: self.make_room(db, self.insert(db, id, body, **details)))

    def insert(
        self,
        db: sqlite3.Connection,
        id: str,
        body: bytes,
        *,
        name: str = "",
        summary: Mapping[str, Any] | None = None,
        request: str | None = None,
        created: float | None = None,
    ) -> int | None:
        """Within a transaction that ends in `make_room`. `summary` is what `entries` tells without reading the body."""
        now, text = time.time(), json.dumps(summary or {})
        self.check_size(size := len(body) + len(text) + _ROW_BYTES)
        row = self.owner, self.kind, id, request, name[:MAX_NAME], created or now, now, size, text, body
        return db.execute(INSERT, row).lastrowid

    def check_size(self, size: int) -> None:
        if size > _allowance() and self.owner != _exempt():
            limit = _allowance() / 1e6
            raise StoreError(f"This is too large to keep here, where the limit is {limit:g} MB. Download it.")

    def make_room(self, db: sqlite3.Connection, newest: int | None) -> None:
        """Drops what has expired, and what exceeds the limits, but not the row that `insert` returned."""
        db.execute("DELETE FROM items WHERE used < ? AND owner != ?", (_oldest_kept(), _exempt()))
        _make_room(db, newest, _allowance(), 1e6 * settings().max_runs_mb)

    def row(self, db: sqlite3.Connection, id: str) -> tuple[Entry, bytes] | None:
        """An item and its body, for a transaction that goes on to replace it."""
        query = f"SELECT name, created, summary, body FROM items WHERE {_MINE} AND id = ?"
        for name, created, summary, body in db.execute(query, (*self._mine, id)):
            return Entry(id, name, created, _parse(summary)), body
        return None

    def touch(self, db: sqlite3.Connection, id: str) -> bool:
        """Puts off an item's expiry. False if there is no such item."""
        statement = f"UPDATE items SET used = ? WHERE {_MINE} AND id = ?"
        return db.execute(statement, (time.time(), *self._mine, id)).rowcount > 0

    def drop_unused_tables(self, db: sqlite3.Connection) -> None:
        unused = f"kind = '{TABLE}' AND NOT {_NAMED_IN.format('summary')}"
        db.execute(f"DELETE FROM items WHERE owner = ? AND {unused}", (self.owner,))

    def summary(self, id: str) -> dict[str, Any]:
        """Empty if there is no such item."""
        found = read(f"SELECT summary FROM items WHERE {_MINE} AND id = ?", *self._mine, id)
        return _parse(found[0][0]) if found else {}

    def get(self, id: str) -> bytes | None:
        found = self.open(id)
        return None if found is None else found[1]

    def open(self, id: str) -> tuple[str, bytes] | None:
        """An item's name and body. Opening it puts off its expiry."""
        for name, body, used in read(f"SELECT name, body, used FROM items WHERE {_MINE} AND id = ?", *self._mine, id):
            if time.time() - used > _TOUCH_SECONDS:
                with suppress(StoreError):
                    transact(lambda db: self.touch(db, id))
            return name, body
        return None

    def answering(self, request: str) -> list[str]:
        """The ids of the items saved for this request."""
        return [id for (id,) in read(f"SELECT id FROM items WHERE {_MINE} AND request = ?", *self._mine, request)]

    def entries(self) -> list[Entry]:
        """Newest first."""
        query = f"SELECT id, name, created, summary FROM items WHERE {_MINE} ORDER BY created DESC"
        return [Entry(id, name, created, _parse(summary)) for id, name, created, summary in read(query, *self._mine)]

    def rename(self, id: str, name: str) -> None:
        self._change("UPDATE items SET name = ?", id, name[:MAX_NAME])

    def delete(self, id: str) -> None:
        self._change("DELETE FROM items", id)

    def delete_with_cells(self, id: str) -> None:
        """Cells name their study as their request. Those that name none are an older solver's, and of no more use."""
        cells = "kind = ? AND (request = ? OR request IS NULL)"
        statement = f"DELETE FROM items WHERE owner = ? AND (kind = ? AND id = ? OR {cells})"
        transact(lambda db: db.execute(statement, (self.owner, self.kind, id, CELL, id)))

    @property
    def _mine(self) -> tuple[str, str, float]:
        return self.owner, self.kind, 0.0 if self.owner == _exempt() else _oldest_kept()

    def _change(self, statement: str, id: str, *values: object) -> None:
        transact(lambda db: db.execute(f"{statement} WHERE {_MINE} AND id = ?", (*values, *self._mine, id)))


def common_repository(owner: str, kind: str, scenario: Scenario) -> Repository | None:
    """None unless the owner's results for this scenario may be shared."""
    return None if owner == LOCAL or scenario.has_own_tables else Repository(EVERYONE, kind)


def erase_owner(owner: str) -> None:
    """Of every kind, expired or not."""
    if read("SELECT 1 FROM items WHERE owner = ? LIMIT 1", owner):
        transact(lambda db: db.execute("DELETE FROM items WHERE owner = ?", (owner,)))
    discard_damaged_copies(owner)


def _exempt() -> str:
    """The limits for strangers must never cost the machine's owner their work, however the program was started."""
    return "" if settings().single_user else LOCAL


def _allowance() -> float:
    """One owner's, in bytes."""
    limits = settings()
    return 1e6 * min(limits.max_visitor_mb, limits.max_runs_mb)


def _oldest_kept() -> float:
    return time.time() - settings().keep_days * 86_400


def _parse(summary: str) -> dict[str, Any]:
    """A damaged summary must not hide its item, nor the others."""
    try:
        return dict(json.loads(summary))
    except (ValueError, TypeError):
        return {}


def _make_room(db: sqlite3.Connection, newest: int | None, allowance: float, total: float) -> None:
    """Whoever holds most gives way, so that one visitor's saving does not push out a modest neighbour's work."""
    held = dict(db.execute("SELECT owner, SUM(size) FROM items WHERE owner != ? GROUP BY owner", (_exempt(),)))
    excess = sum(held.values()) - total
    while held and (held[owner := max(held, key=held.__getitem__)] > allowance or excess > 0):
        if oldest := db.execute(_NEXT_TO_GO, (owner, newest)).fetchone():
            db.execute("DELETE FROM items WHERE rowid = ?", oldest[:1])
            held[owner] -= oldest[1]
            excess -= oldest[1]
        else:
            del held[owner]
