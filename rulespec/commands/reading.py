"""Read the table of some requests, and say at once all that it lacks for them."""

import os
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypedDict, TypeVar, Unpack

import numpy as np
from attrs import evolve

from rulespec.codes.definitions import Variable
from rulespec.codes.library import CodeLike, Library
from rulespec.commands.arguments import codes_of, split_names
from rulespec.errors import CodeError, RulespecError, TableError
from rulespec.evaluation.row_messages import MissingColumns
from rulespec.evaluation.verdicts import Verdicts
from rulespec.language.source import option
from rulespec.runs.derived_columns import filtered
from rulespec.runs.file_notes import file_notes
from rulespec.runs.opening import id_headers_of, opened_table
from rulespec.runs.request import Request
from rulespec.runs.tags import find_column
from rulespec.tables.datasets import Dataset, datasets, named
from rulespec.tables.inputs import UnreadableColumns
from rulespec.tables.made_inputs import made_inputs
from rulespec.tables.matching import Names
from rulespec.tables.sources import Reading
from rulespec.tables.table import Column, Table

_Outcome = TypeVar("_Outcome")


class TableOptions(TypedDict, total=False):
    """How to read a table, and which of its rows to use."""

    map: str | os.PathLike[str] | None
    sheet: str | None
    decimal: str | None
    encoding: str | None
    where: str | None
    join: Any
    on: str | Sequence[str] | None


def read_table(
    table: Any, *, code: CodeLike | None = None, **options: Unpack[TableOptions]
) -> Table:
    """A path, `-`, a bundled dataset, a dictionary of arrays, or a pandas or Polars frame.

    A mapping or a filter can use the names of the `code`, or else those of the default domain.
    """
    names = Library().vocabulary() if code is None else codes_of([code])[0]
    return table_for([Request.of(names)], table, options)


def table_for(requests: Sequence[Request], source: Any, options: TableOptions) -> Table:
    """The first request decides a mapping's formulas and the filter."""
    require_options(options)
    return chosen_rows(requests, whole_table(requests, source, options), options)


def variables_of(requests: Sequence[Request]) -> dict[str, Variable]:
    return {name: v for request in requests for name, v in request.stated.variables.items()}


def whole_table(requests: Sequence[Request], source: Any, options: TableOptions) -> Table:
    first, variables = requests[0], variables_of(requests)
    reading = Reading(options.get("sheet"), options.get("decimal"), options.get("encoding"))
    if (dataset := named(source)) and dataset.url:
        source = _downloaded(dataset)
    if mapping := options.get("map"):
        from rulespec.mappings.apply import read_mapped

        table = read_mapped(source, mapping, reading, first, variables)
    else:
        table = opened_table(source, reading, variables, id_headers=id_headers_of(first))
    others, key = options.get("join"), split_names(options.get("on") or ())
    if key and others is None:
        raise RulespecError("--on is the key of a join: give the other table with --join")
    for other in others if isinstance(others, list | tuple) else [others] * (others is not None):
        table = _joined(table, other, key, evolve(reading, sheet=None), first)
    return table


def _joined(table: Table, source: Any, key: list[str], reading: Reading, request: Request) -> Table:
    from rulespec.tables.joining import joined, with_id_of

    if isinstance(source, str) and not Path(source).exists():
        name, _, sheet = source.rpartition(":")
        if name and Path(name).is_file():
            source, reading = name, evolve(reading, sheet=sheet)
    other = opened_table(source, reading, request.stated.variables, key, table.id_headers)

    def key_of(own: Table) -> list[Column]:
        if key:
            return [find_column(own, request.stated, name, "--on") for name in key]
        if own.id_column is None:
            raise TableError(f"{own.name} has no column id to join by: name the key with --on")
        return [own.id_column]

    ours = key_of(table)
    return with_id_of(joined(table, other, ours, key_of(other)), ours)


def _downloaded(dataset: Dataset) -> Table:
    from rulespec.mappings.apply import read_mapped

    names = Request.of(Library().vocabulary(dataset.domain))
    table = read_mapped(dataset.name, dataset.mapping, Reading(), names, names.code.variables)
    return evolve(table, name=dataset.name, notes=())


def chosen_rows(requests: Sequence[Request], table: Table, options: TableOptions) -> Table:
    first = requests[0]
    names = table.origins.names if table.origins else [table.name]
    if where := options.get("where"):
        table = filtered(table, first, where, option("--where", where))
        table = evolve(table, notes=table.notes + _filter_notes(requests, where))
        kept = {names[at] for at in np.unique(table.origins.part)} if table.origins else names
        said = [f"the filter leaves no row of {name}" for name in names if name not in kept]
    else:
        known = (datasets()[name] for name in names if name in datasets())
        said = [dataset.advice(len(names) > 1) for dataset in known if dataset.caution]
    idle = tuple(said) + tuple(note for request in requests for note in file_notes(request.stated))
    return evolve(table, notes=table.notes + idle) if idle else table


def _filter_notes(requests: Sequence[Request], where: str) -> tuple[str, ...]:
    code = requests[0].code
    named = re.findall(r"[\w.]+", where)
    used = (code.definitions[key] for key in code.used_by(map(code.full_name, named)))
    if requests[1:] and not all(d.role == "input" or code.is_from_vocabulary(d) for d in used):
        return (f"the filter takes the rules of {code.id}, and keeps the same rows for every code",)
    return ()


def optional_table_for(
    requests: Sequence[Request], source: Any, options: TableOptions
) -> Table | None:
    if source is not None:
        return table_for(requests, source, options)
    require_options(options)
    for name in (name for name, value in options.items() if value is not None):
        raise RulespecError(f"--{name} applies to a table: give one with --table")
    return None


def require_options(options: TableOptions) -> None:
    if unknown := set(options) - set(TableOptions.__annotations__):
        raise TypeError(f"unexpected keyword argument '{min(unknown)}'")


def for_each(
    requests: Sequence[Request],
    table: Table,
    work: Callable[[Request], _Outcome],
    options: TableOptions,
    runs_checks: bool = True,
) -> list[_Outcome]:
    """Some work for every request. What they lack between them is reported in one error."""

    def advised(error: TableError, missing: list[Variable]) -> TableError:
        if not options.get("map"):
            from rulespec.mappings.suggestion import starting_mapping

            error.advice = starting_mapping(table, requests[0].stated.variables, missing)
        return error

    outcomes = []
    needs: dict[str, list[Variable]] = {}
    for request in requests:
        try:
            outcomes.append(work(request))
        except MissingColumns as error:
            needs |= error.needs
        except UnreadableColumns as error:
            missing = _always_missing(request, table) if runs_checks else []
            also = (
                MissingColumns(table.name, {request.code.id: missing}).problems if missing else ()
            )
            raise advised(TableError(*error.problems, *also), missing) from None
    if needs:
        lacking = [variable for variables in needs.values() for variable in variables]
        raise advised(MissingColumns(table.name, needs), lacking)
    return outcomes


def _always_missing(request: Request, table: Table) -> list[Variable]:
    """What the plainest row needs and the table lacks, found without reading a cell."""
    code = request.code
    try:
        Verdicts(code, made_inputs(code, request.values, request.basis), find_ratio=False)
    except MissingColumns as missing:
        names = Names(code.variables)
        present = {v.name for column in table.columns for v in names.of_column(column)[0]}
        return [variable for variable in missing.needs[code.id] if variable.name not in present]
    except CodeError:
        pass
    return []
