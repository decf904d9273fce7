import statistics
import time


def medians(*works, rounds=5):
    """The median seconds of each, taken in turn so that both meet the same machine."""
    times = [[] for _ in works]
    for _ in range(rounds):
        for work, taken in zip(works, times, strict=True):
            start = time.perf_counter()
            work()
            taken.append(time.perf_counter() - start)
    return [statistics.median(taken) for taken in times]


def verdict(ratio, target, at_least):
    wording = f"{target:g} times faster" if at_least else f"at most {target:g} times the time"
    return f"{ratio:.{0 if ratio > 50 else 1 if ratio > 3 else 2}f}", wording
