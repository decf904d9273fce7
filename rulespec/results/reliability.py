"""Reliability indices, what they rest on, and any fitted factor."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from rulespec.codes.definitions import Variable
from rulespec.errors import RulespecError, listing
from rulespec.exporting.hybrid import hybrid_file
from rulespec.exporting.settings import setting_tables
from rulespec.language.units import shown_unit, unit_factor
from rulespec.populations.population import Population
from rulespec.reports.page import (
    Block,
    Field,
    Heading,
    Page,
    Paragraph,
    Tabular,
    note_paragraphs,
    plain,
)
from rulespec.reports.result import Result
from rulespec.results import reliability_plots as plots
from rulespec.results.population import population_blocks, population_entry
from rulespec.results.record import files_of, record
from rulespec.results.reliability_model import model_blocks, model_entry, model_notes, row_remarks
from rulespec.results.row_notes import run_notes
from rulespec.runs.request import Request
from rulespec.runs.settings import targets
from rulespec.safety.designs import Designs
from rulespec.safety.indices import Indices
from rulespec.safety.model import MODEL
from rulespec.studies import specimens
from rulespec.studies.coverage import FITTED
from rulespec.studies.trends import axes_of
from rulespec.tables.table import Array

_ROWS_LISTED, _ROWS_BY_SHARE = 40, 128
_NEAR_TARGET, _FEW_TESTS = 0.1, 100
# An index that prints as the target, to two decimals, does not fall short of it.
_ROUNDING = 0.005
_SHARES = np.linspace(0.1, 0.9, 9)
_HEADERS = {"p05": "5%", "p50": "median", "p95": "95%", "share_below": "below target"}


class Fit(NamedTuple):
    """`values` are in each parameter's own unit."""

    values: Mapping[Variable, float]
    indices: Indices


class ReliabilityResult(Result):
    """`beta` has each row's index or NaN, and `fitted` any fitted values, in N, mm and MPa."""

    def __init__(
        self,
        population: Population,
        designs: Designs,
        found: Indices,
        aim: tuple[float | None, Fit | None],
        by: tuple[Sequence[str], Sequence[tuple[str, Array]]],
        options: Mapping[str, str],
        notes: Sequence[str],
        system: str,
    ) -> None:
        self._population, self._designs, self._found = population, designs, found
        (target, self._fit), (self._by, self._groups), self._options = aim, by, options
        self._system = system
        self._model, self._table = designs.model, population.table
        self._target = self._model.about.get("target") if target is None else target
        (self._request,) = population.requests
        self._code = self._request.stated
        self._files = [
            *files_of([self._code], self._table),
            *self._model.files,
        ]
        self.beta = self._whole(found.beta)
        values = self._fit.values if self._fit else {}
        self.fitted = {p.name: value * unit_factor(p.unit or "") for p, value in values.items()}
        self._remarks = {text: self._whole(rows) == 1 for text, rows in row_remarks(found)}
        self.notes = list(dict.fromkeys([*self._row_notes(), *model_notes(designs, found), *notes]))
        self.exit_status = 0 if np.isfinite(self.beta).all() else 2
        if (
            self._fit
            and target
            and abs((mean := np.nanmean(self._fit.indices.beta)) - target) > _NEAR_TARGET
        ):
            names = listing(parameter.name for parameter in values)
            self._add_note(f"no {names} in range brings the mean index nearer than {mean:.2f}")
            self.exit_status = self.exit_status or 1

    def _whole(self, values: Array) -> Array:
        whole = np.full(len(self._table), np.nan)
        whole[self._found.rows] = values
        return whole

    def _row_notes(self) -> Iterator[str]:
        designed, ids = self._designs.designed, self._table.ids
        has_capacity = designed.ratio > 0
        yield from specimens.left_out(self._table, has_capacity, self._code.id)
        yield from self._population.notes
        lost = np.flatnonzero(~has_capacity).tolist()
        yield from run_notes(self._code.id, designed, lost, self._population.space is not None)
        for text, rows in self._remarks.items():
            named = listing(dict.fromkeys(ids[rows].tolist()), most=4)
            yield f"{f'samples {named}' if self._population.space else named}: {text}"

    def _figures(self, beta: Array) -> dict[str, Any]:
        beta = beta[np.isfinite(beta)]
        names = ("mean", "min", "p05", "p50", "p95", "max")
        found = (
            [beta.mean(), *np.percentile(beta, [0, 5, 50, 95, 100])] if len(beta) else [None] * 6
        )
        figures = {"n": len(beta)} | {n: v and float(v) for n, v in zip(names, found, strict=True)}
        below = (
            float((beta < self._target - _ROUNDING).mean()) if self._target and len(beta) else None
        )
        return figures | {"share_below": below}

    @cached_property
    def rows(self) -> list[dict[str, Any]]:
        found, has_index = self._found, np.isfinite(self.beta)

        def by_row(columns: Mapping[str, Array]) -> list[dict[str, Any] | None]:
            cells = zip(*(plain(self._whole(values)) for values in columns.values()), strict=True)
            own = (
                {n: v for n, v in zip(columns, row, strict=True) if v is not None} for row in cells
            )
            return [
                entry if is_known else None for entry, is_known in zip(own, has_index, strict=True)
            ]

        alphas = dict.fromkeys(self._model.inputs, np.zeros(len(found.rows)))
        columns = {
            "id": self._table.ids.tolist(),
            "beta": plain(self.beta),
            "alphas": by_row(alphas | dict(zip(found.state.names, found.alphas.T, strict=True))),
            "design_point": by_row(found.design_points),
            "checks": by_row(found.checks),
            **{name: plain(cells) for name, cells in self._details().items()},
            "messages": self._messages(),
        }
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    def _details(self) -> dict[str, Array]:
        found, has_index = self._found, np.isfinite(self.beta)
        names = np.array(list(found.checks), dtype=object)
        governs = names[np.nan_to_num(self._whole(found.governs)).astype(int)]
        method = np.where(self._whole(found.by_sampling) == 1, "sampling", "FORM").astype(object)
        columns = {
            "governs": np.where(has_index, governs, np.array(None)),
            "method": np.where(has_index, method, np.array(None)),
            "beta_form": self._whole(found.form),
            "beta_sampled": self._whole(found.sampling.beta),
            "sampling_error": self._whole(found.sampling.error),
        }
        return columns | ({"beta_fitted": self._whole(self._fit.indices.beta)} if self._fit else {})

    def _messages(self) -> list[list[str]]:
        said = self._designs.designed.messages.by_row()
        return [
            [*map(str, said.get(row, ())), *(t for t, rows in self._remarks.items() if rows[row])]
            for row in range(len(self._table))
        ]

    def _summaries(self) -> dict[str, dict[str, Any]]:
        found = {self._code.id: self._figures(self.beta)}
        if self._fit:
            found[f"with {self._fitted_in_words()}"] = self._figures(self._fit.indices.beta)
        return found

    def _fitted_in_words(self) -> str:
        values = self._fit.values if self._fit else {}
        return listing(
            f"{p.name} = {v:g} {p.unit or ''}".removesuffix(" 1").strip() for p, v in values.items()
        )

    def _group_entries(self) -> list[dict[str, Any]]:
        return [{"group": name, **self._figures(self.beta[rows])} for name, rows in self._groups]

    def to_dict(self) -> dict[str, Any]:
        summary, *after = self._summaries().values()
        found = {"code": self._code.id, "model": model_entry(self._model), "target": self._target}
        found |= {"summary": summary, "rows": self.rows, "fitted": self.fitted}
        found |= {"summary_fitted": after[0]} if after else {}
        found |= {"groups": self._group_entries()} if self._groups else {}
        return found | {"population": population_entry(self._population)}

    def _toml(self, folder: Path) -> str:
        if not self._fit:
            raise RulespecError("there is no fitted code to write: give --target and --fit")
        # What was set of the rows' inputs describes the population, and not the code.
        own = {
            key: value
            for key, value in self._request.settings.items()
            if all(variable.role == "parameter" for variable in targets(key, self._code)[0])
        }
        settings = setting_tables(Request.of(self._code, "design", own), self._table, self.fitted)
        for parameter, value in self._fit.values.items():
            settings.put("bases", "design", {parameter.name: value})
        self._add_note(settings.advice)
        reached = np.nanmean(self._fit.indices.beta)
        aim = f"a mean index of {reached:.2f}{self._period} by {self._model.id}"
        title = (
            f"{self._code.id}, {FITTED} to {aim} on {Path(self._table.name).name}: not a standard"
        )
        return hybrid_file(
            f"{self._code.id.partition('[')[0]}-fitted", title, self._code, {}, folder, settings
        )

    @property
    def _period(self) -> str:
        return f" over {self._model.about['period']}" if "period" in self._model.about else ""

    def _figure_fields(self, rows: Sequence[Mapping[str, Any]]) -> list[Field]:
        keys = [key for key in rows[0] if key != "group" and (self._target or key != "share_below")]
        style = {"share_below": ".0%"}
        return [
            Field(_HEADERS.get(k, k), [row[k] for row in rows], style.get(k, ".2f")) for k in keys
        ]

    def _tables(self) -> list[Tabular]:
        found = self._found
        columns = {"id": self._table.ids, "beta": self.beta, **self._details()}
        for name, alphas in zip(found.state.names, found.alphas.T, strict=True):
            columns[f"alpha {name}"] = self._whole(alphas)
        units = {
            own.law.name: shown_unit(own.unit, self._system)
            for own in found.state.random
            if own.unit not in ("", "1")
        }
        for name, values in found.design_points.items():
            header = f"{name} at failure" + (f" [{units[name]}]" if name in units else "")
            columns[header] = self._whole(values) / unit_factor(units.get(name, ""))
        for axis in (
            axes_of(self._table, self._request, self._system) if self._population.space else ()
        ):
            columns[axis.label] = axis.values
        messages = Field("messages", ["; ".join(own) for own in self._messages()])
        rows = Tabular("Rows", [*(Field(name, cells) for name, cells in columns.items()), messages])
        return [
            rows,
            *(
                b
                for b in self._page(full=False).blocks
                if isinstance(b, Tabular) and b.title != "Rows"
            ),
        ]

    def _page(self, full: bool) -> Page:
        summaries, has_any = self._summaries(), np.isfinite(self.beta).any()
        blocks: list[Block] = [
            Paragraph(self._headline()),
            Tabular(
                "",
                [
                    Field("index by", list(summaries)),
                    *self._figure_fields(list(summaries.values())),
                ],
            ),
        ]
        factor = self._model.factors.get(MODEL)
        if factor and factor.stated.get("n", _FEW_TESTS) < _FEW_TESTS:
            few = f"The model factor, which decides much, rests on only {factor.stated['n']} tests."
            blocks.insert(
                1, Paragraph(f"{few} Give --tests a larger table before you rely on it.", "bad")
            )
        if groups := self._group_entries():
            fields = [Field("group", [g["group"] for g in groups]), *self._figure_fields(groups)]
            blocks.append(Tabular(f"By {listing(self._by)}", fields))
        blocks += self._confirmation()
        if len(self._table) <= _ROWS_LISTED and not self._population.space:
            blocks.append(self._row_table())
        blocks += self._plot_blocks() if full and has_any else ()
        blocks += model_blocks(self._model, self._found, full)
        blocks += (
            population_blocks(self._population, full) if full or self._population.space else ()
        )
        if full:
            blocks += note_paragraphs(self.notes)
            blocks += record([self._code], self._table, self._options, *self._model.files)
        return Page(f"{self._table.name}: reliability of designs to {self._code.id}", blocks)

    def _headline(self) -> str:
        own, *after = self._summaries().values()
        if not own["n"]:
            return "No row has an index."
        text = f"Designed exactly to {self._code.id}, these reach a mean index of "
        text += f"{own['mean']:.2f}{self._period}, by the model {self._model.id}."
        if self._target:
            text += f" {own['share_below']:.0%} fall short of {self._target:g}."
        return text + (f" They come closest to it with {self._fitted_in_words()}." if after else "")

    def _confirmation(self) -> Iterator[Block]:
        found = self._found
        if (known := np.isfinite(found.sampling.beta)).any():
            gaps = (found.sampling.beta - found.form)[known]
            yield Paragraph(
                f"Importance sampling differs from FORM by {gaps.mean():+.3f} on average and "
                f"{np.abs(gaps).max():.3f} at most, with a standard error of about "
                f"{np.median(found.sampling.error[known]):.3f}.",
                "aside",
            )

    def _row_table(self) -> Tabular:
        details = self._details()
        headers = {"beta_form": "FORM", "beta_sampled": "sampled", "sampling_error": "error"}
        headers |= {"governs": "governs"} | ({"beta_fitted": "fitted"} if self._fit else {})
        fields = [Field(header, plain(details[key])) for key, header in headers.items()]
        return Tabular("Rows", [Field("id", self._table.ids), Field("index", self.beta), *fields])

    def _plot_blocks(self) -> Iterator[Block]:
        yield Heading("How the index varies")
        sets = dict(
            zip(self._summaries(), [self._found, self._fit and self._fit.indices], strict=False)
        )
        beta = {label: self._whole(own.beta) for label, own in sets.items() if own}
        for axis in axes_of(self._table, self._request, self._system):
            yield plots.against(axis, beta, self._target)
        if 0 < self._model.shares[live := self._model.live_load] < 1:
            known = self._found.rows[np.isfinite(self._found.beta)]
            rows = self._population.thinned(known, _ROWS_BY_SHARE)
            values = zip(beta, [{}, self._fit.values if self._fit else {}], strict=False)
            lines = {
                label: self._designs.by_live_share(own, _SHARES, rows) for label, own in values
            }
            yield plots.against_share(_SHARES, lines, live, self._target)
