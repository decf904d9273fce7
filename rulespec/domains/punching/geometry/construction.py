"""Functions that make and cut geometry, and say which rows they cannot do it for.

Shapely is slow to import, so only the functions that need it import the solver's polygons.
"""

import numpy as np
from attrs import evolve

from rulespec.graph.opaque import Faulted, Faults
from rulespec_solver import cuts, layouts, perimeters, shapes
from rulespec_solver import rails as placed
from rulespec_solver.perimeters import Connection, Perimeter
from rulespec_solver.pieces import Array, Pieces
from rulespec_solver.rails import Rails

MOST_RAILS = 200
_NOTHING_LEFT = "no perimeter is left"


def rectangle(width: Array, height: Array) -> Faulted:
    faults = {"a side of the rectangle is not positive": (width <= 0) | (height <= 0)}
    return Faulted(shapes.rectangle(width, height), faults)


def circle(diameter: Array) -> Faulted:
    faults = {"the diameter is not positive": diameter <= 0}
    return Faulted(shapes.stadium(diameter, diameter), faults)


def hull(outline: Array) -> Faulted:
    from rulespec_solver import polygons

    faults = {
        "the outline must be one polygon": polygons.count(outline) != 1,
        "the outline does not surround (0, 0): measure its corners from the column's centre": (
            ~polygons.holds_origin(outline)
        ),
    }
    return Faulted(polygons.hull(outline), faults)


def polygon_area(outline: Array) -> Array:
    from rulespec_solver import polygons

    return polygons.area(outline)


def off_centre(outline: Array) -> Array:
    from rulespec_solver import polygons

    return polygons.centre_distance(outline)


def connect(shape: Pieces, position: str, overhang_x: Array, overhang_y: Array) -> Faulted:
    faults = {"an overhang is negative": (overhang_x < 0) | (overhang_y < 0)}
    return Faulted(perimeters.connect(shape, position, overhang_x, overhang_y), faults)


def size(shape: Pieces) -> tuple[Array, Array]:
    left, bottom, right, top = shapes.bounds(shape)
    return right - left, top - bottom


def boxed(connection: Connection) -> Connection:
    left, bottom, right, top = shapes.bounds(connection.shape)
    box = shapes.rectangle(right - left, top - bottom)
    return evolve(connection, shape=shapes.moved(box, (left + right) / 2, (bottom + top) / 2))


def offset(connection: Connection, distance: Array, corners: str = "round") -> Faulted:
    perimeter = perimeters.offset(connection, distance, square_corners=corners == "square")
    return Faulted(perimeter, {"the offset is negative": distance < 0})


def reduced(perimeter: Perimeter, keep_x: Array, keep_y: Array) -> Faulted:
    negative = {"a length to keep is negative": (keep_x < 0) | (keep_y < 0)}
    return _what_is_left(perimeters.reduced(perimeter, keep_x, keep_y), negative)


def cut_openings(
    perimeter: Perimeter, column: Pieces, openings: Array, within: Array, mode: str = "tangents"
) -> Faulted:
    from rulespec_solver import polygons

    openings = np.broadcast_to(openings, max(len(openings), column.size[1], len(within)))
    first, width, through = polygons.shadows(column, openings, within, widen=mode == "widened")
    faults = {"an opening passes through the column: measure it from the column's centre": through}
    return _what_is_left(cuts.without_sectors(perimeter, first, width), faults)


def cut_sides(perimeter: Perimeter, limit: Array) -> Faulted:
    return _what_is_left(cuts.with_short_sides(perimeter, np.maximum(limit, 0)), {})


def cut_arm_gaps(perimeter: Perimeter, limit: Array) -> Faulted:
    cut = cuts.with_short_sides(perimeter, np.maximum(limit, 0), oblique_only=True)
    return _what_is_left(cut, {})


def cut_rail_gaps(perimeter: Perimeter, rails: Array, counted: Array) -> Faulted:
    rails, faults = _rail_count(rails, 1)
    return _what_is_left(cuts.with_rail_gaps(perimeter, rails, counted), faults)


def cruciform(
    connection: Connection, reach: Array, rails: Array, width_x: Array, width_y: Array
) -> Faulted:
    rails, faults = _rail_count(rails, layouts.arm_count(connection.position))
    faults["an arm has no length or width"] = (reach <= 0) | (width_x <= 0) | (width_y <= 0)
    return Faulted(layouts.cruciform(connection, reach, rails, (width_x, width_y)), faults)


def radial_rails(
    connection: Connection, first: Array, last: Array, rails: Array, shift: Array | None = None
) -> Faulted:
    rails, faults = _rail_count(rails, 1)
    return Faulted(placed.radial(connection, first, last, rails, shift), faults)


def cruciform_rails(
    connection: Connection, first: Array, last: Array, rails: Array, width_x: Array, width_y: Array
) -> Faulted:
    rails, faults = _rail_count(rails, layouts.arm_count(connection.position))
    return Faulted(placed.cruciform(connection, first, last, rails, (width_x, width_y)), faults)


def rails_clear_of(
    rails: Rails,
    column: Pieces,
    openings: Array,
    within: Array,
    cover: Array,
    mode: str = "tangents",
) -> Rails:
    from rulespec_solver import polygons

    openings = np.broadcast_to(openings, max(len(openings), column.size[1]))
    if len(within) > len(openings) == 1 and not (within == within[0]).all():
        openings = np.broadcast_to(openings, len(within))
    first, width, _ = polygons.shadows(column, openings, within[: len(openings)], mode == "widened")
    return placed.clear_of(rails, (first, width), openings, cover)


def round_tips(rails: Rails, distance: Array, corners: str, *actions: Array) -> Faulted:
    force, moment_x, moment_y, share = actions
    perimeter = placed.round_tips(
        rails, distance, corners == "square", (force, moment_x, moment_y), share
    )
    return Faulted(perimeter, {"the offset is negative": distance < 0})


def arm_spacing(connection: Connection, rails: Array, width_x: Array, width_y: Array) -> Faulted:
    rails, faults = _rail_count(rails, layouts.arm_count(connection.position))
    return Faulted(layouts.arm_spacing(connection.position, rails, width_x, width_y), faults)


def rails_placed(connection: Connection, rails: Array, width_x: Array, width_y: Array) -> Faulted:
    rails, faults = _rail_count(rails, layouts.arm_count(connection.position))
    counts = layouts.rails_per_arm(connection.position, rails, width_x, width_y)
    arms = layouts.ARMS[connection.position]
    return Faulted(counts[0] * len(arms[0]) + counts[1] * len(arms[1]), faults)


def _rail_count(rails: Array, least: int) -> tuple[Array, Faults]:
    wrong = ~((rails >= least) & (rails <= MOST_RAILS))
    reason = f"this layout needs from {least} to {MOST_RAILS} rails"
    return np.where(wrong, least, rails), {reason: wrong}


def _what_is_left(perimeter: Perimeter, faults: Faults) -> Faulted:
    return Faulted(perimeter, faults | {_NOTHING_LEFT: ~(perimeter.length > 0)})
