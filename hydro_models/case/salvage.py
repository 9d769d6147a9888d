"""What is sound in a faulty case, so that one mistake does not hide the others."""

from collections.abc import Mapping
from functools import cache
from typing import Annotated, Any, TypeVar

from pydantic import TypeAdapter, ValidationError

from hydro_models.case.grid import Line, Market, Thermal, Zone
from hydro_models.case.horizon import Horizon
from hydro_models.case.maintenance import Task
from hydro_models.case.part import Part
from hydro_models.case.plant import Plant
from hydro_models.case.reservoir import Reservoir

P = TypeVar("P", bound=Part)

_SINGLE: dict[str, type[Part]] = {"horizon": Horizon, "market": Market}
_NAMED: dict[str, type[Part]] = {"reservoirs": Reservoir, "plants": Plant, "thermals": Thermal, "zones": Zone}
_NAMED |= {"lines": Line, "maintenance": Task}


def salvaged(kind: type[P], given: Any) -> P:
    """A part that was not validated as a whole, with None for each value that is faulty or missing."""
    if isinstance(given, kind):
        return given
    keys, values = given if isinstance(given, Mapping) else {}, {}
    for name, field in kind.model_fields.items():
        value = keys.get(field.alias, keys.get(name))
        if name in _NAMED:
            items = value.items() if isinstance(value, Mapping) else ()
            values[name] = {str(key): salvaged(_NAMED[name], item) for key, item in items}
        elif name in _SINGLE and (value is not None or field.is_required()):
            values[name] = salvaged(_SINGLE[name], value)  # type: ignore[assignment]
        elif value is not None or field.is_required():
            values[name] = _validated(kind, name, value)
    return kind.model_construct(None, **values)


def _validated(kind: type[Part], name: str, value: Any) -> Any:
    try:
        return _adapter(kind, name).validate_python(value)
    except ValidationError:
        return () if name == "uncertainty" else None


@cache
def _adapter(kind: type[Part], name: str) -> TypeAdapter[Any]:
    field = kind.model_fields[name]
    return TypeAdapter(Annotated[field.annotation, *field.metadata, None])  # type: ignore[arg-type]
