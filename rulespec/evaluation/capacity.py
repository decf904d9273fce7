"""The least load at which utilisation reaches 1, for codes whose resistance depends on the load."""

from collections.abc import Callable, Collection, Iterable, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from rulespec.evaluation import windows
from rulespec.evaluation.batches import limited_nodes
from rulespec.evaluation.frame import Frame
from rulespec.graph import monotony, scaling
from rulespec.graph.nodes import Graph
from rulespec.tables.table import Array

# The search is for the logarithm of the load factor, in which utilisation is nearly a line.
_TOLERANCE = 1e-12
_FURTHEST = 35.0
_LONGEST_STEP = 4.0
_MOST_STEPS = 200
# Where no failure is found, a load that fails is still sought up to this factor.
_WIDEST_SCAN = 100.0

NEVER_FAILS = "no failure load: utilisation stays below 1 however far the actions grow"
ALWAYS_FAILS = "no failure load: utilisation stays above 1 however small the actions are"
BREAKS_DOWN = "no failure load: the rules have no value at the load where it would lie"
FALLS_AGAIN = "utilisation falls again at higher loads: the ratio is for the least load that fails"
FAILS_WHEN_LIGHT = (
    "utilisation is above 1 under the slightest load too, which the ratio leaves aside"
)


class Failure(NamedTuple):
    """`ratio` is load over capacity. `reasons` say why some rows have none, or what to mind."""

    ratio: Array
    reasons: dict[str, Array]


class LoadSearch:
    def __init__(
        self,
        graph: Graph,
        checks: Sequence[int],
        loads: Collection[int],
        also: Sequence[int] = (),
        given: Iterable[str] | None = None,
    ) -> None:
        """`loads` are the actions' nodes, and `also` any others to be asked for at failure."""
        self.graph, self.checks = graph, checks
        self.dependent = scaling.depending_on(graph, [*checks, *also], loads)
        self.loads = self.dependent.intersection(loads)
        self._degrees = scaling.degrees_below(graph, checks, loads, given)
        # A slow step that depends only on the actions' proportions is the same at every load.
        limited = limited_nodes(graph, checks)
        self.dependent -= {number for number in limited if self._degrees[number] == 0}
        self.is_proportional = all(scaling.is_proportional(self._degrees[c]) for c in checks)

    def utilisation(self, frame: Frame) -> Array:
        return reduce(np.maximum, map(frame.numbers, self.checks))

    def at(self, frame: Frame, factor: Array) -> Frame:
        """The frame with every action multiplied, whether it was given or is a default."""
        loads = {node: frame.value(node) * factor for node in self.loads}
        scaled = frame.copy()
        scaled.pin(loads, self.dependent)
        return scaled

    def solve(self, frame: Frame) -> Failure:
        start = self.utilisation(frame)
        if self.is_proportional:
            return Failure(start, {})
        loads, trial = {node: frame.numbers(node) for node in self.loads}, frame.copy()
        # With no actions there is nothing to scale, although self-weight may use some strength.
        unloaded = (start <= 1) & ~np.any([np.abs(load) > 0 for load in loads.values()], axis=0)
        unloaded &= bool(loads)

        def at(factor: Array) -> Frame:
            trial.pin({node: load * factor for node, load in loads.items()}, self.dependent)
            return trial

        def residual(level: Array) -> Array:
            return _logarithm(self.utilisation(at(np.exp(level))))

        with np.errstate(all="ignore"):
            level, reasons = _root(residual, np.where(unloaded, np.nan, _logarithm(start)))
            factor, never = np.exp(level), reasons[NEVER_FAILS]
            if not self._rises(frame):
                top = np.where(never, _WIDEST_SCAN, factor)
                least = windows.least_failing(at, self._fails, self._switches(frame), top)
                factor, never = np.where(least > 0, least, factor), never & ~(least > 0)
                reasons |= {FALLS_AGAIN: least > 0, FAILS_WHEN_LIGHT: least == 0}
        reasons[NEVER_FAILS] = never & (start > 0)
        ratio = np.where(unloaded | (never & (start == 0)), 0.0, 1 / factor)
        return Failure(ratio, {text: rows for text, rows in reasons.items() if rows.any()})

    def _fails(self, frame: Frame) -> Array:
        return self.utilisation(frame) > 1 + _TOLERANCE

    def _rises(self, frame: Frame) -> bool:
        def sign_of(number: int) -> monotony.Sign:
            value = frame.values[number]
            if not isinstance(value, np.ndarray | np.generic):
                return None
            above, below = bool(np.greater(value, 0).any()), bool(np.less(value, 0).any())
            return None if above and below else above - below

        return monotony.never_fall(self.graph, self.checks, self._degrees, frame.values, sign_of)

    def _switches(self, frame: Frame) -> list[int]:
        """The nodes at which a formula may change its course as the load grows."""
        nodes = self.graph.nodes
        lawless = (number for number, degree in self._degrees.items() if scaling.has_no_law(degree))
        found = [n for n in lawless if nodes[n].op in windows.JUMPS | windows.KINKS]
        taken = [number for number in found if number in frame.values]
        # Only a jump can lead to a branch that no row takes at its own load.
        return found if any(nodes[number].op in windows.JUMPS for number in taken) else taken


def _logarithm(utilisation: Array) -> Array:
    return np.log(np.maximum(utilisation, 1e-300))


def _root(residual: Callable[[Array], Array], value: Array) -> tuple[Array, dict[str, Array]]:
    """Secant steps from level 0, which give way to halving once a bracket stops closing fast."""
    level, slope = np.zeros(len(value)), np.ones(len(value))
    low, high = np.full(len(value), -np.inf), np.full(len(value), np.inf)
    # A trial with no value bounds the search like any other, but is no place for a root.
    low_is_void = high_is_void = stalled = np.zeros(len(value), dtype=bool)
    fails_at_start, wanted = value > 0, np.isfinite(value)
    searching = wanted.copy()

    for _ in range(_MOST_STEPS):
        void = np.isnan(value)
        above = np.where(void, ~fails_at_start, value > 0) & searching
        below = ~above & searching
        low, low_is_void = np.where(below, level, low), np.where(below, void, low_is_void)
        high, high_is_void = np.where(above, level, high), np.where(above, void, high_is_void)
        found = np.abs(value) <= _TOLERANCE
        searching &= ~found & (high - low > _TOLERANCE) & (np.abs(level) < _FURTHEST)
        if not searching.any():
            break
        step = np.where(slope > 0, -value / slope, -np.sign(value) * _LONGEST_STEP)
        proposal = level + step.clip(-_LONGEST_STEP, _LONGEST_STEP)
        useless = ~((low < proposal) & (proposal < high)) | stalled
        proposal = np.where(useless & np.isfinite(high - low), (low + high) / 2, proposal)
        proposal = np.where(searching, proposal, level)
        new_value = np.where(searching, residual(proposal), value)
        slope = (new_value - value) / (proposal - level)
        stalled = ~(np.abs(new_value) < np.abs(value) / 2)
        level, value = proposal, new_value

    # A bracket that has closed on a jump still marks the least load that fails.
    missed = wanted & ~found
    reasons = {
        NEVER_FAILS: missed & np.isinf(high),
        ALWAYS_FAILS: missed & np.isinf(low),
        BREAKS_DOWN: missed & (low_is_void | high_is_void) & np.isfinite(high - low),
    }
    lost = ~wanted | reduce(np.logical_or, reasons.values())
    return np.where(lost, np.nan, level), reasons
