"""Follow the branches that rows took, and find why some have no value."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from rulespec.codes.terms import Term
from rulespec.evaluation.frame import Frame
from rulespec.language.printer import to_text
from rulespec.messages import Kind, Message
from rulespec.tables.table import Array


class Cause(NamedTuple):
    """Why some rows have no value: an `input` that is missing or faulty, or else a `message`."""

    rows: Array
    input: str = ""
    message: Message | None = None
    # A number for each row, to fill in the message's `found`.
    figures: Array | None = None


def parts_taken(
    term: Term, frame: Frame, rows: Array, either_way: bool = False
) -> Iterator[tuple[Term, Array]]:
    """What a term is made of, with the rows that need each part.

    With `either_way`, a row that cannot decide a condition follows both of its outcomes.
    """

    def outcomes(guard: Term) -> tuple[Array, Array]:
        value = frame.value(guard.node)
        true, false = (value != 0, value != 1) if either_way else (value == 1, value == 0)
        return (true.any(axis=0), false.any(axis=0)) if value.ndim == 2 else (true, false)

    if term.step:
        yield term.step.body, rows
    elif term.expr.kind == "cases":
        for guard, value in zip(term.args[::2], term.args[1::2], strict=False):
            yield guard, rows
            true, false = outcomes(guard)
            yield value, _among(rows, true)
            rows = _among(rows, false)
            if not rows.any():
                return
        if len(term.args) % 2:
            yield term.args[-1], rows
    elif term.expr.kind == "binary" and term.expr.text in ("and", "or"):
        yield term.args[0], rows
        yield term.args[1], _among(rows, outcomes(term.args[0])[term.expr.text == "or"])
    else:
        for arg in term.args:
            yield arg, rows


def _among(rows: Array, holds: Array) -> Array:
    """Most conditions are the same in every row, and NumPy's & is slow with a single value."""
    if holds.ndim:
        return np.asarray(rows & holds)
    return rows if holds else np.zeros(rows.shape, dtype=bool)


def terms_taken(roots: Iterable[Term], frame: Frame) -> Iterator[tuple[Term, Array]]:
    """Every term that some rows of the frame need, with those rows, each before its parts."""
    visits = Visits((root, np.ones(len(frame), dtype=bool)) for root in roots)
    for term, taking in visits:
        visits.add(list(parts_taken(term, frame, taking)))
        yield term, taking


def causes(roots: Iterable[Term], frame: Frame, rows: Array) -> list[Cause]:
    """The deepest reasons why the roots have no value. All that a row lacks is found at once."""
    roots = list(roots)
    found = list(_causes(roots, frame, rows, either_way=False))
    lacking = np.zeros(len(frame), dtype=bool)
    for cause in found:
        lacking |= _not_given(cause, frame)
    if lacking.any():
        for cause in _causes(roots, frame, lacking, either_way=True):
            if (more := _not_given(cause, frame)).any():
                found.append(cause._replace(rows=more))
    return found


def _not_given(cause: Cause, frame: Frame) -> Array:
    if not cause.input:
        return cause.rows & False
    absent: Array = cause.rows & ~frame.given(cause.input)
    return absent


def _causes(roots: list[Term], frame: Frame, rows: Array, either_way: bool) -> Iterator[Cause]:
    visits = Visits((root, rows & frame.bad(root.node)) for root in roots)
    for term, unexplained in visits:
        parts = [
            (part, taking & frame.bad(part.node))
            for part, taking in parts_taken(term, frame, unexplained, either_way)
            if taking.any()
        ]
        visits.add(parts)
        for _, bad in parts:
            unexplained = unexplained & ~bad
        if unexplained.any():
            yield from _own_causes(term, frame, unexplained)


def _own_causes(term: Term, frame: Frame, rows: Array) -> Iterator[Cause]:
    def because(rows: Array, reason: object) -> Cause:
        text = f"in {term.owner.title}: {reason}"
        return Cause(rows, message=Message(Kind.NO_VALUE, text, rule=term.owner.key))

    node = frame.graph.nodes[term.node]
    if term.expr.kind == "cases":
        yield because(rows, "none of its cases applies")
    elif node.op == "input":
        yield Cause(rows, input=str(node.payload))
    elif node.op == "fail":
        yield because(rows, node.payload)
    else:
        for reason, faulty in frame.faults.get(term.node, {}).items():
            if (rows & faulty).any():
                yield because(rows & faulty, reason)
                rows = rows & ~faulty
        if rows.any():
            operation = frame.graph.operations.get(node.op)
            failure = operation.failure if operation else "it has no value"
            failure = "the range is empty" if node.op == "where_greatest" else failure
            yield because(rows, f"{failure}, in {to_text(term.expr)[:120]}")


class Visits:
    """A depth-first walk that shows each term once to each row, however many paths lead to it."""

    def __init__(self, first: Iterable[tuple[Term, Array]]) -> None:
        self._waiting = list(first)[::-1]
        self._seen: dict[Term, Array] = {}

    def add(self, more: list[tuple[Term, Array]]) -> None:
        self._waiting += reversed(more)

    def __iter__(self) -> Iterator[tuple[Term, Array]]:
        while self._waiting:
            term, rows = self._waiting.pop()
            seen = self._seen.get(term)
            if rows is seen:
                continue
            new = rows if seen is None else rows & ~seen
            if new.any():
                self._seen[term] = rows if seen is None else seen | rows
                yield term, new
