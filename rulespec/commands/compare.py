"""`compare`: the ratio of capacities over a stated population."""

import os
from collections.abc import Iterable, Mapping
from typing import Any, Unpack

from rulespec.codes.library import Takes
from rulespec.commands.arguments import requests_of, split_names
from rulespec.commands.populations import population_for, verdicts_on
from rulespec.commands.reading import TableOptions
from rulespec.comparison.explanation import Explanation
from rulespec.comparison.ratios import Ratios
from rulespec.errors import RulespecError
from rulespec.evaluation.batches import is_slow
from rulespec.evaluation.verdicts import roots_of
from rulespec.language.units import require_system
from rulespec.results.compare import CompareResult
from rulespec.results.record import options_in_words
from rulespec.runs.settings import Settings

_SAMPLES = 8192


def compare(
    code: Any,
    *,
    vary: Mapping[str, Any] | None = None,
    space: str | os.PathLike[str] | None = None,
    table: Any = None,
    samples: int | None = None,
    seed: int = 0,
    by: str | Iterable[str] = (),
    attribute: bool = False,
    steel: bool = False,
    basis: str = "design",
    take: Takes | None = None,
    set: Settings | None = None,
    units: str = "si",
    **options: Unpack[TableOptions],
) -> CompareResult:
    """Each code's capacity over the first one's. With no population, the domain's usual space."""
    require_system(units)
    requests = requests_of(code, basis, take, set)
    if len(requests) < 2:
        raise RulespecError("compare needs two or more codes: give --code for each")
    if len(domains := {request.stated.domain.name for request in requests}) > 1:
        raise RulespecError(f"these codes are in different domains: {', '.join(sorted(domains))}")
    population = population_for(requests, table, space, vary, (samples, _SAMPLES, seed), options)
    for each in (r.code for r in requests if population.space and not samples):
        if is_slow(each.graph, roots_of(each)):
            raise RulespecError(
                f"{each.id} analyses each row at length, so the usual samples would take an hour "
                "or more: say how many, as in --samples 128"
            )
    columns = split_names(by)
    population, groups = population.grouped_by(columns, units)
    found = Ratios(population, verdicts_on(population, options))
    stated = {"basis": basis, "take": take, "set": set, "vary": vary, "space": space, **options}
    stated |= {"samples": population.space and len(population.table), "seed": seed, "by": columns}
    words = options_in_words(stated)
    return CompareResult(Explanation(found, units), (columns, groups), words, attribute, steel)
