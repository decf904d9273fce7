"""Gather what a row's plan shows, from the names of the vocabulary and the perimeters in use."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from rulespec.codes.code import Code
from rulespec.codes.terms import Term
from rulespec.codes.toolkit import Call, Figures
from rulespec.domains.punching.geometry.dimensions import dimensions
from rulespec.domains.punching.geometry.parts import critical_point, linear_field
from rulespec.domains.punching.geometry.plan import Legs, Mark, Support, plan, support_marks
from rulespec.domains.punching.plan_plot import plan_plot
from rulespec.domains.punching.turning import Turn
from rulespec.evaluation import tracing
from rulespec.evaluation.frame import Frame
from rulespec.graph.opaque import Opaque
from rulespec.language.units import LENGTH, shown_unit, unit_factor
from rulespec.reports.page import MOST_ROWS_DRAWN, Plot
from rulespec.tables.inputs import Inputs
from rulespec_solver.perimeters import Perimeter
from rulespec_solver.rails import most_lost


def row_frame(code: Code, inputs: Inputs, row: int) -> Frame:
    return Frame(code.graph, inputs, np.array([row]))


def perimeters_in_use(code: Code, frame: Frame) -> list[tuple[str, Any]]:
    """Each named perimeter that the row's checks use, with all that they cut from it."""
    roots = [step.body for step in code.checks.values()]
    # A footing's governing perimeter is searched for, so it comes from a function.
    with_calls = _support(code, frame).kind == "footing"
    names: dict[int, str] = {}
    shortest: dict[int, Any] = {}
    for term, _ in tracing.terms_taken(roots, frame):
        is_one = term.type.kind == "perimeter" and not term.pointwise
        if is_one and (perimeter := _figure(frame, term)) is not None:
            curve = id(perimeter.unreduced or perimeter.curve)
            is_named = term.step and (with_calls or not term.step.arguments)
            if term.step and is_named and perimeter.curve.length[0] > 0:
                names.setdefault(curve, term.step.definition.name.rpartition(".")[2])
            if curve not in shortest or perimeter.pieces.length < shortest[curve].pieces.length:
                shortest[curve] = perimeter
    # A borrowed rule may bring its own copy of a perimeter that the code has already.
    distinct = {
        round(float(shortest[c].curve.radius.max() + shortest[c].pieces.length[0]), 6): c
        for c in reversed(names)
    }
    found = (
        (f"{names[c]}, reduced" if _is_reduced(shortest[c]) else names[c], shortest[c])
        for c in distinct.values()
    )
    return sorted(found, key=lambda p: p[1].curve.length[0])


def _is_reduced(perimeter: Any) -> bool:
    whole = perimeter.unreduced or perimeter.curve
    return bool(whole.length[0] > perimeter.curve.length[0] * (1 + 1e-9))


def marks_of(
    code: Code,
    frame: Frame,
    perimeters: Sequence[tuple[str, Any]],
    diagram: Sequence[Mark] = (),
    unit: str = "mm",
    more: Sequence[Mark] = (),
) -> list[Mark]:
    """Nothing, if the row has no column to draw."""

    def figure(name: str) -> Any:
        return _figure(frame, code.steps[name].body)

    def number(name: str) -> Any:
        return frame.numbers(code.steps[name].body.node)

    if figure("connection") is None:
        return []
    legs = None
    if number("reinforced")[0] == 1 and figure("rail_layout") is not None:
        # Where the rails may point any way, they are drawn as the perimeter round them has them.
        hulls = (u.connection.placing for _, u in perimeters if u.connection.placing is not None)
        placing = max(hulls, key=lambda own: own.lost[0], default=None) or most_lost(
            figure("rail_layout")
        )
        legs = Legs(
            placing, int(number("n_rings")[0]), number("rails_omitted")[0] >= placing.lost[0]
        )
    with np.errstate(all="ignore"):
        polygons = figure("outline"), figure("openings")
        marks = plan(
            figure("connection"), perimeters, *polygons, legs, diagram, unit, _support(code, frame)
        )
    return as_drawn([*marks, *more], frame)


def _support(code: Code, frame: Frame) -> Support:
    def number(name: str) -> float:
        return float(frame.numbers(code.steps[name].body.node)[0]) if name in code.steps else np.nan

    if number("at_wall") == 1:
        return Support("wall", number("wall_thickness"))
    if number("on_pad_footing") == 1:
        return Support("footing", number("footing_x"), number("footing_y"))
    if number("inside_the_head") == 1:
        return Support(
            "head", number("head_x"), number("head_size_y"), number("head_is_round") == 1
        )
    return Support()


def as_drawn(marks: Sequence[Mark], frame: Frame) -> list[Mark]:
    """In the building's axes, where the row has been turned out of them."""
    turn = Turn.of(frame.inputs, frame.indices[:1])
    back = {"moment": turn.moment_to_building}
    return [
        mark._replace(points=np.column_stack(back.get(mark.role, turn.to_building)(*mark.points.T)))
        for mark in marks
    ]


def checked_plans(
    code: Code, inputs: Inputs, rows: Mapping[int, str], system: str = "si"
) -> list[Plot]:
    """One plot of the first rows' plans, with the perimeters that the code's checks use."""
    plans, unit = [], shown_unit("mm", system)
    for row, remark in list(rows.items())[:MOST_ROWS_DRAWN]:
        frame = row_frame(code, inputs, row)
        perimeters = perimeters_in_use(code, frame)
        if perimeters and (marks := marks_of(code, frame, perimeters, unit=unit)):
            plans.append((": ".join(filter(None, [str(inputs.table.ids[row]), remark])), marks))
    return [plan_plot(plans_caption(len(rows)), plans, unit)] if plans else []


def sheet_plan(
    code: Code,
    frame: Frame,
    named: Sequence[tuple[str, Any]],
    calls: Sequence[Call],
    figures: Figures,
) -> list[Plot]:
    """One row's plan with its dimensions, and with the very perimeters that its sheet names."""
    unit = figures(0, LENGTH)[1]
    named = [(name, value) for name, value in named if isinstance(value, Perimeter)]
    perimeters = sorted(named, key=lambda pair: -pair[1].length[0])
    fields = ((call.values[0], linear_field(call.function, call.values)) for call in calls)
    peaks = [critical_point(u, *field) for u, field in fields if field and field[1]]
    connection, openings = (_figure(frame, code.steps[n].body) for n in ("connection", "openings"))
    if not named or connection is None:
        return []
    swaps = bool(Turn.of(frame.inputs, frame.indices[:1]).swaps[0])
    outlines = support_marks(connection, _support(code, frame))
    more = dimensions(connection, [u for _, u in perimeters], outlines, (openings, swaps), unit)
    more += [Mark("critical", np.array([[p.real, p.imag]]) / unit_factor(unit)) for p in peaks]
    marks = marks_of(code, frame, perimeters, unit=unit, more=more)
    return [plan_plot(f"Plan, with dimensions [{unit}]", [("", marks)], unit)]


def plans_caption(count: int) -> str:
    if count > MOST_ROWS_DRAWN:
        return f"Plans of the first {MOST_ROWS_DRAWN} of {count} rows; choose others with --where"
    return "Plans" if count > 1 else "Plan"


def _figure(frame: Frame, term: Term) -> Any:
    value = frame.value(term.node)
    return value.value if isinstance(value, Opaque) and not value.bad.any() else None
