"""A comparison of codes, set out for a committee: by how much, where, and why."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from rulespec.comparison.explanation import OVERLOAD, Explanation
from rulespec.comparison.ratios import figures
from rulespec.errors import RulespecError, TableError, counted, listing
from rulespec.language.units import shown_unit, unit_factor
from rulespec.reports.page import (
    Block,
    Field,
    Heading,
    Page,
    Paragraph,
    Tabular,
    note_paragraphs,
    significant,
)
from rulespec.reports.result import Result
from rulespec.results import comparison_plots as plots
from rulespec.results.population import population_blocks, population_entry
from rulespec.results.record import files_of, record, record_table
from rulespec.results.row_notes import run_notes
from rulespec.studies import specimens
from rulespec.tables.matching import Names
from rulespec.tables.table import Array

_HEADERS = {"p05": "5%", "p50": "median", "p95": "95%", "share_lower": "lower"}
_ORDER = ("mean", "min", "p05", "p50", "p95", "max", "share_lower")
_NAMED = 20


def _figure_fields(rows: Sequence[Mapping[str, Any]], for_files: bool = False) -> list[Field]:
    return [
        Field(
            key if for_files else _HEADERS.get(key, key),
            [row[key] for row in rows],
            ".1%" if key == "share_lower" else ".3f",
        )
        for key in _ORDER
    ]


class CompareResult(Result):
    """`codes` is as in the JSON output. `ratios` has each code's for every row, or NaN."""

    def __init__(
        self,
        why: Explanation,
        by: tuple[Sequence[str], Sequence[tuple[str, Array]]],
        options: Mapping[str, str],
        with_shares: bool,
        with_steel: bool,
    ) -> None:
        self._why, self._found, self._options = why, why.found, options
        (self._by, self._groups), self._with_shares = by, with_shares
        found, table = self._found, self._found.population.table
        self._codes = [request.stated for request in found.population.requests]
        self._files = files_of(self._codes, table)
        notes = specimens.left_out(table, found.usable, "a code")
        for label, verdict in found.verdicts.items():
            notes += run_notes(
                label,
                verdict,
                np.flatnonzero(~(verdict.ratio > 0))[:1000].tolist(),
                found.population.space is not None,
            )
        notes += found.population.notes
        if any(code.id == self._codes[0].id and code.file is None for code in self._codes[1:]):
            notes.append(
                "--take reaches every code: save a hybrid as a file to compare it with its own"
            )
        self.notes = list(dict.fromkeys(notes))
        if not len(found.rows):
            raise TableError(
                "no row has a capacity under every code: "
                + "; ".join(self.notes[1:4] or ["there is no load"])
            )
        self.exit_status = 0 if found.usable.all() else 2
        self.ratios = {label: np.full(len(table), np.nan) for label in found.labels}
        for label, ratios in found.ratios.items():
            self.ratios[label][found.rows] = ratios
        self._steel = self._steel_entries() if with_steel else {}
        self.codes = list(map(self._entry, found.labels))

    def _entry(self, label: str) -> dict[str, Any]:
        found, why = self._found, self._why
        ids = found.population.table.ids
        entry = {"code": label, **figures(found.ratios[label])}
        for which in ("min", "max"):
            entry[f"at_{which}"] = found.inputs_at(row := found.extreme(label, which))
            entry[f"{which}_id"] = str(ids[row])
        entry["governs"] = found.governing[label]
        entry["newly_broken"] = [
            {"requirement": name, "n": len(rows), "ids": ids[rows].tolist()}
            for name, rows in found.newly_broken(label)
        ]
        entry["influence"] = {factor.name: share for factor, share in why.influence[label]}
        entry["sentences"] = [sentence._asdict() for sentence in why.sentences[label]]
        if self._groups:
            parts = ((n, self.ratios[label][rows[found.usable[rows]]]) for n, rows in self._groups)
            entry["groups"] = [{"group": n, "n": len(part), **figures(part)} for n, part in parts]
        entry |= {"steel": self._steel[label]} if self._steel else {}
        return entry | ({"attribution": why.shares[label]} if self._with_shares else {})

    def _steel_entries(self) -> dict[str, dict[str, Any]]:
        steel = self._why.steel
        both = np.isfinite(np.sum(list(steel.values()), axis=0))
        reference = steel[self._found.reference][both].sum()
        return {
            label: {
                "n": len(own),
                "need_steel": int((own != 0).sum()),
                "no_design": int(np.isnan(own).sum()),
                "compared": int(both.sum()),
                "total": float(own[both].sum()),
                "ratio": float(own[both].sum() / reference) if reference else None,
            }
            for label, own in steel.items()
        }

    def to_dict(self) -> dict[str, Any]:
        found = self._found
        about = {"reference": found.reference, "n": len(found.rows), "codes": self.codes}
        about |= {"basis": found.population.requests[0].basis}
        about |= {"not_computed": found.population.table.ids[~found.usable].tolist()}
        about |= {"governs": found.governing[found.reference]}
        about |= {"steel": self._steel[found.reference]} if self._steel else {}
        return about | {"population": population_entry(found.population)}

    def _summary(self, for_files: bool = False) -> Tabular:
        fields = [Field("code", self._found.labels), *_figure_fields(self.codes, for_files)]
        return Tabular("Statistics" if for_files else "", fields)

    def _by_group(self, for_files: bool = False) -> Tabular:
        rows = [g | {"code": code["code"]} for code in self.codes for g in code.get("groups", ())]
        keys = ("code", "group", "n") if for_files or self.codes[1:] else ("group", "n")
        labels = [Field(key, [row[key] for row in rows]) for key in keys]
        return Tabular(f"By {listing(self._by)}", [*labels, *_figure_fields(rows, for_files)])

    def _tables(self) -> list[Tabular]:
        found, table = self._found, self._found.population.loaded
        rows, names = [Field("id", table.ids)], Names(self._codes[0].variables)
        for column in (c for c in table.columns if found.population.space):
            cells, unit = column.cells if column.numbers is None else column.numbers, column.unit
            if column.numbers is not None and column.unit:
                own = [v.unit for v in names.find(column.name)] or [column.unit]
                unit = shown_unit(own[0] or "1", self._why.system)
                cells = cells * unit_factor(column.unit) / unit_factor(unit)
            header = f"{column.name} [{unit}]" if unit else column.name
            rows.append(Field(header, cells, is_input=True))
        rows += [Field(f"{label} ratio", ratios) for label, ratios in self.ratios.items()]
        rows += [Field(f"{label} governs", found.governs(label)) for label in found.verdicts]
        grouped = [self._by_group(for_files=True)] if self._groups else []
        return [*grouped, self._summary(for_files=True), Tabular("Rows", rows)]

    def _workbook(self) -> list[Tabular]:
        stated = population_blocks(self._found.population, full=False)
        made_from = record_table(self._codes, self._found.population.table, self._options)
        ranges = [block._replace(title="Ranges") for block in stated if isinstance(block, Tabular)]
        return [*self._tables(), *ranges, made_from._replace(title="Record")]

    def _page(self, full: bool) -> Page:
        found, population = self._found, self._found.population
        blocks: list[Block] = [Paragraph(self._headline(code)) for code in self.codes]
        blocks.append(self._summary())
        blocks += [self._by_group()] if self._groups else []
        blocks += [plots.distribution(found.ratios, found.reference)] if full else []
        for code in self.codes:
            blocks += self._drivers(code, full)
        blocks += [Heading("Checks and requirements")] if full else []
        blocks += self._checks()
        blocks += self._steel_blocks() if self._steel else ()
        blocks += [Heading("The extremes")] if full else []
        blocks += map(self._extremes, self.codes)
        blocks += population_blocks(population, full)
        if full:
            blocks += note_paragraphs(self.notes)
            blocks += record(self._codes, population.table, self._options)
        title = f"Capacity by {listing(found.labels)} over that by {found.reference}"
        return Page(f"{title}, on the {population.requests[0].basis} basis", blocks)

    def _headline(self, code: Mapping[str, Any]) -> str:
        low, middle, high = (f"{code[key] - 1:+.1%}" for key in ("p05", "p50", "p95"))
        rows = counted(len(self._found.rows), "sample" if self._found.population.space else "row")
        return (
            f"Over {rows} of {self._found.population.table.name}, {code['code']} changes "
            f"capacity by {middle} at the median, and by {low} to {high} in nine of ten. "
            f"{code['share_lower']:.1%} lose capacity."
        )

    def _drivers(self, code: Mapping[str, Any], full: bool) -> Iterator[Block]:
        label, why, is_sampled = code["code"], self._why, self._found.population.space is not None
        ratios, leading = self._found.ratios[label], why.leading(label)
        quotient = f"{label} / {self._found.reference}"
        suffix = f"-{label}" if self.codes[1:] else ""
        if full:
            yield Heading(f"Where {label} differs, and why")
        if said := code["sentences"]:
            fields = [
                Field(f"capacity by {label} is", [s["text"] for s in said]),
                Field("covers", [s["covers"] for s in said], ".0%"),
                Field("holds", [s["holds"] for s in said], ".1%"),
            ]
            yield Tabular("Findings", fields)
            unseen = "fresh samples" if is_sampled else "the half of the rows"
            yield Paragraph(
                f"Both figures are for {unseen} that played no part in finding these.",
                "aside",
            )
        else:
            yield Paragraph("No simple statement holds on enough unseen rows.", "aside")
        if leading:
            shares = Field("of the variance", [share for _, share in leading], ".0%")
            yield Tabular(
                f"What matters most to {label}",
                [
                    Field("quantity", [f.name for f, _ in leading]),
                    shares,
                    Field("what it is", [self._meaning(f.name) for f, _ in leading]),
                ],
            )
            if (rest := 1 - sum(share for _, share in leading)) > 0.1 and is_sampled:
                yield Paragraph(
                    f"The other {rest:.0%} comes from quantities acting together.", "aside"
                )
        if full and leading:
            yield plots.against(leading[0][0], ratios, quotient, f"trend{suffix}")
        if full and leading[1:]:
            yield plots.ratio_map([f for f, _ in leading[:2]], ratios, quotient, f"map{suffix}")
        if full or self._with_shares:
            yield from self._shares(label, full, suffix)

    def _meaning(self, name: str) -> str:
        """An input's description, or for a space's own quantity its reason."""
        space = self._found.population.space
        inputs = (v for code in self._codes for v in Names(code.variables).find(name))
        own = (d.reason for d in (space.dimensions if space else ()) if d.name == name)
        return next((v.description for v in inputs), "") or next(own, "")

    def _shares(self, label: str, full: bool, suffix: str) -> Iterator[Block]:
        try:
            found = self._why.shares[label]
        except RulespecError as error:
            yield Paragraph(f"No shares by criterion: {error.problems[0].message}.", "aside")
            return
        shares = found["shares"] | {"whole change": found["total"]}
        fields = [
            Field("criterion", list(shares)),
            Field("of the mean", list(shares.values()), "+.1%"),
        ]
        known = {n: c.description for code in self._codes for n, c in code.criteria.items()}
        fields.append(Field("what it is", [known.get(name, "") for name in shares]))
        yield Tabular(f"Each criterion's share for {label}", fields)
        yield Paragraph(
            f"Each is its mean effect over every order of change, on {found['n']} rows.", "aside"
        )
        if full and found["shares"]:
            yield plots.shares(found["shares"], label, f"criteria{suffix}")

    def _checks(self) -> Iterator[Block]:
        found = self._found
        checks = dict.fromkeys(name for own in found.governing.values() for name in own)
        shares = (Field(n, [own.get(n) for own in found.governing.values()], ".1%") for n in checks)
        yield Tabular("Governing checks", [Field("code", list(found.governing)), *shares])
        rows = [(code["code"], entry) for code in self.codes for entry in code["newly_broken"]]
        if not rows:
            is_test = found.population.requests[0].basis == "test"
            yield Paragraph(
                "Requirements do not bind on the test basis."
                if is_test
                else "No row newly breaks a requirement.",
                "aside",
            )
            return
        limits = [found.verdicts[n].code.definitions[f"limit {e['requirement']}"] for n, e in rows]
        fields = [
            Field("code", [label for label, _ in rows]),
            Field(
                "requirement",
                [f"{limit.name}: {limit.description} ({limit.clause})" for limit in limits],
            ),
            Field("rows", [entry["n"] for _, entry in rows]),
            Field("share", [entry["n"] / len(found.rows) for _, entry in rows], ".1%"),
        ]
        if not found.population.space:
            fields.append(Field("ids", [listing(entry["ids"], most=_NAMED) for _, entry in rows]))
        yield Tabular("Newly broken requirements", fields)

    def _steel_blocks(self) -> Iterator[Block]:
        entries, space = list(self._steel.values()), self._found.population.space
        unit = shown_unit("mm2", self._why.system)
        fields = [
            Field("code", list(self._steel)),
            Field("need steel", [entry["need_steel"] for entry in entries]),
            Field("no design works", [entry["no_design"] for entry in entries]),
            Field(f"steel [{unit}]", [entry["total"] / unit_factor(unit) for entry in entries], ""),
            Field("ratio", [entry["ratio"] for entry in entries]),
        ]
        yield Tabular("Steel that `design` needs", fields)
        loads = (
            f", at {OVERLOAD:g} times their capacity by {self._found.reference}"
            if space and space.at_capacity
            else ""
        )
        compared = f"The totals are of the {entries[0]['compared']} that every code can design."
        yield Paragraph(f"{entries[0]['n']} were designed{loads}. {compared}", "aside")

    def _extremes(self, code: Mapping[str, Any]) -> Tabular:
        variables = {n: v for own in self._codes for n, v in own.variables.items()}
        names = list(dict.fromkeys([*code["at_min"], *code["at_max"]]))
        units = [
            ""
            if variables[n].options or variables[n].cells
            else shown_unit(variables[n].unit or "1", self._why.system)
            for n in names
        ]

        def cells(which: str) -> list[str]:
            values = (code[f"at_{which}"].get(name) for name in names)
            shown = [
                significant(value / unit_factor(unit)) if isinstance(value, float) else value or "-"
                for value, unit in zip(values, units, strict=True)
            ]
            return [f"{code[which]:.3f}", code[f"{which}_id"], *shown]

        labels = [
            f"{name} [{unit}]" if unit else name for name, unit in zip(names, units, strict=True)
        ]
        fields = [
            Field("input", ["ratio", "row", *labels]),
            Field("least", cells("min")),
            Field("greatest", cells("max")),
        ]
        return Tabular(f"Extremes of {code['code']}", fields)
