"""Rails as real lines in plan: where each one stands, and whether it is of any use there."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from attrs import evolve, frozen

from rulespec_solver import cuts, elastic, layouts, perimeters, shapes
from rulespec_solver.perimeters import Connection, Perimeter
from rulespec_solver.pieces import FULL_TURN, Array, joined

# Shares of one spacing. A multiple of four, so that a quarter turn of the column changes nothing.
EVERY_SHIFT = np.arange(24) / 24
_TOUCHING = 1e-6


class Placing(NamedTuple):
    """Each rail's first and last leg as x + iy, shaped (rails, rows). A row may have fewer."""

    first: Array
    last: Array
    exists: Array
    is_lost: Array

    @property
    def lost(self) -> Array:
        count: Array = (self.exists & self.is_lost).sum(axis=0)
        return count


@frozen(eq=False)
class Rails:
    """`placings` gives one for each way that the rails may point, made only as it is needed."""

    connection: Connection
    placings: Callable[[], Iterator[Placing]]
    shadows: tuple[Array, Array] | None = None

    def without(self, is_lost: Callable[[Placing], Array]) -> "Rails":
        earlier = self.placings
        return evolve(
            self, placings=lambda: (p._replace(is_lost=p.is_lost | is_lost(p)) for p in earlier())
        )


def radial(
    connection: Connection, first: Array, last: Array, count: Array, shift: Array | None
) -> Rails:
    """Equally spaced on the last ring, and square to it. With no `shift`, every one is tried."""
    ring, number = (
        perimeters.offset(connection, last),
        np.arange(np.nanmax(count, initial=1))[:, None],
    )
    is_open = ring.is_open
    start, spacing = cuts.first_rail(ring, count), ring.curve.length / count

    def placed(share: Array) -> Placing:
        stations = (start + (number + share * ~is_open) * spacing) % ring.curve.length
        x, y, normal = ring.curve.at(np.nan_to_num(stations))
        tips = x + 1j * y
        return Placing(
            tips - (last - first) * np.exp(1j * normal),
            tips,
            number < count,
            np.zeros((1, 1), bool),
        )

    shifts = [shift] if shift is not None else EVERY_SHIFT[:1] if is_open.all() else EVERY_SHIFT
    return Rails(connection, lambda: map(placed, shifts))


def cruciform(
    connection: Connection, first: Array, last: Array, count: Array, widths: tuple[Array, Array]
) -> Rails:
    left, bottom, right, top = shapes.bounds(connection.shape)
    per_arm = layouts.rails_per_arm(connection.position, count, *widths)
    feet, ways, exist = [], [], []
    for along_x, signs, in_arm, width in zip(
        (True, False), layouts.ARMS[connection.position], per_arm, widths, strict=True
    ):
        number = np.arange(np.nanmax(in_arm, initial=1))[:, None]
        across = width * np.where(in_arm == 1, 0, number / np.maximum(in_arm - 1, 1) - 0.5)
        for sign in signs:
            face = (right if sign > 0 else left) if along_x else (top if sign > 0 else bottom)
            feet.append(face + 1j * across if along_x else across + 1j * face)
            ways.append(np.full((len(number), 1), sign if along_x else 1j * sign))
            exist.append(number < in_arm)
    rows = max(part.shape[1] for part in feet)
    foot, exists = joined(feet, rows), joined(exist, rows)
    way = np.concatenate(ways)
    placing = Placing(foot + first * way, foot + last * way, exists, np.zeros((1, 1), bool))
    return Rails(connection, lambda: iter([placing]))


def in_slab(rails: Rails, cover: Array) -> Rails:
    """Less those that pass a free edge, or come within `cover` of one."""
    connection = rails.connection

    def is_outside(legs: Array) -> Array:
        past_x = legs.real < connection.edge_x + cover - _TOUCHING
        past_y = legs.imag < connection.edge_y + cover - _TOUCHING
        outside: Array = {"edge": past_x, "corner": past_x | past_y, "reentrant": past_x & past_y}[
            connection.position
        ]
        return outside

    if connection.position == "interior":
        return rails
    return rails.without(lambda placing: is_outside(placing.first) | is_outside(placing.last))


def clear_of(rails: Rails, shadows: tuple[Array, Array], openings: Array, cover: Array) -> Rails:
    """Less those that enter a shadow, or come within `cover` of an opening."""
    from rulespec_solver import polygons  # Shapely is slow to import.

    begin, width = (part[:, None] for part in shadows)

    def is_lost(placing: Placing) -> Array:
        swept = np.angle(placing.last / placing.first)
        start = np.angle(placing.first) + np.minimum(swept, 0)
        meets = ((start - begin) % FULL_TURN < width) | (
            (begin - start) % FULL_TURN < np.abs(swept)
        )
        lost: Array = (meets & (width > 0)).any(axis=0)
        if not (cover > 0).any():
            return lost
        return lost | polygons.is_near(openings, placing.first, placing.last, cover - _TOUCHING)

    return evolve(rails.without(is_lost), shadows=shadows)


def most_lost(rails: Rails) -> Placing:
    """In each row, the placing that loses most rails."""
    return _worst(rails, lambda placing: placing.lost)


def round_tips(
    rails: Rails,
    distance: Array,
    square_corners: bool,
    actions: tuple[Array, Array, Array],
    share: Array,
) -> Perimeter:
    """The perimeter outside the hull of the useful rails, as placed where it carries most shear.

    Shear carries only `share` of the moment about the perimeter's centroid.
    """

    def perimeter(placing: Placing) -> Perimeter:
        return perimeters.offset(_hull(rails.connection, placing), distance, square_corners)

    def shear(placing: Placing) -> Array:
        whole = perimeter(placing)
        cut = whole if rails.shadows is None else cuts.without_sectors(whole, *rails.shadows)
        along_x, along_y = elastic.slopes(cut, *actions)
        peak = elastic.linear_peak(cut, actions[0] / cut.length, share * along_x, share * along_y)
        return np.where(peak > 0, peak, 1 / cut.length)

    return perimeter(_worst(rails, shear))


def _worst(rails: Rails, badness: Callable[[Placing], Array]) -> Placing:
    placings = rails.placings()
    worst, score = next(placings), None
    for placing in placings:
        score, own = badness(worst) if score is None else score, badness(placing)
        is_worse = own > score * (1 + 1e-12)
        worst = Placing(
            *(np.where(is_worse, new, old) for new, old in zip(placing, worst, strict=True))
        )
        score = np.where(is_worse, own, score)
    return worst


def _hull(connection: Connection, placing: Placing) -> Connection:
    from rulespec_solver.polygons import hull_of_points  # Shapely is slow to import.

    shape = connection.shape
    x, y = shape.x, shape.y
    if not shape.is_polygon:
        x, y, _ = shape.at(np.arange(16)[:, None] / 16 * shape.length)
    parts = np.where(placing.exists & ~placing.is_lost, placing.last, 0), x + 1j * y
    rows = max(part.shape[1] for part in parts)
    points = joined(parts, rows)
    return evolve(connection, shape=hull_of_points(points.real, points.imag), placing=placing)
