"""Links: a scenario, a comparison or an appraisal, with all that decides its plans, packed into one URL parameter.

A token is `1.<base64 of zlib of JSON>`, or `1s.<id>` for the same bytes kept on the server. It spells out every
setting, so it keeps its meaning when a default changes; zlib's checksum catches a link cut short.
"""

import base64
import json
import zlib
from dataclasses import dataclass
from operator import not_
from typing import Annotated, Literal

from pydantic import Field, TypeAdapter

from core.config.caps import enforce, enforce_study
from core.hosting import shares
from core.model.errors import InputError
from core.model.scenario import Scenario
from core.solver.options import SolveOptions

PARAMETER = "link"
VERSION = "1"
MAX_CHARACTERS = 6_000
"""Common proxies refuse a request line of 8 kB."""
MAX_UNPACKED = 64_000
MAX_UNPACKED_STORED = 40_000_000
MAX_ENTRIES = 6

Kind = Literal["scenario", "comparison", "appraisal"]

_DAMAGED = "This link is damaged or incomplete. Ask for it again, and copy all of it."


@dataclass(frozen=True)
class Entry:
    """One solve to repeat."""

    scenario: Scenario
    options: SolveOptions
    exact: bool = False
    warm_from: int | None = None
    """The index of the entry whose plan this one starts from."""
    distance_key: str | None = None
    """The sender's `Problem.distance_key`, if known. The plans agree only if the receiver's is the same."""
    today: Annotated[bool, Field(exclude_if=not_)] = False
    """It is not solved: its plan is today's tours."""


@dataclass(frozen=True)
class Link:
    """One entry is a scenario; more are a comparison."""

    entries: Annotated[tuple[Entry, ...], Field(min_length=1, max_length=MAX_ENTRIES)]
    baseline: int = 0
    draws: Annotated[int | None, Field(exclude_if=not_)] = None
    """With these, it is an appraisal of the first entry, whose options are the appraisal's."""

    def __post_init__(self) -> None:
        count = len(self.entries)
        if not 0 <= self.baseline < count:
            raise InputError(_DAMAGED)
        for entry in self.entries:
            source = entry.warm_from
            for _ in range(count):  # a chain any longer is a circle
                if source is not None and 0 <= source < count:
                    source = self.entries[source].warm_from
            if source is not None:
                raise InputError(_DAMAGED)

    @property
    def kind(self) -> Kind:
        return "appraisal" if self.draws is not None else "comparison" if len(self.entries) > 1 else "scenario"

    @property
    def has_own_data(self) -> bool:
        return any(entry.scenario.has_own_tables for entry in self.entries)


_LINK = TypeAdapter(Link)


def encode(link: Link) -> str | None:
    """The token that holds the whole link. None if it has uploaded data or is too long: that takes `store`."""
    if link.has_own_data:
        return None
    text = _to_json(link)
    token = f"{VERSION}.{base64.urlsafe_b64encode(zlib.compress(text, 9)).decode().rstrip('=')}"
    return token if len(token) <= MAX_CHARACTERS and len(text) <= MAX_UNPACKED else None


def store(link: Link, owner: str) -> str:
    """Keep the link on this server, and return a token that names it."""
    text = _to_json(link)
    if len(text) > MAX_UNPACKED_STORED:
        raise InputError("These tables are too large to share by link. Download the scenario and send the file.")
    return f"{VERSION}s.{shares.put(zlib.compress(text), owner)}"


def is_stored(token: str) -> bool:
    return token.startswith(f"{VERSION}s.")


def decode(token: str) -> Link:
    """The link, checked against this server's caps."""
    if len(token) > MAX_CHARACTERS:
        raise InputError(
            f"This link is too long: microhub's have at most {MAX_CHARACTERS:,} characters. Ask for it again."
        )
    version, _, body = token.rstrip().partition(".")
    if is_stored(token):
        link = _unpack(shares.get(body), MAX_UNPACKED_STORED)
    elif version == VERSION:
        link = _unpack(_from_base64(body), MAX_UNPACKED)
    elif version.removesuffix("s").isdecimal() and body:
        raise InputError("This link comes from a newer version of microhub. Update microhub to open it.")
    else:
        raise InputError(_DAMAGED)
    if link.kind == "appraisal":  # its effort is checked when it is started
        enforce(link.entries[0].scenario)
    elif link.kind == "scenario":
        enforce(link.entries[0].scenario, link.entries[0].options)
    else:
        enforce_study([(entry.scenario, entry.options) for entry in link.entries])
    return link


def _to_json(link: Link) -> bytes:
    document = _LINK.dump_python(link)
    for entry in document["entries"]:
        for table in ("customers", "sites"):
            entry["scenario"][table]["file"] = None  # the rows travel; where they lay is nobody's business
        for key in ("file", "points"):
            entry["scenario"]["distances"].pop(key, None)
    return json.dumps(document, separators=(",", ":"), default=sorted).encode()


def _from_base64(text: str) -> bytes:
    try:
        return base64.urlsafe_b64decode(text + "==")
    except ValueError:
        raise InputError(_DAMAGED) from None


def _unpack(packed: bytes, limit: int) -> Link:
    inflater = zlib.decompressobj()
    try:
        text = inflater.decompress(packed, limit + 1)
        if len(text) <= limit and inflater.eof:
            return _LINK.validate_python(json.loads(text))
    except (zlib.error, ValueError, RecursionError):
        raise InputError(_DAMAGED) from None
    if len(text) > limit:
        raise InputError("This link unpacks to more than microhub accepts. Ask for the scenario as a file instead.")
    raise InputError(_DAMAGED)
