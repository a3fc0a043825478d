"""What each component is worth: the default method with one thing changed, at equal time.

python -m benchmarks.ablation [--jobs 2] [--seeds 8] [--only NAME ...]
"""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from benchmarks.runs import CASES, arguments, change_with_error, in_processes, load, print_table, public_data
from core.search.operators import TABLE
from core.solver.method import COMPONENTS, PRESETS, Method
from core.solver.options import SolveOptions
from core.solver.solve import solve

DEFAULT = PRESETS["default"]
MIXED_FLEETS = "Mixed fleets"
FOR_MIXED_FLEETS = {"refit", *(operator.name for operator in TABLE if operator.mixed_fleet)}
FOR_TWO_VEHICLES = {"set_cover", "mix", "facility", "kmeans", "paper"}
NO_PART = {"merge_orders"}
"""No two orders of these problems share an address."""
ONLY_IN_PAPER = {"relocate_intra", "relocate_inter", "exchange"}
"""Only local search makes these moves, and the default preset has none."""
DEFAULT_SEEDS_FACTOR = 3
"""Every row is compared with the default, so its error would otherwise shift them all alike."""


class Group(NamedTuple):
    seconds: float
    paths: list[Path]


def groups() -> dict[str, Group]:
    data = public_data() / "data"
    two_echelon = (
        "prodhon/coord100-10-1-2e.dat",
        "prodhon/coord100-10-3b-2e.dat",
        "nguyen/100-10MN.txt",
        "nguyen/100-10N.txt",
    )
    return {
        "Location routing": Group(0.5, [data / name for name in two_echelon]),
        "Cities": Group(2.0, [CASES / "hard" / name / "scenario.toml" for name in ("reload5", "parcel-inner")]),
        MIXED_FLEETS: Group(0.5, [data / "rich/hfvrp" / f"{name}.vrp" for name in ("X110-HD", "X115-HVRP")]),
    }


def methods() -> dict[str, tuple[str, Method]]:
    """By the name of what is changed: the row's title, and the method."""
    changed = {
        name: (f"without `{name}`", DEFAULT.without(name))
        if DEFAULT.uses(name)
        else (f"with `{name}`", DEFAULT.including(name))
        for name in COMPONENTS
        if name not in NO_PART | ONLY_IN_PAPER
    }
    for name in ("mix", "facility", "kmeans"):
        changed[name] = f"`{name}` construction", replace(DEFAULT, construction=name)
    return changed | {"paper": ("`paper` preset", PRESETS["paper"])}


def applies(name: str, group: str) -> bool:
    return name not in (FOR_TWO_VEHICLES if group == MIXED_FLEETS else FOR_MIXED_FLEETS)


def cost(path: Path, options: SolveOptions) -> float | None:
    """None if customers stay unserved, as they may in so short a run with a weak method."""
    result = solve(load(path), options)
    if result.evaluation.violations:
        raise RuntimeError(f"{path}: {result.evaluation.violations[:3]}")
    return None if result.plan.unserved else result.cost


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--seeds", type=int, default=8, choices=range(2, 101), metavar="2..100")
    parser.add_argument("--only", nargs="+", choices=methods(), default=list(methods()), metavar="NAME")
    args, problems = parser.parse_args(), groups()
    chosen = {"": ("", DEFAULT)} | {name: methods()[name] for name in args.only}
    # Seed by seed, so that a slow spell of the machine hits all methods alike.
    runs = [
        (name, path, SolveOptions(seconds * args.time, seed=seed + extra * args.seeds, method=method))
        for seed in range(1, args.seeds + 1)
        for name, (_, method) in chosen.items()
        for extra in range(1 if name else DEFAULT_SEEDS_FACTOR)
        for group, (seconds, paths) in problems.items()
        for path in paths
        if applies(name, group)
    ]
    found = in_processes([partial(cost, *run[1:]) for run in runs], args.jobs, fresh=False)
    costs: dict[tuple[str, Path], list[float | None]] = {}
    for (name, path, _), value in zip(runs, found, strict=True):
        costs.setdefault((name, path), []).append(value)

    def cell(name: str, paths: list[Path]) -> str:
        if (name, paths[0]) not in costs:
            return ""
        before, after = ([[c for c in costs[key, path] if c is not None] for path in paths] for key in ("", name))
        change = change_with_error(before, after) if min(map(len, before + after)) > 1 else "too few plans"
        failed = sum(costs[name, path].count(None) for path in paths)
        return change + f"; {failed} left customers unserved" * bool(failed)

    rows = [[chosen[name][0], *(cell(name, group.paths) for group in problems.values())] for name in args.only]
    print_table(["Change in cost ± standard error", *problems], rows)
    own = [value for (name, _), values in costs.items() if not name for value in values]
    print(f"The default served everyone in {len(own) - own.count(None)} of {len(own)} runs.")


if __name__ == "__main__":
    main()
