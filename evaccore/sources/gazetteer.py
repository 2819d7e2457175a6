"""Finds a place by name or coordinates, offline. Names are from GeoNames (CC BY 4.0)."""

import lzma
import re
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from evaccore.common.folders import data_file
from evaccore.errors import InputError
from evaccore.sources.headers import plain
from evaccore.sources.numbers import hemisphere, parse_coordinate, split_pair

MOST_MATCHES = 20
_ALSO_CALLED = {"usa": "us", "uk": "gb", "england": "gb", "scotland": "gb", "wales": "gb"}
_KEEP_LEFT = (
    "AG AI AU BB BD BM BN BS BT BW CC CK CX CY DM FJ FK GB GD GG GY HK ID IE IM IN JE JM JP KE KI "
    "KN KY LC LK LS MO MS MT MU MV MW MY MZ NA NF NP NR NU NZ PG PK PN SB SC SG SH SR SZ TC TH TK "
    "TL TO TT TV TZ UG VC VG VI WS ZA ZM ZW"
)


@dataclass(frozen=True)
class Place:
    name: str
    lon: float
    lat: float
    region: str = ""
    population: int = 0

    def __str__(self) -> str:
        if not self.region:
            return self.name
        people = f", {self.population:,} people" if self.population else ""
        return f"{self.name}, {self.region}{people} ({self.lat:.2f}, {self.lon:.2f})"


def search_key(name: str) -> str:
    return " ".join(re.sub(r"[\s!-/:-@\[-`{-~’]", " ", plain(name)).split())


@cache
def _table() -> bytes:
    return lzma.decompress(data_file("places.tsv.xz").read_bytes())


def find_places(text: str) -> tuple[Place, ...]:
    """Places for "Name", "Name, country or US state" or "latitude, longitude", the best first.

    Whole names come alone if there are any, else names that begin with the text.
    """
    if point := parse_point(text):
        return (Place(f"{point[1]:.4f}, {point[0]:.4f}", *point),)
    name, *within = (search_key(part) for part in text.split(","))
    within = [_ALSO_CALLED.get(part, part) for part in within if part]
    for ending in ("|", "") if len(name) > 2 else ("|",) if name else ():
        if found := _matches(f"|{name}{ending}".encode(), within):
            return found
    raise InputError(
        f"No place called '{text.strip()}' is in the list of towns. Try a larger town nearby, "
        "or type coordinates as latitude, longitude."
    )


def _matches(needle: bytes, within: list[str]) -> tuple[Place, ...]:
    table, found = _table(), dict[Place, int]()
    for hit in re.finditer(re.escape(needle), table):
        start = table.rfind(b"\n", 0, hit.start()) + 1
        line = table[start : table.index(b"\n", hit.start())].decode()
        _, name, state, country, code, lat, lon, people = line.split("\t")
        around = f" {search_key(f'{state} {country} {code}')} "
        if all(f" {part} " in around for part in within):
            region = ", ".join(filter(None, (state.partition(" (")[0], country)))
            place = Place(name, float(lon), float(lat), region, int(people))
            # A place's own name counts for more than a nickname that another has somewhere.
            found.setdefault(place, (place.population + 1) * (10 if hit.start() == start else 1))
    return tuple(sorted(found, key=lambda place: -found[place])[:MOST_MATCHES])


def parse_point(text: str) -> tuple[float, float] | None:
    """Longitude and latitude from "latitude, longitude". None if the text is not coordinates."""
    first, second = split_pair(text.strip())
    if hemisphere(first) in ("E", "W"):
        first, second = second, first
    lat, lon = parse_coordinate(first, None), parse_coordinate(second, None)
    if lat is None or lon is None:
        return None
    if abs(lat) > 90 or abs(lon) > 180:
        raise InputError(f"'{text}' is not on the globe. Type the latitude, then the longitude.")
    return lon, lat


@lru_cache(maxsize=8)
def drives_on_the_left(lon: float, lat: float) -> bool:
    """By the country of the nearest listed place, which near a border can be the wrong one."""
    # Most places have a town at about their own latitude, and looking there alone is quicker.
    band = "|".join({f"{lat + step:.9f}".partition(".")[0] for step in (-0.5, 0, 0.5)})
    for degrees, near_enough in ((band, 0.5), (r"-?\d+", np.inf)):
        pattern = rf"\t([A-Za-z]{{2}})\t((?:{degrees})(?:\.\d*)?)\t(-?[\d.]+)\t"
        rows = re.findall(pattern.encode(), _table())
        places = np.array([row[1:] for row in rows], dtype=np.float64).reshape(-1, 2)
        north, east = (places - (lat, lon)).T
        apart = np.hypot(north, ((east + 180) % 360 - 180) * np.cos(np.radians(lat)))
        if apart.min(initial=np.inf) < near_enough:
            break
    return rows[apart.argmin()][0].decode().upper() in _KEEP_LEFT.split()
