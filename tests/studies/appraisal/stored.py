"""A small appraisal of format 1, which tests of the files and the page share rather than solve."""

from pathlib import Path

from core.runs.repository import Repository
from core.studies.appraisal.saved import result_from_bytes

FORMAT_1 = Path(__file__).with_name("appraisal-format-1.json.gz").read_bytes()


def stored(owner=None):
    """With an `owner`, it is also put into their store."""
    if owner:
        Repository(owner, "appraisal").put("old", FORMAT_1, name="Old", summary={"complete": True})
    return result_from_bytes("old", FORMAT_1)
