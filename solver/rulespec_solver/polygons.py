"""Polygons written as WKT: the outlines of columns, and openings with their shadows."""

import re
import unicodedata
from weakref import WeakKeyDictionary

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from rulespec_solver import shapes
from rulespec_solver.pieces import FULL_TURN, Array, Pieces

MOST_CORNERS = 500
_POLYGON = 3
_CURVED = re.compile("CURVE|CIRCULAR|SURFACE")
# In mm. An opening drawn against the column's face may overlap it by rounding.
_TOUCHING = 1e-6
# A code cuts several perimeters by the same openings. This keeps the last seen from each column.
_SEEN: WeakKeyDictionary[Pieces, tuple[object, Array, tuple[Array, ...]]] = WeakKeyDictionary()


def read(texts: Array, scale: float) -> tuple[Array, Array]:
    """A geometry for each text (None if blank or faulty), and what is wrong with it."""
    listed = [text.strip() for text in texts.tolist()]
    strings = np.array(listed, dtype=np.dtypes.StringDType())
    blank = strings == ""
    # Counting brackets also bounds the nesting that the reader below will recurse into.
    brackets = np.strings.count(strings, "(")
    oversized = np.strings.count(strings, ",") + brackets > MOST_CORNERS
    curved, whole = np.zeros(len(strings), dtype=bool), "".join(listed)
    if _CURVED.search(whole.upper()):
        curved = np.array([bool(_CURVED.search(text.upper())) for text in listed], dtype=bool)
    is_one = (
        (brackets == 2)
        & np.strings.startswith(strings, "POLYGON")
        & np.strings.endswith(strings, "))")
    )
    for sign in (sign for sign in (";", "EMPTY") if sign in whole):
        is_one &= np.strings.find(strings, sign) < 0
    is_left_out = blank | oversized | curved
    for index in np.flatnonzero(is_left_out | ~is_one).tolist():
        parts_listed = "POLYGON EMPTY" if is_left_out[index] else listed[index].replace(";", ",")
        listed[index] = f"GEOMETRYCOLLECTION ({parts_listed})"
    with np.errstate(all="ignore"):
        found = shapely.from_wkt(np.array(listed, dtype=object), on_invalid="ignore")
        if scale != 1 or shapely.has_z(found).any():
            found = shapely.transform(found, lambda points: points * scale)
        parts, row = _parts(found)
        crossing = ~shapely.is_valid(parts) | ~(shapely.area(parts) > 0)
    faults = np.full(len(strings), "", dtype=object)
    faults[row[crossing]] = "crosses itself or has no area: list its corners in order"
    unreadable = "is not a closed WKT polygon, such as POLYGON ((0 0, 9 0, 9 9, 0 0))"
    faults[row[shapely.get_type_id(parts) != _POLYGON]] = unreadable
    for index in np.flatnonzero(shapely.is_missing(found)).tolist():
        foreign = _foreign_character(listed[index])
        faults[index] = f"has {foreign}" if foreign else unreadable
    faults[curved] = "has curves: draw it as a POLYGON, with a corner every few degrees"
    faults[oversized] = f"has more than {MOST_CORNERS} corners: simplify it"
    return np.where(blank | (faults != ""), np.array(None), found), faults


def read_points(texts: Array, scale: float) -> tuple[Array, Array]:
    """As `read`, for a MULTIPOINT or for POINTs with semicolons between them."""
    found, faults = np.full(len(texts), None), np.full(len(texts), "", dtype=object)
    for row, text in enumerate(texts.tolist()):
        if text.count(",") + text.count("(") > MOST_CORNERS:
            faults[row] = "are too many: give a few hundred at most"
        elif text.strip():
            listed = f"GEOMETRYCOLLECTION ({text.replace(';', ',')})"
            with np.errstate(all="ignore"):
                whole = (
                    None
                    if _CURVED.search(text.upper())
                    else shapely.from_wkt(listed, on_invalid="ignore")
                )
            parts = _parts(np.array([whole]))[0]
            points = shapely.get_coordinates(parts) * scale
            if len(parts) and not shapely.get_type_id(parts).any() and np.isfinite(points).all():
                found[row] = shapely.multipoints(points)
            elif foreign := _foreign_character(text):
                faults[row] = f"have {foreign}"
            else:
                faults[row] = "are not WKT, such as MULTIPOINT ((900 0), (-900 0))"
    return found, faults


def _foreign_character(text: str) -> str:
    """Pasted text can look right. A no-break space may group thousands, so it is not guessed at."""
    for character in text:
        if not character.isascii() and not character.isalpha():
            name = unicodedata.name(character, "unnamed").lower()
            return f"a character that WKT lacks ({name}): use plain spaces, digits and hyphens"
    return ""


def count(geometries: Array) -> Array:
    return np.bincount(_parts(geometries)[1], minlength=len(geometries))


def hull(geometries: Array) -> Pieces:
    rings = shapely.get_exterior_ring(shapely.orient_polygons(shapely.convex_hull(geometries)))
    points, row = shapely.get_coordinates(rings, return_index=True)
    side = np.flatnonzero(row[1:] == row[:-1])
    return shapes.from_sides(row[side], points[side], points[side + 1], len(geometries))


def hull_of_points(x: Array, y: Array) -> Pieces:
    """The hull of points shaped (points, rows)."""
    points = np.nan_to_num(np.stack([x.T, y.T], axis=-1))
    # A search repeats many rows, and telling them apart as bytes costs far less than a hull.
    flat = np.ascontiguousarray(points).reshape(len(points), -1)
    keys = flat.view(np.dtype((np.void, flat.shape[1] * flat.itemsize))).ravel()
    _, first, index = np.unique(keys, return_index=True, return_inverse=True)
    return hull(np.asarray(shapely.linestrings(points[first]))).rows(index)


def holds_origin(geometries: Array) -> Array:
    return np.asarray(shapely.intersects_xy(shapely.convex_hull(geometries), 0.0, 0.0))


def area(geometries: Array) -> Array:
    return np.asarray(shapely.area(geometries))


def centre_distance(geometries: Array) -> Array:
    """How far each polygon's centroid is from the origin."""
    return np.asarray(shapely.distance(shapely.centroid(geometries), shapely.Point(0, 0)))


def rings(geometry: shapely.Geometry | None) -> list[Array]:
    """The corner points of each polygon in one geometry."""
    parts, _ = _parts(np.array([geometry], dtype=object))
    return [shapely.get_coordinates(ring) for ring in shapely.get_exterior_ring(parts)]


def lone_points(geometry: BaseGeometry) -> Array:
    """Those of a MULTIPOINT, and none of anything else."""
    return shapely.get_coordinates(geometry if geometry.geom_type == "MultiPoint" else None)


def with_rectangles(geometries: Array, width: Array, height: Array, x: Array, y: Array) -> Array:
    """Each geometry, which may be None, with a rectangle about (x, y) beside it."""
    boxes = shapely.box(x - width / 2, y - height / 2, x + width / 2, y + height / 2)
    parts, row = _parts(geometries)
    rows = np.concatenate([row, np.arange(len(boxes))])
    order = np.argsort(rows, kind="stable")
    together = np.concatenate([parts, boxes])[order]
    return np.asarray(shapely.multipolygons(together, indices=rows[order])) if len(rows) else boxes


def turned(geometries: Array, sign_x: Array, sign_y: Array, swaps: Array) -> Array:
    """Each with the signs of x and y changed, and then the two exchanged."""
    points, row = shapely.get_coordinates(geometries, return_index=True)
    points = points * np.column_stack([sign_x, sign_y])[row]
    points = np.where(swaps[row, None], points[:, ::-1], points)
    return np.asarray(shapely.set_coordinates(geometries.copy(), points))


def clearances(column: Pieces, openings: Array) -> tuple[Array, Array, Array, Array]:
    """Each opening, its row, its distance from the column, and whether it passes through that."""
    rows = len(openings)
    parts, row = _parts(openings)
    if shapely.get_num_interior_rings(parts).any():
        parts = np.asarray(shapely.polygons(shapely.get_exterior_ring(parts)))
    core = np.nan_to_num(np.broadcast_to(column.x + 1j * column.y, (column.size[0], rows)))[:, row]
    left, bottom, right, top = shapely.bounds(parts).T
    is_apart = (left > core.real.max(axis=0)) | (right < core.real.min(axis=0))
    is_apart |= (bottom > core.imag.max(axis=0)) | (top < core.imag.min(axis=0))
    distance, overlaps = np.zeros(len(row)), np.zeros(len(row), dtype=bool)
    distance[is_apart] = _between(core[:, is_apart], parts[is_apart])
    if len(near := np.flatnonzero(~is_apart)):
        cores = shapely.convex_hull(
            shapely.linestrings(np.stack([core.real.T, core.imag.T], -1)[near])
        )
        distance[near] = shapely.distance(cores, parts[near])
        overlaps[near] = shapely.area(
            shapely.intersection(cores, parts[near])
        ) > _TOUCHING * shapely.length(cores)
    clear = distance - np.broadcast_to(column.radius[0], rows)[row]
    return parts, row, clear, (clear < -_TOUCHING) | overlaps


def _between(corners: Array, parts: Array) -> Array:
    """The distances between polygons that do not meet: one has the nearest point at a corner.

    The first are x + iy shaped (corners, polygons). Shapely takes many times as long to make them.
    """

    def squared(points: Array, start: Array, end: Array) -> Array:
        side, to = end - start, points - start
        along = (to.real * side.real + to.imag * side.imag) / np.maximum(
            side.real**2 + side.imag**2, 1e-300
        )
        off = to - along.clip(0, 1) * side
        return np.asarray(off.real**2 + off.imag**2)

    flat, part = shapely.get_coordinates(parts, return_index=True)
    points, is_side = flat[:, 0] + 1j * flat[:, 1], part[1:] == part[:-1]
    start, end, part = points[:-1][is_side], points[1:][is_side], part[1:][is_side]
    least = np.full(len(part), np.inf)
    for first, last in zip(corners[:, part], np.roll(corners, 1, axis=0)[:, part], strict=True):
        least = np.minimum(
            least, np.minimum(squared(first, start, end), squared(start, first, last))
        )
    return np.sqrt(np.minimum.reduceat(least, np.searchsorted(part, np.arange(len(parts)))))


def shadows(
    column: Pieces, openings: Array, within: Array, widen: bool = False
) -> tuple[Array, Array, Array]:
    """Sectors (first angle, width) behind the openings `within` a distance of the column.

    The third result marks rows where an opening passes through the column. With `widen`, an
    opening that is longer towards the column than across counts as sqrt(long * across) wide.
    """
    rows, key = len(openings), (openings.tobytes(), widen)
    known = _SEEN.get(column)
    if known is None or known[0] != key:
        # The key is the geometries' addresses, which stay theirs while the copy holds them.
        known = _SEEN[column] = key, openings.copy(), _tangents(column, openings, widen)
    row, clear, through, begin, spread = known[2]
    counts = clear <= np.broadcast_to(within, rows)[row] + _TOUCHING
    place = np.arange(len(row)) - np.searchsorted(row, row)
    first, width = np.zeros((2, place.max(initial=0) + 1, rows))
    first[place, row] = begin % FULL_TURN
    width[place, row] = spread * counts
    return first, width, np.isin(np.arange(rows), row[through])


def _tangents(column: Pieces, openings: Array, widen: bool) -> tuple[Array, ...]:
    """The last three results of `clearances`, and each opening's first angle and its width."""
    parts, row, clear, through = clearances(column, openings)
    points, part = shapely.get_coordinates(parts, return_index=True)
    heads = np.searchsorted(part, np.arange(len(parts)))
    # Any bearing will do to measure tangents from.
    centres = shapely.get_coordinates(shapely.centroid(parts)) if widen else points[heads]
    bearing = np.arctan2(centres[:, 1], centres[:, 0])
    local = (points[:, 0] + 1j * points[:, 1]) * np.exp(-1j * bearing[part])
    along, across = local.real, local.imag
    if widen:
        (near, far), (left, right) = _range(along, heads), _range(across, heads)
        across = across * np.sqrt(np.maximum((far - near) / (right - left), 1))[part]
    # Unwrapping follows an opening that bends round the column or straddles any axis.
    low, high = _range(np.unwrap(np.arctan2(across, along)), heads)
    return row, clear, through, bearing + low, high - low


def is_near(openings: Array, first: Array, last: Array, distance: Array) -> Array:
    """Which lines, between points x + iy shaped (lines, rows), come within a distance of one."""
    first, last, openings, distance = np.broadcast_arrays(first, last, openings, distance)
    left, bottom, right, top = shapely.bounds(np.array(openings[0])).T
    x, y = np.stack([first.real, last.real]), np.stack([first.imag, last.imag])
    near: Array = (x.max(axis=0) > left - distance) & (x.min(axis=0) < right + distance)
    near &= (y.max(axis=0) > bottom - distance) & (y.min(axis=0) < top + distance)
    # Only the few lines whose boxes meet are worth making.
    lines = shapely.linestrings(np.stack([x[:, near].T, y[:, near].T], axis=-1))
    near[near] = shapely.distance(lines, openings[near]) < distance[near]
    return near


def _range(values: Array, heads: Array) -> tuple[Array, Array]:
    return np.minimum.reduceat(values, heads), np.maximum.reduceat(values, heads)


def _parts(geometries: Array) -> tuple[Array, Array]:
    """Single polygons, in row order, with the row of each."""
    # A copy, since Shapely 2.1 refuses an array that is read-only, as a broadcast one is.
    parts, row = np.array(geometries), np.arange(len(geometries))
    while (shapely.get_type_id(parts) > _POLYGON).any():
        parts, index = shapely.get_parts(parts, return_index=True)
        row = row[index]
    real = ~(shapely.is_empty(parts) | shapely.is_missing(parts))
    return parts[real], row[real]
