"""What each component is worth: the default method with one thing changed, at equal time.

python -m benchmarks.ablation [--jobs 2] [--seeds 1]
"""

from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import fmean

from benchmarks.runs import MUNICH, arguments, in_processes, print_table, public_data, solved
from core.io.best_known import best_known
from core.solver.method import COMPONENTS, PRESETS, Method
from core.solver.options import SolveOptions

SECONDS, CITY_SECONDS = 1.0, 2.0


def methods() -> dict[str, Method]:
    default = PRESETS["default"]
    changed = {f"without `{c}`": default.without(c) for c in COMPONENTS if default.uses(c)}
    changed |= {f"with `{c}`": default.including(c) for c in COMPONENTS if not default.uses(c)}
    changed |= {f"`{name}` construction": replace(default, construction=name) for name in ("facility", "kmeans")}
    return {"default": default, **changed, "`paper` preset": PRESETS["paper"]}


def cost(path: Path, options: SolveOptions, mode: str | None = None) -> float:
    return solved(path, options, {"direct.mode": mode} if mode else {}).result.cost


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--seeds", type=int, default=1)
    args = parser.parse_args()
    data = public_data() / "data"
    # Every other instance with 100 customers and 10 sites: large enough to differ, small enough to repeat.
    small = sorted([*data.glob("prodhon/coord100-10-*"), *data.glob("nguyen/100-10*")])[::2]
    cases = [(path, SECONDS, None) for path in small] + [(MUNICH, CITY_SECONDS, mode) for mode in ("off", "any_truck")]
    seeds = range(1, args.seeds + 1)
    tasks = [
        partial(cost, path, SolveOptions(seconds * args.time, seed=seed, method=method), mode)
        for method in methods().values()
        for path, seconds, mode in cases
        for seed in seeds
    ]
    costs, rows = iter(in_processes(tasks, args.jobs, fresh=False)), []
    for name in methods():
        *own, off, trucks = (fmean(next(costs) for _ in seeds) for _ in cases)
        gap = fmean(max(0.0, mean / (best_known(path) or mean) - 1) for path, mean in zip(small, own, strict=True))
        rows.append([name, f"{gap:.2%}", f"€{off:,.0f}", f"€{trucks:,.0f}"])
    print_table(["Method", f"Mean gap on {len(small)} instances", "munich-2000", "The same, `any_truck`"], rows)


if __name__ == "__main__":
    main()
