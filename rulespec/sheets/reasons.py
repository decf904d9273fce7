"""Why a condition holds in a row, or does not, in words."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from rulespec.codes.terms import Term
from rulespec.graph.arithmetic import OPERATORS
from rulespec.language.printer import to_text
from rulespec.sheets.sheet import is_passed_on

if TYPE_CHECKING:
    from rulespec.sheets.reading import Reading

_RELATIONS = {
    **{"<": "is below", "<=": "is at most", ">": "is above", ">=": "is at least"},
    **{"==": "is", "!=": "is not"},
}
_OPPOSITES = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "=="}


def why(reading: "Reading", term: Term, says_all: bool = False) -> Iterator[str]:
    """The facts that decide a condition, less the obvious ones unless it `says_all`."""
    sheet = reading.sheet
    term = sheet.branch(term.args[0] if is_passed_on(term) else term)
    expr, holds = term.expr, sheet.value(term)
    if holds is None:
        return
    if term.step or expr.kind in ("name", "unary"):
        for part in [term.step.body] if term.step else term.args[:1]:
            yield from why(reading, part, says_all)
    elif expr.text in ("and", "or"):
        first = term.args[0]
        is_settled = sheet.value(first) == (expr.text == "or")
        needs_both = holds == (expr.text == "and")
        for part in term.args if needs_both else [term.args[not is_settled]]:
            yield from why(reading, part, says_all)
    elif expr.text in reading.wording.phrases and holds:
        yield reading.filled(reading.wording.phrases[expr.text], term)
    elif term.args and term.args[0].type.kind == "choice":
        subject = term.args[0]
        is_positive = holds == (expr.text != "!=") and subject.expr.text != "basis"
        usual = subject.step and subject.step.definition.expr
        is_default = usual and usual.text == sheet.value(subject)
        if says_all or (is_positive and not is_default):
            yield f"{to_text(reading.stages(subject).symbols)} is {sheet.value(subject)}"
    elif expr.kind == "compare":
        yield from _comparison(reading, term, holds, says_all)


def _comparison(reading: "Reading", term: Term, holds: bool, says_all: bool) -> Iterator[str]:
    operators, sides = term.expr.text.split(), term.args
    is_literal = [reading.taken(side).expr.kind == "number" for side in sides]
    if operators[0] in ("==", "!=") and not (any(is_literal) or says_all):
        return
    if holds and operators[1:] and len(sides) == 3:
        low, middle, high = map(reading.in_words, sides)
        yield f"{middle} is between {low} and {high}"
        return
    for operator, left, right in zip(operators, sides, sides[1:], strict=False):
        a, b = reading.sheet.value(left), reading.sheet.value(right)
        if (
            holds
            or not operators[1:]
            or not OPERATORS[operator].function(np.float64(a), np.float64(b))
        ):
            relation = operator if holds else _OPPOSITES[operator]
            if a == b and is_literal[-1]:
                yield reading.in_words(left)
            elif holds or says_all or relation != "!=":
                yield f"{reading.in_words(left)} {_RELATIONS[relation]} {reading.in_words(right)}"
