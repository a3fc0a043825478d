"""How long a new process takes until the search runs: with nothing compiled, and afterwards.

python -m benchmarks.start_up
"""

import os
import subprocess
import sys
import tempfile
import time

from benchmarks.runs import MUNICH, print_table

FIRST_ITERATION = """
import os, sys
from pathlib import Path
from core.city.build import build_problem
from core.io.scenario.scenario_file import read_scenario
from core.solver import budget, solve

budget.BudgetTracker.next_batch = lambda *_: os._exit(0)
solve.solve(build_problem(read_scenario(Path(sys.argv[1]))[0]))
sys.exit("the search never ran")
"""


def seconds_until_search(home: str) -> float:
    environment = os.environ | {"MICROHUB_HOME": home, "MICROHUB_COMPILED": home}
    start = time.perf_counter()
    subprocess.run([sys.executable, "-c", FIRST_ITERATION, MUNICH], env=environment, check=True)
    return time.perf_counter() - start


def main() -> None:
    with tempfile.TemporaryDirectory() as home:
        first, later = seconds_until_search(home), max(seconds_until_search(home) for _ in range(3))
    rows = [["First start, with compiling", f"{first:.1f} s"], ["Later starts, slowest of three", f"{later:.1f} s"]]
    print_table(["From starting Python to the first iteration on munich-2000", "Measured"], rows)


if __name__ == "__main__":
    main()
