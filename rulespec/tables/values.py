"""A column's cells as the values of one input, in N and mm, with each faulty cell explained."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from attrs import field, frozen

from rulespec.codes.definitions import Variable
from rulespec.codes.toolkit import CellReader
from rulespec.errors import TableError, suggestion
from rulespec.language.units import ANGLE_UNITS, FORCE, MASS, NUMBER, Unit, UnknownUnit, parse_unit
from rulespec.messages import Kind, Message
from rulespec.tables.headers import spelling_key
from rulespec.tables.matching import example_header, option_key, option_spellings
from rulespec.tables.numbers import read_numbers
from rulespec.tables.table import BLANKS, Array, Column, Table, distinct

NO_CHOICE = -1
_NO_VALUE = BLANKS | {"none"}


@frozen(eq=False)
class Values:
    """Numbers, indices into `options`, or opaque values. One value may stand for all the rows.

    A faulty cell counts as given, so that no default takes its place.
    """

    data: Any
    given: Any
    options: tuple[str, ...] = ()
    faults: Mapping[int, Message] = field(factory=dict)

    def rows(self, rows: Array) -> "Values":
        """The values of some sound rows, in any order and as often as they are named."""
        data, given = (
            p.take(rows, mode="clip") if np.ndim(p) else p for p in (self.data, self.given)
        )
        return Values(data, given, self.options)


def read_values(table: Table, column: Column, unit_text: str | None, variable: Variable) -> Values:
    if variable.options:
        return _choices(column, variable)
    try:
        unit = None if unit_text is None else parse_unit(unit_text)
    except UnknownUnit as fault:
        raise TableError(f"{table.name}, column '{column.header}': {fault}") from None
    if variable.cells:
        return _opaque(table, column, unit, variable.cells)

    values, faults, own_units = read_numbers(table, column)
    read_forms(column, variable, values, faults, own_units)
    given = ~np.isnan(values)
    plain = given.copy() if own_units else given
    for rows in own_units.values():
        plain[rows] = False
    # Zeros are the same in any unit, and so need none.
    if (wrong := _unit_fault(unit, variable)) and (unit is not None or values[plain].any()):
        fix = f"write the header as '{example_header(variable)}', with the unit of its values"
        raise TableError(f"{table.name}: column '{column.header}' {wrong}; {fix}")
    with np.errstate(over="ignore"):
        data = values if unit is None or unit.factor == 1 else values * unit.factor
        data = data.copy() if own_units else data
        for own, rows in own_units.items():
            data[rows] = values[rows] * own.factor
            if wrong := _unit_fault(own, variable):
                faults |= dict.fromkeys(rows.tolist(), Message(Kind.BAD_CELL, f"the cell {wrong}"))
    if variable.zero_is_blank:
        given = given & (data != 0)
        data = np.where(given, data, np.nan)
    faults = _range_faults(data, variable, has_unit=unit is not None) | faults | dict(column.faults)
    if faults:
        data, given = data.copy(), given.copy()
        data[list(faults)], given[list(faults)] = np.nan, True
    return Values(data, np.True_ if given.all() else given, faults=faults)


def read_forms(
    column: Column,
    variable: Variable,
    values: Array,
    faults: dict[int, Message],
    own_units: dict[Unit, Array],
) -> None:
    """Take the cells that are written in one of the variable's forms out of the faults."""
    if not (faults and variable.forms):
        return
    forms = (re.escape(form).replace(r"\#", r" ?(\d+) ?") for form in variable.forms)
    pattern, unit = re.compile("|".join(forms), re.IGNORECASE), parse_unit(variable.unit or "")
    found = {row: pattern.fullmatch(column.cells[row]) for row in faults}
    numbers = {
        row: next(filter(None, match.groups()), "nan") for row, match in found.items() if match
    }
    for row, number in numbers.items():
        values[row] = float(number)
        del faults[row]
    if numbers:
        own_units[unit] = np.array([*own_units.get(unit, ()), *numbers])


def _unit_fault(unit: Unit | None, variable: Variable) -> str:
    wanted = variable.type.dimension
    if unit is None:
        return "has no unit" if wanted != NUMBER or variable.unit in ANGLE_UNITS else ""
    if unit.dimension / wanted == MASS / FORCE:
        return (
            f"is in a unit of mass, but {variable.name} is {wanted.noun} (weights are in tf or kgf)"
        )
    if unit == parse_unit("deg") and wanted == NUMBER and variable.unit not in ANGLE_UNITS:
        return f"holds an angle, but {variable.name} is none"
    if unit.dimension != wanted:
        return f"holds {unit.dimension.noun}, but {variable.name} is {wanted.noun}"
    return ""


def _range_faults(data: Array, variable: Variable, has_unit: bool) -> dict[int, Message]:
    own = parse_unit(variable.unit or "").factor
    low, high = variable.range or (-1e300 / own, 1e300 / own)
    least, most = (low - 1e-9 * abs(low)) * own, (high + 1e-9 * abs(high)) * own
    wrong = (data < least) | (data > most)
    if variable.kind == "count":
        wrong |= np.floor(data) < data
    if not wrong.any():
        return {}
    unit = "" if variable.unit in (None, "", "1") else f" {variable.unit}"

    def reason(value: float) -> str:
        if low <= value / own <= high:
            return "is not a whole number"
        if value <= 0 <= low:
            return "must be positive" if low else "cannot be negative"
        fix = "check the value and its unit" if unit else "check the value"
        if variable.unit == "%" and not has_unit and low <= value <= high:
            fix = "if it is a percentage, put [%] in the header"
        return f"is outside the range {low:g} to {high:g}{unit}: {fix}"

    return {
        row: Message(
            Kind.BAD_CELL, reason(data[row]), variable.name, found=f"= {data[row] / own:.6g}{unit}"
        )
        for row in np.flatnonzero(wrong).tolist()
    }


def _choices(column: Column, variable: Variable) -> Values:
    options, known = variable.options, option_spellings(variable)
    texts, index = distinct(column.cells)
    words = [text.strip() for text in texts]
    meant = [word if word in options else known.get(option_key(word)) for word in words]
    codes = np.array([options.index(m) if m in options else NO_CHOICE for m in meant], np.int32)
    given = np.array(
        [m in options or w.lower() not in BLANKS for m, w in zip(meant, words, strict=True)]
    )

    def hint(word: str) -> str:
        advice = {spelling_key(key): text for key, text in variable.advice.items()}
        return advice.get(spelling_key(word)) or suggestion(word, options)

    reasons = {
        at: f"unknown {variable.name} '{words[at][:40]}': {hint(words[at])}"
        for at in np.flatnonzero(given & (codes == NO_CHOICE))
    }
    faulty = np.flatnonzero(np.isin(index, list(reasons))) if reasons else ()
    faults = {int(row): Message(Kind.BAD_CELL, reasons[index[row]]) for row in faulty}
    if len(texts) == 1:
        return Values(codes[0], given[0], options, faults)
    return Values(codes[index], np.True_ if given.all() else given[index], options, faults)


def _opaque(table: Table, column: Column, unit: Unit | None, reader: CellReader) -> Values:
    texts, index = distinct(column.cells)
    blank = np.array([t.strip().lower() in _NO_VALUE or reader.is_blank(t) for t in texts])
    if blank.all():
        return Values(None, np.False_)
    wanted = parse_unit(reader.unit).dimension
    if unit is None or unit.dimension != wanted:
        fault = f"needs a unit of {wanted.noun.partition(' ')[2]}"
        fix = f"write the header as '{column.name} [{reader.unit}]'"
        raise TableError(f"{table.name}: column '{column.header}' {fault}; {fix}")
    values, reasons = reader.read(np.where(blank, "", np.array(texts, object)), unit.factor)
    faulty = np.flatnonzero((reasons != "")[index])
    faults = {int(row): Message(Kind.BAD_CELL, reasons[index[row]]) for row in faulty}
    return Values(values[index], ~blank[index], faults=faults)
