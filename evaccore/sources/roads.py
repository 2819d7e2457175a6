"""Road networks from files."""

import bz2
import gzip
import io
import json
import re
import zlib
from dataclasses import replace
from pathlib import Path

import shapely

from evaccore.errors import InputError
from evaccore.scenario.roads import LinkTable, Roads
from evaccore.sources import limits, road_cache
from evaccore.sources.limits import collector_paused
from evaccore.sources.osm_extract import extract_file, extract_replies
from evaccore.sources.sheet import Reading
from evaccore.sources.text import decode
from evaccore.sources.tntp import read_tntp

_BOTH_SIDES = (
    "These roads lie on both sides of the 180th meridian, and are not joined there. Plan each "
    "side from a file of its own."
)
_DELETED = rb"""action\s*=\s*["']delete["']"""
# ElementTree's ParseError is a SyntaxError, and osmium raises RuntimeError.
_DAMAGE = (
    AttributeError, EOFError, LookupError, OSError, OverflowError, RuntimeError, SyntaxError,
    TypeError, ValueError, zlib.error, shapely.errors.ShapelyError,
)  # fmt: skip


def read_roads(path: str | Path, **options: str) -> Reading[Roads | LinkTable]:
    """OpenStreetMap XML (plain, .gz or .bz2), PBF or Overpass JSON; osmnx GraphML; TNTP; a GIS
    layer of centre lines; or a GMNS network. Only the last two take reading options.
    """
    path = Path(path)
    content = limits.read_bytes(path.parent if _is_gmns_part(path) else path)
    if is_road_layer(content, path.name):
        with collector_paused():
            return _read_layer(path, content, options)
    if options:
        raise InputError(
            f"{path.name} takes no reading options, which are for GIS layers and GMNS networks. "
            "Leave them out."
        )
    if _is_tntp(content, path.name):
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


def is_road_layer(content: bytes, name: str) -> bool:
    """Whether it is none of the formats that are made for roads, whose tags need no guessing."""
    start = content[:2000].replace(b"\0", b"")
    marked = b"OSMHeader" in start[:30] or re.search(rb'<osm|<graphml|"elements"', start)
    packed = content.startswith((b"\x1f\x8b", b"BZh"))
    return content.startswith(b"PK\x03\x04") or not (marked or packed or _is_tntp(content, name))


def _is_tntp(content: bytes, name: str) -> bool:
    return name.lower().endswith(".tntp") or b"<NUMBER OF" in content[:500]


def _is_gmns_part(path: Path) -> bool:
    named = path.name in ("link.csv", "node.csv", "config.csv", "geometry.csv")
    return named and path.is_file() and (path.parent / "link.csv").is_file()


def _read_layer(path: Path, content: bytes, options: dict[str, str]) -> Reading[Roads]:
    from evaccore.sources.gmns import gmns_tables, read_gmns
    from evaccore.sources.street_layers import read_centre_lines

    name = path.absolute().parent.name if _is_gmns_part(path) else path.name
    if content.startswith(b"PK") and (
        tables := gmns_tables(content, name, options.get("encoding"))
    ):
        reading = read_gmns(tables, name, options)
    else:
        reading = read_centre_lines(path, options)
    return replace(reading, warnings=road_reading(reading.value, [*reading.warnings]).warnings)


def road_reading(roads: Roads, notes: list[str]) -> Reading[Roads]:
    if roads.bounds[2] - roads.bounds[0] > 180:
        notes = [*notes, _BOTH_SIDES]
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
        data, form = (content, "pbf") if is_pbf else (_without_deleted(content), "osm")
        return roads_from_extract(extract_file(data, form, name), name)
    if b"<graphml" in start:
        return roads_from_graphml(decode(content, name)[0], name), []
    if b'"elements"' in start:
        reply = json.loads(content)
        if reply.get("remark"):
            raise _cut_short(name)
        return roads_from_extract(extract_replies([reply], name), name)
    raise InputError(f"{name} is compressed, and holds no OpenStreetMap data. Unpack it first.")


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
