"""The `microhub` command. A subcommand is a module with `register`, which imports heavy libraries only to run."""

import argparse
import importlib.metadata
import io
import os
import sys
from collections.abc import Sequence

from core.cli import app, appraise, benchmark, calibrate, check, design, generate, points, solve, streets, study, today
from core.cli.common import BAD_INPUT, INTERRUPTED, say
from core.model.errors import InputError

COMMANDS = (app, appraise, solve, check, today, generate, points, streets, study, design, calibrate, benchmark)
INTERNAL_ERROR = 3


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="microhub",
        description="Plan a city's parcel delivery with micro-depots, trucks and cargo bikes.",
        epilog="Exit status: 0 done; 1 a plan with violations or unserved customers; 2 bad input.",
    )
    parser.add_argument("--version", action="version", version=f"microhub {_version()}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in COMMANDS:
        command.register(subparsers)
    return parser


def _version() -> str:
    try:
        return importlib.metadata.version("microhub")
    except importlib.metadata.PackageNotFoundError:
        return "(not installed)"


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # A Windows pipe cannot hold "CO₂".
    words = sys.argv[1:] if argv is None else argv
    args = build_parser().parse_args(words or ["--help"])
    try:
        status: int = args.run(args)
        sys.stdout.flush()
    except InputError as error:
        for problem in error.problems:
            say(f"Error: {problem}")
        return BAD_INPUT
    except KeyboardInterrupt:
        say("Interrupted.")
        return INTERRUPTED
    except BrokenPipeError:
        # The reader has left, as `head` does. Python would complain again when it flushes on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return INTERRUPTED
    except OSError as error:
        say(f"Error: {error}. Check the path, its permissions and the free space.")
        return BAD_INPUT
    except Exception as error:
        if os.environ.get("MICROHUB_DEBUG"):
            raise
        say(f"Error: microhub failed with {error!r}. Please report this; MICROHUB_DEBUG=1 shows where it happened.")
        return INTERNAL_ERROR
    return status


if __name__ == "__main__":
    sys.exit(main())
