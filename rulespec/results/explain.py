"""The calculation sheet of one row."""

from collections.abc import Iterator, Sequence
from typing import Any

from rulespec.codes.code import Code
from rulespec.errors import listing
from rulespec.evaluation.verdicts import Verdicts
from rulespec.reports.page import Block, Field, Page, Paragraph, Tabular, note_paragraphs
from rulespec.reports.result import Result
from rulespec.results.check import CheckResult
from rulespec.results.sheet_page import SheetPage


def code_line(code: Code, basis: str) -> str:
    loans = [f"{name} from {d.id}" for part in code.ancestry for name, d in part.donors.items()]
    borrowed = f" It borrows {listing(loans)}." if loans else ""
    name = code.id if code.title == code.id else f"{code.title} ({code.id})"
    return f"{name}, on the {basis} basis.{borrowed}"


def steps_table(sheets: Sequence[SheetPage]) -> Tabular:
    steps = [{"id": s.row["id"], **step} for s in sheets for step in s.to_dict()["steps"]]
    keys = ["id"] * bool(sheets[1:]) + ["name", "clause", "origin", "formula", "substituted"]
    fields = [Field(key, [step[key] for step in steps]) for key in keys]
    return Tabular("Steps", [*fields, Field("value in N and mm", [s["value"] for s in steps])])


class ExplainResult(Result):
    _is_a_document = True

    def __init__(
        self, verdicts: Verdicts, checked: CheckResult, sheet: SheetPage, notes: list[str]
    ) -> None:
        self._verdicts, self._files, self._sheet = verdicts, checked._files, sheet
        self.row: dict[str, Any] = checked.rows[0]
        self._own_notes, self.notes = notes, [*notes, *checked.notes]
        self.exit_status = 2 if self.row["status"] == "error" else 0

    def to_dict(self) -> dict[str, Any]:
        head = {"code": self._verdicts.code.id, "basis": self._verdicts.inputs.basis}
        return head | self._sheet.to_dict()

    def _tables(self) -> list[Tabular]:
        return [steps_table([self._sheet])]

    def _blocks(self, full: bool) -> Iterator[Block]:
        inputs, blocks = self._verdicts.inputs, self._sheet.blocks(full)
        yield next(blocks)
        yield Paragraph(f"{code_line(self._verdicts.code, inputs.basis)} From {inputs.table.name}.")
        yield from blocks
        yield from note_paragraphs([*self._own_notes, *self._verdicts.notes]) if full else ()

    def _page(self, full: bool) -> Page:
        return Page(self._sheet.title, list(self._blocks(full)))
