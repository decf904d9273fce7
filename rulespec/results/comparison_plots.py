"""The plots of a comparison."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from rulespec.comparison.influence import bins_of
from rulespec.populations.population import Factor
from rulespec.reports.page import Plot, harmless, significant
from rulespec.results.panels import BLUE, LIMIT, dashes, legend, signed_bars
from rulespec.tables.table import Array

if TYPE_CHECKING:
    from matplotlib.figure import SubFigure

_RATIO = "ratio of capacities"


def distribution(ratios: Mapping[str, Array], reference: str) -> Plot:
    def draw(figure: "SubFigure") -> None:
        axes, levels = figure.add_subplot(), np.linspace(0, 100, 401)
        for number, (name, values) in enumerate(ratios.items()):
            axes.plot(np.percentile(values, levels), levels, dashes(number), label=harmless(name))
        axes.axvline(1, **LIMIT)
        axes.set(xlabel=_RATIO, ylabel="at or below [%]", ylim=(0, 100))
        legend(figure, axes)

    caption = f"Capacity over that by {reference}. Left of the dashed line, capacity is lost"
    return Plot(caption, draw, (6.0, 3.4), name="distribution")


def _middles(factor: Factor, index: Array) -> Array:
    return np.asarray(np.bincount(index, factor.values) / np.maximum(np.bincount(index), 1))


def against(factor: Factor, ratios: Array, label: str, name: str) -> Plot:
    def draw(figure: "SubFigure") -> None:
        axes = figure.add_subplot()
        index, levels = bins_of(factor, max(min(24, len(ratios) // 10), 2))
        used = np.unique(index)
        low, middle, high = np.array(
            [np.percentile(ratios[index == at], [5, 50, 95]) for at in used]
        ).T
        if factor.options:
            axes.errorbar(used, middle, [middle - low, high - middle], fmt="o", capsize=4)
            axes.set_xticks(used, [harmless(factor.options[level]) for level in levels])
            axes.margins(x=0.2)
        else:
            x = _middles(factor, index)[used]
            axes.fill_between(x, low, high, color=BLUE, alpha=0.2, lw=0)
            axes.plot(x, middle, color=BLUE)
        axes.axhline(1, **LIMIT)
        axes.set(xlabel=harmless(factor.label), ylabel=harmless(label))
        axes.set_title("median, and 5% to 95%", loc="left", fontsize="small")

    caption = f"{label} against {factor.name}: the median, and the span of nine rows in ten"
    return Plot(caption, draw, (6.0, 3.4), name=name)


def ratio_map(pair: Sequence[Factor], ratios: Array, label: str, name: str) -> Plot:
    def draw(figure: "SubFigure") -> None:
        from matplotlib.colors import CenteredNorm

        axes, most = figure.add_subplot(), int(np.clip(np.sqrt(len(ratios) / 8), 2, 12))
        (x, x_edges), (y, y_edges) = (
            _cells(factor, most, axis)
            for factor, axis in zip(pair, (axes.xaxis, axes.yaxis), strict=True)
        )
        sums, counts = np.zeros((2, len(y_edges) - 1, len(x_edges) - 1))
        np.add.at(sums, (y, x), ratios)
        np.add.at(counts, (y, x), 1)
        means = sums / np.where(counts, counts, np.nan)
        mesh = axes.pcolormesh(x_edges, y_edges, means, cmap="RdBu", norm=CenteredNorm(1.0))
        figure.colorbar(mesh, ax=axes, label=harmless(label))
        axes.set_facecolor("#bbbbbb")
        axes.set(xlabel=harmless(pair[0].label), ylabel=harmless(pair[1].label))

    caption = (
        f"{label} over the two quantities that matter most. Red is a loss, and grey has no rows"
    )
    return Plot(caption, draw, (6.0, 4.0), name=name)


def _cells(factor: Factor, most: int, axis: Any) -> tuple[Array, Array]:
    """Each row's cell along one axis, and the cells' edges. A few values get a cell each."""
    index, edges = bins_of(factor, most)
    if len(edges) > index.max() + 1:
        return index, edges
    words = [factor.options[v] if factor.options else significant(v) for v in edges.tolist()]
    axis.set_ticks(range(len(words)), list(map(harmless, words)))
    return index, np.arange(len(words) + 1) - 0.5


def shares(found: Mapping[str, float], label: str, name: str) -> Plot:
    def draw(figure: "SubFigure") -> None:
        percents = [100 * share for share in found.values()]
        signed_bars(figure.add_subplot(), list(found), percents, "change in capacity [%]")

    return Plot(
        f"Each criterion's share of the change to {label}",
        draw,
        (6.0, 0.9 + 0.3 * len(found)),
        name=name,
    )
