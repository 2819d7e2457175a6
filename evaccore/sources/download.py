"""Roads from OpenStreetMap's Overpass service, within a deadline and through the cache."""

import math
import os
import re
from collections.abc import Sequence

from evaccore.errors import DownloadError, InputError
from evaccore.jobs.processes import Job
from evaccore.jobs.progress import Report, Stop, Watch
from evaccore.scenario.roads import Roads
from evaccore.sources import road_cache
from evaccore.sources.areas import size_km
from evaccore.sources.limits import MOST_DOWNLOAD_KM2
from evaccore.sources.overpass import Fetched, fetch
from evaccore.sources.roads import road_reading
from evaccore.sources.sheet import Bounds, Reading

USUAL_URL = "https://overpass-api.de/api"
CACHE_DAYS = 30
# Above this, a town's buildings are too much to ask of a shared server.
MOST_KM2_WITH_BUILDINGS = 250


def overpass_urls(given: str | Sequence[str] | None = None) -> list[str]:
    """One text may list several, between commas or spaces."""
    given = given or os.environ.get("EVACPLAN_OVERPASS_URL") or USUAL_URL
    texts = given.replace(",", " ").split() if isinstance(given, str) else given
    urls = [text.rstrip("/").removesuffix("/interpreter") for text in texts or [USUAL_URL]]
    for url in urls:
        if not re.fullmatch(
            r"https?://([^/@]*@)?(\w[\w.-]*|\[[0-9a-fA-F:]+])(:\d{1,5})?(/.*)?", url
        ):
            raise InputError(f"'{url}' is not an Overpass address. Use one like {USUAL_URL}.")
    return list(dict.fromkeys(urls))


def deadline_seconds() -> float:
    try:
        return float(os.environ.get("EVACPLAN_DOWNLOAD_SECONDS", 300))
    except ValueError:
        raise InputError("EVACPLAN_DOWNLOAD_SECONDS must be a number of seconds.") from None


def require_downloadable(bounds: Bounds) -> None:
    west, south, east, north = bounds
    if not (-180 <= west < east <= 180 and -90 <= south < north <= 90):
        raise InputError(
            "An area is west, south, east, north in degrees, each less than its opposite."
        )
    if (km2 := math.prod(size_km(bounds))) > MOST_DOWNLOAD_KM2:
        raise InputError(
            f"The area is {km2:,.0f} km², above the limit of {MOST_DOWNLOAD_KM2:,} km² for a "
            "download. Choose a smaller one, or load an OpenStreetMap file."
        )


def download_roads(
    bounds: Bounds,
    *,
    url: str | Sequence[str] | None = None,
    time_limit: float | None = None,
    progress: Report = None,
    stop: Stop = None,
) -> Reading[Roads]:
    """The roads, buildings and possible shelters within west, south, east and north.

    With several servers in `url`, the next is asked when one fails. If only the turn bans or the
    buildings fail, the roads are returned with a warning. It runs in a process of its own, since
    it changes how the whole process looks up hosts and trusts certificates.
    """
    require_downloadable(bounds)
    urls = overpass_urls(url)
    seconds = deadline_seconds() if time_limit is None else time_limit
    key = repr((urls, [round(edge, 5) for edge in bounds])).encode()
    if known := road_cache.recall(key, CACHE_DAYS):
        return road_reading(*known)

    buildings = math.prod(size_km(bounds)) <= MOST_KM2_WITH_BUILDINGS
    job: Job[Fetched] = Job(fetch, bounds, urls, min(seconds, 86_400), buildings, throwaway=True)
    roads, notes, whole = job.outcome(
        Watch.of(progress, stop), DownloadError("The download was stopped. Nothing has changed.")
    )
    if not buildings:
        notes.append("The area is too large to fetch its buildings, so people are put on streets.")
    if whole:
        road_cache.remember(key, roads, notes)
    return road_reading(roads, notes)
