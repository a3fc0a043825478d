"""How often `solve` misses the optimum of a tiny fleet, which an independent brute force finds.

python -m benchmarks.tiny [--fleets 600] [--iterations 3000] [--annealing]

The fleets are seeded. They have 3 to 7 orders, three sites, up to three depots and up to five vehicle types.
"""

import argparse
import time
from statistics import median

from benchmarks.runs import print_table
from core.solver import solve as solver
from core.solver.options import SolveOptions
from tests.milp.brute_force import is_optimum, optimum
from tests.model.fleets import tiny_fleet


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--fleets", type=int, default=600)
    parser.add_argument("--iterations", type=int, default=3000)
    parser.add_argument("--annealing", action="store_true", help="the annealing alone, without enumeration")
    args = parser.parse_args()
    if args.annealing:
        solver.ENUMERATE_FROM = args.iterations + 1
    solver.warm_up()
    missed, seconds = [], []
    for seed in range(args.fleets):
        problem, began = tiny_fleet(seed), time.process_time()
        result = solver.solve(problem, SolveOptions(iterations=args.iterations))
        seconds.append(time.process_time() - began)
        if not is_optimum(result, optimum(problem)):
            missed.append(seed)
    times = (f"{figure(seconds):.2f} s" for figure in (median, max))
    print_table(["Fleets", "Missed", "Median solve (CPU)", "Longest"], [[str(args.fleets), str(len(missed)), *times]])
    if missed:
        print("Seeds missed:", *missed)


if __name__ == "__main__":
    main()
