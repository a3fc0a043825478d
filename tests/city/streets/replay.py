"""A loopback server that stands in for Nominatim and Overpass."""

import contextlib
import json
import re
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs

import shapely

from tests.city.town import HALVES, gridton


def place_reply(outline, name="Gridton, Lowland, Germany", kind=("boundary", "administrative"), importance=1):
    west, south, east, north = outline.bounds
    place = {"importance": importance, "lat": south, "lon": west, "boundingbox": [south, north, west, east]}
    return [
        place | {"display_name": name, "class": kind[0], "type": kind[1], "geojson": shapely.geometry.mapping(outline)}
    ]


def boundary_elements(outlines, level="9", first=1, **more_tags):
    """Each district is a relation round one way, as in OpenStreetMap."""
    elements = []
    for number, (name, outline) in enumerate(outlines.items(), first):
        corners = dict(enumerate(outline.exterior.coords[:-1], 1000 * number))
        elements += [{"type": "node", "id": node, "lon": lon, "lat": lat} for node, (lon, lat) in corners.items()]
        elements.append({"type": "way", "id": number, "nodes": [*corners, 1000 * number]})
        tags = {"type": "boundary", "boundary": "administrative", "admin_level": level, "name": name} | more_tags
        members = [{"type": "way", "ref": number, "role": "outer"}]
        elements.append({"type": "relation", "id": number, "members": members, "tags": tags})
    return elements


class Replay(ThreadingHTTPServer):
    """Each request for streets takes the next of `faults`, if there is one."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.place = place_reply(shapely.union_all(list(HALVES.values())))
        self.boundaries = boundary_elements(HALVES)
        self.streets = gridton().elements
        self.houses = []
        self.faults, self.queries, self.agents = [], [], set()

    @property
    def environment(self):
        url = f"http://127.0.0.1:{self.server_port}"
        return {"MICROHUB_OVERPASS_URL": url, "MICROHUB_NOMINATIM_URL": url, "NO_PROXY": "127.0.0.1"}

    def matching(self, query):
        """Only the kinds of highway that were asked for, so that a kind missing from the query shows."""
        kinds = "|".join(re.findall(r'"highway"~"(.*?)"', query))
        return [e for e in self.streets if e["type"] != "way" or re.search(kinds, e["tags"]["highway"])]


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.queries.append(self.path)
        self.send(json.dumps(self.server.place).encode())

    def do_POST(self):
        query = parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode())["data"][0]
        self.server.queries.append(query)
        if levels := re.search(r'"admin_level"~"(.*?)"', query):
            asked = [
                e for e in self.server.boundaries if "tags" not in e or re.search(levels[1], e["tags"]["admin_level"])
            ]
            return self.send(json.dumps({"elements": asked}).encode())
        if "addr:housenumber" in query:
            return self.send(json.dumps({"elements": self.server.houses}).encode())
        reply = {"elements": self.server.matching(query)}
        body = json.dumps(reply).encode()
        match self.server.faults.pop(0) if self.server.faults else None:
            case None:
                self.send(body)
            case int(status):
                self.send(b"<html>No</html>", status)
            case (status, retry_after):
                self.send(b"<html>No</html>", status, retry_after=retry_after)
            case "remark":
                self.send(json.dumps(reply | {"remark": "runtime error: Query timed out"}).encode())
            case "half a document":
                self.send(body[:100])
            case "broken connection":
                self.send(body[:100], length=len(body))
            case "silence":
                time.sleep(2)
            case "trickle":
                self.send(b"", length=len(body))
                with contextlib.suppress(OSError):
                    for byte in body:
                        self.wfile.write(bytes([byte]))
                        time.sleep(0.05)

    def send(self, body, status=200, length=None, retry_after=None):
        self.server.agents.add(self.headers["User-Agent"])
        self.send_response(status)
        if retry_after:
            self.send_header("Retry-After", retry_after)
        self.send_header("Content-Length", str(length or len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@contextlib.contextmanager
def replaying():
    with Replay() as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
