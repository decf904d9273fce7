"""Moment-curvature laws, and the load-rotation curves of slabs that follow them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from attrs import cmp_using, field, frozen

from rulespec_solver.pieces import Array

_SAMPLES, _RANGE = 600, 1e6
_RISING = np.geomspace(1 / _RANGE, 1, _SAMPLES)
# Where a law is sampled, as shares of its largest curvature. Neighbours are 2.3% apart.
SHARES = np.concatenate([-_RISING[::-1], [0], _RISING])


@frozen
class Law:
    """Moments per length at `SHARES` of the largest curvature. Beyond that they stay level."""

    largest: float
    moments: Array = field(eq=cmp_using(np.array_equal), hash=False)
    # Tells most laws apart without a look at every moment.
    _strength: float = field(init=False)

    @_strength.default
    def _last(self) -> float:
        return float(self.moments[-1])

    def at(self, curvatures: Array) -> tuple[Array, Array, Array]:
        """The moment, and the slopes of the tangent and of the secant."""
        known = SHARES * self.largest
        slopes = np.concatenate([[0], np.diff(self.moments) / np.diff(known), [0]])
        moments = np.interp(curvatures, known, self.moments)
        tangents = slopes[np.searchsorted(known, curvatures, side="right")]
        return (
            moments,
            tangents,
            np.divide(moments, curvatures, tangents.copy(), where=curvatures != 0),
        )


class Path(NamedTuple):
    """A slab at each step of a rising load, the last of which is the most that it carries.

    A batch has its rows along one more axis, at the end of each field.
    """

    loads: Array
    # Rotations: along x and y, and normal to a perimeter at points that each stand for a length.
    along_axes: Array
    around: Array
    weights: Array
    # How squarely each point faces x and y.
    facing: Array
    # The share by which a mesh twice as coarse differs, in load at the same largest rotation.
    errors: Array

    def at(self, load: Array) -> "Path":
        """Of a batch, with no axis of steps. Above the last load, all is as at that."""
        load = np.minimum(load, self.loads[-1])
        loads = np.broadcast_to(self.loads, (len(self.loads), len(load)))
        step, row = (loads[1:] < load).sum(axis=0), np.arange(len(load))
        low, high = loads[step, row], loads[step + 1, row]
        share, own = (load - low) / (high - low), row % self.loads.shape[1]

        def between(values: Array) -> Array:
            first, last = (values[index, ..., own].T for index in (step, step + 1))
            return np.asarray(first + share * (last - first))

        errors = np.maximum(*(self.errors[index, own] for index in (step, step + 1)))
        along_axes, around = between(self.along_axes), between(self.around)
        return Path(load, along_axes, around, self.weights, self.facing, errors)

    def folded(self, along_x: Array, along_y: Array) -> "Path":
        """Of a batch at one load: turned further about hinges that run right across the slab."""
        around = self.around + self.facing[:, 0] * along_x + self.facing[:, 1] * along_y
        along_axes = np.broadcast_arrays(self.along_axes[0] + along_x, self.along_axes[1] + along_y)
        return self._replace(along_axes=np.array(along_axes), around=around)


def batch_of(paths: Sequence[Path | None]) -> Path:
    """A row with no path is NaN, and one with fewer points has some more that stand for nothing."""
    blank = Path(*(np.zeros(shape) for shape in (2, (2, 2), (2, 1), 1, (1, 2), 2)))
    known = [blank, *(path for path in paths if path is not None)]

    def stacked(index: int) -> Array:
        shape = np.max([path[index].shape for path in known], axis=0)
        found = np.zeros((*shape, len(paths)))
        for row, path in enumerate(paths):
            if path is None:
                found[..., row] = np.nan
            else:
                found[..., row][tuple(map(slice, path[index].shape))] = path[index]
        return found

    return Path(*map(stacked, range(len(Path._fields))))


def cone(law: Law, support: float, crack: float, rim: float, loaded: float) -> Path:
    """A round slab that turns as a rigid cone outside the radius of a `crack`. All are radii.

    Tangential curvature there is the rotation over the radius, and at the crack the radial one is
    the same. The moments on a sector then balance the load about the support.
    """
    curvatures, moments = _RISING * law.largest, law.moments[-_SAMPLES:]
    # With r = rotation / k, the integral of m dr is the rotation times that of m / k^2 dk.
    density, logs = moments / curvatures, np.log(curvatures)
    running = np.r_[0, np.cumsum((density[1:] + density[:-1]) / 2 * np.diff(logs))]
    at_rim = logs + np.log(crack / rim)
    within = running - np.interp(at_rim, logs, running) + density[0] * (logs[0] - at_rim).clip(0)
    rotations = curvatures * crack
    loads = np.maximum.accumulate(
        2 * np.pi * (moments * crack + rotations * within) / (loaded - support)
    )
    kept = np.minimum(np.arange(_SAMPLES), (loads >= (1 - 1e-4) * loads[-1]).argmax())
    loads, rotations = np.r_[0, loads[kept]], np.r_[0, rotations[kept]][:, None]
    return Path(loads, np.tile(rotations, 2), rotations, np.zeros(1), np.zeros((1, 2)), loads * 0)
