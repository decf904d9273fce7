"""Capacity over a grid of one or two inputs."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from attrs import evolve

from rulespec.codes.code import Code
from rulespec.codes.definitions import Variable
from rulespec.errors import RulespecError
from rulespec.evaluation.batches import evaluate_numbers
from rulespec.evaluation.verdicts import Verdicts
from rulespec.language.units import shown_unit, unit_factor
from rulespec.runs.request import Request
from rulespec.runs.settings import apply_settings, targets
from rulespec.tables.headers import split_header
from rulespec.tables.matching import Names
from rulespec.tables.table import TEXT, Array, Column, Table

_RANGE = re.compile(r"(.+?)\s*\.\.\s*([^:]+?)\s*(?::\s*(\d{1,4}))?")
_NUMBER = re.compile(r"[-+]?[\d.]+(?:[eE][-+]?\d+)?")


class Varied(NamedTuple):
    """`values` are words, or numbers in the `unit`."""

    name: str
    unit: str
    values: Array

    @property
    def header(self) -> str:
        return f"{self.name} [{self.unit}]" if self.unit else self.name


def varied(codes: Sequence[Code], key: str, given: Any, points: int, system: str) -> Varied:
    code = next(code for code in codes if targets(key, code)[0])
    (variable, *_), stated_unit = targets(key, code)
    name = key if stated_unit is None else split_header(key)[0]
    span = (
        _RANGE.fullmatch(given.strip()) if isinstance(given, str) and not variable.options else None
    )
    items = (
        list(span.groups()[:2])
        if span
        else given.split(",")
        if isinstance(given, str)
        else np.atleast_1d(np.array(given, dtype=object)).tolist()
    )
    items = [item.strip() if isinstance(item, str) else item for item in items]
    if not items:
        raise RulespecError(f"--vary {key} has no values")
    if isinstance(items[-1], str) and not variable.options:
        # The last value's unit serves for all that have none.
        unit = _NUMBER.sub("", items[-1], count=1)
        items = [item + unit if _NUMBER.fullmatch(str(item)) else item for item in items]
    read = [apply_settings(code, {key: item})[1].get(variable.name) for item in items]
    if None in read or variable.cells:
        raise RulespecError(
            f'--vary {name}={given}: write a range such as "100..400 mm", or a list'
        )
    data = np.array([values.data for values in read if values])
    if variable.options:
        return Varied(name, "", np.array(variable.options)[data])
    if span:
        data = np.linspace(data[0], data[1], max(int(span[3] or points), 2))
        data = np.unique(data.round()) if variable.kind == "count" else data
    unit = shown_unit(variable.unit or "1", system)
    return Varied(name, unit, (data / unit_factor(unit)).round(12))


def grid_of(requests: Sequence[Request], base: Table, axes: Sequence[Varied]) -> Table:
    codes = [request.stated for request in requests]
    index = np.indices([len(axis.values) for axis in reversed(axes)]).reshape(len(axes), -1)[::-1]
    made = []
    for axis, at in zip(axes, index, strict=True):
        cells = (
            {"numbers": axis.values[at]}
            if axis.values.dtype.kind == "f"
            else {"text": axis.values[at].astype(TEXT)}
        )
        made.append(Column(axis.header, axis.name, axis.unit or None, **cells))
    variables = {name: v for code in codes for name, v in code.variables.items()}
    names = Names(variables)
    moving = {variable.name for axis in axes for variable in names.find(axis.name)}
    table = base.rows(np.zeros(index.shape[1], dtype=int))
    kept = [
        c
        for c in table.columns
        if c is not table.id_column and moving.isdisjoint(v.name for v in names.of_column(c)[0])
    ]
    given = {v.name for column in (*kept, *made) for v in names.of_column(column)[0]}
    given |= {name for request in requests for name in request.values}
    # With no load at all, the main one alone will do to find the capacity from.
    loads = (main_load(code) for code in codes if given.isdisjoint(code.actions))
    # Two files may each declare the load, and one column serves both.
    for name, load in {load.name: load for load in loads}.items():
        amounts = np.full(len(table), float(load.example or 1))
        made.append(Column(name, name, load.unit, numbers=amounts))
    numbers = np.arange(1, len(table) + 1)
    return evolve(table, columns=(*made, *kept), lines=numbers, ordinals=numbers)


def main_load(code: Code) -> Variable:
    used = code.graph.inputs_below(step.body.node for step in code.checks.values())
    for name in (name for name in code.actions if name in used):
        return code.variables[name]
    raise RulespecError(f"the checks of {code.id} use no load, so it has no capacity")


class Curve(NamedTuple):
    """One code's main load at failure, in N and mm, with any other actions in proportion."""

    verdicts: Verdicts
    load: Variable
    capacity: Array


def curve_of(request: Request, grid: Table) -> Curve:
    verdicts, load = request.verdicts(grid), main_load(request.code)
    node = request.code.steps[load.name].body.node
    applied = evaluate_numbers(request.code, verdicts.inputs, [node])[node]
    return Curve(verdicts, load, applied / np.where(verdicts.ratio > 0, verdicts.ratio, np.nan))
