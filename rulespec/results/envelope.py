"""The verdict on each id: that of its governing row, with all that its other rows break."""

from functools import cached_property
from typing import Any

import numpy as np

from rulespec.errors import counted
from rulespec.evaluation.envelope import governing_rows
from rulespec.evaluation.verdicts import Verdicts
from rulespec.messages import Message
from rulespec.reports.page import Field, Tabular
from rulespec.results.check import CheckResult
from rulespec.tables.table import Array


class EnvelopeResult(CheckResult):
    """`worst` has the governing rows of `every`. `cases` counts the rows of each id."""

    def __init__(self, worst: Verdicts, every: Verdicts, units: str) -> None:
        self._every, (self._rows, self._index) = every, governing_rows(every)
        self.cases = np.bincount(self._index)
        worst.evidence.rows = {
            doubt: np.bincount(self._index, rows) > 0 for doubt, rows in every.evidence.rows.items()
        }
        worst.broken = {
            name: np.bincount(self._index, rows) > 0 for name, rows in every.broken.items()
        }
        super().__init__(worst, units)
        self._noun = every.code.subject

    @cached_property
    def _messages(self) -> tuple[Array, list[list[Message]]]:
        """The governing row's own come first, and each cause once."""
        found: dict[int, dict[Message, Message]] = {}
        said, governing = self._every.messages.by_row(), set(self._rows.tolist())
        for row in sorted(said, key=lambda row: row not in governing):
            for message in said[row]:
                found.setdefault(int(self._index[row]), {}).setdefault(message.cause, message)
        return np.arange(len(self)), [list(found.get(at, {}).values()) for at in range(len(self))]

    @cached_property
    def rows(self) -> list[dict[str, Any]]:
        rows = super().rows
        extras = zip(rows, self.cases.tolist(), self._table.lines.tolist(), strict=True)
        return [row | {"cases": count, "row": line} for row, count, line in extras]

    def _case_fields(self) -> list[Field]:
        column = self._table.case_column
        return [Field("case", column.cells) if column else Field("row", self._table.lines)]

    def _counted(self) -> str:
        return f"{super()._counted()}, in {counted(len(self._every.inputs), 'load case')}"

    def _tables(self) -> list[Tabular]:
        (table,) = super()._tables()
        column, added = self._table.case_column, [*self._case_fields(), Field("cases", self.cases)]
        own = [field for field in table.fields if not (column and field.header == column.header)]
        return [Tabular("Envelope", [own[0], *added, *own[1:]])]
