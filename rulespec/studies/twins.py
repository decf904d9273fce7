"""Find the tests that are in more than one table."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import combinations
from typing import NamedTuple

import numpy as np
from attrs import evolve
from scipy.spatial import KDTree

from rulespec.codes.definitions import Likeness
from rulespec.errors import RulespecError
from rulespec.runs.derived_columns import derive
from rulespec.runs.request import Request
from rulespec.studies.specimens import SERIES
from rulespec.studies.trends import own_numbers
from rulespec.tables.table import Array, Table

# Names that agree widen the stated tolerances, and names that differ leave only copies.
_SAME_NAME, _NO_NAME, _OTHER_NAME = 3.0, 1.0, 0.1
_ENOUGH_TO_OUTVOTE, _BADLY_COPIED = 5, 15.0
_WORD = re.compile(r"[^\W\d_]{3,}")


class _Name(NamedTuple):
    """The words of a test's series, and what is left of its id without them."""

    series: str
    authors: frozenset[str]
    mark: str | None

    @classmethod
    def of(cls, series: str, label: str | None) -> "_Name":
        mark = label and re.sub(r"[\W_]", "", label.lower().replace(series.lower(), "", 1))
        return cls(series, frozenset(_WORD.findall(series.lower())) - {"and"}, mark)

    def leeway(self, other: "_Name") -> float:
        if self.authors and other.authors and self.authors.isdisjoint(other.authors):
            # One may be named after the report's first author, and the other after its last.
            return _NO_NAME / 2 if self.mark and self.mark == other.mark else _OTHER_NAME
        if not (self.mark and other.mark):
            return _NO_NAME
        short, long = sorted((self.mark, other.mark), key=len)
        # One compiler writes S7 where another has 7, but 17 is another test.
        before, _, after = long.partition(short)
        if short not in long or any(map(str.isdigit, before + after)):
            return _OTHER_NAME
        if short == long and self.authors and other.authors:
            return _SAME_NAME
        return _NO_NAME if short == long or self.series != other.series else _OTHER_NAME


def with_twins(table: Table, parts: Sequence[Table], request: Request) -> Table:
    """Each record is paired with at most one in each other table, the best pairs first."""
    assert table.origins
    part, test = table.origins.part, table.origins.test.copy()
    points = np.array(list(_coordinates(table, request))).reshape(-1, len(table)).T
    names = [name for own in parts for name in _names(own)]
    pairs = np.unique(np.vstack([_near(points), _namesakes(names)]), axis=0)
    pairs = pairs[part[pairs[:, 0]] != part[pairs[:, 1]]]
    gaps = np.nan_to_num(np.abs(points[pairs[:, 0]] - points[pairs[:, 1]]))
    leeway = np.array([names[a].leeway(names[b]) for a, b in pairs.tolist()])
    order = np.lexsort((*pairs.T, (gaps**2).sum(axis=1), -leeway))
    # With no names to go by, one quantity may be a slip of the pen if the others are copies.
    worst = np.sort(np.hstack([np.zeros((len(gaps), 2)), gaps]), axis=1)
    is_slip = (leeway == _NO_NAME) & (worst[:, -2] <= _OTHER_NAME) & (gaps[:, :1] == 0).all(axis=1)
    agree = (worst[:, -1] <= leeway) | (is_slip & (points.shape[1] >= _ENOUGH_TO_OUTVOTE))
    # The same series and id are one test, even if one of its figures was copied badly.
    agree |= (
        (leeway == _SAME_NAME) & (worst[:, -2] <= _SAME_NAME) & (gaps <= _BADLY_COPIED).all(axis=1)
    )
    records = {row: [row] for row in range(len(table))}
    for pair in pairs[order[agree[order]]].tolist():
        first, second = sorted(test[pair].tolist())
        if set(part[records[first]]).isdisjoint(part[records[second]]):
            test[records[second]] = first
            records[first] += records.pop(second)
    origins = table.origins._replace(test=test, is_in_earlier=test != table.origins.test)
    return evolve(table, origins=origins)


def _names(table: Table) -> Iterator[_Name]:
    column = next((c for c in table.columns if c.name.lower() == SERIES), None)
    series = column.cells.tolist() if column else [""] * len(table)
    labels = table.id_column.cells.tolist() if table.id_column else [None] * len(table)
    return map(_Name.of, series, labels)


def _namesakes(names: Sequence[_Name]) -> Array:
    rows: dict[tuple[str, str], list[int]] = {}
    for row, name in enumerate(names):
        for author in name.authors if name.mark else ():
            rows.setdefault((author, str(name.mark)), []).append(row)
    pairs = [pair for own in rows.values() if len(own) < 100 for pair in combinations(own, 2)]
    return np.array(pairs, dtype=int).reshape(-1, 2)


def _near(points: Array) -> Array:
    """Pairs that may agree. A blank agrees with anything, but most of a record must be there."""
    known = np.isfinite(points)
    rows = np.flatnonzero(2 * known.sum(axis=1) > points.shape[1])
    axes = known[rows].all(axis=0)
    if not (len(rows) and axes.any()):
        return np.zeros((0, 2), dtype=int)
    tree = KDTree(points[rows][:, axes])
    return np.asarray(rows[tree.query_pairs(_SAME_NAME, p=np.inf, output_type="ndarray")])


def _coordinates(table: Table, request: Request) -> Iterator[Array]:
    """Each quantity, on a scale where two records of one test lie within 1 of each other."""
    code = request.stated
    # A setting would make different tests look alike.
    plain = Request.of(code, request.basis)
    stated: dict[str, Likeness] = code.gathered("same_test")
    own = {n: Likeness(t.formula, t.place) for n, t in own_numbers(code, with_loads=True).items()}
    for formula, place, within in (stated or own).values():
        with suppress(RulespecError), np.errstate(all="ignore"):
            values = derive(table, plain, formula, place).values.astype(float)
            levels = np.log(np.abs(values) + 1e-30) / np.log1p(within) + 1e6 * (values < 0)
            # Where nothing is stated, two blanks agree.
            yield levels if stated else np.nan_to_num(levels, nan=-1e6)
