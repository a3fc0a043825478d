"""How well `calibrate` predicts real tours, and whether it finds the known times of generated ones.

python -m benchmarks.calibration [--samples 200] [--tours 20] [--only real|generated]
"""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

import numpy as np

import microhub
from benchmarks.runs import print_table, public_data
from core.studies.calibration.fit import fit_times
from tests.studies.calibration.tours import JILIN, TRUTH, generated_tours


def recovery(samples: int, tours: int) -> Iterator[list[str]]:
    fits = [fit_times(generated_tours(seed, tours), None).types[0] for seed in range(samples)]
    for key, truth in TRUTH.items():
        off = np.array([fit.values[key] / truth - 1 for fit in fits])
        covered = fmean(fit.intervals[key][0] <= truth <= fit.intervals[key][1] for fit in fits)
        spread = f"{np.quantile(abs(off), 0.9):.1%}", f"{abs(off).max():.1%}"
        yield [key, f"{truth:g}", f"{off.mean():+.1%}", *spread, f"{covered:.0%}"]


def real_tours() -> Iterator[list[str]]:
    with tempfile.TemporaryDirectory() as folder:
        jilin = Path(folder, "jilin.toml")
        jilin.write_text(JILIN.format(file=(public_data() / "data/lade/jilin_two_days.csv").resolve()), "utf-8")
        for path in (public_data() / "cases/driven-tours/scenario.toml", jilin):
            start = time.perf_counter()
            command = [sys.executable, "-m", "core.cli.main", "calibrate", str(path), "--out", f"{folder}/out"]
            subprocess.run(command, check=True, capture_output=True)
            seconds, fit = time.perf_counter() - start, fit_times(microhub.load(path))
            shares = fit.error("stated"), fit.error(), fit.error("flat"), fit.pause_share, fit.error_with_pauses
            yield [fit.scenario.name, str(len(fit.tours)), *(f"{share:.1%}" for share in shares), f"{seconds:.1f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--samples", type=int, default=200, help="how many sets of tours to generate")
    parser.add_argument("--tours", type=int, default=20, help="in each set")
    parser.add_argument("--only", choices=("real", "generated"))
    args = parser.parse_args()

    if args.only != "real":
        header = "Value", "Truth", "Mean deviation", "Nine in ten within", "Worst", "Intervals that cover it"
        print_table(header, recovery(args.samples, args.tours))
    if args.only != "generated":
        errors = "Before", "Held out", "A flat time an order", "Pauses", "Held out, with pauses"
        print_table(("Tours", "Count", *errors, "Seconds for the command"), real_tours())


if __name__ == "__main__":
    main()
