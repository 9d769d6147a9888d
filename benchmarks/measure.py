"""What all benchmarks share: the cases, the clock, and tables."""

import math
import resource
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

SHARED = Path(__file__).resolve().parents[2] / "shared"


def timed(function: Callable[..., Any], *args: Any, **keywords: Any) -> tuple[Any, float]:
    start = time.perf_counter()
    return function(*args, **keywords), time.perf_counter() - start


def alone(function: Callable[..., Any], *args: Any, **keywords: Any) -> tuple[Any, float]:
    """Run in a fresh process. Returns the answer and the peak memory in MB, with that of its largest child added."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_with_memory, function, args, keywords).result()


def _with_memory(function: Callable[..., Any], args: Any, keywords: Any) -> tuple[Any, float]:
    answer = function(*args, **keywords)
    peaks = (resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return answer, sum(peaks) / 1024


def geometric_mean(values: Iterable[float]) -> float:
    logs = [math.log(value) for value in values]
    return math.exp(sum(logs) / len(logs))


def agree(ours: float, theirs: float, gap: float = 1e-4) -> None:
    """A time means nothing unless both sides solved the same problem."""
    if not abs(ours - theirs) <= 1.01 * gap * max(abs(ours), abs(theirs)):
        raise AssertionError(f"the objectives differ: {ours} and {theirs}")


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(_cell, line)) + " |" for line in lines)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
    return "none" if value is None else str(value)
