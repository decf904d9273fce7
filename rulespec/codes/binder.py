"""Check a formula's names and dimensions, and add it to the graph."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

import numpy as np
from attrs import define, field

from rulespec import ceilings
from rulespec.codes import typing_rules as rules
from rulespec.codes.definitions import (
    BUILT_IN_NAMES,
    SEARCHES,
    SPECIAL_FORMS,
    Definition,
    Variable,
    argument_type,
)
from rulespec.codes.terms import Step, Term
from rulespec.codes.toolkit import Toolkit
from rulespec.codes.typing_rules import Misfit
from rulespec.codes.workspace import Workspace
from rulespec.errors import CodeError, Problem, closest, suggestion
from rulespec.graph.arithmetic import OPERATIONS
from rulespec.graph.nodes import Graph
from rulespec.graph.signatures import Operation
from rulespec.language import types
from rulespec.language.syntax import Expr
from rulespec.language.types import ANYTHING, PLAIN, TRUTH, ZERO, Type
from rulespec.language.units import UNITS, parse_unit

_Result = TypeVar("_Result")
_CONSTANTS = {"pi": (math.pi, PLAIN), "true": (1.0, TRUTH), "false": (0.0, TRUTH)}
NO_CASE = "none of its cases applies"


@define
class Context:
    """What all the formulas of one code share while they are bound."""

    workspace: Workspace
    toolkit: Toolkit
    names: Sequence[str]
    # From what a standard calls a rule to its name here.
    called: Callable[[str], str | None]
    bases: tuple[str, ...]
    problems: list[Problem] = field(factory=list)
    terms: int = 0
    depth: int = 0

    @property
    def graph(self) -> Graph:
        return self.workspace.graph


@define
class Binder:
    """Binds the formulas of one definition, or of one call of it."""

    context: Context
    owner: Definition
    scope: Mapping[str, Step]
    local: Mapping[str, Term] = field(factory=dict)

    def bind(self, expr: Expr) -> Term:
        context = self.context
        context.terms += 1
        context.depth += 1
        if context.terms > ceilings.TERMS or context.depth > ceilings.CALL_DEPTH:
            limits = f"{ceilings.TERMS} terms, nested {ceilings.CALL_DEPTH} deep"
            message = f"the code is too large once its functions are written out (limit: {limits})"
            raise CodeError(self.owner.place.problem(message, on_key=True))
        try:
            term: Term = getattr(self, f"_{expr.kind}")(expr)
        except Misfit as misfit:
            self.report(misfit, expr)
            term = self._broken(expr)
        context.depth -= 1
        return term

    def report(self, misfit: Misfit, expr: Expr) -> None:
        span = (misfit.expr or expr).span
        location = span.location if span else self.owner.place.key
        notes = (f"in {self.owner.title}",) if self.owner.role != "option" else ()
        self.context.problems.append(Problem(misfit.message, ((location, misfit.label),), notes))

    def checking(self, expr: Expr, check: Callable[[], _Result]) -> _Result | None:
        try:
            return check()
        except Misfit as misfit:
            self.report(misfit, expr)
            return None

    def term(self, expr: Expr, node: int, type_: Type, args: Sequence[Term] = ()) -> Term:
        pointwise = any(arg.pointwise for arg in args)
        return Term(expr, node, type_, self.owner, tuple(args), pointwise=pointwise)

    def node(self, op: str, *args: int) -> int:
        """A node, worked out at once where all its arguments are constants."""
        graph = self.context.graph
        values = [self._constant_value(arg) for arg in args]
        if op in OPERATIONS and None not in values:
            with np.errstate(all="ignore"):
                value = float(OPERATIONS[op].function(*map(np.float64, values)))
            if math.isfinite(value):
                return graph.constant(value)
        return graph.add(op, *args)

    def choose(self, condition: int, value: int, other: int) -> int:
        known = self._constant_value(condition)
        if known is not None:
            return value if known else other
        return self.context.graph.add("if", condition, value, other)

    def _constant_value(self, number: int) -> float | None:
        node = self.context.graph.nodes[number]
        return node.payload if node.op == "constant" and isinstance(node.payload, float) else None

    def _apply(self, expr: Expr, name: str, args: Sequence[Term]) -> Term:
        result = rules.of_call(name, self.context.toolkit.operations[name], args)
        return self.term(expr, self.node(name, *(arg.node for arg in args)), result, args)

    def _broken(self, expr: Expr) -> Term:
        return self.term(expr, self.context.graph.add("fail", payload="broken"), ANYTHING)

    def _number(self, expr: Expr) -> Term:
        is_zero = expr.value == 0 and not expr.unit
        type_ = ZERO if is_zero else types.quantity(parse_unit(expr.unit).dimension)
        return self.term(expr, self.context.graph.constant(expr.value), type_)

    def _choice(self, expr: Expr) -> Term:
        return self.term(expr, self.context.graph.constant(expr.text), types.choice(expr.text))

    def _list(self, expr: Expr) -> Term:
        raise Misfit("a list cannot stand here", "lists follow 'in', or are the table of interp")

    def _name(self, expr: Expr) -> Term:
        name, graph = expr.text, self.context.graph
        if argument := self.local.get(name):
            return self.term(expr, argument.node, argument.type, [argument])
        if step := self.scope.get(name):
            if arguments := step.definition.arguments:
                raise Misfit(f"{name} needs arguments", f"write {name}({', '.join(arguments)})")
            return Term(expr, step.body.node, step.body.type, self.owner, step=step)
        if name in _CONSTANTS:
            return self.term(expr, graph.constant(_CONSTANTS[name][0]), _CONSTANTS[name][1])
        if name == "basis":
            node = graph.add("input", payload=name)
            return self.term(expr, node, types.choice(*self.context.bases))
        if function := self.context.toolkit.offered.get(name):
            usage = self.context.toolkit.functions[function].usage(function)
            raise Misfit(f"{name} has a value only inside {usage}")
        raise Misfit(f"unknown name '{name}'", self._nearest_name(name))

    def _nearest_name(self, name: str) -> str:
        if len(self.context.problems) > 50:
            return ""
        known = [n for n in (*self.local, *self.context.names) if " " not in n]
        if name == "min":
            return "write min(a, b), or minute for the unit"
        if meant := self.context.called(name):
            return f"did you mean {meant}?"
        # Any single letter is close to some unit, and is more likely a word without its quotes.
        if match := closest(
            name,
            [*known, *BUILT_IN_NAMES, *self.context.toolkit.offered, *(UNITS if name[1:] else ())],
        ):
            return f"did you mean {match}?"
        return f'define it under [rules.{name}] or [inputs.{name}]; a choice is written "{name}"'

    def _unary(self, expr: Expr) -> Term:
        return self._apply(expr, "not" if expr.text == "not" else "negative", self._all(expr.args))

    def _binary(self, expr: Expr) -> Term:
        operator, graph = expr.text, self.context.graph
        if operator == "in":
            subject, *items = self._all((expr.args[0], *expr.args[1].args))
            node = graph.constant(0.0)
            for item in reversed(items):
                node = self.choose(self._test("==", subject, item), graph.constant(1.0), node)
            return self.term(expr, node, TRUTH, [subject, *items])
        left, right = args = self._all(expr.args)
        if operator in ("and", "or"):
            for side in args:
                rules.require(side, TRUTH, f"each side of '{operator}'")
            outcomes = (right.node, graph.constant(0.0))
            if operator == "or":
                outcomes = (graph.constant(1.0), right.node)
            return self.term(expr, self.choose(left.node, *outcomes), TRUTH, args)
        if operator in "+-":
            return self._apply(expr, operator, args)
        if operator == "^":
            result = rules.of_power(left, right, self._constant_value(right.node))
        else:
            result = rules.of_product(operator, left, right)
        return self.term(expr, self.node(operator, left.node, right.node), result, args)

    def _compare(self, expr: Expr) -> Term:
        args = self._all(expr.args)
        tests = [self._test(*link) for link in zip(expr.text.split(), args, args[1:], strict=False)]
        node = tests.pop()
        for test in reversed(tests):
            node = self.choose(test, node, self.context.graph.constant(0.0))
        return self.term(expr, node, TRUTH, args)

    def _test(self, operator: str, left: Term, right: Term) -> int:
        if "choice" not in (left.type.kind, right.type.kind):
            rules.of_call(operator, OPERATIONS[operator], [left, right])
            return self.node(operator, left.node, right.node)
        rules.shared_type([left, right], "compare {0} with {1}")
        if operator not in ("==", "!="):
            raise Misfit(f"choices have no order for {operator}", "use ==, != or in [...]")
        for word, other in ((left, right), (right, left)):
            if word.expr.kind == "choice" and other.expr.kind == "name":
                rules.require(word, other.type, other.expr.text)
        node = self.context.graph.add("is", left.node, right.node)
        return node if operator == "==" else self.node("not", node)

    def _cases(self, expr: Expr) -> Term:
        args = self._all(expr.args)
        guards, values = args[:-1:2], args[1::2] + (args[-1:] if len(args) % 2 else [])
        for guard in guards:
            rules.require(guard, TRUTH, "the condition of a case")
        result = rules.shared_type(values, "give {0} in one case and {1} in another")
        node = args[-1].node if len(args) % 2 else self.context.graph.add("fail", payload=NO_CASE)
        for guard, value in reversed(list(zip(guards, values, strict=False))):
            node = self.choose(guard.node, value.node, node)
        term = self.term(expr, node, result, args)
        if term.pointwise and (result.is_opaque or result.kind == "choice"):
            raise Misfit(f"{result.noun} cannot vary from point to point")
        return term

    def _call(self, expr: Expr) -> Term:
        name, functions = expr.text, self.context.toolkit.functions
        if name in SPECIAL_FORMS:
            term: Term | None = getattr(self, f"_call_{name}")(expr)
            if term is None:
                raise Misfit(f"wrong arguments for {name}", f"write {SPECIAL_FORMS[name]}")
            return term
        if name in SEARCHES and name not in self.scope:
            return self._call_search(expr)
        step = self.scope.get(name)
        is_function = name in functions and not (step and step.definition.arguments)
        if is_function and functions[name].offers:
            return self._call_over_points(expr, functions[name])
        args = self._all(expr.args)
        if is_function:
            if functions[name].is_foreign and any(arg.pointwise for arg in args):
                raise Misfit(f"the arguments of {name} cannot vary from point to point")
            return self._apply(expr, name, args)
        if step is None:
            hint = (
                "write ln"
                if name == "log"
                else suggestion(name, [*functions, *SPECIAL_FORMS, *SEARCHES])
            )
            raise Misfit(f"unknown function '{name}'", hint or self._nearest_name(name))
        if step.body.expr.kind == "broken":
            return self._broken(expr)
        return self._call_rule(expr, step, args)

    def _call_rule(self, expr: Expr, step: Step, args: list[Term]) -> Term:
        rule = step.definition
        if not rule.arguments:
            raise Misfit(
                f"{rule.name} is not a function", f"to multiply, write {rule.name} * (...)"
            )
        if len(args) != len(rule.arguments):
            usage = f"write {rule.name}({', '.join(rule.arguments)})"
            raise Misfit(f"wrong number of arguments for {rule.name}", usage)
        local = {}
        for arg, (name, declared) in zip(args, rule.arguments.items(), strict=True):
            rules.require(arg, argument_type(declared), f"{name} in {rule.name}")
            local[name] = self.term(arg.expr, arg.node, argument_type(declared), [arg])
        calls, key = self.context.workspace.calls, (step, tuple(arg.node for arg in args))
        if key not in calls:
            body = Binder(self.context, rule, step.scope, local).bind(step.body.expr)
            calls[key] = Step(rule, body, step.scope, arguments=tuple(args))
        body = calls[key].body
        return Term(
            expr,
            body.node,
            step.body.type,
            self.owner,
            tuple(args),
            calls[key],
            body.pointwise,
        )

    def _call_given(self, expr: Expr) -> Term | None:
        if [arg.kind for arg in expr.args] != ["name"]:
            return None
        graph, named = self.context.graph, self.bind(expr.args[0])
        variable = named.step and named.step.definition
        if isinstance(variable, Variable) and not variable.is_filled:
            return self.term(expr, graph.add("given", payload=variable.name), TRUTH)
        # A rule that stands in for an input always has a value.
        return self.term(expr, graph.constant(1.0), TRUTH)

    def _call_fail(self, expr: Expr) -> Term | None:
        if [arg.kind for arg in expr.args] != ["choice"]:
            return None
        return self.term(expr, self.context.graph.add("fail", payload=expr.args[0].text), ANYTHING)

    def _call_same(self, expr: Expr) -> Term | None:
        args = self._all(expr.args)
        if len(args) != 2:
            return None
        node = self.context.graph.constant(float(args[0].node == args[1].node))
        return Term(expr, node, TRUTH, self.owner, compared=tuple(args))

    def _call_interp(self, expr: Expr) -> Term | None:
        if [arg.kind for arg in expr.args[1:]] != ["list", "list"]:
            return None
        subject, (xs, ys) = self.bind(expr.args[0]), (self._all(a.args) for a in expr.args[1:])
        if not 2 <= len(xs) == len(ys):
            raise Misfit("interp needs two lists of the same length, with two or more points")
        args = [subject, *xs, *ys]
        for arg in args:
            rules.require_number(arg)
        rules.shared_type([subject, *xs], "look up {0} in a table where a point is {1}")
        result = rules.shared_type(ys, "mix {0} with {1} in a table")
        known = [x for x in (self._constant_value(x.node) for x in xs) if x is not None]
        if known != sorted(set(known)):
            raise Misfit("the points of a table must increase", "", expr.args[1])
        return self.term(expr, self.node("interp", *(arg.node for arg in args)), result, args)

    def _call_search(self, expr: Expr) -> Term:
        """The formula is bound once for the search, and again at the point that is found."""
        if len(expr.args) != 4 or expr.args[1].kind != "name":
            raise Misfit(
                f"wrong arguments for {expr.text}", f"write {expr.text}(formula, x, low, high)"
            )
        formula, name, graph = expr.args[0], expr.args[1], self.context.graph
        low, high = self._all(expr.args[2:])
        for end in (low, high):
            rules.require_number(end)
        type_ = rules.shared_type([low, high], "search from {0} to {1}")

        def at(point: Term) -> Term:
            local = {**self.local, name.text: self.term(point.expr, point.node, type_, [point])}
            return Binder(self.context, self.owner, self.scope, local).bind(formula)

        # A search within this one is deeper, and so has a point of its own.
        point = self.term(name, graph.add("input", payload=f"@{self.context.depth}"), type_)
        searched = at(point)
        rules.require_number(searched)
        if searched.pointwise or low.pointwise or high.pointwise:
            raise Misfit(f"the arguments of {expr.text} cannot vary from point to point")
        node = graph.add("where_greatest", searched.node, point.node, low.node, high.node)
        # The formula at one end shows which input is lacking, where the search finds no value.
        where = self.term(expr._replace(text="where_greatest"), node, type_, [low, high, at(high)])
        where.compared = (searched, low, high)
        if expr.text == "where_greatest":
            where.expr = expr
            return where
        return self.term(expr, (value := at(where)).node, value.type, [where, value])

    def _call_over_points(self, expr: Expr, function: Operation) -> Term:
        name = expr.text
        if len(expr.args) != 2:
            raise Misfit(f"wrong arguments for {name}", f"write {function.usage(name)}")
        if any(term.pointwise for term in self.local.values()):
            raise Misfit(f"one {name} cannot stand inside another")
        subject, graph = self.bind(expr.args[0]), self.context.graph
        points = {
            point: Term(expr, graph.add(point, subject.node), offer.result, self.owner)
            for point, offer in function.offers.items()
        }
        for point in points.values():
            point.args, point.pointwise = (subject,), True
        inside = Binder(self.context, self.owner, self.scope, {**self.local, **points})
        term = self._apply(expr, name, [subject, inside.bind(expr.args[1])])
        term.pointwise = False
        return term

    def _all(self, exprs: Sequence[Expr]) -> list[Term]:
        return list(map(self.bind, exprs))
