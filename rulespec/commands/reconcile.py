"""`reconcile`: where someone else's results depart from a code, and why."""

from collections.abc import Mapping
from typing import Any, Unpack

from rulespec.codes.library import CodeLike, Takes
from rulespec.commands.arguments import requests_of, require_mapping
from rulespec.commands.reading import TableOptions, for_each, table_for
from rulespec.errors import RulespecError
from rulespec.evaluation.batches import Progress, is_slow
from rulespec.evaluation.verdicts import roots_of
from rulespec.language.units import OWN_UNITS, require_system
from rulespec.reconciling.comparison import Comparison
from rulespec.reconciling.findings import findings_of
from rulespec.results.reconcile import ReconcileResult
from rulespec.results.record import options_in_words
from rulespec.runs.settings import Settings


def reconcile(
    table: Any,
    code: CodeLike,
    theirs: Mapping[str, str],
    *,
    tolerance: str | float | None = None,
    basis: str = "design",
    take: Takes | None = None,
    set: Settings | None = None,
    units: str = OWN_UNITS,
    progress: Progress | None = None,
    **options: Unpack[TableOptions],
) -> ReconcileResult:
    """`theirs` maps each of our rules, or `utilisation`, to the column that holds their result."""
    require_system(units, OWN_UNITS)
    require_mapping(theirs, 'theirs={"utilisation": "their column"}')
    if not theirs:
        raise RulespecError("name a column of their results, as in --theirs utilisation=COLUMN")
    requests = requests_of([code], basis, take, set)
    if is_slow(requests[0].code.graph, roots_of(requests[0].code)):
        raise RulespecError(
            f"{requests[0].code.id} analyses each row at length, so slips cannot be searched for: "
            "run `rulespec check`, which carries their column along"
        )
    read = table_for(requests, table, options)
    (comparison,) = for_each(
        requests, read, lambda request: Comparison(request, read, theirs, tolerance), options, False
    )
    stated = {"theirs": theirs, "tolerance": tolerance, "basis": basis, "take": take, "set": set}
    words = options_in_words({**stated, **options})
    return ReconcileResult(comparison, findings_of(comparison, progress), words, units)
