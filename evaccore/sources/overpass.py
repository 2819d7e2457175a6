"""The download itself, through osmnx. It changes osmnx's settings, so runs only in a worker.

osmnx writes and sends the queries. Each reply passes through a hook of ours first, since osmnx
retries a busy server without end and accepts a reply that the server cut short.
"""

import contextlib
import io
import json
import time
from collections.abc import Callable
from importlib.metadata import version
from typing import Any
from urllib.parse import urlsplit

import shapely

from evaccore.errors import DownloadError
from evaccore.jobs.progress import Progress, Watch
from evaccore.scenario.roads import Roads
from evaccore.sources.limits import MB, MOST_FILE_BYTES
from evaccore.sources.osm_extract import (
    DISTRICT_RANKS,
    FACILITY_TAGS,
    GROUND_TAGS,
    RESTRICTIONS,
    extract_replies,
)
from evaccore.sources.osm_tags import HIGHWAYS, PATH_WIDTHS_M
from evaccore.sources.roads import collector_paused
from evaccore.sources.sheet import Bounds

TRIES = 3
OTHERWISE = "Try again later, choose a smaller area, or load an OpenStreetMap file."


class _BusyError(DownloadError):
    pass


def fetch(
    bounds: Bounds, url: str, seconds: float, buildings: bool, *, watch: Watch
) -> tuple[Roads, list[str]]:
    watch.report(Progress("Preparing the download"))
    import osmnx as ox

    from evaccore.sources.osm_graph import roads_from_extract

    client = _Client(str(urlsplit(url).hostname), min(seconds / 10, 30), watch)
    ox.settings.overpass_url = url
    ox.settings.overpass_rate_limit = ox.settings.use_cache = False
    ox.settings.doh_url_template = None
    ox.settings.cache_only_mode = True
    ox.settings.requests_timeout = max(int(seconds), 1)
    ox.settings.http_user_agent = f"evacplan/{version('evacplan')} (through osmnx)"
    ox.settings.requests_kwargs = {"stream": True, "hooks": {"response": client.receive}}

    kinds = "|".join((*HIGHWAYS, *PATH_WIDTHS_M))
    area, roads_only = shapely.box(*bounds), f'["highway"~"^({kinds})$"]'
    tags: dict[str, Any] = {key: list(values) for key, values in FACILITY_TAGS.items()}
    for (key, value), kind in GROUND_TAGS.items():
        if buildings or kind in ("sea", "water"):
            tags[key] = list({*tags.get(key, ()), value})
    tags = {key: sorted(values) for key, values in tags.items()} | {"place": list(DISTRICT_RANKS)}
    tags["building"] = buildings or tags["building"]
    client.ask("roads", lambda: ox.graph_from_polygon(area, custom_filter=roads_only))
    if not any(reply["elements"] for reply in client.replies):
        raise DownloadError(
            "OpenStreetMap has no roads in that area. Check the place, or widen it."
        )
    client.ask("turn bans", lambda: ox.features_from_polygon(area, {"type": list(RESTRICTIONS)}))
    client.ask("buildings and sites", lambda: ox.features_from_polygon(area, tags))
    ox.settings.cache_only_mode = False
    watch.report(Progress("Building the road network"))
    with collector_paused():
        try:
            extract = extract_replies(client.replies)
        except (AttributeError, LookupError, TypeError, ValueError):
            raise DownloadError(f"{client.host} sent damaged map data. {OTHERWISE}") from None
        return roads_from_extract(extract, "That area")


class _Client:
    def __init__(self, host: str, pause_seconds: float, watch: Watch) -> None:
        self.host, self.pause_seconds, self.watch = host, pause_seconds, watch
        self.replies: list[Any] = []

    def ask(self, what: str, query: Callable[[], object]) -> None:
        import requests
        from osmnx._errors import CacheOnlyInterruptError

        for attempt in range(1, TRIES + 1):
            self.watch.report(Progress(f"Asking {self.host} for the {what}"))
            try:
                # In cache-only mode osmnx stops like this once it has all the replies.
                with contextlib.suppress(CacheOnlyInterruptError):
                    query()
                return
            except _BusyError as error:
                if attempt == TRIES:
                    raise DownloadError(str(error)) from None
                self.watch.report(Progress(f"{self.host} is busy. Waiting to try again"))
                time.sleep(self.pause_seconds)
            except DownloadError:
                raise
            except requests.exceptions.ChunkedEncodingError:
                raise DownloadError(f"The connection to {self.host} was cut. {OTHERWISE}") from None
            except (requests.RequestException, ValueError):
                raise DownloadError(
                    f"{self.host} cannot be reached, or stopped answering. Check the internet "
                    "connection, or load an OpenStreetMap file."
                ) from None

    def receive(self, response: Any, **_: object) -> Any:
        """Keep a sound reply, and give osmnx an empty one in its place."""
        if response.is_redirect:
            return response
        if not response.ok:
            busy = response.status_code in (429, 503, 504)
            raise (_BusyError if busy else DownloadError)(
                f"{self.host} {'is too busy' if busy else 'refused the request'} "
                f"(HTTP {response.status_code}). {OTHERWISE}"
            )
        content = bytearray()
        for chunk in response.iter_content(MB // 4):
            content += chunk
            self.watch.report(Progress(f"Receiving from {self.host}: {len(content) / MB:.1f} MB"))
            if len(content) > MOST_FILE_BYTES:
                raise DownloadError("The area holds too much data. Choose a smaller one.")
        try:
            reply = json.loads(content)
            remark, _ = reply.get("remark"), reply["elements"]
        except (AttributeError, KeyError, ValueError):
            raise DownloadError(
                f"{self.host} sent an empty or incomplete reply in place of map data. {OTHERWISE}"
            ) from None
        if remark:
            raise DownloadError(
                f"{self.host} gave up part of the way (“{str(remark)[:200]}”), so roads would be "
                f"missing. {OTHERWISE}"
            )
        self.replies.append(reply)
        empty = type(response)()
        empty.status_code, empty.url, empty.raw = 200, response.url, io.BytesIO(b'{"elements":[]}')
        return empty
