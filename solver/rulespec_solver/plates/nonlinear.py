"""A plate whose bending in each of two directions follows a law of its own.

Twisting and shear stay elastic, and Poisson's ratio is 0. Since a law never falls, the energy is
convex, and each point of the path is its least under a given mean deflection of the loads.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import shapely
from attrs import frozen
from scipy import sparse
from skfem import MeshTri

from rulespec_solver.paths import Law, Path
from rulespec_solver.pieces import Array
from rulespec_solver.plates.elements import TWIST, Assembly, Elements, Probe
from rulespec_solver.plates.linear import CONTACT
from rulespec_solver.plates.loading import Loading, held_by
from rulespec_solver.plates.meshing import Grading, mesh_of
from rulespec_solver.plates.panel import Panel
from rulespec_solver.plates.stations import NEAR, Stations, require_in_slab
from rulespec_solver.refusal import Unsolvable

_FINE = Grading(at_column=0.3, growth=0.25, at_free_edge=1.5, at_corner=0.3, has_guides=True)
_COARSE = Grading(at_column=0.6, growth=0.5, at_free_edge=3, at_corner=0.6, has_guides=True)
_STEPS = np.geomspace(1 / 400, 1, 22)
# Of the energy, the share that a further iteration may still be expected to gain.
_TOLERANCE = 1e-4
_MOST_ITERATIONS = 60
# Where a law is level its tangent is nothing, so this share of its secant stands in.
_LEAST_TANGENT = 0.02
_ALONG_A_LINE = 10
_ON_THE_PLATEAU = 0.995


@frozen
class Section:
    """Stiffnesses are per length: twisting moment over twice the twist, and shear over strain."""

    along_x: Law
    along_y: Law
    twisting: float
    shearing: float


class Gauges(NamedTuple):
    """Rotations are read along the normals of a perimeter, and along the axes, within a radius."""

    stations: Stations
    radius: float
    # The path is followed until the largest of them is this.
    limit: float


class _State(NamedTuple):
    resisting: Array
    tangents: Array
    springs: Array


class _Plate:
    def __init__(self, panel: Panel, mesh: MeshTri, section: Section, actions: Array) -> None:
        self.elements, self._section = Elements(mesh), section
        loading = Loading(panel, self.elements)
        loading.require_possible(actions)
        self._loads = loading.unit_loads @ actions
        is_free, bearing = held_by(panel, self.elements)
        self._springs = bearing * CONTACT * section.shearing / panel.thickness
        self._assembly = Assembly(self.elements.unknowns, is_free)

    def _state(self, motion: Array) -> _State:
        strains, section = self.elements.strains(motion), self._section
        tangents = np.empty(strains.shape)
        tangents[..., TWIST:] = section.twisting, section.shearing, section.shearing
        forces = strains * np.where(np.arange(5) < TWIST, 0, tangents)
        for axis, law in enumerate((section.along_x, section.along_y)):
            forces[..., axis], tangent, secant = law.at(strains[..., axis])
            tangents[..., axis] = np.maximum(tangent, _LEAST_TANGENT * secant)
        springs = self._springs * (motion >= 0)
        resisting = self.elements.resisting(forces) + springs * motion
        return _State(resisting, tangents, np.maximum(springs, 1e-7 * self._springs))

    def _steps(self, state: _State) -> tuple[Array, Array]:
        """The motions that the loads, and the forces now in the plate, would each cause."""
        matrices = self.elements.stiffness(state.tangents[..., None] * self.elements.straining)
        solve = self._assembly.factorised(matrices, state.springs)
        loaded, resisted = solve(np.column_stack([self._loads, state.resisting])).T
        return loaded, resisted

    def balanced(self, motion: Array) -> tuple[Array, float]:
        """The motion on which the loads do as much work as on this one, and the factor on them."""
        state = self._state(motion)
        for _ in range(_MOST_ITERATIONS):
            loaded, resisted = self._steps(state)
            step = loaded * (self._loads @ resisted) / (self._loads @ loaded) - resisted
            gain = -float(state.resisting @ step)
            motion, state = self._along(motion, step, gain)
            if gain <= _TOLERANCE * (work := state.resisting @ motion):
                return motion, float(work / (self._loads @ motion))
        raise Unsolvable("the plate finds no equilibrium: check the moment-curvature law")

    def _along(self, motion: Array, step: Array, gain: float) -> tuple[Array, _State]:
        """Near the least energy along a step, by false position."""
        (low, falling), (high, rising), share = (0.0, -gain), (np.inf, 0.0), 1.0
        for _ in range(8):
            state = self._state(moved := motion + share * step)
            if abs(slope := float(state.resisting @ step)) <= 0.2 * gain or gain <= 0:
                break
            if slope < 0:
                low, falling = share, slope
            else:
                high, rising = share, slope
            if np.isinf(high):
                share *= 2
            else:
                share = low + np.clip(falling / (falling - rising), 0.15, 0.85) * (high - low)
        return moved, state

    def follow(self, reading: Any, limit: float) -> Iterator[tuple[float, Array]]:
        """Load factors and rotations. `reading` is the matrix that gives those from the motion."""
        earlier = np.zeros(self.elements.size)
        motion, done = self._steps(self._state(earlier))[0], 0.0
        for level in _STEPS * limit:
            change = motion - earlier
            guess = motion * (done > 0) + change * (level - done) / np.abs(reading @ change).max()
            earlier, (motion, factor) = motion * (done > 0), self.balanced(guess)
            done = np.abs(reading @ motion).max()
            yield factor, reading @ motion


def _gauge_points(panel: Panel, gauges: Gauges) -> tuple[Array, Array]:
    """Points along each line, out to the radius or the slab's edge, and the lines' directions.

    The first is shaped (points, lines, axes). A point that would be in an opening is the last.
    """
    stations = gauges.stations
    normals = np.concatenate([stations.normals, np.eye(2), -np.eye(2)])
    starts = np.concatenate([stations.points, np.zeros((4, 2))])
    radius = min(gauges.radius, np.hypot(*shapely.get_coordinates(panel.outline).T).max())
    ahead, beyond = (starts * normals).sum(axis=1), radius**2 - (starts**2).sum(axis=1)
    if (beyond < 0).any():
        raise Unsolvable("the rotations would be read inside the perimeter: give a larger radius")
    far = np.sqrt(ahead**2 + beyond) - ahead
    points = starts + normals * (np.linspace(0, 1, 201)[:, None] * far)[..., None]
    is_in_slab = shapely.dwithin(panel.slab, shapely.points(points), NEAR)
    last, line = len(points) - 1 - is_in_slab[::-1].argmax(axis=0), np.arange(len(far))
    kept = np.rint(np.linspace(0, 1, _ALONG_A_LINE + 1)[1:, None] * last).astype(int)
    return points[np.where(is_in_slab[kept, line], kept, last), line], normals


def _path(
    panel: Panel, grading: Grading, section: Section, gauges: Gauges, actions: Array
) -> Array:
    """Rows of the load factor and then each rotation."""
    plate = _Plate(panel, mesh_of(panel, grading), section, actions)
    points, normals = _gauge_points(panel, gauges)
    probe = Probe(plate.elements.rotation)(points.reshape(-1, 2))
    # Off the mesh, as over a rigid column, a probe would extrapolate.
    is_on_mesh = shapely.dwithin(panel.flexible, shapely.points(points), NEAR)
    x, y = (normals * np.asarray(is_on_mesh)[..., None]).reshape(-1, 2).T[..., None]
    blank = sparse.csr_array((len(x), plate.elements.deflection.N))
    reading = sparse.hstack([blank, probe * x, probe * y], format="csr")
    # The largest on a line is at its end, unless the slab sags before that.
    steps = np.array(
        [
            [factor, *np.abs(own).reshape(len(points), -1).max(axis=0)]
            for factor, own in plate.follow(reading, gauges.limit)
        ]
    )
    steps[:, 0] = np.maximum.accumulate(steps[:, 0])
    return np.vstack([np.zeros(steps.shape[1]), steps])


@lru_cache(maxsize=1024)
def load_path(panel: Panel, section: Section, gauges: Gauges, arms: tuple[float, float]) -> Path:
    """Under a load V that grows together with Mx and My, which are V times the `arms`."""
    is_in_slab = require_in_slab(panel, gauges.stations.points)
    fine, coarse = (
        _path(panel, grading, section, gauges, np.array([1, *arms])) for grading in (_FINE, _COARSE)
    )
    largest = [steps[:, 1:].max(axis=1) for steps in (fine, coarse)]
    errors = np.abs(np.interp(largest[0], largest[1], coarse[:, 0]) - fine[:, 0])
    errors[1:] /= fine[1:, 0]
    plateau = fine[-1, 0]
    end = int((fine[:, 0] >= _ON_THE_PLATEAU * plateau).argmax())
    fine[end, 0] = plateau
    kept = np.minimum(np.arange(len(fine)), end)
    axes = fine[kept, -4:].reshape(-1, 2, 2).max(axis=1)
    points = gauges.stations.weights * is_in_slab, np.abs(gauges.stations.normals)
    return Path(fine[kept, 0], axes, fine[kept, 1:-4], *points, errors[kept])
