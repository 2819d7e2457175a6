"""`evacplan inspect`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

import evaccore
from evaccore.cli.assembly import key_values
from evaccore.cli.inputs import ReadingOptions
from evaccore.cli.output import AsJson, answered_by, print_json, print_table, reporting, say, warn
from evaccore.report import words

if TYPE_CHECKING:
    from evaccore.sources.sheet import Reading

Kind = Literal[
    "roads", "hazard", "population", "shelters", "exits", "departures", "refuges", "elevation"
]


def inspect_file(
    kind: Kind,
    file: Path,
    option: ReadingOptions = None,
    roads: Annotated[
        Path | None, typer.Option(help="The area's roads, to settle doubts about coordinates.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Show how a file is read: what it holds, what was skipped, and why."""
    with reporting(as_json=as_json), answered_by("--option"):
        reading: Reading[Any]
        if kind in ("roads", "departures"):
            reading = getattr(evaccore, f"read_{kind}")(file, **key_values(option))
        else:
            read = getattr(evaccore, "read_hazards" if kind == "hazard" else f"read_{kind}")
            area = evaccore.read_roads(roads).bounds if roads else None
            reading = read(file, area=area, **key_values(option))
    value: Any = reading.value
    document: dict[str, Any] = {
        "count": reading.count,
        "skipped": [{"row": entry.row, "reason": entry.reason} for entry in reading.skipped],
        "bounds": reading.bounds,
        "warnings": reading.warnings,
        **_details(kind, value),
    }
    warn(reading.warnings)
    if as_json:
        print_json(document)
        return
    things = "links" if kind == "roads" else "read"
    say(f"{reading.count:,} {things}, {len(reading.skipped):,} skipped.")
    if reading.bounds:
        say("West, south, east, north: " + ", ".join(f"{edge:.5f}" for edge in reading.bounds))
    if settled := reading.options.model_dump(exclude_none=True):
        say("Read with: " + ", ".join(f"{key}={given}" for key, given in settled.items()))
    if kind == "population":
        say(f"{document['people']:,.0f} people.")
    if "assumed" in document:
        say(
            "Assumed: {lanes:.0%} of lanes and {speeds:.0%} of speeds.".format(
                **document["assumed"]
            )
        )
    if kind == "shelters":
        print_table(
            ("Name", "Place", "Capacity"),
            (
                (
                    s.name,
                    f"node {s.node}" if s.lon is None else f"{s.lat:.5f}, {s.lon:.5f}",
                    words.capacity(s),
                )
                for s in value
            ),
        )
    if kind == "departures":
        print_table(("Minute", "Have left"), ((f"{m:g}", f"{share:.1%}") for m, share in value))
    if reading.skipped:
        print()
    for entry in reading.skipped:
        say(f"Row {entry.row} {entry.reason}.")


def _details(kind: Kind, value: Any) -> dict[str, Any]:
    from evaccore.scenario.population import NodeDemand
    from evaccore.scenario.roads import Roads

    if kind in ("shelters", "refuges"):
        return {"items": [s.model_dump(include={"name", "lon", "lat", "capacity"}) for s in value]}
    if kind == "exits":
        return {"items": [way.model_dump(include={"name", "lon", "lat"}) for way in value]}
    if kind == "departures":
        return {"items": [{"minute": minute, "share": share} for minute, share in value]}
    if kind == "hazard":
        return {"items": [{"name": hazard.name} for hazard in value]}
    if isinstance(value, NodeDemand):
        return {"people": float(value.vehicles.sum())}
    if kind == "population":
        return {"people": float(value.counts.sum()) * evaccore.Settings().people_per(value.unit)}
    if isinstance(value, Roads):
        return {"assumed": dict(zip(("lanes", "speeds"), value.assumed_shares, strict=True))}
    return {}
