"""A scenario fan under mpi-sppy."""

import pyomo.environ as pyo

import hydro_models as hm


def l_shaped(case: hm.Case) -> float:
    """The expected profit, once no cut is left to add."""
    from mpisppy.opt.lshaped import LShapedMethod
    from mpisppy.utils.sputils import attach_root_node

    data = case.to_dict()
    (fan,) = data.pop("uncertainty")

    def scenario(name: str) -> pyo.ConcreteModel:
        inflows = fan["outcomes"][int(name)]["inflow"]
        lakes = {
            key: lake | {"inflow": inflows.get(key, lake.get("inflow", 0))} for key, lake in data["reservoirs"].items()
        }
        model = hm.build(hm.Case(**data | {"reservoirs": lakes, "objective": "cost"}), "sgmsp")
        starts = [task.start for task in model.task.values()]
        counts = [house.in_service for house in model.plant.values() if house.in_service is not None]
        cost = sum(
            task.cost[s] * one for key, task in case.maintenance.items() for s, one in model.task[key].start.items()
        )
        attach_root_node(model, cost, starts + counts)
        model._mpisppy_probability = 1 / len(fan["outcomes"])
        return model

    options = {"root_solver": "highs", "sp_solver": "highs", "sp_solver_options": {}, "root_solver_options": {}}
    options |= {"max_iter": 10_000, "verbose": False, "tol": 1e-3}
    method = LShapedMethod(options, [str(n) for n in range(len(fan["outcomes"]))], scenario)
    return -method.lshaped_algorithm().problem[0].upper_bound
