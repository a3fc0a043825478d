"""The SQLite file behind all saved work: its format, its transactions, and its repair."""

import logging
import shutil
import sqlite3
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, TypeVar

from core.config.environment import settings
from core.files.storage import prune
from core.model.errors import InputError
from core.util.paths import home

T = TypeVar("T")

FORMAT = 1
_PAGE_BYTES = 4096
_SCHEMA = f"""
PRAGMA page_size = {_PAGE_BYTES};
PRAGMA auto_vacuum = FULL;
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS items (
    owner TEXT NOT NULL, kind TEXT NOT NULL, id TEXT NOT NULL, request TEXT, name TEXT NOT NULL,
    created REAL NOT NULL, used REAL NOT NULL, size INTEGER NOT NULL, summary TEXT NOT NULL, body BLOB NOT NULL,
    PRIMARY KEY (owner, kind, id)
);
PRAGMA user_version = {FORMAT};
COMMIT;
"""
INSERT = "INSERT OR REPLACE INTO items VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)"
_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)
_SET_ASIDE = "runs-damaged-*.sqlite"
_RECENT_SECONDS = 7 * 86_400

# A repair swaps the file, so no other thread may have it open meanwhile.
_in_use = threading.RLock()


class StoreError(InputError):
    """Saved work could not be read or written. What was saved before is untouched."""


def database_path() -> Path:
    return home() / "runs.sqlite"


def read(query: str, *values: object) -> list[Any]:
    """The rows of a query. Reading creates nothing, so it works in a read-only folder."""
    with suppress(OSError):
        if not database_path().is_file():
            return []
    return transact(lambda db: db.execute(query, values).fetchall(), lock="DEFERRED")


def transact(work: Callable[[sqlite3.Connection], T], lock: str = "IMMEDIATE") -> T:
    """Do all of `work` or none of it. A damaged file is repaired first."""
    path = database_path()
    with _in_use:
        try:
            try:
                return _attempt(path, work, lock)
            except sqlite3.DatabaseError as error:
                if _code(error) not in _DAMAGE and "no such table" not in str(error):
                    raise
            _repair(path)
            return _attempt(path, work, lock)
        except (sqlite3.Error, OSError) as error:
            raise StoreError(_explain(error)) from error


def repair_notice(where: str) -> str:
    return (
        "The file of saved runs was damaged. Every run that could be read was recovered, and the damaged file "
        f"is kept as {where}."
    )


def recent_repairs() -> list[Path]:
    """The damaged files that were set aside this week."""
    try:
        aside = sorted(home().glob(_SET_ASIDE))
        return [path for path in aside if time.time() - path.stat().st_mtime < _RECENT_SECONDS]
    except OSError:
        return []


def discard_damaged_copies(owner: str) -> None:
    """Those that name the owner. Rows cannot be taken out of a damaged file."""
    for path in home().glob(_SET_ASIDE):
        with suppress(OSError):
            if owner.encode() in path.read_bytes():
                path.unlink()


def _attempt(path: Path, work: Callable[[sqlite3.Connection], T], lock: str) -> T:
    with closing(_open(path)) as db, db:
        db.execute(f"BEGIN {lock}")
        return work(db)


def _open(path: Path) -> sqlite3.Connection:
    """The rollback journal is kept on purpose: a WAL database cannot be read from a read-only folder."""
    path.parent.mkdir(parents=True, exist_ok=True)
    db = sqlite3.connect(path, timeout=15, isolation_level=None)
    try:
        db.execute("PRAGMA secure_delete = ON")  # what is deleted must not linger in the file
        version = db.execute("PRAGMA user_version").fetchone()[0]
        if version > FORMAT:
            raise StoreError(
                f"The saved runs are in format {version}, and this version reads format {FORMAT}. Update microhub."
            )
        if version == 0:
            db.executescript(_SCHEMA)
    except BaseException:
        db.close()
        raise
    return db


def _repair(path: Path) -> None:
    """Copy every readable row to a new file and keep the damaged one beside it.

    The new file takes its place in one step, so an interrupted repair just starts again.
    """
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        fresh, patched = Path(folder, "fresh"), Path(folder, "patched")
        _open(fresh).close()
        _copy_with_first_page(path, patched, fresh)
        with closing(_open(fresh)) as db, db:
            db.execute("BEGIN")
            for row in _readable_rows(patched):
                with suppress(sqlite3.IntegrityError):
                    db.execute(INSERT, row)
        shutil.copyfile(path, aside := path.with_name(f"runs-damaged-{time.time_ns()}.sqlite"))
        path.with_name(f"{path.name}-journal").unlink(missing_ok=True)
        fresh.replace(path)
    logging.getLogger("microhub").warning("%s", repair_notice(str(aside)))
    if not settings().single_user:  # strangers' data must expire in these copies too
        prune(path.parent, settings().max_runs_mb, settings().keep_days, _SET_ASIDE)


def _copy_with_first_page(damaged: Path, copy: Path, fresh: Path) -> None:
    """Page one holds only the header and the schema, which are the same in every store."""
    shutil.copyfile(damaged, copy)
    page = bytearray(fresh.read_bytes()[:_PAGE_BYTES])
    page[28:32] = bytes(4)  # without a stated page count, SQLite takes the file's size
    with copy.open("r+b") as file:
        file.write(page)


def _readable_rows(path: Path) -> Iterator[tuple[Any, ...]]:
    """One row at a time, since a scan would end at the first bad page."""
    with closing(sqlite3.connect(path)) as db:
        numbers: set[int] = set()
        for scan in ("NOT INDEXED", "NOT INDEXED ORDER BY rowid DESC", "INDEXED BY sqlite_autoindex_items_1"):
            with suppress(sqlite3.DatabaseError):
                numbers.update(number for (number,) in db.execute(f"SELECT rowid FROM items {scan}"))
        # The driver reads one row ahead, so a scan that fails withholds the last good row as well.
        for number in sorted({seen + step for seen in numbers for step in (-1, 0, 1)} | {1}):
            with suppress(sqlite3.DatabaseError):
                yield from db.execute("SELECT * FROM items WHERE rowid = ?", (number,)).fetchall()


def _code(error: Exception) -> int:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF


def _explain(error: Exception) -> str:
    """Names no path, since strangers may read it."""
    if _code(error) in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
        return "The saved runs are locked by another program. Close it, or try again in a moment."
    cause = error.strerror if isinstance(error, OSError) else error
    return (
        f"The data folder is full or cannot be written to ({cause}). Nothing saved earlier is lost. "
        "Whoever runs microhub here can free some space, or set MICROHUB_HOME to a writable folder."
    )
