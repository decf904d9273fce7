"""The typed functions through which geometry reaches formulas."""

from collections.abc import Callable
from typing import Any

import numpy as np
from attrs import evolve

from rulespec.domains.punching.geometry import construction as make
from rulespec.graph.signatures import Operation, Slot
from rulespec.language import units
from rulespec.language.types import PLAIN, TRUTH, Type, choice, quantity
from rulespec_solver import elastic, measures, perimeters, plastic, rails, shapes
from rulespec_solver.perimeters import Perimeter
from rulespec_solver.pieces import QUARTER, Array

POLYGONS, SHAPE, CONNECTION, PERIMETER = map(Type, ("polygons", "shape", "connection", "perimeter"))
RAILS = Type("rails")
LENGTH, AREA, CUBE = (quantity(units.LENGTH**power) for power in (1, 2, 3))
PER_LENGTH = quantity(units.LENGTH**-1)

_U, _SHAPE, _CONNECTION = Slot("u", PERIMETER), Slot("shape", SHAPE), Slot("connection", CONNECTION)
_OUTLINE, _RAILS = Slot("polygon", POLYGONS), Slot("rails")
_OPENINGS, _SHADOW = Slot("openings", POLYGONS), Slot("shadow", choice("tangents", "widened"))
_CORNERS = Slot("corners", choice("round", "square"))
ACTIONS = (Slot("V", free=True), Slot("Mx", LENGTH, True), Slot("My", LENGTH, True))


def lengths(*names: str) -> tuple[Slot, ...]:
    return tuple(Slot(name, LENGTH) for name in names)


def _measure(function: Callable[[Perimeter], Any], result: Type, summary: str) -> Operation:
    return Operation(function, (_U,), result, summary)


def _integrate(perimeter: Perimeter, integrand: Array) -> Array:
    total: Array = (measures.quadrature(perimeter.pieces)[3] * integrand).sum(axis=0)
    return total


# What `integral` offers its expression: a value for each Gauss point of each row.
_POINTS = {
    "point_x": _measure(lambda u: measures.quadrature(u.pieces)[0], LENGTH, ""),
    "point_y": _measure(lambda u: measures.quadrature(u.pieces)[1], LENGTH, ""),
    "point_normal": _measure(lambda u: measures.quadrature(u.pieces)[2], PLAIN, ""),
}
_ARMS = lengths("width_x", "width_y")
_MAKING = {
    "rectangle": Operation(make.rectangle, lengths("cx", "cy"), SHAPE, "centred on the origin"),
    "circle": Operation(make.circle, lengths("diameter"), SHAPE, "centred on the origin"),
    "hull": Operation(make.hull, (_OUTLINE,), SHAPE, "a polygon's convex hull"),
    "stadium": Operation(
        lambda shape: shapes.stadium(*make.size(shape)),
        (_SHAPE,),
        SHAPE,
        "the largest round-ended shape within the same width and height",
    ),
    "connect": Operation(
        make.connect,
        (
            _SHAPE,
            Slot("position", choice(*perimeters.ROUTES)),
            *lengths("overhang_x", "overhang_y"),
        ),
        CONNECTION,
        "a shape, set in a slab with free edges",
    ),
    "reshaped": Operation(
        lambda connection, shape: evolve(connection, shape=shape),
        (_CONNECTION, _SHAPE),
        CONNECTION,
        "another shape, with the same free edges",
    ),
    "boxed": Operation(
        make.boxed, (_CONNECTION,), CONNECTION, "the shape replaced by its enclosing rectangle"
    ),
    "cruciform": Operation(
        make.cruciform,
        (_CONNECTION, *lengths("reach"), _RAILS, *_ARMS),
        CONNECTION,
        "the hull of a rectangle and its arms of rails; `width_x` is that of the arms along x",
    ),
    "offset": Operation(
        make.offset,
        (_CONNECTION, *lengths("distance"), _CORNERS),
        PERIMETER,
        'the shortest perimeter at that distance; corners are `"round"` (default) or `"square"`',
        optional=1,
    ),
}

_CUTTING = {
    "reduced": Operation(
        make.reduced,
        (_U, *lengths("keep_x", "keep_y")),
        PERIMETER,
        "legs that run to a free edge, cut to a length along x and along y",
    ),
    "cut_openings": Operation(
        make.cut_openings,
        (_U, _SHAPE, _OPENINGS, *lengths("within"), _SHADOW),
        PERIMETER,
        'less the shadows of openings within a distance of the shape; with `"widened"`, one '
        "that is longer towards the column than across counts as sqrt(long * across) wide",
        optional=1,
    ),
    "cut_sides": Operation(
        make.cut_sides, (_U, *lengths("limit")), PERIMETER, "straight sides counted up to a limit"
    ),
    "cut_arm_gaps": Operation(
        make.cut_arm_gaps,
        (_U, *lengths("limit")),
        PERIMETER,
        "the oblique sides between cruciform arms counted up to a limit",
    ),
    "cut_rail_gaps": Operation(
        make.cut_rail_gaps,
        (_U, _RAILS, *lengths("counted")),
        PERIMETER,
        "only a length around each of some equally spaced radial rails",
    ),
    "uncut": Operation(
        lambda u: evolve(u, gaps=None), (_U,), PERIMETER, "with every `cut_` undone"
    ),
}

_MEASURING = {
    "size_x": Operation(
        lambda s: make.size(s)[0], (_SHAPE,), LENGTH, "overall size along x", is_positive=True
    ),
    "size_y": Operation(
        lambda s: make.size(s)[1], (_SHAPE,), LENGTH, "overall size along y", is_positive=True
    ),
    "longest_over_across": Operation(
        shapes.longest_over_across,
        (_SHAPE,),
        PLAIN,
        "the longest overall size over that at right angles to it",
        is_positive=True,
    ),
    "polygon_area": Operation(make.polygon_area, (_OUTLINE,), AREA, "a polygon's own area"),
    "off_centre": Operation(
        make.off_centre, (_OUTLINE,), LENGTH, "from the origin to a polygon's centroid"
    ),
    "arm_spacing": Operation(
        make.arm_spacing,
        (_CONNECTION, _RAILS, *_ARMS),
        LENGTH,
        "the widest gap between the rails of one cruciform arm",
    ),
    "rails_placed": Operation(
        make.rails_placed,
        (_CONNECTION, _RAILS, *_ARMS),
        PLAIN,
        "how many of the rails can be shared out with opposite arms alike",
    ),
    "length": Operation(
        lambda u: u.length, (_U,), LENGTH, "the length that counts", is_positive=True
    ),
    "area": _measure(perimeters.enclosed_area, AREA, "within the uncut curve and the free edges"),
    "open_x": _measure(lambda u: u.route_has("open_x"), TRUTH, "it ends on the free edge at -x"),
    "open_y": _measure(lambda u: u.route_has("open_y"), TRUTH, "it ends on the free edge at -y"),
    "centroid_x": _measure(lambda u: u.centroid[0], LENGTH, "from the column's centre"),
    "centroid_y": _measure(lambda u: u.centroid[1], LENGTH, "from the column's centre"),
    "inertia_x": _measure(lambda u: u.inertia[0], CUBE, "integral of y^2, from the centroid"),
    "inertia_y": _measure(lambda u: u.inertia[1], CUBE, "integral of x^2, from the centroid"),
    "inertia_xy": _measure(lambda u: u.inertia[2], CUBE, "integral of x y, from the centroid"),
    "principal_angle": _measure(
        elastic.principal_angle, PLAIN, "from x to the nearer principal axis, anticlockwise"
    ),
    "length_along_x": _measure(
        lambda u: measures.length_along_x(u.pieces),
        LENGTH,
        "integral of (dx/ds)^2: the length of a rectangle's sides along x",
    ),
    "projection": Operation(
        elastic.projection, (_U, Slot("angle")), LENGTH, "overall size in a direction"
    ),
    "moment_about_x": Operation(
        lambda u, y: measures.absolute_moment(u.pieces, np.array([QUARTER]), y),
        (_U, *lengths("y0")),
        AREA,
        "integral of abs(y - y0)",
    ),
    "moment_about_y": Operation(
        lambda u, x: measures.absolute_moment(u.pieces, np.zeros(1), x),
        (_U, *lengths("x0")),
        AREA,
        "integral of abs(x - x0)",
    ),
    "plastic_modulus": Operation(
        lambda u, mx, my: plastic.solve(u.pieces, mx, my).modulus,
        (_U, Slot("Mx", free=True), Slot("My", free=True)),
        AREA,
        "about the axis of that moment, with no net force and no cross moment",
        failure="a moment of zero has no axis",
    ),
    "elastic_shear": Operation(
        elastic.peak_shear,
        (_U, *ACTIONS),
        PER_LENGTH,
        "the peak of the linear shear per length that carries actions at the column's centre",
        1,
        "the perimeter is a straight line, which carries no moment about itself",
    ),
    "linear_peak": Operation(
        elastic.linear_peak,
        (
            *(_U, Slot("mean", free=True)),
            *(Slot("slope_x", PER_LENGTH, True), Slot("slope_y", PER_LENGTH, True)),
        ),
        PLAIN,
        "the largest magnitude of a linear field that is `mean` at the centroid",
        1,
    ),
    "integral": Operation(
        _integrate,
        (_U, Slot("expression", free=True)),
        LENGTH,
        "along the perimeter; the expression may use `point_x`, `point_y` and `point_normal`",
        1,
        offers=_POINTS,
    ),
}

_PLACED, _REACH = Slot("rails", RAILS), (_CONNECTION, *lengths("first", "last"), Slot("count"))
_PLACING = {
    "radial_rails": Operation(
        make.radial_rails,
        (*_REACH, Slot("shift")),
        RAILS,
        "equally spaced on the last ring; with no `shift`, pointing whichever way is worst",
        optional=1,
    ),
    "cruciform_rails": Operation(
        make.cruciform_rails, (*_REACH, *_ARMS), RAILS, "in arms along the axes"
    ),
    "rails_in_slab": Operation(
        rails.in_slab,
        (_PLACED, *lengths("cover")),
        RAILS,
        "less those past a free edge, or too near one",
    ),
    "rails_clear_of": Operation(
        make.rails_clear_of,
        (_PLACED, _SHAPE, _OPENINGS, *lengths("within", "cover"), _SHADOW),
        RAILS,
        "less those in the shadow of an opening within a distance of the shape, or too near one",
        optional=1,
    ),
    "count_lost": Operation(
        lambda placed: 1.0 * rails.most_lost(placed).lost,
        (_PLACED,),
        PLAIN,
        "how many those two took away",
    ),
    "round_tips": Operation(
        make.round_tips,
        (_PLACED, *lengths("distance"), _CORNERS, *ACTIONS, Slot("share")),
        PERIMETER,
        "the polygon outside the tips of those left, as V and a share of M stress it most",
    ),
}

FUNCTIONS = _MAKING | _CUTTING | _PLACING | _MEASURING
