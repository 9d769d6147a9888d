"""What suits a case where the user has not chosen. Each answer is a name and the reason for it."""

from hydro_models.case import Case
from hydro_models.extension.kinds import Formulation


def default_formulation(case: Case) -> tuple[str, str]:
    plants = case.plants.values()
    if any(plant.flow or plant.efficiency for plant in plants):
        return "incremental", "it follows the plants' curves"
    if any(plant.uses_head for plant in plants):
        return "mccormick", "productivity depends on head"
    return "constant", "every productivity is constant, so it is exact"


def default_method(case: Case, formulation: Formulation) -> tuple[str, str]:
    return "direct", "the whole model fits in one solve"
