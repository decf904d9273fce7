"""The reinforcement that `design` found, as a schedule, a table to check, and plans."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from rulespec.codes.definitions import Limit, Variable
from rulespec.domains.punching.designer import FOUND, PLACEMENT, SHOWN, VARIABLES
from rulespec.domains.punching.layout_rules import MOST_RINGS, LayoutRules
from rulespec.domains.punching.stud_search import Obstacle, Outcome
from rulespec.domains.punching.turning import Turn
from rulespec.evaluation.limits import limit_message
from rulespec.evaluation.verdicts import Verdicts
from rulespec.language.units import shown_unit, unit_factor
from rulespec.messages import Kind, Message
from rulespec.reports.page import (
    Block,
    Field,
    Page,
    Paragraph,
    Tabular,
    plain,
    significant,
    undrawn_note,
)
from rulespec.reports.result import Result
from rulespec.results.columns import column_field
from rulespec.results.record import files_of
from rulespec.results.row_notes import in_words, row_notes
from rulespec.tables.matching import Names
from rulespec.tables.table import Array

_UNITS = dict.fromkeys(("Asw", "steel", "cost"), "mm2") | dict.fromkeys(
    ("bar", "s0", "sr", "st", "height", "reach", *PLACEMENT[1:]), "mm"
)
_SUMMARY = (
    *("id", "status", "type", "reinforcement", "layout", "bar", "n_rails", "rails_omitted"),
    *("n_rings", "s0", "sr", "height", "steel", "utilisation", "governs"),
)
_SHORT_HEADERS = {
    "reinforcement": "kind",
    "n_rails": "rails",
    "rails_omitted": "left out",
    "n_rings": "rings",
    "utilisation": "util.",
}
_COUNTS = ("n_rails", "n_rings", "rails_omitted")


def _remark(row: Mapping[str, Any]) -> str:
    """A bare column must not pass for one that needs nothing."""
    if row["status"] != "ok":
        return "NO LAYOUT WORKS" if row["status"] == "fail" else "NOT FULLY DESIGNED"
    return "" if row["steel"] else "needs no reinforcement"


def _rail_types(rows: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """The different rails, with how many are needed and where. Each row is told its type."""
    types: dict[tuple[Any, ...], dict[str, Any]] = {}
    for row in rows:
        row["type"] = None
        if row["steel"]:
            key = {
                name: row[name]
                for name in ("reinforcement", "bar", "n_rings", "s0", "sr", "height")
            }
            reach = row["s0"] + (row["n_rings"] - 1) * row["sr"]
            new = {"type": f"R{len(types) + 1}", **key, "reach": reach, "rails": 0, "at": {}}
            own = types.setdefault(tuple(key.values()), new)
            row["type"], own["at"][row["id"]] = own["type"], row["n_rails"] - row["rails_omitted"]
            own["rails"] += own["at"][row["id"]]
    return list(types.values())


class DesignResult(Result):
    """The spreadsheet forms are the input table with the design filled in, ready for `check`."""

    _is_a_document = True

    def __init__(
        self,
        verdicts: Verdicts,
        cases: list[Array],
        outcomes: list[Outcome],
        rules: LayoutRules,
        units: str,
        settings: Mapping[str, tuple[Variable, Field]],
        most_types: int | None,
    ) -> None:
        self._settings = settings
        self._verdicts, self._cases, self._rules, self._units = verdicts, cases, rules, units
        self._table = verdicts.inputs.table
        self._files = files_of([verdicts.code], self._table)
        self._said = verdicts.messages.by_row()
        rows, messages = zip(*map(self._entry, cases, outcomes), strict=True)
        self.rows: list[dict[str, Any]] = list(rows)
        ids = np.array([row["id"] for row in rows])
        self.notes = [*row_notes(ids, dict(enumerate(messages))), *verdicts.notes]
        self._most_types, self.types = most_types, _rail_types(self.rows)
        if most_types and len(self.types) > most_types:
            why = "legs of another height or kind are another type, and no fewer met every rule"
            self.notes.append(
                f"{len(self.types)} types of rail are used, and not {most_types}: {why}"
            )
        self.exit_status = max(["ok", "fail", "error"].index(row["status"]) for row in rows)

    def _entry(self, cases: Array, outcome: Outcome) -> tuple[dict[str, Any], list[Message]]:
        """One id as in the JSON output. A load case that cannot be computed leaves the others."""
        verdicts, used = self._verdicts, self._verdicts.utilisation[cases]
        worst = cases[np.argmax(np.nan_to_num(used, nan=-1))]
        (utilisation,) = plain(verdicts.utilisation[[worst]])
        is_settled = utilisation is not None and verdicts.ok[cases[~np.isnan(used)]].all()
        status = "error" if np.isnan(used).any() else "ok" if is_settled else "fail"
        layout = dict(outcome.layout) if is_settled else {}
        kind, pattern, spacing, lost, thickness, _ = (
            plain(verdicts.values[n][[worst]])[0] for n in SHOWN
        )
        words = [f"no layout works: {self._in_words(obstacle)}" for obstacle in outcome.obstacles]
        if is_settled and status == "error":
            words.append("the load cases that cannot be computed are left out of this design")
        if is_settled and not layout:
            words.append("no shear reinforcement is needed")
        messages = [Message(Kind.NOTE, text) for text in words]
        messages += dict.fromkeys(message for row in cases for message in self._said.get(row, ()))
        found: dict[str, Any] = dict.fromkeys(("bar", *FOUND, *PLACEMENT, "st", "height"))
        found |= dict.fromkeys(("steel", "cost"), 0.0 if is_settled else None)
        if layout:
            area, rails, rings = (layout[name] for name in VARIABLES[:3])
            found |= layout | {"layout": pattern, "st": spacing, "rails_omitted": lost}
            found |= {name: int(found[name]) for name in _COUNTS}
            if Turn.of(verdicts.inputs, [worst]).swaps[0]:
                found |= {"arm_width_x": found["arm_width_y"], "arm_width_y": found["arm_width_x"]}
            found |= {
                "bar": float(np.sqrt(4 * area / np.pi).round(9)),
                "rail_shift": layout["rail_shift"] if pattern == "radial" else None,
                "height": thickness and thickness - 2 * self._rules.cover,
                "steel": area * (rails - lost) * rings,
                "cost": float(self._rules.cost(*np.array([area, rails, rings]))),
            }
        entry = {
            "id": str(self._table.ids[worst]),
            "status": status,
            "load_cases": len(cases),
            "reinforcement": kind if is_settled else None,
            **found,
            "utilisation": utilisation,
            "governs": None
            if utilisation is None
            else list(verdicts.checks)[verdicts.governs[worst]],
            "broken": list(
                dict.fromkeys(name for row in cases for name in verdicts.broken_in(row))
            ),
            "messages": in_words(messages),
        }
        return entry, messages

    def _in_words(self, obstacle: Obstacle) -> str:
        definition, rules = obstacle.definition, self._rules
        if isinstance(definition, Limit):
            fault = limit_message(definition).text
        else:
            figure = (
                f"stays at {obstacle.least:.3f} or more"
                if np.isfinite(obstacle.least)
                else "is too high"
            )
            about = f", {definition.description}," if definition.description else ""
            fault = f"the utilisation of {definition.title}{about} {figure}"
        if obstacle.is_about_the_slab:
            return f"whatever the layout, {fault}"
        unit = shown_unit("mm", self._units)
        bar = f"{significant(rules.bars.max() / unit_factor(unit))} {unit}"
        rings = rules.fixed.get("n_rings", MOST_RINGS)
        kept = f", keeping the {', '.join(rules.fixed)} that you set" if rules.fixed else ""
        tried = f"even with {bar} bars and {rings:g} rings, as far as the detailing rules allow"
        return f"{tried}{kept}, {fault}"

    def to_dict(self) -> dict[str, Any]:
        verdicts = self._verdicts
        return {
            "code": verdicts.code.id,
            "basis": verdicts.inputs.basis,
            "rows": self.rows,
            "types": self.types,
        }

    def _field(self, name: str, rows: Sequence[Mapping[str, Any]], header: str = "") -> Field:
        cells = [row[name] for row in rows]
        if name not in _UNITS:
            return Field(header or name, cells)
        unit = shown_unit(_UNITS[name], self._units)
        cells = [cell and round(cell / unit_factor(unit), 12) for cell in cells]
        return Field(f"{name} [{unit}]", cells, "", is_input=True)

    def _setting(self, name: str) -> Field:
        variable, as_given = self._settings[name]
        if variable.cells:
            return Field(as_given.header, [as_given.cells[0]] * len(self._table))
        values, unit = self._verdicts.values[name], variable.unit or "1"
        if (
            (stated := self._verdicts.inputs.stated)
            and name in stated.values
            and not variable.options
        ):
            values = np.broadcast_to(stated.values[name].data, len(values))
        if unit == "1":
            return Field(name, plain(values), is_input=True)
        return Field(f"{name} [{unit}]", plain(values / unit_factor(unit)), is_input=True)

    def _tables(self) -> list[Tabular]:
        table, names = self._table, Names(self._verdicts.code.variables)
        settings = Names({name: variable for name, (variable, _) in self._settings.items()})
        by_row = {
            row: found for found, cases in zip(self.rows, self._cases, strict=True) for row in cases
        }
        rows = [by_row[row] for row in range(len(table))]
        placed = [
            n for n in (*PLACEMENT, *FOUND[len(VARIABLES) :]) if any(r[n] is not None for r in rows)
        ]
        fields = [Field("id", table.ids)]
        for column in table.columns:
            given = names.of_column(column)[0]
            variable, rewritten = (
                next(iter(given), None),
                ("reinforcement", *placed, *self._settings),
            )
            is_rewritten = bool(given) and all(v.name in rewritten for v in given)
            is_set = not given and settings.of_column(column)[0]
            # It would be read as the input that a mapping has made from something else.
            is_hidden = column.is_tag and (
                names.find(column.name) or column.name in (f.header for f in fields)
            )
            if not (
                column is table.id_column
                or is_rewritten
                or is_set
                or is_hidden
                or column.name == "design"
            ):
                fields.append(column_field(table, column, variable))
        fields += [self._setting(name) for name in self._settings if name not in placed]
        fields += [self._field(name, rows) for name in ("reinforcement", *VARIABLES)]
        fields.append(
            Field("design", ["; ".join([row["status"], *row["messages"]]) for row in rows])
        )
        return [
            Tabular("Designed", [*fields, *(self._field(name, rows) for name in placed)]),
            self._summary(),
            self._schedule(),
        ]

    def _schedule(self) -> Tabular:
        names = ("type", "reinforcement", "bar", "n_rings", "s0", "sr", "height", "reach", "rails")
        headers = _SHORT_HEADERS | {"n_rings": "legs"}
        fields = [self._field(name, self.types, headers.get(name, "")) for name in names]
        places = [", ".join(f"{at} ({n})" for at, n in own["at"].items()) for own in self.types]
        return Tabular("Schedule of rails", [*fields, Field("at", places)])

    def _summary(self) -> Tabular:
        names = (
            n
            for n in _SUMMARY
            if (n not in ("rails_omitted", "height") or any(row[n] for row in self.rows))
            and (n != "type" or self._most_types)
        )
        return Tabular(
            "", [self._field(name, self.rows, _SHORT_HEADERS.get(name, "")) for name in names]
        )

    def _left_undrawn(self) -> str:
        return undrawn_note(len(self.rows))

    def _page(self, full: bool) -> Page:
        verdicts, code = self._verdicts, self._verdicts.code
        blocks: list[Block] = [
            self._summary(),
            *[self._schedule()] * bool(full or self._most_types),
        ]
        if full:
            blocks += [Paragraph(note, "aside") for note in self.notes]
            worst = [
                int(rows[np.argmax(np.nan_to_num(verdicts.utilisation[rows]))])
                for rows in self._cases
            ]
            remarks = dict(zip(worst, map(_remark, self.rows), strict=True))
            blocks += code.toolkit.drawings(code, verdicts.inputs, remarks, self._units)
        return Page(f"{self._table.name}: shear reinforcement by {code.id}", blocks)
