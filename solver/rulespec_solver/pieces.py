"""The one curve type: a batch of convex curves, each a chain of lines and arcs."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

Array = NDArray[Any]
QUARTER = np.pi / 2
FULL_TURN = 2 * np.pi


@frozen(eq=False, slots=False)
class Pieces:
    """Pieces in anticlockwise order along axis 0, and connections along axis 1.

    A piece is a straight `run` followed by an arc of angle `turn` about the anchor (x, y). The
    run lies `radius` from the anchor in the direction `normal`. Either part may be empty. Fields
    broadcast, so angles that all rows share cost no trigonometry per row.
    """

    x: Array
    y: Array
    radius: Array
    normal: Array
    turn: Array
    run: Array

    @property
    def fields(self) -> tuple[Array, ...]:
        return self.x, self.y, self.radius, self.normal, self.turn, self.run

    @cached_property
    def size(self) -> tuple[int, ...]:
        return np.broadcast_shapes(*(field.shape for field in self.fields))

    @cached_property
    def lengths(self) -> Array:
        lengths: Array = self.run + self.radius * self.turn
        return lengths

    @cached_property
    def length(self) -> Array:
        length: Array = self.lengths.sum(axis=0)
        return length

    @cached_property
    def starts(self) -> Array:
        """The station (distance along the curve) at which each piece begins."""
        return running_total(self.lengths)

    @cached_property
    def is_polygon(self) -> bool:
        return not self.radius.any()

    @cached_property
    def first_normal(self) -> tuple[Array, Array]:
        return direction(self.normal)

    @cached_property
    def last_normal(self) -> tuple[Array, Array]:
        return direction(self.normal + self.turn)

    @cached_property
    def run_end(self) -> tuple[Array, Array]:
        return self._out_from_anchor(*self.first_normal)

    @cached_property
    def run_start(self) -> tuple[Array, Array]:
        cos, sin = self.first_normal
        x, y = self.run_end
        return x + self.run * sin, y - self.run * cos

    @cached_property
    def arc_end(self) -> tuple[Array, Array]:
        return self._out_from_anchor(*self.last_normal)

    def _out_from_anchor(self, cos: Array, sin: Array) -> tuple[Array, Array]:
        if self.is_polygon:
            return self.x, self.y
        return self.x + self.radius * cos, self.y + self.radius * sin

    def only(self, pieces: slice) -> "Pieces":
        return Pieces(*(field[pieces] if len(field) > 1 else field for field in self.fields))

    def rows(self, rows: Array) -> "Pieces":
        return Pieces(*(f.take(rows, axis=1) if f.shape[1] > 1 else f for f in self.fields))

    def containing(self, stations: Array) -> tuple["Pieces", Array]:
        """The piece that holds each station, and the station at which that piece begins."""
        count, rows = self.size[0], max(self.size[1], stations.shape[1])
        starts = np.broadcast_to(self.starts, (count, rows))
        index = (starts[1:, None] <= stations).sum(axis=0)

        def pick(field: Array) -> Array:
            return np.take_along_axis(np.broadcast_to(field, (count, rows)), index, axis=0)

        return Pieces(*map(pick, self.fields)), pick(starts)

    def between(self, begin: Array, end: Array) -> "Pieces":
        """The part of each piece between two distances from its own beginning."""
        run_begin, run_end = np.minimum(begin, self.run), np.minimum(end, self.run)
        curvature = reciprocal(self.radius)
        cos, sin = self.first_normal
        cut_from_run = self.run - run_end
        turned = (begin - run_begin) * curvature
        return Pieces(
            self.x + cut_from_run * sin,
            self.y - cut_from_run * cos,
            self.radius,
            self.normal + turned,
            (end - run_end) * curvature - turned,
            run_end - run_begin,
        )

    def at(self, stations: Array) -> tuple[Array, Array, Array]:
        """x, y and the outward normal's angle at stations shaped (points, rows)."""
        piece, start = self.containing(stations)
        point = piece.between(stations - start, stations - start)
        return *point.run_end, point.normal


def direction(angle: Array) -> tuple[Array, Array]:
    """Cosine and sine, exact at right angles so that symmetry gives true zeros."""
    return np.cos(angle).round(15), np.sin(angle).round(15)


def reciprocal(values: Array) -> Array:
    """1 / values, and 0 where they are 0."""
    inverse: Array = np.divide(1.0, values, out=np.zeros(values.shape), where=values != 0)
    return inverse


def running_total(values: Array) -> Array:
    """The sum of all earlier pieces. Adding row by row is faster than cumsum along axis 0."""
    totals = np.zeros(values.shape)
    for piece in range(1, len(values)):
        np.add(totals[piece - 1], values[piece - 1], out=totals[piece])
    return totals


def joined(parts: Iterable[Array], rows: int) -> Array:
    """End to end along axis 0. A part that all rows share is repeated for each."""
    return np.concatenate([np.broadcast_to(part, (len(part), rows)) for part in parts])


def choose(options: Sequence[Pieces], chosen: Array) -> Pieces:
    """For each row, the option with that index. Shorter chains end in empty pieces."""
    count = max(option.size[0] for option in options)
    padded = []
    for option in options:
        own = option.size[0]
        index = np.minimum(np.arange(count), own - 1)
        real = (np.arange(count) < own)[:, None]
        x, y, radius, normal, turn, run = (
            np.broadcast_to(field, (own, len(chosen)))[index] for field in option.fields
        )
        normal = np.where(real, normal, normal + turn)
        padded.append((x, y, radius, normal, turn * real, run * real))
    return Pieces(*(np.choose(chosen, field) for field in zip(*padded, strict=True)))
