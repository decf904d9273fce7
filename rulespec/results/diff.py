"""Where two codes differ, rule by rule."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from rulespec.codes.code import Code
from rulespec.codes.definitions import Definition, Variable
from rulespec.equivalence.comparison import AGREEING, Comparison
from rulespec.equivalence.rows import ChangedRows
from rulespec.errors import counted, listing
from rulespec.language.printer import to_text
from rulespec.reports.notation import Notation, describe_inputs, quantity, source_of
from rulespec.reports.page import (
    Block,
    Field,
    Heading,
    Page,
    Paragraph,
    SideBySide,
    Tabular,
    significant,
)
from rulespec.reports.result import Result
from rulespec.results.record import files_of

_VERDICTS = ("different", "undecided", "equivalent", "added", "removed", "identical")
_ROWS_LISTED = 10


class DiffResult(Result):
    def __init__(
        self,
        first: Code,
        second: Code,
        comparisons: list[Comparison],
        rows: ChangedRows | None,
        units: str,
    ) -> None:
        self._units = units
        self._notations, self._ids = (Notation(first), Notation(second)), (first.id, second.id)
        self._comparisons = comparisons
        self._files = files_of([first, second], rows.table if rows else None)
        self.rows = rows.moved if rows else None
        self.exit_status = int(any(c.verdict not in AGREEING for c in comparisons))
        if rows and rows.lost:
            self.notes = [f"left out, as a code cannot compute them: {listing(rows.lost, most=8)}"]
            self.exit_status = 2

    def to_dict(self) -> dict[str, Any]:
        def entry(comparison: Comparison) -> dict[str, Any]:
            formulas = [
                d and " | ".join(map(to_text, d.formulas.values())) for d in comparison.definitions
            ]
            found: dict[str, Any] = {
                "name": comparison.key,
                "verdict": comparison.verdict,
                "formulas": formulas,
                "reaches": list(comparison.reaches),
            }
            found["clauses"] = [d and (d.clause or None) for d in comparison.definitions]
            if comparison.counterpart:
                found["counterpart"] = comparison.counterpart
            if comparison.traits:
                found |= {"keys": {k: list(v) for k, v in comparison.traits.items()}, "witness": {}}
            if difference := comparison.judgement.difference:
                found |= difference._asdict() | {
                    "values": list(difference.values),
                    "region": difference.region or None,
                    "size": difference.size and list(difference.size),
                }
            reason = comparison.judgement.reason
            return found | ({"reason": reason} if reason else {})

        rows = {} if self.rows is None else {"rows": self.rows}
        return {"codes": list(self._ids), "rules": list(map(entry, self._comparisons))} | rows

    def _tables(self) -> list[Tabular]:
        found = self._comparisons
        fields = [
            Field("name", [c.key for c in found]),
            Field("verdict", [c.verdict for c in found]),
            Field("reaches", [", ".join(c.reaches) for c in found]),
            Field("details", ["; ".join(self._details(c)) for c in found]),
        ]
        return [Tabular("Rules", fields), *self._row_tables(None)]

    def _details(self, comparison: Comparison) -> Iterator[str]:
        _, difference, measured, variables, reason, inherits, _ = comparison.judgement
        definition = comparison.definitions[0]
        for key, values in comparison.traits.items():
            one, other = (
                _in_words(key, *pair) for pair in zip(values, comparison.definitions, strict=True)
            )
            yield f"{key}: {one} in {self._ids[0]}, and {other} in {self._ids[1]}"
        if reason and not comparison.traits:
            yield reason
        if comparison.counterpart:
            yield f"{comparison.counterpart} plays its part in the other code"
        if difference is None or measured is None or definition is None:
            return
        on_basis = f", on the {difference.basis} basis" if difference.basis != "design" else ""
        if difference.region and difference.witness:
            yield f"{comparison.key} differs for {difference.region}{on_basis}"
        if difference.size and measured.type.is_number:
            low, high = (
                f"{'+' if end > 0 else ''}{significant(100 * end, 3)}%" for end in difference.size
            )
            span = low if low == high else f"{low} to {high}"
            span += " over the inputs tried" * bool(difference.witness)
            yield f"size: {self._ids[1]} against {self._ids[0]}, {span}"
        if inherits:
            yield f"these figures include the differences in {listing(inherits)}"
        is_own = measured.step is not None and measured.step.definition.key == comparison.key
        one, other = (
            to_text(quantity(v, measured.type, definition.unit if is_own else None, self._units, 6))
            for v in difference.values
        )
        subject = (
            ""
            if (is_own and not definition.arguments) or definition.role in ("check", "limit")
            else f"{to_text(measured.expr)} is "
        )
        inputs = describe_inputs(variables, difference.witness, self._units) or "any inputs"
        yield f"witness: {inputs}{on_basis}: {subject}{one} against {other}"

    def _row_tables(self, most: int | None) -> list[Tabular]:
        if self.rows is None:
            return []
        rows = self.rows[:most]
        ratios = (
            Field(f"ratio by {name}", [r["ratios"][i] for r in rows])
            for i, name in enumerate(self._ids)
        )
        fields = [
            Field("id", [r["id"] for r in rows]),
            *ratios,
            Field("change", [r["change"] for r in rows], "+.1%"),
        ]
        return [Tabular("Rows", fields)]

    def _page(self, full: bool) -> Page:
        counts = Counter(comparison.verdict for comparison in self._comparisons)
        blocks: list[Block] = [
            Paragraph(listing(f"{counts[v]} {v}" for v in _VERDICTS if counts[v]) + ".")
        ]
        for verdict in _VERDICTS:
            if verdict == "added":
                blocks += self._renamed()
            found = [c for c in self._comparisons if c.verdict == verdict and not c.counterpart]
            if not found:
                continue
            blocks.append(Heading(verdict.title()))
            if verdict == "identical":
                blocks.append(Paragraph(", ".join(c.key for c in found)))
            else:
                blocks += [block for comparison in found for block in self._blocks(comparison)]
        if self.rows is not None:
            blocks += [
                Heading("Rows that change most"),
                Paragraph(f"The result changes in {counted(len(self.rows), 'row')}."),
            ]
            blocks += [table._replace(title="") for table in self._row_tables(_ROWS_LISTED)]
        return Page(f"From {self._ids[0]} to {self._ids[1]}", blocks)

    def _renamed(self) -> Iterator[Block]:
        pairs = [c for c in self._comparisons if c.verdict == "removed" and c.counterpart]
        if pairs:
            yield Heading("The same part under another name")
        for comparison in pairs:
            other = self._notations[1].code.definitions[comparison.counterpart]
            title = f"{comparison.key} and {comparison.counterpart}"
            both = comparison._replace(
                key=title, definitions=(comparison.definitions[0], other), counterpart=""
            )
            yield from self._blocks(both)

    def _blocks(self, comparison: Comparison) -> Iterator[Block]:
        yield Heading(comparison.key, 3)
        sides = [(n, d) for n, d in zip(self._notations, comparison.definitions, strict=True) if d]
        titles = [
            f"{notation.code.id}: {source_of(notation.code, definition)}"
            for notation, definition in sides
        ]
        formulas = [notation.definition(d) for notation, d in sides if d.all_formulas]
        if len(formulas) == 2 and comparison.judgement.verdict != "identical":
            yield SideBySide(titles, formulas)
        else:
            yield from (Paragraph(title, "aside") for title in titles)
            yield from formulas[:1]
        yield from (Paragraph(text, "aside") for text in self._details(comparison))
        if sides:
            yield Paragraph(f"reaches: {listing(comparison.reaches) or 'no check'}", "aside")


def _in_words(key: str, value: Any, definition: Definition | None) -> str:
    if key == "range" and isinstance(definition, Variable) and definition.range:
        unit = "" if definition.unit in (None, "1") else definition.unit
        return f"{definition.range[0]:g} to {definition.range[1]:g} {unit}".strip()
    if isinstance(value, dict):
        value = [f"{word} for {meant}" for word, meant in value.items()]
    if isinstance(value, bool):
        return str(value).lower()
    return (", ".join(value) if isinstance(value, list) else value) or "none"
