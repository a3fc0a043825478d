"""Every input of the scenario, beside a live preview."""

from pages.widgets.scenario.scenario_page import SUBTITLE, scenario_page
from pages.widgets.shared.frame.shell import page

with page("Scenario", SUBTITLE):
    scenario_page()
