"""How long cost against CO₂ takes on fleet-1500 with the command's defaults, and what it finds.

python -m benchmarks.front [--cores 2] [--iterations N]
"""

import argparse
import os

from benchmarks.runs import CASES, check_independently, load, print_table
from benchmarks.studies import timed
from core.files.archive import unzip
from core.solver.solve import warm_up
from core.studies.front.pareto import front_of
from core.studies.front.plans import plans_zip
from core.studies.front.wording import front_findings, front_table
from core.studies.sweeps.definitions import Study, study_points, usual_effort
from core.util.paths import home

FLEET = CASES / "fleet-1500" / "scenario.toml"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("--iterations", type=int, help="for each solve, for a quick trial")
    args = parser.parse_args()

    os.environ.setdefault("MICROHUB_COMPILED", str(home() / "compiled"))
    warm_up()
    problem = load(FLEET)
    points = study_points("front", problem)
    study = Study("front", problem.scenario, points, effort=usual_effort("front"), iterations=args.iterations)
    result, row = timed("Front", study, args.cores, [])
    front = front_of(result)
    for plan in unzip(plans_zip(front)).values():
        check_independently(FLEET, plan)
    print_table((f"fleet-1500, {args.cores} cores", "Measured"), [row])
    print_table(*front_table(front))
    print(*front_findings(front), sep="\n")


if __name__ == "__main__":
    main()
