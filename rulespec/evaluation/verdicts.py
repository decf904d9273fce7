"""Run a code's checks and limits on every row."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property, reduce
from typing import Any, NamedTuple

import numpy as np

from rulespec.codes.code import Code, domain_advice
from rulespec.codes.definitions import Limit
from rulespec.codes.terms import Step, Term
from rulespec.errors import CodeError, listing
from rulespec.evaluation import tracing
from rulespec.evaluation.batches import Progress, run_batches
from rulespec.evaluation.capacity import Failure, LoadSearch
from rulespec.evaluation.evidence import Evidence, doubt_of, doubts_in
from rulespec.evaluation.frame import Frame
from rulespec.evaluation.limits import faulty_cells, input_errors, is_binding, limit_message, passes
from rulespec.evaluation.readings import Readings
from rulespec.evaluation.row_messages import RowMessages
from rulespec.evaluation.tracing import Cause
from rulespec.evaluation.unused_inputs import UnusedInputs
from rulespec.messages import Kind, Message
from rulespec.tables.inputs import Inputs
from rulespec.tables.table import Array

AT_FAILURE = "@failure"
_NONE_APPLIES = Message(Kind.NO_VALUE, "none of the code's checks applies")


class Shown(NamedTuple):
    term: Term
    at_failure: bool = False


def shown_values(code: Code, names: Iterable[str]) -> dict[str, Shown]:
    """What --show asks for: names or expressions, each with `@failure` or without."""
    shown = {}
    for name in names:
        term = code.expression(name.removesuffix(AT_FAILURE), "--show")
        if (showable := code.showable(term, term.owner.place)) is None:
            raise CodeError(f"--show {name}: {term.type.noun} cannot be shown in a table")
        shown[name] = Shown(showable, name.endswith(AT_FAILURE))
    return shown


def roots_of(code: Code, shown: Mapping[str, Shown] | None = None) -> list[int]:
    steps = [*code.checks.values(), *(step for _, step in code.limits)]
    return [step.body.node for step in steps] + [s.term.node for s in (shown or {}).values()]


class Verdicts:
    """Every array has one entry for each row, and NaN (or -1) where there is no value."""

    def __init__(
        self,
        code: Code,
        inputs: Inputs,
        shown: Mapping[str, Shown] | None = None,
        find_ratio: bool = True,
        progress: Progress | None = None,
        try_readings: bool = False,
        known: Mapping[int, Any] | None = None,
        remarks: bool = True,
    ) -> None:
        """`known` are the values of some nodes in a table of one row, from an earlier run.

        Without `remarks`, the messages and notes lack all that changes no value and no verdict.
        """
        self._known, self._remarks = known or {}, remarks
        if not code.checks:
            raise CodeError(f"{code.id} has no checks: add `extends`, or a [checks] table")
        self.code, self.inputs, self.shown = code, inputs, shown or {}
        count = len(inputs)
        self.utilisation, self.ratio = np.empty(count), np.full(count, np.nan)
        self.checks = {name: np.empty(count) for name in code.checks}
        self.governs, self.governs_failure = np.empty((2, count), dtype=np.int16)
        self.values = {
            name: np.full(count, None if s.term.type.kind == "choice" else np.nan)
            for name, s in self.shown.items()
        }
        self.messages = RowMessages(code, inputs)
        # For each requirement that fails some row, those rows.
        self.broken: dict[str, Array] = {}
        self._readings = Readings(code, inputs.basis) if try_readings else None
        self._unused = UnusedInputs(code, inputs) if remarks else None
        self._bodies = [step.body for step in code.checks.values()]
        self.evidence = Evidence(count)
        self._unchecked: dict[Limit, set[str]] = {}
        late = [s.term.node for s in self.shown.values() if s.at_failure]
        self._find_ratio, self._shows_failure = find_ratio or bool(late), bool(late)
        self._search = LoadSearch(
            code.graph, [b.node for b in self._bodies], code.loads, late, inputs.values
        )
        run_batches(code.graph, inputs, roots_of(code, self.shown), self._run, progress)
        self.messages.require_columns()

    @cached_property
    def ok(self) -> Array:
        """The rows that pass every check, and break no requirement."""
        return reduce(
            lambda ok, broken: ok & ~broken, self.broken.values(), passes(self.utilisation)
        )

    def broken_in(self, row: int) -> list[str]:
        return [
            limit.name
            for limit, _ in self.code.limits
            if limit.name in self.broken and self.broken[limit.name][row]
        ]

    @property
    def notes(self) -> list[str]:
        notes = [*self.inputs.table.notes, *self.inputs.notes]
        notes += (
            self.evidence.notes(self.code.id, self.inputs.table.ids) if self.evidence.rows else ()
        )
        for limit, lacking in self._unchecked.items():
            why = f"for want of {listing(sorted(lacking))}" if lacking else "as it has no value"
            noun = "requirement" if limit.kind == "requirement" else "limit"
            notes.append(
                f"the {noun} {limit.name} of {self.code.id} is unchecked in some rows, {why}"
            )
        if self._seems_out_of_domain():
            notes.append(domain_advice(self.code))
        return notes

    def _seems_out_of_domain(self) -> bool:
        """The vocabulary refuses rows, for a code that has no use for its domain's functions."""
        code, graph = self.code, self.code.graph
        refusals = (m.rule for _, m in self.messages.said if m.kind is Kind.INPUT_LIMIT)
        if not any(code.is_from_vocabulary(code.definitions[key]) for key in refusals):
            return False
        used = {graph.nodes[number].op for number in graph.below(b.node for b in self._bodies)}
        return bool(code.toolkit.own_functions) and used.isdisjoint(code.toolkit.own_functions)

    def _run(self, frame: Frame) -> None:
        frame.values |= self._known
        steps = list(self.code.checks.values())
        applying = [applies(step, frame) for step in steps]
        each = [frame.numbers(body.node) for body in self._bodies]
        utilisation = reduce(np.maximum, each)
        unknown = np.isnan(utilisation)
        said = input_errors(self.code.limits, frame)
        if not (any_applies := reduce(np.logical_or, applying)).all():
            said.append(Cause(~any_applies & ~unknown, message=_NONE_APPLIES))
        refused = reduce(np.logical_or, (cause.rows for cause in said), np.zeros(1, dtype=bool))
        if unknown.any():
            said += tracing.causes(self._bodies, frame, unknown)
        sound = ~(unknown | refused)
        warnings = list(self._limit_warnings(frame, sound))
        broken = [
            c for c in warnings if c.message and c.message.kind is Kind.BROKEN and c.rows.any()
        ]
        said += warnings
        if self._unused:
            said += self._unused.warnings(frame, sound, warnings)
        if self._readings:
            passing = reduce(
                lambda ok, cause: ok & ~cause.rows, broken, sound & passes(utilisation)
            )
            said += self._readings.doubts(frame, passing)
        said += _negative_effects(steps, applying, frame, sound) if self._remarks else ()
        said += faulty_cells([shown.term for shown in self.shown.values()], frame)

        failure, failed = Failure(np.full(1, np.nan), {}), frame
        if self._find_ratio:
            failure = self._search.solve(frame)
            said += [
                Cause(rows & sound, message=Message(Kind.NOTE, text))
                for text, rows in failure.reasons.items()
            ]
            if self._shows_failure or not self._search.is_proportional:
                failed = self._search.at(
                    frame, 1 / np.where(failure.ratio > 0, failure.ratio, np.nan)
                )
        governs = governs_failure = _largest(each, applying)
        if failed is not frame:
            at_failure = [failed.numbers(body.node) for body in self._bodies]
            governs_failure = _largest(at_failure, [applies(step, failed) for step in steps])
        values = {
            name: (failed if shown.at_failure else frame).value(shown.term.node)
            for name, shown in self.shown.items()
        }
        if self._remarks:
            self._note_unconfirmed(steps, applying, frame, sound)

        rows, all_sound = frame.rows, sound.all()

        def if_sound(value: Array, otherwise: float = np.nan) -> Array:
            return value if all_sound else np.where(sound, value, otherwise)

        self.utilisation[rows], self.ratio[rows] = if_sound(utilisation), if_sound(failure.ratio)
        self.governs[rows] = if_sound(governs, -1)
        self.governs_failure[rows] = if_sound(governs_failure, -1)
        for result, value, applied in zip(self.checks.values(), each, applying, strict=True):
            counts = applied & ~refused
            result[rows] = value if counts.all() else np.where(counts, value, np.nan)
        for name, value in values.items():
            is_choice = self.values[name].dtype == object
            self.values[name][rows] = (
                (value if isinstance(value, str) else None) if is_choice else value
            )
        for cause in broken:
            name = self.code.definitions[cause.message.rule if cause.message else ""].name
            self.broken.setdefault(name, np.zeros(len(self.inputs), dtype=bool))[rows] = cause.rows
        self.messages.add(frame, said)

    def _limit_warnings(self, frame: Frame, sound: Array) -> Iterable[Cause]:
        for limit, step in self.code.limits:
            is_wanted = self._remarks or is_binding(limit, self.inputs.basis)
            if limit.kind == "input" or not is_wanted or frame.holds(step.body.node):
                continue
            holds = frame.numbers(step.body.node)
            yield Cause(
                (holds == 0) & sound, message=limit_message(limit, self.inputs.basis, self.code)
            )
            if (undecided := np.isnan(holds) & sound).any():
                lacking = {cause.input for cause in tracing.causes([step.body], frame, undecided)}
                self._unchecked.setdefault(limit, set()).update(lacking - {""})

    def _note_unconfirmed(
        self, steps: Sequence[Step], applies: Sequence[Array], frame: Frame, sound: Array
    ) -> None:
        for step, applied in zip(steps, applies, strict=True):
            if step.definition.evidence == "unconfirmed":
                self.evidence.add(frame, [(doubt_of(step.body), applied & sound)])
        self.evidence.add(frame, doubts_in(self._bodies, frame, sound))


def _negative_effects(
    checks: Sequence[Step], applies: Sequence[Array], frame: Frame, sound: Array
) -> Iterator[Cause]:
    for check, applied in zip(checks, applies, strict=True):
        if applied.any() and (negative := frame.numbers(check.parts["expr"].node) < 0).any():
            text = (
                f"the effect in {check.definition.title} is negative, and counts by its magnitude; "
                "its formula can say abs(...), or max(..., 0)"
            )
            message = Message(Kind.WARNING, text, rule=check.definition.key)
            yield Cause(negative & applied & sound, message=message)


def applies(check: Step, frame: Frame) -> Array:
    when = check.parts.get("when")
    return np.asarray(True if when is None else frame.value(when.node) == 1)


def _largest(each: Sequence[Array], applies: Sequence[Array]) -> Array:
    """The index of the check with the highest utilisation; the first, if several share it."""
    best, index = np.full(1, -1.0), np.full(1, -1, dtype=np.int16)
    for number, (value, applied) in enumerate(zip(each, applies, strict=True)):
        if applied.any():
            higher = (value > best) & applied
            best, index = np.where(higher, value, best), np.where(higher, number, index)
    return index
