"""`microhub solve`: plan one scenario and write the plan's files."""

import argparse
import contextlib
import signal
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from core.cli.common import Subparsers, add_set_option, progress_bar, say, say_notes
from core.cli.search_options import add_search_options, chosen_method
from core.cli.solutions import add_input, add_output_options, check_files, load_problem, print_solution, save_solution
from core.model.errors import InputError
from core.solver.effort import DEFAULT_EFFORT, EFFORTS, effort_iterations, record_solve
from core.solver.options import SolveOptions

if TYPE_CHECKING:
    from core.model.plan import Plan
    from core.model.problem import Problem
    from core.solver.result import Progress, Result


def register(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "solve",
        help="plan a scenario or a benchmark instance",
        description="Plan a scenario. Ctrl-C ends the search and keeps the best plan so far.",
    )
    add_input(parser)
    parser.add_argument("--network", type=Path, metavar="FILE", help="open only the sites of this network.json")
    add_set_option(parser)
    add_output_options(parser, required=True)
    group = add_search_options(parser)
    group.add_argument("--effort", choices=EFFORTS, help=f"a named number of iterations (default: {DEFAULT_EFFORT})")
    group.add_argument("--seed", type=int, default=1, metavar="K", help="the search's seed (default: 1)")
    group.add_argument("--warm-start", type=Path, metavar="PLAN", help="start from this plan.json or stops.csv")
    group.add_argument("--exact", action="store_true", help="prove a plan optimal; for very small scenarios")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from core.io.plan.plan_file import read_plan_file
    from core.solution import Solution
    from core.studies.design.networks import idle_cost, without_idle_leases

    problem, inputs = load_problem(args)
    options, start = _options(args, len(problem.customers)), None
    if args.warm_start:
        start, notes = read_plan_file(args.warm_start, problem)
        say_notes(notes)
        inputs.append(args.warm_start)
    allowed = problem
    if args.network:
        allowed = _within_network(problem, args.network)
        inputs.append(args.network)
    check_files(args, inputs)

    result, remark = _prove(allowed, options) if args.exact else _search(allowed, options, start)
    plan = without_idle_leases(problem, result.plan) if args.network else result.plan
    solution = Solution(problem, plan, inputs)
    save_solution(solution, args)
    status = print_solution(solution)
    if args.network:
        more = idle_cost((site for site in allowed.sites if site.status != "closed"), plan.open_sites)
        print(
            f"Idle leases and standing costs add {more:,.2f}, so the network costs {solution.cost + more:,.2f} today."
        )
    print(f"{remark} The files are in {args.out}.", flush=True)
    if not args.exact and not solution.violations and solution.evaluation.tours:
        _print_bound(allowed, result)
    return status


def _within_network(problem: "Problem", path: Path) -> "Problem":
    from core.city.build import build_problem
    from core.io.network_file import read_network
    from core.studies.design.networks import check_network, network_changes

    check_network(problem, sites := read_network(path), path.name)
    return build_problem(problem.scenario.with_changes(network_changes(problem, sites)))


def _options(args: argparse.Namespace, customers: int) -> SolveOptions:
    if args.effort and args.iterations is not None:
        raise InputError("--effort names a number of iterations. Give it or --iterations, not both.")
    if args.exact and (args.warm_start or args.effort or args.iterations is not None):
        raise InputError("--exact runs no search. Leave out --warm-start, --effort and --iterations.")
    method = chosen_method(args)
    iterations = effort_iterations(args.effort, customers, method) if args.effort else args.iterations
    return SolveOptions(args.time_limit, iterations, args.seed, args.workers, method)


@contextlib.contextmanager
def stop_on_interrupt() -> Iterator[Callable[[], bool]]:
    """The first Ctrl-C asks the search to stop; a second ends the program."""
    asked = threading.Event()

    def ask(*_: object) -> None:
        asked.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    before = signal.signal(signal.SIGINT, ask)
    try:
        yield asked.is_set
    finally:
        signal.signal(signal.SIGINT, before)


def _search(problem: "Problem", options: SolveOptions, start: "Plan | None") -> tuple["Result", str]:
    from core.solver.solve import solve, warm_up

    with progress_bar() as bar:
        task = bar.add_task("Preparing the search; the first start compiles it, for up to a minute", total=None)
        warm_up()

        def show(progress: "Progress") -> None:
            cost = progress.plan and progress.plan.cost
            text = progress.phase if cost is None else f"{progress.phase}: best so far {cost:,.2f}"
            bar.update(task, total=1, completed=progress.fraction, description=text)

        with stop_on_interrupt() as should_stop:
            result = solve(problem, options, warm_start=start, on_progress=show, should_stop=should_stop)
    record_solve(problem.scenario, options, result)
    ending = "Stopped early, after" if result.stopped else "Searched for"
    return result, f"{ending} {result.iterations:,} iterations in {result.seconds:.1f} s."


def _prove(problem: "Problem", options: SolveOptions) -> tuple["Result", str]:
    from core.solver.exact import solve_exact

    with progress_bar() as bar, stop_on_interrupt() as should_stop:
        bar.add_task("Solving the exact model", total=None)
        result = solve_exact(problem, options.time_limit, should_stop)
    return result, result.remark


def _print_bound(problem: "Problem", result: "Result") -> None:
    from core.figures.summary import is_close, optimality_note
    from core.milp.bound.relaxation import lower_bound

    try:
        bound = lower_bound(problem, [entry.id for entry in result.plan.unserved])
    except KeyboardInterrupt:
        say("The plan is saved; only its lower bound was skipped.")
    else:
        if not is_close(bound, result.cost):
            print("To see how far the cost depends on the search, solve again with another --seed.")
        print(optimality_note(bound, result.cost, len(result.plan.unserved), problem.scenario.geographic))
