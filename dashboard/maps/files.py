"""The files that the map fetches once: its script and style, roads, and films of queues."""

import hashlib
import json
from collections.abc import Callable
from functools import cache, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import shapely

from evaccore.workbench import Roads, folders, layers, roadwork

if TYPE_CHECKING:
    from evaccore.workbench import Case

STATIC = Path(__file__).parent / "static"
MOST_FILES = 40


@cache
def _joined(suffix: str) -> tuple[bytes, str]:
    """All of `static/` as one file, since the map fetches its scripts one after another."""
    files = [
        *(layers.WEB / f"{name}.js" for name in ("widgets", "ground", "roads")),
        *sorted(STATIC.iterdir()),
    ]
    content = b"\n".join(file.read_bytes() for file in files if file.suffix == suffix)
    return content, hashlib.sha256(content).hexdigest()[:12]


def _kept(name: str, content: Callable[[], bytes]) -> Path:
    path = folders.cache_folder("maps") / name
    if not path.exists():
        folders.keep_newest(path.parent, MOST_FILES)
        folders.write_atomically(path, content())
    return path


def static_file(suffix: str) -> Path:
    content, version = _joined(suffix)
    return _kept(f"{version}{suffix}", lambda: content)


def _packed(document: dict[str, Any]) -> bytes:
    return json.dumps(document, separators=(",", ":")).encode()


def data_file(document: dict[str, Any]) -> Path:
    """Too large to send with every scene. Only someone who has its content can guess its name."""
    content = _packed(document)
    return _kept(f"{hashlib.sha256(content).hexdigest()[:32]}.json", lambda: content)


@lru_cache(maxsize=8)
def _areas(case: "Case") -> dict[str, Any]:
    from evaccore.workbench import areas_of, street_parts

    zone = shapely.union_all([hazard.shape for hazard in case.hazards])
    found = areas_of(case, street_parts(case, case.communities, zone), zone)
    return {
        str(case.communities[at].id): layers.encoded_lines(
            shapely.get_rings(shapely.get_parts(area))
        )
        for at, area in found.items()
    }


def areas_file(case: "Case") -> Path:
    """The outlines of each community, by its id."""
    return data_file(_areas(case))


def roads_file(roads: Roads) -> Path:
    """Its name cannot be guessed by someone who does not have the roads."""
    return _kept(
        f"{roads.fingerprint}-{_joined('.js')[1]}.json",
        lambda: _packed({**layers.road_layer(roads), "gates": roadwork.gates_of(roads)}),
    )
