"""The flags that steer the search, the same for `solve` and `benchmark`."""

import argparse
from dataclasses import replace
from typing import get_args, get_type_hints

from core.solver.method import COMPONENTS, PRESETS, Method


def add_search_options(parser: argparse.ArgumentParser) -> "argparse._ArgumentGroup":
    group = parser.add_argument_group("search")
    add = group.add_argument
    add("--time-limit", type=float, metavar="S", help="seconds to search, not counting loading and compiling")
    add("--iterations", type=int, metavar="N", help="iterations to run; without a time limit the plan is repeatable")
    add("--workers", type=int, default=1, metavar="W", help="cores for one solve (default: 1)")
    add("--preset", choices=PRESETS, default="default", help="paper uses the paper's operators and parameters")
    constructions = get_args(get_type_hints(Method)["construction"])
    add("--construction", choices=constructions, help="how the first plan is built (default: the preset's)")
    add("--decomposition", action="store_true", help="start from a cluster-first, route-second plan")
    add("--without", action="append", default=[], metavar="COMPONENT", help=f"switch off: {', '.join(COMPONENTS)}")
    add("--with", dest="including", action="append", default=[], metavar="COMPONENT", help="switch a component on")
    return group


def chosen_method(args: argparse.Namespace) -> Method:
    preset = PRESETS[args.preset]
    method = preset.including(*args.including).without(*args.without)
    construction = args.construction or preset.construction
    return replace(method, construction=construction, decomposition=args.decomposition or preset.decomposition)
