"""Analyse the plate of every row of a table, and read it along one perimeter."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from rulespec.codes.code import Code
from rulespec.codes.definitions import Limit
from rulespec.codes.terms import Step, Term
from rulespec.evaluation import tracing
from rulespec.evaluation.batches import Progress, run_batches
from rulespec.evaluation.evidence import Evidence, doubts_in
from rulespec.evaluation.frame import Frame
from rulespec.evaluation.limits import input_errors, limit_message
from rulespec.evaluation.row_messages import RowMessages
from rulespec.evaluation.tracing import Cause
from rulespec.messages import Kind, Message
from rulespec.tables.inputs import Inputs
from rulespec_solver.pieces import Array, Pieces
from rulespec_solver.plates import diagrams, sections
from rulespec_solver.plates.diagrams import Diagrams
from rulespec_solver.plates.sections import Estimate
from rulespec_solver.plates.stations import Stations

PLATE_RULE = "slab_plate"
_LABEL = "the perimeter"


class Terms(NamedTuple):
    peak: Term
    plate: Term
    perimeter: Term
    # What the simpler diagrams act on, as they know openings only by their shadows.
    less_shadows: Term
    force: Term
    mx: Term
    my: Term
    over: Term
    depth: Term


def field_terms(code: Code, around: str, over: str) -> Terms:
    peak = f"plate_shear({PLATE_RULE}, {around}, V, Mx, My, {over})"
    texts = (
        peak,
        PLATE_RULE,
        around,
        f"less_openings({around}, 1e30 mm)",
        "V",
        "Mx",
        "My",
        over,
        "d",
    )
    return Terms(*(code.expression(text, _LABEL) for text in texts))


class ShearField(NamedTuple):
    """One row's result, in the axes of the codes."""

    peak: Estimate
    actions: Array
    stations: Stations
    diagrams: Diagrams
    triangles: int
    depth: float

    @property
    def at_peak(self) -> int:
        return int(np.nanargmax(np.abs(self.diagrams.of_plate)))


def _peaks_at_an_edge(field: ShearField) -> bool:
    shears, distances, peak = field.diagrams.of_plate, field.stations.distances, field.peak
    ends = distances[np.isnan(shears)]
    if not field.stations.is_closed:
        ends = np.r_[ends, distances[[0, -1]]]
    is_near = (np.abs(distances[:, None] - ends) < peak.panel.thickness).any(axis=1)
    elsewhere = np.abs(shears[~is_near]).max(initial=0)
    return bool(is_near[field.at_peak] and peak.value > 1.25 * elsewhere)


_REMARKS: dict[str, Callable[[ShearField], bool]] = {
    "the peak is a narrow band along an edge or an opening; --over averages it": _peaks_at_an_edge,
    "the peak is of shear that acts against the load, and is given by its size": lambda field: bool(
        field.diagrams.of_plate[field.at_peak] < 0 < field.actions[0]
    ),
}


def _without_its_place(cause: Cause) -> Cause:
    """The formula in which it arose is the command's own, and none of the user's."""
    message = cause.message
    return cause._replace(
        message=message
        and message._replace(text=message.text.removeprefix(f"in option {_LABEL}: "))
    )


class ShearFields:
    """`fields` has each row with a result, and `assumed` the unconfirmed rules under those."""

    def __init__(self, code: Code, inputs: Inputs, terms: Terms, progress: Progress | None) -> None:
        self.code, self.inputs, self._terms = code, inputs, terms
        self.fields: dict[int, ShearField] = {}
        self.assumed = Evidence(len(inputs))
        messages, roots = RowMessages(code, inputs), [term.node for term in terms]
        run_batches(code.graph, inputs, roots, lambda frame: self._run(frame, messages), progress)
        messages.require_columns()
        self.messages = messages.by_row()

    @staticmethod
    def limits_of(code: Code) -> list[tuple[Limit, Step]]:
        """Those on what a row describes, and on the plate. No resistance plays a part here."""
        return [
            (limit, step)
            for limit, step in code.limits
            if limit.criterion == "distribution"
            or (limit.kind == "input" and code.is_from_vocabulary(limit))
        ]

    def _run(self, frame: Frame, messages: RowMessages) -> None:
        limits, sound = self.limits_of(self.code), np.ones(len(frame), dtype=bool)
        causes = tracing.causes([self._terms.peak], frame, sound) + input_errors(limits, frame)
        causes = list(map(_without_its_place, causes))
        for cause in causes:
            sound = sound & ~cause.rows
        for limit, step in (pair for pair in limits if pair[0].kind != "input"):
            causes.append(
                Cause(sound & (frame.numbers(step.body.node) == 0), message=limit_message(limit))
            )
        found = dict(self._fields(frame, sound))
        for text, holds in _REMARKS.items():
            rows = np.array([row in found and holds(found[row]) for row in frame.indices.tolist()])
            causes.append(Cause(rows, message=Message(Kind.NOTE, text)))
        self.assumed.add(frame, doubts_in([self._terms.plate], frame, sound))
        self.fields |= found
        messages.add(frame, causes)

    def _fields(self, frame: Frame, sound: Array) -> Iterator[tuple[int, ShearField]]:
        terms = self._terms

        def pieces(term: Term, row: Any) -> Pieces | None:
            return (
                None
                if frame.bad(term.node)[row]
                else frame.value(term.node).value.pieces.rows(np.array([row]))
            )

        for row in np.flatnonzero(sound):
            panels, around = frame.value(terms.plate.node).value, pieces(terms.perimeter, row)
            assert around is not None
            *numbers, over, depth = (frame.numbers(term.node)[row] for term in terms[4:])
            panel, stations, actions = (
                panels[row % len(panels)],
                Stations.along(around),
                np.array(numbers),
            )
            peak = sections.peak_shear(panel, stations, actions, over)
            plate = peak.plate
            drawn = diagrams.of_plate(
                plate, stations, actions, over, pieces(terms.less_shadows, row)
            )
            field = ShearField(peak, actions, stations, drawn, plate.triangles, depth)
            yield int(frame.indices[row]), field
