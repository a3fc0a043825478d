"""Where microhub's own files and its users' files live."""

import os
from pathlib import Path

import platformdirs


def home() -> Path:
    """The folder for streets, caches and saved work. It may not exist yet, or be read-only."""
    return Path(os.environ.get("MICROHUB_HOME") or platformdirs.user_data_dir("microhub", appauthor=False))


def app_root() -> Path:
    """The folder that holds `streamlit_app.py`, `pages/` and `data/`: inside `core` in a wheel, else the checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / "_app" if (package / "_app").is_dir() else package.parent
