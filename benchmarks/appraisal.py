"""An appraisal with nothing saved beforehand: how long it takes, and how near its costs are to fresh, long solves.

python -m benchmarks.appraisal SCENARIO [--seeds 2] [--check 10] [--seconds 60] [--cores 2]

SCENARIO is a file, or the name of an example. The first seed's first `--check` draws and its break-evens are solved
afresh, for `--seconds` each.
"""

import argparse
import os
import resource
import tempfile
import time
from collections.abc import Iterator, Sequence
from statistics import fmean

from benchmarks.case_study import Row, print_section
from core.city.districts.outlines import schematic_districts
from core.io.examples import EXAMPLES
from core.io.scenario.scenario_file import read_scenario
from core.runs.repository import LOCAL
from core.solver.options import SolveOptions
from core.studies.appraisal.definition import DRAWS, AppraisalRequest
from core.studies.appraisal.inputs import Point, point_with
from core.studies.appraisal.option_set import OptionSet
from core.studies.appraisal.options import BIKES, TODAY, VANS, Solve
from core.studies.appraisal.result import AppraisalResult, Findings
from core.studies.appraisal.runner import run_appraisal
from core.studies.appraisal.wording import answer, break_even_text
from core.studies.appraisal.zone import Zone
from core.studies.scheduling.pools import open_pool
from core.studies.scheduling.scheduler import Scheduler
from core.studies.scheduling.work import Context, Work


def timed(request: AppraisalRequest, cores: int) -> tuple[AppraisalRequest, Findings]:
    start, answered = time.perf_counter(), list[float]()

    def note(result: AppraisalResult) -> None:
        if result.findings:
            answered.append(time.perf_counter() - start)

    with tempfile.TemporaryDirectory() as os.environ["MICROHUB_HOME"], open_pool(cores) as pool:
        result = run_appraisal(request, LOCAL, pool, on_update=note)
    findings = result.findings
    assert findings is not None
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    print(f"\nSeed {request.seed}: a first answer in {answered[0]:.0f} s, and all in {answered[-1]:.0f} s.")
    print(f"{result.solved} solves; at most {megabytes:,} MB.", *answer(findings, result.request.scenario))
    print_section("Options", ("Option", "A day", "10th to 90th percentile", "Cheaper than vans"), option_rows(findings))
    print_section(
        "Break-evens", ("Input", "Break-even"), ((s.input.label, break_even_text(s)) for s in findings.sensitivities)
    )
    return result.request, findings


def option_rows(findings: Findings) -> Iterator[Row]:
    for name, option in findings.options.items():
        spread = " to ".join(f"{cost:,.0f}" for cost in findings.spread(name) or ())
        share = findings.cheaper_share(name)
        yield name, f"{option.cost:,.0f}", spread, "" if share is None else f"{share:.0%}"


def afresh(
    request: AppraisalRequest, findings: Findings, wanted: Sequence[tuple[str, Point]], args: argparse.Namespace
) -> dict[tuple[str, Point], float]:
    """Each option's cost at each point, from a solve that knows nothing of the appraisal's plans."""
    context, scenario = Context(None), request.scenario_on()
    problem, today = context.problem(scenario), findings.options.get(TODAY)
    zone = Zone.of(problem, schematic_districts())
    options = OptionSet(context, scenario, problem, zone, findings.inputs, today.plan if today else None)
    options.pool.price((point for _, point in wanted), lambda: None)
    with open_pool(args.cores) as pool:
        solves = Scheduler(pool, None).run(
            wanted, lambda key: Work(Solve(options.rules(*key), SolveOptions(args.seconds)))
        )
        return {key: found.kpis.cost for key, found, _ in solves if found.kpis and not found.kpis.unserved}


def check(request: AppraisalRequest, findings: Findings, args: argparse.Namespace) -> None:
    names, draws = args.options or [name for name in findings.options if name != TODAY], findings.draws[: args.check]
    evens = {
        f"{found.input.label} at {found.input.text(found.break_even)}": point_with(
            findings.inputs, {findings.inputs.index(found.input): found.break_even}
        )
        for found in findings.sensitivities
        if found.break_even is not None
    }
    wanted: list[tuple[str, Point]] = [(name, draw) for name in names for draw in draws]
    fresh = afresh(request, findings, wanted + [(name, p) for p in evens.values() for name in (VANS, BIKES)], args)
    rows = []
    for name in names:
        pairs = zip(findings.options[name].draws, (fresh.get((name, draw)) for draw in draws), strict=False)
        if gaps := [ours / theirs - 1 for ours, theirs in pairs if ours and theirs]:
            rows.append((name, f"{fmean(gaps):+.1%}", f"{max(gaps):+.1%}", ", ".join(f"{gap:+.1%}" for gap in gaps)))
    print_section(f"Draws against fresh solves of {args.seconds:g} s", ("Option", "Mean", "Highest", "Each draw"), rows)
    gaps_there = ((text, f"{fresh[BIKES, point] / fresh[VANS, point] - 1:+.1%}") for text, point in evens.items())
    print_section("Break-evens, solved afresh", ("Input", "Bikes against vans"), gaps_there)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("scenario")
    parser.add_argument("--draws", type=int, default=DRAWS)
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--check", type=int, default=10)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--options", nargs="+", help="those to check (default: all)")
    parser.add_argument("--cores", type=int, default=2)
    args = parser.parse_args()
    examples = {example.name: example for example in EXAMPLES}
    scenario = examples[args.scenario].scenario if args.scenario in examples else read_scenario(args.scenario)[0]
    seeds = range(args.first_seed, args.first_seed + args.seeds)
    first, *_ = [timed(AppraisalRequest(scenario, args.draws, seed), args.cores) for seed in seeds]
    if args.check:
        check(*first, args)


if __name__ == "__main__":
    main()
