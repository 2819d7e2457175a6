"""Which side of the road traffic keeps to."""

from evaccore.scenario.model import Settings
from evaccore.scenario.roads import Roads
from evaccore.sources.gazetteer import drives_on_the_left


def keeps_left(roads: Roads, settings: Settings) -> bool:
    if settings.drive_on:
        return settings.drive_on == "left"
    west, south, east, north = roads.bounds
    return drives_on_the_left((west + east) / 2, (south + north) / 2)
