"""The input and the options that every planning command takes."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer
from typer import Option

import evaccore
from evaccore.cli.output import answered_by, warn
from evaccore.errors import InputError

if TYPE_CHECKING:
    from evaccore.scenario.model import Scenario
    from evaccore.sources.sheet import Reading

ReadingOptions = Annotated[
    list[str] | None, Option(metavar="KEY=VALUE", help="How to read that file; may be repeated.")
]


@dataclass(frozen=True)
class Inputs:
    scenario: Annotated[Path | None, typer.Argument(help="A saved scenario file.")] = None
    example: Annotated[str | None, Option(help="A built-in scenario: coquimbo.")] = None
    roads: Annotated[Path | None, Option(help="OpenStreetMap, GraphML or TNTP file.")] = None
    hazard: Annotated[Path | None, Option(help="Zones to empty. Without: everyone leaves.")] = None
    population: Annotated[Path | None, Option(help="Points or polygons with counts.")] = None
    people: Annotated[float | None, Option(help="The total in the hazard zones.")] = None
    shelters: Annotated[Path | None, Option(help="Candidate shelters.")] = None
    hazard_option: ReadingOptions = None
    population_option: ReadingOptions = None
    shelters_option: ReadingOptions = None
    open_count: Annotated[
        int | None,
        Option("--open", help="Open exactly this many. Default: the scenario's, else the best."),
    ] = None
    tolerance: Annotated[
        float | None, Option(help="Accepted detour: 0.2 is 20%, 0 is nearest shelter, inf is any.")
    ] = None
    model: Annotated[
        Literal["cso", "ue"] | None, Option(help="cso: drivers follow the plan. ue: they choose.")
    ] = None
    departure_minutes: Annotated[
        float | None, Option(help="90% have left within this; 0 is everyone at once.")
    ] = None
    people_per_vehicle: Annotated[float | None, Option(help="Default 2.1.")] = None
    gap: Annotated[float, Option(help="Stop the search at this relative gap.")] = 1e-4
    time_limit: Annotated[float, Option(help="Stop the search after this many seconds.")] = 60.0
    save: Annotated[Path | None, Option(help="Write the scenario file.")] = None


def takes_inputs(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer the fields of `Inputs` in place of a command's first parameter."""
    shared = inspect.signature(Inputs).parameters
    own = list(inspect.signature(command).parameters.values())[1:]

    @functools.wraps(command)
    def run(**given: Any) -> None:
        command(Inputs(**{name: given.pop(name) for name in shared}), **given)

    parameters = [*shared.values(), *own]
    run.__dict__["__signature__"] = inspect.Signature(parameters)
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    del run.__dict__["__wrapped__"]
    return run


def key_values(pairs: list[str] | None) -> dict[str, str]:
    if wrong := [
        pair for pair in pairs or () if "=" not in pair or pair.startswith(("area=", "path="))
    ]:
        raise InputError(f"'{wrong[0]}' is not a reading option. Write one like crs=EPSG:32610.")
    return dict(pair.split("=", 1) for pair in pairs or ())


def build_scenario(inputs: Inputs) -> tuple["Scenario", list[str]]:
    """The scenario, and the readers' warnings. Files and options override a saved scenario."""
    if sum(source is not None for source in (inputs.scenario, inputs.example, inputs.roads)) != 1:
        raise InputError("Give one of: a scenario file, --example coquimbo, or --roads FILE.")
    if inputs.population and inputs.people is not None:
        raise InputError("Give --population or --people, not both.")
    warnings: list[str] = []

    def value(reading: "Reading[Any]") -> Any:
        warn(reading.warnings)
        warnings.extend(reading.warnings)
        return reading.value

    parts: dict[str, Any] = {"settings": evaccore.Settings()}
    if inputs.scenario or inputs.example is not None:
        saved = inputs.scenario
        parts = dict(
            evaccore.load_scenario(saved) if saved else evaccore.load_example(str(inputs.example))
        )
    stated = {name: getattr(inputs, name, None) for name in evaccore.Settings.model_fields}
    parts["settings"] = parts["settings"].replace(
        **{name: given for name, given in stated.items() if given is not None}
    )
    if inputs.roads:
        parts.update(
            name=inputs.roads.name.split(".")[0], roads=value(evaccore.read_roads(inputs.roads))
        )
    area = getattr(parts["roads"], "bounds", None)
    for part, flag, read in (
        ("hazards", "hazard", evaccore.read_hazards),
        ("population", "population", evaccore.read_population),
        ("shelters", "shelters", evaccore.read_shelters),
    ):
        if path := getattr(inputs, flag):
            with answered_by(f"--{flag}-option"):
                options = key_values(getattr(inputs, f"{flag}_option"))
                parts[part] = value(read(path, area=area, **options))
    if inputs.people is not None:
        parts["population"] = inputs.people
    scenario = evaccore.Scenario(**parts)
    if inputs.save:
        evaccore.save_scenario(scenario, inputs.save)
    return scenario, warnings
