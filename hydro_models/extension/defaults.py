"""What suits a case where the user has not chosen. Each answer is a name and the reason for it."""

from hydro_models.case import Case
from hydro_models.case.scenarios import count_nodes
from hydro_models.extension.kinds import Formulation


def default_formulation(case: Case) -> tuple[str, str]:
    plants = case.plants.values()
    if case.maintenance and any(plant.flow for plant in plants) and sum(plant.units for plant in plants) > 8:
        return "sgmsp", "maintenance is planned for many units"
    if any(plant.flow or plant.efficiency for plant in plants):
        return "incremental", "it follows the plants' curves"
    if any(plant.uses_head for plant in plants):
        return "mccormick", "productivity depends on head"
    return "constant", "every productivity is constant, so it is exact"


def default_method(case: Case, formulation: Formulation, solver: str | None) -> tuple[str, str]:
    if formulation.linear and solver in (None, "highs", "gurobi"):
        if len(case.uncertainty) > 1 and sum(count_nodes(case)) > 1000:
            return "sddp", "the scenario tree is large"
        if len(case.uncertainty) == 1 and len(case.uncertainty[0].outcomes) > 1:
            return "benders", "the scenarios of a fan can be solved one by one"
        if case.maintenance and formulation.follows == "envelope" and len(case.uncertainty) <= 1:
            return "benders", "the maintenance plan can be split from the operation"
    return "direct", "the whole model fits in one solve"
