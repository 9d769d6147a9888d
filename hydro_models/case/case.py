"""The case as a whole."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, Self

import networkx as nx
import numpy as np
from pydantic import Field, ValidationError, field_validator

from hydro_models.case.checks import find_faults
from hydro_models.case.final_value import FinalValue
from hydro_models.case.grid import Demand, Line, Market, Thermal, Zone
from hydro_models.case.horizon import Horizon
from hydro_models.case.maintenance import Task
from hydro_models.case.part import Part, faults_in
from hydro_models.case.plant import Plant
from hydro_models.case.reservoir import Reservoir
from hydro_models.case.salvage import salvaged
from hydro_models.case.sources import all_faults, with_pandas_read
from hydro_models.case.uncertainty import Stage
from hydro_models.case.values import NOTHING, ZERO, Array, Name, Named, Series
from hydro_models.errors import CaseError

FORMAT = 1


class Case(Part):
    """A river and its power system. The keywords are the keys of the case format; a mistake raises `CaseError`."""

    format: int = FORMAT
    """The version of the case format."""
    name: Name | None = None
    """A label for results."""
    objective: Literal["profit", "cost"] = "profit"
    """Maximise the profit, or minimise the same with the other sign."""
    horizon: Horizon
    reservoirs: Annotated[Named[Reservoir], Field(min_length=1)]
    plants: Named[Plant] = NOTHING
    demand: Demand = ZERO
    """MW to be met: a series, or one for each load level."""
    market: Market | None = None
    """Without it nothing is bought or sold."""
    thermals: Named[Thermal] = NOTHING
    zones: Named[Zone] = NOTHING
    lines: Named[Line] = NOTHING
    maintenance: Named[Task] = NOTHING
    """Tasks whose starts are to be chosen."""
    uncertainty: tuple[Stage, ...] = ()
    """Stages that together cover the horizon."""
    final_value: FinalValue | None = None
    """What the final volumes are worth together."""

    def __init__(self, /, **keys: Any) -> None:
        given, unread = with_pandas_read(keys)
        try:
            super().__init__(**given)
        except ValidationError as error:
            faults = list(faults_in(error))
            faults += find_faults(salvaged(Case, given), faults)
            raise CaseError(all_faults(unread, faults)) from None
        if faults := find_faults(self):
            raise CaseError(faults)

    @field_validator("format", mode="before")
    @classmethod
    def _known_format(cls, version: object) -> object:
        if version != FORMAT or isinstance(version, bool):
            raise ValueError(
                f"this release reads format {FORMAT}, not {version!r}. Correct it, or upgrade hydro-models"
            )
        return version

    def to_dict(self) -> dict[str, Any]:
        """The case as the plain data of a case file."""
        return {"format": FORMAT, **_plain(self.model_dump(by_alias=True, exclude_defaults=True))}

    def replace(self, **keys: Any) -> Self:
        """A validated copy with other values for some top-level keys."""
        return type(self)(**{**dict(self), **keys})

    @property
    def periods(self) -> range:
        return range(1, self.horizon.periods + 1)

    @property
    def river(self) -> nx.MultiDiGraph:
        """Reservoirs as nodes; plants and spillways between them as edges with a `kind`, a `name` and a `delay`."""
        graph = nx.MultiDiGraph()
        graph.add_nodes_from(self.reservoirs)
        for name, plant in self.plants.items():
            if plant.from_ and plant.to:
                graph.add_edge(plant.from_, plant.to, kind="plant", name=name, delay=plant.delay)
        for name, reservoir in self.reservoirs.items():
            if reservoir.spill_to:
                graph.add_edge(name, reservoir.spill_to, kind="spill", name=name, delay=reservoir.spill_delay)
        return nx.freeze(graph)

    def plants_from(self, reservoir: str) -> dict[str, Plant]:
        return {name: plant for name, plant in self.plants.items() if plant.from_ == reservoir}

    def plants_to(self, reservoir: str) -> dict[str, Plant]:
        return {name: plant for name, plant in self.plants.items() if plant.to == reservoir}

    @property
    def all_zones(self) -> Mapping[str, Zone]:
        """The zones. A case that names none has the one zone `system`."""
        return self.zones or {"system": Zone.model_construct(demand=self.demand)}

    def zone_of(self, asset: Plant | Thermal | Market) -> str:
        return asset.zone or next(iter(self.zones), "system")

    def stages(self) -> Iterator[tuple[slice, Stage]]:
        """Each stage, with its place in an array over the periods."""
        first = 0
        for stage in self.uncertainty:
            yield slice(first, first + stage.periods), stage
            first += stage.periods

    def inflow_range(self, reservoir: str) -> tuple[Array, Array]:
        """The least and greatest inflow of each period, over all outcomes."""
        outcomes = [[outcome.inflow.get(reservoir) for outcome in stage.outcomes] for stage in self.uncertainty]
        return self._range(self.reservoirs[reservoir].inflow, outcomes)

    def price_range(self) -> tuple[Array, Array]:
        """The least and greatest price of each period, over all outcomes."""
        outcomes = [[outcome.price for outcome in stage.outcomes] for stage in self.uncertainty]
        return self._range(self.market.price if self.market else ZERO, outcomes)

    def _range(self, default: Series, outcomes: list[list[Series | None]]) -> tuple[Array, Array]:
        usual = default.over(self.horizon.periods)
        low, high = usual.copy(), usual.copy()
        for (span, stage), given in zip(self.stages(), outcomes, strict=True):
            values = [usual[span] if series is None else series.over(stage.periods) for series in given]
            low[span], high[span] = np.min(values, axis=0), np.max(values, axis=0)
        return low, high


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value.isoformat() if hasattr(value, "isoformat") else value
