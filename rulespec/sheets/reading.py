"""One formula as a row took it: in symbols and in numbers, with the plumbing resolved."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rulespec.codes.definitions import SEARCHES, Rule, Variable
from rulespec.codes.terms import Step, Term, case_values
from rulespec.codes.toolkit import Call
from rulespec.graph.opaque import Opaque
from rulespec.language.printer import to_text
from rulespec.language.syntax import Expr, walk
from rulespec.language.units import shown_unit, unit_factor
from rulespec.reports.notation import NO_VALUE
from rulespec.reports.page import significant
from rulespec.sheets.reasons import why
from rulespec.sheets.sheet import Sheet, is_passed_on

_BOUNDS = ("min", "max", "clamp")


class Stages(NamedTuple):
    """A part in symbols, in numbers, and with the values that each bound chooses between."""

    symbols: Expr
    numbers: Expr
    bounded: Expr

    @classmethod
    def alike(cls, expr: Expr) -> "Stages":
        return cls(expr, expr, expr)


class Figure(NamedTuple):
    """An opaque value that a sheet names, by the first term that came to it."""

    name: Expr
    term: Term


class Reading:
    """Reads terms, and keeps what they need and what there is to say of them.

    `figures` is shared by a whole sheet, so that each opaque value has one name there.
    """

    def __init__(self, sheet: Sheet, figures: dict[int, Figure]) -> None:
        self.sheet, self._figures, self._toolkit = sheet, figures, sheet.code.toolkit
        self.wording = self._toolkit.wording()
        # A phrase gathers several rules, so the names of their arguments would mean nothing there.
        self._is_in_a_phrase = False
        self.needs: dict[Step | int, None] = {}
        self.reasons: list[str] = []
        self.remarks: list[str] = []
        self.calls: list[Call] = []

    def stages(self, term: Term) -> Stages:
        term, sheet = self.taken(term), self.sheet
        expr = term.expr
        if term.type.is_opaque:
            return Stages.alike(self._figure(term))
        if expr.kind == "call" and term.args and expr.text == sheet.measure_of(term.args[0]):
            return self._measure(term)
        if expr.kind == "call" and expr.text in SEARCHES and not term.step:
            return self._searched(term)
        if term.step:
            name = self.name_of(term.step, term.args, in_symbols=True)
            self.needs[term.step] = None
            return self._valued(name, term)
        if expr.kind == "name" and term.args and not term.pointwise:
            return self.stages(term.args[0]) if self._is_in_a_phrase else self._valued(expr, term)
        if expr.kind == "number" and expr.text and expr.unit != shown_unit(expr.unit, sheet.system):
            return self._valued(expr, term)
        if not term.args or expr.kind in ("name", "cases") or expr.text in ("in", "interp"):
            return self._verbatim(term)
        parts = [self.stages(arg) for arg in term.args]
        whole = Stages(*(expr._replace(args=own) for own in zip(*parts, strict=True)))
        if expr.text in self._toolkit.own_functions:
            self._describe_call(term, parts[0].symbols)
            value = self._valued(whole.symbols, term).numbers
            is_measure = all(p.numbers == p.symbols for p in parts) or term.args[-1].pointwise
            return Stages(whole.symbols, value if is_measure else whole.numbers, value)
        return self._simplified(term, parts, whole)

    def taken(self, term: Term) -> Term:
        """What a term comes down to: its case, or what a rule of plumbing stands for."""
        while True:
            if is_passed_on(term):
                term = term.args[0]
            elif term.expr.kind == "cases" and not term.pointwise:
                if (branch := self._case(term)) is term:
                    return term
                term = branch
            elif term.step and self._is_alias(term.step):
                term = term.step.body
            elif term.type.is_opaque and term.expr.kind == "name" and term.args:
                term = term.args[0]
            else:
                return term

    def _is_alias(self, step: Step) -> bool:
        rule = step.definition
        if not isinstance(rule, Rule) or step.arguments or step.body.type.is_opaque:
            return False
        is_named = self.sheet.branch(step.body).expr.kind == "name"
        return rule.plumbing or (is_named and self.sheet.code.is_from_vocabulary(rule))

    def _case(self, term: Term) -> Term:
        guards, values = term.args[:-1:2], case_values(term)
        answers = [self.sheet.value(guard) for guard in guards[:1]]
        while answers and answers[-1] is False and guards[len(answers) :]:
            answers.append(self.sheet.value(guards[len(answers)]))
        if None in answers or not (True in answers or values[len(guards) :]):
            return term
        if not isinstance(term.owner, Variable):
            deciding = guards[len(answers) - 1 :][:1] if True in answers else guards
            self.reasons += [reason for guard in deciding for reason in why(self, guard)]
        return values[len(answers) - 1 if True in answers else -1]

    def name_of(self, step: Step, args: Sequence[Term], in_symbols: bool = False) -> Expr:
        """A call names its opaque arguments, and has the values of any others that it uses."""
        rule = step.definition
        used = {part.text for expr in rule.formulas.values() for part in walk(expr)}
        shown = tuple(
            self.stages(arg).symbols
            if arg.type.is_opaque or arg.pointwise or (in_symbols and arg.type.is_number)
            else self.sheet.shown(arg)
            for name, arg in zip(rule.arguments, args, strict=True)
            if name in used and arg.type.kind != "truth"
        )
        return Expr("call" if shown else "name", rule.name, shown)

    def _searched(self, term: Term) -> Stages:
        """The formula at the point where it is greatest, and where that lies."""
        where = term if term.expr.text == "where_greatest" else term.args[0]
        (formula, name, *_), (low, high, _) = term.expr.args, where.args
        found = f"{name.text} = {to_text(self.sheet.shown(where))}"
        span = f"from {self.in_words(low)} to {self.in_words(high)}"
        self.remarks.append(
            f"Of all {name.text} {span}, {to_text(formula)} is greatest at {found}."
        )
        return self._valued(name, term) if term is where else self.stages(term.args[1])

    def _measure(self, term: Term) -> Stages:
        """The number that stands for an opaque value goes by that value's name, if it has one."""
        subject = self.taken(term.args[0])
        name = self._figure(subject)
        if (
            name.text in self._toolkit.own_functions
            and (value := self.sheet.opaque(subject)) is not None
        ):
            phrases = ", ".join(self.making(subject, id(value)))
            self._is_in_a_phrase = False
            self.remarks.append(f"The {subject.type.kind} is {phrases}.")
            name, total = Expr("name", subject.type.kind), self.sheet.shown(term)
            return Stages(name, self.added_up(subject), total)
        return self._valued(name, term)

    def added_up(self, term: Term) -> Expr:
        """The number that stands for an opaque value, as the sum of its parts."""
        sheet, terms = self.sheet, self.wording.terms(self.sheet.opaque(term))
        dimension = self._toolkit.functions[sheet.measure_of(term)].result.dimension
        total: Expr | None = None
        for count, size in terms:
            digits, unit = sheet.figures(abs(size), dimension)
            part = Expr("number", digits, unit=unit)
            part = part if count == 1 else Expr("binary", "*", (Expr("number", str(count)), part))
            total = Expr("binary", "+-"[size < 0], (total, part)) if total else part
        return total or sheet.shown(term)

    def _valued(self, symbols: Expr, term: Term) -> Stages:
        value = self.sheet.shown(term)
        return Stages(symbols, *[symbols if value is NO_VALUE else value] * 2)

    def _verbatim(self, term: Term) -> Stages:
        """A part with lists or undecided cases, or with no parts at all."""
        inner = {id(arg.expr): self.stages(arg) for arg in term.args if term.expr.kind != "name"}

        def rebuilt(expr: Expr, stage: int) -> Expr:
            if id(expr) in inner:
                return inner[id(expr)][stage]
            return expr._replace(args=tuple(rebuilt(arg, stage) for arg in expr.args))

        return Stages(*(rebuilt(term.expr, stage) for stage in range(3)))

    def _simplified(self, term: Term, parts: list[Stages], whole: Stages) -> Stages:
        expr, sheet = term.expr, self.sheet
        neutral = {"*": "1", "+": "0", "-": "0", "/": "1"}.get(expr.text) if parts[1:] else None
        for index in (1, 0)[: 1 + (expr.text in ("*", "+"))] if neutral else ():
            if term.args[index].expr.kind != "number" and parts[index].symbols[:2] == (
                "number",
                neutral,
            ):
                return parts[1 - index]
        if expr[:2] == ("binary", "/") and (unit := expr.args[1])[:2] == ("number", ""):
            # The number that an empirical formula takes, which is that in its own unit.
            top = self.taken(term.args[0])
            last = top.args[1] if top.expr[:2] == ("binary", "*") else top
            value, own = sheet.value(last), term.args[1].type
            if value is not None and last.type == own and last.expr.kind == "name":
                plain = Expr("number", significant(abs(value) / unit_factor(unit.unit)))
                plain = Expr("unary", "-", (plain,)) if value < 0 else plain
                if last is not top and parts[0].numbers[:2] == ("binary", "*"):
                    plain = Expr("binary", "*", (parts[0].numbers.args[0], plain))
                return Stages(whole.symbols, plain, plain)
        if expr.kind == "call" and expr.text in _BOUNDS and sheet.value(term) is not None:
            values = [
                p.bounded if not p.bounded.args else sheet.shown(a)
                for p, a in zip(parts, term.args, strict=True)
            ]
            winners = [a for a in term.args if sheet.value(a) == sheet.value(term)]
            step = self.taken(winners[0]).step
            is_telling = (term.args[2:] or term.expr is term.owner.expr) and not winners[1:]
            if is_telling and step and step.definition.role == "rule" and not step.arguments:
                self.remarks.append(f"{step.definition.name} governs.")
            return whole._replace(bounded=expr._replace(args=tuple(values)))
        return whole

    def _figure(self, term: Term) -> Expr:
        """The name of an opaque value. It gets a step if a rule gives it and it has a measure."""
        value = self.sheet.opaque(term)
        if value is None or not self.sheet.measure_of(term):
            return term.expr if not term.step else Expr("name", term.step.definition.name)
        if id(value) not in self._figures:
            inner = self.taken(term.step.body) if term.step and not term.args else term
            if inner is not term and inner.step and not inner.args:
                return self._figure(inner)
            if (source := self._unchanged_from(term)) is not None:
                return self._figure(source)
            if term.step is None:
                return term.expr._replace(args=tuple(self.stages(arg).symbols for arg in term.args))
            self._figures[id(value)] = Figure(self.name_of(term.step, term.args), term)
        self.needs[id(value)] = None
        return self._figures[id(value)].name

    def _unchanged_from(self, term: Term) -> Term | None:
        """The argument of a call that took nothing away from it."""
        first = term.args[0] if term.expr.kind == "call" and term.args else None
        if first and first.type == term.type and self.sheet.value(first) == self.sheet.value(term):
            return self.taken(first)
        return None

    def making(self, term: Term, own: int) -> Iterator[str]:
        """How the figure `own` comes about, in phrases, from the last one that has a step."""
        term, self._is_in_a_phrase = self.taken(term), True
        value = self.sheet.opaque(term)
        figure = self._figures.get(id(value))
        if figure and id(value) != own:
            self.needs[id(value)] = None
            yield f"from {to_text(figure.name)}"
        elif term.step:
            yield from self.making(term.step.body, own)
        elif term.expr.kind == "call" and value is not None:
            inner = [arg for arg in term.args if arg.type.is_opaque]
            # A part of another kind that has a name and a measure is a step of its own.
            for arg in (arg for arg in inner if arg.type != term.type and self.taken(arg).step):
                self._figure(self.taken(arg))
            yield from dict.fromkeys(phrase for arg in inner for phrase in self.making(arg, own))
            # What is made of inputs alone is in the table of them.
            is_news = inner or not all(map(self._is_input, term.args))
            if is_news and (phrase := self.wording.phrases.get(term.expr.text)):
                yield self.filled(phrase, term)
                self._describe_call(term, term.expr)

    def _is_input(self, term: Term) -> bool:
        step = self.taken(term).step
        return step is not None and isinstance(step.definition, Variable)

    def filled(self, phrase: str, term: Term) -> str:
        slots = self._toolkit.functions[term.expr.text].slots
        named = {slot.name: arg for slot, arg in zip(slots, term.args, strict=False)}
        return phrase.format(
            **{n: self.in_words(a) for n, a in named.items() if f"{{{n}}}" in phrase}
        )

    def _describe_call(self, term: Term, subject: Expr) -> None:
        frame = self.sheet.frame
        if not frame.bad(term.node)[0] and not any(arg.pointwise for arg in term.args):
            found = (frame.value(arg.node) for arg in term.args)
            values = [
                v.value if isinstance(v, Opaque) else v if isinstance(v, str) else np.atleast_1d(v)
                for v in found
            ]
            dimensions = [arg.type.dimension for arg in term.args]
            call = Call(term.expr.text, to_text(subject), values, dimensions)
            with np.errstate(all="ignore"):
                self.remarks += self.wording.workings(call, self.sheet.figures)
            self.calls.append(call)

    def in_words(self, term: Term) -> str:
        """`2 * x = 440 mm`, or only a name or a value where that says all."""
        symbols, value = to_text(self.stages(term).symbols), to_text(self.sheet.shown(term))
        is_plain = term.type.is_opaque or term.pointwise or self.taken(term).expr.kind == "number"
        return symbols if is_plain or symbols == value else f"{symbols} = {value}"
