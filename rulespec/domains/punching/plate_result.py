"""The shear that plates carry across perimeters, with their fields in plan."""

from functools import cached_property
from typing import Any

import numpy as np

from rulespec.domains.punching.shear_fields import ShearField, ShearFields
from rulespec.domains.punching.turning import Turn
from rulespec.language.units import shown_unit, unit_factor
from rulespec.reports.page import (
    MOST_ROWS_DRAWN,
    Block,
    Field,
    Page,
    Paragraph,
    Plot,
    Tabular,
    plain,
    undrawn_note,
)
from rulespec.reports.result import Result
from rulespec.results.record import files_of
from rulespec.results.row_notes import in_words, row_notes

_COLUMNS = {
    **{"shear_integral": "kN", "peak_shear": "N/mm", "peak_stress": "MPa"},
    **{"ke": "", "mesh_error": "%"},
    **{"linear_peak": "N/mm", "plastic_peak": "N/mm", "shear_Mx": "kNm", "shear_My": "kNm"},
    **{"length": "mm", "peak_x": "mm", "peak_y": "mm", "thickness": "mm", "triangles": ""},
}
_STYLES = {"ke": ".3f", "triangles": ".0f", "MPa": ".3f", "in": ".2f", "kip/in": ".3f"}
_LEGEND = (
    "ke is V over the peak shear times the length. mesh_error is the share by which the last "
    "halving of the mesh changed the peak. shear_Mx and shear_My are the moments that the shear "
    "carries; the linear and plastic diagrams are given the same."
)


def _figures(field: ShearField, turn: Turn) -> dict[str, Any]:
    peak, shears, stations = field.peak, field.diagrams, field.stations
    x, y = turn.to_building(*stations.points[field.at_peak])
    mx, my = turn.moment_to_building(*shears.resultant[1:])
    linear, level = (
        np.abs(own).max(initial=0, where=~np.isnan(own)) or np.nan for own in shears[2:]
    )
    return {
        "shear_integral": shears.resultant[0],
        "peak_shear": peak.value,
        "peak_stress": peak.value / field.depth,
        "ke": field.actions[0] / (peak.value * stations.length) if peak.value else np.nan,
        "mesh_error": peak.error,
        "linear_peak": linear,
        "plastic_peak": level,
        "shear_Mx": mx,
        "shear_My": my,
        "length": stations.length,
        "peak_x": x,
        "peak_y": y,
        "thickness": peak.panel.thickness,
        "triangles": field.triangles,
    }


class PlateResult(Result):
    def __init__(self, found: ShearFields, units: str) -> None:
        self._found, self._units, inputs = found, units, found.inputs
        self._ids = inputs.table.ids
        cases = inputs.table.case_column
        self._cases = cases.cells.tolist() if cases else [""] * len(inputs)
        self._columns = {name: np.full(len(inputs), np.nan) for name in _COLUMNS}
        self._turns = Turn.of(inputs)
        for row, field in found.fields.items():
            for name, value in _figures(field, self._turn(row)).items():
                self._columns[name][row] = value
        self._files = files_of([found.code], inputs.table)
        assumed = found.assumed.notes("the plate", self._ids)
        self.notes = [
            *row_notes(self._ids, found.messages),
            *inputs.table.notes,
            *inputs.notes,
            *assumed,
        ]
        self.exit_status = 2 if len(found.fields) < len(inputs) else 0

    def _turn(self, row: int) -> Turn:
        return Turn(*(own[row] for own in self._turns))

    @cached_property
    def rows(self) -> list[dict[str, Any]]:
        """Each row as in the JSON output."""
        columns = {name: plain(cells) for name, cells in self._columns.items()}
        return [
            {
                "id": label,
                "case": self._cases[row] or None,
                **{name: cells[row] for name, cells in columns.items()},
                "messages": self._said(row),
            }
            for row, label in enumerate(self._ids.tolist())
        ]

    def _said(self, row: int) -> list[str]:
        return in_words(self._found.messages.get(row, ()))

    def to_dict(self) -> dict[str, Any]:
        return {"rows": self.rows}

    def _table(self, title: str, names: list[str]) -> Tabular:
        def field(name: str) -> Field:
            unit = _COLUMNS[name] and shown_unit(_COLUMNS[name], self._units)
            cells = self._columns[name] / unit_factor(unit)
            return Field(
                f"{name} [{unit}]" if unit else name, cells, _STYLES.get(unit or name, ".1f")
            )

        return Tabular(
            title,
            [
                Field("id", self._ids),
                *[Field("case", self._cases)] * any(self._cases),
                *map(field, names),
            ],
        )

    def _tables(self) -> list[Tabular]:
        messages = Field("messages", ["; ".join(self._said(row)) for row in range(len(self._ids))])
        return [Tabular("Plates", [*self._table("", list(_COLUMNS)).fields, messages])]

    def _page(self, full: bool) -> Page:
        names = list(_COLUMNS)
        blocks: list[Block] = [
            self._table("", names[:5]),
            self._table("Simpler diagrams", names[5:9]),
        ]
        blocks += [self._table("The perimeter and the plate", names[9:])] * full
        blocks += [Paragraph(_LEGEND, "aside"), *(self._plots() if full else ())]
        return Page(f"Elastic shear fields of {self._found.inputs.table.name}", blocks)

    def _left_undrawn(self) -> str:
        return undrawn_note(len(self._found.fields))

    def _plots(self) -> list[Plot]:
        from rulespec.domains.punching.field_plot import field_plot

        drawn = sorted(self._found.fields.items())[:MOST_ROWS_DRAWN]
        return [
            field_plot(
                f"{self._ids[row]} {self._cases[row]}".strip(), field, self._turn(row), self._units
            )
            for row, field in drawn
        ]
