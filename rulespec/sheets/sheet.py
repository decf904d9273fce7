"""The steps of one row's calculation, read from the terms that were evaluated for it."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from attrs import evolve

from rulespec.codes.definitions import CaseNote, Check, Rule, Variable
from rulespec.codes.terms import Step, Term, case_values, own_terms
from rulespec.evaluation.frame import Frame
from rulespec.evaluation.tracing import parts_taken
from rulespec.graph import opaque
from rulespec.graph.opaque import Opaque
from rulespec.language.printer import to_text
from rulespec.language.syntax import Expr
from rulespec.language.types import Type
from rulespec.language.units import Dimension, is_unit, shown_unit
from rulespec.reports.notation import NO_VALUE, Notation, left_side, quantity
from rulespec.reports.page import Math
from rulespec.walks import parts_first, reachable

_THE_ROW = np.ones(1, dtype=bool)


class Line(NamedTuple):
    """One step as the sheet shows it. `governing` says which branches were taken."""

    step: Step
    note: CaseNote
    arguments: list[str]
    formula: str
    substituted: str
    value: Any
    governing: list[str]
    math: Math


def is_passed_on(term: Term) -> bool:
    """Whether it is an argument within a call, which only holds the caller's term."""
    return len(term.args) == 1 and term.args[0].expr is term.expr


class Sheet:
    def __init__(self, notation: Notation, frame: Frame, system: str) -> None:
        self.code, self.frame, self.system, self.notation = notation.code, frame, system, notation
        # By input, and then by dimension, the units of the user's own columns.
        self._own_units: dict[str | Dimension, str] = {}
        for name, column in frame.inputs.columns.items():
            unit, variable = column.unit, self.code.variables[name]
            if unit and is_unit(unit) and not variable.options and unit == shown_unit(unit, system):
                self._own_units[name] = unit
                if variable.type.dimension.force and variable.action:
                    self._own_units.setdefault(variable.type.dimension, unit)

    def figures(self, value: float, dimension: Dimension) -> tuple[str, str]:
        shown = quantity(value, Type("number", dimension), None, self.system)
        unit = (shown.args[0] if shown.args else shown).unit
        return to_text(shown).removesuffix(unit).strip(), unit

    def value(self, term: Term) -> Any:
        """A plain value, or None. An opaque one's is the number that stands for it."""
        value = self.frame.value(term.node)
        if self.frame.bad(term.node)[0] or term.pointwise:
            return None
        if isinstance(value, Opaque):
            function = self.code.toolkit.functions.get(self.measure_of(term))
            number = float(np.ravel(opaque.call(function, [value])[0])[0]) if function else np.nan
            return None if np.isnan(number) else number
        if isinstance(value, str):
            return value
        number = float(self.frame.numbers(term.node)[0])
        return bool(number) if term.type.kind == "truth" else number

    def opaque(self, term: Term) -> Any:
        """The domain's own value, or None if the term is of another type or has no value."""
        value = self.frame.value(term.node)
        return value.value if isinstance(value, Opaque) and not value.bad.any() else None

    def measure_of(self, term: Term) -> str:
        return self.code.toolkit.types[term.type.kind].shown_as if term.type.is_opaque else ""

    def shown(self, term: Term, unit: str | None = None) -> Expr:
        named = term
        while named.expr.kind == "name" and named.args:
            unit, named = unit or named.owner.arguments.get(named.expr.text), named.args[0]
        unit = unit or (named.step.definition.unit if named.step else None)
        own = self._own_units.get(named.step.definition.name) if named.step else None
        # A moment per length is no force to its reader.
        unit = own or ("/" not in (unit or "") and self._own_units.get(term.type.dimension)) or unit
        if function := self.code.toolkit.functions.get(self.measure_of(term)):
            unit = self.code.toolkit.types[term.type.kind].shown_in
            return quantity(self.value(term), function.result, unit, self.system)
        return quantity(
            self.value(term), term.type, unit if term.type.is_number else None, self.system
        )

    def result(self, step: Step) -> Expr:
        name = Expr("name", step.definition.name)
        return self.shown(
            Term(
                name,
                step.body.node,
                step.body.type,
                step.definition,
                step=step,
                pointwise=step.body.pointwise,
            )
        )

    def sides(self, check: Step) -> list[Expr]:
        """A check's effect and resistance, in one unit."""
        terms = [self.branch(check.parts[part]) for part in ("expr", "resistance")]
        unit = next((term.step.definition.unit for term in terms if term.step), None)
        return [self.shown(term, unit) for term in terms]

    def _taken(self, root: Term) -> Iterator[Term]:
        """The terms of one formula that the row needs."""

        def parts(term: Term) -> Sequence[Term]:
            if term.expr.kind == "name":
                return ()
            taken = parts_taken(term, self.frame, _THE_ROW)
            return term.args if term.step else [part for part, rows in taken if rows[0]]

        return reachable([root], parts)

    def uses(self, step: Step) -> list[Step]:
        """The steps that this one needs, in the order that they are worked out."""
        found: dict[Step, None] = {}
        for term in sorted(self._taken(step.body), key=lambda term: term.expr.kind == "call"):
            if term.step:
                found[term.step] = None
        return list(found)

    def steps(self, roots: Sequence[Step], depth: int | None = None) -> list[Step]:
        """Each step after those that it needs, down to `depth` levels below the roots."""
        near, edge = set(roots), set(roots)
        for _ in range(len(self.code.definitions) if depth is None else depth):
            edge = {used for step in edge for used in self.uses(step)} - near
            near |= edge
        return list(parts_first(roots, lambda step: filter(near.__contains__, self.uses(step))))

    def branch(self, term: Term) -> Term:
        """The value that a row's cases come down to."""
        while term.expr.kind == "cases" and not term.pointwise:
            taken = [part for part, rows in parts_taken(term, self.frame, _THE_ROW) if rows[0]]
            if taken[-1] not in case_values(term):
                break
            term = taken[-1]
        return term

    def is_worth_a_line(self, step: Step) -> bool:
        """Inputs go in a table, and steps that only pass an opaque value on would be noise."""
        definition, taken = step.definition, self.branch(step.body)
        is_plain = taken.expr.kind in ("name", "number", "choice")
        if isinstance(definition, Variable):
            return not is_plain and self.frame.graph.nodes[taken.node].op != "constant"
        if self.code.is_from_vocabulary(definition):
            return step.body.type.is_number and not is_plain
        return not (is_plain and step.body.type.is_opaque and step.arguments)

    def line(self, step: Step) -> Line:
        definition, taken = step.definition, self.branch(step.body)
        terms = {id(term.expr): term for term in own_terms(step.body)}

        def substitute(expr: Expr) -> Expr:
            term = terms.get(id(expr))
            if term is None:
                return expr
            term = self.branch(term)
            is_named = term.expr.kind == "name" and term.expr.text != "pi"
            is_measured = term.expr.kind == "call" and term.expr.text in (
                *self.code.toolkit.own_functions,
                "given",
                "same",
            )
            # A formula that is one call keeps it, and shows the values of its arguments.
            is_whole_call = term is taken and term.expr.kind == "call"
            if (is_named or is_measured or term.step) and not (
                term.type.is_opaque or is_whole_call
            ):
                value = self.shown(term)
                return term.expr if value is NO_VALUE else value
            return term.expr

        is_ratio = isinstance(definition, Check) and taken.expr[:2] == ("binary", "/")
        if is_ratio and (self.value(taken.args[0]) or 0) < 0:
            taken = evolve(taken, expr=Expr("call", "abs", (taken.expr,)))
        result = self.result(step)
        left = (
            Expr("name", "utilisation") if isinstance(definition, Check) else left_side(definition)
        )
        formula, numbers = to_text(taken.expr), to_text(taken.expr, substitute)
        lines: list[Any] = [(left, "=", taken.expr, None)]
        if numbers not in (formula, to_text(result)):
            lines.append((None, "=", taken.expr, substitute))
        if function := self.measure_of(step.body):
            lines.append((Expr("call", function, (left,)), "=", result, None))
        elif not (step.body.type.is_opaque or step.body.pointwise or formula == to_text(result)):
            lines.append((None, "=", result, None))
        return Line(
            step,
            self.case_note(step),
            [
                self._argument(*pair)
                for pair in zip(definition.arguments, step.arguments, strict=True)
            ],
            formula,
            numbers,
            self.value(step.body),
            list(dict.fromkeys(self._governing(step))),
            self.notation.equation(definition, lines),
        )

    def _argument(self, name: str, term: Term) -> str:
        if not (term.type.is_opaque or term.pointwise):
            return f"{name} = {to_text(self.shown(term))}"
        while term.expr.kind == "name" and term.args and not term.pointwise:
            term = term.args[0]
        return f"{name} = {to_text(term.expr)}"

    def case_note(self, step: Step) -> CaseNote:
        if isinstance(step.definition, Rule) and step.definition.cases:
            taken = {part for part, rows in parts_taken(step.body, self.frame, _THE_ROW) if rows[0]}
            for value, note in zip(case_values(step.body), step.definition.cases, strict=True):
                if value in taken:
                    return note
        return CaseNote()

    def _governing(self, step: Step) -> Iterable[str]:
        for term in self._taken(step.body):
            name = term.expr.text
            if self.value(term) is None and not term.type.is_opaque:
                continue
            if term.expr.kind == "cases" and not isinstance(step.definition, Variable):
                yield f"case: {self._condition(term.args[:-1:2])}"
            elif term.compared and name == "where_greatest":
                yield f"greatest at {term.expr.args[1].text} = {to_text(self.shown(term))}"
            elif term.expr.kind == "call" and name in ("min", "max", "clamp"):
                winner = next(arg for arg in term.args if self.value(arg) == self.value(term))
                yield f"{name}: {to_text(winner.expr)} governs"

    def _condition(self, guards: Sequence[Term]) -> str:
        if holding := next((guard for guard in guards if self.value(guard)), None):
            return to_text(holding.expr)
        if len(guards) == 1:
            text = to_text(guards[0].expr)
            return f"not {text}" if guards[0].expr.kind in ("name", "call") else f"not ({text})"
        return f"the last, as none of the {len(guards)} before it applies"
