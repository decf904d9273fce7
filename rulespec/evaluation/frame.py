"""Lazy evaluation of the graph for one batch of rows."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from rulespec.graph import opaque
from rulespec.graph.nodes import Graph, Node
from rulespec.graph.opaque import Faults, Opaque
from rulespec.graph.scaling import depending_on
from rulespec.graph.search import where_greatest
from rulespec.tables.inputs import Inputs
from rulespec.tables.table import Array
from rulespec.tables.values import NO_CHOICE

NO_VALUE = np.float64("nan")


class Split(Exception):
    """The rows disagree on a choice or an opaque value, so each label's rows must be run apart."""

    def __init__(self, labels: Array) -> None:
        self.labels = labels


class Frame:
    """A value is one number where all rows agree, and a branch that no row takes is never run."""

    def __init__(self, graph: Graph, inputs: Inputs, rows: Array | slice) -> None:
        self.graph, self.inputs, self.rows = graph, inputs, rows
        self.indices = np.arange(rows.start, rows.stop) if isinstance(rows, slice) else rows
        self.values: dict[int, Any] = {}
        self.faults: dict[int, Faults] = {}
        self._branches: dict[int, tuple[bool, bool, bool]] = {}

    def __len__(self) -> int:
        return len(self.indices)

    def copy(self) -> "Frame":
        twin = Frame(self.graph, self.inputs, self.rows)
        twin.values, twin.faults = dict(self.values), dict(self.faults)
        return twin

    def pin(self, values: Mapping[int, Any], dependent: Collection[int]) -> None:
        """Give some nodes other values, and forget only the nodes that depend on them."""
        self.forget(dependent)
        self.values.update(values)

    def forget(self, numbers: Collection[int]) -> None:
        for number in numbers:
            self.values.pop(number, None)
            self._branches.pop(number, None)

    def bad(self, number: int) -> Array:
        """The rows in which a node has no value."""
        return np.broadcast_to(opaque.is_bad(self.value(number)), len(self))

    def given(self, name: str) -> Any:
        """The rows that have a value of their own for an input or parameter."""
        column = self.inputs.values.get(name)
        return np.False_ if column is None else self.own_rows(column.given)

    def numbers(self, number: int) -> Array:
        found = np.asarray(self.value(number), dtype=float)
        if found.size == len(self.indices) == 1:
            return found.reshape(1)  # Broadcasting would be most of the cost.
        return np.broadcast_to(found, len(self))

    def holds(self, number: int) -> bool:
        """Whether a condition is true in every row."""
        self.value(number)
        return self._taken(number) == (True, False, False)

    def value(self, root: int) -> Any:
        values, nodes = self.values, self.graph.nodes
        if root in values:
            return values[root]
        waiting = [root]
        with np.errstate(divide="raise", over="raise", invalid="ignore", under="ignore"):
            while waiting:
                number = waiting[-1]
                node = nodes[number]
                needed = self.needed(node) if node.op == "if" else node.args
                for arg in needed[2:] if node.op == "where_greatest" else needed:
                    if arg not in values:
                        waiting.append(arg)
                if waiting[-1] == number:
                    if number not in values:
                        values[number] = self._compute(number, node)
                    waiting.pop()
        return values[root]

    def _taken(self, condition: int) -> tuple[bool, bool, bool]:
        """Whether some row finds the condition true, false, and undecidable."""
        if condition not in self._branches:
            value = self.values[condition]
            if (is_scalar := isinstance(value, np.generic)) or value.size == 1:
                value = float(value) if is_scalar else value.item()
                found = (value == 1, value == 0, value != value)
            elif value.dtype == bool:
                found = (value.any(), not value.all(), False)
            else:
                found = ((value == 1).any(), (value == 0).any(), np.isnan(value).any())
            self._branches[condition] = found
        return self._branches[condition]

    def needed(self, node: Node) -> tuple[int, ...]:
        """Of an `if`, the condition, and once that is known the branches that some row takes."""
        if node.op != "if":
            return node.args
        if (condition := node.args[0]) not in self.values:
            return (condition,)
        true, false, _ = self._taken(condition)
        return condition, *node.args[1 if true else 2 : 3 if false else 2]

    def _compute(self, number: int, node: Node) -> Any:
        op = node.op
        if op == "if":
            return self._choose(*node.args)
        if not node.args:
            return self._leaf(node)
        if op == "where_greatest":
            return self._search(*node.args)
        args = [self.values[arg] for arg in node.args]
        operation = self.graph.operations[op]
        if operation.is_foreign:
            value, self.faults[number] = opaque.call(operation, args)
            return value
        try:
            return operation.function(*args)
        except FloatingPointError:
            # Infinity would turn into a plausible number further on, as in min(x / 0, 2).
            with np.errstate(all="ignore"):
                value = operation.function(*args)
            return np.where(np.isinf(value), np.nan, value)

    def _search(self, formula: int, point: int, low: int, high: int) -> Any:
        trial, moving = self.copy(), depending_on(self.graph, [formula], [point])

        def value_at(values: Array) -> Array:
            trial.pin({point: values}, moving)
            return trial.numbers(formula)

        return where_greatest(value_at, self.numbers(low), self.numbers(high))

    def _choose(self, condition: int, first: int, second: int) -> Any:
        true, false, unknown = self._taken(condition)
        if not (true or false):
            return NO_VALUE
        if true != false and not unknown:
            return self.values[first if true else second]
        test = self.values[condition]
        sides = [
            self.values[n] if taken else NO_VALUE for n, taken in ((first, true), (second, false))
        ]
        if any(side is None or isinstance(side, Opaque | str) for side in sides):
            raise Split(np.nan_to_num(test.astype(float), nan=2))
        chosen = np.where(test if test.dtype == bool else test == 1, *sides)
        return np.where(np.isnan(test), np.nan, chosen) if unknown else chosen

    def _leaf(self, node: Node) -> Any:
        name = node.payload
        if node.op == "constant":
            return name if isinstance(name, str) else np.float64(name)
        if name == "basis" and node.op == "input":
            return self.inputs.basis
        if node.op == "given":
            return self.given(str(name))
        column = self.inputs.values.get(str(name))
        if node.op == "fail" or column is None or column.data is None:
            return NO_VALUE
        data = self.own_rows(column.data)
        if column.options:
            if data.ndim and (data != data[0]).any():
                raise Split(data)
            code = data.flat[0]
            return None if code == NO_CHOICE else column.options[code]
        if data.dtype == object:
            return Opaque(data, np.equal(data, np.array(None)))
        return data

    def own_rows(self, data: Any) -> Any:
        if not data.ndim or len(data) != len(self.inputs):
            return data
        return data[self.rows] if isinstance(self.rows, slice) else data.take(self.rows)
