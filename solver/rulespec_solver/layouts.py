"""How rails are shared among the arms of a cruciform layout, and the hull of those arms."""

import numpy as np
from attrs import evolve

from rulespec_solver import shapes
from rulespec_solver.perimeters import Connection
from rulespec_solver.pieces import Array, joined

# The directions in which arms leave the column: along x, then along y.
ARMS = {
    "interior": ((1, -1), (1, -1)),
    "edge": ((1,), (1, -1)),
    "corner": ((1,), (1,)),
    "reentrant": ((1, -1), (1, -1)),
}


def arm_count(position: str) -> int:
    return sum(map(len, ARMS[position]))


def rails_per_arm(
    position: str, rails: Array, width_x: Array, width_y: Array
) -> tuple[Array, Array]:
    """Rails in each arm along x and along y, shared so that the widest gap is least.

    `width_x` is the width of the arms that run along x. Opposite arms are alike, so an odd rail
    may be left over. With fewer rails than arms there is no layout, and the result is NaN.
    """
    if len(width_x) == len(width_y) == 1 and len(counts := np.unique(rails)) < len(rails):
        index = np.searchsorted(counts, rails)
        in_x, in_y = rails_per_arm(position, counts, width_x, width_y)
        return in_x[index], in_y[index]
    arms_x, arms_y = map(len, ARMS[position])
    rails, width_x, width_y = np.broadcast_arrays(rails, width_x, width_y)
    in_x = np.arange(1.0, max(np.nanmax(rails, initial=0), 1) + 1)[:, None]
    in_y = (rails - arms_x * in_x) // arms_y
    spare = rails - arms_x * in_x - arms_y * in_y
    # A lone rail leaves its arm with no width, which is worse than any gap between two.
    lone = (in_x == 1) * width_x + (in_y == 1) * width_y
    badness = _widest_gap(in_x, in_y, width_x, width_y) + 1e3 * lone + 1e-6 * spare
    best = np.where(in_y >= 1, badness, np.inf).argmin(axis=0)
    possible = np.where(rails >= arms_x + arms_y, 1.0, np.nan)
    return in_x[best, 0] * possible, in_y[best, np.arange(len(best))] * possible


def arm_spacing(position: str, rails: Array, width_x: Array, width_y: Array) -> Array:
    """The widest gap between neighbouring rails of one arm."""
    return _widest_gap(*rails_per_arm(position, rails, width_x, width_y), width_x, width_y)


def _widest_gap(in_x: Array, in_y: Array, width_x: Array, width_y: Array) -> Array:
    gap: Array = np.maximum(width_x / np.maximum(in_x - 1, 1), width_y / np.maximum(in_y - 1, 1))
    return gap


def _arm_corners(
    connection: Connection, reach: Array, rails: Array, widths: tuple[Array, Array]
) -> tuple[Array, Array]:
    """The two outer points at the end of each arm, `reach` from the faces, as (points, rows)."""
    left, bottom, right, top = shapes.bounds(connection.shape)
    counts = rails_per_arm(connection.position, rails, *widths)
    sides = np.array([[-0.5], [0.5]])
    spread_y, spread_x = (
        width * np.where(count == 1, 0, sides) for count, width in zip(counts, widths, strict=True)
    )
    along_x, along_y = ARMS[connection.position]
    arms = [(right + reach if sign > 0 else left - reach, spread_y) for sign in along_x]
    arms += [(spread_x, top + reach if sign > 0 else bottom - reach) for sign in along_y]
    x, y = (np.concatenate(np.broadcast_arrays(*axis)) for axis in zip(*arms, strict=True))
    x, y = np.broadcast_arrays(x, y)
    return x, y


def cruciform(
    connection: Connection, reach: Array, rails: Array, widths: tuple[Array, Array]
) -> Connection:
    """The connection with its column replaced by the hull of the column and its arms."""
    from rulespec_solver.polygons import hull_of_points  # Shapely is slow to import.

    legs = _arm_corners(connection, reach, rails, widths)
    corners = connection.shape.x, connection.shape.y
    rows = max(legs[0].shape[1], connection.shape.size[1])
    x, y = (joined(pair, rows) for pair in zip(legs, corners, strict=True))
    return evolve(connection, shape=hull_of_points(x, y))
