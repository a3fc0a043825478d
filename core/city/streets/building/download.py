"""Downloads a place, its districts and its streets through osmnx, in bounded time and never in part."""

import contextlib
import io
import json
import os
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import osmnx
import requests
import shapely
import urllib3

from core.city.districts.district_files import districts_from
from core.city.districts.outlines import Districts
from core.city.streets.building import traffic_rules as rules
from core.city.streets.building.ways import MapData
from core.city.streets.street_data import CREDIT
from core.model.errors import InputError

T = TypeVar("T")
TIMEOUT_SECONDS = 180
"""For a server to start its reply, and again for it to finish."""
RETRY_SECONDS = (5, 20)
"""Pauses before asking a busy server again."""
ADMIN_LEVELS = ["9", "10", "8"]
"""OpenStreetMap's boundaries that may be a place's districts, the likeliest first."""

_REMEDY = "Nothing was changed. Try again later, or build from a local .osm.pbf file."
_settings_lock = threading.Lock()


def _highways(*kinds: str) -> str:
    return f'["highway"~"^({"|".join(kinds)})$"]'


_THROUGH_ROADS = [_highways(*rules.MOTORWAYS, *rules.MAIN_ROADS)]
_ALL_STREETS = [
    _highways(*rules.MOTORWAYS, *rules.MAIN_ROADS, *rules.LOCAL_STREETS, *rules.PATHS, "pedestrian")
    + f'["service"!~"^({"|".join(rules.MINOR_SERVICES)})$"]',
    _highways(*rules.FOOTWAYS) + '["bicycle"]',
]


class _BusyError(Exception):
    """HTTP 429 or 504, on which osmnx itself would try again for ever."""


class Downloader:
    """`on_progress` gets the megabytes received so far, and may raise to end the download."""

    def __init__(self, on_progress: Callable[[float], None]) -> None:
        self._on_progress = on_progress
        self._received = 0
        self._data: MapData | None = None

    def outline(self, place: str) -> shapely.Geometry:
        try:
            return shapely.make_valid(self._fetch(lambda: osmnx.geocode_to_gdf(place)).geometry.iloc[0])
        except InputError:
            raise
        except (TypeError, ValueError):  # osmnx found no polygon, or nothing at all
            remedy = 'Check the spelling and add the country, as in "Graz, Austria".'
            raise InputError(f"OpenStreetMap knows no area called {place!r}. {remedy}") from None

    def districts(self, outline: shapely.Geometry) -> Districts | None:
        """The first level of boundaries that divides most of the place."""
        tags: dict[str, Any] = {"admin_level": ADMIN_LEVELS}
        try:
            found = self._fetch(lambda: osmnx.features_from_polygon(outline.convex_hull, tags))
        except InputError:
            raise
        except ValueError:  # osmnx found nothing
            return None
        rows = [(row, row.pop("geometry")) for row in found.to_dict("records")]
        inside = [(row, area) for row, area in rows if area.intersection(outline).area > area.area / 2]
        for level in ADMIN_LEVELS:
            features = [(row, area) for row, area in inside if row["admin_level"] == level]
            if len(features) > 1 and sum(area.area for _, area in features) > 0.7 * outline.area:
                return districts_from(features, f"Districts: {CREDIT}")
        return None

    def streets(self, area: shapely.Polygon, surroundings: shapely.Polygon) -> MapData:
        """Every street and cycle path of the area, and the through roads of its surroundings."""
        self._data = data = MapData()
        try:
            for polygon, filters in ((area, _ALL_STREETS), (surroundings, _THROUGH_ROADS)):
                self._collect(polygon, filters)
        finally:
            self._data = None
        return data

    def _collect(self, polygon: shapely.Polygon, filters: list[str]) -> None:
        """`_inspect` keeps the replies. Cache-only mode stops osmnx before it spends gigabytes on a graph of them."""
        with contextlib.suppress(InterruptedError):
            self._fetch(lambda: osmnx.graph_from_polygon(polygon, custom_filter=filters), cache_only_mode=True)

    def _fetch(self, request: Callable[[], T], **settings: Any) -> T:
        pauses = list(RETRY_SECONDS)
        while True:
            try:
                with _osmnx_settings(requests_kwargs={"hooks": {"response": self._inspect}}, **settings):
                    return request()
            except _BusyError as busy:
                if not pauses:
                    raise InputError(f"OpenStreetMap's server is too busy (HTTP {busy}). {_REMEDY}") from None
                self._on_progress(self._received / 1e6)
                time.sleep(pauses.pop(0))
            except (requests.Timeout, urllib3.exceptions.TimeoutError):
                raise InputError(f"OpenStreetMap's server took too long to answer. {_REMEDY}") from None
            except requests.RequestException:
                raise InputError(f"OpenStreetMap's server cannot be reached. Are you offline? {_REMEDY}") from None
            except urllib3.exceptions.HTTPError:
                raise InputError(f"The download broke off midway. {_REMEDY}") from None

    def _inspect(self, response: requests.Response, **_: Any) -> None:
        """Sees every reply before osmnx does, which would take a partial one for the whole."""
        if response.is_redirect:
            return
        if response.status_code in (429, 504):
            raise _BusyError(response.status_code)
        if not response.ok:
            raise InputError(f"OpenStreetMap's server refused the request (HTTP {response.status_code}). {_REMEDY}")
        body = self._body(response)
        try:
            reply = json.loads(body)
            if isinstance(reply, dict):
                if "remark" in reply:
                    raise InputError(f"OpenStreetMap's server sent only a part: {reply['remark']!r}. {_REMEDY}")
                (self._data or MapData()).add_elements(reply["elements"])
        except InputError:
            raise
        except (ValueError, LookupError, TypeError):
            raise InputError(f"The server's reply is cut short, or is not map data. {_REMEDY}") from None
        response.raw = io.BytesIO(body)

    def _body(self, response: requests.Response) -> bytes:
        """A socket's timeout alone would let a trickling reply go on for ever."""
        deadline, chunks = time.monotonic() + TIMEOUT_SECONDS, []
        with contextlib.closing(response.raw):
            while chunk := response.raw.read1(2**20, decode_content=True):
                if time.monotonic() > deadline:
                    raise requests.Timeout
                chunks.append(chunk)
                self._received += len(chunk)
                self._on_progress(self._received / 1e6)
        return b"".join(chunks)


@contextlib.contextmanager
def _osmnx_settings(**changes: Any) -> Iterator[None]:
    """osmnx's settings are global, so they are put back for whoever else uses it in this process."""
    changes |= {
        "use_cache": False,
        "doh_url_template": None,  # or it would ask a public DNS service when offline
        "overpass_rate_limit": False,  # its wait for a free slot has no bound
        "requests_timeout": TIMEOUT_SECONDS,
        "overpass_url": os.environ.get("MICROHUB_OVERPASS_URL") or osmnx.settings.overpass_url,
        "nominatim_url": os.environ.get("MICROHUB_NOMINATIM_URL") or osmnx.settings.nominatim_url,
    }
    with _settings_lock:
        before = {name: getattr(osmnx.settings, name) for name in changes}
        vars(osmnx.settings).update(changes)
        try:
            yield
        finally:
            vars(osmnx.settings).update(before)
