"""Finding plugins. Built-in ones come through the same entry points as any other."""

import warnings
from collections.abc import Iterable, Mapping
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any, TypeVar

import pluggy

from hydro_models.errors import PluginWarning, UsageError
from hydro_models.extension import hooks
from hydro_models.extension.blocks import BlockSolver
from hydro_models.extension.kinds import Formulation, Method, Plugin, SideConstraint
from hydro_models.wording import suggest

P = TypeVar("P", bound=Plugin)

KINDS: Mapping[type[Plugin], str] = {Formulation: "formulation", Method: "method", SideConstraint: "constraint"}
_OWN_DISTRIBUTION = "hydro-models"


class Registry:
    def __init__(self, points: Iterable[EntryPoint]) -> None:
        self.problems: list[str] = []
        self._offers: dict[type[Plugin], dict[str, Any]] = {kind: {} for kind in KINDS}
        self.block_solvers: list[type[BlockSolver]] = []
        self._origins: dict[type[Plugin], str] = {}
        # Ours come first, so that installing a package cannot change what a built-in name means.
        for point in sorted(
            points, key=lambda point: (_distribution(point) != _OWN_DISTRIBUTION, _distribution(point))
        ):
            origin = f"'{point.name}' ({point.value}, from {_distribution(point)})"
            try:
                offers, block_solvers = _offers_of(point)
            except (Exception, SystemExit) as error:
                cause = f"{type(error).__name__}: {error}"
                self._report(f"the plugin {origin} is broken and was left out: {cause}. Repair or uninstall it")
                continue
            self.block_solvers += [solver for solver in block_solvers if solver not in self.block_solvers]
            for kind, offer in offers:
                self._add(kind, offer, origin)

    def _add(self, kind: type[Plugin], offer: type[Plugin], origin: str) -> None:
        first = self._offers[kind].setdefault(offer.name, offer)
        self._origins.setdefault(offer, origin)
        if first is not offer:
            both = f"{self._origins[first]} and {origin}"
            self._report(f"two plugins offer the {KINDS[kind]} '{offer.name}': {both}. The first is used; rename one")

    def register(self, plugin: type[Plugin]) -> None:
        kind = next((kind for kind in KINDS if isinstance(plugin, type) and issubclass(plugin, kind)), None)
        if kind is None or not isinstance(name := vars(plugin).get("name"), str):
            raise UsageError(f"{plugin!r} is no Formulation, Method or SideConstraint class with a `name` of its own")
        if origin := self._origins.get(self._offers[kind].get(name, plugin)):
            raise UsageError(f"the {KINDS[kind]} '{name}' belongs to the plugin {origin}. Choose another name")
        self._offers[kind][name] = plugin

    def _report(self, problem: str) -> None:
        self.problems.append(problem)
        warnings.warn(problem, PluginWarning, stacklevel=2)

    def offers(self, kind: type[P]) -> Mapping[str, type[P]]:
        return dict(sorted(self._offers[kind].items()))

    def find(self, kind: type[P], name: str) -> type[P]:
        if name not in (offers := self.offers(kind)):
            remedy = suggest(name, offers)
            known = f" Installed are {', '.join(offers)}." if remedy.startswith("Did") else ""
            raise UsageError(f"there is no {KINDS[kind]} '{name}'. {remedy}{known}")
        return offers[name]


@cache
def installed() -> Registry:
    """The plugins of this environment."""
    return Registry(entry_points(group=hooks.GROUP))


def block_solvers() -> list[type[BlockSolver]]:
    return installed().block_solvers


def register(plugin: type[P]) -> type[P]:
    """Make a class known by its name without packaging it, as in a notebook. Defining it again replaces it."""
    installed().register(plugin)
    return plugin


def _distribution(point: EntryPoint) -> str:
    return point.dist.name if point.dist else "an unknown package"


def _offers_of(point: EntryPoint) -> tuple[list[tuple[type[Plugin], type[Plugin]]], list[type[BlockSolver]]]:
    # Each plugin has a manager to itself: pluggy's own loader stops at the first that fails.
    manager = pluggy.PluginManager(hooks.GROUP)
    manager.add_hookspecs(hooks)
    manager.register(point.load(), point.name)
    manager.check_pending()
    offers = []
    for kind, word in KINDS.items():
        for offer in (offer for result in getattr(manager.hook, f"hydro_{word}s")() for offer in result):
            if not (isinstance(offer, type) and issubclass(offer, kind)):
                raise TypeError(f"hydro_{word}s must return subclasses of {kind.__name__}, not {offer!r}")
            if not isinstance(getattr(offer, "name", None), str):
                raise TypeError(f"{offer.__name__} has no `name`")
            offers.append((kind, offer))
    block_solvers = [solver for result in manager.hook.hydro_block_solvers() for solver in result]
    if not all(isinstance(solver, type) and issubclass(solver, BlockSolver) for solver in block_solvers):
        raise TypeError("hydro_block_solvers must return subclasses of BlockSolver")
    if not offers and not block_solvers:
        raise TypeError("it offers nothing. Mark its hooks with @hookimpl")
    return offers, block_solvers
