"""What all benchmarks share: the cases, the clock, and tables."""

import math
import multiprocessing
import re
import resource
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

SHARED = Path(__file__).resolve().parents[2] / "shared"


class Measured(NamedTuple):
    """A benchmark's table, with its row in the overview."""

    table: str
    ratio: str
    megabytes: float


class MissingPeerError(Exception):
    """The message says what to install."""


def timed(function: Callable[..., Any], *args: Any, **keywords: Any) -> tuple[Any, float]:
    start = time.perf_counter()
    return function(*args, **keywords), time.perf_counter() - start


def typical(function: Callable[..., Any], *args: Any, **keywords: Any) -> tuple[Any, float]:
    """The middle one of three timed runs."""
    return sorted((timed(function, *args, **keywords) for _ in range(3)), key=lambda run: run[1])[1]


def alone(function: Callable[..., Any], *args: Any, **keywords: Any) -> tuple[Any, float]:
    """Run in a fresh process. Returns the answer and the peak memory in MB, with that of its largest child added."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_with_memory, function, args, keywords).result()


def _with_memory(function: Callable[..., Any], args: Any, keywords: Any) -> tuple[Any, float]:
    answer = function(*args, **keywords)
    own = re.search(r"VmHWM:\s*(\d+)", status.read_text()) if (status := Path("/proc/self/status")).exists() else None
    # On Linux, getrusage would start from the peak of the process that spawned this one.
    kilobytes = int(own[1]) if own else resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return answer, (kilobytes + resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss) / 1024


def capped(seconds: float, function: Callable[..., Any], *args: Any) -> Any:
    """For a peer that has no time limit of its own. Returns None where it had to be stopped."""
    with get_context("spawn").Pool(1) as pool:
        try:
            return pool.apply_async(function, args).get(seconds)
        except multiprocessing.TimeoutError:
            return None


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
    if isinstance(value, float) and math.isfinite(value):
        return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
    return "none" if value is None or isinstance(value, float) else str(value)
