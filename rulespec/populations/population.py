"""A population's rows, with the quantities that vary in it."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from attrs import evolve, frozen

from rulespec.language.units import ANGLE_UNITS, is_unit, shown_unit, unit_factor
from rulespec.populations.sobol import sample
from rulespec.populations.space import Dimension, Space
from rulespec.reports.page import significant
from rulespec.runs.request import Request
from rulespec.runs.tags import find_column
from rulespec.tables.inputs import Inputs
from rulespec.tables.matching import Names
from rulespec.tables.numbers import read_numbers
from rulespec.tables.table import Array, Column, Table, distinct

_FAIR_COVER, _MOST_CLASSES = 0.85, 12


class Factor(NamedTuple):
    """Numbers in the `unit`, or indices into `options`."""

    name: str
    values: Array
    unit: str = ""
    options: Sequence[str] = ()

    @property
    def label(self) -> str:
        return f"{self.name} [{self.unit}]" if self.unit else self.name

    def rows(self, rows: Array) -> "Factor":
        return self._replace(values=self.values[rows])


@frozen(eq=False, slots=False)
class Population:
    """With no `space`, it is a table of the user's."""

    table: Table
    requests: Sequence[Request]
    space: Space | None = None
    seed: int = 0
    where: str = ""
    # The share of the space that its filters keep.
    kept: float = 1.0

    @classmethod
    def of(
        cls, space: Space, requests: Sequence[Request], count: int, seed: int, where: str
    ) -> "Population":
        table, kept = sample(space, requests, count, seed, where)
        return cls(table, requests, space, seed, where, kept)

    def fresh(self, count: int) -> "Population":
        """Other samples of the same space."""
        assert self.space
        return Population.of(self.space, self.requests, count, self.seed + 1, self.where)

    @cached_property
    def loaded(self) -> Table:
        """The rows, at the first code's capacity if the space says so."""
        if not (self.space and self.space.at_capacity):
            return self.table
        ratio = self.requests[0].verdicts(self.table).ratio
        return self.scaled(self.table, 1 / np.where(ratio > 0, ratio, 1))

    def scaled(self, table: Table, factor: Array | float) -> Table:
        names = Names(self.requests[0].stated.variables)

        def change(column: Column) -> Column:
            is_load = any(v.action for v in names.of_column(column)[0])
            return (
                evolve(column, numbers=column.numbers * factor)
                if is_load and column.numbers is not None
                else column
            )

        return evolve(table, columns=tuple(map(change, table.columns)))

    def thinned(self, rows: Array, most: int) -> Array:
        """An even few. The start of a Sobol sequence is even, and that of a table may not be."""
        return rows[:most] if self.space else rows[:: max(-(-len(rows) // most), 1)]

    def reached(self, dimension: Dimension) -> tuple[float, float] | None:
        """What the samples span of a range, if the filters cut it short."""
        column = next(column for column in self.table.columns if column.name == dimension.name)
        if (
            self.kept == 1
            or dimension.ends is None
            or column.numbers is None
            or len(self.table) < 64
        ):
            return None
        low, high = float(column.numbers.min()), float(column.numbers.max())
        is_short = high - low < _FAIR_COVER * (dimension.ends[1] - dimension.ends[0])
        return (low, high) if is_short else None

    @property
    def notes(self) -> Iterator[str]:
        for dimension in self.space.dimensions if self.space else ():
            if ends := self.reached(dimension):
                span = dimension._replace(ends=ends, is_log=False)
                kept = f"the filter keeps {self.kept:.0%} of the space"
                yield f"{kept}, and {dimension.name} spans only {span}"
        yield from self.space.notes if self.space else ()

    def grouped_by(
        self, names: Sequence[str], system: str
    ) -> tuple["Population", list[tuple[str, Array]]]:
        """Itself with those columns as tags, so that no note calls them ignored, and the groups."""
        code = self.requests[0].stated
        chosen = {find_column(self.table, code, name, "--by") for name in names}
        tags = chosen.intersection(
            Names({n: v for r in self.requests for n, v in r.stated.variables.items()}).strangers(
                self.table
            )
        )
        columns = tuple(evolve(c, is_tag=True) if c in tags else c for c in self.table.columns)
        tagged = evolve(self, table=evolve(self.table, columns=columns)) if tags else self
        return tagged, self._groups(names, system)

    def _groups(self, names: Sequence[str], system: str) -> list[tuple[str, Array]]:
        """Each combination of values with its rows, in order. Many numbers are put in classes."""
        if not names:
            return []
        columns = (find_column(self.table, self.requests[0].stated, n, "--by") for n in names)
        labels, indices = zip(
            *(_classes(self.table, column, system) for column in columns), strict=True
        )
        found, index = np.unique(np.array(indices), axis=1, return_inverse=True)
        return [
            (
                ", ".join(own[at] for own, at in zip(labels, key, strict=True)),
                np.flatnonzero(index.ravel() == number),
            )
            for number, key in enumerate(found.T)
        ]

    def factors(self, inputs: Sequence[Inputs], rows: Array, system: str) -> list[Factor]:
        """A space's free columns, or the inputs that the codes read from a table."""
        found = self._sampled() if self.space else self._read(inputs)
        own = (factor.rows(rows) for factor in found if len(rows))
        varying = (f for f in own if np.isfinite(f.values).all() and np.ptp(f.values))
        return [_shown_in(factor, system) for factor in varying]

    def _sampled(self) -> Iterator[Factor]:
        assert self.space
        for dimension, column in zip(self.space.dimensions, self.table.columns, strict=True):
            if dimension.is_free and column.numbers is not None:
                yield Factor(column.name, column.numbers, dimension.unit)
            elif dimension.is_free:
                options, (words, index) = (
                    list(map(str, dimension.weights or ())),
                    distinct(column.cells),
                )
                yield Factor(
                    column.name, np.array(list(map(options.index, words)))[index], "", options
                )

    def _read(self, inputs: Sequence[Inputs]) -> Iterator[Factor]:
        seen = set()
        for request, own in zip(self.requests, inputs, strict=True):
            for name, column in own.columns.items():
                variable, values = request.stated.variables[name], own.values[name]
                if column not in seen and not variable.cells and np.ndim(values.data):
                    seen.add(column)
                    label = column.name if column.name in variable.shared_headers else name
                    if variable.options:
                        options = (*variable.options, "blank")
                        yield Factor(label, values.data % len(options), "", options)
                    else:
                        unit = variable.unit or ""
                        yield Factor(label, values.data / unit_factor(unit), unit)


def _classes(table: Table, column: Column, system: str) -> tuple[list[str], Array]:
    values = read_numbers(table, column).values
    if not np.isfinite(values).all():
        words, index = distinct(column.cells)
        order = sorted(words)
        return [word or "(blank)" for word in order], np.array(list(map(order.index, words)))[index]
    shown = _shown_in(
        Factor(
            column.name, values, column.unit if is_unit(column.unit or "") and column.unit else ""
        ),
        system,
    )
    levels, index = np.unique(shown.values, return_inverse=True)
    if len(levels) <= _MOST_CLASSES:
        return [f"{significant(level, 6)} {shown.unit}".strip() for level in levels.tolist()], index
    cuts = round_cuts(levels[0], levels[-1], 4)
    ends = map(significant, [levels[0], *cuts, levels[-1]])
    labels = [f"{low} to {high} {shown.unit}".strip() for low, high in pairwise(ends)]
    return labels, np.searchsorted(cuts, shown.values, "right")


def round_cuts(low: float, high: float, about: int) -> list[float]:
    """Round numbers strictly between two others."""
    decade = 10.0 ** np.floor(np.log10((high - low) / about))
    step = next(decade * n for n in (1, 2, 5, 10) if decade * n >= (high - low) / (1.5 * about))
    cuts = np.arange(np.floor(low / step) + 1, np.ceil(high / step)) * step
    return [float(f"{cut:.10g}") for cut in cuts]


def _shown_in(factor: Factor, system: str) -> Factor:
    if factor.unit in ("", "1"):
        return factor._replace(unit="")
    unit = (
        factor.unit
        if system == "si" or factor.unit in ANGLE_UNITS
        else shown_unit(factor.unit, system)
    )
    return factor._replace(
        values=factor.values * unit_factor(factor.unit) / unit_factor(unit), unit=unit
    )
