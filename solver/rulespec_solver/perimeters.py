"""Control perimeters: offsets of a shape that run out to the slab's free edges."""

from functools import cached_property
from typing import Any

import numpy as np
from attrs import evolve, frozen

from rulespec_solver import measures, shapes
from rulespec_solver.pieces import Array, Pieces, choose, joined
from rulespec_solver.shapes import BOTTOM, LEFT, RIGHT, TOP


@frozen
class Route:
    """The sides at which a perimeter leaves one free edge and returns to one."""

    first: int
    last: int
    open_x: bool
    open_y: bool


TO_X_EDGE = Route(BOTTOM, TOP, open_x=True, open_y=False)
TO_Y_EDGE = Route(RIGHT, LEFT, open_x=False, open_y=True)
ACROSS_CORNER = Route(RIGHT, TOP, open_x=True, open_y=True)
ROUND_NOTCH = Route(BOTTOM, LEFT, open_x=True, open_y=True)
CLOSED = Route(BOTTOM, LEFT, open_x=False, open_y=False)

# The first route wins a tie.
ROUTES = {
    "interior": (CLOSED,),
    "edge": (TO_X_EDGE, CLOSED),
    "corner": (ACROSS_CORNER, TO_X_EDGE, TO_Y_EDGE, CLOSED),
    "reentrant": (ROUND_NOTCH, CLOSED),
}
_TIE = 1e-9


@frozen(eq=False)
class Connection:
    """A shape in a slab whose free edges, if it has any, are at x = edge_x and y = edge_y."""

    shape: Pieces
    position: str
    edge_x: Array
    edge_y: Array
    # The rails that it is the hull of, for drawings.
    placing: Any = None


@frozen(eq=False, slots=False)
class Perimeter:
    """A convex curve, less the `gaps`: (from, to) stations, each shaped (gaps, rows).

    Gaps stay apart from the curve, so cuts can be made in any order and overlap freely.
    """

    curve: Pieces
    connection: Connection
    route: Array
    mitre: Array
    gaps: tuple[Array, Array] | None = None
    # The curve before its legs were shortened, for drawings.
    unreduced: Pieces | None = None

    def route_has(self, attribute: str) -> Array:
        routes = ROUTES[self.connection.position]
        return np.array([getattr(route, attribute) for route in routes])[self.route]

    @property
    def is_open(self) -> Array:
        """Whether it ends on a free edge."""
        return np.asarray(self.route_has("open_x") | self.route_has("open_y"))

    @cached_property
    def pieces(self) -> Pieces:
        """The parts that count."""
        return self.curve if self.gaps is None else _without(self.curve, *self.gaps)

    @cached_property
    def length(self) -> Array:
        """The length that counts, without the cost of cutting the curve into pieces."""
        whole = self.curve.length
        if self.gaps is None:
            return whole
        begin, end = (np.minimum(np.maximum(stations, 0), whole) for stations in self.gaps)
        if (begin[1:] < begin[:-1]).any():
            order = np.argsort(begin, axis=0)
            begin, end = (np.take_along_axis(stations, order, axis=0) for stations in (begin, end))
        left, passed = whole, np.zeros(1)
        for first, last in zip(begin, end, strict=True):
            left = left - np.maximum(last - np.maximum(first, passed), 0)
            passed = np.maximum(passed, last)
        return np.where(left < _TIE * whole, 0, left)

    @cached_property
    def centroid(self) -> tuple[Array, Array]:
        return measures.centroid(self.pieces)

    @cached_property
    def inertia(self) -> tuple[Array, Array, Array]:
        return measures.inertia(self.pieces, *self.centroid)

    def less(self, begin: Array, end: Array) -> "Perimeter":
        matters = (end > begin).any(axis=1)
        if not matters.any():
            return self
        begin, end = (part[matters] for part in np.broadcast_arrays(begin, end))
        if self.gaps is not None:
            rows = max(begin.shape[1], self.gaps[0].shape[1])
            begin, end = (joined(pair, rows) for pair in zip(self.gaps, (begin, end), strict=True))
        return evolve(self, gaps=(begin, end))


def connect(shape: Pieces, position: str, overhang_x: Array, overhang_y: Array) -> Connection:
    left, bottom, _, _ = shapes.bounds(shape)
    return Connection(shape, position, left - overhang_x, bottom - overhang_y)


def offset(connection: Connection, distance: Array, square_corners: bool = False) -> Perimeter:
    """The shortest perimeter at a distance from the shape, closed or run out to the edges."""
    shape = connection.shape
    ring = (shapes.mitred if square_corners else shapes.grown)(shape, distance)
    routes = ROUTES[connection.position]
    curves = [_follow(ring, route, connection) for route in routes]
    mitre = distance if square_corners and shape.is_polygon else np.zeros(1)
    if len(curves) == 1:
        return Perimeter(ring, connection, np.zeros(1, dtype=int), mitre)

    lengths = np.array(np.broadcast_arrays(*(curve.length for curve in curves)))
    if routes[0] is ROUND_NOTCH:
        # A leg that passes beside the notch never meets an edge.
        left, bottom, _, _ = shapes.bounds(ring)
        misses = (left > connection.edge_x + _TIE) | (bottom > connection.edge_y + _TIE)
        lengths[0] = np.where(misses, np.inf, lengths[0])
    chosen = (lengths <= lengths.min(axis=0) * (1 + _TIE)).argmax(axis=0)
    if (chosen == chosen[0]).all():
        return Perimeter(curves[chosen[0]], connection, chosen[:1], mitre)
    return Perimeter(choose(curves, chosen), connection, chosen, mitre)


def reduced(perimeter: Perimeter, keep_x: Array, keep_y: Array) -> Perimeter:
    """Shorten the legs that run to a free edge: to `keep_x` along x and `keep_y` along y."""
    is_open = perimeter.is_open
    if not is_open.any():
        return perimeter
    curve = perimeter.curve
    first, last = perimeter.route_has("first"), perimeter.route_has("last")
    last_leg = (last - first) * (perimeter.connection.shape.size[0] // 4)
    index = np.arange(curve.size[0])[:, None]

    def excess(leg: Array | int, along_x: Array) -> Array:
        keep = np.where(along_x, keep_x, keep_y) + perimeter.mitre
        cut: Array = np.maximum(curve.run - keep, 0) * ((index == leg) & is_open)
        return cut

    from_start, from_end = excess(0, first == BOTTOM), excess(last_leg, last == TOP)
    cos, sin = curve.first_normal
    shortened = evolve(
        curve,
        x=curve.x + from_end * sin,
        y=curve.y - from_end * cos,
        run=curve.run - from_start - from_end,
    )
    gaps = perimeter.gaps and (perimeter.gaps[0] - from_start[0], perimeter.gaps[1] - from_start[0])
    return evolve(perimeter, curve=shortened, gaps=gaps, unreduced=perimeter.unreduced or curve)


def enclosed_area(perimeter: Perimeter) -> Array:
    """The area between the uncut curve and the free edges."""
    curve, connection = perimeter.curve, perimeter.connection
    corner_x = np.where(perimeter.route_has("open_x"), connection.edge_x, 0)
    corner_y = np.where(perimeter.route_has("open_y"), connection.edge_y, 0)
    (start_x, start_y), (end_x, end_y) = curve.run_start, curve.arc_end
    closing = corner_y * (end_x[-1] - start_x[0]) - corner_x * (end_y[-1] - start_y[0])
    area: Array = measures.swept_area(curve) + closing / 2
    return area


def _follow(ring: Pieces, route: Route, connection: Connection) -> Pieces:
    if route is CLOSED:
        return ring
    first, last = shapes.side_index(ring, route.first), shapes.side_index(ring, route.last)
    part = ring.only(slice(first, last + 1))
    count = last + 1 - first
    rows = max(part.size[1], len(connection.edge_x), len(connection.edge_y))
    x, y, run = (np.broadcast_to(f, (count, rows)).copy() for f in (part.x, part.y, part.run))
    turn = np.broadcast_to(part.turn, (count, part.turn.shape[1])).copy()
    turn[-1] = 0
    run[0] = x[0] - connection.edge_x if route.first == BOTTOM else y[0] - connection.edge_y
    if route.last == TOP:
        x[-1], run[-1] = connection.edge_x, x[-2] - connection.edge_x
    else:
        y[-1], run[-1] = connection.edge_y, y[-2] - connection.edge_y
    curve = Pieces(x, y, part.radius, part.normal, turn, run)
    overshoots = (run[0] < 0).any() or (run[-1] < 0).any()
    return _ended_at_edges(curve, route, connection) if overshoots and ring.is_polygon else curve


def _ended_at_edges(curve: Pieces, route: Route, connection: Connection) -> Pieces:
    """A sharp mitre can reach past a free edge. The curve then ends where it crosses the edge."""
    curve = evolve(curve, run=np.maximum(curve.run, 0))
    block, (cos, sin) = connection.shape.size[0] // 4, curve.first_normal

    def outside(x: Array, y: Array, along_x: bool, pieces: slice) -> Array:
        """The length beyond the edge of pieces whose outer ends are at (x, y)."""
        with np.errstate(divide="ignore", invalid="ignore"):
            past_x = np.fmax((connection.edge_x - x) / np.abs(sin), 0)
            past_y = np.fmax((connection.edge_y - y) / np.abs(cos), 0)
        past = np.minimum(past_x, past_y) if route is ROUND_NOTCH else past_x if along_x else past_y
        total: Array = np.minimum(past, curve.run)[pieces].sum(axis=0, keepdims=True)
        return total

    first = outside(*curve.run_start, route.first == BOTTOM, slice(1, block))
    last = curve.length - outside(curve.x, curve.y, route.last == TOP, slice(-block, -1))
    ends = (curve.starts + curve.run).clip(first, last)
    # Just short of each end, so that an empty leg out at the mitre's tip is never the piece found.
    x, y, _ = curve.at(ends.clip(first + _TIE, last - _TIE))
    return evolve(curve, x=x, y=y, run=ends - curve.starts.clip(first, last))


def _without(curve: Pieces, gap_begin: Array, gap_end: Array) -> Pieces:
    rows = max(curve.size[1], gap_begin.shape[1])
    marks = (curve.starts, curve.length[None], gap_begin, gap_end)
    stations = joined(marks, rows)
    stations = np.sort(stations.clip(0, curve.length), axis=0)
    begin, end = stations[:-1], stations[1:]
    middle = (begin + end) / 2
    dropped = ((gap_begin[:, None] <= middle) & (middle < gap_end[:, None])).any(axis=0)
    # Rounding leaves slivers between gaps that meet, and a sliver would still attract stress.
    dropped |= end - begin < _TIE * curve.length
    piece, start = curve.containing(middle)
    begin = np.maximum(begin - start, 0)
    return piece.between(begin, np.where(dropped, begin, end - start))
