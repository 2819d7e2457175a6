"""The base of the planner's small values: frozen, and refused in plain words when wrong."""

from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from evaccore.errors import InputError

Longitude = Annotated[float, Field(ge=-180, le=180)]
Latitude = Annotated[float, Field(ge=-90, le=90)]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
Amount = Annotated[float, Field(ge=0, allow_inf_nan=False)]


class Value(BaseModel):
    model_config = ConfigDict(
        frozen=True, extra="forbid", arbitrary_types_allowed=True, ser_json_inf_nan="strings"
    )

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise InputError(_explain(type(self).__name__, error)) from None

    def replace(self, **changes: Any) -> Self:
        """A copy with some fields changed, validated like a new value."""
        return type(self)(**{**dict(self), **changes})


def _explain(kind: str, error: ValidationError) -> str:
    first = error.errors()[0]
    cause = first.get("ctx", {}).get("error")
    if isinstance(cause, InputError):
        return str(cause)
    field = str(first["loc"][0]).replace("_", " ") if first["loc"] else "value"
    if first["type"] == "missing":
        return f"{kind}: give a value for '{field}'."
    wanted = first["msg"].replace("Input should", "It should")
    return f"{kind}: '{field}' cannot be {str(first['input'])[:40]}. {wanted}."
