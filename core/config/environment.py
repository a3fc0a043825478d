"""Who the dashboard serves, and what they may ask of it. The operator sets both through environment variables."""

import os
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, NonNegativeInt, PositiveFloat, PositiveInt, ValidationError

from core.model.errors import InputError
from core.model.places import MAX_CUSTOMERS, MAX_SITES
from core.solver.options import MAX_WORKERS

_NEVER = 10**9


class Settings(BaseModel):
    """Each field is read from `MICROHUB_<FIELD>`. The defaults are those for strangers."""

    model_config = ConfigDict(frozen=True)

    mode: Literal["shared", "single"] = "shared"
    max_customers: PositiveInt = 2_500
    max_sites: NonNegativeInt = 200
    max_solve_seconds: PositiveFloat = 90
    max_workers: PositiveInt = 1
    max_study_cells: NonNegativeInt = 60
    max_study_seconds: PositiveFloat = 900
    solves_at_once: PositiveInt = 2
    studies_at_once: PositiveInt = 1
    max_worker_mb: PositiveFloat = 800
    max_waiting: PositiveInt = 30
    abandon_seconds: PositiveFloat = 180
    keep_days: PositiveFloat = 14
    max_runs_mb: PositiveFloat = 500
    max_visitor_mb: PositiveFloat = 25
    max_shares_mb: PositiveFloat = 100
    max_cache_mb: PositiveFloat = 500
    streets_file: Path | None = None
    districts_file: Path | None = None
    place: str = ""
    public_url: str = ""

    @property
    def single_user(self) -> bool:
        """True if the visitor owns the machine, and so may download streets, name paths and see error details."""
        return self.mode == "single"

    @property
    def kept_text(self) -> str:
        """No promise: a full store drops the oldest items, and some hosts lose their disk."""
        return f"for up to {self.keep_days:g} days after its last use"


def settings() -> Settings:
    given = {name: text for name in Settings.model_fields if (text := os.environ.get(variable(name), "").strip())}
    defaults = _single_user_defaults() if given.get("mode") == "single" else {}
    try:
        return Settings.model_validate(defaults | given)
    except ValidationError as error:
        problems = (f"{variable(str(p['loc'][0]))}={p['input']} does not fit. {p['msg']}." for p in error.errors())
        raise InputError(*problems) from None


def variable(field: str) -> str:
    return f"MICROHUB_{field.upper()}"


def _single_user_defaults() -> dict[str, Any]:
    """One's own machine caps nothing and forgets no work; only the caches, which can be rebuilt, stay bounded."""
    unlimited = (
        "max_solve_seconds", "max_study_cells", "max_study_seconds", "abandon_seconds",
        "max_runs_mb", "max_visitor_mb", "max_shares_mb", "max_worker_mb",
    )  # fmt: skip
    return dict.fromkeys(unlimited, _NEVER) | {
        "max_customers": MAX_CUSTOMERS,
        "max_sites": MAX_SITES,
        "max_workers": MAX_WORKERS,
        "studies_at_once": 2,
        "keep_days": 36_500,
        "max_cache_mb": 2_000,
    }
