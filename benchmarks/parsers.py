"""Fuzzes the parsers for crashes and for time, and times the reading of a large table.

python -m benchmarks.parsers [--rounds N]
"""

import argparse
import base64
import contextlib
import random
import time
import zlib
from collections.abc import Callable, Iterator

from core.city.addresses.geocoder import Geocoder
from core.city.addresses.house_numbers import HouseNumbers
from core.hosting import links
from core.io.scenario.scenario_file import read_upload
from core.io.tables.table_file import read_table
from core.model.errors import InputError
from core.model.scenario import Scenario

PIECES = (
    *"019 .,:;-/+#'\"()[]{}=x°²٣\\$€", "12", "9:00", "2025-05-05", " bis ", "am", " EDT", "May ", "kg", "POINT (",
    "Apt ", "Mill Road", "a.", "e", "ü", " to ", "coordinates",
)  # fmt: skip
HEADERS = "id;lat;lon;demand;Maße;earliest;latest;window;Dauer;day;access;Abholmenge;status;tour;served_at;cost;geom"
_ROW = "A;48.1;11.5;3;4x3x2;9:00;12:00;9-12;5;2025-05-05;bike;0;open;T;10:00;7;POINT (11.5 48.1)"
_SCENARIO = Scenario().with_changes({"timezone": "Europe/Berlin", "format": 3})
_HOUSES = [(11.5 + n / 1e4, 48.0, {"addr:street": "Mill Road", "addr:housenumber": str(n)}) for n in range(1, 20)]
_GEOCODER = Geocoder(HouseNumbers.from_tags(_HOUSES))


def texts(seed: int, count: int, longest: int) -> Iterator[str]:
    """A motif repeated between two others, which is what makes a pattern backtrack."""
    draw = random.Random(seed)
    for _ in range(count):
        before, motif, after = ("".join(draw.choices(PIECES, k=draw.randint(least, 3))) for least in (0, 1, 0))
        yield before + motif * max(1, draw.choice((1, 20, 200, 2000, longest)) // len(motif)) + after


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def _cells(text: str) -> None:
    """The text stands in each column in turn."""
    cells = _ROW.split(";")
    rows = (";".join([*cells[:at], _quoted(text), *cells[at + 1 :]]) for at in range(len(cells)))
    data = "\n".join([HEADERS, *rows]).encode()
    read_table("customers", data, "t.csv", _SCENARIO)
    read_table("sites", data, "t.csv", _SCENARIO)


def _header(text: str) -> None:
    read_table("customers", f"lat;lon;{_quoted(text)}\n48.1;11.5;{_quoted(text)}".encode(), "t.csv", _SCENARIO)


def _link(text: str) -> None:
    with contextlib.suppress(InputError):
        links.decode(text)
    links.decode("1." + base64.urlsafe_b64encode(zlib.compress(text.encode())).decode().rstrip("="))


PARSERS: dict[str, Callable[[str], object]] = {
    "cells": _cells,
    "headers": _header,
    "addresses": _GEOCODER.find,
    "scenarios": lambda text: read_upload({"s.toml": f"format = 3\n{text} = 1".encode()}),
    "links": _link,
}


def slowest(parser: str, seed: int, count: int, longest: int) -> tuple[float, str]:
    """The most seconds that a text took, and that text. Only an `InputError` of a few lines is an answer."""
    taken = []
    for text in texts(seed, count, longest):
        start = time.process_time()
        try:
            PARSERS[parser](text)
        except InputError as error:
            if len(str(error)) > 3000:
                raise AssertionError(f"{parser}: a message of {len(str(error)):,} characters") from error
        taken.append((time.process_time() - start, text))
    return max(taken)


def large_table(rows: int = 50_000) -> float:
    draw = random.Random(1)
    lines = (
        f"C{n},{48.1 + draw.random() / 10:.6f},{11.5 + draw.random() / 10:.6f},{draw.randint(1, 9)},"
        f"{draw.random() * 20:.2f},{9 + n % 4}:00,{12 + n % 4}:00,4,Name {n},paid"
        for n in range(rows)
    )
    data = "\n".join(["id,lat,lon,demand,weight_kg,earliest,latest,service_minutes,name,status", *lines]).encode()
    start = time.process_time()
    read_table("customers", data, "t.csv", Scenario()).checked()
    return time.process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=300, help="texts for each parser")
    rounds = parser.parse_args().rounds
    print(f"50,000 rows: {large_table():.2f} s")
    for name in PARSERS:
        slowest(name, 0, 3, 1)  # Loads the libraries.
        seconds, text = slowest(name, 1, rounds, 30_000)
        print(f"{name}: at most {seconds:.3f} s, for {len(text):,} characters like {text[:30]!r}")


if __name__ == "__main__":
    main()
