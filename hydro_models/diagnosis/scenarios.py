"""The scenarios that a diagnosis looks at: all of a small tree, and else the extreme ones and those that fail."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from hydro_models.case import Case
from hydro_models.case.scenarios import count_nodes, paths, sampled_paths
from hydro_models.diagnosis.elastic import Path

_SMALL_TREE = 3000  # reservoirs and plants, times periods, over all nodes
_SAMPLE = 100


class Scenarios:
    def __init__(self, case: Case) -> None:
        self._case = case
        periods = sum(nodes * stage.periods for nodes, stage in zip(count_nodes(case), case.uncertainty, strict=True))
        self._fan = len(case.uncertainty) == 1
        small = not self._fan and periods * (len(case.reservoirs) + len(case.plants)) <= _SMALL_TREE
        self.whole = small  # whether `chosen` holds them all
        self.chosen = list(paths(case)) if small else self._extremes(dict.fromkeys(case.reservoirs, 1.0))

    @property
    def conclusive(self) -> bool:
        """Whether a plan that passes each of the `others` is feasible. In a deeper tree they also share decisions."""
        return self.whole or self._fan

    @cached_property
    def others(self) -> list[Path]:
        if self._fan:
            return list(paths(self._case))
        extremes = [path for name in self._case.reservoirs for path in self._extremes({name: 1.0})]
        return list(dict.fromkeys(extremes + sampled_paths(self._case, np.random.default_rng(0), _SAMPLE)))

    def _extremes(self, weights: Mapping[str, float]) -> list[Path]:
        """The driest and the wettest."""
        return list(dict.fromkeys(self._wettest({name: sign * w for name, w in weights.items()}) for sign in (-1, 1)))

    def _wettest(self, weights: Mapping[str, float]) -> Path:
        """The longest path through the lattice."""
        case, hours = self._case, self._case.horizon.hours.over(self._case.horizon.periods)
        usual = {name: case.reservoirs[name].inflow.over(len(hours)) for name in weights}
        best, routes = np.zeros(1), [tuple[int, ...]()]
        for span, stage in case.stages():
            water = np.zeros(len(stage.outcomes))
            for name, weight in weights.items():
                given = [one.inflow.get(name) for one in stage.outcomes]
                inflows = [usual[name][span] if series is None else series.over(stage.periods) for series in given]
                water += weight * np.array(inflows) @ hours[span]
            possible = np.array([stage.odds(before) > 0 for before in range(len(best))])
            reached = np.where(possible, best[:, None], -np.inf)
            best = reached.max(axis=0) + water
            routes = [(*routes[before], outcome) for outcome, before in enumerate(reached.argmax(axis=0).tolist())]
        return routes[int(best.argmax())]
