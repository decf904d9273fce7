"""How actions at the column's centre are put on a panel, and how the column holds it."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from rulespec_solver.pieces import Array
from rulespec_solver.plates.elements import Elements, Probe
from rulespec_solver.plates.panel import GRID, Panel
from rulespec_solver.refusal import Unsolvable

_SIMPSON = np.array([1, 1, 4]) / 6
# A moment on the rim counts as a force at this share of the radius. See docs/plates.md.
_BENDING = 0.5
_ROUNDING = 1e-6
# A resultant further out than this share of the way to the column's face tips the slab.
_STEADY_WITHIN = 0.98


class Loading:
    """Loads along the rim, or at points, that vary linearly with x and y as the moments need."""

    def __init__(self, panel: Panel, elements: Elements) -> None:
        self._panel = panel
        # Shaped (unknowns, 3), for a unit of V, of Mx and of My.
        self.unit_loads = np.zeros((elements.size, 3))
        if panel.points is None:
            self._missed = self._load_the_rim(elements)
            return
        places = shapely.get_coordinates(panel.points)
        is_on = shapely.dwithin(panel.slab, shapely.points(places), 8 * GRID).all()
        if not is_on or shapely.intersects(panel.column, panel.points):
            raise Unsolvable("a load point lies off the slab, in an opening or on the column")
        shares, self._missed = point_shares(places)
        self.unit_loads[: len(elements.nodes)] = Probe(elements.deflection)(places).T @ shares

    def _load_the_rim(self, elements: Elements) -> Array:
        """Beside a free edge the rim lies to one side of the column, and the span sags there.

        Forces alone would have to pull its far part upwards, so it takes radial moments too.
        """
        panel = self._panel
        nodes, weights = along(elements, panel.rim)
        if not len(nodes):
            raise Unsolvable("openings cut the column off from the slab's loaded rim")
        places, is_lopsided = elements.nodes[nodes], panel.outline.intersects(panel.beyond)
        radii = np.hypot(*places.T)[:, None]
        outward, arms = places / radii, _BENDING * radii * (panel.is_cut_out and is_lopsided)
        levers = np.concatenate([_levers(places, 1), arms * _levers(outward, 0)])
        shares, missed = _shared(levers, np.tile(weights, 2))
        self.unit_loads[nodes], bending = np.split(shares, 2)
        for start, direction in zip(elements.starts, outward.T, strict=True):
            self.unit_loads[start + nodes] = bending * arms * direction[:, None]
        return missed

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
                    "the resultant lies outside the column, or within 2% of its face, so a slab "
                    "that only rests on it would tip over: make the support rigid"
                )


def _levers(places: Array, force: float) -> Array:
    return np.column_stack([np.full(len(places), force), places[:, 1], -places[:, 0]])


def _shared(levers: Array, weights: Array) -> tuple[Array, Array]:
    """The least loads, by their squares, that give a unit of V, Mx and My; and what they miss."""
    scale = np.array([np.abs(levers).max(), 1, 1])
    scaled = levers * scale
    inverse = np.linalg.pinv(scaled.T @ (weights[:, None] * scaled), _ROUNDING**2)
    shares = weights[:, None] * scaled @ inverse * scale
    return shares, levers.T @ shares - np.eye(3)


def point_shares(places: Array) -> tuple[Array, Array]:
    return _shared(_levers(places, 1), np.ones(len(places)))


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
