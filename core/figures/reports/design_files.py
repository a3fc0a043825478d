"""A network design's files: network.json, a table for each answer, a one-file report, and every day's plan."""

import re
from collections.abc import Iterable

from core.figures.charts.design_charts import SIZE_KEY, size_charts
from core.figures.maps.network_layers import network_map_spec
from core.figures.reports.compare_report import chart_grid
from core.figures.reports.report_parts import assumptions, document, drawn_map, paragraph, section, table
from core.figures.reports.study_files import tidy_csv
from core.io.network_file import network_bytes
from core.io.plan.exports import export
from core.studies.design import findings, tables
from core.studies.design.result import Answers, DesignResult
from core.util.text import counted

NETWORK_FILE, REPORT_FILE = "network.json", "design.html"
TABLES = (
    *("network_sites.csv", "network_days.csv", "sizes.csv", "refusals.csv"),
    *("validation.csv", "validation_days.csv"),
)
"""None is named like an input, so that the scenario's own folder can take them."""
_UNSAFE = re.compile(r"[^\w\- .]|^\.|[. ]$|^(?=(con|prn|aux|nul|com\d|lpt\d)(\.|$))", re.IGNORECASE)


def plan_paths(days: Iterable[str]) -> dict[str, str]:
    """By day. A name that no file system would take is changed, and numbered if it then meets another."""
    folders: dict[str, str] = {}
    for day in days:
        name, taken = _UNSAFE.sub("_", day[:80]), {folder.casefold() for folder in folders.values()}
        choices = (name, *(f"{name}-{number}" for number in range(2, len(taken) + 3)))
        folders[day] = next(choice for choice in choices if choice.casefold() not in taken)
    return {day: f"days/{folder}/plan.json" for day, folder in folders.items()}


def design_files(result: DesignResult, answers: Answers, *, german: bool = False) -> dict[str, bytes]:
    """By relative path."""
    design, paths = result.design, plan_paths(result.design.days)
    rows = (
        *(tables.site_rows(answers), tables.day_rows(answers, design), tables.size_rows(answers)),
        *(tables.refusal_rows(answers), tables.trial_rows(answers), tables.trial_day_rows(answers, design)),
    )
    return {
        NETWORK_FILE: network_file(result, answers),
        **{name: tidy_csv(content, german) for name, content in zip(TABLES, rows, strict=True)},
        REPORT_FILE: design_report(result, answers).encode(),
        **{paths[day.name]: export("plan.json", design.problem_on(day.name), day.plan) for day in answers.days},
    }


def network_file(result: DesignResult, answers: Answers) -> bytes:
    more = {"days": len(answers.days), "unserved": answers.unserved, "distances": result.distance_source}
    return network_bytes(answers.ids, answers.mean_cost, opening_order=answers.order[: len(answers.sites)], **more)


def status_text(result: DesignResult) -> str:
    design = result.design
    cap = "any number of sites" if design.max_sites is None else f"at most {counted(design.max_sites, 'site')}"
    orders = " to ".join(dict.fromkeys(f"{end(design.days.values()):,}" for end in (min, max)))
    days = f"{counted(len(design.days), 'day')} of {orders} orders"
    return f"{days}, {cap}, seed {design.seed}. Distances: {result.distance_source}."


def design_report(result: DesignResult, answers: Answers) -> str:
    design, scenario = result.design, result.design.scenario
    problem = design.problem_on(answers.peak_day.name)
    return document(
        design.title,
        status_text(result),
        section(
            "Which sites?",
            paragraph(findings.headline(answers, design)),
            *(paragraph(text, warning=True) for text in findings.caveats(answers, design)),
            drawn_map(network_map_spec(problem, answers), 560),
            table(*tables.site_table(answers, scenario)) if answers.sites else "",
            table(*tables.fleet_table(answers, scenario)),
        ),
        section(
            "How many?",
            *map(paragraph, findings.size_findings(answers, scenario)),
            *chart_grid(size_charts(answers, scenario)),
            table(*tables.size_table(answers, scenario)),
            paragraph(f"{SIZE_KEY} {findings.sample_note(answers)}"),
        ),
        section(
            "What if one is refused?",
            *map(paragraph, findings.refusal_findings(answers, scenario)),
            table(*tables.refusal_table(answers, scenario)),
            paragraph(findings.sample_note(answers)),
        )
        if answers.refusals
        else "",
        section(
            "Does it hold?",
            *map(paragraph, findings.trial_findings(answers, design)),
            *(table(*tables.trial_table(answers, scenario)), paragraph(findings.trial_note(design)))
            if answers.trials
            else (),
        ),
        section(f"Assumptions, as on day {answers.peak_day.name}", assumptions(problem)),
    )
