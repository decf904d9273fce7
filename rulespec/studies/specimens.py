"""The tests of a study: their series and groups, and which of the rows count."""

from collections.abc import Sequence

import numpy as np

from rulespec.codes.code import Code
from rulespec.errors import RulespecError, counted, listing
from rulespec.runs.tags import find_column
from rulespec.tables.table import Array, Table, distinct

SERIES = "series"
RUNS = 5


def series_of(table: Table, code: Code, column: str | None) -> tuple[list[str], Array] | None:
    """The series' names and each row's index among them, or None if the table names none."""
    if column is None and not any(c.name.lower() == SERIES for c in table.columns):
        return None
    cells = find_column(table, code, column or SERIES, "--series").cells
    if table.origins is None:
        return distinct(cells)
    names, part, test, _ = table.origins
    is_named = cells != ""
    labels, index = distinct(cells[is_named])
    series = np.full(len(table), -1)
    series[is_named] = _joined_series(index, test[is_named]) if labels else index
    of_test = dict(zip(test[is_named].tolist(), series[is_named].tolist(), strict=True))
    series[~is_named] = [of_test.get(number, -1) for number in test[~is_named].tolist()]
    for at, name in enumerate(names):
        if len(rows := np.flatnonzero((series < 0) & (part == at))):
            runs, own = runs_of_rows(len(rows), f"{name}, part")
            series[rows], labels = len(labels) + own, labels + runs
    return labels, series


def _joined_series(series: Array, test: Array) -> Array:
    """Series that share a test are one, whatever each table calls them."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    _, first, same = np.unique(test, return_index=True, return_inverse=True)
    size = int(series.max()) + 1
    links = coo_array((np.ones(len(test)), (series, series[first][same])), shape=(size, size))
    groups: Array = connected_components(links, directed=False)[1]
    lowest = np.full(size, size)
    np.minimum.at(lowest, groups, np.arange(size))
    return np.asarray(lowest[groups][series])


def runs_of_rows(count: int, word: str = "part") -> tuple[list[str], Array]:
    """What stands in for series where a table names none, since neighbours are often of one."""
    parts = min(RUNS, count)
    return [f"{word} {n + 1}" for n in range(parts)], np.arange(count) * parts // count


def counted_once(table: Table, usable: Array) -> Array:
    """The usable rows, less all but the first usable record of each test."""
    if table.origins is None:
        return usable
    rows, once = np.flatnonzero(usable), np.zeros(len(table), dtype=bool)
    once[rows[np.unique(table.origins.test[rows], return_index=True)[1]]] = True
    return once


def parts_of(table: Table, usable: Array) -> dict[str, Array]:
    """Of several tables, the usable rows of each, and those that no earlier one has."""
    parts = {}
    if table.origins:
        names, part, _, is_in_earlier = table.origins
        for at, name in enumerate(names):
            parts[name] = usable & (part == at)
            if (parts[name] & is_in_earlier).any():
                parts[f"{name}, new tests"] = parts[name] & ~is_in_earlier
    return parts


def repeats(table: Table, usable: Array) -> list[str]:
    if not (count := int(usable.sum() - counted_once(table, usable).sum())):
        return []
    rows = counted(count, "row")
    return [
        f"{rows} of a test that another table has: each test counts once, "
        "from the first table that can compute it"
    ]


def require_threshold(threshold: float) -> None:
    if not 0 < threshold < 100:
        raise RulespecError("--threshold must be a ratio such as 0.95")


def require_seed(seed: int) -> None:
    if seed < 0:
        raise RulespecError("--seed must be from 0 up")


def require_rows(usable: Array) -> None:
    if usable.sum() < 2:
        raise RulespecError("fewer than two rows can be computed: `rulespec check` says why")


def left_out(table: Table, usable: Array, who: str) -> list[str]:
    lost = table.ids[~usable].tolist() if not usable.all() else []
    note = f"{counted(len(lost), 'row')} left out, as {who} has no result there"
    return [f"{note}: {listing(lost, most=20)}"] if lost else []


def distinct_labels(ids: Sequence[str]) -> list[str]:
    """Two files may carry one id, and their results must not be confused."""
    return [
        name if ids.count(name) == 1 else f"{name} ({ids[: i + 1].count(name)})"
        for i, name in enumerate(ids)
    ]


def groups_of(table: Table, code: Code, columns: Sequence[str]) -> list[tuple[str, Array]]:
    """Each combination of values in the columns, with its rows."""
    cells = [find_column(table, code, column, "--by").cells for column in columns]
    joined = cells[0]
    for more in cells[1:]:
        joined = joined + ", " + more
    labels, index = distinct(joined)
    return [(label or "(blank)", np.flatnonzero(index == at)) for at, label in enumerate(labels)]
