"""Expressions over a table's own columns, for row filters and derived columns."""

import re
from collections.abc import Mapping

import numpy as np
from attrs import evolve

from rulespec.codes.code import Code
from rulespec.codes.definitions import BUILT_IN_NAMES, Variable
from rulespec.codes.terms import Term
from rulespec.errors import CodeError, TableError, suggestion
from rulespec.language.parser import is_reserved, parse
from rulespec.language.source import Place
from rulespec.language.syntax import Expr, rewrite, walk
from rulespec.language.types import Type
from rulespec.language.units import is_plain_unit, is_unit
from rulespec.runs.request import Request
from rulespec.tables.headers import spelling_key
from rulespec.tables.matching import Names
from rulespec.tables.numbers import read_numbers
from rulespec.tables.table import BLANKS, Column, Table, distinct

_TRUTH = {"true", "false"}


def identifier(column: Column) -> str:
    """How a formula names a column: `Bez Vers.Ber` is `Bez_Vers_Ber`."""
    name = re.sub(r"\W+", "_", column.name).strip("_") or "column"
    return f"_{name}" if name[0].isdigit() or is_reserved(name) or name in BUILT_IN_NAMES else name


def find_column(table: Table, code: Code, name: str, option: str) -> Column:
    """A column by its header, its name, or the input that it gives."""
    names = Names(code.variables)
    for matches in (
        lambda column: name in (column.header, column.name, identifier(column)),
        lambda column: name in (variable.name for variable in names.of_column(column)[0]),
        lambda column: spelling_key(name) == spelling_key(column.name),
    ):
        for column in filter(matches, table.columns):
            return column
    hint = suggestion(name, [column.name for column in table.columns])
    raise TableError(f"{option} {name}: {table.name} has no such column; {hint}".rstrip("; "))


def bind_over(
    table: Table, request: Request, text: str, place: Place, wanted: Type | None = None
) -> tuple[Table, Code, Term]:
    """The expression, in a code that also has the table's tags as inputs."""
    expr = parse(text, place, [*request.code.definitions, *map(identifier, table.columns)])
    # A tag such as `age [days]` is first of all a plain number, unless the code itself has times.
    is_timed = any(v.type.dimension.time for v in request.code.variables.values())
    found = []
    for with_any_unit in (is_timed, not is_timed):
        try:
            found.append(_bound(table, request, expr, place, with_any_unit))
        except CodeError:
            if not found and with_any_unit != is_timed:
                raise
        if found and wanted in (None, found[-1][2].type):
            return found[-1]
    return found[0]


def _bound(
    table: Table, request: Request, expr: Expr, place: Place, with_any_unit: bool
) -> tuple[Table, Code, Term]:
    code, variables = request.code, request.stated.variables
    mentioned = {part.text for part in walk(expr) if part.kind == "name"}
    known = Names(variables)
    tags: dict[str, Variable] = {}
    columns = []
    for column in table.columns:
        name = identifier(column)
        is_free = name not in tags and name not in variables
        if name in mentioned and is_free and not known.of_column(column)[0]:
            tags[name] = _as_input(table, column, name, place, with_any_unit)
            column = evolve(column, name=name, header=name, unit=tags[name].unit, is_tag=False)
        columns.append(column)
    for column in columns:
        # Offered only so that a misspelt name gets a suggestion.
        if (name := identifier(column)) not in code.definitions and not known.find(column.name):
            tags.setdefault(name, Variable(name=name, role="input", origin="", place=place))
    # A tag may have the name of a rule, which is then out of reach.
    lost = code.users_of(tags)
    free = {key: d for key, d in code.definitions.items() if key not in lost}
    wider = evolve(code, definitions=free).with_definitions(tags.values())
    return (
        evolve(table, columns=tuple(columns)),
        wider,
        wider.bind(_with_flags(expr, wider.variables), place),
    )


def _as_input(
    table: Table, column: Column, name: str, place: Place, with_any_unit: bool
) -> Variable:
    numbers = read_numbers(table, column)
    own = [unit for unit in numbers.own_units if with_any_unit or not unit.dimension.time]
    words_too = sum(len(rows) for unit, rows in numbers.own_units.items() if unit not in own)
    is_numeric = np.count_nonzero(~np.isnan(numbers.values)) > len(numbers.faults) + 2 * words_too
    # A column of blanks is of the kind that its unit suggests.
    is_numeric |= bool(column.unit) and not (numbers.faults or numbers.own_units)
    if is_numeric and column is not table.id_column:
        is_known = is_unit if with_any_unit else is_plain_unit
        unit = column.unit if column.unit and is_known(column.unit) else None
        unit = unit or next((stated.dimension.unit for stated in own), None)
        return Variable(name=name, role="input", origin="", place=place, unit=unit)
    words = [word for word in distinct(column.cells)[0] if word.lower() not in BLANKS]
    options = ("true", "false") if {word.lower() for word in words} <= _TRUTH else tuple(words)
    return Variable(name=name, role="input", origin="", place=place, options=options)


def _with_flags(expr: Expr, variables: Mapping[str, Variable]) -> Expr:
    """Let a column of true and false stand alone, or be compared with true or with "true"."""
    flags = {name for name, variable in variables.items() if set(variable.options) == _TRUTH}
    tests: list[Expr] = []

    def change(part: Expr) -> Expr:
        if part.kind == "name" and part.text in flags:
            tests.append(Expr("compare", "==", (part, Expr("choice", "true")), span=part.span))
            return tests[-1]
        # By identity, since an equal test that the user wrote must stay.
        is_on_flag = part.args and any(part.args[0] is test for test in tests)
        if part.kind in ("compare", "call") and is_on_flag:
            words = (a._replace(kind="choice") if a.text in _TRUTH else a for a in part.args[1:])
            return part._replace(args=(part.args[0].args[0], *words))
        return part

    return rewrite(expr, change)
