"""A download in three pieces: roads, turn bans, and the rest. Only the roads must arrive."""

import json
import threading
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import shapely

from evaccore.errors import DownloadError, InputError
from evaccore.jobs.progress import Progress, Watch
from evaccore.scenario.roads import Roads
from evaccore.sources import road_cache
from evaccore.sources.limits import collector_paused
from evaccore.sources.osm_extract import (
    DISTRICT_RANKS,
    FACILITY_TAGS,
    GROUND_TAGS,
    RESTRICTIONS,
    extract_replies,
)
from evaccore.sources.osm_tags import HIGHWAYS, PATH_WIDTHS_M
from evaccore.sources.sheet import Bounds

ROADS, BANS, EXTRAS = "roads", "turn bans", "buildings and sites"
_WITHOUT = {
    BANS: "routes may take banned turns",
    EXTRAS: "people are put on streets, no shelters can be suggested, and no water is drawn",
}
_DAMAGE = (AttributeError, LookupError, TypeError, ValueError)


class Fetched(NamedTuple):
    roads: Roads
    notes: list[str]
    whole: bool


def fetch(
    bounds: Bounds, urls: Sequence[str], seconds: float, buildings: bool, *, watch: Watch
) -> Fetched:
    """`seconds` is for the network. Building the graph takes as long as it needs."""
    watch.report(Progress("Preparing the download"))
    from evaccore.sources.osm_graph import roads_from_extract

    replies, reasons = _gather(bounds, urls, seconds, buildings, watch)
    if ROADS not in replies:
        raise reasons[ROADS]
    watch.report(Progress("Building the road network"))
    with collector_paused():
        extract = extract_replies(replies.values(), "That area")
        extract.has_rules &= BANS in replies
        roads, notes = roads_from_extract(extract, "That area")
    notes += [
        f"The {what} did not arrive, so {_WITHOUT[what]}. {reason} The same download again asks "
        "only for what is missing."
        for what, reason in reasons.items()
    ]
    return Fetched(roads, notes, not reasons)


def _gather(
    bounds: Bounds, urls: Sequence[str], seconds: float, buildings: bool, watch: Watch
) -> tuple[dict[str, Any], dict[str, InputError]]:
    """Each piece's reply, or why it has none. A thread asks, so that any wait can be left."""
    from evaccore.sources.servers import Servers

    queries, done = _queries(bounds, buildings), threading.Event()
    passed_on = Watch(lambda progress: None if done.is_set() else watch.report(progress))
    servers, outcomes = Servers(urls, seconds, passed_on), dict[str, Any]()

    def key(what: str, url: str) -> bytes:
        return repr((what, url, [round(edge, 5) for edge in bounds])).encode()

    def take(what: str, content: bytes) -> Any:
        reply = _checked(what, content, servers.asked.host)
        road_cache.remember_piece(key(what, servers.asked.url), content)
        return reply

    def ask_all() -> None:
        for what, query in queries.items():
            known = next(filter(None, (road_cache.recall_piece(key(what, u)) for u in urls)), None)
            try:
                outcomes[what] = (
                    json.loads(known) if known else servers.ask(what, query, partial(take, what))
                )
            except InputError as error:
                outcomes[what] = error
                if what == ROADS:
                    return

    asking = threading.Thread(target=ask_all, daemon=True)
    asking.start()
    asking.join(max(servers.deadline - time.monotonic(), 0) + 0.5)
    done.set()
    found = {what: outcomes.get(what, DownloadError(servers.too_late)) for what in queries}
    reasons = {what: each for what, each in found.items() if isinstance(each, InputError)}
    return {what: each for what, each in found.items() if what not in reasons}, reasons


def _checked(what: str, content: bytes, host: str) -> Any:
    try:
        reply = json.loads(content)
        extract = extract_replies([reply], "That area")
    except InputError:
        raise
    except _DAMAGE:
        raise DownloadError(f"{host} sent damaged map data. Try again later.") from None
    if what == ROADS and not extract.ways:
        raise DownloadError(
            "OpenStreetMap has no roads in that area. Check the place, or widen it."
        )
    return reply


def _queries(bounds: Bounds, buildings: bool) -> dict[str, Callable[[], object]]:
    import osmnx as ox

    kinds = "|".join((*HIGHWAYS, *PATH_WIDTHS_M))
    area, roads_only = shapely.box(*bounds), f'["highway"~"^({kinds})$"]'
    tags: dict[str, Any] = {key: list(values) for key, values in FACILITY_TAGS.items()}
    for (key, value), kind in GROUND_TAGS.items():
        if buildings or kind in ("sea", "water"):
            tags[key] = list({*tags.get(key, ()), value})
    tags = {key: sorted(values) for key, values in tags.items()} | {"place": list(DISTRICT_RANKS)}
    tags["building"] = buildings or tags["building"]
    return {
        ROADS: lambda: ox.graph_from_polygon(area, custom_filter=roads_only),
        BANS: lambda: ox.features_from_polygon(area, {"type": list(RESTRICTIONS)}),
        EXTRAS: lambda: ox.features_from_polygon(area, tags),
    }
