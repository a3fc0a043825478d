"""Looking addresses up: how many are found, how many land in another street, and how long a table takes.

MICROHUB_TEST_DATA=FOLDER python -m benchmarks.addresses [--rows 10000] [--seed 1] [--extract aachen]

The folder holds data/osm/aachen.osm.pbf. Mapped houses are typed as people would, with the habits drawn independently,
and read as a table. A twentieth of the house numbers are first taken off the map, and are typed as often as the others.
An address that is listed as in doubt counts as not found.
"""

import argparse
import os
import random
import re
import string
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from core.city.addresses.house_numbers import TAGS, HouseNumbers
from core.city.addresses.matches import EXACT, FOUND, MATCH
from core.city.geometry import metres_between
from core.city.streets.building.street_builder import build_streets
from core.city.streets.street_data import street_file, streets_to_bytes
from core.io.tables.sheets import csv_bytes
from core.io.tables.table import Table
from core.io.tables.table_file import read_table
from core.model.scenario import Scenario

NEAR_METRES = 60
HELD_OUT = 0.05
SLIPS = 0.2


class House(NamedTuple):
    street: str
    number: str
    postcode: str
    town: str
    lon: float
    lat: float


class Typed(NamedTuple):
    house: House
    street: str
    number: str
    postcode: str
    town: str
    habits: frozenset[str]


def listed(numbers: HouseNumbers) -> list[House]:
    """People know their postcode even where the map does not, so the nearest house lends its own."""
    columns = [[numbers.texts[i] for i in getattr(numbers, part)] for part in ("street", "number")]
    for stated in (numbers.postcode, numbers.town):
        known = np.flatnonzero(stated)
        nearest = known[KDTree(numbers.points[known]).query(numbers.points)[1]]
        columns.append([numbers.texts[i] for i in np.where(stated, stated, stated[nearest])])
    return [House(*parts) for parts in zip(*columns, *numbers.points.T.tolist(), strict=True)]


def without(numbers: HouseNumbers, held_out: set[tuple[str, str]]) -> HouseNumbers:
    tags = (
        [numbers.texts[i] for i in part] for part in (numbers.street, numbers.number, numbers.postcode, numbers.town)
    )
    rows = (
        (lon, lat, dict(zip(TAGS, (street, "", number, postcode, town, ""), strict=True)))
        for street, number, postcode, town, (lon, lat) in zip(*tags, numbers.points.tolist(), strict=True)
        if (street, number) not in held_out
    )
    return HouseNumbers.from_tags(rows, [numbers.texts[i] for i in (*numbers.street, *numbers.bare_streets)])


def slip(text: str, rng: random.Random) -> str:
    at, letter = rng.choice([at for at, char in enumerate(text) if char.isalpha()]), rng.choice(string.ascii_lowercase)
    head, own, tail = text[:at], text[at], text[at + 1 :]
    slips = [head + tail, head + letter + tail, head + letter + own + tail, head + tail[:1] + own + tail[1:]]
    return rng.choice([other for other in slips if other != text])


def typed(house: House, held_out: bool, rng: random.Random) -> Typed:
    street, number, postcode, town = house[:4]
    habits = {"A number that is not mapped" if held_out else "A mapped number"}

    def does(habit: str, share: float, applies: object = True) -> bool:
        if done := bool(applies) and rng.random() < share:
            habits.add(habit)
        return done

    if does("Str. or Strasse", 0.7, "traße" in street):
        street = street.replace("traße", rng.choice(["tr.", "tr.", "tr", "trasse"]))
    if does("Other spaces or hyphens", 0.2, re.search("[ -]|[a-z]str", street)):
        street = rng.choice([street.replace("-", " "), street.replace(" S", "s"), street.replace("str", " Str")])
    if does("ue for ü", 0.5, re.search("[äöüÄÖÜß]", street + town)):
        letters = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "Ä": "Ae", "Ö": "Oe", "Ü": "Ue", "ß": "ss"})
        street, town = street.translate(letters), town.translate(letters)
    if does("12a, 12 A", 1, re.fullmatch(r"\d+ ?[A-Za-z]", number)):
        number = number[:-1].strip() + rng.choice(["", " "]) + rng.choice([str.lower, str.upper])(number[-1])
    elif does("12-14, or one number of it", 1, ends := re.fullmatch(r"(\d+) ?[-,/] ?(\d+)", number)) and ends:
        number = rng.choice([ends[1], ends[2], *(joint.join(ends.groups()) for joint in ("-", "-", " - ", "/"))])
    elif does("12-14, or one number of it", 0.03, number.isdigit()):
        number = f"{number}-{int(number) + 2}"
    postcode = "" if does("No postcode", 0.4) else postcode
    town = "" if does("No town", 0.4) else town
    if does("A slip in the street", SLIPS):
        street = slip(street, rng)
    elif does("A slip in the town", SLIPS / 4, town):
        town = slip(town, rng)
    case = rng.choice([str.lower, str.upper]) if does("Upper or lower case", 0.4) else str
    return Typed(house, case(street), case(number), postcode, case(town), frozenset(habits))


def one_column(rows: Sequence[Typed], rng: random.Random) -> bytes:
    def line(row: Typed) -> str:
        door = row.street + ("" if row.street.endswith(".") and rng.random() < 0.3 else " ") + row.number
        parts = [part for part in (door, f"{row.postcode} {row.town}".strip()) if part]
        return rng.choice([", ", ", ", ",", " "]).join(parts[::-1] if rng.random() < 0.1 else parts)

    return csv_bytes(["id", "address"], [[at, line(row)] for at, row in enumerate(rows)])


def separate_columns(rows: Sequence[Typed]) -> bytes:
    return csv_bytes(["id", "Straße", "Nr.", "PLZ", "Ort"], [[at, *row[1:5]] for at, row in enumerate(rows)], True)


def outcomes(rows: Sequence[Typed], table: Table) -> Iterator[tuple[bool, ...]]:
    """For each row: near, further off, in doubt, in another street with a mark, and in one without."""
    placed = {int(customer.id): customer for customer in table.rows}
    for at, row in enumerate(rows):
        if (customer := placed.get(at)) is None:
            yield False, False, True, False, False
            continue
        extras, points = dict(customer.extras), np.array([[customer.lon, customer.lat], row.house[4:]])
        near = metres_between(points[:1], points[1:])[0] <= NEAR_METRES
        found, meant = (re.sub(r"\W", "", name.casefold()) for name in (extras[FOUND], row.house.street))
        astray, silent = not re.match(rf"{meant}\d", found), extras[MATCH] == EXACT
        yield near, not near, False, astray and not silent, astray and silent


def report(rows: Sequence[Typed], data: bytes, title: str) -> None:
    started, used = time.perf_counter(), time.process_time()
    table = read_table("customers", data, "orders.csv", Scenario(), uploaded=True)
    seconds, cpu = time.perf_counter() - started, time.process_time() - used
    groups = defaultdict(list)
    for row, outcome in zip(rows, outcomes(rows, table), strict=True):
        for habit in ("All", *row.habits):
            groups[habit].append(outcome)
    print(f"\n{title}: {len(rows):,} rows in {seconds:.2f} s ({cpu:.2f} s of CPU), opening the street file included\n")
    print(f"| Typed | Rows | Within {NEAR_METRES} m | Further | In doubt | Another street, marked | Silently |")
    print("| --- " * 7 + "|")
    for habit, found in sorted(groups.items(), key=lambda item: -len(item[1])):
        shares, counts = np.mean(found, axis=0)[:3], np.sum(found, axis=0)[3:]
        cells = [habit, f"{len(found):,}", *(f"{share:.1%}" for share in shares), *map(str, counts)]
        print(f"| {' | '.join(cells)} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--rows", type=int, default=10_000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--extract", default="aachen", help="the name of a file in data/osm")
    args = parser.parse_args()
    if not os.environ.get("MICROHUB_TEST_DATA"):
        parser.error("MICROHUB_TEST_DATA is not set")
    extract = Path(os.environ["MICROHUB_TEST_DATA"]).resolve() / "data" / "osm" / f"{args.extract}.osm.pbf"
    rng = random.Random(args.seed)
    with tempfile.TemporaryDirectory() as folder:
        os.environ["MICROHUB_HOME"] = folder
        streets = build_streets(args.extract, extract)
        assert streets.house_numbers
        houses = listed(streets.house_numbers)
        for title in ("One column", "Separate columns"):
            # Each table gets a map of its own, so that neither finds the other's work done.
            held_out = {address for address in sorted({house[:2] for house in houses}) if rng.random() < HELD_OUT}
            thinned = replace(streets, house_numbers=without(streets.house_numbers, held_out))
            street_file().write_bytes(streets_to_bytes(thinned))
            rows = [typed(house, house[:2] in held_out, rng) for house in rng.choices(houses, k=args.rows)]
            report(rows, one_column(rows, rng) if title == "One column" else separate_columns(rows), title)


if __name__ == "__main__":
    main()
