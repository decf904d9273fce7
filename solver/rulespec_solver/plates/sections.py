"""What an elastic plate carries across a perimeter or a strip, on a mesh fine enough for it."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely

from rulespec_solver.pieces import Array
from rulespec_solver.plates.elements import SHEAR_X, TWIST
from rulespec_solver.plates.linear import ElasticPlate, elastic_plate
from rulespec_solver.plates.panel import Panel
from rulespec_solver.plates.stations import Stations, require_in_slab
from rulespec_solver.refusal import Unsolvable

# The error of these elements falls to a quarter when the mesh is halved, so after a change of 3%
# the next would be about 1%.
_SETTLED, _UNSETTLED = 0.03, 0.06
_MOST_HALVINGS, _LEAST_TRIANGLES, _MOST_TRIANGLES = 2, 600, 16_000
_ACROSS_A_STRIP = 800


class Estimate(NamedTuple):
    """`error` is the share by which the last halving of the mesh changed the value."""

    value: float
    error: float
    # Not the plate itself, which a cached estimate would keep in memory.
    panel: Panel
    halvings: int

    @property
    def plate(self) -> ElasticPlate:
        return elastic_plate(self.panel, self.halvings)


def _settled(
    panel: Panel,
    measure: Callable[[ElasticPlate], float],
    floor: float = 0,
    is_delicate: bool = False,
) -> Estimate:
    """A change is taken as a share of the value, or of the `floor` if that is more."""
    value = measure(elastic_plate(panel, 0))
    for halvings in range(1, _MOST_HALVINGS + 1):
        plate, coarser = elastic_plate(panel, halvings), value
        value = measure(plate)
        error = abs(value - coarser) / (max(abs(value), floor) or 1)
        # Two very coarse meshes may agree by chance.
        is_settled = error <= _SETTLED and plate.triangles >= _LEAST_TRIANGLES
        if (is_settled and not is_delicate) or 4 * plate.triangles > _MOST_TRIANGLES:
            break
    return Estimate(value, error, panel, halvings)


@lru_cache(maxsize=512)
def _normal_shears(panel: Panel, halvings: int, stations: Stations) -> Array:
    """For each unit case, and NaN in an opening."""
    points, normals = stations.points, stations.normals
    is_in_slab = require_in_slab(panel, points)
    shears = elastic_plate(panel, halvings).at(points)[:, SHEAR_X:]
    return np.where(is_in_slab[:, None], np.einsum("pa,pac->pc", normals, shears), np.nan)


def shear_along(plate: ElasticPlate, stations: Stations, actions: Array, over: float = 0) -> Array:
    """Per length, and normal to the perimeter. With `over`, the mean over that length of it."""
    shear = _normal_shears(plate.panel, plate.halvings, stations) @ plate.mixture(actions)
    if over <= 0:
        return np.asarray(shear)
    weights = stations.windows(over) * (stations.weights * ~np.isnan(shear))
    with np.errstate(invalid="ignore"):
        return np.asarray(weights @ np.nan_to_num(shear) / weights.sum(axis=1) + shear * 0)


def peak_shear(panel: Panel, stations: Stations, actions: Array, over: float = 0) -> Estimate:
    def sizes(plate: ElasticPlate) -> Array:
        return np.abs(shear_along(plate, stations, actions, over))

    # Close to an opening's corner the field is too steep for two meshes to show their error.
    place = stations.points[np.nanargmax(sizes(elastic_plate(panel, 0)))]
    corners = shapely.get_coordinates(panel.openings)
    is_delicate = not over and bool((np.hypot(*(corners - place).T) < panel.thickness / 2).any())
    found = _settled(panel, lambda plate: float(np.nanmax(sizes(plate))), is_delicate=is_delicate)
    if found.error > _UNSETTLED:
        raise Unsolvable(
            "the peak shear keeps growing as the mesh is refined, as it does at a corner of the "
            "column or of an opening, and at a load: average it over a length, with "
            "shear_averaged_over"
        )
    return found


@lru_cache(maxsize=512)
def strip_moment(panel: Panel, axis: int, width: float, twisting: float, *loads: float) -> Estimate:
    """The size of the mean moment along an axis, in a strip at the worse face of the column.

    The strip is centred on the column, but moves over where a free edge would cut it. A share
    `twisting` of the mean size of the twisting moment is added.
    """
    actions = np.array(loads)
    column, slab = np.reshape(panel.column.bounds, (2, 2)), np.reshape(panel.slab.bounds, (2, 2))
    start = max(column[:, 1 - axis].mean() - width / 2, slab[0, 1 - axis])
    across = start + width * (np.arange(_ACROSS_A_STRIP) + 0.5) / _ACROSS_A_STRIP
    faces = []
    for face in column[:, axis] + np.array([-0.05, 0.05]):
        points = np.column_stack([np.full(len(across), face), across])[:, :: 1 - 2 * axis]
        is_in_slab = shapely.contains_xy(panel.slab, *points.T)
        faces += [points[is_in_slab]] * bool(is_in_slab.any())

    if not faces:
        raise Unsolvable("openings leave no slab in the support strip")

    def mean(plate: ElasticPlate) -> float:
        each = (plate.at(points) @ plate.mixture(actions) for points in faces)
        return float(
            max(abs(m[:, axis].mean()) + twisting * np.abs(m[:, TWIST]).mean() for m in each)
        )

    found = _settled(panel, mean, _usual_moment(panel, actions))
    if found.error > _UNSETTLED:
        raise Unsolvable("the moment in the support strip does not settle as the mesh is refined")
    return found


@lru_cache(maxsize=512)
def contraflexure(panel: Panel, axis: int, *loads: float) -> Estimate:
    """How far out along an axis the slab hogs, on the further side, and at least to the face."""
    reach, rays, actions = np.abs(panel.outline.bounds).max(), [], np.array(loads)
    for sign in (-1, 1):
        distances = np.linspace(0, reach, 600)
        points = distances[:, None] * sign * np.eye(2)[axis]
        is_clear = shapely.distance(panel.column, shapely.points(points)) > panel.thickness / 4
        kept = is_clear & shapely.intersects_xy(panel.slab, *points.T)
        rays += [(distances[kept], points[kept])] * bool(kept.any())

    def furthest(plate: ElasticPlate) -> float:
        found, mixture = [abs(panel.column.bounds[2 + axis])], plate.mixture(actions)
        for distances, points in rays:
            moments = plate.at(points)[:, axis] @ mixture
            # A moment that only tends to zero, as at the rim, must not seem to cross it.
            noise = 0.02 * max(np.abs(moments).max(), _usual_moment(panel, actions))
            for last in np.flatnonzero(moments > noise)[-1:]:
                beyond = moments[last:]
                is_edge = beyond.min() > -noise
                found.append(distances[-1 if is_edge else last + (beyond < 0).argmax()])
        return float(max(found))

    return _settled(panel, furthest)


def _usual_moment(panel: Panel, actions: Array) -> float:
    """So that a moment of next to nothing is not asked for to the last per cent."""
    return float(abs(actions[0]) + np.hypot(*actions[1:]) / np.abs(panel.outline.bounds).max()) / 20
