"""The piece of slab that is analysed. Equal panels are equal values, so they share one analysis."""

from functools import cached_property

import numpy as np
import shapely
from attrs import evolve, frozen
from shapely.geometry.base import BaseGeometry

from rulespec_solver.pieces import FULL_TURN, QUARTER, Array
from rulespec_solver.refusal import Unsolvable

# Corners are rounded to this, in mm, so that lines which should meet do.
GRID = 2.0**-10
_SIDES, _SIDES_OF_A_COLUMN = 32, 48
# A polygon whose corners lie this much outside a circle has the circle's area.
_SWELL = np.sqrt(FULL_TURN / _SIDES / np.sin(FULL_TURN / _SIDES))
_FAR, _ROUNDED_BY = 1e7, 1.0
_AGREE = "make the position and the overhangs agree with it"


@frozen(slots=False, cache_hash=True)
class Panel:
    """`beyond` is all that lies past the free edges. With no `points`, the rim is loaded.

    `is_cut_out` says that more slab lies beyond the rim, which can then be bent as well as loaded.
    """

    column: BaseGeometry
    beyond: BaseGeometry
    outline: BaseGeometry
    openings: BaseGeometry | None = None
    points: BaseGeometry | None = None
    thickness: float = 0.0
    poisson: float = 0.0
    is_contact: bool = False
    is_cut_out: bool = False

    @cached_property
    def slab(self) -> BaseGeometry:
        """The part that hangs together with the column, that included."""
        if not self.outline.buffer(8 * GRID).covers(self.column):
            raise Unsolvable("the slab does not cover the column: check rs or the slab's outline")
        if self.openings is None:
            return self.outline
        holes = shapely.union_all(shapely.get_parts(self.openings), grid_size=GRID)
        if holes.intersection(self.column).area > GRID * self.column.length:
            raise Unsolvable("an opening passes through the column")
        parts = shapely.get_parts(self.outline.difference(holes, grid_size=GRID))
        held: BaseGeometry = parts[shapely.area(shapely.intersection(parts, self.column)).argmax()]
        return held

    @cached_property
    def round_the_column(self) -> BaseGeometry:
        return self.slab.difference(self.column, grid_size=GRID)

    @property
    def flexible(self) -> BaseGeometry:
        """The slab bends over a column that it only rests on, and not over a rigid one."""
        return self.slab if self.is_contact else self.round_the_column

    @cached_property
    def rim(self) -> BaseGeometry:
        """Where the slab has been cut from its surroundings, unlike a free edge or an opening."""
        return self.outline.boundary.difference(self.beyond.buffer(8 * GRID))

    @cached_property
    def free_edges(self) -> BaseGeometry:
        if self.points is not None:
            return self.slab.boundary
        return self.slab.boundary.difference(self.rim.buffer(8 * GRID))


def column_of(x: Array, y: Array, radius: float) -> BaseGeometry:
    """From the anchors of a convex shape, and its rounding."""
    core = shapely.MultiPoint(np.column_stack([x, y])).convex_hull
    shape = core.buffer(radius, quad_segs=_SIDES_OF_A_COLUMN // 4) if radius else core
    return shapely.set_precision(shape, GRID)


def past_edges(position: str, edge_x: float, edge_y: float) -> BaseGeometry:
    left, below = shapely.box(-_FAR, -_FAR, edge_x, _FAR), shapely.box(-_FAR, -_FAR, _FAR, edge_y)
    regions = {
        "interior": shapely.Polygon(),
        "edge": left,
        "corner": left.union(below),
        "reentrant": left.intersection(below),
    }
    return shapely.set_precision(regions[position], GRID)


def oval(column: BaseGeometry, beyond: BaseGeometry, rx: float, ry: float) -> Panel:
    """An ellipse about the column's centre, cut off at the free edges."""
    turn = np.exp(4j * QUARTER * np.arange(_SIDES) / _SIDES) * _SWELL
    ellipse = shapely.Polygon(np.column_stack([rx * turn.real, ry * turn.imag]))
    return Panel(column, beyond, ellipse.difference(beyond, grid_size=GRID), is_cut_out=True)


def outlined(column: BaseGeometry, beyond: BaseGeometry, outline: BaseGeometry) -> Panel:
    parts = shapely.get_parts(shapely.get_parts(outline))
    if len(parts) != 1:
        raise Unsolvable("the slab's outline must be one polygon")
    whole = parts[0]
    for axis, edges in enumerate(shapely.get_coordinates(beyond).T):
        for edge in np.unique(edges[np.abs(edges) < _FAR]):
            whole = _meeting(whole, axis, edge)
    whole = shapely.set_precision(whole, GRID)
    if whole.geom_type != "Polygon" or whole.intersection(beyond).area > 8 * GRID * whole.length:
        raise Unsolvable(f"the slab's outline runs past a free edge: {_AGREE}")
    shell = shapely.Polygon(whole.exterior)
    holes = shell.difference(whole)
    return Panel(column, beyond, shell, None if holes.is_empty else holes)


def _meeting(outline: BaseGeometry, axis: int, edge: float) -> BaseGeometry:
    """With its corners near a free edge moved on to it, since a side off it would be loaded."""
    points = shapely.get_coordinates(outline)
    is_near = np.abs(points[:, axis] - edge) <= _ROUNDED_BY
    if not (is_near[1:] & is_near[:-1]).any():
        raise Unsolvable(f"no side of the slab's outline lies on a free edge: {_AGREE}")
    points[is_near, axis] = edge
    return shapely.transform(outline, lambda _: points)


def with_openings(panel: Panel, openings: BaseGeometry) -> Panel:
    parts = shapely.get_parts(shapely.get_parts([openings, panel.openings]))
    shells = shapely.polygons(shapely.get_exterior_ring(parts))
    return evolve(panel, openings=shapely.union_all(shells, grid_size=GRID))
