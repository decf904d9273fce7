"""`sweep`: every combination of criteria from some donors."""

from collections.abc import Iterable, Sequence
from typing import Any, Unpack

import numpy as np

from rulespec.codes import borrowing, offers
from rulespec.codes.code import Code
from rulespec.codes.composition import hybrid
from rulespec.codes.library import CodeLike, Library, Takes
from rulespec.commands.arguments import as_list, require_mapping, split_names
from rulespec.commands.reading import TableOptions, for_each
from rulespec.commands.several_tables import tests_for
from rulespec.errors import CodeError, RulespecError, listing, suggestion
from rulespec.evaluation.batches import Progress
from rulespec.results.record import options_in_words
from rulespec.results.sweep import SweepResult
from rulespec.runs.request import Request
from rulespec.runs.settings import Settings, require_known
from rulespec.studies import specimens, statistics
from rulespec.studies.combinations import Combinations, Options, require_feasible
from rulespec.studies.ranking import Ranking


def sweep(
    table: Any,
    code: CodeLike,
    donor: Any,
    *,
    criterion: str | Iterable[str] = (),
    basis: str = "test",
    take: Takes | None = None,
    set: Settings | None = None,
    threshold: float = statistics.SAFE_FROM,
    require: str | Iterable[str] = (),
    rank_by: str = "cov",
    top: int = 10,
    pick: int = 1,
    series: str | None = None,
    seed: int = 0,
    progress: Progress | None = None,
    **options: Unpack[TableOptions],
) -> SweepResult:
    """Each criterion from each donor in turn. A lone donor is set against the code's own rules."""
    specimens.require_threshold(threshold)
    specimens.require_seed(seed)
    require_mapping(take, "take={CRITERION: CODE}")
    require_mapping(set, 'set={"gamma": 1.4}')
    library = Library()
    base = library.load(code, take)
    donors = list(dict.fromkeys(map(library.donor, as_list(donor))))
    if len(donors) == 1 and donors[0].document is not base.document:
        donors.insert(0, base)
    if len({d.id for d in donors}) < max(len(donors), 1):
        raise RulespecError("a sweep needs donors, and each needs an id of its own")
    choices = _choices(base, donors, split_names(criterion), take or {})
    request = Request.of(base, basis, set)
    read = tests_for([request], table, options)
    require_feasible(choices, len(read))
    for name, offered in choices.items():
        _require_fit(base, name, offered)

    combinations = Combinations(request, choices, read, progress, together=True)
    require_known(request.settings, combinations.pure)
    if not combinations.computed.all():
        # Running the plainest hybrids in full names any column that is missing.
        plainest = list(map(request.for_code, combinations.pure))
        for_each(plainest, read, lambda r: r.verdicts(read), options)
    specimens.require_rows(combinations.usable)
    labels = specimens.series_of(read, base, series)
    stated = {"basis": basis, "take": take, "set": set, **options, "threshold": threshold}
    stated |= {"donor": donors, "criterion": split_names(criterion)}
    stated |= {"require": as_list(require), "rank by": rank_by, "series": series, "seed": seed}
    each_series = (labels[1] if labels else np.arange(len(read)))[combinations.usable]
    ranking = Ranking(combinations, threshold)
    standing = ranking.standing(rank_by, as_list(require), each_series, seed)
    result = SweepResult(combinations, ranking, standing, options_in_words(stated), top, pick)
    lacking = [n for n in _usual(base, donors, take or {}) if len(choices.get(n, ())) < len(donors)]
    if lacking and not split_names(criterion):
        result.notes = [
            *result.notes,
            f"not every donor lends {listing(lacking)}; --criterion names others to vary",
        ]
    return result


def _usual(base: Code, donors: Sequence[Code], fixed: Takes) -> list[str]:
    criteria = {name: c for code in (base, *donors) for name, c in code.criteria.items()}
    return [
        name
        for name in offers.borrowed_by(base, criteria)
        if criteria[name].swept and criteria[name].outputs and name not in fixed
    ]


def _choices(base: Code, donors: Sequence[Code], named: Sequence[str], fixed: Takes) -> Options:
    criteria = {name: c for code in (base, *donors) for name, c in code.criteria.items()}
    choices = {}
    for name in named or _usual(base, donors, fixed):
        if name not in criteria:
            raise CodeError(f"unknown criterion '{name}'; {suggestion(name, criteria)}")
        if offered := [
            d for d in donors if name in d.criteria and borrowing.defines(d, criteria[name])
        ]:
            choices[name] = offered
        elif named:
            raise CodeError(f"no donor has the criterion {name}")
    if not choices:
        raise CodeError(f"the donors have no criterion that {base.id} uses")
    return choices


def _require_fit(base: Code, name: str, donors: Sequence[Code]) -> None:
    """A loan is only ever refused for lack of a use, or over a convention."""
    criterion = donors[0].criteria[name]
    for donor in donors if criterion.conventions else donors[:1]:
        hybrid(base, {name: donor})
