"""What changing their rows can show: which side is safe, and a row to tell explanations apart."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from rulespec.codes.code import Code
from rulespec.evaluation.batches import evaluate_numbers, run_batches
from rulespec.evaluation.frame import Frame
from rulespec.graph.scaling import depending_on
from rulespec.language.units import unit_factor
from rulespec.reconciling.case import Case
from rulespec.reconciling.changes import Trial
from rulespec.reconciling.search import spread
from rulespec.reconciling.theirs import target_of
from rulespec.sampling.space import Space, bounds
from rulespec.tables.inputs import Inputs
from rulespec.tables.made_inputs import made_inputs
from rulespec.tables.table import Array
from rulespec.tables.values import Values

_SAMPLES, _BLOCK = 240, 40
_NUDGE, _NEARLY_ALL = 1.02, 0.97
_ROWS, _FACTORS, _MOST_PAIRS = 6, (0.7, 1.4, 0.5, 2.0, 0.3, 3.0), 45
# Results this far apart differ at three figures, however they are rounded.
_APART = 0.012


class TellingRow(NamedTuple):
    """One of their rows with other `inputs`, in N and mm. `values` is (explanations, columns)."""

    like: str
    inputs: dict[str, float]
    values: Array


def safe_sides(case: Case) -> list[int]:
    """For each column, 1 if a greater magnitude raises the utilisation, -1 if it lowers it, else 0.

    Sample rows serve, since their table may lack what the checks need.
    """
    code, basis = case.plain.code, case.request.basis
    checks = [step.body.node for step in code.checks.values()]
    if not checks:
        return [0] * len(case.names)
    space = Space(code, code.variables, checks)
    inputs = space.inputs(space.draw(_SAMPLES, block=_BLOCK), basis)

    def side(node: int) -> int:
        dependent, signs = depending_on(code.graph, checks, [node]), list[float]()

        def work(frame: Frame) -> None:
            before, nudged = [frame.numbers(check) for check in checks], frame.copy()
            nudged.pin({node: frame.value(node) * _NUDGE}, dependent)
            signs.extend(np.sign(np.array([nudged.numbers(c) for c in checks]) - before).ravel())

        run_batches(code.graph, inputs, checks, work)
        up, down = signs.count(1), signs.count(-1)
        return 1 if up > _NEARLY_ALL * (up + down) else -int(down > _NEARLY_ALL * (up + down))

    targets = (target_of(code, name) for name in case.names)
    return [1 if t.terms[0].owner.role == "check" else side(t.node) for t in targets]


def telling_row(case: Case, trials: Sequence[Trial]) -> TellingRow | None:
    """The least change to one of their rows on which the most of them differ, if any was found."""
    plain = case.plain
    names = [n for n in plain.inputs.columns if plain.code.variables[n].type.is_number]
    # One column may give several inputs, and they can only change it as a whole.
    column_of = plain.inputs.columns
    columns = list(dict.fromkeys(column_of[name] for name in names))
    changes = [{column: factor} for factor in _FACTORS for column in columns]
    pairs = list(combinations(columns, 2))[:_MOST_PAIRS]
    changes += [{a: f, b: g} for f in _FACTORS[2:4] for g in _FACTORS[2:4] for a, b in pairs]
    moves = [{n: own[column_of[n]] for n in names if column_of[n] in own} for own in changes]
    # A row that has been turned would have its inputs named wrongly.
    stated, is_own = plain.inputs.stated or plain.inputs, np.ones(len(case.table), dtype=bool)
    for name in names:
        is_own &= np.isclose(
            stated.values[name].data, plain.inputs.values[name].data, equal_nan=True
        )
    some = spread(np.flatnonzero(is_own), _ROWS)
    rows, moves = np.tile(some, len(moves)), [move for move in moves for _ in some]
    if not moves:
        return None
    moved = {name: _moved(case, name, rows, moves) for name in names}
    is_sound = np.ones(len(rows), dtype=bool)
    for name, data in moved.items():
        low, high = bounds(variable := plain.code.variables[name])
        is_sound &= ~((data < low) | (data > high)) | (variable.range is None)
    limits = [step.body.node for _, step in plain.code.limits]
    before, after = (_run(plain.code, plain.inputs, rows, own, limits) for own in ({}, moved))
    is_sound &= ~((after == 0) & (before != 0)).any(axis=0)
    made = map(case.code_of, trials)
    values = np.array([_run(code, v.inputs, rows, moved, v.roots_in(code)) for v, code in made])
    gaps = np.abs(values[:, None] - values) > _APART * np.abs(values)
    told = gaps.any(axis=2).sum(axis=(0, 1)) * (is_sound & np.isfinite(values).all(axis=(0, 1)))
    if not told.any():
        return None
    at = int(told.argmax())
    inputs = {name: float(moved[name][at]) for name in moves[at] if np.isfinite(moved[name][at])}
    return TellingRow(str(case.table.ids[rows[at]]), inputs, values[:, :, at])


def _moved(case: Case, name: str, rows: Array, moves: Sequence[Mapping[str, float]]) -> Array:
    """An input's values, with those that move rounded in the unit of its column."""
    inputs = case.plain.inputs
    factor = unit_factor(inputs.columns[name].unit or "")
    data = np.broadcast_to(inputs.values[name].rows(rows).data, len(rows)) / factor
    is_count = case.plain.code.variables[name].kind == "count"
    for index in (index for index, move in enumerate(moves) if name in move):
        data[index] = float(f"{data[index] * moves[index][name]:{'.0f' if is_count else '.2g'}}")
    scaled: Array = data * factor
    return scaled


def _run(
    code: Code, inputs: Inputs, rows: Array, moved: Mapping[str, Array], nodes: Sequence[int]
) -> Array:
    columns = inputs.repeated(rows)
    columns |= {n: Values(data, columns[n].given) for n, data in moved.items() if n in columns}
    found = evaluate_numbers(code, made_inputs(code, {**columns, "": rows}, inputs.basis), nodes)
    return np.array([found[node] for node in nodes]).reshape(len(nodes), len(rows))
