"""The slips that could be made in writing a code's formulas out, read off those formulas."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations

from rulespec.codes.code import Code
from rulespec.codes.definitions import PLOT_FIELDS, Definition, Rule, Variable
from rulespec.codes.terms import Term, own_terms
from rulespec.graph.signatures import Operation
from rulespec.language.axes import swapped_axes
from rulespec.language.printer import to_text
from rulespec.language.syntax import Expr, walk
from rulespec.language.types import PLAIN
from rulespec.language.units import rival_units
from rulespec.reconciling.changes import Change, Site, number, parts_of
from rulespec.reports.page import significant

_RATIOS = (0.5, 0.75, 0.9, 1.1, 1.33, 2.0)
_ZERO, _ONE, _FALSE = number(0), number(1), Expr("name", "false")
_LONGEST_QUOTE = 60


def cited(code: Code, definition: Definition) -> str:
    clause = code.own_clause(definition.clause)
    return definition.key + (f" ({clause})" if clause else "")


def quoted(expr: Expr) -> str:
    text = to_text(expr)
    return text if len(text) <= _LONGEST_QUOTE else f"{text[: _LONGEST_QUOTE - 3]}..."


def is_partial_factor(code: Code, name: str) -> bool:
    """A parameter that is 1 on the test basis, and something else in design."""
    variable = code.variables.get(name)
    on_test = variable and variable.by_basis.get("test")
    return bool(on_test and on_test.kind == "number" and on_test.value == 1)


def times(left: Expr, right: Expr) -> Expr:
    return Expr("binary", "*", (left, right))


def constant_change(
    kind: str, rule: str, site: Site, literal: Expr, words: Callable[[str], str], cost: float
) -> Change:
    """A number with any other value, tried near its own and as a wrong unit would make it."""
    stated = float(literal.text or 1)

    def edit(old: Expr, amount: Expr) -> Expr:
        if amount.kind == "number":
            return literal._replace(text=amount.text)
        return times(amount, literal._replace(text="1")) if literal.unit else amount

    far = [1 / stated, 0.1, 10] if not literal.unit else rival_units(literal.unit).values()
    tried = tuple(dict.fromkeys(stated * ratio for ratio in (*_RATIOS, *far) if ratio != 1))
    return Change(
        kind,
        rule,
        f"{site} {to_text(literal)}",
        lambda value: words(f"{significant(value, 7)} {literal.unit}".strip()),
        cost,
        (site,),
        edit,
        tried,
        stated,
    )


class Slips:
    """Those within one rule or check. `factors` names the partial factors."""

    def __init__(self, code: Code, definition: Definition, factors: set[str]) -> None:
        self.code, self.definition, self.factors = code, definition, factors
        step = code.steps[definition.key]
        roots = step.parts.values() or [step.body]
        self.terms = {id(term.expr): term for root in roots for term in own_terms(root)}
        self.where = cited(code, definition)
        self.parts = [p for p in parts_of(definition) if p[0].field not in PLOT_FIELDS]
        # The dimension of a power follows from its exponent, which must therefore stay.
        powers = (e for _, e, _ in self.parts if e[:2] == ("binary", "^"))
        self.fixed = {
            id(part) for e in powers if not self._is_plain(e.args[0]) for part in walk(e.args[1])
        }

    def _is_plain(self, expr: Expr) -> bool:
        return id(expr) in self.terms and self.terms[id(expr)].type == PLAIN

    def __iter__(self) -> Iterator[Change]:
        for site, expr, parent in self.parts:
            term = self.terms.get(id(expr))
            if term and id(expr) not in self.fixed:
                yield from self._of_part(site, term, parent)
        yield from self._swaps()

    def _slip(
        self, kind: str, site: Site, words: str, cost: float, edit: Callable[[Expr], Expr]
    ) -> Change:
        return Change(
            kind,
            self.definition.key,
            f"{site} {words}",
            lambda _: words,
            cost,
            (site,),
            lambda old, _: edit(old),
        )

    def _of_part(self, site: Site, term: Term, parent: Expr | None) -> Iterator[Change]:
        expr, where = term.expr, self.where
        if expr.kind == "number" and expr.value:
            within = f" in {quoted(parent)}, of" if parent and parent.kind != "cases" else " in"
            words = f"where the code has {to_text(expr)}{within} {where}"
            if expr.text:
                yield constant_change(
                    "constant", self.definition.key, site, expr, lambda new: f"has {new} {words}", 7
                )
            elif parent and parent[:2] == ("binary", "/"):
                yield from self._wrong_units(site, expr, parent)
        if expr.kind == "call" and not term.step:
            yield from self._of_call(site, expr)
        if expr.kind == "name" and expr.text in self.factors:
            words = f"misses the partial factor {expr.text} in {where}"
            yield self._slip("factor missed", site, words, 3, lambda _: _ONE)
            words = f"applies the partial factor {expr.text} twice in {where}"
            yield self._slip("factor twice", site, words, 3, lambda old: times(old, old))
        elif parent and term.type.is_number:
            yield from self._dropped(site, expr, parent)
        if term.step and parent and parent.text in ("+", "-", "min", "max"):
            yield from self._factored(site, term, term.step.definition)
        if expr[:2] == ("binary", "-"):
            words = f"adds {quoted(expr.args[1])} where {where} subtracts it"
            yield self._slip("sign", site, words, 7, lambda old: old._replace(text="+"))
        if expr[:2] == ("unary", "-"):
            words = f"drops the minus sign of {quoted(expr)} in {where}"
            yield self._slip("sign", site, words, 6, lambda old: old.args[0])
        is_guard = parent and parent.kind == "cases" and term.type.kind == "truth"
        is_guard = is_guard and expr[:2] != ("call", "given")
        if parent and is_guard and site.path[-1] % 2 == 0 and site.path[-1] < len(parent.args) - 2:
            words = f"leaves out the case {self._case(site, expr)} of {where}"
            yield self._slip("case dropped", site, words, 5, lambda _: _FALSE)

    def _factored(self, site: Site, term: Term, rule: Definition) -> Iterator[Change]:
        """A partial factor put on one term of a sum, or on one side of a bound."""
        held = self.code.used_by([rule.key])
        for name in sorted(self.factors) if rule.role == "rule" and term.type.is_number else ():
            value = self.code.variables[name].expr
            if value and value.kind == "number":
                how = "a second time to" if name in held else "to"
                words = f"applies the partial factor {name} {how} {rule.name} in {self.where}"
                factor, operator = Expr("name", name), "/" if value.value > 1 else "*"
                yield self._slip(
                    "factor twice" if name in held else "factor added",
                    site,
                    words,
                    4 if name in held else 6,
                    partial(_applied, operator, factor),
                )

    def _case(self, site: Site, guard: Expr) -> str:
        notes = self.definition.cases if isinstance(self.definition, Rule) else ()
        described = notes[site.path[0] // 2].description if notes and not site.path[1:] else ""
        return f"'{described}'" if described else f"for {quoted(guard)}"

    def _wrong_units(self, site: Site, unit: Expr, ratio: Expr) -> Iterator[Change]:
        """An empirical formula, fed with a number in another unit than its own."""
        for other in rival_units(unit.unit):
            words = f"puts {quoted(ratio.args[0])} into {self.where} in {other}, not {unit.unit}"
            yield self._slip("unit", site, words, 6, lambda old, u=other: old._replace(unit=u))  # type: ignore[misc]

    def _dropped(self, site: Site, expr: Expr, parent: Expr) -> Iterator[Change]:
        """The operands of a chain are its innermost parts, so `a + b` of `a + b + c` is none."""
        if parent.kind != "binary" or (parent.text in "-/" and site.path[-1] == 0):
            return
        if parent.text in ("+", "-") and expr[:2] not in (("binary", "+"), ("binary", "-")):
            words = f"leaves out the term {quoted(expr)} of {self.where}"
            yield self._slip(
                "term dropped", site, words, 4 + (expr.kind == "number"), lambda _: _ZERO
            )
        is_factor = parent.text in ("*", "/") and expr[:2] != ("binary", "*")
        if is_factor and self._is_plain(expr) and expr.kind != "number":
            words = f"leaves out the factor {quoted(expr)} of {self.where}"
            yield self._slip(
                "term dropped", site, words, 3.5 if expr.kind == "name" else 5.5, lambda _: _ONE
            )

    def _of_call(self, site: Site, expr: Expr) -> Iterator[Change]:
        name, where = expr.text, self.where
        if name in ("min", "max"):
            other = "max" if name == "min" else "min"
            words = f"has {other} for {name} in {quoted(expr)}, of {where}"
            yield self._slip("min for max", site, words, 5, lambda old: old._replace(text=other))
        if name in ("min", "max", "clamp"):
            for index, arg in list(enumerate(expr.args))[name == "clamp" :]:
                is_lower = name == "max" or (name == "clamp" and index == 1)
                # Of a formula and a plain value, it is the value that bounds the other.
                is_bound = name == "clamp" or self._size(arg) <= min(map(self._size, expr.args))
                noun = f"the {'lower' if is_lower else 'upper'} bound" if is_bound else "the value"
                words = f"leaves out {noun} {quoted(arg)} of {where}"
                cost = 2 if is_bound else 6
                yield self._slip("bound dropped", site, words, cost, _without(index))
        if function := self.code.toolkit.own_functions.get(name):
            yield from self._other_words(site, expr, function)
        if name == "sqrt" and (product := expr.args[0])[:2] == ("binary", "*"):
            first, second = (self.terms[id(factor)].type for factor in product.args)
            if first == second:
                words = f"has the arithmetic mean for {quoted(expr)} in {where}"
                yield self._slip("mean", site, words, 4, _arithmetic_mean)
        if name == "abs":
            words = f"takes {quoted(expr.args[0])} with its sign in {where}"
            yield self._slip("sign", site, words, 5, lambda old: old.args[0])
        if name in ("sqrt", "cbrt") and self._is_plain(expr):
            stated, root = (1 / 2, "square") if name == "sqrt" else (1 / 3, "cube")
            yield Change(
                "constant",
                self.definition.key,
                f"{site} root",
                lambda value: (
                    f"has the power {significant(value, 7)} for the {root} root in {where}"
                ),
                8,
                (site,),
                lambda old, amount: Expr("binary", "^", (old.args[0], amount)),
                tuple(stated * ratio for ratio in (2 / 3, 0.9, 1.1, 1.5)),
                stated,
            )

    def _size(self, expr: Expr) -> int:
        return sum(part.kind == "name" for part in walk(expr)) and len(list(walk(expr)))

    def _other_words(self, site: Site, expr: Expr, function: Operation) -> Iterator[Change]:
        """A function's argument that is one of some words, with each of the others."""
        for index, slot in enumerate(function.slots[: len(expr.args) + 1]):
            own = expr.args[index : index + 1]
            for word in slot.type.options if all(arg.kind == "choice" for arg in own) else ():
                words = f"has {slot.name} = {word} in {quoted(expr)}, of {self.where}"
                edit = partial(_with_argument, index, Expr("choice", word))
                yield self._slip("option", site, words, 5, edit)

    def _swaps(self) -> Iterator[Change]:
        """Each pair of names for the two axes, and all the pairs at once."""
        named = [(s, e) for s, e, _ in self.parts if e.kind in ("name", "call")]
        names = {expr.text for _, expr in named}
        pairs = [
            (name, twin)
            for name in sorted(names)
            if name < (twin := swapped_axes(name)) and twin in names and self._are_alike(name, twin)
        ]
        lone = [
            (name, twin)
            for name in sorted(names)
            if (twin := swapped_axes(name)) not in names and self._may_stand_for(twin, name)
        ]
        groups = [[pair] for pair in pairs] + ([pairs] if pairs[1:] else [])
        for group in (*groups, *([pair] for pair in lone)):
            twins = dict(group) | {b: a for a, b in group}
            said = " and ".join(f"{a} with {b}" for a, b in group)
            words = f"swaps {said}" if group[0] in pairs else f"has {group[0][1]} for {group[0][0]}"
            yield renaming(
                self.definition.key,
                f"{words} in {self.where}",
                5 if group[0] in pairs else 6,
                tuple(site for site, expr in named if expr.text in twins),
                twins,
            )

    def _are_alike(self, *names: str) -> bool:
        """Names of one type, or rules that take and give the same."""
        used = [t for t in self.terms.values() if t.expr.text in names]
        kinds = ((t.expr.kind, t.type, len(t.expr.args)) for t in used)
        return all(a == b for a, b in combinations(kinds, 2)) and used[0].type.is_number

    def _may_stand_for(self, twin: str, name: str) -> bool:
        steps = self.code.steps
        return (
            twin in steps
            and name in self.definition.mentions
            and name in steps
            and steps[twin].body.type == steps[name].body.type
            and steps[twin].definition.arguments == steps[name].definition.arguments
            # Only these are sure to form no cycle, whichever slips are woven in beside this one.
            and not self.code.is_from_vocabulary(self.definition)
            and all(map(self._is_given, self.code.used_by([twin])))
        )

    def _is_given(self, key: str) -> bool:
        definition = self.code.definitions[key]
        return isinstance(definition, Variable) or self.code.is_from_vocabulary(definition)


def renaming(
    rule: str, words: str, cost: float, sites: tuple[Site, ...], twins: dict[str, str]
) -> Change:
    def edit(old: Expr, _: Expr) -> Expr:
        return old._replace(text=twins.get(old.text, old.text))

    return Change("axes swapped", rule, words, lambda _: words, cost, sites, edit)


def _with_argument(index: int, argument: Expr, call: Expr) -> Expr:
    return call._replace(args=(*call.args[:index], argument, *call.args[index + 1 :]))


def _arithmetic_mean(root: Expr) -> Expr:
    inner = root.args[0]
    while inner.kind == "cases":
        inner = inner.args[-1]
    return Expr("binary", "/", (inner._replace(text="+"), number(2))) if inner.args[1:] else root


def _applied(operator: str, right: Expr, left: Expr) -> Expr:
    return Expr("binary", operator, (left, right))


def _without(index: int) -> Callable[[Expr], Expr]:
    def edit(old: Expr) -> Expr:
        rest = old.args[:index] + old.args[index + 1 :]
        name = old.text if old.text != "clamp" else "min" if index == 1 else "max"
        return Expr("call", name, rest) if rest[1:] else rest[0]

    return edit
