"""What the subcommands share."""

import argparse
import sys
import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from core.model.errors import InputError

if TYPE_CHECKING:
    from rich.progress import Progress

    from core.model.scenario import Scenario

Subparsers: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"
DONE, FLAWED_PLAN, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130


def say(text: str) -> None:
    """Messages go to standard error, so that standard output holds only results."""
    print(text, file=sys.stderr)


def add_set_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="change a key of the scenario, such as bike.max_trips=3; may be repeated",
    )


def add_study_options(parser: argparse.ArgumentParser, noun: str) -> None:
    """What `design` and `appraise` share."""
    parser.add_argument("scenario", type=Path, metavar="SCENARIO", help="a scenario file or zip")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder for the results")
    parser.add_argument("--time-limit", type=float, metavar="S", help=f"seconds for the whole {noun}")
    parser.add_argument("--seed", type=int, default=1, metavar="K", help="the searches' seed (default: 1)")
    parser.add_argument("--workers", type=int, metavar="W", help="local cores to use (default: all)")
    parser.add_argument("--scheduler", metavar="URL", help="solve on the Dask cluster with this scheduler instead")
    parser.add_argument("--german", action="store_true", help="CSVs with semicolons and decimal commas")
    add_set_option(parser)


def check_workers(args: argparse.Namespace) -> None:
    if args.workers is not None and args.workers < 1:
        raise InputError(f"workers: {args.workers} does not fit; give a whole number from 1.")


def say_notes(notes: Iterable[str]) -> None:
    for note in notes:
        say(f"Note: {note}")


def print_part(heading: str, paragraphs: Iterable[str], *tables: tuple[list[str], list[list[str]]]) -> None:
    """A part of a result. Each table is a header and rows, and one without rows is left out."""
    wrapped = (textwrap.fill(text, 118, initial_indent="  ", subsequent_indent="  ") for text in paragraphs)
    print(heading, *wrapped, sep="\n")
    for header, rows in (table for table in tables if table[1]):
        widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
        print("", *("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in (header, *rows)), sep="\n")
    print()


def load_scenario(path: str | Path, assignments: Iterable[str] = ()) -> "Scenario":
    from core.io.scenario.scenario_file import parse_overrides, read_scenario

    scenario, notes = read_scenario(path, parse_overrides(assignments))
    say_notes(notes)
    return scenario


def progress_bar() -> "Progress":
    """A bar on standard error that vanishes when done, and never shows in a log file."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    columns = BarColumn(), TaskProgressColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    return Progress(
        *columns,
        console=console,
        transient=True,
        refresh_per_second=4,
        disable=not console.is_terminal,
        redirect_stdout=sys.stdout.isatty(),  # Otherwise results that go to a file would end up on the terminal.
    )
