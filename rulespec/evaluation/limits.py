"""What a code's limits, and the cells that they read, mean for the rows of a frame."""

from collections.abc import Iterator, Sequence

import numpy as np

from rulespec.codes.code import Code
from rulespec.codes.definitions import Limit
from rulespec.codes.terms import Step, Term
from rulespec.evaluation import tracing
from rulespec.evaluation.frame import Frame
from rulespec.evaluation.tracing import Cause
from rulespec.graph.arithmetic import ROUNDING
from rulespec.messages import Kind, Message
from rulespec.tables.table import Array


def passes(utilisation: Array) -> Array:
    """False for NaN, which is never a pass."""
    return utilisation <= 1 + ROUNDING


def is_binding(limit: Limit, basis: str) -> bool:
    """Whether breaking it fails a row. A test specimen was never built to the code."""
    return limit.kind == "requirement" and basis != "test"


def limit_message(limit: Limit, basis: str = "test", code: Code | None = None) -> Message:
    text = limit.description or f"the limit {limit.name} is not met"
    kind = Kind.INPUT_LIMIT if limit.kind == "input" else Kind.WARNING
    kind = Kind.BROKEN if is_binding(limit, basis) else kind
    clause = code.own_clause(limit.clause) if code else limit.clause
    return Message(kind, f"{text} ({clause})" if clause else text, rule=limit.key)


def faulty_cells(terms: Sequence[Term], frame: Frame) -> Iterator[Cause]:
    if any(values.faults for values in frame.inputs.values.values()):
        for cause in tracing.causes(terms, frame, np.ones(len(frame), dtype=bool)):
            column = frame.inputs.values.get(cause.input)
            faulty = np.isin(frame.indices, list(column.faults) if column else [])
            yield cause._replace(rows=cause.rows & faulty)


def input_errors(limits: Sequence[tuple[Limit, Step]], frame: Frame) -> list[Cause]:
    """Rows that break a limit of the kind `input`, or have a faulty cell that any looks at."""
    found = []
    for limit, step in limits:
        if limit.kind == "input" and not frame.holds(step.body.node):
            found.append(Cause(frame.numbers(step.body.node) == 0, message=limit_message(limit)))
    found += faulty_cells([step.body for _, step in limits], frame)
    if frame.inputs.table.faults:
        found.append(Cause(np.isin(frame.indices, list(frame.inputs.table.faults))))
    return [cause for cause in found if cause.rows.any()]
