"""Prove that two formulas are equal, and have a value in just the same rows.

Each is split into its branches, built in SymPy node by node with exact rationals. They are equal
if every pair of branches either agrees or cannot apply at once. Anything else is no proof.
"""

import itertools
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import sympy

from rulespec.codes.definitions import Check, Variable
from rulespec.codes.terms import Step, Term, case_values
from rulespec.equivalence.facts import (
    NO_VALUE,
    SIGNS,
    Branch,
    Fact,
    agree,
    has_value,
    merged,
    needs_sign,
    open_needs,
    sign_is,
)
from rulespec.language.syntax import Expr
from rulespec.language.units import parse_unit

_LARGEST_POWER, _MOST_BITS = 64, 4096
_EXACT = {
    **{"+": lambda a, b: a + b, "-": lambda a, b: a - b, "*": lambda a, b: a * b},
    **{"/": lambda a, b: a / b, "hypot": lambda a, b: sympy.sqrt(a**2 + b**2)},
    **{name: getattr(sympy, name) for name in ("sqrt", "sin", "cos", "tan", "atan", "ln")},
}


class TooInvolved(Exception):
    pass


class Scope(NamedTuple):
    """A rule for which `is_shared` holds is taken as one unknown. Any other is written out."""

    is_shared: Callable[[Step], bool]
    # Names whose lack of a value need not be minded.
    certain: Container[str]
    # What SymPy may assume of a name, such as "positive".
    signs: Mapping[str, str]
    most_branches: int


def are_equal(first: Term, second: Term, scope: Scope) -> bool:
    try:
        return _Builder(scope).are_equal(first, second)
    # SymPy says in many ways that it cannot do something.
    except (
        TooInvolved,
        ArithmeticError,
        NotImplementedError,
        RecursionError,
        TypeError,
        ValueError,
        sympy.PolynomialError,
    ):
        return False


class _Builder:
    def __init__(self, scope: Scope) -> None:
        self.is_shared, self.certain, self.signs, self.most_branches = scope
        self.known: dict[Term, list[Branch]] = {}
        self.over_points: dict[Term, Any] = {}

    def are_equal(self, first: Term, second: Term) -> bool:
        pairs = itertools.product(self.branches(first), self.branches(second))
        return all(agree(ours, theirs) for ours, theirs in pairs)

    def branches(self, term: Term) -> list[Branch]:
        if term not in self.known:
            found = (branch for branch in self._build(term) if merged(branch[0]) is not None)
            self.known[term] = list(itertools.islice(found, self.most_branches + 1))
            if len(self.known[term]) > self.most_branches:
                raise TooInvolved
        return self.known[term]

    def _together(self, terms: Sequence[Term]) -> Iterator[tuple[tuple[Fact, ...], list[Any]]]:
        for parts in itertools.product(*map(self.branches, terms)):
            yield sum((facts for facts, _ in parts), ()), [value for _, value in parts]

    def _build(self, term: Term) -> Iterable[Branch]:
        expr = term.expr
        if term.step and not self.is_shared(term.step):
            return self.branches(term.step.body)
        # A function's argument, under its name there or as it was passed.
        if term.args and (expr.kind == "name" or term.args[0].expr is expr):
            return self.branches(term.args[0])
        if expr.kind == "call" and expr.text in term.owner.toolkit.offered.values():
            return self._over_points(term)
        if expr.kind == "cases":
            return self._cases(term.args[:-1:2], case_values(term))
        if expr.kind == "binary" and expr.text in ("and", "or"):
            return self._logic(term.args[0], term.args[1], decisive=expr.text == "or")
        if term.compared:
            # It turns on how its arguments are written, which equal values do not settle.
            return _decided(term, (), sympy.Symbol(f"same {[part.node for part in term.compared]}"))
        if not term.args:
            return self._named(term)
        if term.step:
            return self._shared_call(term)
        if expr.kind == "compare":
            return self._tests(list(zip(expr.text.split(), term.args, term.args[1:], strict=False)))
        if expr[:2] == ("binary", "in"):
            unequal = self._tests([("!=", term.args[0], item) for item in term.args[1:]])
            return ((facts, v if v is NO_VALUE else not v) for facts, v in unequal)
        return (
            (facts + more, result)
            for facts, values in self._together(term.args)
            for more, result in ([((), NO_VALUE)] if NO_VALUE in values else _applied(term, values))
        )

    def _named(self, term: Term) -> list[Branch]:
        value = _leaf(term, self.signs)
        is_name = term.expr.kind == "name" and term.expr.text not in (
            "basis",
            "pi",
            "true",
            "false",
        )
        # A cell is read only where it is given, unless the input has no default.
        is_cell = term.step is None and term.owner.expr is not None
        is_certain = (
            not is_name
            or is_cell
            or (term.step.definition.key if term.step else term.expr.text) in self.certain
        )
        return _decided(term, () if is_certain else has_value(value), value)

    def _over_points(self, term: Term) -> list[Branch]:
        """One unknown for all such calls whose arguments are equal at every point.

        Its branches must stay inside it, since each point takes its own.
        """
        if term.pointwise:
            return [((), sympy.Symbol(f"point {term.node}", real=True))]
        alike = (
            symbol
            for other, symbol in list(self.over_points.items())
            if other.expr.text == term.expr.text
            and other.args[0].node == term.args[0].node
            and self.are_equal(other.args[1], term.args[1])
        )
        value = next(alike, sympy.Symbol(f"{term.expr.text} {term.node}", real=True))
        self.over_points[term] = value
        return [(has_value(value), value)]

    def _shared_call(self, term: Term) -> Iterator[Branch]:
        """A rule may never look at an argument, so what each needs is a part of the unknown."""
        for parts in itertools.product(*map(self.branches, term.args)):
            known = tuple(fact for facts, _ in parts for fact in facts if not fact.is_need)
            needs = [sorted(map(str, open_needs(facts, {}))) for facts, _ in parts]
            value = _unknown(term.expr.text, [*(value for _, value in parts), str(needs)])
            yield from _decided(term, known + has_value(value), value)

    def _tests(self, links: Sequence[tuple[str, Term, Term]]) -> Iterator[Branch]:
        """All must hold, and those after one that does not are never looked at."""
        if not links:
            yield (), True
            return
        operator = links[0][0]
        for facts, values in self._together(links[0][1:]):
            for more, holds in [((), NO_VALUE)] if NO_VALUE in values else _test(operator, *values):
                rest = self._tests(links[1:]) if holds is True else [((), holds)]
                yield from ((facts + more + last, value) for last, value in rest)

    def _cases(self, guards: Sequence[Term], values: Sequence[Term]) -> Iterator[Branch]:
        if not guards:
            yield from self.branches(values[0]) if values else [((), NO_VALUE)]
            return
        for facts, holds in self.branches(guards[0]):
            if holds is NO_VALUE:
                yield facts, holds
                continue
            rest = self.branches(values[0]) if holds else self._cases(guards[1:], values[1:])
            yield from ((facts + more, v) for more, v in rest if merged(facts + more) is not None)

    def _logic(self, left: Term, right: Term, decisive: bool) -> Iterator[Branch]:
        for facts, holds in self.branches(left):
            rest = self.branches(right) if holds is (not decisive) else [((), holds)]
            yield from ((facts + more, value) for more, value in rest)


def _leaf(term: Term, signs: Mapping[str, str]) -> Any:
    expr = term.expr
    if expr.kind == "number":
        return _exact_number(expr)
    if expr.kind == "choice":
        return expr.text
    if expr.kind == "call":
        return NO_VALUE if expr.text == "fail" else sympy.Symbol(f"given {expr.args[0].text}")
    if expr.text in ("pi", "true", "false"):
        return {"pi": sympy.pi, "true": True, "false": False}[expr.text]
    definition = term.step.definition if term.step else term.owner
    if term.step or not isinstance(definition, Variable) or definition.name != expr.text:
        name = definition.key if term.step else expr.text
        return sympy.Symbol(name, **{signs.get(name, "real"): True})
    # Written out, a variable has a cell, which is not the variable itself if there is a default.
    low = definition.range[0] if definition.range else -1
    sign = "positive" if low > 0 else "nonnegative" if low == 0 else "real"
    return sympy.Symbol(
        f"cell {expr.text}" if definition.all_formulas else expr.text, **{sign: True}
    )


def _exact_number(expr: Expr) -> Any:
    value = Fraction(expr.text or 1)
    if expr.unit in ("deg", "°"):
        return sympy.Rational(value.numerator, value.denominator) * sympy.pi / 180
    value *= parse_unit(expr.unit).exact
    return sympy.Rational(value.numerator, value.denominator)


def _decided(term: Term, facts: tuple[Fact, ...], value: Any) -> list[Branch]:
    """An unknown condition or choice is split into a branch for each value that it may take."""
    options = (True, False) if term.type.kind == "truth" else term.type.options
    if isinstance(value, bool | str) or value is NO_VALUE or not options:
        return [(facts, value)]
    return [((*facts, Fact(value, frozenset([option]), False)), option) for option in options]


def _applied(term: Term, values: list[Any]) -> list[Branch]:
    needs = _needs(term, values)
    return [(needs + facts, value) for facts, value in _worked_out(term, values)]


def _is_utilisation(term: Term) -> bool:
    return isinstance(term.owner, Check) and term.expr[:2] == ("binary", "/") and not term.expr.span


def _needs(term: Term, values: list[Any]) -> tuple[Fact, ...]:
    """What must hold for an operation to have a value."""
    first, last = values[0], values[-1]
    match term.expr.text:
        case "/":
            return needs_sign(last, SIGNS[">" if _is_utilisation(term) else "!="])
        case "sqrt":
            return needs_sign(first, SIGNS[">="])
        case "ln":
            return needs_sign(first, SIGNS[">"])
        case "^":
            real = () if last.is_integer else needs_sign(first, SIGNS[">="])
            return real + (() if last.is_nonnegative else needs_sign(first, SIGNS["!="]))
        case "clamp":
            return needs_sign(last - values[1], SIGNS[">="])
        case "interp":
            steps = itertools.pairwise(values[1 : len(values) // 2 + 1])
            return sum((needs_sign(after - before, SIGNS[">"]) for before, after in steps), ())
    return ()


def _worked_out(term: Term, values: list[Any]) -> list[Branch]:
    kind, name = term.expr[:2]
    if _is_utilisation(term):
        # The resistance is positive wherever there is a value.
        return [((), sympy.Function("size", real=True)(sympy.factor(values[0] / values[1])))]
    if kind == "unary":
        return [((), not values[0] if name == "not" else -values[0])]
    if name in ("min", "max", "abs", "clamp"):
        return _extreme(name, values)
    if name == "interp":
        return _interpolated(
            values[0], values[1 : len(values) // 2 + 1], values[len(values) // 2 + 1 :]
        )
    if name in ("^", "cbrt"):
        return [((), _power(values[0], values[1] if name == "^" else sympy.Rational(1, 3), name))]
    if name in _EXACT:
        return [((), _EXACT[name](*values))]
    value = _unknown(name, values, positive=term.owner.toolkit.functions[name].is_positive)
    is_total = name in ("floor", "ceil", "sign", "exp", "atan2")
    return _decided(term, () if is_total else has_value(value), value)


def _unknown(name: str, values: list[Any], positive: bool = False) -> Any:
    arguments = [sympy.Symbol(f"word {v}") if isinstance(v, bool | str) else v for v in values]
    return sympy.Function(name, **{"positive" if positive else "real": True})(*arguments)


def _power(base: Any, exponent: Any, name: str) -> Any:
    """Left unworked where it would be vast, and where a negative base has a real cube root."""
    bits = sum(abs(n.p).bit_length() + n.q.bit_length() for n in base.atoms(sympy.Rational))
    is_vast = exponent.is_number and not bool(
        abs(exponent) <= _LARGEST_POWER and bits * abs(exponent) <= _MOST_BITS
    )
    if is_vast or (name == "cbrt" and base.is_negative is not False and base.is_number):
        return sympy.Function(name, real=True)(base, exponent)
    if name == "cbrt" and not base.is_nonnegative:
        return sympy.sign(base) * sympy.Abs(base) ** exponent
    return base**exponent


def _test(operator: str, left: Any, right: Any) -> list[Branch]:
    if isinstance(left, str):
        return [((), (left == right) == (operator == "=="))]
    holds = SIGNS[operator]
    return [
        ((sign_is(left - right, {-1, 0, 1} - holds),), False),
        ((sign_is(left - right, holds),), True),
    ]


def _extreme(name: str, values: list[Any]) -> list[Branch]:
    if name == "clamp":
        raised = _extreme("max", values[:2])
        return [(f + more, v) for f, low in raised for more, v in _extreme("min", [low, values[2]])]
    candidates = [values[0], -values[0]] if name == "abs" else values
    signs = SIGNS["<=" if name == "min" else ">="]
    return [(tuple(sign_is(c - other, signs) for other in candidates), c) for c in candidates]


def _interpolated(x: Any, xs: list[Any], ys: list[Any]) -> list[Branch]:
    found: list[Branch] = [
        ((sign_is(x - xs[0], {-1}),), ys[0]),
        ((sign_is(x - xs[-1], {1}),), ys[-1]),
    ]
    for x0, x1, y0, y1 in zip(xs, xs[1:], ys, ys[1:], strict=False):
        within = (sign_is(x - x0, {0, 1}), sign_is(x - x1, {-1, 0}))
        found.append((within, y0 + (y1 - y0) * (x - x0) / (x1 - x0)))
    return found
