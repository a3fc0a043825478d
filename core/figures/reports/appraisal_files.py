"""An appraisal's files: appraisal.json, a CSV file for each part, the report, and each option's plan and scenario."""

import json

from core.city.build import build_problem
from core.figures.reports.appraisal_report import appraisal_report
from core.figures.reports.origins import Assumption, marked_assumptions
from core.figures.reports.study_files import tidy_csv
from core.io.plan.exports import export
from core.io.scenario.scenario_out import scenario_files
from core.model.evaluator import with_shortest_days
from core.studies.appraisal import rows
from core.studies.appraisal.options import TITLES, TODAY
from core.studies.appraisal.restating import checkable_scenario
from core.studies.appraisal.result import AppraisalResult, Findings

SUMMARY_FILE, REPORT_FILE = "appraisal.json", "appraisal.html"
TABLES = ("options.csv", "draws.csv", "sensitivities.csv", "steps.csv", "city.csv", "assumptions.csv")
_PLAN_FILES = ("plan.json", "scenario.toml", "customers.csv", "sites.csv")
PATHS = (SUMMARY_FILE, REPORT_FILE, *TABLES, *(f"plans/{option}/{name}" for option in TITLES for name in _PLAN_FILES))
"""All that an appraisal may write."""


def appraisal_files(result: AppraisalResult, findings: Findings, *, german: bool = False) -> dict[str, bytes]:
    """By relative path."""
    scenario, assumptions = result.request.scenario, assumptions_of(result, findings)
    contents = (
        *(rows.option_rows(findings, scenario), rows.draw_rows(findings), rows.sensitivity_rows(findings)),
        *(rows.step_rows(findings), rows.city_rows(findings), list(map(_assumption_row, assumptions))),
    )
    files = {
        SUMMARY_FILE: f"{json.dumps(rows.summary(result, findings), ensure_ascii=False, indent=1)}\n".encode(),
        REPORT_FILE: appraisal_report(result, findings, assumptions).encode(),
        **{name: tidy_csv(content, german) for name, content in zip(TABLES, contents, strict=True)},
    }
    for name, option in findings.options.items():
        own = checkable_scenario(result.request, findings, name)
        problem, plan = build_problem(own), option.plan
        if name == TODAY and plan.starts:  # Its shifts may have been made to start earlier.
            plan = with_shortest_days(problem, plan.with_starts(()))[0]
        beside = scenario_files(own) | {"plan.json": export("plan.json", problem, plan)}
        files |= {f"plans/{name}/{file}": data for file, data in beside.items()}
    return files


def assumptions_of(result: AppraisalResult, findings: Findings) -> list[Assumption]:
    return marked_assumptions(build_problem(result.request.scenario_on()), result.request.scenario, findings.inputs)


def _assumption_row(each: Assumption) -> dict[str, object]:
    ends = (each.range.low, each.range.high, each.range.unit) if each.range else (None, None, "")
    facts = {name: getattr(each, name) for name in ("group", "setting", "key", "value", "origin", "source")}
    return facts | dict(zip(("low", "high", "range_unit"), ends, strict=True))
