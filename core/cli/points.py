"""`microhub points`: list the points that a scenario's own matrices must cover."""

import argparse
from pathlib import Path

from core.cli.common import DONE, Subparsers, add_set_option, load_scenario


def register(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "points",
        help="list the points for your own matrices",
        description="Write a scenario's points with their ids, and the requests for OSRM and Valhalla in that order.",
    )
    parser.add_argument("scenario", type=Path, metavar="SCENARIO", help="a scenario file or zip")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder for the files")
    add_set_option(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from core.files.user_files import write_files
    from core.io.matrices.points import point_files
    from core.io.scenario.scenario_file import input_paths

    # The matrices that it names may be outdated, or not yet computed.
    scenario = load_scenario(args.scenario, [*args.set, "distances.file=none"])
    files = point_files(scenario)
    write_files(args.out, files, input_paths(args.scenario, scenario))
    print(f"Wrote {', '.join(files)} to {args.out}, with {len(files['points.csv'].splitlines()) - 1:,} points.")
    return DONE
