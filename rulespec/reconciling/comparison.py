"""Their columns beside ours, row by row, and the first step at which the two part."""

from collections.abc import Mapping

import numpy as np

from rulespec.branching.branches import Coverage, coverage_of
from rulespec.errors import TableError
from rulespec.evaluation import tracing
from rulespec.evaluation.batches import run_batches
from rulespec.evaluation.frame import Frame
from rulespec.evaluation.limits import input_errors
from rulespec.evaluation.row_messages import RowMessages
from rulespec.evaluation.verdicts import applies
from rulespec.messages import Kind, Message
from rulespec.reconciling.case import Case, Observed
from rulespec.reconciling.theirs import Target, read_theirs, target_of, without_results
from rulespec.runs.request import Request
from rulespec.tables.table import Array, Table


class Comparison:
    """Arrays are shaped (columns, rows), and each column comes after those that it uses."""

    def __init__(
        self,
        request: Request,
        table: Table,
        theirs: Mapping[str, str],
        tolerance: str | float | None,
    ) -> None:
        code, graph = request.code, request.code.graph
        self.request, self.table = request, table
        self.targets = sorted((target_of(code, name) for name in theirs), key=lambda t: t.node)
        self.columns = [
            read_theirs(table, code, t, theirs[t.name], tolerance) for t in self.targets
        ]
        roots = [target.node for target in self.targets]
        needed = set(graph.inputs_below(roots))
        is_whole = any(target.terms[0].owner.role == "check" for target in self.targets)
        # A row that `check` would refuse for what it gives these rules is no fair test of them.
        self._limits = [
            (limit, step)
            for limit, step in code.limits
            if limit.kind == "input"
            and (is_whole or needed.issuperset(graph.inputs_below([step.body.node])))
        ]
        limits = [step.body.node for _, step in self._limits]
        self.inputs = request.inputs(without_results(table, code, self.columns), roots + limits)
        self.ours = np.empty((len(roots), len(table)))
        self.messages = RowMessages(code, self.inputs)
        run_batches(graph, self.inputs, roots + limits, self._compute)
        self.messages.require_columns()
        values = np.array([column.values for column in self.columns])
        tolerances = np.array([column.tolerance for column in self.columns])
        self.observed = Observed(np.where(np.isnan(self.ours), np.nan, values), tolerances + 1e-300)
        self.misses = self.observed.misses(self.ours)
        self.compared = np.asarray(~np.isnan(self.observed.values).all(axis=0))
        self.differing = self.observed.differing(self.ours)
        # A row with a cell that could not be read may differ there.
        faulty = [row for column in self.columns for row in column.faults]
        self.agreeing = self.compared & ~self.differing & ~np.isin(np.arange(len(table)), faulty)
        if not self.compared.any():
            reason = next(iter(self.reasons().values()))[0]
            raise TableError(f"no row of {table.name} can be compared; the first: {reason}")

    def _compute(self, frame: Frame) -> None:
        refusals = input_errors(self._limits, frame)
        refused = np.any([np.zeros(len(frame), dtype=bool), *(c.rows for c in refusals)], axis=0)
        causes, found = list(refusals), []
        for target, column in zip(self.targets, self.columns, strict=True):
            asked = ~np.isnan(column.values[frame.rows])
            causes += tracing.causes(target.terms, frame, asked & frame.bad(target.node))
            is_idle = ~self._applies(target, frame) & (column.values[frame.rows] != 0)
            causes.append(tracing.Cause(is_idle & asked, message=_does_not_apply(target)))
            found.append(np.where(refused | is_idle, np.nan, frame.numbers(target.node)))
        self.ours[:, frame.rows] = found
        self.messages.add(frame, causes)

    def _applies(self, target: Target, frame: Frame) -> Array:
        steps = [s for s in self.request.code.checks.values() if s.body in target.terms]
        each = [np.broadcast_to(applies(step, frame), len(frame)) for step in steps]
        return np.asarray(np.any(each, axis=0) | frame.bad(target.node) | (not steps))

    def reasons(self) -> dict[int, list[Message]]:
        """Why some cells were not compared, and what else there is to say of their rows."""
        said = self.messages.by_row()
        for column in self.columns:
            for row, fault in column.faults.items():
                said.setdefault(row, []).append(fault)
        for row in np.flatnonzero(~self.compared).tolist():
            said.setdefault(row, [Message(Kind.MISSING, "has no result of theirs to compare")])
        return said

    @property
    def taken_on_trust(self) -> list[str]:
        """The notes on columns of theirs that are read in place of one of our calculations."""
        return [note for note in self.inputs.notes if "overrides a calculation" in note]

    @property
    def first_to_part(self) -> Array:
        """For each row, the index of the first column that differs, or -1."""
        return np.where(self.differing, self.misses.argmax(axis=0), -1)

    def case(self) -> Case:
        """Of the rows that were compared."""
        rows, names = np.flatnonzero(self.compared), [target.name for target in self.targets]
        return Case(self.request, self.inputs.table.rows(rows), self.observed.rows(rows), names)

    def coverage(self) -> Coverage:
        terms = [term for target in self.targets for term in target.terms]
        return coverage_of(self.request.code, self.inputs, terms).of_rows(self.compared)


def _does_not_apply(target: Target) -> Message:
    return Message(Kind.NOTE, f"{target.name} does not apply to this row, so it is not compared")
