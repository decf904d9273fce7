"""Run some work over a table in batches whose rows share every choice."""

from collections.abc import Callable, Iterable, Iterator, Mapping

import numpy as np

from rulespec.codes.code import Code
from rulespec.evaluation.frame import Frame, Split
from rulespec.graph.nodes import Graph
from rulespec.tables.inputs import Inputs
from rulespec.tables.table import Array

# Large enough to outweigh Python's cost per node, and small enough to stay in the cache.
ROWS_PER_BATCH = 12_000
_ROWS_OF_SLOW_WORK = 16
_LARGE_BLOCK_BYTES = 31 * 2**20

Progress = Callable[[int, int], None]


def run_batches(
    graph: Graph,
    inputs: Inputs,
    roots: Iterable[int],
    work: Callable[[Frame], None],
    progress: Progress | None = None,
) -> None:
    """`work` may be cut short and rerun on parts of a batch, so it must record its results last."""
    if len(inputs) > ROWS_PER_BATCH:
        _keep_freed_memory()
    roots = list(roots)
    most = min(limited_nodes(graph, roots).values(), default=None)
    waiting = list(_batches(inputs, graph.inputs_below(roots), most or ROWS_PER_BATCH))[::-1]
    done = 0
    if progress and most:
        progress(0, len(inputs))
    while waiting:
        frame = Frame(graph, inputs, waiting.pop())
        try:
            work(frame)
        except Split as split:
            waiting += [frame.indices[split.labels == label] for label in np.unique(split.labels)]
            continue
        done += len(frame)
        if progress:
            progress(done, len(inputs))


def limited_nodes(graph: Graph, roots: Iterable[int]) -> Mapping[int, int]:
    """Those below the roots that set a limit on the rows of a batch, each with its limit."""
    tops = tuple(roots)

    def find() -> dict[int, int]:
        used = ((n, graph.operations.get(graph.nodes[n].op)) for n in graph.below(tops))
        return {number: own.most_rows for number, own in used if own and own.most_rows}

    return graph.remembered("limited", tops, find)


def is_slow(graph: Graph, roots: Iterable[int]) -> bool:
    """Whether each row takes so long that thousands of them are out of the question."""
    return any(rows <= _ROWS_OF_SLOW_WORK for rows in limited_nodes(graph, roots).values())


def _keep_freed_memory() -> None:
    """glibc hands each batch's arrays back to the system, and faults them in again, until it has
    seen a larger block freed. This one is never touched, so it costs nothing anywhere."""
    np.empty(_LARGE_BLOCK_BYTES, dtype=np.uint8)


def evaluate_numbers(code: Code, inputs: Inputs, roots: Iterable[int]) -> dict[int, Array]:
    """Each node's value in every row, NaN where it has none."""
    results = {root: np.empty(len(inputs)) for root in roots}

    def work(frame: Frame) -> None:
        for root, result in results.items():
            result[frame.rows] = frame.numbers(root)

    run_batches(code.graph, inputs, results, work)
    return results


def _batches(inputs: Inputs, names: Iterable[str], size: int) -> Iterator[Array | slice]:
    count = len(inputs)
    key = np.zeros((), dtype=np.int64)
    for column in filter(None, map(inputs.values.get, names)):
        if column.options and column.data.ndim:
            key = key * (len(column.options) + 1) + column.data + 1
        if np.ndim(column.given) and (column.options or column.data.dtype == object):
            key = key * 2 + column.given
    if not key.ndim:
        for start in range(0, count, size):
            yield slice(start, min(start + size, count))
        return
    order = np.argsort(
        key.astype(np.uint16) if 0 <= key.min() <= key.max() < 2**16 else key, kind="stable"
    )
    for group in np.split(order, np.flatnonzero(np.diff(key[order])) + 1):
        yield from np.array_split(group, -(-len(group) // size))
