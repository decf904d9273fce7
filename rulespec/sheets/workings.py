"""A row's calculation as a checker would set it out: for each check, the steps new to it."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from rulespec.codes.definitions import CaseNote, Check, Definition, Limit, Variable
from rulespec.codes.terms import Step
from rulespec.codes.toolkit import Call
from rulespec.errors import listing
from rulespec.language.printer import to_text
from rulespec.language.symbols import LETTERS
from rulespec.language.syntax import Expr, walk
from rulespec.reports.notation import NO_VALUE
from rulespec.reports.page import Math, Working
from rulespec.sheets.reading import Figure, Reading, Stages
from rulespec.sheets.reasons import why
from rulespec.sheets.sheet import Sheet
from rulespec.walks import parts_first


class Finding(NamedTuple):
    """A limit that applies to the row. `holds` is None where it cannot be told."""

    limit: Limit
    holds: bool | None
    facts: str


class _Entry(NamedTuple):
    reading: Reading
    step: Step
    left: Expr
    stages: Sequence[Expr]
    phrases: Sequence[str] = ()
    # Other equations that come first.
    before: Sequence[tuple[Expr, Sequence[Expr]]] = ()


def sentence(text: str) -> str:
    """With a capital, unless it begins with a symbol, and a full stop."""
    first = text.partition(" ")[0].rstrip(",:;")
    is_word = first.replace("-", "").replace("'", "").isalpha() and first.islower()
    is_word &= first in ("a", "an", "as", "at", "in", "of", "on", "no") or len(first) > 2
    is_word &= first not in LETTERS
    return (text[:1].upper() + text[1:] if is_word else text).rstrip(".") + "." * bool(text)


class Workings:
    """Each step is set out once, and each fact said once, in the order that they are asked for."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet, self._figures = sheet, dict[int, Figure]()
        self._entries: dict[Step | int, _Entry] = {}
        self._done: set[Step | int] = set()
        self._said: set[object] = set()
        self.given: list[Step] = []
        self.figures: list[tuple[str, Any]] = []
        self.calls: list[Call] = []

    def of(self, root: Step) -> list[Working]:
        return list(self._below([root], root))

    def _below(self, roots: Sequence[Step | int], root: Step | None = None) -> Iterator[Working]:
        def needs(item: Step | int) -> list[Step | int]:
            return [part for part in self._entry(item).reading.needs if part not in self._done]

        for item in list(parts_first([r for r in roots if r not in self._done], needs)):
            self._done.add(item)
            entry = self._entry(item)
            if item is not root and isinstance(item, Step) and self._is_given(item):
                self.given.append(item)
            else:
                yield from self._working(entry, item)
            yield from self._reported()

    def _reported(self) -> Iterator[Working]:
        """What a code wants shown comes as soon as all that it is made of has been."""
        for step in self._sheet.code.steps.values():
            if step in self._done or not getattr(step.definition, "reported", False):
                continue
            if step.body.type.is_number and self._sheet.value(step.body) is not None:
                reading = Reading(self._sheet, dict(self._figures))
                reading.stages(step.body)
                made = [n for n in reading.needs if not (isinstance(n, Step) and self._is_given(n))]
                if made and self._done.issuperset(made):
                    yield from self._below([step])

    def _is_given(self, step: Step) -> bool:
        taken = self._sheet.branch(step.body)
        is_plain = not taken.step and self._sheet.frame.graph.nodes[taken.node].op in (
            "input",
            "constant",
        )
        is_constant = step.body.expr.kind == "number" and not step.arguments
        return is_constant or (isinstance(step.definition, Variable) and is_plain)

    def _entry(self, item: Step | int) -> _Entry:
        if item not in self._entries:
            reading = Reading(self._sheet, self._figures)
            self._entries[item] = (
                self._of_step(reading, item)
                if isinstance(item, Step)
                else self._of_figure(reading, item)
            )
        return self._entries[item]

    def _of_step(self, reading: Reading, step: Step) -> _Entry:
        sheet, definition = self._sheet, step.definition
        if isinstance(definition, Check):
            return self._of_check(reading, step)
        if step.body.type.kind == "truth":
            holds, facts = sheet.value(step.body), listing(why(reading, step.body, True))
            answer = "cannot be told" if holds is None else "holds" if holds else "does not hold"
            said = f"{definition.key} {answer}{', as ' * bool(facts)}{facts}"
            return _Entry(reading, step, Expr("name", definition.name), (), [said])
        found = reading.stages(step.body)
        if found.symbols[:2] == sheet.result(step)[:2] == ("number", "0"):
            found = Stages.alike(sheet.result(step))
        # Its callers need its arguments, and have named them already.
        left = Reading(sheet, self._figures).name_of(step, step.arguments)
        if (call := Reading(sheet, self._figures).taken(step.body)).step and call.args:
            found = found._replace(
                numbers=Reading(sheet, self._figures).name_of(call.step, call.args)
            )
        return _Entry(reading, step, left, [*found, sheet.result(step)])

    def _of_check(self, reading: Reading, step: Step) -> _Entry:
        """A side that is a formula gets a line of its own, and the word for it as its name."""
        sheet, names, before = self._sheet, [], []
        values = sheet.sides(step)
        for word, part, value in zip(
            ("effect", "resistance"), ("expr", "resistance"), values, strict=True
        ):
            found = reading.stages(step.parts[part])
            names.append(Expr("name", word) if found.symbols.args else found.symbols)
            before += [(names[-1], [*found, value])] * bool(found.symbols.args)
        ratios = [Expr("binary", "/", tuple(pair)) for pair in (names, values)]
        if values[0].kind == "unary":
            ratios = [Expr("call", "abs", (ratio,)) for ratio in ratios]
        stages = [*ratios[: 2 - (NO_VALUE in values)], sheet.result(step)]
        return _Entry(reading, step, Expr("name", "utilisation"), stages, (), before)

    def _of_figure(self, reading: Reading, key: int) -> _Entry:
        sheet, (name, term) = self._sheet, self._figures[key]
        assert term.step
        phrases, total = list(reading.making(term, key)), sheet.shown(term)
        added = reading.added_up(term)
        return _Entry(reading, term.step, name, [added, total] if added.args else [total], phrases)

    def _working(self, entry: _Entry, item: Step | int) -> Iterator[Working]:
        sheet, (reading, step, left, stages, phrases, before) = self._sheet, entry
        definition, note = step.definition, sheet.case_note(step)
        if (key := (definition, left, *stages)) in self._said:
            return
        self._said.add(key)
        self.calls += reading.calls
        if isinstance(item, int):
            self.figures.append((to_text(left), sheet.opaque(self._figures[item].term)))
        words = [
            definition.description * (definition.role != "check" and bool(stages)),
            note.description,
        ]
        # A case that has words of its own needs only the numbers that led to it.
        reasons = self._unsaid([r for r in reading.reasons if " = " in r or not note.description])
        words.append(self._arguments(step))
        words += [f"as {listing(reasons)}" * bool(reasons), ", ".join(phrases)]
        remarks = [r for r in reading.remarks if r.endswith("governs.")]
        remarks = [
            *self._unsaid([r for r in reading.remarks if r not in remarks]),
            *dict.fromkeys(remarks),
        ]
        if stages and stages[-1] is NO_VALUE and not step.body.pointwise:
            remarks.append("This has no value.")
        chains = [
            (name, [s for s in dict.fromkeys(own) if s is not NO_VALUE])
            for name, own in (*before, (left, stages))
        ]
        lines = [sheet.notation.chain(definition, name, own) for name, own in chains if own]
        math = (
            Math(*([line for own in kind for line in own] for kind in zip(*lines, strict=True)))
            if lines
            else None
        )
        text = " ".join(sentence(part) for part in words if part)
        is_headed = definition.role == "check" and not definition.is_in_doubt
        yield Working(text, "" if is_headed else self.source(definition, note), math, remarks)

    def _arguments(self, step: Step) -> str:
        named = zip(step.definition.arguments, step.arguments, strict=True)
        used = (
            {part.text for part in walk(self._entry(step).stages[0])}
            if step in self._entries and self._entry(step).stages
            else ()
        )
        values = [
            f"{n} = {to_text(self._sheet.shown(t))}"
            for n, t in named
            if n in used and t.type.is_number and not t.pointwise
        ]
        return f"for {listing(values)}" if values else ""

    def _unsaid(self, texts: Sequence[str]) -> list[str]:
        new = [text for text in dict.fromkeys(texts) if text not in self._said]
        self._said.update(new)
        return new

    def source(self, definition: Definition, note: CaseNote) -> str:
        """Its clause, its code if that is borrowed from, and any doubt."""
        code = self._sheet.code
        is_own = definition.origin in {part.id for part in code.ancestry}
        is_doubtful = (note.evidence or definition.evidence) == "unconfirmed"
        parts = (
            definition.origin * (not is_own),
            code.own_clause(note.clause or definition.clause),
        )
        return "; ".join(filter(None, (" ".join(filter(None, parts)), "unconfirmed" * is_doubtful)))

    def limits(self) -> tuple[list[Working], list[Finding]]:
        """The code's own limits that apply, any other that is broken, and the steps they need."""
        sheet, found, needs = self._sheet, [], dict[Step | int, None]()
        for limit, step in sheet.code.limits:
            if "when" in step.parts and sheet.value(step.parts["when"]) is False:
                continue
            holds, is_shared = sheet.value(step.body), sheet.code.is_from_vocabulary(limit)
            if holds is False or not (is_shared or limit.kind == "input"):
                reading = Reading(sheet, self._figures)
                facts = dict.fromkeys(why(reading, step.parts["expr"], says_all=True))
                found.append(Finding(limit, holds, "; ".join(facts) if holds is not None else ""))
                needs |= reading.needs if holds is not None else {}
        return list(self._below(list(needs))), found
