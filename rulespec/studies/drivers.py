"""Say what, other than the scatter, decided a fit, and which tables had no say in it."""

from collections.abc import Iterator

import numpy as np

from rulespec.errors import counted, listing
from rulespec.reports.page import significant
from rulespec.studies import statistics
from rulespec.studies.calibration import Aim, Calibrator
from rulespec.tables.table import Array

_NOTICED_COV = 0.0005
_NEAR_BOUND = 1e-3


def drivers(
    calibrator: Calibrator, quick: Calibrator, best: Array, rows: Array, aim: Aim, seed: int
) -> Iterator[tuple[str, str]]:
    """By what drove it: `safe_share`, `mean`, or a parameter's name for its bound."""
    ratios = calibrator.ratios(best[:, None], rows)[0]
    share = f"{100 * aim.safe_share:g}%"
    if not aim.is_safe(ratios):
        yield "safe_share", f"no values in range make {share} of the tests safe; these come closest"
    elif aim.safe_share:
        free = quick.fit(rows, aim._replace(safe_share=0), seed)
        if not aim.is_safe(unbound := calibrator.ratios(free[:, None], rows)[0]):
            asked = f"the safe share of {share}"
            yield "safe_share", _cost_of(asked, calibrator, ratios, free, unbound, aim)
    if not aim.has_mean(ratios):
        held_by = "the safe share and the ranges" if aim.safe_share else "the ranges"
        yield (
            "mean",
            f"the mean is {ratios.mean():.3f}, as {held_by} allow none nearer {aim.mean:g}",
        )
    elif aim.mean is not None:
        free = quick.fit(rows, aim._replace(mean=None), seed)
        unbound = calibrator.ratios(free[:, None], rows)[0]
        yield "mean", _cost_of(f"the mean of {aim.mean:g}", calibrator, ratios, free, unbound, aim)
    for parameter, value in zip(calibrator.parameters, best, strict=True):
        ends = np.array(parameter.range)
        if np.abs(ends - value).min() <= _NEAR_BOUND * np.ptp(ends):
            advice = "that bound set it, and not the tests: widen the range if it makes sense"
            yield parameter.name, f"{parameter.name} is at the end of its range, so {advice}"


def _cost_of(
    asked: str, calibrator: Calibrator, ratios: Array, free: Array, unbound: Array, aim: Aim
) -> str:
    held, loose = (statistics.summarise(r, aim.threshold) for r in (ratios, unbound))
    if held["cov"] - loose["cov"] < _NOTICED_COV:
        return f"{asked} set the level of the fit, at no cost in scatter"
    pairs = zip(calibrator.parameters, free, strict=True)
    values = listing(f"{p.name} = {significant(value, 3)}" for p, value in pairs)
    return (
        f"{asked} drove the fit: without it, {values} would give a CoV of {loose['cov']:.3f} in "
        f"place of {held['cov']:.3f}, a mean of {loose['mean']:.3f}, "
        f"and {loose['safe_share']:.1%} safe"
    )


def thin_support(calibrator: Calibrator, parts: dict[str, Array]) -> Iterator[str]:
    """The tables of which no test feels a parameter."""
    for name, own in parts.items():
        if own.any() and (idle := [p.name for p in calibrator.idle(np.flatnonzero(own))]):
            tests = counted(int(own.sum()), "test")
            yield f"{listing(idle)}: not exercised by the {tests} of {name}"
