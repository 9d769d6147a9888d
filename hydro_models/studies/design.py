"""What a study varies: its factors, and the treatment that each run got."""

from collections import defaultdict
from collections.abc import Sequence

import pandas as pd

from hydro_models.studies.records import Setup

_CHOICES = ("formulation", "method", "solver")
_DEFAULT = "default"


def factors(setups: Sequence[Setup]) -> pd.DataFrame:
    """A column for each thing that varies, with the level of each run; None for an option that a run does not know."""
    columns: dict[str, list[str | None]] = {word: _levels(setups, word) for word in _CHOICES}
    for key in dict.fromkeys(key for setup in setups for key in setup.options):
        owner, of_solver, _ = key.partition(".")
        columns[f"{key} (option)" if key in _CHOICES else key] = [
            setup.in_force.get(key, _DEFAULT if of_solver and owner in ("solver", setup.solver) else None)
            for setup in setups
        ]
    varied = {name: levels for name, levels in columns.items() if len(set(levels) - {None}) > 1}
    return pd.DataFrame(varied, index=range(len(setups)), dtype=object)


def _levels(setups: Sequence[Setup], word: str) -> list[str | None]:
    """A choice that was left open is one level, even where it came out otherwise for each case."""
    chosen = defaultdict(set)
    for setup in setups:
        chosen[word in setup.left_open].add(getattr(setup, word))
    named = len(chosen[True]) == 1 and bool(chosen[False])
    return [_DEFAULT if word in setup.left_open and not named else getattr(setup, word) for setup in setups]


def treatments(setups: Sequence[Setup], varied: pd.DataFrame) -> list[str]:
    if varied.columns.empty:
        names = {" ".join(getattr(setup, word) for word in _CHOICES) for setup in setups}
        return [names.pop() if len(names) == 1 else _DEFAULT] * len(setups)
    return [
        " ".join(level if name in _CHOICES else f"{name}={level}" for name, level in row.items() if level) or _DEFAULT
        for row in varied.to_dict("records")
    ]
