"""`calibrate`: fit parameters to tests, and try the fit on series that it has not seen."""

from collections.abc import Iterable
from typing import Any, Unpack

import numpy as np

from rulespec.codes.library import CodeLike, Takes
from rulespec.commands.arguments import parameter_to_fit, requests_of, split_names
from rulespec.commands.reading import TableOptions, for_each
from rulespec.commands.several_tables import tests_for
from rulespec.errors import RulespecError
from rulespec.evaluation.batches import Progress
from rulespec.language.units import require_system
from rulespec.results.calibrate import CalibrateResult
from rulespec.results.record import options_in_words
from rulespec.runs.request import Request
from rulespec.runs.settings import Settings
from rulespec.studies import specimens
from rulespec.studies.calibration import Aim, Calibration, Calibrator, for_many_fits
from rulespec.studies.drivers import drivers, thin_support
from rulespec.studies.statistics import SAFE_FROM
from rulespec.tables.table import Array, Table


class _Unstated(float):
    """A default that can be told from the same number given."""


_USUAL_SAFE_SHARE = _Unstated(0.95)


def calibrate(
    table: Any,
    code: CodeLike,
    fit: str | Iterable[str],
    *,
    safe_share: float | None = _USUAL_SAFE_SHARE,
    mean: float | None = None,
    threshold: float = SAFE_FROM,
    series: str | None = None,
    seed: int = 0,
    basis: str = "test",
    take: Takes | None = None,
    set: Settings | None = None,
    progress: Progress | None = None,
    units: str = "si",
    **options: Unpack[TableOptions],
) -> CalibrateResult:
    """The values, within their ranges, of least CoV that leave `safe_share` of the tests safe.

    That is 0.95, unless there is a `mean` to aim at.
    """
    if safe_share is None or safe_share is _USUAL_SAFE_SHARE:
        safe_share = _USUAL_SAFE_SHARE if mean is None else 0
    if mean is not None and not 0 < mean < 100:
        raise RulespecError("--mean must be a ratio such as 1")
    require_system(units)
    specimens.require_threshold(threshold)
    if not 0 <= safe_share <= 1:
        raise RulespecError("--safe-share must be a fraction such as 0.97")
    specimens.require_seed(seed)
    (request,) = requests_of([code], basis, take, set)
    loaded = request.code
    parameters = [parameter_to_fit(loaded, name) for name in dict.fromkeys(split_names(fit))]
    if not parameters:
        raise RulespecError("name a parameter to fit, with --fit")
    read = tests_for([request], table, options)
    # A parameter with no value of its own starts in the middle of its range.
    unset = {
        p.name: f"{np.mean(p.range or 0)} {p.unit or ''}".removesuffix(" 1")
        for p in parameters
        if not (p.expr or basis in p.by_basis or p.name in request.values)
    }
    start = Request.of(request.stated, basis, {**unset, **request.settings})
    (before,) = for_each([start], read, lambda r: r.verdicts(read), options)
    computed = np.isfinite(before.ratio)
    counted = specimens.counted_once(read, computed)
    rows = np.flatnonzero(counted)
    specimens.require_rows(counted)
    notes = [*specimens.left_out(read, computed, loaded.id), *specimens.repeats(read, computed)]
    notes += before.notes
    found = specimens.series_of(read, loaded, series)
    if found is None:
        found = _runs(read)
        notes.append(f"there is no series column, so {len(found[0])} runs of rows serve instead")
    names, index = found
    folds = np.unique(index[rows])
    if len(folds) < 2 or len(rows) - np.bincount(index[rows]).max() < 2:
        raise RulespecError(
            "cross-validation needs two or more series, and more tests: see --series"
        )

    aim = Aim(threshold, safe_share, mean)
    calibrator = Calibrator(before.code, before.inputs, parameters)
    for parameter in calibrator.idle(rows):
        raise RulespecError(f"--fit {parameter.name}: it changes the ratio of none of these tests")
    best = calibrator.fit(rows, aim, seed)
    in_sample, unseen, fits = np.full(len(read), np.nan), np.full(len(read), np.nan), {}
    in_sample[computed] = calibrator.ratios(best[:, None], np.flatnonzero(computed))[0]
    quick = for_many_fits(calibrator, rows)
    for done, fold in enumerate(folds, 1):
        values = quick.fit(rows[index[rows] != fold], aim, seed)
        own = np.flatnonzero(computed & (index == fold))
        unseen[own] = calibrator.ratios(values[:, None], own)[0]
        fits[names[fold]] = values, counted & (index == fold)
        if progress:
            progress(done, len(folds))
    ratios = {"before": before.ratio, "in_sample": in_sample, "cross_validated": unseen}
    stated = {"basis": basis, "take": take, "set": set, **options, "threshold": threshold}
    stated |= {
        "fit": split_names(fit),
        "safe share": safe_share,
        "mean": mean,
        "series": series,
        "seed": seed,
    }
    driven = dict(drivers(calibrator, quick, best, rows, aim, seed))
    notes += [*driven.values(), *thin_support(calibrator, specimens.parts_of(read, computed))]
    fitted = dict(zip(parameters, best.tolist(), strict=True))
    calibration = Calibration(fitted, ratios, fits, aim, computed, counted, driven)
    return CalibrateResult(request, read, calibration, options_in_words(stated), notes, units)


def _runs(table: Table) -> tuple[list[str], Array]:
    """A test's records stay together, so that none is predicted from a fit to itself."""
    names, index = specimens.runs_of_rows(len(table))
    if table.origins is None:
        return names, index
    _, first, same = np.unique(table.origins.test, return_index=True, return_inverse=True)
    return names, index[first][same]
