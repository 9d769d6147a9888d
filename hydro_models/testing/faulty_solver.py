"""HiGHS, made to misbehave for every method that reaches it through this package, in this process."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from typing import Any, NoReturn
from unittest.mock import patch

from hydro_models.errors import SolveError
from hydro_models.solvers.backend import Answer
from hydro_models.solvers.highs import Highs
from hydro_models.watch import Watch

FAILURES = ("raises an error", "stops without an answer")
_MOST_RETRIES = 2000


@contextmanager
def _intercepted(before: Callable[[Watch | None], Answer | Watch | None]) -> Iterator[None]:
    """`before` answers in the solver's place, or gives the watch that it runs under."""
    real = Highs.solve

    def solve(self: Highs, watch: Watch | None = None, *more: Any, **keywords: Any) -> Answer:
        given = before(watch)
        return given if isinstance(given, Answer) else real(self, given, *more, **keywords)

    with patch.object(Highs, "solve", solve):
        yield


@contextmanager
def counting_solves() -> Iterator[list[Watch | None]]:
    solves: list[Watch | None] = []

    def note(watch: Watch | None) -> Watch | None:
        solves.append(watch)
        return watch

    with _intercepted(note):
        yield solves


@contextmanager
def solver_deadline(seconds: float) -> Iterator[None]:
    """End the solves of a method that ignores its time limit, or the test would never end."""
    deadline = Watch(seconds)
    with _intercepted(lambda watch: watch if watch and watch.remaining <= deadline.remaining else deadline):
        yield


@contextmanager
def failing_solver(after: int, failure: str, give_up: Callable[[str], NoReturn]) -> Iterator[None]:
    numbers = count()

    def fail(watch: Watch | None) -> Answer | Watch | None:
        if (number := next(numbers)) < after:
            return watch
        if number > after + _MOST_RETRIES:
            give_up(f"it went on asking the solver {_MOST_RETRIES} times. Stop, and return the best so far")
        if failure == FAILURES[0]:
            raise SolveError("the solver failed, as the test kit told it to")
        return Answer("stopped", why="Iteration limit reached")

    # A method may save the subproblem that failed, which should not outlive the test.
    with tempfile.TemporaryDirectory() as folder, patch.object(tempfile, "tempdir", folder), _intercepted(fail):
        yield
