"""network.json: the sites that a design has chosen."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, ValidationError

from core.files.decoding import read_json
from core.files.user_files import read_bytes
from core.model.errors import InputError

_EXAMPLE = '{"format": 1, "sites": ["S3", "M7"]}'


class _Network(BaseModel):
    model_config = ConfigDict(coerce_numbers_to_str=True)

    format: Literal[1]
    sites: list[str]


def network_bytes(sites: Sequence[str], mean_daily_cost: float, **more: object) -> bytes:
    document = {"format": 1, "sites": list(sites), "mean_daily_cost": round(mean_daily_cost, 4), **more}
    return f"{json.dumps(document, ensure_ascii=False, indent=1)}\n".encode()


def read_network(path: Path) -> list[str]:
    """The ids of its sites. The other keys only report."""
    try:
        return list(dict.fromkeys(_Network.model_validate(read_json(read_bytes(path), path.name)).sites))
    except ValidationError as error:
        first = error.errors()[0]
        if first["loc"] == ("format",) and first["type"] != "missing":
            stated = f"{path.name} has the format {first['input']!r:.20}, and this microhub reads format 1"
            raise InputError(f"{stated}. Write the number 1, or update microhub.") from None
        raise InputError(f"{path.name} is no network: it needs a format and a list of ids, as in {_EXAMPLE}.") from None
