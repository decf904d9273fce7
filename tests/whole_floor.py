"""A floor of square bays under uniform load, as a yardstick for the panel round one column.

It shares the solver's element, which has closed forms of its own to meet, but not its mesh, its
supports or its loads.
"""

import numpy as np
from skfem import MeshTri

from rulespec_solver.plates.elements import SHEAR_X, Assembly, Elements, Probe
from rulespec_solver.plates.linear import moduli


def _lines(low, high, span, side, thickness):
    steps = thickness / 8 * 1.25 ** np.arange(30)
    near = np.r_[np.linspace(0, side / 2, 4), side / 2 + np.cumsum(steps)]
    near = near[near < 0.45 * span]
    far = np.r_[
        np.linspace(span / 2, span - side / 2, 5), np.linspace(span + side / 2, 1.5 * span, 4)
    ]
    lines = np.unique(np.r_[near, -near, far, low].round(6))
    return lines[(lines >= low) & (lines <= high)]


def floor_cases(position, side, thickness, span, eccentricities):
    """The actions on an edge or corner column, and the shear field, as it turns to give each."""
    is_corner = position == "corner"
    along_x = (-side / 2, 1.5 * span)
    ends = along_x, along_x if is_corner else (-span / 2, span / 2)
    mesh = MeshTri.init_tensor(*(_lines(*own, span, side, thickness) for own in ends))
    in_column = (np.abs(mesh.p[:, mesh.t].mean(axis=1)) < side / 2).all(axis=0)
    elements = Elements(mesh.remove_elements(np.flatnonzero(in_column)))
    (x, y), (turn_x, turn_y) = elements.nodes.T, elements.starts

    def on_column(at):
        return np.flatnonzero((np.abs(elements.nodes - at) < side / 2 + 0.01).all(axis=1))

    own, is_free = on_column((0, 0)), np.ones(elements.size, dtype=bool)
    is_free[np.r_[own, own + turn_x, own + turn_y]] = False
    for other in ((span, 0), (0, span), (span, span)):
        is_free[on_column(other)] = False
    is_free[turn_x + np.flatnonzero(x > 1.5 * span - 0.01)] = False
    is_free[turn_y + np.flatnonzero(np.abs(y) > ends[1][1] - 0.01)] = False
    stiffness = moduli(thickness, 0.2)
    matrices = elements.stiffness(stiffness @ elements.straining)
    solve = Assembly(elements.unknowns, is_free).factorised(matrices)

    def resisting(motion):
        return elements.resisting(elements.strains(motion) @ stiffness)

    def actions_of(left):
        mx = left[own] @ y[own] + left[own + turn_y].sum()
        return np.array([left[own].sum(), mx, -left[own] @ x[own] - left[own + turn_x].sum()])

    load, turned = np.zeros((2, elements.size))
    np.add.at(load, elements.unknowns[:, 3:6], elements.areas.sum(axis=1)[:, None] / 3)
    turned[own], turned[own + turn_x], turned[own + turn_y] = (
        x[own] + is_corner * y[own],
        1,
        is_corner,
    )
    motions = np.array([solve(load), turned - solve(resisting(turned))])
    held, turning = actions_of(load - resisting(motions[0])), actions_of(-resisting(motions[1]))
    probe = Probe(elements.deflection)
    for e in eccentricities:
        turn = -(held[2] + e * held[0]) / (turning[2] + e * turning[0])
        strains = elements.at_nodes(elements.strains(motions[0] + turn * motions[1]), slice(None))
        shears = (strains @ stiffness)[:, SHEAR_X:]
        yield held + turn * turning, lambda points, shears=shears: probe(points) @ shears
