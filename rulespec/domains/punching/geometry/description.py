"""All that the solver can say about a batch of perimeters."""

import numpy as np

from rulespec_solver import elastic, perimeters, plastic
from rulespec_solver.perimeters import Perimeter
from rulespec_solver.pieces import QUARTER, Array

_AT_AN_END = 1e-7


def describe(
    perimeter: Perimeter, axis: tuple[Array, Array], actions: list[Array]
) -> dict[str, Array]:
    """Properties by name. `axis` is the moment's direction, and `actions` are V, Mx and My."""
    pieces = perimeter.pieces
    with np.errstate(all="ignore"):
        diagram, angle = plastic.solve(pieces, *axis), elastic.principal_angle(perimeter)
        changes: dict[str, Array] = {}
        for name, station in (("first", diagram.begin), ("second", diagram.end)):
            x, y = _sign_change(perimeter, station)
            changes |= {f"{name}_x": x, f"{name}_y": y}
        return {
            "length": pieces.length,
            **dict(zip(("centroid_x", "centroid_y"), perimeter.centroid, strict=True)),
            "area": perimeters.enclosed_area(perimeter),
            "plastic_modulus": diagram.modulus,
            **changes,
            **dict(zip(("Ix", "Iy", "Ixy"), perimeter.inertia, strict=True)),
            "principal_angle": np.degrees(angle),
            "lx": elastic.projection(perimeter, angle),
            "ly": elastic.projection(perimeter, angle + QUARTER),
            "peak_shear": elastic.peak_shear(perimeter, *actions),
        }


def _sign_change(perimeter: Perimeter, station: Array) -> tuple[Array, Array]:
    """The point at a station, unless it is the end of an open perimeter, where nothing changes."""
    length = perimeter.pieces.length
    at_end = perimeter.is_open & (np.abs(station / length - 0.5) > 0.5 - _AT_AN_END)
    inside = np.minimum(np.nan_to_num(station), length * (1 - 1e-15))
    x, y, _ = perimeter.pieces.at(inside[None])
    hidden = at_end | np.isnan(station)
    return np.where(hidden, np.nan, x[0]), np.where(hidden, np.nan, y[0])
