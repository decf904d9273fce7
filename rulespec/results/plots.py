"""The plots of studies, sweeps and curves."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from rulespec.reports.page import Plot, harmless
from rulespec.results.panels import (
    LIMIT,
    MOST_POINTS,
    RED,
    dashes,
    dots,
    grid,
    legend,
    panels_for,
    signed_bars,
)
from rulespec.studies.trends import Axis
from rulespec.tables.table import Array

if TYPE_CHECKING:
    from matplotlib.figure import SubFigure

_MEASURES = {"mean": "mean", "cov": "CoV", "safe_share": "safe share"}


def against_prediction(
    tested: Array, unit: str, ratios: Mapping[str, Array], threshold: float
) -> Plot:
    def draw(figure: "SubFigure") -> None:
        from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

        shown = np.concatenate([tested, *(tested / ratio for ratio in ratios.values())])
        shown = shown[np.isfinite(shown) & (shown > 0)]
        ends = np.array([shown.min() / 1.3, shown.max() * 1.3])
        for number, (axes, name) in enumerate(zip(grid(figure, len(ratios)), ratios, strict=True)):
            unsafe = ratios[name] < threshold
            axes.loglog(ends, ends, **LIMIT)
            dots(axes, tested / ratios[name], tested, number, "_child")
            axes.plot(
                (tested / ratios[name])[unsafe],
                tested[unsafe],
                "o",
                mfc="none",
                mec="black",
                ms=6,
                mew=0.7,
                label=f"ratio below {threshold:g}",
            )
            axes.set(xlim=ends, ylim=ends, title=harmless(name))
            axes.set(xlabel=f"predicted [{unit}]", ylabel=f"test [{unit}]")
            for axis in (axes.xaxis, axes.yaxis):
                axis.set_major_locator(
                    LogLocator(subs=(1, 3) if ends[1] > 30 * ends[0] else (1, 2, 5), numticks=99)
                )
                axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
                axis.set_minor_formatter(NullFormatter())
        legend(figure, axes)

    rows, columns = panels_for(len(ratios))
    side = 4.2 if columns == 1 else 7.5 / columns
    caption = f"Test against prediction; above the line is safe. Ringed: below {threshold:g}"
    return Plot(caption, draw, (columns * side, rows * side + 0.25), name="prediction")


def distribution(ratios: Mapping[str, Array], threshold: float) -> Plot:
    def draw(figure: "SubFigure") -> None:
        counts, shares = grid(figure, 2)
        bins = np.histogram_bin_edges(np.concatenate(list(ratios.values())), 24).tolist()
        for number, (name, values) in enumerate(ratios.items()):
            counts.hist(values, bins, histtype="step", color=f"C{number}", lw=1.3)
            share = np.arange(len(values) + 1) / len(values)
            shares.step(
                np.sort([values.min(), *values]),
                share,
                where="post",
                color=f"C{number}",
                label=harmless(name),
            )
        for axes, label in ((counts, "tests"), (shares, "share at or below")):
            axes.axvline(threshold, **LIMIT)
            axes.set(xlabel="test / prediction", ylabel=label)
        legend(figure, shares)

    return Plot("The distribution of ratios", draw, (7.5, 3.0), name="distribution")


def trends(
    axes_of_study: Sequence[Axis], ratios: Mapping[str, Array], lines: Sequence[Mapping[str, Any]]
) -> Plot:
    def draw(figure: "SubFigure") -> None:
        panels = grid(figure, len(axes_of_study), sharey=True)
        for axes, axis in zip(panels, axes_of_study, strict=True):
            ends = np.array([np.nanmin(axis.values), np.nanmax(axis.values)])
            for number, (name, fits) in enumerate(zip(ratios, lines, strict=True)):
                dots(axes, axis.values, ratios[name], number, name)
                if (fit := fits[axis.name])["slope"] is not None:
                    axes.plot(
                        ends, fit["intercept"] + fit["slope"] * ends, color=f"C{number}", lw=1.1
                    )
            axes.axhline(1, **LIMIT)
            axes.set(xlabel=axis.label, ylabel="test / prediction")
        legend(figure, panels[0])

    size = (7.5, 2.8 * panels_for(len(axes_of_study), 2)[0]) if axes_of_study[1:] else (5.0, 3.5)
    name = "trends" if axes_of_study[1:] else f"trend-{axes_of_study[0].name}"
    return Plot("Trends, with least-squares lines", draw, size, name=name)


def attribution(shares: Sequence[Mapping[str, Any]], measures: Sequence[str]) -> Plot:
    def draw(figure: "SubFigure") -> None:
        names = [share["criterion"] for share in shares]
        for axes, measure in zip(grid(figure, len(measures), sharey=True), measures, strict=True):
            signed_bars(axes, names, [share[measure] for share in shares], _MEASURES[measure])
            axes.locator_params(axis="x", nbins=4)

    return Plot(
        "Each criterion's share of the change",
        draw,
        (7.5, 0.9 + 0.3 * len(shares)),
        name="criteria",
    )


def pareto(cov: Array, safe_share: Array, front: Array, best: int | None) -> Plot:
    def draw(figure: "SubFigure") -> None:
        axes = figure.add_subplot()
        axes.plot(
            cov,
            100 * safe_share,
            "o",
            ms=2.5,
            mew=0,
            color="#aaaaaa",
            label="groups of combinations",
            rasterized=len(cov) > MOST_POINTS,
        )
        axes.plot(
            cov[front],
            100 * safe_share[front],
            "o-",
            ms=4,
            drawstyle="steps-pre",
            label="Pareto front",
        )
        if best is not None:
            axes.plot(cov[best], 100 * safe_share[best], "*", ms=12, color=RED, label="rank 1")
        axes.set(xlabel="CoV of test / prediction", ylabel="safe tests [%]")
        legend(figure, axes)

    return Plot(
        "Safety against scatter: up and to the left is better", draw, (6.5, 4.0), name="pareto"
    )


def curves(x: Array, x_label: str, y_label: str, panels: Mapping[str, Mapping[str, Array]]) -> Plot:
    def draw(figure: "SubFigure") -> None:
        cells = grid(figure, len(panels), sharey=True)
        style = "-" if x.dtype.kind == "f" and len(x) > 8 else "o-"
        for axes, (title, lines) in zip(cells, panels.items(), strict=True):
            for number, (name, y) in enumerate(lines.items()):
                axes.plot(x, y, style.replace("-", dashes(number)), ms=4, label=harmless(name))
            axes.set(xlabel=harmless(x_label), ylabel=y_label, title=harmless(title))
        cells[0].set_ylim(bottom=0)
        legend(figure, cells[0])

    rows, columns = panels_for(len(panels))
    return Plot(
        f"Capacity against {x_label}",
        draw,
        (6.0 if columns == 1 else 7.5, rows * (4.0 if columns == 1 else 2.9)),
    )
