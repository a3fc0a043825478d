"""What a user does on a page, and what they see there, for AppTest."""

from pages.widgets.shared.state.workspace import STATE_KEY
from tests.pages.live import PATIENCE_SECONDS


def workspace(app):
    return app.session_state[STATE_KEY]


def click(app, label):
    next(button for button in app.button if button.label.startswith(label)).click().run()
    assert not app.exception
    return app


def finish_solve(app):
    """Wait for the background job, then redraw as the page's own polling would."""
    if job := workspace(app).job:
        assert job.wait(3 * PATIENCE_SECONDS)
    return app.run()


def text(elements):
    """Without Markdown's escapes."""
    return "\n".join(element.value for element in elements).replace("\\", "")


def on_tab(app, name):
    """Open a tab of the Scenario page for the next entry. AppTest sends no tab's state, so it is set twice."""
    app.session_state["scenario_tab"] = name
    app.run().session_state["scenario_tab"] = name
    return app
