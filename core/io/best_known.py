"""The lowest published cost of a benchmark instance. Only reports use it, never the search."""

import csv
import re
from pathlib import Path

from core.io.decoding import decode
from core.io.disk import read_bytes
from core.paths import app_root


def published() -> dict[str, dict[str, str]]:
    """The rows of data/best_known.csv, by file name."""
    with (app_root() / "data" / "best_known.csv").open(encoding="utf-8") as file:
        return {row["file"]: row for row in csv.DictReader(file)}


def best_known(instance: Path) -> float | None:
    """From a `.sol` file beside the instance, or else from the table of Prodhon and Nguyen instances."""
    solution = instance.with_suffix(".sol")
    if solution.is_file():
        text = decode(read_bytes(solution), solution.name)
        if match := re.search(r"^ *cost[\s:]+(\d+(\.\d+)?)\s*$", text, re.IGNORECASE | re.MULTILINE):
            return float(match[1])
    row = published().get(instance.name)
    return float(row["best_known"]) if row else None
