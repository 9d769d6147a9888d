"""Linear cascades against PyPSA."""

import statistics
from importlib.util import find_spec

import hydro_models as hm
from benchmarks.measure import Measured, MissingPeerError, agree, alone, geometric_mean, table, timed
from benchmarks.peers import pypsa


def _cascade(reservoirs: int, periods: int) -> dict:
    """A generated valley, with each plant at its best productivity and a spillway beside it."""
    case = hm.generate("valley", reservoirs=reservoirs, periods=periods, seed=reservoirs).to_dict()
    for name, plant in case["plants"].items():
        route = {key: plant[key] for key in ("from", "to") if key in plant}
        best = max(power / flow for flow, power in zip(plant["flow"], plant["power"], strict=True))
        case["plants"][name] = route | {"flow_max": plant["flow"][-1], "productivity": best}
        lake = case["reservoirs"][plant["from"]]
        del lake["spill_max"]
        lake |= {"spill_to": plant["to"]} if "to" in plant else {}
    return case


def _ours(case: dict) -> float:
    return hm.solve(hm.Case(**case)).objective


def linear_cascades(quick: bool) -> Measured:
    """From the same dictionary to the solved LP on HiGHS, imports aside (median of 3). Ours includes the simulator."""
    if not find_spec("pypsa"):
        raise MissingPeerError("pip install pypsa")
    rows = []
    for size in [(3, 24), (6, 168), (20, 168), (20, 720), (6, 8760)][: 2 if quick else 5]:
        case = _cascade(*size)
        runs = [[timed(side, case) for _ in range(3 if size[1] < 1000 else 1)] for side in (_ours, pypsa.solve)]
        agree(runs[0][0][0], runs[1][0][0], 1e-6)
        ours, theirs = (statistics.median(seconds for _, seconds in side) for side in runs)
        rows.append(("{} × {}".format(*size), ours, theirs, theirs / ours))
    ratios = [row[3] for row in rows]
    text = table(["reservoirs × hours", "ours, s", "PyPSA, s", "times faster"], rows)
    return Measured(
        text, f"{geometric_mean(ratios):.1f}× ({min(ratios):.1f} to {max(ratios):.1f})", alone(_ours, case)[1]
    )
