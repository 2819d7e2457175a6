"""Roads that were read or downloaded before. An entry is written whole or not at all."""

import contextlib
import hashlib
import time
from pathlib import Path

from evaccore.common.folders import cache_folder
from evaccore.errors import InputError
from evaccore.scenario.files import load_scenario, save_scenario
from evaccore.scenario.model import Scenario
from evaccore.scenario.roads import Roads

MOST_ENTRIES = 50


def _path(source: bytes) -> Path:
    # The readers' own code is part of the key, so a corrected reader never serves an old reading.
    digest = hashlib.sha256(source)
    for module in sorted(Path(__file__).parent.glob("osm_*.py")):
        digest.update(module.read_bytes())
    return cache_folder("roads") / f"{digest.hexdigest()[:32]}.evacplan"


def recall(source: bytes, most_days: float = float("inf")) -> tuple[Roads, list[str]] | None:
    with contextlib.suppress(InputError, OSError):
        path = _path(source)
        if time.time() - path.stat().st_mtime <= most_days * 86_400:
            entry = load_scenario(path)
            assert isinstance(entry.roads, Roads)
            return entry.roads, entry.note.splitlines()
    return None


def remember(source: bytes, roads: Roads, notes: list[str]) -> None:
    """A cache that cannot be written only costs time, so that is no error."""
    with contextlib.suppress(InputError, OSError):
        path = _path(source)
        save_scenario(Scenario(roads=roads, note="\n".join(notes)), path)
        entries = sorted(path.parent.glob("*.evacplan"), key=lambda entry: entry.stat().st_mtime)
        for entry in entries[:-MOST_ENTRIES]:
            entry.unlink()
