"""Inputs to search with, drawn at random within their ranges and the limits on them."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from rulespec.codes.code import Code
from rulespec.codes.definitions import Variable
from rulespec.codes.terms import Step, Term
from rulespec.errors import RulespecError
from rulespec.evaluation import tracing
from rulespec.evaluation.batches import evaluate_numbers, is_slow
from rulespec.evaluation.frame import Frame
from rulespec.language.units import parse_unit, shown_unit, unit_factor
from rulespec.tables.inputs import Inputs
from rulespec.tables.made_inputs import made_inputs
from rulespec.tables.table import Array
from rulespec.tables.values import Values

# Numbers in N and mm (NaN is blank), or indices into options or into an opaque type's samples.
Samples = dict[str, Array]
_USUAL_SPREAD, _TRIALS, _RARE = 3.0, 40, 0.07


def typical(variable: Variable) -> float:
    factor = parse_unit(variable.unit or "").factor
    if isinstance(variable.example, int | float) and variable.example:
        return abs(variable.example) * factor
    if variable.expr is not None and variable.expr.kind == "number" and variable.expr.value:
        return variable.expr.value
    if variable.range and variable.range[0] > 0:
        return float(np.sqrt(variable.range[0] * variable.range[1])) * factor
    if variable.range and any(variable.range):
        return max(map(abs, variable.range)) / 10 * factor
    dimension = variable.type.dimension
    if dimension.time:
        return factor
    return float(300.0 ** float(dimension.length) * 5e5 ** float(dimension.force))


def bounds(variable: Variable) -> tuple[float, float]:
    if variable.range is None:
        return typical(variable) / 100, typical(variable) * 100
    low, high = (end * parse_unit(variable.unit or "").factor for end in variable.range)
    return low, high


def joined(parts: Sequence[Samples]) -> Samples:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def picked(samples: Samples, rows: Any) -> Samples:
    return {name: column[rows] for name, column in samples.items()}


def count_of(samples: Samples) -> int:
    return len(next(iter(samples.values())))


def input_limits(code: Code) -> list[Step]:
    return [step for limit, step in code.limits if limit.kind == "input"]


class TooSlowToSample(RulespecError):
    pass


class Space:
    """The inputs that some terms need. Parameters keep their values unless told to vary.

    `fixed` are the values that a run sets for every row. With `whole_rows`, the inputs that only a
    limit needs meet their own limits too, which a search of one term is faster without.
    """

    def __init__(
        self,
        code: Code,
        variables: Mapping[str, Variable],
        roots: Iterable[int],
        parameters: bool = False,
        limits: Sequence[Step] | None = None,
        check_time: Callable[[], None] = lambda: None,
        fixed: Mapping[str, Values] | None = None,
        whole_rows: bool = False,
    ) -> None:
        self._fixed = fixed or {}
        variables = {name: v for name, v in variables.items() if name not in self._fixed}
        self.code, self._check_time, graph = code, check_time, code.graph
        varied = {
            n: v for n, v in variables.items() if parameters or v.role == "input" or v.expr is None
        }
        roots = list(roots)
        if is_slow(graph, roots):
            raise TooSlowToSample(
                f"{code.id} analyses each row at length, and so cannot be tried on made-up rows"
            )
        limits = input_limits(code) if limits is None else limits
        self._cover(varied, roots)
        self._limits = self._on_variables(limits)
        # Some inputs may only be given together with others, which must then be drawn too.
        trial = self._drawn(_TRIALS, _USUAL_SPREAD, 0)
        self._cover(varied, roots + [limit.node for limit in self._broken(trial, "design")])
        if whole_rows:
            self._limits = self._on_variables(limits)

    def _on_variables(self, limits: Sequence[Step]) -> list[Term]:
        below = self.code.graph.inputs_below
        return [
            s.body for s in limits if not self.variables.keys().isdisjoint(below([s.body.node]))
        ]

    def _cover(self, variables: Mapping[str, Variable], roots: Sequence[int]) -> None:
        needed = set(self.code.graph.inputs_below(roots))
        self.optional = set(self.code.graph.inputs_below(roots, ["given"]))
        self.variables = {name: variable for name, variable in variables.items() if name in needed}
        self.choices = [name for name, v in self.variables.items() if not v.type.is_number]
        # For each opaque input, the texts that it may have, and their values with a blank last.
        self._texts: dict[str, Sequence[str]] = {}
        self._opaque: dict[str, Array] = {}
        for name, variable in self.variables.items():
            if reader := variable.cells:
                texts = self._texts[name] = (
                    reader.samples.get(name) or [*reader.samples.values()][-1]
                )
                self._opaque[name] = reader.read(np.array([*texts, ""]), unit_factor(reader.unit))[
                    0
                ]

    def draw(
        self,
        count: int,
        spread: float = _USUAL_SPREAD,
        seed: int = 0,
        block: int = 1,
        is_plain: bool = False,
    ) -> Samples:
        """Within `spread` times the typical values. Most meet the limits: `allows` tells which.

        Each `block` of rows shares its choices, and so is computed together. With `is_plain`,
        those with a rare choice or an opaque value are left out, as they make most of the mixes.
        """
        samples = self._drawn(count, spread, seed)
        for name in self.choices:
            samples[name] = samples[name][np.arange(count) // block * block]
        for name in self.choices if is_plain else ():
            variable = self.variables[name]
            common = [i for i, word in enumerate(variable.options) if word not in variable.rare]
            samples = picked(samples, np.isin(samples[name], [-1, *common * (not variable.group)]))
        allowed = self.allows(samples, "design")
        blanked = [name for name, variable in self.variables.items() if variable.zero_is_blank]
        if blanked and not allowed.all():
            samples |= {name: np.where(allowed, samples[name], np.nan) for name in blanked}
            allowed[~allowed] = self.allows(picked(samples, ~allowed), "design")
        return picked(samples, allowed) if allowed.any() else samples

    def _drawn(self, count: int, spread: float, seed: int) -> Samples:
        random = np.random.default_rng(seed)
        # The nameless column gives the count when no input is needed.
        samples: Samples = {"": np.zeros(count)}
        for name, variable in self.variables.items():
            if variable.options:
                odds = np.where(np.isin(variable.options, variable.rare), 2 * _RARE, 1)
                samples[name] = random.choice(len(odds), count, p=odds / odds.sum())
            elif name in self._opaque:
                index = random.integers(len(self._texts[name]), size=count)
                samples[name] = np.where(random.random(count) < 0.15, index, -1)
            else:
                samples[name] = self._numbers(variable, count, spread, random)
        groups = list(dict.fromkeys(v.group for v in self.variables.values() if v.group))
        # A row has one group at most, and most have none.
        chosen = random.random(count) // _RARE if groups else None
        for name, variable in self.variables.items():
            if variable.group:
                blank = self.without(samples, [name])[name]
                samples[name] = np.where(
                    chosen == groups.index(variable.group), samples[name], blank
                )
        return samples

    def _numbers(self, variable: Variable, count: int, spread: float, random: Any) -> Array:
        (low, high), middle = bounds(variable), typical(variable)
        least, most = max(middle / spread, low), min(middle * spread, max(high, -low))
        values = np.exp(random.uniform(*np.log(sorted([least, most or middle])), count))
        values *= np.where((low < 0) & (random.random(count) < 0.5), -1, 1)
        values *= (low > 0) | (random.random(count) > (0.1 if low == 0 else 0.25))
        values = (values.round() if variable.kind == "count" else values).clip(low, high)
        blank = 0.7 if variable.expr is not None else 0.3 * (not variable.group)
        return np.where(
            (variable.name in self.optional) & (random.random(count) < blank), np.nan, values
        )

    def allows(self, samples: Samples, basis: str) -> Array:
        """The samples that a table could hold: within each range, and breaking no input limit."""
        allowed = np.ones(count_of(samples), dtype=bool)
        for name, variable in self.variables.items():
            if variable.range and variable.type.is_number:
                low, high = bounds(variable)
                slack = 1e-12 * max(abs(low), abs(high))
                allowed &= ~((samples[name] < low - slack) | (samples[name] > high + slack))
        for limits in self._limits_by_choices:
            rows = np.flatnonzero(allowed)
            if len(rows):
                for holds in self.evaluate(picked(samples, rows), limits, basis).values():
                    allowed[rows] &= holds != 0
        return allowed

    @cached_property
    def _limits_by_choices(self) -> list[list[int]]:
        """Rows are run apart for each mix of the choices read, so all at once would be slowest."""
        groups: dict[frozenset[str], list[int]] = {}
        for limit in self._limits:
            read = frozenset(self.code.graph.inputs_below([limit.node])).intersection(self.choices)
            groups.setdefault(read, []).append(limit.node)
        return [groups[read] for read in sorted(groups, key=len)]

    def _broken(self, samples: Samples, basis: str) -> list[Term]:
        if not self._limits:
            return []
        found = self.evaluate(samples, [limit.node for limit in self._limits], basis)
        return [limit for limit in self._limits if (found[limit.node] == 0).any()]

    def without(self, samples: Samples, names: Collection[str]) -> Samples:
        """The samples with some inputs blank."""
        return samples | {
            name: np.full(count_of(samples), np.nan if self.variables[name].type.is_number else -1)
            for name in names
        }

    def extras(self, samples: Samples) -> Array:
        """How many opaque values, and inputs that replace a calculation, each sample gives."""
        count = np.zeros(count_of(samples))
        for name, variable in self.variables.items():
            if name in self._opaque:
                count += samples[name] >= 0
            elif variable.type.is_number and variable.expr and variable.expr.kind != "number":
                count += ~np.isnan(samples[name])
        return count

    def oddness(self, samples: Samples) -> Array:
        """How far each sample is from the plainest row, in about the count of odd values."""
        found = 3 * self.extras(samples)
        for name, variable in self.variables.items():
            if variable.type.is_number and not variable.action:
                size = np.abs(samples[name]) / typical(variable)
                found += np.log(np.where(size > 0, size, 1)) ** 2
                found += (size > 0) * (variable.expr is not None) / 2
        return found

    def inputs(self, samples: Samples, basis: str) -> Inputs:
        columns: dict[str, Any] = {**samples, **self._fixed}
        for name, variable in self.variables.items():
            if variable.options:
                columns[name] = Values(samples[name], samples[name] >= 0, variable.options)
            elif name in self._opaque:
                columns[name] = Values(self._opaque[name][samples[name]], samples[name] >= 0)
        return made_inputs(self.code, columns, basis)

    def evaluate(self, samples: Samples, nodes: Iterable[int], basis: str) -> dict[int, Array]:
        self._check_time()
        return evaluate_numbers(self.code, self.inputs(samples, basis), nodes)

    def witness(self, sample: Samples, terms: Iterable[Term], basis: str) -> dict[str, Any]:
        """The inputs of one sample that the terms used, and any that a limit wants beside them."""
        graph, terms = self.code.graph, list(terms)
        frame = Frame(graph, self.inputs(sample, basis), slice(0, 1))
        for _ in range(len(self._limits) + 1):
            used = {graph.nodes[term.node].payload for term, _ in tracing.terms_taken(terms, frame)}
            bare = self.without(sample, self.variables.keys() - used)
            if not (broken := self._broken(bare, basis)):
                break
            terms += broken
        found: dict[str, Any] = {}
        for name, variable in self.variables.items():
            value = bare[name][0]
            if variable.type.is_number and not np.isnan(value):
                found[name] = float(value)
            elif not variable.type.is_number and value >= 0:
                found[name] = (variable.options or self._texts[name])[value]
        return found

    def rounded(self, sample: Samples, digits: int, system: str = "") -> Samples:
        """To some figures in each variable's unit, or in the one that a `system` shows it in."""
        tidy = dict(sample)
        for name, variable in self.variables.items():
            if variable.type.is_number:
                unit = variable.unit or "1"
                factor = unit_factor(shown_unit(unit, system) if system else unit)
                shown = (sample[name] / factor).tolist()
                values = np.array([float(f"{value:.{digits}g}") for value in shown])
                tidy[name] = (values.round() if variable.kind == "count" else values) * factor
        return tidy
