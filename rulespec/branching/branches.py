"""Each way that a formula can go, and the rows that go that way."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rulespec.codes.code import Code
from rulespec.codes.definitions import Rule, Variable
from rulespec.codes.terms import Term, case_values, terms_below
from rulespec.errors import listing
from rulespec.evaluation import tracing
from rulespec.evaluation.batches import run_batches
from rulespec.evaluation.frame import Frame
from rulespec.language.printer import to_text
from rulespec.tables.inputs import Inputs
from rulespec.tables.table import Array
from rulespec.walks import reachable

# A bound that governs by this share shows in results of three figures.
_CLEAR = 0.02


class Branch(NamedTuple):
    """One outcome of a formula's part, however often its rule is called.

    A minor one is never named: one side of a comparison, or a bound that governs by a clear margin.
    """

    rule: str
    # The identity of that part, which all the calls share.
    fork: int
    outcome: int
    words: str
    clause: str
    is_minor: bool = False


class Coverage(NamedTuple):
    """For each branch, the rows that take it, and those that come to the fork before it."""

    taken: Mapping[Branch, Array]
    offered: Mapping[Branch, Array]
    # The parameters that have a say in whether a branch is taken.
    settings: Mapping[Branch, Sequence[str]]

    def of_rows(self, rows: Array) -> "Coverage":
        taken, offered = ({b: own[rows] for b, own in part.items()} for part in self[:2])
        return self._replace(taken=taken, offered=offered)

    @property
    def branches(self) -> list[Branch]:
        return [branch for branch in self.taken if not branch.is_minor]

    @property
    def missed(self) -> list[Branch]:
        return [branch for branch in self.branches if not self.taken[branch].any()]

    def why_missed(self, branch: Branch) -> str:
        if not self.offered[branch].any():
            return "lies behind another"
        names = self.settings.get(branch)
        return f"needs another {listing(names, 'or')}" if names else ""


def coverage_of(code: Code, inputs: Inputs, roots: Sequence[Term]) -> Coverage:
    forks = {term: own for term in terms_below(roots) if (own := list(_branches(code, term)))}
    every = dict.fromkeys(branch for own in forks.values() for branch in own)
    taken, offered = ({b: np.zeros(len(inputs), dtype=bool) for b in every} for _ in range(2))

    def work(frame: Frame) -> None:
        for term, rows in tracing.terms_taken(roots, frame):
            if term in forks:
                outcomes = _outcomes(term, frame, rows)
                for branch in forks[term]:
                    offered[branch][frame.indices[rows]] = True
                    taken[branch][frame.indices[rows & outcomes[branch.outcome]]] = True

    run_batches(code.graph, inputs, [root.node for root in roots], work)
    settings = {b: _settings(term, b) for term, own in forks.items() for b in own}
    return Coverage(taken, offered, settings)


def _branches(code: Code, term: Term) -> Iterator[Branch]:
    expr, owner = term.expr, term.owner
    if isinstance(owner, Variable) or term.step or term.pointwise:
        return

    def branch(outcome: int, words: str, clause: str = "") -> Branch:
        return Branch(
            owner.key, id(expr), outcome, words, code.own_clause(clause or owner.clause), not words
        )

    texts = [to_text(arg.expr) for arg in term.args] if expr.kind in ("cases", "call") else []
    if expr.kind == "compare":
        yield from (branch(outcome, "") for outcome in (0, 1))
    elif expr.kind == "cases" and expr.span is None:
        yield from (branch(0, "applies"), branch(1, "does not apply"))
    elif expr.kind == "cases":
        notes = owner.cases if isinstance(owner, Rule) and expr is owner.expr else ()
        guards = list(map(_in_words, term.args[:-1:2]))
        for index, value in enumerate(case_values(term)):
            last = f"where not ({guards[0]})" if len(guards) == 1 else "the last case"
            words = f"where {guards[index]}" if index < len(guards) else last
            if value.expr[:2] != ("call", "fail"):
                note = notes[index] if notes else None
                yield branch(
                    index, (note and note.description) or words, note.clause if note else ""
                )
    elif expr[:2] in (("call", "min"), ("call", "max"), ("call", "clamp")):
        yield from (branch(i, f"{text} governs in {expr.text}") for i, text in enumerate(texts))
        yield from (branch(len(texts) + index, "") for index in range(len(texts)))
    elif expr[:2] == ("call", "interp"):
        points = texts[1 : 1 + len(texts) // 2]
        spans = [f"between {low} and {high}" for low, high in pairwise(points)]
        spans = [f"below {points[0]}", *spans, f"above {points[-1]}"]
        yield from (branch(i, f"{texts[0]} is {span}") for i, span in enumerate(spans))


def _in_words(guard: Term) -> str:
    """A bare name says little, so it gets its description."""
    about = guard.step.definition.gist if guard.step else ""
    return to_text(guard.expr) + (f" ({about})" if about else "")


def _outcomes(term: Term, frame: Frame, rows: Array) -> Sequence[Array]:
    if term.expr.kind == "compare":
        return [frame.numbers(term.node) == outcome for outcome in (0, 1)]
    if term.expr.kind == "cases":
        taking = dict(tracing.parts_taken(term, frame, rows))
        return [taking.get(value, rows & False) for value in case_values(term)]
    values = np.array([frame.numbers(arg.node) for arg in term.args])
    if term.expr.text == "interp":
        below = (values[0] > values[1 : 1 + len(values) // 2]).sum(axis=0)
        return [below == index for index in range(1 + len(values) // 2)]
    result = frame.numbers(term.node)
    level = [np.abs(values - result) <= margin * np.abs(result) for margin in (1e-9, _CLEAR)]
    return [governs for own in level for governs in own & (own.sum(axis=0) == 1)]


def _settings(term: Term, branch: Branch) -> list[str]:
    """The basis or the choices, no part of a row, that a branch's own condition asks about."""
    guards = term.args[:-1:2] if term.expr.kind == "cases" else ()

    def within(part: Term) -> Sequence[Term]:
        if part.type.kind != "truth":
            return ()
        return [part.step.body] if part.step else part.args

    parts = reachable(guards[branch.outcome : branch.outcome + 1] or guards, within)
    return list(
        dict.fromkeys(
            part.expr.text
            for part in parts
            if part.type.kind == "choice"
            and (
                part.step.definition.role == "parameter" if part.step else part.expr.kind == "name"
            )
        )
    )
