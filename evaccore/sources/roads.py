"""Road networks from files."""

import bz2
import gc
import gzip
import io
import json
import re
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import shapely

from evaccore.errors import InputError
from evaccore.scenario.roads import LinkTable, Roads
from evaccore.sources import limits, road_cache
from evaccore.sources.osm_extract import extract_file, extract_replies
from evaccore.sources.sheet import Reading
from evaccore.sources.text import decode
from evaccore.sources.tntp import read_tntp

_DELETED = rb"""action\s*=\s*["']delete["']"""
# ElementTree's ParseError is a SyntaxError, and osmium raises RuntimeError.
_DAMAGE = (
    AttributeError, EOFError, LookupError, OSError, OverflowError, RuntimeError, SyntaxError,
    TypeError, ValueError, zlib.error, shapely.errors.ShapelyError,
)  # fmt: skip


def read_roads(path: str | Path) -> Reading[Roads | LinkTable]:
    """OpenStreetMap XML (plain, .gz or .bz2), PBF or Overpass JSON; osmnx GraphML; or TNTP."""
    path = Path(path)
    content = limits.read_bytes(path)
    if path.suffix.lower() == ".tntp" or b"<NUMBER OF" in content[:500]:
        table = read_tntp(path)
        return Reading(table, table.link_count, None)
    if not (known := road_cache.recall(content)):
        try:
            with collector_paused():
                known = _parse(_unpacked(content, path.name), path.name)
        except InputError:
            raise
        except _DAMAGE as error:
            raise InputError(
                f"{path.name} is damaged or incomplete ({str(error)[:100]}). Get a new copy of it."
            ) from None
        road_cache.remember(content, *known)
    return road_reading(*known)


@contextmanager
def collector_paused() -> Iterator[None]:
    """A graph is millions of small objects, which the garbage collector would scan repeatedly."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def road_reading(roads: Roads, notes: list[str]) -> Reading[Roads]:
    return Reading(roads, roads.link_count, roads.bounds, warnings=tuple(notes))


def _unpacked(content: bytes, name: str) -> bytes:
    if not content.startswith((b"\x1f\x8b", b"BZh")):
        return content
    parts: list[bytes] = []
    packed = io.BytesIO(content)
    with bz2.open(packed) if content.startswith(b"BZh") else gzip.open(packed) as file:
        while part := file.read(16 * limits.MB):
            parts.append(part)
            limits.require_unpacked_size(sum(map(len, parts)), name)
    return b"".join(parts)


def _parse(content: bytes, name: str) -> tuple[Roads, list[str]]:
    from evaccore.sources.osm_graph import roads_from_extract, roads_from_graphml

    start = content[:2000].replace(b"\0", b"")
    is_pbf = b"OSMHeader" in start[:30]
    if not is_pbf:
        limits.refuse_entities(content, name)
        if not content.isascii() or b"\0" in content[:100]:
            content = re.sub(r"^\s*<\?xml[^>]*>", "", decode(content, name)[0], count=1).encode()
    if is_pbf or b"<osm" in start:
        if not is_pbf and b"<remark>" in content[-2000:]:
            raise _cut_short(name)
        with tempfile.TemporaryDirectory() as folder:
            copy = Path(folder, "data.pbf" if is_pbf else "data.osm")
            copy.write_bytes(content if is_pbf else _without_deleted(content))
            return roads_from_extract(extract_file(copy, name), name)
    if b"<graphml" in start:
        return roads_from_graphml(decode(content, name)[0], name), []
    if b'"elements"' in start:
        reply = json.loads(content)
        if reply.get("remark"):
            raise _cut_short(name)
        return roads_from_extract(extract_replies([reply]), name)
    raise InputError(
        f"{name} is not a road network. Use an OpenStreetMap file (.osm, .osm.gz, .osm.bz2, "
        ".osm.pbf), GraphML saved by osmnx, or a TNTP network."
    )


def _without_deleted(xml: bytes) -> bytes:
    """The editor JOSM keeps what was deleted in the file, with a mark that osmium ignores."""

    def hidden(tag: re.Match[bytes]) -> bytes:
        rest = re.sub(rb"""\svisible\s*=\s*["']\w*["']""", b"", tag[2])
        return tag[1] + b' visible="false"' + rest

    if not re.search(_DELETED, xml):
        return xml
    return re.sub(rb"(<(?:node|way|relation))(?=[^<>]*" + _DELETED + rb")(\s[^<>]*)", hidden, xml)


def _cut_short(name: str) -> InputError:
    return InputError(
        f"{name} ends with a remark from the server, so roads may be missing. Download it again."
    )
