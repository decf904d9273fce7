"""The verdict on each row of a table."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from rulespec.codes.terms import Term
from rulespec.errors import counted
from rulespec.evaluation.verdicts import Verdicts
from rulespec.language.types import TRUTH
from rulespec.language.units import shown_unit, unit_factor
from rulespec.messages import Message
from rulespec.reports.page import (
    Block,
    Field,
    Page,
    Paragraph,
    Tabular,
    note_paragraphs,
    plain,
    undrawn_note,
)
from rulespec.reports.result import Result
from rulespec.results.columns import column_field
from rulespec.results.record import files_of
from rulespec.results.row_notes import grouped_notes, in_words
from rulespec.tables.matching import Names
from rulespec.tables.numbers import decimal_mark
from rulespec.tables.table import Array


def display_unit(term: Term, system: str = "si") -> str:
    """The unit that a value's own rule states, or else that of its dimension."""
    unit = term.step.definition.unit if term.step and term.type.is_number else None
    if system == "us":
        return shown_unit(unit or term.type.dimension, system)
    return ("" if unit == "1" else unit) if unit is not None else term.type.dimension.unit


class CheckResult(Result):
    """Arrays with one entry for each row, in N, mm and MPa, and NaN where there is no value."""

    _is_a_document = True
    _noun = "row"

    def __init__(self, verdicts: Verdicts, units: str = "si") -> None:
        self._units, self._more_notes = units, list[str]()
        self._verdicts, self._table = verdicts, verdicts.inputs.table
        self._files = files_of([verdicts.code], self._table)
        self.code: str = verdicts.code.id
        self.basis: str = verdicts.inputs.basis
        self.utilisation: Array = verdicts.utilisation
        self.ratio: Array = verdicts.ratio
        self.checks: dict[str, Array] = verdicts.checks
        self.values: dict[str, Array] = verdicts.values

    def __len__(self) -> int:
        return len(self.utilisation)

    @property
    def ids(self) -> Array:
        return self._table.ids

    @cached_property
    def status(self) -> Array:
        verdict = np.where(np.isnan(self.utilisation), 2, ~self._verdicts.ok)
        return np.array(["ok", "fail", "error"], dtype=object)[verdict]

    @cached_property
    def governs(self) -> Array:
        return np.array([*self.checks, None], dtype=object)[self._verdicts.governs]

    @cached_property
    def broken(self) -> list[list[str]]:
        """For each row, the requirements that it breaks."""
        return list(map(self._verdicts.broken_in, range(len(self))))

    def _broken_field(self) -> Field:
        cells = np.full(len(self), "", dtype=object)
        for name in (limit.name for limit, _ in self._verdicts.code.limits):
            if (rows := self._verdicts.broken.get(name)) is not None:
                cells[rows] = np.where(cells[rows] == "", name, cells[rows] + f", {name}")
        return Field("broken", cells)

    @property
    def _remarked(self) -> Verdicts:
        """The run that has all the messages and notes."""
        return self._verdicts

    @cached_property
    def _messages(self) -> tuple[Array, list[list[Message]]]:
        return self._remarked.messages.alike()

    @cached_property
    def rows(self) -> list[dict[str, Any]]:
        """Each row as in the JSON output."""
        main = (self.ids, self.status, self.utilisation, self.ratio, self.governs)
        checks = {name: plain(values) for name, values in self.checks.items()}
        values = {name: self._shown(name) for name in self.values}
        cases = self._table.case_column and self._table.case_column.cells.tolist()
        place, said = self._messages[0].tolist(), list(map(in_words, self._messages[1]))
        return [
            {
                **dict(
                    zip(("id", "status", "utilisation", "ratio", "governs"), cells, strict=True)
                ),
                "checks": {n: c[row] for n, c in checks.items() if c[row] is not None},
                "values": {name: column[row] for name, column in values.items()},
                "messages": list(said[place[row]]),
                "broken": self.broken[row],
                "case": (cases[row] or None) if cases else None,
            }
            for row, cells in enumerate(zip(*map(plain, main), strict=True))
        ]

    def _shown(self, name: str) -> list[Any]:
        cells = plain(self.values[name])
        if self._verdicts.shown[name].term.type == TRUTH:
            return [None if cell is None else bool(cell) for cell in cells]
        return cells

    @property
    def notes(self) -> Sequence[str]:  # type: ignore[override]
        place, said = self._messages
        rows = np.split(np.argsort(place, kind="stable"), np.cumsum(np.bincount(place))[:-1])
        groups = sorted(zip(rows, said, strict=True), key=lambda group: group[0][0])
        return [*grouped_notes(self.ids, groups), *self._remarked.notes, *self._more_notes]

    def _add_note(self, note: str) -> None:
        self._more_notes += [note] * bool(note and note not in self._more_notes)

    def _left_undrawn(self) -> str:
        return undrawn_note(int(np.isfinite(self.utilisation).sum())) if self._plots() else ""

    @property
    def exit_status(self) -> int:  # type: ignore[override]
        return 2 if np.isnan(self.utilisation).any() else int(not self._verdicts.ok.all())

    def to_dict(self) -> dict[str, Any]:
        return {"code": self.code, "basis": self.basis, "rows": self.rows}

    def result_fields(self) -> list[Field]:
        """The numbers alone: the utilisation, that of each check, and the values shown."""
        left_out = ("id", "status", "ratio")
        return [field for field in self._fields(every_check=False) if field.header not in left_out]

    def _fields(self, every_check: bool) -> list[Field]:
        fields = [
            Field(name, getattr(self, name))
            for name in ("status", "utilisation", "ratio", "governs")
        ]
        fields += [
            Field(n, v) for n, v in self.checks.items() if every_check or not np.isnan(v).all()
        ]
        for name, values in self.values.items():
            term = self._verdicts.shown[name].term
            unit = display_unit(term, self._units)
            cells = values / unit_factor(unit) if unit else self._shown(name)
            fields.append(Field(f"{name} [{unit}]" if unit else name, cells, ""))
        return [Field("id", self.ids), *fields]

    def _message_field(self) -> Field:
        place, said = self._messages
        return Field(
            "messages", np.array(["; ".join(in_words(own)) for own in said], dtype=object)[place]
        )

    def _tables(self) -> list[Tabular]:
        fields = [*self._fields(every_check=True), self._message_field()]
        fields.append(self._broken_field())
        table, names = self._table, Names(self._verdicts.code.variables)
        for column in table.columns:
            is_shown = not self.values.keys().isdisjoint([column.header, column.name])
            if column is not table.id_column and not is_shown and not names.of_column(column)[0]:
                # Our files have decimal points, so a tag's decimal commas must not come along.
                is_foreign = column.text is not None and decimal_mark(table, column) == ","
                field = column_field(table, column, None, as_numbers=is_foreign)
                is_taken = field.header in (other.header for other in fields)
                fields.append(field._replace(header=f"{field.header} (tag)") if is_taken else field)
        return [Tabular("Checks", fields)]

    def _case_fields(self) -> list[Field]:
        column = self._table.case_column
        is_shown = column and column.name in self.values
        return [Field("case", column.cells)] if column and not is_shown else []

    def _counted(self) -> str:
        return counted(len(self), self._noun)

    def _page(self, full: bool) -> Page:
        fields = self._fields(every_check=False)
        if self._verdicts.broken:
            fields.insert(2, self._broken_field())
        fields[1:1] = self._case_fields()
        if full and any(self._messages[1]):
            fields.append(self._message_field())
        errors, sound = np.isnan(self.utilisation).sum(), self._verdicts.ok.sum()
        summary = f"{self._counted()}: {sound} ok, {len(self) - sound - errors} fail"
        blocks: list[Block] = [
            Tabular("", fields),
            Paragraph(summary + (f", {errors} could not be computed" if errors else "")),
        ]
        for name, rows in self._verdicts.broken.items():
            verb = "breaks" if rows.sum() == 1 else "break"
            blocks.append(
                Paragraph(
                    f"{counted(rows.sum(), self._noun)} {verb} the requirement {name}", "aside"
                )
            )
        if full:
            verdicts, sound_rows = self._verdicts, np.flatnonzero(~np.isnan(self.utilisation))
            remarks = {row: "" if verdicts.ok[row] else "fails" for row in sound_rows.tolist()}
            blocks += verdicts.code.toolkit.drawings(
                verdicts.code, verdicts.inputs, remarks, self._units
            )
            blocks += note_paragraphs(self._remarked.notes)
        return Page(f"{self._table.name}, checked by {self.code} on the {self.basis} basis", blocks)
