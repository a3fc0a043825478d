"""`microhub calibrate`: fit the vehicles' times to the time stamps of driven tours."""

import argparse
from pathlib import Path

from core.cli.common import DONE, Subparsers, add_set_option, load_scenario, print_part, say


def register(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "calibrate",
        help="fit speeds and parking to the time stamps of driven tours",
        description="Fit each vehicle type's times to the customers' columns tour and served_at, over all days.",
    )
    parser.add_argument("scenario", type=Path, metavar="SCENARIO", help="a scenario file or zip")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder for the results")
    add_set_option(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from core.calibration import Calibration
    from core.io.scenario.scenario_file import input_paths
    from core.studies.calibration.findings import findings, headline, method, value_table, warnings
    from core.studies.calibration.fit import fit_times

    scenario = load_scenario(args.scenario, args.set)
    fit = fit_times(scenario)
    Calibration(fit, input_paths(args.scenario, scenario)).save(args.out)
    print_part("How well does it fit?", [headline(fit), *warnings(fit)])
    print_part("Which values?", findings(fit), value_table(fit))
    print_part("How was it fitted?", method(fit))
    say(f"The fitted scenario.toml, calibration.json and calibration.html are in {args.out}.")
    return DONE
