"""Run work that takes one connection at a time over a batch."""

from collections.abc import Callable
from typing import Any

import numpy as np
from attrs import evolve

from rulespec.graph.opaque import Faulted, Faults
from rulespec_solver.perimeters import Connection, Perimeter
from rulespec_solver.pieces import Array, Pieces
from rulespec_solver.refusal import Unsolvable


def _count(value: Any) -> int:
    if isinstance(value, Connection):
        return max(value.shape.size[1], len(value.edge_x), len(value.edge_y))
    if isinstance(value, Perimeter):
        return value.pieces.size[1]
    return 1 if isinstance(value, str) else len(value)


def _pieces(pieces: Pieces, row: int) -> Pieces | None:
    own = pieces.rows(np.array([row]))
    return own if own.length[0] > 0 and np.isfinite(own.x + own.y).all() else None


def _of_row(value: Any, row: int) -> Any:
    """None where the row has no value. A perimeter becomes the pieces that count."""
    if isinstance(value, str):
        return value
    if isinstance(value, Perimeter):
        return _pieces(value.pieces, row)
    if isinstance(value, Connection):
        shape, x, y = (
            _pieces(value.shape, row),
            _of_row(value.edge_x, row),
            _of_row(value.edge_y, row),
        )
        return (
            None
            if shape is None or None in (x, y)
            else evolve(value, shape=shape, edge_x=x, edge_y=y)
        )
    own = value[row % len(value)]
    return None if value.dtype != object and np.isnan(own) else own


def each_row(work: Callable[..., Any], *columns: Any) -> Faulted:
    """An array of objects, with None for a row that lacks a value or is unsolvable."""
    count = max(map(_count, columns))
    found: Array = np.full(count, None)
    faults: Faults = {}
    for row in range(count):
        values = [_of_row(column, row) for column in columns]
        if all(value is not None for value in values):
            try:
                found[row] = work(*values)
            except Unsolvable as reason:
                faults.setdefault(str(reason), np.zeros(count, dtype=bool))[row] = True
    return Faulted(found, faults)


def numbers_of(work: Callable[..., float]) -> Callable[..., Faulted]:
    def call(*columns: Any) -> Faulted:
        found, faults = each_row(work, *columns)
        return Faulted(found.astype(float), faults)

    return call
