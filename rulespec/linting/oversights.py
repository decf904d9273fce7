"""What one definition shows by itself: it has no value, no use, no clause or no source."""

from collections.abc import Iterator

import numpy as np

from rulespec.codes.code import Code
from rulespec.codes.definitions import Rule, Variable
from rulespec.codes.unused import unused_definitions
from rulespec.evaluation import tracing
from rulespec.evaluation.frame import Frame
from rulespec.language.symbols import is_safe_symbol, with_greek_commands
from rulespec.linting.findings import Finding
from rulespec.tables.made_inputs import made_inputs


def valueless_constants(code: Code) -> Iterator[Finding]:
    """Rules such as 1 / 0, which no input can rescue."""
    frame = Frame(code.graph, made_inputs(code, {}, "design"), slice(0, 1))
    for written in code.document.definitions:
        if isinstance(written, Rule) and not written.arguments:
            body = code.steps[written.key].body
            is_constant = body.type.is_number and not code.graph.inputs_below([body.node])
            if is_constant and frame.bad(body.node)[0]:
                reason = tracing.causes([body], frame, np.ones(1, dtype=bool))[0].message
                problem = written.place.problem(
                    f"{written.title} never has a value", "", str(reason), on_key=True
                )
                yield Finding("error", "value", written.key, problem)


def oversights(code: Code) -> Iterator[Finding]:
    unused = unused_definitions(code)
    for written in code.document.definitions:
        key, place = written.key, written.place
        if key in unused:
            hint = unused[key]
            problem = place.problem(f"nothing uses the {written.role} {key}", "", hint, on_key=True)
            yield Finding("warning", "unused", key, problem)
        if not written.clause and written.role != "input":
            problem = place.problem(
                f"{written.title} has no clause", 'add clause = "..."', on_key=True
            )
            yield Finding("warning", "clause", key, problem)
        final = code.definitions[key]
        if (
            isinstance(final, Variable)
            and final.reading
            and (bare := [o for o in final.options if o not in final.sources])
        ):
            hint = f'add sources = {{ {bare[0]} = "..." }}'
            problem = place.problem(
                f"the reading {bare[0]} of {key} has no source", hint, on_key=True
            )
            yield Finding("warning", "source", key, problem)
        if written.symbol and not is_safe_symbol(with_greek_commands(written.symbol)):
            problem = (place / "symbol").problem(
                "this symbol cannot be typeset, so the name is used",
                "keep to letters, scripts and accents",
            )
            yield Finding("warning", "symbol", key, problem)
