"""The verdict on a prepared row. An optimiser reads only numbers, so the words wait till asked."""

from collections.abc import Callable
from functools import cached_property

from rulespec.evaluation.verdicts import Verdicts
from rulespec.results.check import CheckResult


class PreparedResult(CheckResult):
    def __init__(self, bare: Verdicts, in_full: Callable[[], Verdicts], units: str) -> None:
        super().__init__(bare, units)
        self._in_full = in_full

    @cached_property
    def _remarked(self) -> Verdicts:
        return self._in_full()
