"""One worker against two at equal wall time.

python -m benchmarks.workers
"""

from statistics import fmean

from benchmarks.runs import MUNICH, arguments, print_table, public_data, solved
from core.solver.options import SolveOptions

SEEDS, SECONDS = range(1, 4), 5


def main() -> None:
    seconds, data = SECONDS * arguments(__doc__).parse_args().time, public_data() / "data"
    cases = {
        "munich-2000": MUNICH,
        "R1_10_1": data / "vrplib/R1_10_1.vrp",
        "coord200-10-1": data / "prodhon/coord200-10-1-2e.dat",
    }
    rows = []
    for name, path in cases.items():
        for workers in (1, 2):
            results = [solved(path, SolveOptions(seconds, seed=seed, workers=workers)).result for seed in SEEDS]
            costs, iterations = [r.cost for r in results], fmean(r.iterations for r in results)
            rows.append(
                [name, workers, f"{fmean(costs):,.0f}", f"{min(costs):,.0f} to {max(costs):,.0f}", f"{iterations:,.0f}"]
            )
    print_table(["Instance", "Workers", f"Mean cost in {seconds:g} s", "Three seeds", "Iterations"], rows)


if __name__ == "__main__":
    main()
