"""The operator's caps, enforced on requests wherever they came from: a form, a link or an upload."""

from collections.abc import Callable, Iterator, Sequence

from core.config.environment import Settings, settings
from core.model.errors import InputError
from core.model.scenario import Scenario
from core.solver.effort import expected_seconds
from core.solver.options import SolveOptions

_OWN_MACHINE = "or run microhub on your own machine"
_LEEWAY = 2
"""How far past solves may move a forecast here: quick ones must not lift the caps, nor a busy hour bar everyone."""


def enforce(scenario: Scenario, options: SolveOptions | None = None) -> None:
    """Refuse what this server does not take. It costs next to nothing, so call it before building the problem."""
    caps = settings()
    problems = list(_scenario_problems(scenario, caps))
    if options is not None and not problems:
        problems += _effort_problems(scenario, options, caps)
    if problems:
        raise InputError(*problems)


def enforce_study(cells: Sequence[tuple[Scenario, SolveOptions]]) -> None:
    """Refuse a study or comparison that is too large as a whole, or in one of its solves."""
    caps = settings()
    if len(cells) > caps.max_study_cells:
        raise InputError(
            f"This needs {len(cells):,} solves, and this server takes {caps.max_study_cells:,}. "
            f"Choose fewer seeds or steps, {_OWN_MACHINE}."
        )
    for scenario, options in cells:
        enforce(scenario, options)
    seconds = sum(expected_seconds(scenario, options, within=_LEEWAY) for scenario, options in cells)
    _enforce_time(seconds, "Choose fewer seeds or a lower effort")


def enforce_design(busiest_day: Scenario, days: int, forecast: Callable[[float], float]) -> None:
    """Each day counts as a cell. Its many short solves count by their time, which `forecast` gives for a leeway."""
    enforce(busiest_day)
    caps = settings()
    if days > caps.max_study_cells:
        raise InputError(
            f"{days:,} days are more than this server's {caps.max_study_cells:,}. Use fewer, {_OWN_MACHINE}."
        )
    _enforce_time(forecast(_LEEWAY), "Choose fewer days or customers, or a lower effort")


def enforce_appraisal(busiest_day: Scenario, forecast: Callable[[float], float]) -> None:
    enforce(busiest_day)
    _enforce_time(forecast(_LEEWAY), "Use fewer customers or draws")


def _enforce_time(seconds: float, remedy: str) -> None:
    if seconds > (allowed := settings().max_study_seconds):
        raise InputError(
            f"This would take about {seconds:,.0f} s, and this server allows {allowed:,.0f} s. "
            f"{remedy}, {_OWN_MACHINE}."
        )


def _scenario_problems(scenario: Scenario, caps: Settings) -> Iterator[str]:
    for name, table in (("customers", scenario.customers), ("sites", scenario.sites)):
        if table.file is not None and table.rows is None:
            yield f"{name}.file: the dashboard reads no file by name. Upload the table instead."
    if scenario.distances.file and not scenario.distances.matrices:
        yield "distances.file: the dashboard reads no file by name. Upload the matrix instead."
    if (customers := len(scenario.customers.rows or ()) or scenario.customer_count) > caps.max_customers:
        yield f"{customers:,} customers are more than this server's {caps.max_customers:,}. Use fewer, {_OWN_MACHINE}."
    sites = 2 * scenario.sites.count if scenario.sites.rows is None else len(scenario.sites.rows)
    if sites > caps.max_sites:
        yield (
            f"{sites:,} sites are more than this server's {caps.max_sites:,} (a generated location counts as two). "
            f"Use fewer, {_OWN_MACHINE}."
        )


def _effort_problems(scenario: Scenario, options: SolveOptions, caps: Settings) -> Iterator[str]:
    if options.workers > caps.max_workers:
        yield f"{options.workers} workers are more than this server's {caps.max_workers}. Use fewer, {_OWN_MACHINE}."
    if (seconds := expected_seconds(scenario, options, within=_LEEWAY)) > caps.max_solve_seconds:
        yield (
            f"This effort would take about {seconds:,.0f} s, and this server allows {caps.max_solve_seconds:,.0f} s. "
            f"Choose a lower effort, {_OWN_MACHINE}."
        )
