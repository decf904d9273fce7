"""The elastic plate, with a modulus of 1: its forces do not depend on that."""

from functools import lru_cache

import numpy as np
import shapely
from skfem import MeshTri

from rulespec_solver.pieces import Array
from rulespec_solver.plates.elements import Assembly, Elements, Probe
from rulespec_solver.plates.loading import Loading, held_by
from rulespec_solver.plates.meshing import Grading, mesh_of
from rulespec_solver.plates.panel import Panel
from rulespec_solver.refusal import Unsolvable

SHEAR_FACTOR = 5 / 6
# A contact is a line of springs, this many times as stiff as a thickness of slab is in shear.
CONTACT = 30.0
_GRADING = Grading(at_column=0.35, growth=0.28, at_free_edge=0.3, at_corner=0.08)
_MOST_LIFTS = 100


def moduli(thickness: float, poisson: float) -> Array:
    bending = thickness**3 / (12 * (1 - poisson**2))
    shear = SHEAR_FACTOR * thickness / (2 * (1 + poisson))
    found = np.diag([bending, bending, bending * (1 - poisson) / 2, shear, shear])
    found[0, 1] = found[1, 0] = poisson * bending
    return found


class ElasticPlate:
    """One mesh of a panel, factorised once. Any actions are a mixture of its unit cases."""

    def __init__(self, panel: Panel, mesh: MeshTri, halvings: int = 0) -> None:
        elements, stiffness = Elements(mesh), moduli(panel.thickness, panel.poisson)
        self.panel, self.mesh, self.triangles = panel, mesh, mesh.t.shape[1]
        self.halvings = halvings
        self._loading = Loading(panel, elements)
        is_free, bearing = held_by(panel, elements)
        springs = bearing * CONTACT * stiffness[-1, -1] / panel.thickness
        matrices = elements.stiffness(stiffness @ elements.straining)
        solve = Assembly(elements.unknowns, is_free).factorised(matrices, springs)
        # Each spring that lifts off is a load that cancels its pull, and so one more unit case.
        nodes = np.flatnonzero(bearing)
        pushes = np.zeros((elements.size, len(nodes)))
        pushes[nodes, np.arange(len(nodes))] = 1
        motions = solve(np.hstack([self._loading.unit_loads, pushes]))
        self._springs, self._seat = springs[nodes], motions[nodes]
        self._deflections = motions[: len(elements.nodes)].copy()
        # Shear jumps at a column that the slab rests on, so the part over that is left out.
        outside = ~shapely.contains_xy(panel.column, *mesh.p[:, mesh.t].mean(axis=1))
        self._forces = stiffness @ elements.at_nodes(elements.strains(motions), outside)
        self._probe = Probe(elements.deflection, outside)

    def at(self, points: Array) -> Array:
        """Moments and shears per length, shaped (points, forces, unit cases)."""
        found = self._probe(points) @ self._forces.reshape(len(self._forces), -1)
        return np.asarray(found).reshape(len(points), *self._forces.shape[1:])

    def deflections(self, points: Array) -> Array:
        return np.asarray(self._probe(points) @ self._deflections)

    def mixture(self, actions: Array) -> Array:
        """How much of each unit case there is under V, Mx and My."""
        self._loading.require_possible(actions)
        own, springs = self._seat, self._springs
        sinking, giving = own[:, :3] @ actions, own[:, 3:]
        lifted = np.zeros(len(springs), dtype=bool)
        for _ in range(_MOST_LIFTS):
            pushes = np.zeros(len(springs))
            matrix = np.diag(1 / springs[lifted]) - giving[np.ix_(lifted, lifted)]
            pushes[lifted] = np.linalg.solve(matrix, sinking[lifted])
            if np.array_equal(now := sinking + giving @ pushes < 0, lifted):
                return np.concatenate([actions, pushes])
            lifted = now
        raise Unsolvable("the slab finds no steady seat on the column: make the support rigid")


def _analysed(panel: Panel, halvings: int) -> ElasticPlate:
    if not halvings:
        return ElasticPlate(panel, mesh_of(panel, _GRADING))
    return ElasticPlate(panel, elastic_plate(panel, halvings - 1).mesh.refined(), halvings)


# A contact has a unit case for each spring, and so takes fifty times the memory.
_rigid, _in_contact = (lru_cache(size)(_analysed) for size in (256, 6))


def elastic_plate(panel: Panel, halvings: int) -> ElasticPlate:
    return (_in_contact if panel.is_contact else _rigid)(panel, halvings)
