"""The Plan page's boxes. They stay the same whatever is in them, so the map is never rebuilt."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Boxes:
    guide: Any
    controls: Any
    outcome: Any
    status: Any
    map: Any
    below: Any
