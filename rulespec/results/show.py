"""The code book of a code or a hybrid."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from rulespec.codes.clause_order import by_section, natural
from rulespec.codes.code import Code
from rulespec.codes.definitions import Definition, Example, Limit, Variable
from rulespec.errors import RulespecError, listing
from rulespec.exporting.standalone import standalone_toml
from rulespec.language.printer import to_text
from rulespec.language.syntax import Expr
from rulespec.language.units import shown_unit, system_of, unit_factor
from rulespec.reports.dependency_plot import dependency_plot
from rulespec.reports.notation import Notation, heading_of, quantity, source_of
from rulespec.reports.page import (
    Block,
    Field,
    Heading,
    Page,
    Paragraph,
    Tabular,
    Working,
    significant,
)
from rulespec.reports.result import Result
from rulespec.results.record import files_of


def _clauses(text: str) -> list[str]:
    """Each clause of a citation: `6.4.5(3), Eqs. 6.44, 6.46` names three."""
    clauses, is_equation = [], False
    for part in filter(None, re.split(r"[,;] (?=\d|Eq|Fig|Table)", text)):
        is_equation = part.startswith("Eqs. ") or (is_equation and part[0].isdigit())
        clauses.append(f"Eq. {part.removeprefix('Eqs. ')}" if is_equation else part)
    return clauses


def _example_text(example: Example) -> str:
    given = ", ".join(f"{name} = {value}" for name, (value, _) in example.given.items())
    source = f" ({example.source})" if example.source else ""
    return f"{given or 'with no inputs'} gives {example.expect[0]}{source}"


def _chosen(reading: Variable) -> str:
    return to_text(reading.expr).strip('"') if reading.expr else ""


class ShowResult(Result):
    _is_a_document = True

    def __init__(self, code: Code, chosen: list[Definition], filters: str, units: str) -> None:
        self._units = units
        self._code, self._chosen, self._filters = code, chosen, filters
        self._rules = [d for d in chosen if not isinstance(d, Variable)]
        named = {name for d in chosen for name in (d.key, *d.mentions)}
        self._variables = [v for name, v in code.variables.items() if name in named]
        used = {name for rule in self._rules for name in rule.mentions}
        self._rivals = [v for v in self._variables if v.reading and (filters or v.key in used)]
        self._notation = Notation(code)
        self._files = files_of([code])
        self._scope = " ".join(code.inherited("scope").split())
        self._omissions = code.inherited("omissions")
        if not chosen:
            self.notes = [f"no rule of {code.id} matches {filters}"]

    def _toml(self, folder: Path) -> str:
        if self._filters:
            raise RulespecError("a standalone file needs the whole code: leave the filters out")
        return standalone_toml(self._code)

    def to_dict(self) -> dict[str, Any]:
        def entry(definition: Definition) -> dict[str, Any]:
            keys = (
                "name",
                "unit",
                "symbol",
                "clause",
                "description",
                "evidence",
                "criterion",
                "origin",
            )
            own = {"check": "effect", "limit": "require", "input": "default", "parameter": "value"}
            formulas = {
                own.get(definition.role, "formula") if field == "expr" else field: to_text(expr)
                for field, expr in definition.formulas.items()
            }
            return (
                {key: getattr(definition, key) or None for key in keys}
                | formulas
                | {
                    "kind": getattr(definition, "kind", None),
                    "arguments": list(definition.arguments),
                    "uses": self._code.uses(definition.key),
                    "examples": list(map(_example_text, definition.examples)),
                }
            )

        roles = ("input", "parameter", "rule", "check", "limit")
        listed = [*self._variables, *self._rules]
        head = {
            "code": self._code.id,
            "title": self._code.title,
            "scope": self._scope,
            "omissions": list(self._omissions),
        }
        readings = [
            {
                "name": v.name,
                "description": v.description,
                "default": _chosen(v),
                "sources": {o: v.sources.get(o) for o in v.options},
            }
            for v in self._rivals
        ]
        parts = {f"{role}s": [entry(d) for d in listed if d.role == role] for role in roles}
        return head | parts | {"readings": readings}

    def _tables(self) -> list[Tabular]:
        keys = ("key", "clause", "description", "origin", "evidence", "criterion")
        formulas = [" | ".join(map(to_text, d.formulas.values())) for d in self._rules]
        fields = [
            Field(key.replace("key", "name"), [getattr(d, key) for d in self._rules])
            for key in keys
        ]
        return [Tabular("Rules", [*fields, Field("formula", formulas)]), *super()._tables()]

    def _page(self, full: bool) -> Page:
        code = self._code
        blocks: list[Block] = [Paragraph(self._scope)] if self._scope else []
        if self._omissions:
            blocks.append(Paragraph(f"It leaves out: {'; '.join(self._omissions)}."))
        if made_from := [part.id for part in code.lineage[1:] if part is not code.vocabulary]:
            blocks.append(Paragraph(f"It is made from {listing(made_from)}."))
        if self._filters:
            blocks.append(Paragraph(f"Shown here: only {self._filters}."))
        blocks += [
            *self._standard(),
            *self._readings(),
            *self._variable_tables(),
            *self._plumbing(),
            *self._examples(),
            *self._index(full),
        ]
        return Page(": ".join(dict.fromkeys([code.id, code.title])), blocks)

    def _readings(self) -> Iterator[Block]:
        if self._rivals:
            yield Heading("Rival readings")
        for variable in self._rivals:
            words = [f"{o} (default)" if o == _chosen(variable) else o for o in variable.options]
            sources = [variable.sources.get(option, "") for option in variable.options]
            yield Heading(heading_of(variable), 3)
            yield Tabular("", [Field("reading", words), Field("source", sources)])

    def _variable_tables(self) -> Iterator[Block]:
        def allowed(variable: Variable) -> str:
            own = variable.unit or "1"
            unit = shown_unit(own, self._units)
            ends = (
                float(end) * unit_factor(own) / unit_factor(unit) for end in variable.range or ()
            )
            span = " to ".join(significant(end, 3) for end in ends)
            return ", ".join(variable.options) or f"{span} {unit}".strip()

        def shown(variable: Variable, expr: Expr) -> str:
            if expr.kind == "number" and system_of(expr.unit) != self._units and expr.unit:
                expr = quantity(expr.value, variable.type, expr.unit, self._units)
            return to_text(expr).strip('"')

        def value(variable: Variable) -> str:
            bases = (f"{shown(variable, e)} on the {b} basis" for b, e in variable.by_basis.items())
            return "; ".join([shown(variable, variable.expr) if variable.expr else "-", *bases])

        for role, column in (("input", "default"), ("parameter", "value")):
            variables = [variable for variable in self._variables if variable.role == role]
            sources = [
                f"{v.description} ({source_of(self._code, v)})".strip()
                if v.clause
                else v.description
                for v in variables
            ]
            fields = [
                Field("name", [variable.name for variable in variables]),
                Field(column, list(map(value, variables))),
                Field("allowed", list(map(allowed, variables))),
                Field("meaning", sources),
            ]
            yield from (Heading(f"{role.title()}s"), Tabular("", fields)) if variables else ()

    def _is_plumbing(self, rule: Definition) -> bool:
        is_cited = any(note.clause for note in rule.citations) or rule.role != "rule"
        return (
            getattr(rule, "plumbing", False) or self._code.is_from_vocabulary(rule) or not is_cited
        )

    def _standard(self) -> Iterator[Block]:
        stated = [v for v in self._variables if v.role == "parameter" and v.clause and v.expr]
        own = [rule for rule in self._rules if not self._is_plumbing(rule)]
        for (donor, section), members in by_section(self._code, [*stated, *own]).items():
            title = f"Clause {section}" if section else "With no numbered clause"
            yield Heading(f"{title}, borrowed from {donor}" if donor else title)
            yield from map(self._working, members)

    def _plumbing(self) -> Iterator[Block]:
        if plumbing := list(filter(self._is_plumbing, self._rules)):
            yield Heading("Plumbing")
            yield Paragraph(
                "These join the rules above to a table, and are no steps of the standard."
            )
            yield from map(self._working, plumbing)

    def _working(self, definition: Definition) -> Working:
        code, unit = self._code, shown_unit(definition.unit or "1", self._units)
        facts = [
            f"from {definition.origin}" * (definition.origin != code.id),
            definition.evidence,
            f"criterion {definition.criterion}" if definition.criterion else "",
            f"in {unit}" if unit else "",
            definition.kind if isinstance(definition, Limit) else "",
        ]
        notes = (n._replace(clause=code.own_clause(n.clause)) for n in definition.citations[1:])
        cases = (
            f"Case {i}: {'; '.join(filter(None, n))}." for i, n in enumerate(notes, 1) if any(n)
        )
        remarks = [*cases, *filter(None, ["; ".join(filter(None, facts))])]
        math = self._notation.definition(definition)
        return Working(heading_of(definition), code.own_clause(definition.clause), math, remarks)

    def _examples(self) -> Iterator[Block]:
        found = [(rule.key, _example_text(e)) for rule in self._rules for e in rule.examples]
        if found:
            yield Heading("Worked examples")
            yield Tabular("", list(map(Field, ("rule", "example"), zip(*found, strict=True))))

    def _index(self, full: bool) -> Iterator[Block]:
        index: dict[tuple[str, str], dict[str, None]] = {}
        for definition in self._chosen:
            for note in definition.citations:
                for clause in _clauses(self._code.own_clause(note.clause)):
                    index.setdefault((definition.origin, clause), {})[definition.key] = None
        ordered = sorted(index, key=lambda key: (key[0], natural(key[1])))
        if ordered:
            yield Heading("Clause index")
            yield Tabular(
                "",
                [
                    Field("code", [origin for origin, _ in ordered]),
                    Field("clause", [clause for _, clause in ordered]),
                    Field("rules", [", ".join(index[key]) for key in ordered]),
                ],
            )
        uses = {definition.key: self._code.uses(definition.key) for definition in self._rules}
        if uses:
            yield Heading("Dependency graph")
            if full:
                yield dependency_plot(uses)
            yield Tabular(
                "",
                [Field("rule", list(uses)), Field("uses", [", ".join(u) for u in uses.values()])],
            )
