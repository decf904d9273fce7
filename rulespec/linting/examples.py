"""Run the worked examples that a criteria file holds."""

import math
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import numpy as np
from attrs import evolve

from rulespec.codes.code import Code
from rulespec.codes.definitions import Definition, Example, Rule, Variable, Written
from rulespec.codes.reader import literal
from rulespec.codes.terms import Term
from rulespec.errors import CodeError, Problem, RulespecError, listing, suggestion
from rulespec.evaluation import tracing
from rulespec.evaluation.frame import Frame
from rulespec.language.syntax import Expr
from rulespec.language.types import common
from rulespec.language.units import is_unit, parse_unit
from rulespec.linting.findings import Finding
from rulespec.reports.page import significant
from rulespec.runs.settings import apply_settings
from rulespec.tables.made_inputs import made_inputs

_EXACT = 1e-9


def examples_in(code: Code) -> Iterator[tuple[Definition, Example]]:
    """The examples that this code's own file wrote."""
    for written in code.document.definitions:
        for example in written.examples:
            yield code.definitions[written.key], example


def failed_examples(code: Code) -> Iterator[Finding]:
    for file in code.lineage:
        for definition, example in examples_in(file):
            if fault := fault_in(file, definition, example):
                yield Finding("error", "example", definition.key, fault)


def fault_in(code: Code, definition: Definition, example: Example) -> Problem | None:
    """Why the example does not come out, or None if it does."""
    try:
        found, expected, allowed, unit = _work_out(code.opened(), definition, example)
    except RulespecError as error:
        first = error.problems[0]
        return first if first.places else example.place.problem(first.message, "", *first.notes)
    if found == expected or (isinstance(found, float) and abs(found - expected) <= allowed):
        return None
    shown = f"{significant(found / parse_unit(unit).factor, 7)} {unit}" if allowed else found
    message = f"an example of {definition.title} expects {example.expect[0]}"
    return (example.place / "expect").problem(message, f"it gives {shown}".strip(), example.source)


def _work_out(code: Code, definition: Definition, example: Example) -> tuple[Any, Any, float, str]:
    given = dict(example.given)
    basis = given.pop("basis", ("design", example.place))[0]
    if basis not in code.bases:
        raise CodeError(f"unknown basis '{basis}'")
    arguments = [literal(*given.pop(name)) for name in definition.arguments if name in given]
    if len(arguments) < len(definition.arguments):
        raise CodeError(f"an example must give the arguments {listing(definition.arguments)}")

    settings, pinned = {}, []
    for name, written in given.items():
        known = code.definitions.get(code.full_name(name))
        if isinstance(known, Variable):
            settings[f"{name} [{known.unit}]" if known.cells else name] = written[0]
        else:
            pinned.append(_pinned(code, name, known, written, definition))
    code, values = apply_settings(code.with_definitions(pinned) if pinned else code, settings)
    term = _subject(code, definition, arguments, example)
    frame = Frame(code.graph, made_inputs(code, values, basis), slice(0, 1))
    if frame.bad(term.node)[0]:
        causes = tracing.causes([term], frame, np.ones(1, dtype=bool))
        lacking = listing(dict.fromkeys(cause.input for cause in causes if cause.input))
        raise CodeError(
            f"this example must also give {lacking}" if lacking else str(causes[0].message)
        )

    expect = literal(*example.expect)
    expected = code.bind(expect, example.place / "expect")
    if common(term.type, expected.type) is None:
        raise CodeError(f"{definition.name} is {term.type.noun}, not {expected.type.noun}")
    if term.type.kind == "choice":
        return frame.value(term.node), frame.value(expected.node), 0.0, ""
    found, wanted = (float(frame.numbers(t.node)[0]) for t in (term, expected))
    if not term.type.is_number:
        return str(bool(found)).lower(), str(bool(wanted)).lower(), 0.0, ""
    number = expect.args[0] if expect.kind == "unary" else expect
    unit = number.unit or (term.type.dimension.unit if is_unit(term.type.dimension.unit) else "")
    return found, wanted, _allowance(code, frame, example, number, wanted), unit


def _pinned(
    code: Code, name: str, known: Definition | None, written: Written, own: Definition
) -> Rule:
    if not isinstance(known, Rule) or known.key == own.key:
        message = f"an example cannot give '{name}'"
        raise CodeError(
            written[1].problem(message, suggestion(name, code.definitions), on_key=True)
        )
    return evolve(known, expr=literal(*written), cases=())


def _subject(code: Code, definition: Definition, arguments: list[Expr], example: Example) -> Term:
    """A check gives its utilisation, a limit whether it holds, and an opaque value its number."""
    if definition.role in ("check", "limit"):
        return code.steps[definition.key].body
    expr = Expr("call" if arguments else "name", definition.name, tuple(arguments))
    term = code.bind(expr, example.place)
    if (showable := code.showable(term, example.place)) is None:
        raise CodeError(f"an example cannot state {term.type.noun}")
    return showable


def _allowance(code: Code, frame: Frame, example: Example, number: Expr, wanted: float) -> float:
    rounding = _EXACT * abs(wanted) + 1e-300
    if example.tolerance is not None:
        tolerance = literal(*example.tolerance)
        stated = float(frame.numbers(code.bind(tolerance, example.place).node)[0])
        return rounding + stated * (abs(wanted) if tolerance.unit == "%" else 1)
    if number.kind != "number" or not number.text or not wanted:
        return rounding if wanted else _EXACT
    last_digit = math.pow(10, int(Decimal(number.text).as_tuple().exponent))
    # A round figure such as 2 is meant as it stands, not as anything from 1.5 to 2.5.
    return rounding + min(last_digit / 2 * parse_unit(number.unit).factor, abs(wanted) / 100)
