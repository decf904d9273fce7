"""What there is to say about rows, gathered by the batch and sorted by row only when asked."""

from collections.abc import Container, Iterable

import numpy as np
from attrs import define, field

from rulespec.codes.code import Code
from rulespec.codes.definitions import Variable
from rulespec.errors import Problem, TableError, listing
from rulespec.evaluation.frame import Frame
from rulespec.evaluation.tracing import Cause
from rulespec.messages import Kind, Message
from rulespec.tables.inputs import Inputs
from rulespec.tables.matching import example_header
from rulespec.tables.table import Array


class MissingColumns(TableError):
    """No row can be computed, for want of the inputs that `needs` lists by code."""

    def __init__(self, table: str, needs: dict[str, list[Variable]]) -> None:
        self.table, self.needs = table, needs
        variables = {v.name: v for needed in needs.values() for v in needed}
        lines = []
        for name, variable in variables.items():
            users = [code for code, needed in needs.items() if name in (v.name for v in needed)]
            whose = f" (for {listing(users)})" if len(needs) > 1 else ""
            lines.append(f"{_header(variable)}: {variable.description or variable.role}{whose}")
        first = next(iter(variables.values()))
        setting = f"{first.name}={first.example or '...'} {first.unit or ''}".removesuffix(" 1")
        fix = f'add the columns, or give one value for all rows, as in --set "{setting.strip()}"'
        message = f"{table} lacks {listing(variables)}, which {listing(needs)} cannot do without"
        super().__init__(Problem(message, notes=(*lines, fix)))

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return MissingColumns, (self.table, self.needs)


def _header(variable: Variable) -> str:
    shared = f" (or {variable.shared_headers[0]})" if variable.shared_headers else ""
    return example_header(variable) + shared


@define
class RowMessages:
    code: Code
    inputs: Inputs
    said: list[tuple[Array, Message]] = field(factory=list)
    # By a message's place in `said`, the number that each of its rows puts in it.
    figures: dict[int, Array] = field(factory=dict)
    # For each input, the rows that need it and have no usable value.
    wanting: dict[str, list[Array]] = field(factory=dict)

    def add(self, frame: Frame, causes: Iterable[Cause]) -> None:
        for cause in causes:
            if cause.input:
                self.wanting.setdefault(cause.input, []).append(frame.indices[cause.rows])
            elif cause.message and cause.rows.any():
                if cause.figures is not None:
                    self.figures[len(self.said)] = cause.figures[cause.rows]
                self.said.append((frame.indices[cause.rows], cause.message))

    def require_columns(self) -> None:
        """Raise if every row wants some column that the table does not have at all."""
        absent = [
            n for n in self.code.variables if n in self.wanting and n not in self.inputs.values
        ]
        rows = [part for name in absent for part in self.wanting[name]]
        if rows and len(np.unique(np.concatenate(rows))) == len(self.inputs):
            needed = [self.code.variables[name] for name in absent]
            raise MissingColumns(self.inputs.table.name, {self.code.id: needed})

    def rows_with(self, kinds: Container[Kind]) -> int:
        warned = [
            rows for rows, message in (*self.said, *self.inputs.warnings) if message.kind in kinds
        ]
        return int(np.count_nonzero(np.bincount(np.concatenate(warned)))) if warned else 0

    def alike(self) -> tuple[Array, list[list[Message]]]:
        """Each row's place in a list of what is said, which a long table repeats many times."""
        table, labels, count = self.inputs.table, np.zeros(len(self.inputs), dtype=np.int64), 1
        own = [np.array([*table.warnings, *table.faults], dtype=int)]
        own += [part for parts in self.wanting.values() for part in parts]
        for place, (rows, _) in enumerate([*self.said, *self.inputs.warnings]):
            if place in self.figures:
                own.append(rows)
            else:
                before, index = np.unique(labels[rows], return_inverse=True)
                labels[rows], count = count + index, count + len(before)
        apart = np.concatenate(own)
        labels[apart] = count + apart
        _, first, index = np.unique(labels, return_index=True, return_inverse=True)
        said = self.by_row(np.isin(np.arange(len(labels)), first))
        return index, [said.get(row, []) for row in first.tolist()]

    def by_row(self, wanted: Array | None = None) -> dict[int, list[Message]]:
        """With `wanted`, the shared messages of other rows are left out."""
        inputs, table = self.inputs, self.inputs.table
        messages: dict[int, dict[Message, None]] = {}
        missing: dict[int, list[str]] = {}
        for name in (name for name in self.code.variables if name in self.wanting):
            faults = inputs.values[name].faults if name in inputs.values else {}
            for row in np.unique(np.concatenate(self.wanting[name])).tolist():
                if row in faults:
                    messages.setdefault(row, {})[self._fault(name, row)] = None
                else:
                    missing.setdefault(row, []).append(_header(self.code.variables[name]))
        for row, headers in missing.items():
            text = f"no value for {listing(headers)}; fill in, or use --set"
            messages.setdefault(row, {})[Message(Kind.MISSING, text, cell=table.cell(row))] = None
        for place, (rows, message) in enumerate([*self.said, *inputs.warnings]):
            kept = rows if wanted is None or place in self.figures else rows[wanted[rows]]
            for index, row in enumerate(kept.tolist()):
                own = message
                if place in self.figures:
                    own = message._replace(found=message.found.format(self.figures[place][index]))
                messages.setdefault(row, {})[own] = None
        for row, message in table.warnings.items():
            messages.setdefault(row, {})[message] = None
        # The other messages of a shifted line would only mislead.
        messages |= {row: {message: None} for row, message in table.faults.items()}
        return {row: list(said) for row, said in messages.items()}

    def _fault(self, name: str, row: int) -> Message:
        """One column may give two inputs, and its fault is told once, by its own name."""
        fault, column = self.inputs.fault(name, row), self.inputs.columns.get(name)
        if column and fault.name and self.code.variables[name].shared_headers:
            return fault._replace(name=column.name)
        return fault
