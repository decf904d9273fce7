"""`study`: test-to-prediction statistics."""

from collections.abc import Iterable
from typing import Any, Unpack

from rulespec.codes.library import Takes
from rulespec.commands.arguments import requests_of, split_names
from rulespec.commands.reading import TableOptions, for_each
from rulespec.commands.several_tables import tests_for
from rulespec.errors import RulespecError
from rulespec.evaluation.batches import Progress
from rulespec.evaluation.verdicts import Verdicts
from rulespec.language.units import require_system
from rulespec.results.record import options_in_words
from rulespec.results.study import StudyResult
from rulespec.runs.request import Request
from rulespec.runs.settings import Settings
from rulespec.studies import specimens
from rulespec.studies.chosen_checks import against_measurement, with_checks
from rulespec.studies.scores import Method, Scores
from rulespec.studies.statistics import SAFE_FROM


def study(
    table: Any,
    code: Any,
    *,
    basis: str = "test",
    take: Takes | None = None,
    set: Settings | None = None,
    threshold: float = SAFE_FROM,
    by: str | Iterable[str] = (),
    check: str | Iterable[str] = (),
    series: str | None = None,
    resamples: int = 1000,
    seed: int = 0,
    measured: str | None = None,
    predicted: str | None = None,
    trends: bool = False,
    uncertainty: bool = False,
    attribute: bool = False,
    progress: Progress | None = None,
    units: str = "si",
    **options: Unpack[TableOptions],
) -> StudyResult:
    """Compare one code, or a list of codes, with tests, on the rows that all can compute."""
    require_system(units)
    specimens.require_threshold(threshold)
    requests = requests_of(code, basis, take, set)
    if not requests or not (0 <= resamples <= 1_000_000 and seed >= 0):
        raise RulespecError("a study needs a code, up to 1000000 resamples, and a seed from 0 up")
    if predicted and not measured:
        raise RulespecError("--predicted goes with --measured COLUMN")
    if attribute and (len(requests) != 2 or measured):
        raise RulespecError(
            "--attribute compares the failure loads of two codes: give --code twice"
        )
    read = tests_for(requests, table, options)
    if checks := split_names(check):
        requests = [r.for_code(with_checks(r.stated, checks)) for r in requests]

    def verdicts(request: Request) -> Verdicts:
        if measured is None:
            return request.verdicts(read, progress=progress)
        stresses, against = against_measurement(read, request, measured, predicted)
        return against.verdicts(stresses, find_ratio=False)

    found = for_each(requests, read, verdicts, options)
    columns, names = split_names(by), requests[0].stated
    groups = specimens.groups_of(read, names, columns) if columns else []
    method = Method(threshold, resamples, seed, specimens.series_of(read, names, series))
    scores = Scores(found, requests, read, method, groups, measured is not None)
    stated = {"basis": basis, "take": take, "set": set, **options, "by": columns, "series": series}
    stated |= {"threshold": threshold, "resamples": resamples, "seed": seed, "check": checks}
    stated |= {"measured": measured, "predicted": predicted}
    return StudyResult(
        scores, columns, options_in_words(stated), (trends, uncertainty, attribute), units
    )
