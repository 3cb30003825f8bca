"""What the benchmarks of the table in docs/performance.md share."""

import math
import time
from collections.abc import Callable, Mapping


def row(work: str, target: str, measured: str, *, met: bool) -> None:
    """A figure that misses its target is in bold."""
    print(f"| {work} | {target} | {measured if met else f'**{measured}**'} |", flush=True)


def best_seconds(contestants: Mapping[str, Callable[[], object]], rounds: int) -> dict[str, float]:
    """They take turns, so that all meet the same machine, and run twice to fill the caches."""
    best = dict.fromkeys(contestants, math.inf)
    for _ in range(rounds):
        for name, run in (pair for pair in contestants.items() for _ in range(2)):
            began = time.perf_counter()
            run()
            best[name] = min(best[name], time.perf_counter() - began)
    return best
