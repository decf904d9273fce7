"""Parts of a perimeter that do not count: shadows, long sides and gaps between rails."""

import numpy as np

from rulespec_solver.perimeters import Perimeter
from rulespec_solver.pieces import FULL_TURN, Array, Pieces, reciprocal


def without_sectors(perimeter: Perimeter, first: Array, width: Array) -> Perimeter:
    """Drop what lies in sectors seen from the origin, each shaped (sectors, rows)."""
    curve = perimeter.curve
    start_x, start_y = curve.run_start
    origin = np.arctan2(start_y[0], start_x[0])
    begin = (first - origin) % FULL_TURN
    end = begin + np.minimum(width, FULL_TURN)
    # A sector that passes the curve's start continues from station 0.
    bearings = np.concatenate([begin, np.minimum(end, FULL_TURN), np.maximum(end - FULL_TURN, 0)])
    begin, end, wrapped = np.split(_stations_at(curve, origin, bearings), 3)
    return perimeter.less(
        np.concatenate([begin, np.zeros(wrapped.shape)]), np.concatenate([end, wrapped])
    )


def with_short_sides(perimeter: Perimeter, limit: Array, oblique_only: bool = False) -> Perimeter:
    """Count each straight side up to a limit, half of it at either end."""
    curve = perimeter.curve
    excess = np.maximum(curve.run - limit, 0)
    if oblique_only:
        cos, sin = curve.first_normal
        excess = excess * (cos * sin != 0)
    if not excess.any():
        return perimeter
    begin = curve.starts + (curve.run - excess) / 2
    return perimeter.less(begin, begin + excess)


def with_rail_gaps(perimeter: Perimeter, rails: Array, counted: Array) -> Perimeter:
    """Count only a length `counted` around each of some equally spaced radial rails."""
    curve = perimeter.curve
    spacing = curve.length / rails
    number = np.arange(-1, np.nanmax(rails, initial=0) + 1)[:, None]
    begin = first_rail(perimeter, rails) + number * spacing + counted / 2
    return perimeter.less(begin, begin + np.maximum(spacing - counted, 0))


def first_rail(perimeter: Perimeter, rails: Array) -> Array:
    """Its station: half a spacing from a free edge, or else the middle of the bottom side."""
    curve = perimeter.curve
    spacing = curve.length / rails
    return np.where(perimeter.is_open, spacing / 2, (curve.run[0] / 2) % spacing)


def _stations_at(curve: Pieces, origin: Array, bearings: Array) -> Array:
    """Where rays from the origin meet the curve. Bearings count from the curve's start."""
    on_run, on_arc = (
        _subtended(curve.run_start, curve.run_end),
        _subtended(curve.run_end, curve.arc_end),
    )
    arc_to = np.cumsum(on_run + on_arc, axis=0)
    arc_from = arc_to - on_arc
    bearing = bearings[:, None]
    ray = origin + bearing
    ray_x, ray_y = np.cos(ray), np.sin(ray)

    cos, sin = curve.first_normal
    start_x, start_y = curve.run_start
    along_run = (start_x * ray_y - start_y * ray_x) * reciprocal(cos * ray_x + sin * ray_y)
    offside = (curve.x * ray_y - curve.y * ray_x) * reciprocal(curve.radius)
    turned = (ray + np.arcsin(offside.clip(-1, 1)) - curve.normal + np.pi) % FULL_TURN - np.pi

    def passed(begin: Array, end: Array, hit: Array, whole: Array) -> Array:
        return np.where(bearing <= begin, 0, np.where(bearing >= end, whole, hit.clip(0, whole)))

    straight = passed(arc_from - on_run, arc_from, along_run, curve.run)
    curved = passed(arc_from, arc_to, turned, curve.turn) * curve.radius
    stations: Array = (straight + curved).sum(axis=1)
    return stations


def _subtended(start: tuple[Array, Array], end: tuple[Array, Array]) -> Array:
    (x0, y0), (x1, y1) = start, end
    angle: Array = np.abs(np.arctan2(x0 * y1 - y0 * x1, x0 * x1 + y0 * y1))
    return angle
