"""The Scenario page with its tables unfolded, for links to the address that own data once had."""

from pages.widgets.scenario.scenario_page import SUBTITLE, scenario_page
from pages.widgets.shared.frame.shell import page

with page("Scenario", SUBTITLE):
    scenario_page(tables_open=True)
