"""How actions at the column's centre are put on a panel, and how the column holds it."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from rulespec_solver.pieces import Array
from rulespec_solver.plates.elements import Elements, Probe
from rulespec_solver.plates.panel import GRID, Panel
from rulespec_solver.refusal import Unsolvable

_SIMPSON = np.array([1, 1, 4]) / 6
_ROUNDING = 1e-6
# A resultant further out than this share of the way to the column's face tips the slab.
_STEADY_WITHIN = 0.98


class Loading:
    """Loads along the rim, or at points, that vary linearly with x and y as the moments need."""

    def __init__(self, panel: Panel, elements: Elements) -> None:
        self._panel = panel
        if panel.points is None:
            nodes, weights = along(elements, panel.rim)
            if not len(nodes):
                raise Unsolvable("openings cut the column off from the slab's loaded rim")
            places, spread = elements.nodes[nodes], None
        else:
            places = shapely.get_coordinates(panel.points)
            spread = Probe(elements.deflection)(places)
            is_on = shapely.dwithin(panel.slab, shapely.points(places), 8 * GRID).all()
            if not is_on or shapely.intersects(panel.column, panel.points):
                raise Unsolvable("a load point lies off the slab, in an opening or on the column")
            weights = np.ones(len(places))
        shares, self._missed = unit_shares(places, weights)
        # Shaped (unknowns, 3), for a unit of V, of Mx and of My.
        self.unit_loads = np.zeros((elements.size, 3))
        if spread is None:
            self.unit_loads[nodes] = shares
        else:
            self.unit_loads[: len(elements.nodes)] = spread.T @ shares

    def require_possible(self, actions: Array) -> None:
        force, mx, my = actions
        reach = np.abs(self._panel.outline.bounds).max()
        scaled = np.array([reach, 1, 1])
        if np.abs(self._missed @ actions * scaled).max() > 1e-4 * np.abs(actions * scaled).max():
            raise Unsolvable(
                "the load points lie in one line, so they cannot give these moments: "
                "Mx and My must put the resultant on that line"
            )
        if self._panel.is_contact and actions.any():
            at = np.array([-my, mx]) / (force * _STEADY_WITHIN) if force > 0 else np.full(2, np.inf)
            if not shapely.contains_xy(self._panel.column, *at):
                raise Unsolvable(
                    "the resultant lies outside the column, so a slab that only rests on it would "
                    "tip over: make the support rigid"
                )


def unit_shares(places: Array, weights: Array) -> tuple[Array, Array]:
    """The load at each place for a unit of V, Mx and My, and what of each they cannot give."""
    reach = np.abs(places).max()
    levers = np.column_stack([np.full(len(places), reach), places[:, 1], -places[:, 0]])
    inverse = np.linalg.pinv(levers.T @ (weights[:, None] * levers), _ROUNDING**2)
    scale = np.array([reach, 1, 1])
    shares = weights[:, None] * levers @ inverse * scale
    return shares, (levers / scale).T @ shares - np.eye(3)


def along(elements: Elements, line: BaseGeometry) -> tuple[Array, Array]:
    """The nodes of the sides that lie on a line, and the length that each stands for."""
    mesh = elements.mesh
    sides = np.vstack([mesh.facets, elements.deflection.facet_dofs]).T
    shapely.prepare(line)
    is_on = np.asarray(shapely.dwithin(line, shapely.points(elements.nodes), 16 * GRID))
    sides = sides[is_on[sides].all(axis=1)]
    lengths = np.linalg.norm(np.subtract(*elements.nodes[sides[:, :2].T]), axis=1)
    nodes, place = np.unique(sides, return_inverse=True)
    return nodes, np.bincount(place.ravel(), (lengths[:, None] * _SIMPSON).ravel())


def held_by(panel: Panel, elements: Elements) -> tuple[Array, Array]:
    """Whether each unknown is free, and the length of the column's edge that bears on it."""
    nodes, lengths = along(elements, panel.column.boundary)
    is_free, bearing = np.ones(elements.size, dtype=bool), np.zeros(elements.size)
    if panel.is_contact:
        bearing[nodes] = lengths
    elif not len(nodes):
        raise Unsolvable("openings cut the column off from the slab")
    else:
        # The two kinds of element number their corners and mid-sides alike.
        is_free[(np.array([0, *elements.starts])[:, None] + nodes).ravel()] = False
    return is_free, bearing
