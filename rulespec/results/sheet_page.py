"""One row's calculation sheet, laid out: the verdict, what is given, and then each check."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from rulespec.codes.definitions import CaseNote, Definition, Variable
from rulespec.codes.terms import Step
from rulespec.errors import listing
from rulespec.evaluation.frame import Frame
from rulespec.evaluation.verdicts import Verdicts
from rulespec.language.axes import swapped_axes
from rulespec.language.printer import to_text
from rulespec.reports.notation import heading_of, source_of
from rulespec.reports.page import Block, Field, Heading, Paragraph, Plot, Tabular, Working
from rulespec.sheets.calculation import Calculation
from rulespec.sheets.load_curve import load_curve
from rulespec.sheets.sheet import Sheet
from rulespec.sheets.workings import Finding, Workings, sentence

_VERDICTS = {"ok": "OK", "fail": "FAILS", "error": "NO RESULT"}


def utilisation_text(value: float | None) -> str:
    """Three decimals, or as many more as show that it is above 1."""
    if value is None:
        return "-"
    digits = next((n for n in range(3, 12) if value <= 1 + 1e-12 or round(value, n) > 1), 3)
    return f"{value:.{digits}f}"


def _evidence_of(finding: Finding) -> CaseNote:
    """Nothing rests on a range of validity that the row is within."""
    return CaseNote(evidence="met" * bool(finding.holds and finding.limit.kind == "validity"))


class _Worked(NamedTuple):
    workings: Workings
    sections: dict[Step, list[Working]]
    for_limits: list[Working]
    findings: list[Finding]


class SheetPage:
    """`row` is as in the JSON of `check`. With `is_trace`, no step is left out."""

    def __init__(
        self, verdicts: Verdicts, calculation: Calculation, row: Mapping[str, Any], is_trace: bool
    ) -> None:
        self._verdicts, self.calculation, self.row = verdicts, calculation, row
        self._sheet, self._code, self._is_trace = calculation.sheet, verdicts.code, is_trace
        self._index = int(self._sheet.frame.indices[0])
        self._is_whole = calculation.roots is calculation.checks

    @property
    def caption(self) -> str:
        """The vocabulary's words for the row, or none if it lacks a value that they need."""
        text: str = self._code.inherited("caption")
        values = {
            name: self._value(self._code.steps[name]) if name in self._code.steps else None
            for name in re.findall(r"\{(\w+)\}", text)
        }
        for name, value in values.items():
            text = text.replace(f"{{{name}}}", value or "")
        return text if all(value and value != "no value" for value in values.values()) else ""

    @property
    def case(self) -> str:
        column = self._verdicts.inputs.table.case_column
        return str(column.cells[self._index]) if column else ""

    @property
    def title(self) -> str:
        return ", ".join(
            filter(None, (self.row["id"], self.caption, self.case and f"case {self.case}"))
        )

    @cached_property
    def _worked(self) -> _Worked:
        workings, main = Workings(self._sheet), self._code.inherited("main_check")
        roots = sorted(self.calculation.roots, key=lambda step: step.definition.name != main)
        sections = {root: workings.of(root) for root in roots}
        for_limits, findings = workings.limits() if self._is_whole else ([], [])
        return _Worked(workings, sections, for_limits, findings)

    def blocks(self, full: bool, level: int = 2) -> Iterator[Block]:
        yield from self._verdict()
        yield Heading("Given", level)
        yield from self._given()
        if self.row["status"] == "error" and not self._is_trace:
            yield Paragraph("No steps are shown; --depth 99 shows how far they got.", "aside")
            return
        yield from self._plans() if full else ()
        yield from self._trace(level) if self._is_trace else self._sections(level, full)

    def _verdict(self) -> Iterator[Block]:
        row, checks = self.row, self.calculation.checks
        said = [f"Verdict: {_VERDICTS[row['status']]}"]
        used, governs = utilisation_text(row["utilisation"]), row["governs"]
        if row["status"] == "error":
            said.append(". This row cannot be computed.")
        elif row["broken"]:
            said.append(f". It breaks the requirement {listing(row['broken'])}.")
            said.append(f" Utilisation is {used}, in the check {governs}.")
        else:
            said.append(f", {used}. The check {governs} governs.")
        if row["ratio"] is not None and abs(row["ratio"] - row["utilisation"]) > 5e-4:
            said.append(f" Load over capacity is {utilisation_text(row['ratio'])}.")
        yield Paragraph("".join(said), "good" if row["status"] == "ok" else "bad")
        yield from (Paragraph(sentence(message)) for message in row["messages"])
        if row["status"] == "error":
            return
        sides = [[to_text(side).strip('"') for side in self._sheet.sides(step)] for step in checks]
        definitions = [step.definition for step in checks]
        yield Tabular(
            "",
            [
                Field("check", [d.name for d in definitions]),
                Field("clause", [self._code.own_clause(d.clause) for d in definitions]),
                Field("effect", [effect for effect, _ in sides]),
                Field("resistance", [resistance for _, resistance in sides]),
                Field(
                    "utilisation",
                    [utilisation_text(row["checks"].get(d.name)) for d in definitions],
                ),
            ],
        )

    def _value(self, step: Step, sheet: Sheet | None = None) -> str:
        sheet = sheet or self._sheet
        if (value := sheet.opaque(step.body)) is not None and not sheet.measure_of(step.body):
            return self._code.toolkit.wording().cell(value, sheet.figures)
        return to_text(sheet.result(step)).strip('"')

    def _is_stated(self, name: str) -> bool:
        return bool(np.all(self._sheet.frame.given(name)))

    def _where_from(self, definition: Definition) -> str:
        inputs = self._verdicts.inputs
        if not isinstance(definition, Variable):
            return self._worked.workings.source(definition, CaseNote()) or definition.origin
        if np.all(self._stated.frame.given(definition.name)):
            return "--set" if definition.name in inputs.settings else "table"
        if definition.is_filled:
            return "--set"
        if inputs.basis in definition.by_basis:
            return f"{inputs.basis} basis"
        if definition.role == "parameter":
            return self._worked.workings.source(definition, CaseNote()) or definition.origin
        return "default" if definition.expr else "missing"

    def _given(self) -> Iterator[Block]:
        """The inputs that the steps name, and those that the row states and only the plan shows."""
        given = self.calculation.given
        if self.row["status"] == "error":
            given = [step for step in given if isinstance(step.definition, Variable)]
        elif not self._is_trace:
            named, asked = set(self._worked.workings.given), self._sheet.frame.values
            steps = [self._code.steps[name] for name in self._code.variables]
            steps += [step for step in self._worked.workings.given if step not in steps]
            given = [
                step
                for step in steps
                if step in named
                or (step in given and self._is_stated(step.definition.name))
                or (
                    self._is_whole
                    and step.body.node in asked
                    and step.body.type.is_opaque
                    and self._is_stated(step.definition.name)
                )
            ]
        axes = self._code.toolkit.wording().axes(self._sheet.frame)
        stated = self._stated if axes else self._sheet
        # An input that the steps need may come from its twin along the other axis.
        twins = (self._code.steps.get(swapped_axes(s.definition.name)) for s in given if axes)
        own = [
            s for s in twins if s and s not in given and stated.frame.given(s.definition.name).any()
        ]
        listed = [
            s
            for s in (*given, *own)
            if not axes or stated.value(s.body) is not None or s.body.type.is_opaque
        ]
        yield self._table_of(listed, stated)
        if axes:
            moved = (s for s in given if self._value(s) != self._value(s, stated))
            there = listing(f"{s.definition.name} = {self._value(s)}" for s in moved)
            yield Paragraph(
                f"{axes}. Their coordinates are in those axes{f', where {there}' * bool(there)}."
            )

    @cached_property
    def _stated(self) -> Sheet:
        """The row as its table has it."""
        frame, sheet = self._sheet.frame, self._sheet
        own = Frame(frame.graph, frame.inputs.stated or frame.inputs, frame.rows)
        return Sheet(sheet.notation, own, sheet.system)

    def _table_of(self, given: Sequence[Step], sheet: Sheet) -> Tabular:
        return Tabular(
            "",
            [
                Field("name", [step.definition.name for step in given]),
                Field("value", [self._value(step, sheet) for step in given]),
                Field("meaning", [step.definition.description for step in given]),
                Field("source", [self._where_from(step.definition) for step in given]),
            ],
        )

    def _plans(self) -> list[Plot]:
        workings, sheet = self._worked.workings, self._sheet
        draw = self._code.toolkit.wording().drawings
        return list(draw(self._code, sheet.frame, workings.figures, workings.calls, sheet.figures))

    def _curves(self, step: Step) -> Iterator[Plot]:
        if self.row["ratio"] and "plot_against" in step.parts:
            governs = list(self._verdicts.checks)[self._verdicts.governs_failure[self._index]]
            sheet = self._sheet
            yield load_curve(
                sheet.frame, self._code, step, self.row["ratio"], governs, sheet.system
            )

    def _sections(self, level: int, full: bool) -> Iterator[Block]:
        workings, sections, for_limits, findings = self._worked
        for root, steps in sections.items():
            definition = root.definition
            clause = self._code.own_clause(definition.clause)
            title = (
                sentence(definition.description).rstrip(".") if definition.role == "check" else ""
            )
            yield Heading(
                ", ".join(
                    filter(
                        None, (f"{title} ({definition.name})" if title else definition.key, clause)
                    )
                ),
                level,
            )
            if definition.assuming:
                yield Paragraph(f"Here {listing(self._assumed(definition))}.")
            yield from steps
            yield from self._curves(root) if full else ()
        if findings:
            results = {True: "met", False: "NOT MET", None: "unchecked"}
            yield Heading("Limits", level)
            yield from for_limits
            yield Tabular(
                "",
                [
                    Field(
                        "limit",
                        [
                            f.limit.name + " (required)" * (f.limit.kind == "requirement")
                            for f in findings
                        ],
                    ),
                    Field("found", [f.facts for f in findings]),
                    Field("clause", [workings.source(f.limit, _evidence_of(f)) for f in findings]),
                    Field("result", [results[f.holds] for f in findings]),
                ],
            )

    def _assumed(self, definition: Definition) -> Iterator[str]:
        for name, expr in definition.assuming.items():
            value, words = to_text(expr), self._code.definitions[name].description
            yield words if value == "true" and words else f"{name} = {value}"

    def _trace(self, level: int) -> Iterator[Block]:
        yield Heading("Every step", level)
        for line in self.calculation.lines:
            definition, note = line.step.definition, line.note
            remarks = [f"for {', '.join(line.arguments)}"] * bool(line.arguments) + line.governing
            remarks += [f"this case: {note.description}"] * bool(note.description)
            source = source_of(self._code, definition, note.clause, note.evidence)
            yield Working(heading_of(definition), source, line.math, remarks)

    def to_dict(self) -> dict[str, Any]:
        sheet, code = self._sheet, self._code
        steps = [
            {
                "name": line.step.definition.name,
                "kind": line.step.definition.role,
                "arguments": line.arguments,
                "clause": code.own_clause(line.note.clause or line.step.definition.clause),
                "origin": line.step.definition.origin,
                "evidence": line.note.evidence or line.step.definition.evidence,
                "formula": line.formula,
                "substituted": line.substituted,
                "value": line.value,
                "governs": line.governing,
            }
            for line in self.calculation.lines
        ]
        row = {key: value for key, value in self.row.items() if key != "values"}
        given = {s.definition.name: sheet.value(s.body) for s in self.calculation.given}
        return row | {"case": self.case or None, "inputs": given, "steps": steps}
