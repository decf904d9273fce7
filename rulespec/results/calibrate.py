"""Fitted parameters, and how they do on series that the fit has not seen."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from rulespec.errors import listing
from rulespec.exporting.hybrid import hybrid_file
from rulespec.exporting.settings import setting_tables
from rulespec.language.units import shown_unit, unit_factor
from rulespec.reports.page import Block, Field, Page, Paragraph, Tabular, note_paragraphs
from rulespec.reports.result import Result
from rulespec.results import plots
from rulespec.results.record import files_of, record
from rulespec.results.study import by_table_block, statistics_fields
from rulespec.runs.request import Request
from rulespec.studies.calibration import Calibration
from rulespec.studies.coverage import FITTED
from rulespec.studies.scores import by_table, summary_of
from rulespec.studies.specimens import parts_of
from rulespec.tables.table import Array, Table


class CalibrateResult(Result):
    """`parameters` has the fitted values, in N, mm and MPa."""

    def __init__(
        self,
        request: Request,
        table: Table,
        calibration: Calibration,
        options: Mapping[str, str],
        notes: Sequence[str],
        units: str,
    ) -> None:
        self._units = units
        self._request, self._code, self._table, self._options = (
            request,
            request.stated,
            table,
            options,
        )
        self._fitted, self._all_ratios, self._folds, aim, computed, counted, self._drivers = (
            calibration
        )
        self._ratios = {name: ratios[counted] for name, ratios in self._all_ratios.items()}
        self._threshold, self._parts = aim.threshold, parts_of(table, computed)
        self._files, self.notes = files_of([self._code], table), notes
        is_met = aim.is_safe(self._ratios["in_sample"]) and aim.has_mean(self._ratios["in_sample"])
        self.exit_status = int(not is_met) if computed.all() else 2
        self.parameters = self._in_n_and_mm(list(self._fitted.values()))

    def _in_n_and_mm(self, values: Sequence[float] | Array) -> dict[str, float]:
        return {
            p.name: float(v) * unit_factor(p.unit or "")
            for p, v in zip(self._fitted, values, strict=True)
        }

    def _summary(self, ratios: Array) -> dict[str, Any]:
        return summary_of(ratios, self._threshold)

    def to_dict(self) -> dict[str, Any]:
        unseen = self._all_ratios["cross_validated"]
        folds = [
            {"series": name, "parameters": self._in_n_and_mm(values), **self._summary(unseen[rows])}
            for name, (values, rows) in self._folds.items()
        ]
        figures = {name: self._summary(ratios) for name, ratios in self._ratios.items()}
        for name, ratios in self._all_ratios.items() if self._parts else ():
            figures[name]["tables"] = by_table(ratios, self._parts, self._threshold)
        found = {"code": self._code.id, "parameters": self.parameters, **figures}
        return found | {"folds": folds, "drivers": dict(self._drivers)}

    def _toml(self, folder: Path) -> str:
        origins = self._table.origins
        table = listing(
            Path(name).name for name in (origins.names if origins else [self._table.name])
        )
        unseen = self._summary(self._ratios["cross_validated"])
        score = f"CoV {unseen['cov'] or 0:.3f} and {unseen['safe_share']:.1%} safe"
        origin = f"{FITTED} to {table}; leaving each series out, {score}"
        settings = setting_tables(self._request, self._table, skipped=self.parameters)
        for parameter, value in self._fitted.items():
            settings.put_parameter(parameter, value, clause=origin, evidence="unconfirmed")
            if (basis := self._request.basis) in parameter.by_basis:
                self._add_note(
                    f"the fitted {parameter.name} is written for the {basis} basis alone"
                )
        self._add_note(settings.advice)
        name = f"{self._code.id.partition('[')[0]}-fitted"
        title = f"{self._code.id}, fitted to {table}: not a standard"
        return hybrid_file(name, title, self._code, {}, folder, settings)

    def _page(self, full: bool) -> Page:
        found = self.to_dict()
        labels = {
            "before": "before",
            "in_sample": "in-sample",
            "cross_validated": "series left out",
        }
        units = [p.unit or "1" for p in self._fitted]
        shown = [
            shown_unit(u, "us") if self._units == "us" else "" if u == "1" else u for u in units
        ]
        headers = [
            p.name + f" [{unit}]" * bool(unit) for p, unit in zip(self._fitted, shown, strict=True)
        ]
        factors = np.array(
            [unit_factor(a) / unit_factor(b) for a, b in zip(units, shown, strict=True)]
        )
        values = (
            np.array([list(self._fitted.values()), *(v for v, _ in self._folds.values())]) * factors
        )
        parts = [row | {"fit": labels[k]} for k in labels for row in found[k].get("tables", ())]
        blocks: list[Block] = [
            Tabular(
                "",
                [
                    Field("fit", list(labels.values())),
                    *statistics_fields([found[k] for k in labels]),
                ],
            ),
            Paragraph(
                "The last row predicts each series from a fit to the others. Trust that one.",
                "aside",
            ),
            *filter(None, [by_table_block(parts, "fit", full)]),
            Tabular(
                "Fitted values",
                [
                    Field("left out", ["nothing", *self._folds]),
                    *(Field(h, own.tolist(), "") for h, own in zip(headers, values.T, strict=True)),
                    *(
                        field
                        for field in statistics_fields(
                            [dict.fromkeys(found["before"]), *found["folds"]]
                        )
                        if field.header in ("n", "mean", "min", "safe")
                    ),
                ],
            ),
        ]
        if full:
            blocks.append(
                plots.distribution(
                    {labels[k]: r[np.isfinite(r)] for k, r in self._ratios.items()},
                    self._threshold,
                )
            )
            blocks += note_paragraphs(self.notes)
            blocks += record([self._code], self._table, self._options)
        return Page(f"{self._table.name}: calibration of {self._code.id}", blocks)
