"""A result's numbers as tables."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from hydro_models.policy.worth import water_values
from hydro_models.result import Result

if TYPE_CHECKING:
    import pandas as pd

Columns = dict[str, list[Any]]
Tables = Iterator[tuple[str, Columns, Columns]]  # a name, the columns that label the rows, and those of the values

_WATER = ("flow", "power", "volume", "spill")
_BY_SLOT = ("flow", "power", "true_power", "thermal", "line", "market", "price")
NAMES = frozenset(
    [
        *(*_WATER, *_BY_SLOT, "on", "water_value"),
        *(f"mean_{name}" for name in _WATER),
        *(f"{name}_by_level" for name in _BY_SLOT),
        *("maintenance", "scenarios", "percentiles", "volume_percentiles", "policy_water_value", "changes"),
    ]
)
"""Every table that a result can have, so that those of an earlier one can be told from the user's own files."""

_CURVE_POINTS = 21


def columns(result: Result) -> dict[str, tuple[Columns, Columns]]:
    """Each table that has anything in it, as the columns that label its rows and those that hold its values."""
    found = (
        table
        for tables in (_by_period, _by_level, _maintenance, _spread, _policy, _changes)
        for table in tables(result)
    )
    return {name: (labels, values) for name, labels, values in found}


def _by_period(result: Result) -> Tables:
    tables = {**(result.schedule or {}), **(result.dispatch or {}), **(result.marginal or {})}
    tables |= {f"mean_{name}": table for name, table in (result.mean_schedule or {}).items()}
    for name, table in tables.items():
        if table:
            yield name, {"period": list(range(1, len(next(iter(table.values()))) + 1))}, table


def _by_level(result: Result) -> Tables:
    levels = result.by_level or {}
    for name, assets in next(iter(levels.values()), {}).items():
        if assets:
            slots = [(t, level) for t in range(len(next(iter(assets.values())))) for level in levels]
            labels: Columns = {"period": [t + 1 for t, _ in slots], "level": [level for _, level in slots]}
            values = {asset: [levels[level][name][asset][t] for t, level in slots] for asset in assets}
            yield f"{name}_by_level", labels, values


def _maintenance(result: Result) -> Tables:
    if starts := result.maintenance:
        values: Columns = {"start": list(starts.values())}
        if case := result.solved_case:
            values["end"] = [start + case.maintenance[task].duration - 1 for task, start in starts.items()]
            values["plant"] = [case.maintenance[task].plant for task in starts]
        yield "maintenance", {"task": list(starts)}, values


def _spread(result: Result) -> Tables:
    if result.scenarios:
        values = {key: [one[key] for one in result.scenarios] for key in ("probability", "objective", "simulated")}
        yield "scenarios", {"outcomes": [" ".join(map(str, one.outcomes)) for one in result.scenarios]}, values
    if spread := result.percentiles:
        values = {key: spread[key] or [None] * len(spread.levels) for key in ("objective", "simulated")}
        yield "percentiles", {"percentile": spread.levels}, values
        periods = len(next(iter(spread.volume.values()))[0])
        rows = [(t, n) for t in range(periods) for n in range(len(spread.levels))]
        labels: Columns = {"period": [t + 1 for t, _ in rows], "percentile": [spread.levels[n] for _, n in rows]}
        yield "volume_percentiles", labels, {name: [fan[n][t] for t, n in rows] for name, fan in spread.volume.items()}


def _policy(result: Result) -> Tables:
    if result.policy and (table := water_values(result.policy, _CURVE_POINTS))["stage"]:
        values = {key: table.pop(key) for key in ("volume", "water_value")}
        yield "policy_water_value", table, values


def _changes(result: Result) -> Tables:
    if result.diagnosis and (changes := result.diagnosis.changes):
        values = {key: [getattr(change, key) for change in changes] for key in ("period", "old", "new", "unit")}
        yield "changes", {"key": [change.key for change in changes]}, values


def frames(result: Result) -> dict[str, pd.DataFrame]:
    import pandas as pd

    def index(labels: Columns) -> pd.Index:
        whole = pd.MultiIndex.from_arrays(list(labels.values()), names=list(labels))
        return whole if len(labels) > 1 else whole.get_level_values(0)

    return {name: pd.DataFrame(values, index(labels)) for name, (labels, values) in columns(result).items()}
