"""Cases made to order: from a history of prices and inflows, or from a seed alone."""

from os import PathLike
from pathlib import Path
from typing import Any

from hydro_models.case import Case
from hydro_models.errors import UsageError
from hydro_models.files import save
from hydro_models.generator.family import Family
from hydro_models.generator.hydrothermal import Hydrothermal
from hydro_models.generator.maintenance import Maintenance
from hydro_models.generator.single import Single
from hydro_models.generator.valley import Valley
from hydro_models.wording import suggest

__all__ = ["generate"]

FAMILIES: dict[str, type[Family]] = {family.word: family for family in (Single, Valley, Maintenance, Hydrothermal)}


def generate(family: str, *, out: str | PathLike[str] | None = None, **parameters: Any) -> Case:
    """A case of the family `single`, `valley`, `maintenance` or `hydrothermal`."""
    case = family_named(family)(**parameters).case()
    if out is not None:
        save(case, Path(out))
    return case


def family_named(word: str) -> type[Family]:
    if not isinstance(word, str) or word not in FAMILIES:
        raise UsageError(f"there is no family '{word}'. {suggest(word, FAMILIES)}")
    return FAMILIES[word]
