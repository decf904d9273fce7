"""Functions that make a plate for each row, and read its elastic field."""

from collections.abc import Callable
from typing import Any

import numpy as np
from attrs import evolve

from rulespec.domains.punching.geometry.each_row import each_row, numbers_of
from rulespec.graph.opaque import Faulted
from rulespec_solver import polygons
from rulespec_solver.perimeters import Connection
from rulespec_solver.pieces import Pieces
from rulespec_solver.plates import loading, panel, sections
from rulespec_solver.plates.panel import Panel
from rulespec_solver.plates.sections import Estimate
from rulespec_solver.plates.stations import Stations
from rulespec_solver.refusal import Unsolvable


def _made(shaping: Callable[..., Panel]) -> Callable[..., Faulted]:
    def one(connection: Connection, *values: Any) -> Panel:
        *sizes, thickness, poisson, support = values
        if not (thickness > 0 and 0 <= poisson < 0.5):
            raise Unsolvable("a plate needs a thickness, and a Poisson's ratio from 0 to under 0.5")
        shape = connection.shape
        column = panel.column_of(shape.x[:, 0], shape.y[:, 0], shape.radius[0, 0])
        beyond = panel.past_edges(
            connection.position, float(connection.edge_x), float(connection.edge_y)
        )
        plan = shaping(column, beyond, *sizes)
        return evolve(plan, thickness=thickness, poisson=poisson, is_contact=support == "contact")

    return lambda *columns: each_row(one, *columns)


oval, outlined = _made(panel.oval), _made(panel.outlined)


def pierced(*columns: Any) -> Faulted:
    return each_row(panel.with_openings, *columns)


def loaded(*columns: Any) -> Faulted:
    return each_row(lambda plate, points: evolve(plate, points=points), *columns)


def peak_of(
    plate: Panel, pieces: Pieces, force: float, mx: float, my: float, over: float = 0
) -> Estimate:
    if over < 0:
        raise Unsolvable("the length to average over is negative")
    return sections.peak_shear(plate, Stations.along(pieces), np.array([force, mx, my]), over)


def moment_of(plate: Panel, axis: str, width: float, *more: float) -> Estimate:
    if width <= 0:
        raise Unsolvable("the strip has no width")
    return sections.strip_moment(plate, "xy".index(axis), width, *more)


def contraflexure_of(plate: Panel, axis: str, *actions: float) -> Estimate:
    return sections.contraflexure(plate, "xy".index(axis), *actions)


def _imbalance(points: Any, *actions: float) -> float:
    loads = loading.point_shares(polygons.lone_points(points))[0] @ actions
    return float(np.abs(loads - loads.mean()).max() / (np.abs(loads).max() or 1))


peak_shear = numbers_of(lambda *row: peak_of(*row).value)
peak_error = numbers_of(lambda *row: peak_of(*row).error)
strip_moment = numbers_of(lambda *row: moment_of(*row).value)
contraflexure = numbers_of(lambda *row: contraflexure_of(*row).value)
area = numbers_of(lambda plate: plate.slab.area)
load_imbalance = numbers_of(_imbalance)
