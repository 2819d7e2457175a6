"""Asks Overpass servers, through osmnx, whose settings it changes. So it runs only in a worker.

osmnx writes and sends each query. The reply ends in a hook of ours, since osmnx retries a busy
server without end and accepts a reply that the server cut short.
"""

import contextlib
import email.utils
import html
import json
import math
import re
import socket
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any, NoReturn
from urllib.parse import urlsplit

import osmnx as ox
import requests
import truststore

from evaccore.errors import DownloadError
from evaccore.jobs.progress import Progress, Watch
from evaccore.sources.limits import MB, MOST_FILE_BYTES

# Overpass refuses a fourth identical query, and asks for 30 seconds between tries.
TRIES, PAUSE_SECONDS = 3, 30.0
CONNECT_SECONDS, MOST_QUERY_SECONDS = 15.0, 180
OTHERWISE = "Try again later, choose a smaller area, or load an OpenStreetMap file."
_BUSY = r"too busy|rate_limited|duplicate_query"


class _Arrived(Exception):  # noqa: N818 - it is how the hook leaves osmnx
    pass


class _BusyError(DownloadError):
    def __init__(self, message: str, asked_pause: float | None = None) -> None:
        super().__init__(message)
        self.asked_pause = asked_pause


@dataclass
class _Server:
    url: str
    free_at: float = 0.0
    failures: int = 0
    """Each moves the host's next address to the front."""

    @property
    def host(self) -> str:
        return str(urlsplit(self.url).hostname)


class Servers:
    """The first that has failed least is asked. All queries together have `seconds`."""

    def __init__(self, urls: Sequence[str], seconds: float, watch: Watch) -> None:
        self.servers, self.seconds, self.watch = [_Server(url) for url in urls], seconds, watch
        self.deadline, self.asked = time.monotonic() + seconds, self.servers[0]
        self._look_up = socket.getaddrinfo
        # An office that inspects TLS has put its own certificate in the system's store.
        truststore.inject_into_ssl()
        socket.getaddrinfo = self._addresses
        ox._http._config_dns = lambda url: None  # It would pin the host to one address.
        ox.settings.overpass_rate_limit = ox.settings.use_cache = False
        ox.settings.max_query_area_size = math.inf  # One piece, so that no part is asked twice.
        ox.settings.http_user_agent = f"evacplan/{version('evacplan')} (through osmnx)"
        ox.settings.requests_kwargs = {"stream": True, "hooks": {"response": self._receive}}

    def _addresses(self, *arguments: Any, **named: Any) -> Any:
        found = self._look_up(*arguments, **named)
        first = self.asked.failures % len(found)
        return found[first:] + found[:first]

    @property
    def too_late(self) -> str:
        return f"{self.asked.host} did not deliver within {self.seconds:.0f} seconds. {OTHERWISE}"

    def ask(self, what: str, query: Callable[[], object], take: Callable[[bytes], Any]) -> Any:
        """What `take` makes of a sound reply, or the reason why each server gave none."""
        tries = dict.fromkeys(range(len(self.servers)), TRIES)
        reasons: dict[int, str] = {}
        while left := [at for at, count in tries.items() if count]:
            now, own = time.monotonic(), self.servers
            at = min(left, key=lambda at: (max(own[at].free_at, now), own[at].failures))
            server = self.asked = self.servers[at]
            if max(server.free_at, time.monotonic()) >= self.deadline:
                reasons.setdefault(at, self.too_late)
                break
            if (pause := server.free_at - time.monotonic()) > 0:
                self.watch.report(Progress(f"{server.host} is busy. Waiting {pause:.0f} seconds"))
                time.sleep(pause)
            self.watch.report(Progress(f"Asking {server.host} for the {what}"))
            try:
                # A server that hangs must leave time for the others.
                return take(self._send(query, (self.deadline - time.monotonic()) / len(left)))
            except DownloadError as error:
                busy, reasons[at] = isinstance(error, _BusyError), str(error)
                tries[at] = tries[at] - 1 if busy else 0
                asked = error.asked_pause if isinstance(error, _BusyError) else None
                usual = min(PAUSE_SECONDS, self.seconds / 10)
                server.free_at = time.monotonic() + (usual if asked is None else asked)
                server.failures += 1
        text = " ".join(dict.fromkeys(reasons.values()))
        raise DownloadError(text.replace(f" {OTHERWISE}", "", text.count(OTHERWISE) - 1))

    def _send(self, query: Callable[[], object], seconds: float) -> bytes:
        ox.settings.overpass_url = self.asked.url
        ox.settings.overpass_settings = f"[out:json][timeout:{MOST_QUERY_SECONDS}]"
        timeouts: Any = (min(CONNECT_SECONDS, seconds), seconds)
        ox.settings.requests_timeout = timeouts
        try:
            query()
        except _Arrived as arrived:
            return bytes(arrived.args[0])
        except requests.RequestException as error:
            raise DownloadError(_cause(error, self.asked.host)) from None
        raise AssertionError("osmnx sent no query")

    def _receive(self, response: Any, **_: object) -> Any:
        if response.is_redirect:
            return response
        with contextlib.closing(response):
            if not response.ok:
                _refuse(response, self.asked.host)
            content = bytearray()
            for chunk in response.iter_content(MB // 4):
                content += chunk
                size = len(content) / MB
                self.watch.report(Progress(f"Receiving from {self.asked.host}: {size:.1f} MB"))
                if len(content) > MOST_FILE_BYTES:
                    raise DownloadError("The area holds too much data. Choose a smaller one.")
        _require_whole(content, self.asked.host)
        raise _Arrived(content)


def _refuse(response: Any, host: str) -> NoReturn:
    status = response.status_code
    if status in (429, 502, 503, 504):
        pause = _asked_pause(response.headers.get("Retry-After", ""))
        asks = f", and asks for a pause of {pause:,.0f} seconds" if pause else ""
        raise _BusyError(f"{host} is too busy (HTTP {status}){asks}. {OTHERWISE}", pause)
    if status in (407, 511):
        raise DownloadError(_SIGN_IN)
    if status in (404, 405):
        raise DownloadError(
            f"{host} has no Overpass service at that address (HTTP {status}). Check "
            "EVACPLAN_OVERPASS_URL, which usually ends in /api."
        )
    if status >= 500:
        raise DownloadError(f"{host} has a fault of its own (HTTP {status}). {OTHERWISE}")
    raise DownloadError(
        f"{host}, or a filter on your network, refused the request (HTTP {status}). {OTHERWISE}"
    )


def _asked_pause(header: str) -> float | None:
    if re.fullmatch(r"[0-9]{1,9}", header.strip()):
        return float(header)
    with contextlib.suppress(ValueError, OverflowError):
        return max(email.utils.parsedate_to_datetime(header).timestamp() - time.time(), 0)
    return None


def _require_whole(content: bytearray, host: str) -> None:
    if content.lstrip().startswith(b"<"):
        page = html.unescape(re.sub("<[^<>]*>", "", content[:20_000].decode(errors="replace")))
        if re.search(_BUSY, page):
            raise _BusyError(f"{host} is too busy, or has had this query too often. {OTHERWISE}")
        if said := re.search(r"Error: (.{1,200})", page):
            raise DownloadError(f"{host} reports an error (“{said[1].strip()}”). {OTHERWISE}")
        raise DownloadError(
            f"A web page came in place of {host}'s map data. If your network wants a sign-in, do "
            "that in a browser first. Else check EVACPLAN_OVERPASS_URL."
        )
    try:
        reply = json.loads(content)
        remark, _ = reply.get("remark"), reply["elements"][:0]
    except (AttributeError, KeyError, TypeError, ValueError):
        raise DownloadError(
            f"{host} sent an empty or incomplete reply in place of map data. {OTHERWISE}"
        ) from None
    if remark:
        raise DownloadError(
            f"{host} gave up part of the way (“{str(remark)[:200]}”), so some of the map would be "
            f"missing. {OTHERWISE}"
        )


_SIGN_IN = (
    "Your network's proxy wants a sign-in. Set HTTPS_PROXY to http://USER:PASSWORD@HOST:PORT, or "
    "load an OpenStreetMap file."
)


def _cause(error: Exception, host: str) -> str:
    kinds, text, instead = requests.exceptions, str(error), "or load an OpenStreetMap file"
    if isinstance(error, kinds.ProxyError | kinds.InvalidProxyURL):
        if re.search(r"failed: 407", text):
            return _SIGN_IN
        if refusal := re.search(r"Tunnel connection failed: (\d+)", text):
            return (
                f"Your network's proxy refuses to connect to {host} (HTTP {refusal[1]}). Ask for "
                f"it to be allowed, {instead}."
            )
        return f"Your network's proxy cannot be reached. Check the proxy settings, {instead}."
    if isinstance(error, kinds.SSLError):
        if not re.search("certificate", text, re.IGNORECASE):
            return f"No secure connection to {host} could be made. Check its address, {instead}."
        return (
            f"This computer does not trust the certificate that came for {host}. Check its clock. "
            "If your office inspects traffic, have its certificate put in the system's store, "
            f"{instead}."
        )
    if "NameResolutionError" in text:
        return f"The name {host} was not found. Check the internet connection, {instead}."
    if isinstance(error, kinds.ReadTimeout) or "Read timed out" in text:
        return f"{host} took the query, and did not answer in time. {OTHERWISE}"
    if isinstance(error, kinds.ChunkedEncodingError) or "Connection aborted" in text:
        return f"The connection to {host} was cut. {OTHERWISE}"
    return f"{host} cannot be reached. Check the internet connection and the firewall, {instead}."
