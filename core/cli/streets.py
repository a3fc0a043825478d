"""`microhub streets`: build the street file, describe it, or remove it."""

import argparse
from pathlib import Path

from core.cli.common import DONE, Subparsers, progress_bar, say


def register(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser("streets", help="build, show or remove the street networks")
    actions = parser.add_subparsers(title="actions", metavar="ACTION", required=True)
    build = actions.add_parser(
        "build",
        help="download streets and districts from OpenStreetMap, or read them from files",
        description="Build the street file in MICROHUB_HOME. With --osm, nothing is downloaded.",
    )
    build.add_argument("--place", metavar="NAME", help='a city, such as "Graz, Austria" (default: Munich)')
    build.add_argument("--osm", metavar="FILE", type=Path, help="streets as .osm, .osm.pbf or .graphml")
    build.add_argument("--districts", metavar="FILE", type=Path, help="districts as GeoJSON, in any coordinate system")
    build.add_argument("--depot", metavar="LAT,LON", help="a main depot that the streets must reach")
    build.set_defaults(run=_build)
    actions.add_parser("show", help="describe the streets in use").set_defaults(run=_show)
    actions.add_parser("remove", help="go back to straight lines and schematic districts").set_defaults(run=_remove)


def _build(args: argparse.Namespace) -> int:
    from core.city.streets.building.street_builder import build_streets, read_depot

    with progress_bar() as bar:
        task = bar.add_task("", total=1)

        def report(share: float, step: str) -> None:
            bar.update(task, completed=share, description=step)

        build_streets(args.place, args.osm, args.districts, read_depot(args.depot or ""), report)
    return _show(args)


def _show(args: argparse.Namespace) -> int:
    from core.city.streets.street_data import CREDIT, REBUILD, load_streets, street_file

    if (streets := load_streets()) is None:
        print(f"No streets are loaded. {REBUILD}")
        return DONE
    found = {"Found as": streets.found} if streets.found else {}
    facts = {"Place": streets.place} | found | streets.facts() | {"Main depot": "{}, {}".format(*streets.depot)}
    for label, value in facts.items():
        print(f"{label:<15}{value}")
    print(f"{'File':<15}{street_file()} ({len(streets.data) / 1e6:.1f} MB)")
    for note in streets.notes():
        print(note)
    print(f"Streets: {CREDIT}. {streets.districts.credit}.")
    return DONE


def _remove(args: argparse.Namespace) -> int:
    from core.city.streets.street_data import street_file

    street_file().unlink(missing_ok=True)
    say("No streets are loaded now: distances are straight lines and districts are schematic.")
    return DONE
