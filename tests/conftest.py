import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# Kernels choose their cache folder on import, so this comes first; tests then share one compilation.
os.environ["MICROHUB_COMPILED"] = os.environ.get("MICROHUB_COMPILED", str(Path(__file__).parents[1] / "build/compiled"))
os.environ["MICROHUB_BASEMAP"] = "none"

pytest_plugins = ["tests.pages.fixtures"]

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    """No test sees the user's streets or saved runs, nor another test's."""
    folder = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("MICROHUB_HOME", str(folder))
    return folder


@pytest.fixture(scope="session")
def shared():
    """The folder of public files that are not ours to ship."""
    if not os.environ.get("MICROHUB_TEST_DATA"):
        pytest.skip("MICROHUB_TEST_DATA is not set")
    return Path(os.environ["MICROHUB_TEST_DATA"]).resolve()


@pytest.fixture(scope="session")
def optional(shared):
    """Finds a file that the folder need not hold, or skips."""

    def find(name):
        if not (shared / name).exists():
            pytest.skip(f"MICROHUB_TEST_DATA has no {name}")
        return shared / name

    return find


@pytest.fixture
def annealing_only(monkeypatch):
    """`solve` does not enumerate tiny problems, so that a test of the search sees the search's own plan."""
    monkeypatch.setattr("core.solver.solve.ENUMERATE_FROM", float("inf"))
