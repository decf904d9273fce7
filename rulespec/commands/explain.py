"""`explain`: the calculation sheet of one row, or the report on a whole table."""

from typing import Any, Unpack

import numpy as np

from rulespec import ceilings
from rulespec.codes.code import Code
from rulespec.codes.library import CodeLike, Takes
from rulespec.codes.terms import Step
from rulespec.commands.arguments import requests_of
from rulespec.commands.reading import TableOptions, for_each, table_for
from rulespec.errors import CodeError, RulespecError, TableError, suggestion
from rulespec.evaluation.batches import Progress
from rulespec.evaluation.envelope import governing_rows
from rulespec.evaluation.frame import Frame
from rulespec.language.units import NUMBER, OWN_UNITS, require_system, system_of
from rulespec.reports.notation import Notation
from rulespec.reports.result import Result
from rulespec.results.check import CheckResult
from rulespec.results.explain import ExplainResult
from rulespec.results.record import options_in_words
from rulespec.results.report import ReportResult
from rulespec.results.sheet_page import SheetPage
from rulespec.runs.settings import Settings
from rulespec.sheets.calculation import calculation_of
from rulespec.sheets.sheet import Sheet
from rulespec.tables.inputs import Inputs
from rulespec.tables.table import Array, Table


def explain(
    table: Any,
    code: CodeLike,
    row: str | int | None = None,
    *,
    basis: str = "design",
    take: Takes | None = None,
    set: Settings | None = None,
    rule: str | None = None,
    depth: int | None = None,
    units: str = "si",
    project: str | None = None,
    date: str | None = None,
    progress: Progress | None = None,
    **options: Unpack[TableOptions],
) -> Result:
    """The sheet of the row with that id. Of several it takes the worst, or `ID#2` the second.

    With no `row`, the report on the whole table. The `units` are si, us, or the table's "own".
    """
    require_system(units, OWN_UNITS)
    if depth is not None and depth < 0:
        raise RulespecError("--depth cannot be negative")
    if row is not None and (project or date):
        raise RulespecError("--project and --date head the whole table's report: drop --row")
    (request,) = requests = requests_of([code], basis, take, set)
    read, loaded = table_for(requests, table, options), request.code
    key = _key_of(loaded, rule) if rule else None
    show = [key] if key and _has_plain_value(loaded.steps[key]) else []
    chosen, notes = read if row is None else read.rows(_rows_named(read, row)), []
    (verdicts,) = for_each(
        requests,
        read,
        lambda r: r.verdicts(chosen, show, True, progress, try_readings=True),
        options,
    )
    worst = governing_rows(verdicts)[0]
    if row is not None and len(chosen) > 1:
        notes.append(f"{len(chosen)} rows have this id; this is the worst, {row}#{worst[0] + 1}")
        verdicts = request.verdicts(chosen.rows(worst), show, try_readings=True)
    checked, notation = CheckResult(verdicts), Notation(loaded)
    system = _system_of(verdicts.inputs, loaded) if units == OWN_UNITS else units

    def page(index: int) -> SheetPage:
        frame = Frame(loaded.graph, verdicts.inputs, np.array([index]))
        calculation = calculation_of(Sheet(notation, frame, system), key, depth)
        return SheetPage(verdicts, calculation, checked.rows[index], depth is not None)

    if row is not None or (key and len(read) == 1):
        return ExplainResult(verdicts, checked, page(0), notes)
    rank = np.lexsort((-np.nan_to_num(verdicts.utilisation[worst], nan=np.inf), verdicts.ok[worst]))
    sheets = {index: page(index) for index in worst[np.sort(rank[: ceilings.SHEETS])].tolist()}
    stated = {"basis": basis, "take": take, "set": set, "rule": rule, "depth": depth, **options}
    heading = options_in_words({"project": project, "date": date})
    return ReportResult(verdicts, checked, sheets, heading, options_in_words(stated))


def _system_of(inputs: Inputs, code: Code) -> str:
    """That of most of the columns that have a unit of either."""
    variables = code.variables
    own = (c.unit for n, c in inputs.columns.items() if variables[n].type.dimension != NUMBER)
    systems = [system_of(unit) for unit in own if unit]
    return max(("si", "us"), key=systems.count)


def _has_plain_value(step: Step) -> bool:
    is_named = step.definition.role not in ("check", "limit")
    return is_named and not step.definition.arguments and not step.body.type.is_opaque


def _key_of(code: Code, name: str) -> str:
    for key in (code.full_name(name), f"check {name}", f"limit {name}", code.called(name) or ""):
        if key in code.definitions:
            return key
    raise CodeError(
        f"{code.id} has no rule '{name}'; {suggestion(name, code.definitions)}".rstrip("; ")
    )


def _rows_named(table: Table, row: str | int) -> Array:
    label, _, case = str(row).rpartition("#")
    if len(rows := np.flatnonzero(table.ids == str(row))):
        return rows
    rows = np.flatnonzero(table.ids == label)
    if case.isdecimal() and 1 <= int(case) <= len(rows):
        return rows[[int(case) - 1]]
    hint = suggestion(str(row), table.ids[:5000].tolist()) or f"the first is {table.ids[0]}"
    if table.id_column is None:
        hint = "no column is named id, so the rows are numbered from 1"
    raise TableError(f"{table.name} has no row with the id '{row}'; {hint}")
