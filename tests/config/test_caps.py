import pytest

from core.config.caps import enforce, enforce_study
from core.config.environment import Settings, settings, variable
from core.model.errors import InputError
from core.model.places import Customer
from core.model.scenario import Scenario
from core.solver.effort import EFFORTS, effort_iterations
from core.solver.options import SolveOptions
from core.util.paths import app_root

BRIEF = SolveOptions(iterations=100)
TOO_MUCH = {
    "customers are more": ({"customers.count": 40_000}, BRIEF),
    "sites are more": ({"sites.count": 900}, BRIEF),
    "2,501 customers": ({"customers.rows": [Customer(str(i), 48.1, 11.5) for i in range(2501)]}, BRIEF),
    "workers are more": ({}, SolveOptions(iterations=100, workers=2)),
    "lower effort": ({}, SolveOptions(iterations=10**10)),
    "about 3,600 s": ({}, SolveOptions(time_limit=3600)),
}


def test_strangers_are_assumed():
    assert not settings().single_user


@pytest.mark.parametrize("message", TOO_MUCH)
def test_caps_bind_strangers_only(message, monkeypatch):
    changes, options = TOO_MUCH[message]
    scenario = Scenario().with_changes(changes)
    with pytest.raises(InputError, match=message):
        enforce(scenario, options)
    with pytest.raises(InputError, match=message):
        enforce_study([(Scenario(), BRIEF), (scenario, options)])
    monkeypatch.setenv("MICROHUB_MODE", "single")
    enforce(scenario, options)


@pytest.mark.parametrize("effort", EFFORTS)
def test_strangers_may_solve_the_first_screen_at_any_effort(effort):
    enforce(Scenario(), SolveOptions(iterations=effort_iterations(effort, Scenario().customers.count, BRIEF.method)))


def test_the_operator_sets_the_caps(monkeypatch):
    monkeypatch.setenv("MICROHUB_MAX_STUDY_CELLS", "2")
    monkeypatch.setenv("MICROHUB_MAX_STUDY_SECONDS", "50")
    enforce_study([(Scenario(), BRIEF)] * 2)
    with pytest.raises(InputError, match="needs 3 solves"):
        enforce_study([(Scenario(), BRIEF)] * 3)
    with pytest.raises(InputError, match="allows 50 s"):
        enforce_study([(Scenario(), SolveOptions(time_limit=30))] * 2)


@pytest.mark.parametrize(("name", "value"), [("MODE", "solo"), ("MAX_CUSTOMERS", "many"), ("KEEP_DAYS", "nan")])
def test_a_bad_setting_is_named(name, value, monkeypatch):
    monkeypatch.setenv(f"MICROHUB_{name}", value)
    with pytest.raises(InputError, match=f"MICROHUB_{name}={value}"):
        settings()


def test_the_manual_lists_every_setting_with_its_default():
    manual = (app_root() / "docs/hosting.md").read_text(encoding="utf-8")
    for name, field in Settings.model_fields.items():
        assert f"| `{variable(name)}` | {field.default or 'none'} |" in manual
