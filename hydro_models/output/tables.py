"""A result's numbers as tables."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from hydro_models.result import Result

if TYPE_CHECKING:
    import pandas as pd

Columns = dict[str, list[Any]]


def columns(result: Result) -> dict[str, tuple[Columns, Columns]]:
    """Each table that has anything in it, as the columns that label its rows and those that hold its values."""
    by_period = {**(result.schedule or {}), **(result.dispatch or {}), **(result.marginal or {})}
    by_period |= {f"mean_{name}": table for name, table in (result.mean_schedule or {}).items()}
    found: dict[str, tuple[Columns, Columns]] = {
        name: ({"period": list(range(1, len(next(iter(table.values()))) + 1))}, table)
        for name, table in by_period.items()
        if table
    }
    levels = result.by_level or {}
    for name, assets in next(iter(levels.values()), {}).items():
        if assets:
            slots = [(t, level) for t in range(len(next(iter(assets.values())))) for level in levels]
            index: Columns = {"period": [t + 1 for t, _ in slots], "level": [level for _, level in slots]}
            found[f"{name}_by_level"] = (
                index,
                {asset: [levels[level][name][asset][t] for t, level in slots] for asset in assets},
            )
    if result.maintenance:
        found["maintenance"] = {"task": list(result.maintenance)}, {"start": list(result.maintenance.values())}
    if result.scenarios:
        values = {key: [one[key] for one in result.scenarios] for key in ("probability", "objective", "simulated")}
        found["scenarios"] = {"outcomes": [" ".join(map(str, one.outcomes)) for one in result.scenarios]}, values
    return found


def frames(result: Result) -> dict[str, pd.DataFrame]:
    import pandas as pd

    def index(labels: Columns) -> pd.Index:
        whole = pd.MultiIndex.from_arrays(list(labels.values()), names=list(labels))
        return whole if len(labels) > 1 else whole.get_level_values(0)

    return {name: pd.DataFrame(values, index(labels)) for name, (labels, values) in columns(result).items()}
