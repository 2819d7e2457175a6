"""What the headings and values of a street layer mean."""

import re

from evaccore.scenario.roads import CLASS_INDEX
from evaccore.sources.arrival_times import words_of
from evaccore.sources.headers import plain

# Patterns for a heading with its spaces and marks left out. Earlier ones are the surer sign.
_HEADINGS = {
    "name": "full(st(reet)?)?name (st(reet)?|r(oa)?d)name name nombre nome nom naam strassenname "
    "strasse street label 名称 路線名 .*name",
    "road_class": "highway fclass (road|rd|st|street|func|functional|fun|f)(class\\w*|cls|system) "
    "(link|facility)type class\\w* mtfcc klasse clase classe hierarch\\w* categor\\w* "
    "(road|rd)type type tipo typ nature",
    "direction": "oneway\\w* einbahn\\w* sentido sens (dir|direction)(of)?trav\\w* "
    "traf\\w*dir\\w* direction richtung dir 一方通行",
    "lanes": "(total|tot|num|no|nr|n|thru|through)?(of)?lanes?(count|num)? "
    "\\w*lanes?(ab|ft|forward) (ab|ft)lanes? carriles pistas faixas (nb)?voies "
    "fahrstreifen spuren 車線数",
    "speed": "maxspeed\\w* (speed|spd)lim\\w* posted\\w* (free)?(speed|spd)(ab|ft|mph|kph|kmh)? "
    "(ab|ft)speed mph kph kmh velocidad\\w* vitesse tempo\\w* geschwindigkeit 制限速度",
    "bridge": "(is)?bridge brucke puente ponte? 橋",
    "tunnel": "(is)?tunnel tunel",
    "layer": "layer",
    "status": r"\w*status lifecycle\w* etat estado",
    "level": "f(rom)?(zlev(el)?|level|elev)",
}
_NOT_FOR_CARS = "bike|bicyc|cycle(?<!lifecycle)|bus|park|turn|foot|walk"
# The first that fits a value decides, so the more particular come first.
_CLASSES = {
    "none": r"rail\w*|ferry|proposed|planned|paper|unbuilt|construction|abandoned|vacated|closed|"
    r"^connector$|zone connector|centroid|boundary|runway|raceway|busway|boat|retired|platted",
    "steps": "steps|stairs?|stairway|s 1720",
    "track": r"track\b.*|unimproved|4 wd|s 1500|feldweg",
    "footway": r"foot\w*|walk\w*|sidewalk|path|trail|pedestrian|cycle\w*|bike\w*|bridle\w*|"
    r"sendero|peatonal|fussweg|radweg|sentier|s 1710|s 18[23]0",
    "motorway_link": r"motorway link|(on |off )?ramps?|slip|s 1630",
    "trunk_link": "trunk link",
    "primary_link": "primary link",
    "secondary_link": "secondary link",
    "tertiary_link": "tertiary link",
    "service": r"service|alley\w*|driveway|private|parking|s 17[3458]0",
    "living_street": "living street",
    "motorway": "motorway|freeway|interstate|autobahn|autopista|autoroute|autostrada|s 1100",
    "trunk": "trunk|expressway|autovia",
    "residential": "residential|local|non highway|residencial|minor road|s 1400",
    "tertiary": "tertiary|collector|colectora|coletora|terciaria|kreisstrasse",
    "secondary": "secondary|minor arterial|arterial minor|secundaria|landesstrasse|b road|s 1200",
    "primary": "primary|principal|major arterial|arterial major|highway|primaria|"
    "bundesstrasse|a road",
    "unclassified": "unclassified|rural|county",
}
CLASSES = tuple(_CLASSES)
BOTH, FORWARD, BACKWARD, CLOSED = "both", "forward", "backward", "closed"
# Each as the way that it leads, east and north.
COMPASS = {"north": (0, 1), "east": (1, 0), "south": (0, -1), "west": (-1, 0)}
DIRECTIONS = (BOTH, FORWARD, BACKWARD, CLOSED, *COMPASS)
_DIRECTIONS = {
    BOTH: r"|b|both.*|two ?way|2 ?way|tw|no|false|0|bi\w*|doble.*|duplo|double.*|beide|nein|non",
    FORWARD: "yes|y|true|1|ft|ab|forward|one ?way|1 ?way|with|unico|direct|sens direct|"
    "ja|si|sim|oui",
    BACKWARD: "tf|ba|backward|reverse|against|inverse|sens inverse",
    CLOSED: "closed",
}


def headings_for(option: str, columns: list[str]) -> list[str]:
    """The best first."""
    columns = [each for each in columns if not re.search(_NOT_FOR_CARS, each.lower())]
    bare = {column: re.sub(r"[\W_]", "", plain(column)) for column in columns}
    fitting = (
        c for each in _HEADINGS[option].split() for c in columns if re.fullmatch(each, bare[c])
    )
    return list(dict.fromkeys(fitting))


def twin_of(column: str, columns: list[str]) -> str | None:
    """The heading that says the same of the other direction, or of the other end."""
    pairs = (("ab", "ba"), ("ft", "tf"), ("forward", "backward"), ("^from", "to"), ("^f", "t"))
    twins = {re.sub(own, other, column.lower()) for own, other in pairs} - {column.lower()}
    return next((each for each in columns if each.lower() in twins), None)


def class_of(value: str) -> str | None:
    if len(several := value.split(";" if ";" in value else "', ")) > 1:
        # Merged ways carry no more than the least of them.
        known = [kind for each in several if (kind := class_of(each))]
        return max(known, key=lambda kind: CLASS_INDEX.get(kind, -1), default=None)
    said = words_of(plain(value))
    found = (name for name, words in _CLASSES.items() if re.search(rf"\b({words})\b", said))
    return next(found, "secondary" if re.search(r"\barterial\b", said) else None)


def directions_of(counts: dict[str, int]) -> dict[str, str | None]:
    """What each value means, if it is clear. Some are clear only from the others beside them."""
    said = {value: words_of(plain(value)) for value in counts}
    known = set(said.values())
    found: dict[str, str | None] = {
        value: next(
            (name for name, words in _DIRECTIONS.items() if re.fullmatch(words, text)), None
        )
        for value, text in said.items()
    }
    worded_both = any(found[value] == BOTH and text for value, text in said.items())
    for value, text in said.items():
        if value.strip() in ("-1", "−1"):
            found[value] = BACKWARD
        elif text in ("f", "t") and "b" in known:
            found[value] = FORWARD if text == "f" else BACKWARD
        elif text == "n" and known & {"ft", "tf"} and (worded_both or "" in known):
            # For ArcGIS it is "no travel", and for others "no, not one-way".
            found[value] = CLOSED if counts[value] < 0.1 * sum(counts.values()) else None
        elif text == "n" and not known & {"s", "e", "w"}:
            found[value] = BOTH
        elif (way := re.sub(" ?bound$", "", text)) in COMPASS and worded_both:
            found[value] = way
        elif text == "1" and "2" in known:
            found[value] = None
    return found


def are_prefixes(values: set[str]) -> bool:
    """In many layers "direction" is the N of N Main Street."""
    said = {words_of(value) for value in values} - {""}
    points = {*COMPASS, "n", "s", "e", "w", "ne", "nw", "se", "sw"}
    return bool(said - {"n"}) and said <= points
