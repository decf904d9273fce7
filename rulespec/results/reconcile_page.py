"""The page of `reconcile`: where the two part, what explains it, and what they never tested."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from rulespec.branching.branches import Coverage
from rulespec.errors import counted, listing
from rulespec.language.units import unit_factor
from rulespec.reconciling.comparison import Comparison
from rulespec.reconciling.findings import Findings
from rulespec.reconciling.search import MOST_CHANGES
from rulespec.reports.page import Block, Field, Heading, Paragraph, Tabular, significant
from rulespec.results.branches import branch_table, missed_branches
from rulespec.results.reconcile_words import changes_in_words, finding_in_words, leans_in_words
from rulespec.tables.table import Array

_ROWS_ON_A_SCREEN, _ROWS_IN_A_REPORT = 10, 200


class ReconcilePage:
    """`unexplained` marks the rows that still differ under the first finding."""

    def __init__(
        self, comparison: Comparison, findings: Findings, unexplained: Array, coverage: Coverage
    ) -> None:
        self._comparison, self._findings = comparison, findings
        self._unexplained, self._coverage = unexplained, coverage
        self._agree, self._differ = int(comparison.agreeing.sum()), int(comparison.differing.sum())

    def blocks(
        self, columns: Sequence[Mapping[str, Any]], fields: Sequence[Field], full: bool
    ) -> Iterator[Block]:
        """`columns` is as in the JSON output, and `fields` has every row."""
        yield from self._overview(columns)
        if self._differ:
            yield from self._findings_blocks()
            yield from self._differing_rows(fields, full)
        yield from self._unreached(full)

    def _overview(self, columns: Sequence[Mapping[str, Any]]) -> Iterator[Block]:
        count = len(self._comparison.table)
        summary = f"{counted(count, 'row')}: {self._agree} agree, {self._differ} differ"
        if skipped := count - self._agree - self._differ:
            summary += f", {skipped} could not be compared"
        yield Paragraph(summary, "bad" if self._differ else "good")
        headers = {
            "name": "ours",
            "column": "theirs",
            "precision": "compared to",
            "differ": "rows that differ",
        }
        headers |= {"first_to_part": "differ first here"} if columns[1:] else {}
        yield Tabular("", [Field(text, [c[key] for c in columns]) for key, text in headers.items()])
        for note in self._comparison.taken_on_trust:
            advice = "To audit that column too, name it with --theirs"
            yield Paragraph(f"Taken on trust: {note}. {advice}.", "bad")
        if columns[1:] and self._differ:
            first = next(column for column in columns if column["differ"])
            agreeing = listing(c["name"] for c in columns[: columns.index(first)])
            after = f", after agreeing on {agreeing}" if agreeing else ""
            yield Paragraph(f"The two calculations first differ at {first['name']}{after}.")

    def _findings_blocks(self) -> Iterator[Block]:
        comparison, findings, outcome = self._comparison, self._findings, self._findings.outcome
        yield Heading("Findings")
        if findings.wrongly_passed:
            rows = counted(findings.wrongly_passed, "row")
            yield Paragraph(f"They pass {rows} that the code fails.", "bad")
        if findings.only:
            yield Paragraph(f"Nothing explains every column. This is of {findings.only} alone.")
        if count := len(findings.findings[1:]):
            yield Paragraph(f"{count + 1} explanations fit these rows, the simplest first.")
        for number, finding in enumerate(findings.findings, 1):
            sentence = finding_in_words(finding, findings.only, comparison)
            yield Paragraph(f"{f'{number}. ' if count else ''}It {sentence}.")
            several = finding.of_changes if len(finding.of_changes) > 1 and number == 1 else {}
            for change, (count_of_rows, leans) in several.items():
                rows, leaning = counted(count_of_rows, "row"), leans_in_words(leans, comparison)
                yield Paragraph(f"{change.rule}: matters in {rows}; {leaning}", "aside")
        if outcome.more:
            yield Paragraph(
                f"Not listed: {outcome.more} more that fit, but are far less likely.", "aside"
            )
        if not findings.findings:
            advice = "If they worked from unrounded inputs, or iterate, give --tolerance"
            leaning = leans_in_words(findings.leans, comparison)
            yield Paragraph(
                f"Nothing found: no set of up to {MOST_CHANGES} changes explains the difference "
                f"better than chance would. Their results: {leaning}. "
                f"{advice if 5 * self._differ > self._agree else 'So few may be slips of the pen'}."
            )
        for number, trial in enumerate(outcome.unproven, 1):
            fit = f"{number}. This fits, but may be chance with so few rows"
            yield Paragraph(f"{fit}: it {changes_in_words(trial)[0]}.", "aside")
        if count or outcome.unproven[1:]:
            yield Paragraph(self._telling())
        if findings.findings and self._unexplained.any():
            ids = listing(comparison.table.ids[self._unexplained].tolist(), most=8)
            yield Paragraph(
                f"Still unexplained: {counted(int(self._unexplained.sum()), 'row')} ({ids})."
            )

    def _telling(self) -> str:
        if (telling := self._findings.telling) is None:
            return "No row that was tried tells them apart: a column of an earlier step might."
        spreads = np.ptp(telling.values, axis=0) / (np.abs(telling.values).max(axis=0) + 1e-300)
        column = self._comparison.columns[at := int(spreads.argmax())]
        results = listing(
            f"{significant(value / unit_factor(column.unit))} {column.unit}".strip()
            + f" by {number}"
            for number, value in enumerate(telling.values[:, at].tolist(), 1)
        )
        columns = self._findings.case.plain.inputs.columns
        cells = {(columns[n].name, columns[n].unit or ""): v for n, v in telling.inputs.items()}
        inputs = listing(
            f"{name} = {significant(value / unit_factor(unit))} {unit}".strip()
            for (name, unit), value in cells.items()
        )
        advice = f"To tell them apart, run their row {telling.like} again with {inputs}"
        return f"{advice}. {column.name} is {results}."

    def _differing_rows(self, fields: Sequence[Field], full: bool) -> Iterator[Block]:
        comparison = self._comparison
        sizes = np.abs(comparison.observed.residuals(comparison.ours) * comparison.misses).max(
            axis=0
        )
        order = np.lexsort((-sizes, ~self._unexplained))
        rows = order[(comparison.differing | self._unexplained)[order]]
        shown = rows[: _ROWS_IN_A_REPORT if full else _ROWS_ON_A_SCREEN]
        yield Heading("Rows that differ")
        yield Tabular(
            "", [field._replace(cells=np.asarray(field.cells)[shown]) for field in fields]
        )
        if len(shown) < len(rows):
            yield Paragraph(
                f"These are the worst {len(shown)}; CSV and XLSX have every row.", "aside"
            )

    def _unreached(self, full: bool) -> Iterator[Block]:
        missed, every = missed_branches(self._coverage), len(self._coverage.branches)
        if missed:
            shown = [entry for entry in missed if full or not entry["why"]]
            shown = missed if len(missed) <= _ROWS_ON_A_SCREEN else shown
            yield Heading("Branches that their rows never reach")
            yield Paragraph(
                f"The rows say nothing of {len(missed)} of the {every} branches. "
                "`rulespec template --cases` writes rows that do."
            )
            # One column less, so that the table fits a terminal.
            joined = ("; ".join(filter(None, (e["branch"], e["why"]))) for e in shown)
            rows = [
                e | {"branch": words, "why": ""} for e, words in zip(shown, joined, strict=True)
            ]
            yield branch_table("", rows)
            if hidden := len(missed) - len(shown):
                text = (
                    f"{hidden} more lie behind these, or need other settings; a report lists all."
                )
                yield Paragraph(text, "aside")
