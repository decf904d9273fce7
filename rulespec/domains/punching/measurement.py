"""Measure one perimeter in every row of a table."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from rulespec.codes.code import Code
from rulespec.codes.terms import Term
from rulespec.domains.punching.geometry.description import describe
from rulespec.domains.punching.turning import Turn
from rulespec.evaluation import tracing
from rulespec.evaluation.batches import run_batches
from rulespec.evaluation.frame import Frame
from rulespec.evaluation.limits import input_errors
from rulespec.evaluation.row_messages import RowMessages
from rulespec.graph.opaque import Opaque
from rulespec.tables.inputs import Inputs
from rulespec.tables.table import Array


class Terms(NamedTuple):
    perimeter: Term
    force: Term
    mx: Term
    my: Term
    depth: Term


def terms_of(code: Code, formula: str) -> Terms:
    return Terms(
        *(code.expression(text, "the perimeter") for text in (formula, "V", "Mx", "My", "d"))
    )


class Measurement:
    """`columns` has each property of the perimeter, and `angle` is that of the moment."""

    def __init__(self, code: Code, inputs: Inputs, terms: Terms, angle: float | None) -> None:
        self.code, self.inputs, self.terms, self._angle = code, inputs, terms, angle
        self.columns: dict[str, Array] = defaultdict(lambda: np.full(len(inputs), np.nan))
        messages, roots = RowMessages(code, inputs), [term.node for term in terms]
        run_batches(code.graph, inputs, roots, lambda frame: self._measure(frame, messages))
        messages.require_columns()
        self.messages = messages.by_row()

    def axis(self, frame: Frame) -> tuple[Array, Array]:
        if self._angle is None:
            return frame.numbers(self.terms.mx.node), frame.numbers(self.terms.my.node)
        angle, turn = math.radians(self._angle), Turn.of(self.inputs, frame.indices)
        return turn.moment_to_code(math.cos(angle), math.sin(angle))

    def _measure(self, frame: Frame, messages: RowMessages) -> None:
        terms = self.terms
        needed = [terms.perimeter, *((terms.mx, terms.my) if self._angle is None else ())]
        causes = tracing.causes(needed, frame, np.ones(len(frame), dtype=bool))
        causes += input_errors(self.code.limits, frame)
        figure = frame.value(terms.perimeter.node)
        if isinstance(figure, Opaque):
            axis = self.axis(frame)
            found = describe(figure.value, axis, [frame.numbers(t.node) for t in terms[1:4]])
            found["peak_stress"] = found["peak_shear"] / frame.numbers(terms.depth.node)
            turn = Turn.of(self.inputs, frame.indices)
            x, y = turn.moment_to_building(*axis)
            found["angle"] = np.where(
                np.hypot(x, y) > 0, np.degrees(np.arctan2(y + 0.0, x)), np.nan
            )
            found |= _as_drawn(found, turn) if self.inputs.stated else {}
            bad = np.any(
                [figure.bad & np.ones(len(frame), dtype=bool), *(c.rows for c in causes)], axis=0
            )
            for name, values in found.items():
                self.columns[name][frame.rows] = np.where(bad, np.nan, values)
        messages.add(frame, causes)


def _as_drawn(found: Mapping[str, Array], turn: Turn) -> dict[str, Array]:
    drawn = {
        "Ixy": found["Ixy"] * turn.sign_x * turn.sign_y,
        "principal_angle": found["principal_angle"] * turn.handedness,
    }
    for x, y in (("Ix", "Iy"), ("lx", "ly")):
        drawn[x], drawn[y] = turn.swapped(found[x], found[y])
    for x, y in ((f"{point}_x", f"{point}_y") for point in ("centroid", "first", "second")):
        drawn[x], drawn[y] = turn.to_building(found[x], found[y])
    return drawn
