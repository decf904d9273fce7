"""The MITC7 triangle of Bathe, Brezzi and Fortin, which does not lock as the plate gets thin.

Deflection is quadratic, and rotation quadratic with a bubble. In the shear strain, rotation is
replaced by its interpolant in Nedelec's space, which holds the slope of every deflection.
"""

from functools import cache, cached_property
from typing import Any

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.linalg import splu
from skfem import Basis, ElementTriP2, ElementTriP2B, MeshTri
from skfem.quadrature import get_quadrature_tri

from rulespec_solver.pieces import Array

# The order of strains, and of the forces that go with them.
BEND_X, BEND_Y, TWIST, SHEAR_X, SHEAR_Y = range(5)
_DEFLECTION, _ROTATION = ElementTriP2(), ElementTriP2B()
_QUADRATURE = get_quadrature_tri(4)


class Elements:
    """The unknowns are all deflections, then all rotations along x, then all along y."""

    def __init__(self, mesh: MeshTri) -> None:
        self.mesh = mesh
        self.deflection, self.rotation = (
            Basis(mesh, element, quadrature=_QUADRATURE) for element in (_DEFLECTION, _ROTATION)
        )
        self.starts = self.deflection.N + self.rotation.N * np.arange(2)
        self.size = self.deflection.N + 2 * self.rotation.N
        own = (self.rotation.element_dofs + start for start in self.starts)
        # Shaped (triangles, unknowns), and (triangles, points).
        self.unknowns = np.concatenate([self.deflection.element_dofs, *own]).T
        self.areas: Array = self.deflection.dx
        self.nodes: Array = self.deflection.doflocs.T

    @cached_property
    def straining(self) -> Array:
        """Shaped (triangles, points, strains, unknowns)."""
        slope, bend = (
            np.array([shape[0].grad for shape in basis.basis]).transpose(2, 3, 1, 0)
            for basis in (self.deflection, self.rotation)
        )
        found = np.zeros((*self.areas.shape, 5, self.unknowns.shape[1]))
        x, y = slice(6, 13), slice(13, 20)
        found[:, :, BEND_X, x] = found[:, :, TWIST, y] = bend[:, :, 0]
        found[:, :, BEND_Y, y] = found[:, :, TWIST, x] = bend[:, :, 1]
        found[:, :, SHEAR_X:, :6] = slope
        mapping = self.deflection.mapping
        both = np.einsum("ikt,lmt->tiklm", mapping.invA, mapping.A).reshape(-1, 2, 2, 2, 2)
        tied = np.tensordot(both, _tying(), axes=([1, 4], [1, 2])).transpose(0, 3, 1, 2, 4)
        found[:, :, SHEAR_X:, 6:] = -tied.reshape(*self.areas.shape, 2, -1)
        return found

    @cached_property
    def _flat(self) -> Array:
        return self.straining.reshape(len(self.unknowns), -1, self.unknowns.shape[1])

    def strains(self, motion: Array) -> Array:
        """Shaped (triangles, points, strains), and then as any further axis of the motion."""
        own = motion[self.unknowns].reshape(*self.unknowns.shape, -1)
        return np.asarray(self._flat @ own).reshape(*self.areas.shape, 5, *motion.shape[1:])

    def resisting(self, forces: Array) -> Array:
        """The load on each unknown that forces, shaped like strains, hold in balance."""
        own = (forces * self.areas[..., None]).reshape(len(self.unknowns), 1, -1) @ self._flat
        return np.bincount(self.unknowns.ravel(), own.ravel(), self.size)

    def stiffness(self, stressing: Array) -> Array:
        """Each triangle's matrix, from the forces that a unit of each unknown gives."""
        weighted = (stressing * self.areas[..., None, None]).reshape(self._flat.shape)
        return np.asarray(self._flat.transpose(0, 2, 1) @ weighted)

    def at_nodes(self, values: Array, among: Array) -> Array:
        """From Gauss points to nodes, each of which gets the mean of some triangles round it."""
        nodes = self.unknowns[among, :6].ravel()
        shapes = [_DEFLECTION.lbasis(_QUADRATURE[0], index)[0] for index in range(6)]
        own = np.linalg.inv(shapes).T @ values[among].reshape(len(nodes) // 6, 6, -1)
        shares = 1 / np.bincount(nodes)[nodes], (nodes, np.arange(len(nodes)))
        mean = sparse.csr_array(shares, shape=(len(self.nodes), len(nodes)))
        return np.asarray(mean @ own.reshape(len(nodes), -1)).reshape(-1, *values.shape[2:])


def triangles_of(mesh: MeshTri) -> Array:
    return np.asarray(shapely.polygons(mesh.p.T[mesh.t.T]))


class Probe:
    """Gives the matrix that reads a field at some points, each in the nearest of some triangles."""

    def __init__(self, basis: Basis, among: Any = slice(None)) -> None:
        self._tree = shapely.STRtree(triangles_of(basis.mesh)[among])
        self._element, self._unknowns, self._size = (
            basis.elem,
            basis.element_dofs[:, among],
            basis.N,
        )
        self._inverse, self._origin = basis.mapping.invA[..., among], basis.mapping.b[:, among]

    def __call__(self, points: Array) -> Any:
        owner = self._tree.nearest(shapely.points(points))
        local = np.einsum(
            "ijp,jp->ip", self._inverse[..., owner], points.T - self._origin[:, owner]
        )
        values = np.array([self._element.lbasis(local, i)[0] for i in range(len(self._unknowns))])
        rows = np.broadcast_to(np.arange(len(points)), values.shape)
        entries = values.ravel(), (rows.ravel(), self._unknowns[:, owner].ravel())
        return sparse.csr_array(entries, shape=(len(points), self._size))


class Assembly:
    """Adds up triangles' matrices over the unknowns that are free."""

    def __init__(self, unknowns: Array, is_free: Array) -> None:
        self._free = np.flatnonzero(is_free)
        own, kept = (np.cumsum(is_free, dtype=np.int32) - 1)[unknowns], is_free[unknowns]
        self._kept = kept[:, :, None] & kept[:, None, :]
        self._rows, self._columns = (
            np.broadcast_to(a, self._kept.shape)[self._kept]
            for a in (own[:, :, None], own[:, None, :])
        )

    def factorised(self, matrices: Array, springs: Array | None = None) -> Any:
        """A function from loads on all the unknowns to their motions."""
        whole = sparse.csc_array((matrices[self._kept], (self._rows, self._columns)))
        if springs is not None and springs.any():
            whole.setdiag(whole.diagonal() + springs[self._free])
        factors = splu(whole, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})

        def solve(loads: Array) -> Array:
            motion = np.zeros(loads.shape)
            motion[self._free] = factors.solve(loads[self._free])
            return motion

        return solve


@cache
def _tying() -> Array:
    """On the reference triangle, the interpolant of each shape function times each unit vector.

    Shaped (points, component, unit vector, shape function). It keeps the part along each side at
    two Gauss points, and the mean over the triangle.
    """
    corners = np.array([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]])
    sides = np.repeat(np.roll(corners, -1, axis=0) - corners, 2, axis=0)
    shares = np.tile((1 + np.array([-1, 1]) / np.sqrt(3)) / 2, 3)[:, None]
    on_sides, (inside, weights) = (np.repeat(corners, 2, axis=0) + shares * sides).T, _QUADRATURE

    def kept(field: Any) -> Array:
        """`field` gives an array shaped (fields, component, points)."""
        return np.hstack([np.einsum("fcp,pc->fp", field(on_sides), sides), field(inside) @ weights])

    def space(at: Array) -> Array:
        (x, y), one, zero = at, np.ones(at.shape[1]), np.zeros(at.shape[1])
        linear = [pair for f in (one, x, y) for pair in ((f, zero), (zero, f))]
        return np.array([*linear, (x * y, -x * x), (y * y, -x * y)])

    def shapes(at: Array) -> Array:
        values = np.array([_ROTATION.lbasis(at, i)[0] for i in range(7)])
        return np.asarray(np.einsum("jc,ap->jacp", np.eye(2), values)).reshape(14, 2, -1)

    mixtures = kept(shapes) @ np.linalg.inv(kept(space))
    return np.asarray(np.einsum("fs,scp->pcf", mixtures, space(inside))).reshape(-1, 2, 2, 7)
