"""The forward and the backward pass, as one worker runs them."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from hydro_models._parts import Indices, Risk
from hydro_models.plugin import Array, Case, Settings, Watch
from hydro_plugins.sddp.integer import IntegerStage
from hydro_plugins.sddp.knowledge import InfeasibleError, Knowledge
from hydro_plugins.sddp.options import CutKind
from hydro_plugins.sddp.stages import Stage

Path = tuple[int, ...]  # an outcome for each stage from 0
_FREE_CUTS = 12


@dataclass(frozen=True)
class Setup:
    case: Case
    stages: list[Stage]
    solver: Settings
    unit: float
    risk: Risk
    kept: list[Indices]  # by stage, the columns that a schedule is read from
    solved_outcomes: int | None

    def of_case(self, path: Path) -> tuple[int, ...]:
        """The path through the case's own stages."""
        return path[1 : 1 + len(self.case.uncertainty)]

    def of_stages(self, path: tuple[int, ...]) -> Path:
        return (0, *path, *(0,) * (len(self.stages) - 1 - len(path)))


class Phase(NamedTuple):
    cuts: CutKind
    whole: bool  # whether the forward pass decides with integers
    tolerance: float = 0.0  # the money that an integer stage may leave open


class Node(NamedTuple):
    """Where the policy stands after a stage."""

    state: Array
    future: int
    cost: float  # so far
    luck: float  # so far: by how much the outcomes were dearer than the duals had expected
    values: Array
    slope: Array | None  # of the future's cost, as the stage saw it


@dataclass
class Trail:
    nodes: dict[Path, Node] = field(default_factory=dict)
    dead_ends: list[Path] = field(default_factory=list)


class Passes:
    def __init__(self, setup: Setup) -> None:
        self._setup, self.stages = setup, setup.stages
        self.known = Knowledge(setup.stages, setup.solver, setup.unit, setup.risk)
        self._reached = [deque[Array](maxlen=400) for _ in self.stages]  # states after each stage, of late

    def prime(self, watch: Watch) -> None:
        """The first bound. Each stage, from the last, is solved in the state that suits it best."""
        for stage in reversed(self.stages[1:]):
            solved = [self.known.solve(stage, None, int(family[0]), watch) for family in stage.families]
            assert solved[0].x is not None
            state = solved[0].x[: stage.incoming]
            if not any(outlook.cuts for outlook in self.known.outlooks[stage.number - 1]):
                self.known.add_cuts(stage, state, self.known.estimates(stage, state))

    def forward(self, paths: Sequence[Path], phase: Phase, watch: Watch, first: Node | None = None) -> Trail:
        """Follow the policy stage by stage. Paths that start alike share those decisions."""
        trail, start = Trail({(0,): first} if first else {}), Node(np.empty(0), 0, 0.0, 0.0, np.empty(0), None)
        for s, stage in enumerate(self.stages[bool(first) :], bool(first)):
            children: dict[Path, list[int]] = {}
            for path in dict.fromkeys(path[: s + 1] for path in paths):
                children.setdefault(path[:-1], []).append(path[-1])
            for past, outcomes in children.items():
                if (before := trail.nodes.get(past) if s else start) is None:
                    continue
                luck = self._luck(stage, before)
                for outcome in outcomes:
                    if node := self._step(stage, before, outcome, luck[outcome], phase, watch):
                        trail.nodes[*past, outcome] = node
                    else:
                        trail.dead_ends.append((*past, outcome))
        return trail

    def _luck(self, stage: Stage, before: Node) -> Array:
        """By outcome. It is known before the outcome is, and its mean is 0: a control variate."""
        odds = stage.odds[before.future]
        if len(odds) == 1:
            return np.zeros(1)
        planes = self.known.estimates(stage, before.state)
        values = planes[:, 0] + planes[:, 1:] @ before.state
        return values - odds @ values

    def _step(self, stage: Stage, before: Node, outcome: int, luck: float, phase: Phase, watch: Watch) -> Node | None:
        solved = self.known.solve(stage, before.state, outcome, watch)
        if (x := solved.x) is None:
            return None
        linear = self.known.linear(stage, outcome)
        slope = linear.binding_slope() if phase.cuts == "heuristic-2" else None
        if phase.whole and (stage.has_integers or len(linear.outlook.guards)):
            integer = IntegerStage(linear, self.known.solver, phase.tolerance)
            if (x := integer.decide(before.state, outcome, solved, watch)) is None:
                if stage.number and stage.possible[outcome]:
                    self.known.add(
                        stage.number - 1, before.future, "guards", integer.guard(before.state, outcome, watch)
                    )
                return None
            x[:-1] = np.where(stage.matrix.integer, x[:-1].round(), x[:-1])
        cost = before.cost + stage.cost_of(x, outcome)
        values = x[self._setup.kept[stage.number]]
        return Node(stage.state_after(x), int(stage.future_of[outcome]), cost, before.luck + luck, values, slope)

    def backward(self, trail: Trail, phase: Phase, watch: Watch, rng: np.random.Generator | None) -> None:
        """Make cuts at each state of the trail, from the last stage back. Without `rng`, every outcome is solved."""
        trials = {(len(path), node.future, node.state.tobytes()): node for path, node in trail.nodes.items()}
        for (s, _, _), node in reversed(trials.items()):
            if s == len(self.stages):
                continue
            stage = self.stages[s]
            for outcome in self._to_solve(stage, node.future, rng):
                if (x := self.known.solve(stage, node.state, outcome, watch).x) is None:
                    break
                self._reached[s].append(stage.state_after(x))
            if rng and len(reached := self._reached[s - 1]) and stage.incoming:
                # The pool gives cuts without a solve, so also take some where other outcomes have led.
                for n in rng.integers(len(reached) // 2, len(reached), min(_FREE_CUTS, len(stage.possible))):
                    self.known.add_cuts(stage, reached[n], self.known.estimates(stage, reached[n]), worth=1e-5)
            planes = self.known.estimates(stage, node.state)
            self.known.add_cuts(stage, node.state, planes)
            if phase.cuts != "linear" and stage.has_integers:
                self.known.add_cuts(stage, node.state, self._lagrangian_planes(stage, node, planes, phase, watch))

    def _to_solve(self, stage: Stage, future: int, rng: np.random.Generator | None) -> list[int]:
        """Some outcomes of each family, from dry to wet so that each basis is near the next."""
        chosen: list[int] = []
        for family in stage.families:
            outcomes = family[stage.odds[future, family] > 0]
            count = self._setup.solved_outcomes or max(3, round(math.sqrt(len(outcomes)) * 2 / 3))
            if rng and count < len(outcomes):
                outcomes = rng.permutation(outcomes)[:count]
            chosen += outcomes[np.argsort(stage.shifts[outcomes].sum(axis=1), kind="stable")].tolist()
        return chosen

    def _lagrangian_planes(self, stage: Stage, node: Node, planes: Array, phase: Phase, watch: Watch) -> Array:
        """Heuristic 1 prices the state by the LP's duals, and heuristic 2 by the cuts that led to it."""
        for outcome in np.flatnonzero(stage.odds[node.future]).tolist():
            integer = IntegerStage(self.known.linear(stage, outcome), self.known.solver, phase.tolerance)
            slope = planes[outcome, 1:] if node.slope is None else node.slope
            size = planes[outcome, 0] + planes[outcome, 1:] @ node.state
            if phase.cuts == "dual":
                constant, slope = integer.best_cut(node.state, slope, outcome, size, watch)
            else:
                constant = integer.lagrangian(slope, outcome, size - slope @ node.state, watch)[0]
            if constant == math.inf:
                raise InfeasibleError
            if constant + slope @ node.state > size:
                planes[outcome] = np.append(constant, slope)
        return planes

    def bound(self, phase: Phase, watch: Watch) -> float:
        stage, nothing = self.stages[0], np.empty(0)
        bound = self.known.solve(stage, nothing, 0, watch).value
        if phase.whole and stage.has_integers:
            integer = IntegerStage(self.known.linear(stage, 0), self.known.solver, phase.tolerance)
            if (bound := max(bound, integer.bound(nothing, 0, bound, watch))) == math.inf:
                raise InfeasibleError
        return bound
