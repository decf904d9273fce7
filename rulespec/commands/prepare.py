"""`prepare`: one row, made ready to be checked again and again with some of its cells changed."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np
from attrs import evolve

from rulespec.codes.library import CodeLike, Takes
from rulespec.commands.arguments import requests_of, split_names
from rulespec.commands.reading import for_each, table_for
from rulespec.errors import TableError, listing
from rulespec.evaluation.frame import Frame
from rulespec.evaluation.verdicts import Verdicts, roots_of
from rulespec.graph.scaling import depending_on
from rulespec.language.units import require_system
from rulespec.results.check import CheckResult
from rulespec.results.prepared import PreparedResult
from rulespec.runs.request import Request
from rulespec.runs.settings import Settings
from rulespec.runs.showing import verdicts_showing
from rulespec.tables import records
from rulespec.tables.inputs import preparing_inputs
from rulespec.tables.matching import Names
from rulespec.tables.table import Column, Table
from rulespec.tables.values import read_values


def prepare(
    row: Any,
    code: CodeLike,
    *,
    basis: str = "design",
    take: Takes | None = None,
    set: Settings | None = None,
    show: str | Iterable[str] = (),
    ratio: bool = True,
    units: str = "si",
) -> "Prepared":
    """A function that does what `check` does with this row, given new values for some columns."""
    require_system(units)
    requests = requests_of([code], basis, take, set)
    table = table_for(requests, row, {})
    if len(table) != 1:
        raise TableError(f"{table.name} has {len(table)} rows: prepare one, or use check for many")
    return for_each(
        requests, table, lambda r: Prepared(r, table, split_names(show), ratio, units), {}
    )[0]


class Prepared:
    """Call it with columns by name, as in `run(x=250)`. Each number is in its header's unit."""

    def __init__(
        self, request: Request, table: Table, show: list[str], ratio: bool, units: str
    ) -> None:
        self._request, self._table, self._options, self._units = (
            request,
            table,
            (show, ratio),
            units,
        )
        self._first = verdicts_showing(request, table, show, ratio, None)
        self._columns = {key: c for c in table.columns for key in (c.name, c.header)}
        self._known: dict[frozenset[str], dict[int, Any]] = {}
        code, inputs, names = request.code, self._first.inputs, Names(request.code.variables)
        # What is said of the other columns, or made of these, would have to be found afresh.
        is_plain = not names.strangers(table) and inputs.values.keys().isdisjoint(
            preparing_inputs(code)
        )
        unread = (c for c in table.columns if c not in inputs.columns.values())
        is_plain &= not any(c.is_tag or c.name in " ".join(show) for c in unread if show)
        # For each column that holds a plain number, the inputs that it gives, and its unit.
        self._readers: dict[Column, tuple[list[str], str | None]] = {}
        for name, column in inputs.columns.items() if is_plain else ():
            variable = code.variables[name]
            if (
                variable.type.is_number
                and not variable.is_filled
                and np.isfinite(inputs.values[name].data).all()
            ):
                self._readers.setdefault(column, ([], names.of_column(column)[1]))[0].append(name)

    def __call__(self, changes: Mapping[str, Any] | None = None, /, **more: Any) -> CheckResult:
        changes = {**(changes or {}), **more}
        if unknown := changes.keys() - self._columns.keys():
            known = listing(column.name for column in self._table.columns)
            raise TableError(f"the prepared row has no column {min(unknown)}: it has {known}")
        new = {
            self._columns[key]: records.one_cell(self._columns[key], value)
            for key, value in changes.items()
        }
        if len(new) < len(changes):
            raise TableError("a column is given both by its name and by its header: keep one")
        table = evolve(self._table, columns=tuple(new.get(c, c) for c in self._table.columns))
        in_full = partial(verdicts_showing, self._request, table, *self._options, None)
        if bare := self._again(table, new):
            return PreparedResult(bare, in_full, self._units)
        return CheckResult(in_full(), self._units)

    def _again(self, table: Table, new: Mapping[Column, Column]) -> Verdicts | None:
        """Where only sound numbers have changed, nothing else is read or worked out again."""
        code, first = self._request.code, self._first
        values, columns = {}, {}
        for old, column in new.items():
            if old not in self._readers or column.text is not None:
                return None
            names, unit = self._readers[old]
            for name in names:
                values[name] = own = read_values(table, column, unit, code.variables[name])
                columns[name] = column
                if own.faults or not own.given.all():
                    return None
        inputs = evolve(
            first.inputs,
            table=table,
            values={**first.inputs.values, **values},
            columns={**first.inputs.columns, **columns},
        )
        known = self._unaffected(frozenset(values))
        return Verdicts(code, inputs, first.shown, self._options[1], known=known, remarks=False)

    def _unaffected(self, names: frozenset[str]) -> dict[int, Any]:
        if names not in self._known:
            code, first = self._request.code, self._first
            graph, roots = code.graph, roots_of(code, first.shown)
            frame = Frame(graph, first.inputs, slice(0, 1))
            for root in roots:
                frame.value(root)
            cells = [graph.add("input", payload=name) for name in names]
            # A node with no value is left out too, so that its reasons are found again.
            sources = {*cells, *(n for n in frame.values if frame.bad(n).any())}
            known, reached = dict[int, Any](), depending_on(graph, roots, sources)
            for number in sorted(frame.values.keys() - sources):
                # A branch that is not taken cannot change the value.
                if number not in reached or known.keys() >= {*frame.needed(graph.nodes[number])}:
                    known[number] = frame.values[number]
            self._known[names] = known
        return self._known[names]
