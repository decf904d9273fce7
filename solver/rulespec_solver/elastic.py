"""The linear distribution of shear along a perimeter."""

from collections.abc import Iterable

import numpy as np

from rulespec_solver import measures
from rulespec_solver.perimeters import Perimeter
from rulespec_solver.pieces import QUARTER, Array, direction

_ROUNDING = 1e-9


def principal_angle(perimeter: Perimeter) -> Array:
    """The angle from x to the nearer principal axis, in (-45, 45] degrees."""
    about_x, about_y, product = perimeter.inertia
    noise = _ROUNDING * (about_x + about_y)
    difference = about_y - about_x
    angle = np.where(
        np.abs(difference) <= noise, QUARTER / 2, np.arctan(2 * product / difference) / 2
    )
    return np.where(np.abs(product) <= noise, 0.0, angle)


def projection(perimeter: Perimeter, angle: Array) -> Array:
    """The perimeter's overall size in a direction."""
    low, high = measures.extremes(perimeter.pieces, *direction(angle))
    size: Array = high - low
    return size


def slopes(perimeter: Perimeter, force: Array, mx: Array, my: Array) -> tuple[Array, Array]:
    """The x and y gradients of the linear field that carries actions given at the origin."""
    return slopes_about(perimeter.centroid, perimeter.inertia, force, mx, my)


def slopes_about(
    centroid: Iterable[Array], inertia: Iterable[Array], force: Array, mx: Array, my: Array
) -> tuple[Array, Array]:
    (centre_x, centre_y), (about_x, about_y, product) = centroid, inertia
    # The resultant lies at (-my / force, mx / force); these are its moments about the centroid.
    along_x, along_y = -my - force * centre_x, mx - force * centre_y
    determinant = about_x * about_y - product * product
    determinant = np.where(determinant > _ROUNDING * (about_x + about_y) ** 2, determinant, np.nan)
    return (
        (along_x * about_x - along_y * product) / determinant,
        (along_y * about_y - along_x * product) / determinant,
    )


def linear_peak(perimeter: Perimeter, mean: Array, slope_x: Array, slope_y: Array) -> Array:
    """The largest magnitude of a linear field that equals `mean` at the centroid."""
    centre_x, centre_y = perimeter.centroid
    at_origin = mean - slope_x * centre_x - slope_y * centre_y
    low, high = measures.extremes(perimeter.pieces, slope_x, slope_y)
    peak: Array = np.maximum(np.abs(at_origin + low), np.abs(at_origin + high))
    return peak


def peak_shear(perimeter: Perimeter, force: Array, mx: Array, my: Array) -> Array:
    """The largest shear per unit length under actions given at the origin."""
    mean = force / perimeter.pieces.length
    return linear_peak(perimeter, mean, *slopes(perimeter, force, mx, my))
