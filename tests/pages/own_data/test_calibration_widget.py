from dataclasses import replace

import pytest

from tests.pages.actions import click, text, workspace
from tests.studies.calibration.tours import TRUTH, generated_tours, with_rows

PAGE, TOURS = "pages/own_data.py", generated_tours(0, 4, 15, noise=0)


def test_one_click_applies_the_fitted_times(open_page):
    app = open_page(PAGE, TOURS)
    assert "look computed" in text(app.warning)
    scenario = workspace(click(app, "Use the fitted times")).scenario
    assert scenario.truck.parking_minutes == pytest.approx(TRUTH["parking_minutes"])
    assert scenario.is_fitted("truck.parking_minutes")
    assert "truck.parking_minutes" in scenario.ranges
    assert "are in use" in text(app.success)
    assert "no worse" not in text(app.warning)


def test_it_is_absent_without_stamps_and_says_why_too_few_tours_give_no_fit(open_page):
    unstamped = open_page(PAGE, with_rows(TOURS, lambda row: replace(row, served_at=None)))
    assert "Fit the times" not in text(unstamped.subheader)
    assert "A fit needs 3 tours" in text(open_page(PAGE, generated_tours(0, 2, 6)).info)
