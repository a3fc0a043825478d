"""Asks Nominatim and Overpass by their rules, in bounded time, and keeps each whole reply until the build is done."""

import contextlib
import gzip
import hashlib
import json
import math
import os
import time
import zlib
from collections.abc import Callable
from email.utils import parsedate_to_datetime
from pathlib import Path
from typing import Any, TypeVar

import requests
import shapely
import urllib3

from core.files.storage import prune, write_whole
from core.model.errors import InputError
from core.util.paths import home

T = TypeVar("T")
USER_AGENT = "microhub (planning of city logistics; one download for each city)"
TIMEOUT_SECONDS = 180
"""For a server to start its reply, and again for it to finish."""
RETRY_SECONDS = (30, 60)
"""Pauses before asking a busy server again. Overpass asks for at least 30."""
LONGEST_PAUSE_SECONDS = 300
SEARCH_PAUSE_SECONDS = 1
"""Nominatim allows one request a second."""
KEEP_DAYS = 1
_REMEDY = "Nothing was changed. Try again later, which keeps what has arrived, or build from a local .osm.pbf file."

_BUSY = (429, 502, 503, 504)
_REPLIES = "*.json.gz"


def forget_replies() -> None:
    """After a finished build, so that the next one gets that day's map."""
    prune(_folder(), 0, 0, _REPLIES)


class Servers:
    """`on_progress` gets a few words on the state of the download, and may raise to end it."""

    def __init__(self, on_progress: Callable[[str], None]) -> None:
        self._on_progress = on_progress
        self._received = 0
        self._not_before: dict[str, float] = {}
        prune(_folder(), math.inf, KEEP_DAYS)

    def search(self, place: str, take: Callable[[Any], T]) -> T:
        """`take` gets Nominatim's results. If it fails on them, the reply is not kept."""
        url = os.environ.get("MICROHUB_NOMINATIM_URL") or "https://nominatim.openstreetmap.org"
        query = {"q": place, "format": "json", "polygon_geojson": "1", "dedupe": "0", "limit": "20"}
        return self._ask(f"{url.rstrip('/')}/search", {"method": "GET", "params": query}, take, SEARCH_PAUSE_SECONDS)

    def overpass(self, statements: str, take: Callable[[Any], T]) -> T:
        """`take` gets the elements."""

        def whole(reply: Any) -> T:
            if "remark" in reply:
                raise InputError(f"OpenStreetMap's server sent only a part: {reply['remark']!r}. {_REMEDY}")
            return take(reply["elements"])

        url = os.environ.get("MICROHUB_OVERPASS_URL") or "https://overpass-api.de/api"
        query = {"data": f"[out:json][timeout:{TIMEOUT_SECONDS}];{statements}"}
        return self._ask(f"{url.rstrip('/')}/interpreter", {"method": "POST", "data": query}, whole, 0)

    def _ask(self, url: str, request: dict[str, Any], take: Callable[[Any], T], pause: float) -> T:
        file, kept = _file(f"{url} {request}", ".json.gz"), b""
        with contextlib.suppress(OSError, EOFError, zlib.error):
            kept = gzip.decompress(file.read_bytes())
        body = kept or self._fetch(url, request, pause)
        try:
            taken = take(json.loads(body))
        except InputError:
            raise
        except (ValueError, LookupError, TypeError, AttributeError, shapely.errors.ShapelyError):
            raise InputError(f"The server's reply is cut short, or is not map data. {_REMEDY}") from None
        if not kept:
            with contextlib.suppress(OSError):
                write_whole(file, gzip.compress(body, compresslevel=1))
        return taken

    def _fetch(self, url: str, request: dict[str, Any], pause: float) -> bytes:
        for busy_pause in (*RETRY_SECONDS, RETRY_SECONDS[0]):  # the last one is for whoever tries again
            self._wait(url)
            response, body = self._send(url, request)
            status = response.status_code
            self._hold_off(url, max(busy_pause, _retry_after(response)) if status in _BUSY else pause)
            if response.ok:
                return body
            if status not in _BUSY:
                raise InputError(f"OpenStreetMap's server refused the request (HTTP {status}). {_REMEDY}")
        raise InputError(f"OpenStreetMap's server is too busy (HTTP {status}). {_REMEDY}")

    def _send(self, url: str, request: dict[str, Any]) -> tuple[requests.Response, bytes]:
        headers = {"User-Agent": USER_AGENT, "Accept-Language": "en"}
        try:
            with requests.request(url=url, **request, headers=headers, timeout=TIMEOUT_SECONDS, stream=True) as reply:
                return reply, self._body(reply) if reply.ok else b""
        except (requests.Timeout, urllib3.exceptions.TimeoutError):
            raise InputError(f"OpenStreetMap's server took too long to answer. {_REMEDY}") from None
        except requests.RequestException:
            raise InputError(f"OpenStreetMap's server cannot be reached. Are you offline? {_REMEDY}") from None
        except urllib3.exceptions.HTTPError:
            raise InputError(f"The download broke off midway. {_REMEDY}") from None

    def _body(self, response: requests.Response) -> bytes:
        """A socket's timeout alone would let a trickling reply go on for ever."""
        deadline, chunks = time.monotonic() + TIMEOUT_SECONDS, []
        while chunk := response.raw.read1(2**20, decode_content=True):
            if time.monotonic() > deadline:
                raise requests.Timeout
            chunks.append(chunk)
            self._received += len(chunk)
            self._on_progress(f"{self._received / 1e6:.1f} MB so far")
        return b"".join(chunks)

    def _hold_off(self, url: str, seconds: float) -> None:
        """On disk too, since the pause also binds a build that is started anew."""
        if seconds:
            self._not_before[url] = time.time() + seconds
            with contextlib.suppress(OSError):
                write_whole(_file(url, ".pause"), str(self._not_before[url]).encode())

    def _wait(self, url: str) -> None:
        until = self._not_before.get(url, 0.0)
        with contextlib.suppress(OSError, ValueError):
            until = max(until, float(_file(url, ".pause").read_bytes()))
        while (left := until - time.time()) > 0:
            if left > LONGEST_PAUSE_SECONDS:
                raise InputError(f"OpenStreetMap's server asks for a pause of {left / 60:,.0f} minutes. {_REMEDY}")
            self._on_progress(f"the server asks for a pause, {math.ceil(left)} s more")
            time.sleep(min(left, 0.5))


def _retry_after(response: requests.Response) -> float:
    """The header gives seconds or a date."""
    text = response.headers.get("Retry-After", "").strip()
    try:
        return int(text) if text.isdecimal() else parsedate_to_datetime(text).timestamp() - time.time()
    except ValueError:
        return 0


def _folder() -> Path:
    return home() / "downloads"


def _file(key: str, suffix: str) -> Path:
    return _folder() / (hashlib.sha256(key.encode()).hexdigest()[:32] + suffix)
