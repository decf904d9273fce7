"""What all plots share: a grid that suits the figure's shape, markers, bars and a legend."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from rulespec.reports.page import harmless
from rulespec.tables.table import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import SubFigure

_MARKERS = "osD^vP*"
_DASHES = ("-", "--", "-.", ":")
LIMIT: dict[str, Any] = {"color": "#555555", "lw": 0.8, "ls": "--", "zorder": 1}
MOST_POINTS = 3000
BLUE, RED = "#0072b2", "#d55e00"


def panels_for(count: int, most: int = 3) -> tuple[int, int]:
    columns = 2 if count == 4 else min(count, most)
    return -(-count // columns), columns


def grid(figure: "SubFigure", count: int, **sharing: Any) -> list["Axes"]:
    """As many columns as give each panel the most room, whatever size the figure was given."""
    width, height = figure.bbox.size
    columns = max(
        range(1, count + 1), key=lambda n: min(width / n / 1.1, height / math.ceil(count / n))
    )
    shape = math.ceil(count / columns), columns
    cells = list(figure.subplots(*shape, squeeze=False, **sharing).flat)
    for spare in cells[count:]:
        spare.remove()
    return cells[:count]


def dots(axes: "Axes", x: Array, y: Array, number: int, label: str) -> None:
    marker = _MARKERS[number % len(_MARKERS)]
    many = len(x) > MOST_POINTS
    axes.plot(
        x,
        y,
        marker,
        ms=3.2,
        mew=0,
        alpha=0.65,
        color=f"C{number}",
        label=harmless(label),
        rasterized=many,
    )


def dashes(number: int) -> str:
    return _DASHES[number % len(_DASHES)]


def signed_bars(axes: "Axes", names: Sequence[str], values: Sequence[float], label: str) -> None:
    """One for each name, from the top down."""
    axes.barh(range(len(names)), values, 0.6, color=[BLUE if v > 0 else RED for v in values])
    axes.axvline(0, color="#555555", lw=0.8)
    axes.set_yticks(range(len(names)), names)
    axes.set(xlabel=label, ylim=(len(names) - 0.4, -0.6))


def legend(figure: "SubFigure", axes: "Axes") -> None:
    """Above the panels, where it hides nothing. Matplotlib would drop a label like `_a`."""
    lines = [line for line in axes.get_lines() if not str(line.get_label()).startswith("_child")]
    labels = [str(line.get_label()) for line in lines]
    room = figure.bbox.width / figure.dpi / (0.6 + 0.07 * max(map(len, labels), default=0))
    columns = max(min(int(room), len(labels)), 1)
    figure.legend(
        lines, labels, loc="outside upper center", ncols=columns, fontsize=8, columnspacing=1
    )
