"""Maintenance: when each task starts, and how many units that leaves in service.

After Rodríguez et al. (Stochastic hydropower generator maintenance scheduling via Benders Decomposition),
whose y is `start` here, and whose z is `in_service`.
"""

import pyomo.environ as pyo

from hydro_models.case import Task
from hydro_models.factory.powerhouse import Powerhouse
from hydro_models.factory.types import Block, Expression


def add_maintenance(model: Block) -> list[Expression]:
    """Returns what the tasks add to the profit."""
    case = model.case
    model.task = pyo.Block(list(case.maintenance))
    profit = []
    for name, task in case.maintenance.items():
        block = model.task[name]
        block.start = pyo.Var(task.starts(case.horizon.periods), within=pyo.Binary)
        block.starts_once = pyo.Constraint(expr=sum(block.start.values()) == 1)
        model.hints.ordered_sets.append(list(block.start.values()))
        profit += [-task.cost[s] * start for s, start in block.start.items()]
    for plant, house in model.plant.items():
        if tasks := [(task, model.task[name].start) for name, task in case.maintenance.items() if task.plant == plant]:
            _add_outages(house, tasks)
    return profit


def _add_outages(house: Powerhouse, tasks: list[tuple[Task, Block]]) -> None:
    plant, periods = house.plant, house.model().periods
    # For each period and task, the starts that would have it under way.
    under_way = {t: [[start[s] for s in start if s <= t < s + task.duration] for task, start in tasks] for t in periods}
    for t in periods:
        # The paper's set reduction: only counts that the windows allow get a binary.
        possible = sum(bool(starts) for starts in under_way[t])
        certain = sum(len(starts) == len(start) for starts, (_, start) in zip(under_way[t], tasks, strict=True))
        most = min(possible, plant.units_available(t), possible if plant.outages_max is None else plant.outages_max)
        house.counts[t] = range(plant.units_available(t) - most, plant.units_available(t) - min(certain, most) + 1)
    house.in_service = pyo.Var([(t, k) for t in periods for k in house.counts[t]], within=pyo.Binary)

    @house.Constraint(periods)
    def one_count(_: Block, t: int) -> Expression:
        return sum(house.in_service[t, k] for k in house.counts[t]) == 1

    @house.Constraint(periods)
    def outages(_: Block, t: int) -> Expression:
        out = sum(start for starts in under_way[t] for start in starts)
        return out == sum((plant.units_available(t) - k) * house.in_service[t, k] for k in house.counts[t])

    hints = house.model().hints
    for t in periods:
        hints.ordered_sets.append([house.in_service[t, k] for k in house.counts[t]])
        # The paper's (42): any one task keeps a unit out. Its (43) and (44) follow from `outages`, also when relaxed.
        if (every_unit := plant.units_available(t)) in house.counts[t]:
            hints.valid_inequalities += [
                sum(starts) + house.in_service[t, every_unit] <= 1 for starts in under_way[t] if starts
            ]
