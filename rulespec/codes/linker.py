"""Bind all of a code's definitions, each after those that it uses."""

from collections import ChainMap
from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

from attrs import evolve

from rulespec.codes import typing_rules as rules
from rulespec.codes.binder import Binder, Context
from rulespec.codes.definitions import (
    BROKEN,
    PLOT_FIELDS,
    Check,
    Definition,
    Limit,
    Rule,
    Variable,
    argument_type,
)
from rulespec.codes.stand_ins import Meanings
from rulespec.codes.terms import Step, Term
from rulespec.errors import Problem
from rulespec.graph.arithmetic import OPERATIONS
from rulespec.graph.nodes import Graph
from rulespec.language import types
from rulespec.language.syntax import Expr, walk
from rulespec.language.units import parse_unit
from rulespec.walks import parts_first


def link(
    definitions: Mapping[str, Definition], meanings: Meanings, context: Context
) -> tuple[dict[str, Step], list[Problem]]:
    def refuse(cycle: list[str]) -> None:
        context.problems.append(_cycle_problem([definitions[key] for key in cycle], meanings))

    linker, steps = _Linker(definitions, meanings, context), dict[str, Step]()
    for key in parts_first(definitions, lambda key: meanings[key].values(), refuse):
        steps[key] = linker.step(definitions[key], steps)
    return steps, context.problems


class _Linker(NamedTuple):
    definitions: Mapping[str, Definition]
    meanings: Meanings
    context: Context

    def _scope(self, key: str, steps: Mapping[str, Step]) -> dict[str, Step]:
        scope = {}
        for name, meant in self.meanings[key].items():
            step = steps.get(meant) or _unusable(self.context, self.definitions[meant])
            # A stand-in that changes nothing in this code is no step of it.
            own = steps.get(name, step)
            scope[name] = own if own.body.node == step.body.node else step
        return scope

    def step(self, definition: Definition, steps: Mapping[str, Step]) -> Step:
        context, scope = self.context, self._scope(definition.key, steps)
        key = (definition, context.bases, *scope.values())
        if (step := context.workspace.steps.get(key)) is None:
            known_problems, binder = len(context.problems), Binder(context, definition, scope)
            if isinstance(definition, Check | Limit):
                step = _bind_verdict(binder, self._assuming(binder, steps))
            else:
                step = _bind(binder)
            if len(context.problems) == known_problems:
                context.workspace.steps[key] = step
        return step

    def _assuming(self, binder: Binder, steps: Mapping[str, Step]) -> Binder:
        """One to which some names mean something else, in every rule that uses them too."""
        owner, changed = binder.owner, dict[str, Step]()
        if not owner.assuming:
            return binder
        for name, expr in owner.assuming.items():
            term, old = binder.bind(expr), steps.get(name)
            if old is None or old.arguments:
                fault = f"{name} is no input, parameter or plain rule of this code"
                self.context.problems.append((owner.place / "assuming" / name).problem(fault))
                continue
            binder.checking(expr, partial(rules.require, term, old.body.type, name))
            place = {"origin": owner.origin, "place": owner.place, "toolkit": owner.toolkit}
            rule = Rule(name=name, role="rule", expr=expr, plumbing=True, **place)  # type: ignore[arg-type]
            changed[name] = Step(rule, evolve(term, type=old.body.type), binder.scope)
        seen = ChainMap(changed, dict(steps))
        for key in parts_first(
            self.meanings[owner.key].values(), lambda k: self.meanings[k].values()
        ):
            if key not in changed and not changed.keys().isdisjoint(self.meanings[key].values()):
                changed[key] = self.step(self.definitions[key], seen)
        return Binder(self.context, owner, self._scope(owner.key, seen))


def _cycle_problem(cycle: list[Definition], meanings: Meanings) -> Problem:
    places = []
    for user, used in list(zip(cycle, cycle[1:] + cycle[:1], strict=True))[:6]:
        parts = (part for expr in user.all_formulas.values() for part in walk(expr))
        named = (part for part in parts if meanings[user.key].get(part.text) == used.name)
        span = next((part.span for part in named if part.span), None)
        places.append((span.location if span else user.place.key, f"{user.name} uses {used.name}"))
    names = [definition.name for definition in cycle + cycle[:1]]
    shown = names if len(names) < 12 else [*names[:8], "...", names[-1]]
    hint = "a rule that replaces another cannot use the old one: write its formula out"
    notes = (hint if len(cycle) == 1 else "make one of these rules independent of the others",)
    return Problem(f"these rules form a cycle: {' -> '.join(shown)}", tuple(places), notes)


def _unusable(context: Context, definition: Definition) -> Step:
    return Step(definition, Binder(context, definition, {}).bind(BROKEN), {})


def _bind(binder: Binder) -> Step:
    definition = binder.owner
    if isinstance(definition, Variable):
        return Step(definition, _bind_variable(binder, definition), binder.scope)

    graph = binder.context.graph
    binder.local = {
        name: binder.term(
            Expr("name", name), graph.add("input", payload=f"@{name}"), argument_type(text)
        )
        for name, text in definition.arguments.items()
    }
    known_problems = len(binder.context.problems)
    body = binder.bind(definition.expr or BROKEN)
    if definition.unit is not None:
        declared = types.quantity(parse_unit(definition.unit).dimension)
        binder.checking(body.expr, lambda: rules.require(body, declared, definition.name))
        body.type = declared if body.type.is_number or body.type is types.ANYTHING else body.type
    if replaced := isinstance(definition, Rule) and binder.scope.get(definition.stands_for):
        binder.checking(body.expr, lambda: rules.require(body, replaced.body.type, definition.name))
    if len(binder.context.problems) > known_problems:
        return _unusable(binder.context, definition)
    return Step(definition, body, binder.scope, arguments=tuple(binder.local.values()))


def _bind_variable(binder: Binder, variable: Variable) -> Term:
    """The user's value if there is one, else that of the basis, else the default."""
    graph, name = binder.context.graph, Expr("name", variable.name)
    column = binder.term(name, graph.add("input", payload=variable.name), variable.type)
    if variable.expr is None and not variable.by_basis:
        return column

    def value(expr: Expr) -> Term:
        term = binder.bind(expr)
        binder.checking(expr, lambda: rules.require(term, variable.type, variable.name))
        binder.checking(expr, lambda: _require_in_range(graph, term, variable))
        return term

    given = graph.add("given", payload=variable.name)
    args = [binder.term(Expr("call", "given", (name,)), given, types.TRUTH), column]
    for basis, expr in variable.by_basis.items():
        on_basis = Expr("compare", "==", (Expr("name", "basis"), Expr("choice", basis)))
        node = graph.add("is", graph.add("input", payload="basis"), graph.constant(basis))
        args += [binder.term(on_basis, node, types.TRUTH), value(expr)]
    args.append(column if variable.expr is None else value(variable.expr))
    node = args[-1].node
    for guard, outcome in reversed(list(zip(args[:-1:2], args[1::2], strict=True))):
        node = binder.choose(guard.node, outcome.node, node)
    return binder.term(Expr("cases", "", tuple(a.expr for a in args)), node, variable.type, args)


def _require_in_range(graph: Graph, term: Term, variable: Variable) -> None:
    node = graph.nodes[term.node]
    if variable.range and node.op == "constant" and isinstance(node.payload, float):
        low, high = variable.range
        if not low <= round(node.payload / parse_unit(variable.unit or "").factor, 12) <= high:
            message = f"{variable.name} is outside its range, {low:g} to {high:g}"
            raise rules.Misfit(message, "correct it, or state a wider range")


def _bind_verdict(binder: Binder, assuming: Binder) -> Step:
    """A check's utilisation, or whether a limit holds: 0 and true where they do not apply."""
    definition, graph = binder.owner, binder.context.graph
    formulas = definition.formulas.items()
    parts = {name: (binder if name == "when" else assuming).bind(expr) for name, expr in formulas}
    body = parts.setdefault("expr", binder.bind(BROKEN))
    if isinstance(definition, Check):
        sides = [body, parts.setdefault("resistance", binder.bind(BROKEN))]
        verb = "check an effect that is {0} against a resistance that is {1}"
        if binder.checking(sides[1].expr, lambda: rules.shared_type(sides, verb)):
            operation = OPERATIONS["utilisation"]
            binder.checking(body.expr, lambda: rules.of_call("a check", operation, sides))
        if axes := [parts[name] for name in PLOT_FIELDS if name in parts]:
            binder.checking(axes[0].expr, lambda: rules.require_number(axes[0]))
            verb = "draw {0} and {1} along one axis"
            binder.checking(axes[-1].expr, lambda: rules.shared_type(axes, verb))
        ratio = Expr("binary", "/", tuple(side.expr for side in sides))
        node = graph.add("utilisation", *(side.node for side in sides))
        body, idle = binder.term(ratio, node, types.PLAIN, sides), Expr("number", "0")
    else:
        condition = body
        binder.checking(body.expr, lambda: rules.require(condition, types.TRUTH, "require"))
        idle = Expr("name", "true")
    if when := parts.get("when"):
        binder.checking(when.expr, lambda: rules.require(when, types.TRUTH, "when"))
        args = [when, body, binder.bind(idle)]
        node = binder.choose(*(arg.node for arg in args))
        body = binder.term(Expr("cases", "", tuple(a.expr for a in args)), node, body.type, args)
    return Step(definition, body, binder.scope, parts)
