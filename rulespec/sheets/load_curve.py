"""A check's effect and resistance as the load grows."""

from typing import TYPE_CHECKING

import numpy as np

from rulespec.codes.code import Code
from rulespec.codes.terms import Step, Term
from rulespec.evaluation.batches import run_batches
from rulespec.evaluation.capacity import LoadSearch
from rulespec.evaluation.frame import Frame
from rulespec.language.printer import to_text
from rulespec.language.symbols import escape_text
from rulespec.language.units import shown_unit, unit_factor
from rulespec.reports.page import Plot, harmless, significant
from rulespec.tables.made_inputs import made_inputs
from rulespec.tables.table import Array

if TYPE_CHECKING:
    from matplotlib.figure import SubFigure

_POINTS = 240
_BEYOND_FAILURE = 1.6


def load_curve(
    frame: Frame, code: Code, check: Step, ratio: float, governs: str, system: str
) -> Plot:
    """The frame has one row, whose load over capacity is `ratio`."""
    inputs = frame.inputs
    top = max(_BEYOND_FAILURE / ratio, 1.05)
    factors = np.concatenate([np.linspace(top / 1000, top, _POINTS), [1 / ratio, 1]])
    parts = ("plot_against", "expr", "resistance", "plot_beside")
    terms = [check.parts[part] for part in parts if part in check.parts]
    search = LoadSearch(code.graph, [term.node for term in terms], code.loads)
    found = {term.node: np.empty(len(factors)) for term in terms}

    def work(frame: Frame) -> None:
        loaded = search.at(frame, factors[frame.rows])
        for node, values in found.items():
            values[frame.rows] = loaded.numbers(node)

    # The nameless column gives the count of rows where every input is one value.
    columns = inputs.repeated(np.repeat(frame.indices, len(factors))) | {"": factors}
    run_batches(code.graph, made_inputs(code, columns, inputs.basis), found, work)

    def scaled(term: Term, like: Term) -> tuple[Array, str]:
        stated = like.step.definition.unit if like.step else None
        unit = shown_unit(stated or like.type.dimension, system)
        return found[term.node] / unit_factor(unit), unit

    (x, x_unit), (effect, unit), (resistance, _) = (
        scaled(term, like)
        for term, like in zip(terms, (terms[0], terms[2], terms[2]), strict=False)
    )
    # Where the value stops growing, as at the end of a computed curve, so does the drawing.
    if np.nanmax(x) > np.nanmin(x):
        stalled = np.flatnonzero(np.diff(x[:-2]) <= 0) + 1
        effect[stalled[x[stalled] == np.nanmax(x)]] = np.nan
    furthest = min(np.nanmax(x), _BEYOND_FAILURE**2 * np.nanmax(x[-2:], initial=0) or np.inf)
    x_label = harmless(to_text(terms[0].expr)) + (f" [{x_unit}]" if x_unit else "")
    failure = f"failure ({governs}): {significant(effect[-2])} {unit}"
    labels = [
        f"{side}: {to_text(t.expr)}"[:60]
        for side, t in zip(("effect", "resistance"), terms[1:], strict=False)
    ]

    def draw(figure: "SubFigure") -> None:
        axes = figure.add_subplot()
        axes.plot(x[:-2], effect[:-2], label=labels[0])
        axes.plot(x[:-2], resistance[:-2], label=labels[1])
        for other in terms[3:]:
            label = harmless(f"the effect against {to_text(other.expr)}"[:60])
            axes.plot(scaled(other, terms[0])[0][:-2], effect[:-2], "--", color="C0", label=label)
        axes.plot(x[-2], effect[-2], "o", color="black", label=harmless(failure))
        axes.plot(x[-1], effect[-1], "s", color="black", mfc="white", label="the row's own load")
        axes.set(
            xlabel=x_label, ylabel=f"effect and resistance [{unit}]", xlim=(0, None), ylim=(0, None)
        )
        if furthest < np.nanmax(x):
            axes.set_xlim(0, furthest)
        axes.legend()

    def tikz() -> str:
        width, height = np.nanmax(x) / 10, np.nanmax([effect, resistance]) / 6

        def path(y: Array, points: slice) -> str:
            pairs = zip(x[points] / width, y[points] / height, strict=True)
            return " -- ".join(f"({a:.3f},{b:.3f})" for a, b in pairs if np.isfinite(a + b))

        x_end, y_end = (
            escape_text(f"{x_label}: {width * 10:.4g}"),
            escape_text(f"{height * 6:.4g} {unit}"),
        )
        return "\n".join(
            [
                r"\begin{tikzpicture}",
                rf"\draw (0,6) node[left] {{{y_end}}} -- (0,0) -- (10,0) node[below] {{{x_end}}};",
                rf"\draw[blue] {path(effect, slice(0, -2, 4))} node[right] {{effect}};",
                rf"\draw[red] {path(resistance, slice(0, -2, 4))} node[right] {{resistance}};",
                rf"\fill {path(effect, slice(-2, -1))} circle (2pt)",
                rf"  node[right=4pt] {{{escape_text(failure)}}};",
                r"\end{tikzpicture}",
            ]
        )

    return Plot(
        f"Check {check.definition.name} as the load grows",
        draw,
        (5.4, 2.8),
        tikz,
        f"curve-{check.definition.name}",
    )
