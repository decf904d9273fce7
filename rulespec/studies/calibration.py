"""Fit parameters for the least CoV that leaves enough tests safe."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import RegularGridInterpolator
from scipy.optimize import differential_evolution

from rulespec.codes.code import Code
from rulespec.codes.definitions import Variable
from rulespec.evaluation.batches import run_batches
from rulespec.evaluation.capacity import LoadSearch
from rulespec.evaluation.frame import Frame, Split
from rulespec.graph.scaling import depending_on
from rulespec.language.units import unit_factor
from rulespec.tables.inputs import Inputs
from rulespec.tables.made_inputs import made_inputs
from rulespec.tables.table import Array

# Any shortfall in safety outweighs any scatter.
_UNSAFE = 10.0
# Among fits of equal scatter, such as those of a plain scale factor, the leanest wins.
_ECONOMY = 1e-4
# A mean that is 1% off costs as much as 0.02 of CoV.
_OFF_MEAN, _NEAR_MEAN = 2.0, 0.005
_GENERATIONS, _TRIALS = 80, 12
# Along each axis, by the number of parameters.
_GRID_POINTS = {1: 200, 2: 50, 3: 20}
_AT_ONCE, _MOST_TABULATED = 100_000, 20_000_000


class Aim(NamedTuple):
    """What a fit must achieve before its scatter counts."""

    threshold: float
    safe_share: float
    mean: float | None = None

    def is_safe(self, ratios: Array) -> bool:
        return bool((ratios >= self.threshold).mean() >= self.safe_share - 1e-9)

    def has_mean(self, ratios: Array) -> bool:
        return self.mean is None or abs(ratios.mean() / self.mean - 1) <= _NEAR_MEAN


class Calibration(NamedTuple):
    """Arrays are over the table's rows, of which `counted` were fitted.

    `folds` has, for each series, the values fitted without it, and which tests are its own.
    `drivers` says what held the fit back from the least scatter.
    """

    fitted: Mapping[Variable, float]
    ratios: Mapping[str, Array]
    folds: Mapping[str, tuple[Array, Array]]
    aim: Aim
    computed: Array
    counted: Array
    drivers: Mapping[str, str]


class Calibrator:
    """Parameter values are in each parameter's own unit, and shaped (parameters, trials)."""

    def __init__(
        self,
        code: Code,
        inputs: Inputs,
        parameters: Sequence[Variable],
    ) -> None:
        self.code, self.inputs, self.parameters = code, inputs, parameters
        self.roots = [step.body.node for step in code.checks.values()]
        given = {*inputs.values, *(parameter.name for parameter in parameters)}
        self.search = LoadSearch(code.graph, self.roots, code.loads, (), given)
        self._reached = depending_on(
            code.graph, self.roots, {code.graph.add("input", payload=p.name) for p in parameters}
        )
        self._layout: object = None
        self._frames: list[Frame] = []

    def ratios(self, values: Array, rows: Array) -> Array:
        """Shaped (trials, rows). All the trials are evaluated as one table."""
        tried = {
            parameter.name: np.repeat(own, len(rows)) * unit_factor(parameter.unit or "")
            for parameter, own in zip(self.parameters, values, strict=True)
        }
        ratios = np.empty((values.shape[1], len(rows)))

        def work(frame: Frame) -> None:
            ratios.reshape(-1)[frame.rows] = self.search.solve(frame).ratio

        layout = (values.shape[1], rows.tobytes())
        if layout == self._layout:
            # The same rows again: only what the parameters reach is computed afresh.
            for name, column in tried.items():
                self._frames[0].inputs.values[name].data[:] = column
            with suppress(Split):
                for frame in self._frames:
                    frame.forget(self._reached)
                    work(frame)
                return ratios

        def work_and_keep(frame: Frame) -> None:
            work(frame)
            self._frames.append(frame)

        self._layout, self._frames = layout, []
        columns = self.inputs.repeated(np.tile(rows, values.shape[1])) | tried
        inputs = made_inputs(self.code, columns, self.inputs.basis)
        run_batches(self.code.graph, inputs, self.roots, work_and_keep)
        return ratios

    def idle(self, rows: Array) -> Iterator[Variable]:
        """The parameters that change no ratio, wherever the others stand."""
        low, high = np.array([parameter.range for parameter in self.parameters]).T[:, :, None]
        trials = low + (high - low) * np.random.default_rng(0).random((len(low), _TRIALS))
        before = self.ratios(trials, rows)
        for index, parameter in enumerate(self.parameters):
            moved = trials.copy()
            moved[index] = np.resize(parameter.range or (), _TRIALS)
            if np.allclose(self.ratios(moved, rows), before, rtol=1e-9, atol=0, equal_nan=True):
                yield parameter

    def cost(self, values: Array, rows: Array, aim: Aim) -> Array:
        ratios = self.ratios(values, rows)
        mean = ratios.mean(axis=1)
        cost = ratios.std(axis=1, ddof=1) / mean + _ECONOMY * mean
        if aim.mean is not None:
            cost += _OFF_MEAN * np.tanh(np.abs(mean / aim.mean - 1))
        if needed := math.ceil(aim.safe_share * len(rows) - 1e-9):
            shortfall = aim.threshold - np.sort(ratios, axis=1)[:, len(rows) - needed]
            cost = np.where(shortfall > 0, _UNSAFE * (1 + shortfall), cost)
        return np.where(np.isfinite(ratios).all(axis=1), cost, _UNSAFE**3)

    def fit(self, rows: Array, aim: Aim, seed: int) -> Array:
        """The best values for these rows alone, rounded as far as that costs nothing."""
        with np.errstate(invalid="ignore", divide="ignore"):
            # SciPy's type stubs do not know the vectorised form.
            minimise: Any = differential_evolution
            found = minimise(
                lambda values: self.cost(np.reshape(values, (len(self.parameters), -1)), rows, aim),
                [parameter.range for parameter in self.parameters],
                popsize=max(60 // len(self.parameters), 20),
                maxiter=_GENERATIONS,
                tol=0,
                atol=2e-8,
                seed=seed,
                polish=False,
                vectorized=True,
                updating="deferred",
            )
            # The best point often lies on the edge of safety, so rounding may have to go one way.
            scale = 10.0 ** np.floor(np.log10(np.maximum(np.abs(found.x), 1e-12)))[:, None]
            ways = np.indices((2,) * min(len(found.x), 8)).reshape(min(len(found.x), 8), -1)
            ways = np.resize(ways, (len(found.x), ways.shape[1]))
            for digits in range(2, 9):
                step = scale / 10**digits
                tidy = (np.floor(found.x[:, None] / step) + ways) * step
                tidy = np.array([[float(f"{v:.12g}") for v in row] for row in tidy])
                low, high = np.array([p.range for p in self.parameters]).T
                costs = self.cost(tidy := tidy.clip(low[:, None], high[:, None]), rows, aim)
                if costs.min() <= found.fun + 1e-4:
                    return np.asarray(tidy[:, costs.argmin()])
        return np.asarray(found.x)


class Tabulated(Calibrator):
    """For the many fits of a cross-validation, where each ratio needs a search for its load.

    The ratios are found once, on a grid over the parameters' ranges, and interpolated.
    """

    def __init__(self, exact: Calibrator, rows: Array) -> None:
        super().__init__(exact.code, exact.inputs, exact.parameters)
        points = _GRID_POINTS[len(self.parameters)]
        axes = [np.linspace(p.range[0], p.range[1], points) for p in self.parameters if p.range]
        grid = np.reshape(np.meshgrid(*axes, indexing="ij"), (len(axes), -1))
        blocks = np.array_split(grid, math.ceil(grid.shape[1] * len(rows) / _AT_ONCE), axis=1)
        with np.errstate(divide="ignore"):
            levels = np.log(np.concatenate([exact.ratios(block, rows) for block in blocks]))
        self._rows = rows
        self._levels = RegularGridInterpolator(
            axes, levels.reshape(*map(len, axes), -1), bounds_error=False, fill_value=None
        )

    def ratios(self, values: Array, rows: Array) -> Array:
        return np.asarray(np.exp(self._levels(values.T)[:, np.searchsorted(self._rows, rows)]))


def for_many_fits(exact: Calibrator, rows: Array) -> Calibrator:
    points = _GRID_POINTS.get(len(exact.parameters), math.inf) ** len(exact.parameters)
    has_width = all(np.ptp(parameter.range or 0) for parameter in exact.parameters)
    if exact.search.is_proportional or points * len(rows) > _MOST_TABULATED or not has_width:
        return exact
    return Tabulated(exact, rows)
