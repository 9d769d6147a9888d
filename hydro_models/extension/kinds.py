"""The three kinds of plugin. Their fields are their options, and their docstring's first line describes them."""

from __future__ import annotations

import inspect
from typing import TYPE_CHECKING, Any, ClassVar, Literal, get_args

from pydantic import BaseModel, ConfigDict, ValidationError

from hydro_models.errors import UsageError
from hydro_models.simulator.promise import Follows
from hydro_models.wording import listing, suggest

if TYPE_CHECKING:
    from hydro_models.factory.powerhouse import Powerhouse, Unit
    from hydro_models.factory.types import Block
    from hydro_models.job import Job, Solution
    from hydro_models.policy import Policy
    from hydro_models.sample import Sample

Needs = Literal["model", "matrix", "points"]


class Plugin(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True)

    name: ClassVar[str]

    def __init__(self, /, **options: Any) -> None:
        try:
            super().__init__(**options)
        except ValidationError as error:
            first = error.errors()[0]
            if first["type"] == "missing" and len(first["loc"]) == 1:
                key = first["loc"][0]
                raise UsageError(f"'{self.label}' needs the option {key}. Give it, as in -o {key}=VALUE") from None
            cause = first["msg"].removeprefix("Value error, ")
            if first["type"] == "extra_forbidden":
                cause = f"it is unknown. Its options are: {listing(type(self).model_fields, most=40) or 'none'}"
            option = f"option {first['loc'][0]}={first['input']}" if first["loc"] else "the options"
            raise UsageError(f"{option} of '{self.label}': {cause}") from None

    @property
    def label(self) -> str:
        return getattr(self, "name", type(self).__name__)

    @classmethod
    def required_options(cls) -> list[str]:
        return [key for key, field in cls.model_fields.items() if field.is_required()]

    @classmethod
    def description(cls) -> str:
        return inspect.cleandoc(cls.__doc__ or "").partition("\n")[0]


class Formulation(Plugin):
    """How a unit's power follows from its flow and head. Write `add_unit`, or `add_plant` to see all units."""

    linear: ClassVar[bool] = True

    @property
    def only_points(self) -> bool:
        """Whether a unit is off or at one operating point, marked by its binaries `at`, and no more is asked of it."""
        return False

    @property
    def follows(self) -> Follows:
        """What the simulator holds its power to."""
        return "curve"

    def add_plant(self, house: Powerhouse) -> None:
        for unit in house.units(house.curve()):
            self.add_unit(unit)

    def add_unit(self, unit: Unit) -> None:
        raise UsageError(f"the formulation '{self.label}' defines neither `add_unit` nor `add_plant`")


class Method(Plugin):
    """A way to find a schedule and a bound."""

    needs: ClassVar[Needs] = "model"
    """Of a formulation: any Pyomo model, a linear one, or operating points only, with no side constraint."""

    @classmethod
    def __pydantic_init_subclass__(cls, **keywords: Any) -> None:
        if cls.needs not in get_args(Needs):
            raise UsageError(f"{cls.__name__} has needs = {cls.needs!r}. {suggest(cls.needs, get_args(Needs))}")

    def refusal(self, job: Job) -> str | None:
        """Why it cannot take this job, and what would work. Asked before `solve`."""
        return None

    def solve(self, job: Job) -> Solution:
        raise UsageError(f"the method '{self.label}' does not define `solve`")

    def follow(self, job: Job, policy: Policy, sample: Sample) -> Solution:
        """For a method that returns a policy: its schedules in these scenarios."""
        raise UsageError(f"the method '{self.label}' cannot follow a policy")


class SideConstraint(Plugin):
    """Further rows for the model, which every method must honour."""

    def add_to(self, model: Block) -> object:
        """Add rows and variables to the finished model, and leave its objective alone. Nothing need be returned."""
        raise UsageError(f"the side constraint '{self.label}' does not define `add_to`")
