"""A linear cascade in PyPSA: a bus and a store of water for each reservoir, and a link for each plant."""

import logging
import warnings

import pandas as pd


def solve(case: dict) -> float:
    """The best profit of hourly periods. Water is counted in m³/s-hours."""
    import pypsa

    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    network, lakes, plants = pypsa.Network(), case["reservoirs"], case["plants"]
    network.set_snapshots(range(case["horizon"]["periods"]))
    names, sizes = list(lakes), [lake["max"] / 0.0036 for lake in lakes.values()]
    network.add("Bus", ["grid", "sea", *names])
    network.add(
        "Generator", "market", bus="grid", p_nom=1e6, p_min_pu=-1, p_max_pu=0, marginal_cost=case["market"]["price"]
    )
    network.add("Generator", "mouth", bus="sea", p_nom=1e6, p_min_pu=-1, p_max_pu=0)
    least = pd.DataFrame({name: lake["min"] / lake["max"] for name, lake in lakes.items()}, network.snapshots)
    least.iloc[-1] = [lake["final_min"] / lake["max"] for lake in lakes.values()]
    initial = [lake["initial"] / 0.0036 for lake in lakes.values()]
    network.add("Store", names, bus=names, e_nom=sizes, e_initial=initial, e_min_pu=least)
    network.add(
        "Load",
        names,
        bus=names,
        p_set=-pd.DataFrame({name: lake["inflow"] for name, lake in lakes.items()}, network.snapshots),
    )
    below = [lake.get("spill_to", "sea") for lake in lakes.values()]
    network.add("Link", [f"spill {name}" for name in names], bus0=names, bus1=below, p_nom=1e6)
    keys = {"bus0": "from", "bus1": "to", "p_nom": "flow_max", "efficiency2": "productivity"}
    columns = {theirs: [plant.get(ours, "sea") for plant in plants.values()] for theirs, ours in keys.items()}
    network.add("Link", list(plants), bus2="grid", **columns)
    network.optimize(solver_name="highs", io_api="direct", output_flag=False)
    return -network.objective
