"""Hydropower scheduling: describe a river once, then swap the formulation or the method with one word."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hydro_models.errors import CaseError, CaseWarning, HydroError, PluginWarning, ScheduleError, SolveError, UsageError

if TYPE_CHECKING:
    from hydro_models.case import Case
    from hydro_models.files import load, save
    from hydro_models.generator import generate
    from hydro_models.policy import Policy
    from hydro_models.policy.lattice import lattice
    from hydro_models.result import Result
    from hydro_models.solving import build, solve

__all__ = [
    "Case",
    "CaseError",
    "CaseWarning",
    "HydroError",
    "PluginWarning",
    "Policy",
    "Result",
    "ScheduleError",
    "SolveError",
    "UsageError",
    "build",
    "generate",
    "lattice",
    "load",
    "save",
    "solve",
]

# Imported when first used, so that `hydro --help` need not wait for Pyomo.
_HOMES = {
    "Case": "case",
    "load": "files",
    "save": "files",
    "Result": "result",
    "Policy": "policy",
    "lattice": "policy.lattice",
    "generate": "generator",
    "build": "solving",
    "solve": "solving",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("hydro-models")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
