"""Their numbers against ours, as JSON, tables, and the criteria file that they seem to follow."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from rulespec.errors import RulespecError, counted
from rulespec.language.units import OWN_UNITS, shown_unit, unit_factor
from rulespec.reconciling.comparison import Comparison
from rulespec.reconciling.findings import Finding, Findings
from rulespec.reports.page import Field, Page, Tabular, note_paragraphs, plain
from rulespec.reports.result import Result
from rulespec.results.branches import branch_table, missed_branches
from rulespec.results.reconcile_page import ReconcilePage
from rulespec.results.reconcile_words import changes_in_words, finding_in_words
from rulespec.results.record import files_of, record
from rulespec.results.row_notes import in_words, row_notes


class ReconcileResult(Result):
    """`agree` and `differ` count rows, and `explanations` is as in the JSON output."""

    def __init__(
        self, comparison: Comparison, findings: Findings, options: Mapping[str, str], units: str
    ) -> None:
        self._comparison, self._findings = comparison, findings
        self._options, self._units = options, units
        self._code, self._table = comparison.request.code, comparison.table
        self._files = files_of([self._code], self._table)
        self._coverage, self._reasons = comparison.coverage(), comparison.reasons()
        self.differ = int(comparison.differing.sum())
        self.agree = int(comparison.agreeing.sum())
        self._unexplained = comparison.differing.copy()
        for finding in findings.findings[:1]:
            observed = comparison.observed.rows(np.flatnonzero(comparison.compared))
            self._unexplained[comparison.compared] = observed.differing(finding.explanation.results)
        self.explanations = list(map(self._explanation, findings.findings))
        self.notes = [
            *row_notes(self._table.ids, self._reasons),
            *(column.note for column in comparison.columns if column.note),
            *comparison.inputs.table.notes,
            *comparison.inputs.notes,
        ]
        is_lost = np.isnan(comparison.ours) & ~np.isnan([c.values for c in comparison.columns])
        has_errors = is_lost.all(axis=0).any() or any(c.faults for c in comparison.columns)
        self.exit_status = 1 if self.differ else 2 * bool(has_errors)

    def _explanation(self, finding: Finding) -> dict[str, Any]:
        trial, leans = finding.explanation.trial, finding.leans
        changes = [
            {
                "rule": change.rule,
                "description": change.words(value),
                "kind": change.kind,
                "value": value if change.is_fitted else None,
                "rows": finding.of_changes[change][0],
            }
            for change, value in trial.items()
        ]
        sides = [
            (lean.above, lean.below, lean.below if lean.safe > 0 else lean.above) for lean in leans
        ]
        higher, lower, unsafe = plain(np.max([(0, 0, 0), *sides], axis=0).astype(float))
        unsafe = unsafe if all(lean.safe for lean in leans) else None
        return {
            "changes": changes,
            "unexplained": int(finding.explanation.unexplained.sum()),
            "summary": finding_in_words(finding, self._findings.only, self._comparison),
            **{"higher_by": higher, "lower_by": lower, "unsafe_by": unsafe},
        }

    def _statuses(self) -> list[str]:
        comparison = self._comparison
        words = ["not compared", "agrees", "explained", "unexplained"]
        index = np.where(self._unexplained, 3, comparison.agreeing + 2 * comparison.differing)
        return [words[at] for at in index]

    def _parting(self) -> list[str | None]:
        names = [*(column.name for column in self._comparison.columns), None]
        return [names[at] for at in self._comparison.first_to_part]

    def _column_entries(self) -> list[dict[str, Any]]:
        comparison, parting = self._comparison, self._parting()
        return [
            {
                "name": column.name,
                "column": column.column.header,
                "precision": column.precision,
                "differ": int(misses.sum()),
                "first_to_part": parting.count(column.name),
            }
            for column, misses in zip(comparison.columns, comparison.misses, strict=True)
        ]

    def to_dict(self) -> dict[str, Any]:
        comparison, findings = self._comparison, self._findings
        names, parting = [column.name for column in comparison.columns], self._parting()

        def by_name(values: Any) -> dict[str, Any]:
            return dict(zip(names, plain(values), strict=True))

        theirs = np.array([column.values for column in comparison.columns])
        telling = findings.telling
        return {
            "code": self._code.id,
            "basis": comparison.request.basis,
            "agree": self.agree,
            "differ": self.differ,
            "not_compared": len(self._table) - self.agree - self.differ,
            "unexplained": int(self._unexplained.sum()),
            "columns": self._column_entries(),
            "explanations": self.explanations,
            "unproven": [changes_in_words(trial)[0] for trial in findings.outcome.unproven],
            "telling_row": telling
            and {
                "like": telling.like,
                "inputs": telling.inputs,
                "results": list(map(by_name, telling.values)),
            },
            "unreached": missed_branches(self._coverage),
            "rows": [
                {
                    "id": label,
                    "status": status,
                    "first_to_part": parting[row],
                    "theirs": by_name(theirs[:, row]),
                    "ours": by_name(comparison.ours[:, row]),
                    "messages": in_words(self._reasons.get(row, ())),
                }
                for row, (label, status) in enumerate(
                    zip(self._table.ids.tolist(), self._statuses(), strict=True)
                )
            ],
        }

    def _toml(self, folder: Path) -> str:
        from rulespec.exporting.edits import edited_file

        case, findings = self._findings.case, self._findings.findings
        if self.differ and not findings:
            raise RulespecError(
                f"nothing explains the {counted(self.differ, 'row')} that differ, "
                "so there is no criteria file to write: leave it out to see the comparison"
            )
        trial = findings[0].explanation.trial if findings else {}
        variant, code = case.code_of(trial)
        title = (
            f"{self._code.id}, but it {'; and '.join(changes_in_words(trial))}"
            if trial
            else self._code.id
        )
        return edited_file(
            variant.request, code, case.table, {"id": "theirs", "title": title}, folder
        )

    def _row_fields(self) -> list[Field]:
        comparison = self._comparison
        fields = [
            Field("id", self._table.ids),
            Field("status", np.array(self._statuses(), dtype=object)),
        ]
        if comparison.columns[1:]:
            fields.append(
                Field("first to part", np.array([p or "" for p in self._parting()], dtype=object))
            )
        for column, ours in zip(comparison.columns, comparison.ours, strict=True):
            own = (
                shown_unit(column.unit or "1", self._units)
                if self._units != OWN_UNITS
                else column.unit
            )
            unit, factor = f" [{own}]" if own else "", unit_factor(own)
            with np.errstate(all="ignore"):
                ratio = column.values / ours
            fields += [
                Field(f"their {column.name}{unit}", column.values / factor, ""),
                Field(f"our {column.name}{unit}", ours / factor, ""),
                Field(f"ratio of {column.name}" if comparison.columns[1:] else "ratio", ratio),
            ]
        return fields

    def _tables(self) -> list[Tabular]:
        said = ["; ".join(in_words(self._reasons.get(row, ()))) for row in range(len(self._table))]
        summaries = [explanation["summary"] for explanation in self.explanations]
        return [
            Tabular("Rows", [*self._row_fields(), Field("messages", said)]),
            Tabular("Explanations", [Field("explanation", summaries)]),
            branch_table("Not reached", missed_branches(self._coverage)),
        ]

    def _page(self, full: bool) -> Page:
        page = ReconcilePage(self._comparison, self._findings, self._unexplained, self._coverage)
        blocks = list(page.blocks(self._column_entries(), self._row_fields(), full))
        if full:
            blocks += note_paragraphs(self.notes)
            blocks += record([self._code], self._table, self._options)
        basis = self._comparison.request.basis
        return Page(f"{self._table.name} against {self._code.id}, on the {basis} basis", blocks)
