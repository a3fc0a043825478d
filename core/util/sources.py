"""Fingerprints of microhub's own code, for keys that must change whenever it does."""

import hashlib
from pathlib import Path

CORE = Path(__file__).resolve().parents[1]


def source_digest(*trees: Path) -> str:
    """Covers the place and the content of every Python file in or below these folders."""
    digest = hashlib.sha256()
    for tree in trees:
        files = sorted(tree.rglob("*.py"))
        if not files:
            raise FileNotFoundError(f"{tree} holds no source, so a key made from it would never change")
        for file in files:
            digest.update(file.relative_to(tree.parent).as_posix().encode())
            digest.update(hashlib.sha256(file.read_bytes()).digest())
    return digest.hexdigest()
