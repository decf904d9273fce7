"""Functions that take a moment-curvature law to a load-rotation curve, and read that."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rulespec.domains.punching.geometry.each_row import each_row, numbers_of
from rulespec.graph.opaque import Faulted
from rulespec_solver import paths
from rulespec_solver.paths import Law, Path
from rulespec_solver.pieces import Array, Pieces
from rulespec_solver.refusal import Unsolvable

_ROTATIONS_READ = 80


def curvatures(largest: Array) -> Array:
    return np.asarray(paths.SHARES[:, None] * largest)


def law(largest: Array, moments: Array) -> Faulted:
    moments = np.broadcast_arrays(moments, curvatures(largest))[0]

    def one(limit: float, row: float) -> Law:
        own = moments[:, int(row)].copy()
        falls = np.diff(own) < -1e-9 * np.abs(own).max()
        if not limit > 0 or falls.any() or not (np.sign(own) == np.sign(paths.SHARES)).all():
            raise Unsolvable(
                "the moment must have the sign of the curvature, and never fall as that grows"
            )
        return Law(float(limit), own)

    return each_row(
        one, largest, np.where(np.isnan(moments).any(axis=0), np.nan, range(moments.shape[1]))
    )


def _batched(work: Callable[..., Path]) -> Callable[..., Faulted]:
    def call(*columns: Any) -> Faulted:
        found, faults = each_row(work, *columns)
        return Faulted(paths.batch_of(found.tolist()), faults)

    return call


@_batched
def of_plate(
    plate: Any,
    law_x: Law,
    law_y: Law,
    twisting: float,
    shearing: float,
    pieces: Pieces,
    *values: float,
) -> Path:
    from rulespec_solver.plates import nonlinear  # A cone has no need of finite elements.
    from rulespec_solver.plates.stations import Stations

    radius, limit, force, mx, my = values
    if min(twisting, shearing, limit) <= 0:
        raise Unsolvable("the stiffnesses and the largest rotation must be positive")
    if force < 0 or (force == 0 and (mx or my)):
        raise Unsolvable("a load-rotation curve needs a load V beside any moment")
    arms = round(mx / (force or 1), 6), round(my / (force or 1), 6)
    gauges = nonlinear.Gauges(Stations.along(pieces, _ROTATIONS_READ), radius, limit)
    return nonlinear.load_path(
        plate, nonlinear.Section(law_x, law_y, twisting, shearing), gauges, arms
    )


@_batched
def of_cone(own: Law, support: float, crack: float, rim: float, loaded: float) -> Path:
    if not 0 < support <= crack <= rim or loaded <= support:
        raise Unsolvable(
            "the slab and its load must lie beyond the support and the crack: check rs"
        )
    return paths.cone(own, support, crack, rim, loaded)


def plateau(path: Path) -> Array:
    return np.asarray(path.loads[-1])


def at_load(path: Path, load: Array) -> Faulted:
    return Faulted(path.at(load), {"the load is negative": load < 0})


folded = Path.folded
strength = numbers_of(lambda own: own.moments[-1])


def along(rotations: Path, axis: str) -> Array:
    return np.asarray(rotations.along_axes["xy".index(axis)])


def greatest(rotations: Path) -> Array:
    return np.asarray(rotations.along_axes.max(axis=0))


def error(rotations: Path) -> Array:
    return rotations.errors


def around(rotations: Path) -> Array:
    return rotations.around


def integral(rotations: Path, integrand: Array) -> Faulted:
    faults = {"a cone has no perimeter to sum along": rotations.weights.sum(axis=0) == 0}
    return Faulted((rotations.weights * integrand).sum(axis=0), faults)
