"""Try the rival readings of a standard on the rows that pass by the chosen ones."""

from collections.abc import Iterator, Mapping
from functools import reduce

import numpy as np

from rulespec.codes.code import Code
from rulespec.errors import listing
from rulespec.evaluation.frame import Frame
from rulespec.evaluation.limits import is_binding, passes
from rulespec.evaluation.tracing import Cause
from rulespec.graph import scaling
from rulespec.messages import Kind, Message
from rulespec.tables.table import Array

_MOST_TRIALS = 64


class Readings:
    def __init__(self, code: Code, basis: str) -> None:
        self._code, self._checks = code, [step.body.node for step in code.checks.values()]
        self._readings = {
            code.steps[n].body.node: v for n, v in code.variables.items() if v.reading
        }
        self._binding = [
            (limit, s.body.node) for limit, s in code.limits if is_binding(limit, basis)
        ]

    def doubts(self, frame: Frame, passing: Array) -> Iterator[Cause]:
        """A reading is tried only if some branch asked for it, alone and then with others."""
        trials: list[tuple[dict[int, str], Frame]] = [({}, frame)]
        failing: list[tuple[Mapping[int, str], Array]] = []
        for changed, earlier in trials:  # It grows, with the fewest changes first.
            for change in self._further(changed, earlier):
                told = [rows for other, rows in failing if other.items() <= change.items()]
                open_rows = passing & ~np.any(told, axis=0)
                is_new = all(change != other for other, _ in trials)
                if is_new and open_rows.any() and len(trials) <= _MOST_TRIALS:
                    trials.append((change, trial := self._under(frame, change)))
                    found = list(self._failures(trial, change, open_rows))
                    failing += [(change, cause.rows) for cause in found]
                    yield from found

    def _further(self, changed: dict[int, str], frame: Frame) -> Iterator[dict[int, str]]:
        for node, parameter in self._readings.items():
            if node in frame.values and node not in changed:
                others = (word for word in parameter.options if word != frame.values[node])
                yield from (changed | {node: word} for word in others)

    def _under(self, frame: Frame, change: Mapping[int, str]) -> Frame:
        roots = [*self._checks, *(node for _, node in self._binding)]
        trial = frame.copy()
        trial.pin(change, scaling.depending_on(self._code.graph, roots, change))
        return trial

    def _failures(self, trial: Frame, change: Mapping[int, str], rows: Array) -> Iterator[Cause]:
        names = [self._readings[node].name for node in change]
        chosen = listing(
            f"{name} = {word}" for name, word in zip(names, change.values(), strict=True)
        )

        def message(outcome: str, found: str = "") -> Message:
            return Message(
                Kind.READING, outcome, f"by another reading ({chosen}),", names[0], found=found
            )

        utilisation = reduce(np.maximum, map(trial.numbers, self._checks))
        if (fails := rows & ~passes(utilisation) & ~np.isnan(utilisation)).any():
            yield Cause(
                fails,
                message=message("and the row fails", "utilisation is {:.3f}"),
                figures=utilisation,
            )
        for limit, node in self._binding:
            if (broken := rows & ~fails & (trial.numbers(node) == 0)).any():
                yield Cause(broken, message=message(f"the row breaks the requirement {limit.name}"))
