"""Time and peak memory of a function, in a process of its own (Linux and macOS)."""

import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any, NamedTuple


class Cost(NamedTuple):
    seconds: float
    gigabytes: float


def _run(function: Callable[..., Any], arguments: tuple) -> Cost:
    start = time.perf_counter()
    function(*arguments)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Cost(time.perf_counter() - start, peak / 1e9)


def measure(function: Callable[..., Any], *arguments: Any) -> Cost:
    """The imports at the top of the function's module are not timed."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_run, function, arguments).result()
