"""A plate's shear along a perimeter, beside the linear and plastic diagrams that match it."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from rulespec_solver import elastic, measures, plastic
from rulespec_solver.pieces import Array, Pieces
from rulespec_solver.plates.linear import ElasticPlate
from rulespec_solver.plates.sections import shear_along
from rulespec_solver.plates.stations import Stations

_FINELY = 4000


class Diagrams(NamedTuple):
    """Shear per length at each station, and NaN where none acts. All have one `resultant`.

    That is V, Mx and My at the column's centre. Bending and twisting carry the rest of a moment.
    """

    resultant: Array
    of_plate: Array
    linear: Array
    plastic: Array


def of_plate(
    plate: ElasticPlate, stations: Stations, actions: Array, over: float, counted: Pieces | None
) -> Diagrams:
    """The two simpler diagrams act on the pieces that are `counted`."""
    x, y = stations.points.T
    forces = np.nan_to_num(shear_along(plate, stations, actions)) * stations.weights
    resultant = np.array([forces.sum(), forces @ y, -forces @ x])
    simple = np.full((2, len(x)), np.nan)
    if counted is not None:
        with np.errstate(all="ignore"):
            simple = _simple(counted, stations.points, resultant)
    return Diagrams(resultant, shear_along(plate, stations, actions, over), *simple)


def _simple(pieces: Pieces, points: Array, resultant: Array) -> Array:
    length, centre = pieces.length[0], np.concatenate(measures.centroid(pieces))
    force, mx, my = resultant[:, None]
    slopes = np.concatenate(
        elastic.slopes_about(centre[:, None], measures.inertia(pieces, *centre), force, mx, my)
    )
    linear = force / length + (points - centre) @ slopes
    own = Stations.along(pieces, _FINELY)
    apart, nearest = KDTree(own.points).query(points)
    station = own.distances[nearest]
    about_centroid = mx - force * centre[1], my + force * centre[0]
    diagram = plastic.solve(pieces, *about_centroid)
    sign = np.where((diagram.begin < station) & (station < diagram.end), 1, -1) * diagram.sign
    level = force / length + np.nan_to_num(sign * np.hypot(*about_centroid) / diagram.modulus)
    return np.where(apart < length / _FINELY, [linear, level], np.nan)
