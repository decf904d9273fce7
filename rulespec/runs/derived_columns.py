"""Evaluate one expression over a table: to filter its rows, or to derive a column."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from attrs import evolve

from rulespec.codes.code import Code
from rulespec.codes.definitions import Rule
from rulespec.codes.terms import Term
from rulespec.errors import CodeError, TableError, counted
from rulespec.evaluation import tracing
from rulespec.evaluation.batches import run_batches
from rulespec.evaluation.frame import Frame
from rulespec.evaluation.row_messages import RowMessages
from rulespec.language.source import Place
from rulespec.language.types import TRUTH, Type
from rulespec.language.units import ANGLE_UNITS
from rulespec.messages import Message
from rulespec.runs.request import Request
from rulespec.runs.tags import bind_over
from rulespec.tables.inputs import Inputs, join
from rulespec.tables.matching import Names
from rulespec.tables.table import TEXT, Array, Column, Table


class Derived(NamedTuple):
    """`faults` has the rows that have no value for any reason but a blank cell."""

    values: Array
    term: Term
    faults: Mapping[int, Message]


def derive(
    table: Table, request: Request, text: str, place: Place, wanted: Type | None = None
) -> Derived:
    """Cells are taken in range or not, since the expression may be there to mend that."""
    # To a filter or a mapping, `given` asks about the table, whatever `--set` fills in.
    if filled := [v for v in request.code.variables.values() if v.is_filled]:
        unfilled = request.code.with_definitions(evolve(v, is_filled=False) for v in filled)
        request = evolve(request, code=unfilled)
    table, code, term = bind_over(table, request, text, place, wanted)
    if term.type.is_opaque:
        raise CodeError(place.problem(f"{term.type.noun} cannot fill a column"))
    unbounded = {name: evolve(v, range=None) for name, v in code.variables.items() if v.range}
    reader = evolve(code, definitions={**code.definitions, **unbounded})
    inputs = join(table, reader, [term.node], request.basis, request.values)
    inputs = _in_its_axes(inputs, code, term, place)
    is_choice = term.type.kind == "choice"
    values = np.full(len(table), "" if is_choice else np.nan, dtype=object if is_choice else float)
    messages = RowMessages(code, inputs)
    faults: dict[int, Message] = {}

    def work(frame: Frame) -> None:
        value, bad = frame.value(term.node), frame.bad(term.node)
        causes = tracing.causes([term], frame, bad) if bad.any() else []
        if not is_choice or isinstance(value, str):
            values[frame.rows] = value
        messages.add(frame, causes)

    run_batches(code.graph, inputs, [term.node], work)
    messages.require_columns()
    for rows, message in messages.said:
        faults |= {row: message._replace(cell=table.cell(row)) for row in rows.tolist()}
    for name, parts in messages.wanting.items():
        faulty = inputs.values[name].faults if name in inputs.values else {}
        faults |= {r: inputs.fault(name, r) for r in np.concatenate(parts).tolist() if r in faulty}
    return Derived(values, term, faults)


def _in_its_axes(inputs: Inputs, code: Code, term: Term, place: Place) -> Inputs:
    """An input means what the table has, and a rule works in the axes that rows are turned to."""
    if inputs.stated is None:
        return inputs
    named = [code.definitions[n] for n in term.owner.mentions if n in code.definitions]
    if not any(isinstance(d, Rule) or code.uses(d.key) for d in named):
        return inputs.stated
    for name in sorted(turned_inputs(inputs) & {d.key for d in named}):
        fault = f"{name} is in the building's axes, and rules are in the code's"
        raise CodeError(place.problem(fault, "use the two in separate expressions"))
    return inputs


def turned_inputs(inputs: Inputs) -> set[str]:
    stated = (inputs.stated or inputs).values
    return {name for name, values in inputs.values.items() if values is not stated.get(name)}


def filtered(table: Table, request: Request, text: str, place: Place) -> Table:
    """The rows for which a condition holds."""
    holds, term, faults = derive(table, request, text, place)
    type_ = term.type
    if type_ != TRUTH:
        hint = 'write a condition, such as x > 100 mm and kind == "a"'
        raise CodeError(place.problem(f"a filter must be a condition, not {type_.noun}", hint))
    if faults:
        raise TableError(*(f"the filter cannot be decided: {fault}" for fault in faults.values()))
    kept = np.flatnonzero(holds == 1)
    if not len(kept):
        raise TableError(f"no row of {table.name} meets the filter {text}")
    if blank := int(np.isnan(holds).sum()):
        note = (
            f"the filter leaves out {counted(blank, 'row')} in which a value that it needs is blank"
        )
        table = evolve(table, notes=(*table.notes, note))
    return table.rows(kept)


def derived_column(
    table: Table, request: Request, name: str, formula: str, place: Place
) -> tuple[Column, Mapping[int, Message]]:
    variables = Names(request.stated.variables).find(name)
    values, term, faults = derive(
        table, request, formula, place, variables[0].type if variables else None
    )
    type_ = term.type
    if type_.is_number:
        is_angle = any(variable.unit in ANGLE_UNITS for variable in variables)
        column = Column(name, name, "rad" if is_angle else type_.dimension.unit, numbers=values)
    elif type_ == TRUTH:
        words = np.select([values == 1, values == 0], ["true", "false"], "")
        column = Column(name, name, None, words.astype(TEXT))
    else:
        column = Column(name, name, None, values.astype(TEXT))
    return column, faults
