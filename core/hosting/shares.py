"""Shared uploads: one file each, named `<owner>.<id>`. Whoever knows the id can read it; its owner can withdraw it."""

import re
import secrets
from pathlib import Path

from core.config.environment import settings
from core.files.storage import prune, write_whole
from core.model.errors import InputError
from core.util.paths import home

_GONE = "This link has expired, was withdrawn, or belongs to another server. Ask for a new one."


def put(content: bytes, owner: str) -> str:
    """Store `content` and return its unguessable id."""
    caps = settings()
    # A visitor pushes out their own older shares long before anyone else's.
    allowance = caps.max_shares_mb / 10
    if len(content) > allowance * 1e6:
        raise InputError("These tables are more than this server keeps. Download the scenario and send the file.")
    share_id = secrets.token_hex(16)
    try:
        write_whole(_folder() / f"{owner}.{share_id}", content)
    except OSError as error:
        raise InputError(
            f"The link could not be saved: the data folder is full or read-only ({error.strerror}). "
            "Download the scenario and send the file."
        ) from None
    prune(_folder(), allowance, caps.keep_days, f"{owner}.*")
    expire()
    return share_id


def get(share_id: str) -> bytes:
    if not re.fullmatch("[0-9a-f]{32}", share_id):
        raise InputError("This link is damaged or incomplete. Ask for it again, and copy all of it.")
    expire()
    try:
        return next(_folder().glob(f"*.{share_id}")).read_bytes()
    except (StopIteration, OSError):
        raise InputError(_GONE) from None


def count(owner: str) -> int:
    return len(list(_folder().glob(f"{owner}.*")))


def withdraw(owner: str) -> None:
    """End all of the owner's links."""
    prune(_folder(), 0, 0, f"{owner}.*")
    if count(owner):
        raise InputError("The links could not be withdrawn: the data folder is read-only. Tell the server's operator.")


def expire() -> None:
    caps = settings()
    prune(_folder(), caps.max_shares_mb, caps.keep_days)


def _folder() -> Path:
    return home() / "shares"
