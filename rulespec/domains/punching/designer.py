"""Run the search for each connection of a table, over all its load cases."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from attrs import evolve

from rulespec.codes.code import Code
from rulespec.domains.punching.layout_rules import LayoutRules
from rulespec.domains.punching.rail_types import Search, of_few_types
from rulespec.domains.punching.stud_search import Outcome, cheapest
from rulespec.domains.punching.toolkit import TOOLKIT
from rulespec.errors import Problem, RulespecError, TableError
from rulespec.evaluation.batches import Progress
from rulespec.evaluation.verdicts import Verdicts, shown_values
from rulespec.tables.inputs import Inputs
from rulespec.tables.made_inputs import made_inputs
from rulespec.tables.table import Array, distinct
from rulespec.tables.values import NO_CHOICE, Values

VARIABLES = TOOLKIT.design_variables
# What a design settles besides, unless the table has.
PLACEMENT = ("layout", "arm_width_x", "arm_width_y", "leg_cover")
FOUND = (*VARIABLES, "rail_shift", "rails_omitted")
SHOWN = ("reinforcement", "layout", "st", "rails_lost", "h_with_head", "d_with_head")
_ONE_COLUMN = (
    "free_edges",
    "position",
    "shape",
    "cx",
    "cy",
    "outline",
    "openings",
    "overhang_x",
    "overhang_y",
    "d",
    "h",
    *("head_x", "head_y", "head_depth", "footing_x", "footing_y"),
    "layout",
    "reinforcement",
)
_OWN_IDS = 'give each its own id; a --map can join columns: id = { join = ["Story", "Label"] }'
# The narrowest arm that we choose, in mm, however little room a small column at an edge leaves.
_NARROWEST = 20.0
_COVER = "(leg_cover if given(leg_cover) else {cover} mm)"
_ABOUT = {
    "d": "d_with_head",
    "position": "position",
    "layout": "layout if given(layout) "
    'else "radial" if given(outline) or is_round else usual_layout',
    "has_openings": "given(openings)",
    "has_arm_width_x": "given(arm_width_x)",
    "has_arm_width_y": "given(arm_width_y)",
    "is_square": "side_x == side_y",
    "leg_cover": _COVER,
    # The arms beside a free edge are drawn in, to keep their cover.
    "arm_width_x": 'arm_width_x if given(arm_width_x) or position in ["interior", "edge"] '
    f"else min(arm_width_x, side_y + 2 * (overhang_y - {_COVER}))",
    "arm_width_y": 'arm_width_y if given(arm_width_y) or position == "interior" '
    f"else min(arm_width_y, side_x + 2 * (overhang_x - {_COVER}))",
}


def _about(rules: LayoutRules) -> dict[str, str]:
    return {name: text.format(cover=rules.leg_cover) for name, text in _ABOUT.items()}


def formulas_needed(rules: LayoutRules) -> list[str]:
    return [*SHOWN, *_about(rules).values()]


def _cells(values: Values, rows: Array) -> str:
    some = values.rows(rows)
    return str(
        [[str(cell) for cell in np.ravel(part).tolist()] for part in (some.data, some.given)]
    )


class Designer:
    def __init__(self, code: Code, inputs: Inputs, rules: LayoutRules) -> None:
        self.code, self.inputs, self.rules = code, inputs, rules
        index = distinct(inputs.table.ids)[1]
        order = np.argsort(index, kind="stable")
        self.cases: list[Array] = np.split(order, np.flatnonzero(np.diff(index[order])) + 1)
        if problems := [p for rows in self.cases for p in self._two_columns_as_one(rows)[:1]]:
            raise TableError(*problems)

    def _two_columns_as_one(self, rows: Array) -> list[Problem]:
        table, problems = self.inputs.table, []
        for name in (name for name in _ONE_COLUMN if name in self.inputs.columns):
            values = (self.inputs.stated or self.inputs).values[name]
            sound = rows[~np.isin(rows, list(values.faults))]
            if np.ndim(values.data) and len(sound):
                cells = [str(cell) for cell in values.data[sound].tolist()]
                for row in sound[np.array(cells) != cells[0]][:1]:
                    lines = f"rows {table.lines[sound[0]]} and {table.lines[row]}"
                    message = (
                        f"{table.name}: {lines} are both {table.ids[row]}, but differ in {name}"
                    )
                    problems.append(Problem(message, notes=(_OWN_IDS,)))
        return problems

    def _with(self, layouts: Sequence[Mapping[str, Any]]) -> Inputs:
        """Rows with a leg area get reinforcement: the table's kind, or the code's usual one."""
        count, stated = len(self.inputs), self.inputs.values
        columns = {name: np.full(count, np.nan) for name in FOUND}
        for name in PLACEMENT:
            columns[name] = np.full(count, NO_CHOICE if name == "layout" else np.nan)
            columns[name][:] = stated[name].data if name in stated else columns[name]
        for rows, layout in zip(self.cases, layouts, strict=True):
            for name, value in layout.items():
                options = self.code.variables[name].options
                columns[name][rows] = options.index(value) if options else value
        variable = self.code.variables["reinforcement"]
        kinds, named = (
            variable.options,
            stated["reinforcement"].data if "reinforcement" in stated else 0,
        )
        kind = np.where(named > kinds.index("none"), named, kinds.index(str(variable.example)))
        columns["reinforcement"] = np.where(np.isnan(columns["Asw"]), kinds.index("none"), kind)
        made = dict(made_inputs(self.code, columns, self.inputs.basis).values)
        made["layout"] = evolve(made["layout"], given=columns["layout"] >= 0)
        for name in ("reinforcement", *PLACEMENT):
            if name in stated and (faulty := list(stated[name].faults)):
                given = np.array(np.broadcast_to(made[name].given, count))
                made[name].data[faulty] = NO_CHOICE if made[name].options else np.nan
                given[faulty] = True
                made[name] = evolve(made[name], given=given, faults=stated[name].faults)
        return evolve(self.inputs, values={**stated, **made})

    def solve(self, progress: Progress | None, types: int | None = None) -> list[Outcome]:
        """With `types`, from that many kinds of rail at most, if so few can serve."""
        formulas = _about(self.rules)
        shown = shown_values(self.code, formulas.values())
        bare = Verdicts(self.code, self._with([{}] * len(self.cases)), shown, find_ratio=False)
        plans = []
        for rows in self.cases:
            sound = rows[~np.isnan(bare.utilisation[rows])]
            about = (
                {name: bare.values[text][sound[0]] for name, text in formulas.items()}
                if len(sound)
                else {}
            )
            plans.append(about if not bare.ok[sound].all() else {})
        # Any layout will show which rows lack an input that reinforcement needs.
        samples = [
            self._placement(about) | self._any_layout(about) if about else {} for about in plans
        ]
        trial = Verdicts(self.code, self._with(samples), find_ratio=False)
        outcomes = []
        searched: dict[object, Outcome] = {}
        searches: dict[int, Search] = {}

        def search(rows: Array, about: Mapping[str, Any], fixed: Mapping[str, float]) -> Outcome:
            # A floor repeats its connections.
            key = (
                *(
                    _cells(values, rows)
                    for name, values in trial.inputs.values.items()
                    if name != "free_edges"
                ),
                *fixed.items(),
            )
            if key not in searched:
                axes = self.rules._replace(fixed={**self.rules.fixed, **fixed}).axes(about)
                searched[key] = cheapest(self.code, trial.inputs, rows, axes, self.rules)
            layout, obstacles = searched[key]
            return Outcome({**self._placement(about), **layout} if layout else {}, obstacles)

        for done, (rows, about, sample) in enumerate(
            zip(self.cases, plans, samples, strict=True), 1
        ):
            sound = rows[~np.isnan(bare.utilisation[rows] + trial.utilisation[rows])]
            if about and len(sound):
                worst_first = sound[np.argsort(-bare.utilisation[sound])]
                outcomes.append(search(worst_first, about, {}))
                if outcomes[-1].layout:
                    searches[done - 1] = partial(search, worst_first, about)
            else:
                outcomes.append(Outcome(sample))
            if progress:
                progress(done, len(self.cases))
        if types:
            names = ("reinforcement", "h_with_head")
            found = Verdicts(self.code, trial.inputs, shown_values(self.code, names), False).values
            kinds = {at: tuple(str(found[n][self.cases[at][0]]) for n in names) for at in searches}
            for at, outcome in of_few_types(searches, kinds, types, self.rules).items():
                outcomes[at] = outcome
        return outcomes

    def _placement(self, about: Mapping[str, Any]) -> dict[str, Any]:
        if about["layout"] == "cruciform" and "rail_shift" in self.rules.fixed:
            raise RulespecError("rail_shift turns radial rails only: set layout=radial too")
        placement = {"layout": about["layout"], "leg_cover": about["leg_cover"]}
        if about["layout"] == "cruciform":
            placement |= {
                name: about[name] if about[f"has_{name}"] else max(about[name], _NARROWEST)
                for name in ("arm_width_x", "arm_width_y")
            }
        return placement

    def _any_layout(self, about: Mapping[str, Any]) -> dict[str, float]:
        axes = self.rules.axes(about)
        return {name: float(axis[min(3, len(axis) - 1)]) for name, axis in axes.items()}

    def verify(self, outcomes: Sequence[Outcome], also_shown: Sequence[str]) -> Verdicts:
        """The designs as `check` will see them, with the rails that cannot stand left out."""
        layouts = [dict(outcome.layout) for outcome in outcomes]
        shown = shown_values(self.code, [*SHOWN, *also_shown])
        as_found = Verdicts(self.code, self._with(layouts), shown, find_ratio=False)
        lost = as_found.values["rails_lost"]
        for rows, layout in zip(self.cases, layouts, strict=True):
            if layout and (omitted := np.fmax.reduce(lost[rows])) > 0:
                layout["rails_omitted"] = omitted
            if "arm_width_x" in layout:
                del layout["rail_shift"]
        return Verdicts(self.code, self._with(layouts), shown, find_ratio=False, try_readings=True)
