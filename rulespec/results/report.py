"""The report on a whole table, for a checker to sign."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from rulespec.codes.bundle import is_bundled
from rulespec.codes.definitions import Definition, Variable
from rulespec.errors import counted, listing
from rulespec.evaluation.envelope import governing_rows
from rulespec.evaluation.verdicts import Verdicts
from rulespec.reports.page import (
    Block,
    Field,
    Form,
    Heading,
    Page,
    Paragraph,
    Tabular,
    note_paragraphs,
)
from rulespec.reports.result import Result
from rulespec.results.check import CheckResult
from rulespec.results.explain import code_line, steps_table
from rulespec.results.record import record
from rulespec.results.sheet_page import SheetPage

NOTICE = (
    "The bundled codes were written from papers and public sources, not from the standards "
    "themselves. An engineer must check them before any design use."
)


class ReportResult(Result):
    """`rows` has the governing row of each id, as in the JSON of `check`."""

    _is_a_document = True

    def __init__(
        self,
        verdicts: Verdicts,
        checked: CheckResult,
        sheets: Mapping[int, SheetPage],
        heading: Mapping[str, str],
        options: Mapping[str, str],
    ) -> None:
        self._verdicts, self._checked, self._files = verdicts, checked, checked._files
        self._sheets, self._heading, self._options = sheets, heading, options
        self._code, self._table = verdicts.code, verdicts.inputs.table
        self._governing, index = governing_rows(verdicts)
        self._counts = np.bincount(index)
        self.rows: list[dict[str, Any]] = [checked.rows[row] for row in self._governing]
        self.row = self.rows[0]
        self._own_notes = []
        if len(sheets) < len(self.rows):
            self._own_notes.append(
                f"only the worst {len(sheets)} of {counted(len(self.rows), self._code.subject)} "
                "have a sheet: choose others with --where or --row"
            )
        self.notes = [*self._own_notes, *checked.notes]
        self.exit_status = 2 * (checked.exit_status == 2)

    def to_dict(self) -> dict[str, Any]:
        rows = [
            self._sheets[row].to_dict() if row in self._sheets else own
            for row, own in zip(self._governing.tolist(), self.rows, strict=True)
        ]
        head = {"code": self._code.id, "basis": self._verdicts.inputs.basis}
        relied = {
            "readings": {v.name: chosen for v, (chosen, _) in self._readings().items()},
            "unconfirmed": [definition.key for definition in self._unconfirmed()],
        }
        return head | (rows[0] if len(self._table) == 1 else {}) | {"rows": rows} | relied

    def _tables(self) -> list[Tabular]:
        tables = [
            steps_table(list(self._sheets.values())),
            self._summary()._replace(title="Summary"),
        ]
        return tables if len(self._table) == 1 else tables[::-1]

    def _results(self, rows: Sequence[int]) -> list[Field]:
        found, column = [self._checked.rows[row] for row in rows], self._table.case_column
        verdicts = {"ok": "ok", "fail": "FAILS", "error": "NO RESULT"}
        cases = [Field("case", column.cells[list(rows)].tolist())] if column else []
        broken = [Field("breaks", [", ".join(row["broken"]) for row in found])]
        return [
            Field("id", [row["id"] for row in found]),
            *(cases or [Field("row", self._table.lines[list(rows)])]),
            Field("check", [row["governs"] for row in found]),
            Field("utilisation", [row["utilisation"] for row in found]),
            Field("verdict", [verdicts[row["status"]] for row in found]),
            *(broken if self._verdicts.broken else ()),
        ]

    def _summary(self) -> Tabular:
        rows = self._governing.tolist()
        fields = self._results(rows)
        fields[1] = fields[1]._replace(header=f"governing {fields[1].header}")
        captions = [self._sheets[row].caption if row in self._sheets else "" for row in rows]
        fields[1:1] = [Field("kind", captions)] * any(captions) + [Field("cases", self._counts)]
        return Tabular("", fields)

    def _readings(self) -> dict[Variable, tuple[str, list[str]]]:
        """Those that some sheet's branches asked for: the words chosen, and the ids."""
        found: dict[Variable, tuple[dict[str, None], list[str]]] = {}
        for page in self._sheets.values():
            sheet = page.calculation.sheet
            for step in sheet.steps(page.calculation.roots):
                if isinstance(step.definition, Variable) and step.definition.reading:
                    words, ids = found.setdefault(step.definition, ({}, []))
                    words[str(sheet.value(step.body))] = None
                    ids.append(page.row["id"])
        return {variable: (listing(words, "or"), ids) for variable, (words, ids) in found.items()}

    def _unconfirmed(self) -> list[Definition]:
        return sorted(
            self._verdicts.evidence.definitions, key=lambda definition: definition.key.lower()
        )

    def _relied_on(self) -> Iterator[Block]:
        code, readings, doubts = self._code, self._readings(), self._unconfirmed()
        yield Heading("Readings relied on", starts_page=len(self._sheets) > 1)
        if not readings:
            yield Paragraph("No sheet depends on a point on which readings of the standard differ.")
        for variable, (chosen, ids) in readings.items():
            clause = code.own_clause(variable.clause)
            where = f" ({clause})" if clause else ""
            taken = f"Read as {chosen}, for {listing(ids, most=12)}"
            yield Paragraph(f"{variable.name}{where}: {variable.description}. {taken}.")
            sources = variable.sources.items()
            yield from (Paragraph(f"{word}: {source}", "aside") for word, source in sources)
        yield Heading("Unconfirmed rules relied on")
        if not doubts:
            yield Paragraph("No utilisation rests on a rule whose evidence is unconfirmed.")
        notes = [[n for n in d.citations if n.evidence == "unconfirmed"] for d in doubts]
        yield Tabular(
            "",
            [
                Field("rule", [definition.key for definition in doubts]),
                Field(
                    "clause",
                    [
                        code.own_clause(own[0].clause or d.clause)
                        for d, own in zip(doubts, notes, strict=True)
                    ],
                ),
                Field(
                    "what is unconfirmed",
                    [
                        "; ".join(n.description or d.description for n in own)
                        for d, own in zip(doubts, notes, strict=True)
                    ],
                ),
            ],
        )
        if omissions := code.inherited("omissions"):
            yield Heading("Not checked")
            yield Paragraph(f"{code.id} leaves out: {'; '.join(omissions)}.")

    def _opening(self) -> Iterator[Block]:
        code, statuses = self._code, [row["status"] for row in self.rows]
        project, date = (self._heading.get(key, "") for key in ("project", "date"))
        yield Form(
            [
                [("Project", project), ("Date", date)],
                *(
                    [(role, ""), ("Signature", ""), ("Date", "")]
                    for role in ("Prepared by", "Checked by")
                ),
            ]
        )
        yield Paragraph(f"{code_line(code, self._verdicts.inputs.basis)} From {self._table.name}.")
        if any(p.file and is_bundled(p.file.path) and p.checks for p in code.lineage):
            yield Paragraph(NOTICE)
        yield Heading("Summary")
        counts = f"{statuses.count('ok')} ok, {statuses.count('fail')} fail"
        counts += f", {statuses.count('error')} with no result" * ("error" in statuses)
        rows = f", with {len(self._table)} load cases" * (len(self._table) > len(statuses))
        tone = "good" if set(statuses) == {"ok"} else "bad"
        yield Paragraph(f"{counted(len(statuses), code.subject)}{rows}: {counts}.", tone)
        yield self._summary()

    def _page(self, full: bool) -> Page:
        blocks = list(self._opening())
        if full:
            blocks += note_paragraphs([*self._own_notes, *self._verdicts.notes])
        for sheet in self._sheets.values():
            blocks += [
                Heading(sheet.title, starts_page=len(self._sheets) > 1),
                *sheet.blocks(full, 3),
            ]
        blocks += self._relied_on()
        if len(self._table) > len(self._sheets):
            said = Field("messages", ["; ".join(row["messages"]) for row in self._checked.rows])
            every = [*self._results(range(len(self._table))), *[said] * any(said.cells)]
            blocks += [Heading("Every row"), Tabular("", every)]
        blocks += record([self._code], self._table, self._options)
        footer = ", ".join(
            filter(None, (self._heading.get("project"), self._table.name, self._code.id))
        )
        return Page("Calculation report", blocks, footer)
