"""Benders decomposition on maintenance under uncertainty."""

from importlib.util import find_spec

import hydro_models as hm
from benchmarks.measure import SHARED, Measured, MissingPeerError, agree, alone, capped, table, timed
from benchmarks.peers import mpisppy

_ACCELERATIONS = "valid_inequalities warm_start multi_phase sos combinatorial_cuts presolve rounding_cuts".split()  # noqa: SIM905


def _case(name: str) -> hm.Case:
    return hm.load(SHARED / f"cases/maintenance/maintenance-{name}.json")


def _percent(result: hm.Result) -> float | None:
    return None if result.gap is None else 100 * result.gap


def maintenance(quick: bool) -> Measured:
    """To a gap of 0.01% with two workers. The hull equivalent on HiGHS gets 100 times the time that `benders` took."""
    rows, ratios = [], []
    for name in ["4-10-3"] if quick else ["8-15-200", "8-15-200-hard"]:
        ours, megabytes = alone(hm.solve, _case(name), "sgmsp", "benders", workers=2)
        whole, theirs = alone(hm.solve, _case(name), "sgmsp", "direct", workers=2, time_limit=100 * ours.seconds)
        assert ours.status == "optimal"
        if whole.status == "optimal":
            agree(ours.objective, whole.objective)
        ratios.append(f"{'' if whole.status == 'optimal' else 'over '}{whole.seconds / ours.seconds:.0f}×")
        rows.append((name, ours.seconds, megabytes, whole.seconds, whole.status, _percent(whole), theirs))
    header = ["case", "`benders`, s", "MB", "equivalent, s", "its status", "its gap, %", "its MB"]
    return Measured(table(header, rows), " and ".join(ratios), max(row[2] for row in rows))


def scenarios(quick: bool) -> str:
    """One generated maintenance case with ever more scenarios, by `benders` with two workers."""
    rows = []
    for count in (20, 60) if quick else (20, 200, 2000):
        case = hm.generate("maintenance", scenarios=count, seed=1)
        result, megabytes = alone(hm.solve, case, "sgmsp", "benders", workers=2, time_limit=600)
        rows.append((count, result.status, result.seconds, 1000 * result.seconds / count, megabytes))
    return table(["scenarios", "status", "seconds", "ms per scenario", "MB"], rows)


def accelerations(quick: bool) -> str:
    """Each acceleration of Rodríguez et al. alone in their plain rounds, on `8-15-50` with at most 20 seconds."""
    plain = dict.fromkeys([*_ACCELERATIONS, "core_point", "reuse_duals"], False) | {"search": "rounds", "patience": 0}
    choices = {"none": plain} | {f"`{name}`": plain | {name: True} for name in [*_ACCELERATIONS, "core_point"]}
    rows = []
    for name, options in (choices | {"the defaults": {}}).items():
        result = hm.solve(_case("4-10-3" if quick else "8-15-50"), "sgmsp", "benders", options=options, time_limit=20)
        rows.append((name, result.seconds, _percent(result)))
    return table(["acceleration", "seconds", "gap left, %"], rows)


def l_shaped(quick: bool) -> str:
    """mpi-sppy's L-shaped method on the same Pyomo model, one process each. It is stopped after 120 seconds."""
    if not find_spec("mpisppy"):
        raise MissingPeerError("pip install mpi-sppy mpi4py mpich")
    rows = []
    for name in ["4-10-3"] if quick else ["4-10-3", "8-15-50"]:
        ours, seconds = timed(hm.solve, _case(name), "sgmsp", "benders")
        if (answer := capped(120, timed, mpisppy.l_shaped, _case(name))) is not None:
            agree(ours.objective, answer[0], 2e-4)
        theirs = answer[1] if answer else 120.0
        rows.append((name, seconds, theirs, f"{'' if answer else 'over '}{theirs / seconds:.0f}"))
    return table(["case", "`benders`, s", "mpi-sppy, s", "times faster"], rows)
