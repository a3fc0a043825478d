"""The forecast against the time that a solve takes at the quick effort: without a record of solves, then with one.

python -m benchmarks.forecast [SCENARIO ...]

By default it takes cases/hard and cases/chicago-station from the folder that MICROHUB_TEST_DATA names.
"""

import argparse
import os
import tempfile
from pathlib import Path

from core.city.build import build_problem
from core.io.scenario.scenario_file import read_scenario
from core.solver.effort import effort_iterations, expected_seconds, record_solve
from core.solver.method import Method
from core.solver.options import SolveOptions
from core.solver.solve import solve


def default_cases() -> list[Path]:
    if not (folder := os.environ.get("MICROHUB_TEST_DATA")):
        return []
    patterns = "cases/hard/*/scenario.toml", "cases/chicago-station/scenario.toml"
    return [path for pattern in patterns for path in sorted(Path(folder).glob(pattern))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("scenarios", nargs="*", type=Path, metavar="SCENARIO")
    if not (paths := parser.parse_args().scenarios or default_cases()):
        print("Skipped: name some scenarios, or set MICROHUB_TEST_DATA to a folder that has the cases.")
        return
    with tempfile.TemporaryDirectory() as folder:
        os.environ["MICROHUB_HOME"] = folder
        problems = [build_problem(read_scenario(path)[0]) for path in paths]
        print("| Case | Record | Forecast | Actual | Actual / forecast |\n|---|---|---|---|---|")
        for seed, record in ((1, "none"), (2, "one solve of each")):
            efforts = (effort_iterations("quick", len(problem.customers), Method()) for problem in problems)
            options = [SolveOptions(iterations=iterations, seed=seed) for iterations in efforts]
            # All of a round's forecasts come before its solves, which add to the record.
            forecasts = [expected_seconds(p.scenario, chosen) for p, chosen in zip(problems, options, strict=True)]
            for path, problem, chosen, forecast in zip(paths, problems, options, forecasts, strict=True):
                result = solve(problem, chosen)
                record_solve(problem.scenario, chosen, result)
                name = path.parent.name if path.name == "scenario.toml" else path.name
                figures = f"{forecast:.1f} s | {result.seconds:.1f} s | {result.seconds / forecast:.2f}"
                print(f"| {name} | {record} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
