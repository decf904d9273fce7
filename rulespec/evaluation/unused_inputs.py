"""Find the rows that give an action, or another input that matters, which no check then uses."""

from collections.abc import Iterator, Sequence
from functools import reduce
from operator import or_
from typing import Any

import numpy as np

from rulespec.codes.code import Code
from rulespec.codes.definitions import Variable
from rulespec.evaluation.frame import Frame
from rulespec.evaluation.tracing import Cause
from rulespec.graph import scaling
from rulespec.messages import Kind, Message
from rulespec.tables.inputs import Inputs
from rulespec.tables.values import Values


def _is_telling(values: Values, variable: Variable) -> Any:
    """The rows whose value is neither blank nor the one that a blank would mean."""
    default = variable.expr
    if variable.cells:
        return values.given
    if variable.options:
        is_word = default is not None and default.text in variable.options
        return values.given & (
            values.data != (variable.options.index(default.text) if default and is_word else -1)
        )
    return values.given & (
        values.data != (default.value if default and default.kind == "number" else 0)
    )


class UnusedInputs:
    def __init__(self, code: Code, inputs: Inputs) -> None:
        self._code, self._checks = code, [step.body.node for step in code.checks.values()]
        given = (n for n, v in code.variables.items() if v.is_watched and n in inputs.values)
        telling = {name: _is_telling(inputs.values[name], code.variables[name]) for name in given}
        self._telling = {name: rows for name, rows in telling.items() if np.any(rows)}
        # Each input is one bit, so that one pass over the graph follows them all.
        self._bits = {
            code.graph.add("input", payload=n): 1 << at for at, n in enumerate(self._telling)
        }
        self._order = sorted(scaling.depending_on(code.graph, self._checks, self._bits))

    def warnings(self, frame: Frame, sound: Any, told: Sequence[Cause]) -> Iterator[Cause]:
        """A row is spared where a limit on that input has `told` it already."""
        used = self._used(frame)
        for (name, telling), bit in zip(self._telling.items(), self._bits.values(), strict=True):
            if np.all(used & bit):
                continue
            rows = sound & frame.own_rows(telling) & (used & bit == 0)
            for cause in told:
                if cause.message and name in self._code.used_by([cause.message.rule]):
                    rows = rows & ~cause.rows
            text = f"is given, but no check of {self._code.id} uses it in this row"
            yield Cause(rows, message=Message(Kind.UNUSED, text, name))

    def _used(self, frame: Frame) -> Any:
        nodes, bits = frame.graph.nodes, dict[int, Any](self._bits)
        for number in self._order:
            if number in frame.values and number not in self._bits:
                op, args, _ = nodes[number]
                parts = [bits.get(arg, 0) for arg in args]
                if op == "if":
                    parts[1:] = [_taken(frame.values[args[0]], *parts[1:])]
                bits[number] = _union(parts)
        return _union([bits.get(check, 0) for check in self._checks])


def _taken(condition: Any, if_true: Any, if_false: Any) -> Any:
    if condition.ndim == 0:
        return if_true if condition == 1 else if_false
    if condition.ndim == 2 or (type(if_true) is type(if_false) is int and if_true == if_false):
        return if_true | if_false
    return np.where(condition if condition.dtype == bool else condition == 1, if_true, if_false)


def _union(parts: Sequence[Any]) -> Any:
    some = [part for part in parts if type(part) is not int or part]
    return reduce(or_, some) if some else 0
