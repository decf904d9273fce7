"""A plate's shear as flow lines in plan, and as diagrams along a perimeter."""

from typing import TYPE_CHECKING

import numpy as np
import shapely

from rulespec.domains.punching.shear_fields import ShearField
from rulespec.domains.punching.turning import Turn
from rulespec.language.units import shown_unit, unit_factor
from rulespec.reports.page import Plot, harmless, significant
from rulespec_solver.pieces import Array
from rulespec_solver.plates.elements import SHEAR_X

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import SubFigure

_GRID = 110
_MARKS = 4
_PLATE, _LINEAR, _PLASTIC, _PEAK = "#0b3c8c", "#00795a", "#d55e00", "#d02020"


def field_plot(label: str, field: ShearField, turn: Turn, system: str) -> Plot:
    def draw(figure: "SubFigure") -> None:
        plan, along = figure.subplots(1, 2, width_ratios=[1, 1.15])
        _plan(plan, field, turn, shown_unit("mm", system))
        plan.set_title(harmless(label))
        _diagrams(along, field, shown_unit("mm", system), shown_unit("N/mm", system))

    caption = (
        f"{label}: the flow of shear, in lines as wide as it is strong, and its diagram from A"
    )
    return Plot(harmless(caption), draw, (8.4, 3.9), name=f"field-{harmless(label)}")


def _marked(field: ShearField) -> dict[str, int]:
    """Stations at even steps, by the letters that tie the plan to the diagram."""
    distances, is_closed = field.stations.distances, field.stations.is_closed
    steps = np.linspace(0, distances[-1], _MARKS + is_closed)[:_MARKS]
    return {
        chr(ord("A") + at): int(np.abs(distances - step).argmin()) for at, step in enumerate(steps)
    }


def _plan(axes: "Axes", field: ShearField, turn: Turn, unit: str) -> None:
    panel, scale = field.peak.panel, unit_factor(unit)

    def drawn(points: Array) -> Array:
        return np.array(turn.to_building(*points.T / scale))

    slab = drawn(shapely.get_coordinates(panel.slab))
    x, y = np.meshgrid(*(np.linspace(own.min(), own.max(), _GRID) for own in slab))
    points = np.column_stack(turn.to_code(x.ravel(), y.ravel())) * scale
    inside = shapely.contains_xy(panel.slab.difference(panel.column), *points.T)
    plate, shear = field.peak.plate, np.full((len(points), 2), np.nan)
    shear[inside] = plate.at(points[inside])[:, SHEAR_X:] @ plate.mixture(field.actions)
    along_x, along_y = (
        np.ma.masked_invalid(own.reshape(x.shape)) for own in turn.to_building(*shear.T)
    )
    for index, ring in enumerate(shapely.get_rings(panel.slab)):
        axes.fill(
            *drawn(shapely.get_coordinates(ring)),
            fc="white" if index else "#f1f0ec",
            ec="#333333",
            lw=0.8,
        )
    if field.peak.value:
        widths = 0.15 + 2.4 * np.minimum(
            np.ma.filled(np.hypot(along_x, along_y), 0) / field.peak.value, 1.2
        )
        # The arrows follow the load, which runs against the vector.
        axes.streamplot(
            x, y, -along_x, -along_y, density=1.3, linewidth=widths, color="#5b8fc7", arrowsize=0.6
        )
    axes.fill(*drawn(shapely.get_coordinates(panel.column)), fc="#9a9a9a", ec="#333333", zorder=3)
    if panel.points is not None:
        axes.plot(*drawn(shapely.get_coordinates(panel.points)), "v", color="black", ms=5, zorder=4)
    around, shears = drawn(field.stations.points), field.diagrams.of_plate
    axes.plot(*np.where(np.isnan(shears), np.nan, around), ".", color="black", ms=1.2, zorder=4)
    axes.plot(*around[:, field.at_peak], "D", color=_PEAK, ms=4, zorder=5)
    outward = np.array(turn.to_building(*field.stations.normals.T))
    for letter, at in _marked(field).items():
        shift = tuple(9 * outward[:, at])
        box = {"fc": "white", "lw": 0, "pad": 1}
        axes.annotate(
            letter,
            tuple(around[:, at]),
            shift,
            textcoords="offset points",
            ha="center",
            va="center",
            bbox=box,
            fontsize=8,
            zorder=6,
        )
    axes.set(xlabel=f"x [{unit}]", ylabel=f"y [{unit}]", aspect="equal")
    axes.use_sticky_edges = False
    axes.grid(False)
    axes.locator_params(nbins=5)
    axes.autoscale()


def _diagrams(axes: "Axes", field: ShearField, length: str, unit: str) -> None:
    distances, shears = field.stations.distances / unit_factor(length), field.diagrams
    for name, own, colour, dashes in (
        ("elastic plate", shears.of_plate, _PLATE, "-"),
        ("linear", shears.linear, _LINEAR, "--"),
        ("plastic", shears.plastic, _PLASTIC, "-."),
    ):
        if not np.isnan(own).all():
            peak = significant(np.nanmax(np.abs(own)) / unit_factor(unit), 3)
            axes.plot(
                distances,
                own / unit_factor(unit),
                dashes,
                color=colour,
                label=f"{name}, peak {peak}",
            )
    at = field.at_peak
    axes.plot(
        distances[at],
        shears.of_plate[at] / unit_factor(unit),
        "D",
        color=_PEAK,
        ms=4,
        clip_on=False,
    )
    axes.axhline(0, color="black", lw=0.6)
    marks = _marked(field)
    axes.secondary_xaxis("top").set_xticks(distances[list(marks.values())], list(marks))
    axes.set(
        xlabel=f"along the perimeter [{length}]", ylabel=f"shear [{unit}]", xlim=(0, distances[-1])
    )
    axes.legend(
        fontsize=7.5, ncols=3, loc="upper center", bbox_to_anchor=(0.5, -0.17), columnspacing=1
    )
