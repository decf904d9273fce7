"""Triangles that follow a panel's lines, and grow with their distance from the column."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import Delaunay
from shapely.geometry.base import BaseGeometry
from skfem import MeshTri

from rulespec_solver.pieces import Array
from rulespec_solver.plates.panel import GRID, Panel
from rulespec_solver.refusal import Unsolvable

Sizes = Callable[[Array], Array]
_MOST_POINTS = 6000
_MOST_REPAIRS = 16
_SMOOTHINGS = 2
_SHARP, _FROM_CORNER = np.radians(25), 0.7
_CHILDREN = np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]]) / 4
_TOO_FINE = "the slab is too thin or too intricate to mesh: simplify its outline and openings"


class Grading(NamedTuple):
    """Sizes are in thicknesses of the slab, and each grows by `growth` times the distance."""

    at_column: float
    growth: float
    # A free edge turns twisting moments into shear, within a third of the thickness.
    at_free_edge: float
    # The forces are infinite at a corner of the column or of an opening.
    at_corner: float
    # A yield line is exact only where the sides of triangles follow it.
    has_guides: bool = False


def mesh_of(panel: Panel, grading: Grading) -> MeshTri:
    region = panel.flexible
    if not region.area > 0.01 * panel.column.area:
        raise Unsolvable("the slab is no larger than the column: check rs or the slab's outline")
    lines = [region.boundary, panel.column.boundary.intersection(region)]
    lines += [guide.intersection(region) for guide in _guides(panel) if grading.has_guides]
    parts = shapely.get_parts(shapely.get_parts(lines))
    network = shapely.union_all(parts[shapely.length(parts) > 0], grid_size=GRID)
    size = _sizes(panel, grading)
    segments = _divided(_segments(network), size)
    inner = _lattice(region, size)
    inner = inner[shapely.distance(network, shapely.points(inner)) > 0.45 * size(inner)]
    for smoothing in range(_SMOOTHINGS, -1, -1):
        segments, points, triangles = _conforming(segments, inner, region)
        if smoothing:
            inner = _relaxed(points, triangles)[len(points) - len(inner) :]
            inner = inner[shapely.contains_xy(region, *inner.T)]
    used, numbers = np.unique(triangles, return_inverse=True)
    return MeshTri(points[used].T.copy(), numbers.reshape(-1, 3).T.copy())


def _guides(panel: Panel) -> list[BaseGeometry]:
    """Lines right across the slab at the column's faces, and just outside those of a rigid one."""
    far, lines = 2 * np.abs(panel.outline.bounds).max(), []
    for margin in (0,) if panel.is_contact else (0, panel.thickness / 10):
        left, bottom, right, top = np.array(panel.column.bounds) + margin * np.array([-1, -1, 1, 1])
        lines += [[(x, -far), (x, far)] for x in (left, right)]
        lines += [[(-far, y), (far, y)] for y in (bottom, top)]
    return list(shapely.linestrings(lines))


def _sizes(panel: Panel, grading: Grading) -> Sizes:
    left, bottom, right, top = panel.column.bounds
    side, edges = min(right - left, top - bottom), panel.free_edges
    reach = np.abs(panel.outline.bounds).max()
    # Round a thin plate's column, or a very thick one's, the field varies with the column's size.
    scale = np.clip(
        panel.thickness, panel.column.length / 16, max(1.5 * side, panel.column.length / 16)
    )
    scale = min(scale, reach / 3)

    corners = _inward_corners(panel.round_the_column)
    at_corners = grading.at_corner * (
        scale + shapely.distance(panel.column, shapely.points(corners))
    )

    def size(at: Array) -> Array:
        points = shapely.points(at)
        away = shapely.distance(panel.column, points)
        sizes = grading.at_column * scale + grading.growth * away
        if not edges.is_empty:
            along = grading.at_free_edge * (min(scale, max(panel.thickness, scale / 3)) + away / 6)
            sizes = np.minimum(sizes, along + 2 * grading.growth * shapely.distance(edges, points))
        if len(corners):
            apart = np.linalg.norm(at[:, None] - corners, axis=-1)
            sizes = np.minimum(sizes, (at_corners + _FROM_CORNER * apart).min(axis=1))
        return np.asarray(sizes)

    return size


def _inward_corners(region: BaseGeometry) -> Array:
    """Where the boundary turns sharply into the slab."""
    found = [np.zeros((0, 2))]
    for ring in shapely.get_rings(shapely.get_parts(shapely.orient_polygons(region))):
        points = shapely.get_coordinates(ring)
        sides = np.diff(points @ [1, 1j])
        found.append(points[:-1][np.angle(sides / np.roll(sides, 1)) < -_SHARP])
    return np.concatenate(found)


def _segments(network: BaseGeometry) -> Array:
    """Shaped (segments, ends, axes)."""
    points, line = shapely.get_coordinates(shapely.get_parts(network), return_index=True)
    return np.asarray(np.stack([points[:-1], points[1:]], axis=1)[line[1:] == line[:-1]])


def _halved(segments: Array, which: Array) -> Array:
    first, last = segments[which].transpose(1, 0, 2)
    middle = (first + last) / 2
    halves = np.stack([first, middle], axis=1), np.stack([middle, last], axis=1)
    return np.concatenate([segments[~which], *halves])


def _divided(segments: Array, size: Sizes) -> Array:
    while len(segments) < _MOST_POINTS:
        length = np.linalg.norm(segments[:, 1] - segments[:, 0], axis=1)
        if not (long := length > 1.3 * size(segments.mean(axis=1))).any():
            return segments
        segments = _halved(segments, long)
    raise Unsolvable(_TOO_FINE)


def _lattice(region: BaseGeometry, size: Sizes) -> Array:
    """The centres of a quadtree's cells, which are symmetric about the column as the slab is."""
    least = 0.95 * size(np.zeros((1, 2)))[0]
    width = least * 2 ** np.ceil(np.log2(2 * np.abs(region.bounds).max() / least))
    cells, found = np.zeros((1, 2)), []
    while len(cells):
        cells, width = (cells[:, None] + width * _CHILDREN).reshape(-1, 2), width / 2
        cells = cells[shapely.dwithin(region, shapely.points(cells), width)]
        is_small = width < 1.35 * size(cells)
        found.append(cells[is_small])
        cells = cells[~is_small]
        if len(cells) + sum(map(len, found)) > _MOST_POINTS:
            raise Unsolvable(_TOO_FINE)
    points = np.concatenate(found)
    return np.asarray(points[shapely.contains_xy(region, *points.T)])


def _conforming(segments: Array, inner: Array, region: BaseGeometry) -> tuple[Array, ...]:
    """Delaunay triangles. A segment that is no side of theirs is halved until it is."""
    # Points in line on the hull would give triangles with no area, so the hull lies far outside.
    frame = 16 * np.abs(region.bounds).max() * _CHILDREN
    for _ in range(_MOST_REPAIRS):
        fixed, ends = np.unique(segments.reshape(-1, 2), axis=0, return_inverse=True)
        points = np.concatenate([frame, fixed, inner])
        triangles = Delaunay(points).simplices.astype(np.int64)
        sides = np.sort(np.stack([triangles, np.roll(triangles, 1, axis=1)], axis=-1), axis=-1)
        wanted = np.sort(ends.reshape(-1, 2), axis=1) + len(frame)
        missing = ~np.isin(wanted @ [len(points), 1], sides @ [len(points), 1])
        if not missing.any():
            corners = points[triangles]
            (ax, ay), (bx, by) = (corners[:, 1:] - corners[:, :1]).transpose(1, 2, 0)
            # Where a line was cut, rounding leaves slivers just inside the region's own boundary.
            is_real = np.abs(ax * by - ay * bx) > 2 * GRID * np.hypot(
                np.hypot(ax, ay), np.hypot(bx, by)
            )
            is_inside = shapely.contains_xy(region, *corners.mean(axis=1).T)
            return segments, points, triangles[is_inside & is_real]
        segments = _halved(segments, missing)
    raise Unsolvable(_TOO_FINE)


def _relaxed(points: Array, triangles: Array) -> Array:
    """Each point moved to the middle of the triangles round it."""
    count = np.bincount(triangles.ravel(), minlength=len(points))[:, None]
    total = np.zeros(points.shape)
    np.add.at(total, triangles, points[triangles].mean(axis=1, keepdims=True))
    return np.where(count > 0, total / np.maximum(count, 1), points)
