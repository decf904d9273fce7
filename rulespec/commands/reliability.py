"""`reliability`: the index that a code's designs reach, and the factor for a target."""

import os
from collections.abc import Iterable, Mapping
from typing import Any, Unpack

import numpy as np

from rulespec import ceilings
from rulespec.codes.library import CodeLike, Takes
from rulespec.commands.arguments import as_list, parameter_to_fit, requests_of, split_names
from rulespec.commands.model_factor import with_model_factor
from rulespec.commands.populations import population_for, verdicts_on
from rulespec.commands.reading import TableOptions
from rulespec.errors import RulespecError
from rulespec.evaluation.batches import Progress
from rulespec.language.units import require_system
from rulespec.results.record import options_in_words
from rulespec.results.reliability import Fit, ReliabilityResult
from rulespec.runs.settings import Settings
from rulespec.safety.designs import Designs, is_factor
from rulespec.safety.indices import indices
from rulespec.safety.model import read_model
from rulespec.studies.curves import main_load

_SAMPLES = 256
# Unless told, sampling spends about this many evaluations, within bounds for each row.
_ALL_DRAWS, _DRAWS = 1_000_000, (1000, 40_000)


def reliability(
    table: Any = None,
    code: CodeLike = "",
    model: str | os.PathLike[str] = "",
    *,
    vary: Mapping[str, Any] | None = None,
    space: str | os.PathLike[str] | None = None,
    samples: int | None = None,
    seed: int = 0,
    by: str | Iterable[str] = (),
    tests: Any = None,
    tests_where: str | None = None,
    target: float | None = None,
    fit: str | Iterable[str] = (),
    draws: int | None = None,
    take: Takes | None = None,
    set: Settings | None = None,
    units: str = "si",
    progress: Progress | None = None,
    **options: Unpack[TableOptions],
) -> ReliabilityResult:
    """Each row is taken as designed exactly to the code. With no table, the usual space serves."""
    if not (code and model):
        raise TypeError("reliability() needs a code and a model")
    if draws and not 100 <= draws <= ceilings.SAMPLES:
        raise RulespecError(f"--draws is 0, or from 100 to {ceilings.SAMPLES}")
    if target is not None and not 0 < target <= 10:
        raise RulespecError("--target must be an index such as 3.8")
    (request,) = requests = requests_of([code], "design", take, set)
    main_load(request.code)
    require_system(units)
    parameters = [parameter_to_fit(request.code, name) for name in dict.fromkeys(split_names(fit))]
    if parameters and target is None:
        raise RulespecError("--fit needs a --target, such as 3.8")
    law, notes = with_model_factor(read_model(model), request, tests, tests_where)
    population = population_for(requests, table, space, vary, (samples, _SAMPLES, seed), options)
    columns = split_names(by)
    population, groups = population.grouped_by(columns, units)
    (designed,) = verdicts_on(population, options)
    designs = Designs(request, designed, law)
    if draws is None:
        draws = int(np.clip(_ALL_DRAWS // max(len(designs.rows), 1), *_DRAWS))
    found, fitted = indices(designs.state({}), designs.rows, draws, seed, progress), None
    if parameters and target is not None:
        if not np.isfinite(found.beta).any():
            raise RulespecError(
                "no row has an index, so nothing can be fitted: leave --fit out to see why"
            )
        for parameter in filter(designs.is_idle, parameters):
            raise RulespecError(
                f"--fit {parameter.name}: it changes the capacity of none of these rows"
            )
        notes += [
            f"{p.name} has no value of its own on the test basis, so the rows are taken to carry "
            "what they do with its present value"
            for p in parameters
            if not is_factor(p)
        ]
        values = designs.fit(parameters, target, found)
        fitted = Fit(values, indices(designs.state(values), designs.rows, draws, seed, progress))
    stated: dict[str, Any] = {
        "model": model,
        "tests": as_list(tests) if isinstance(tests, str | list | tuple) else None,
    }
    stated |= {"take": take, "set": set, "vary": vary, "space": space, **options, "by": columns}
    stated |= {"samples": population.space and len(population.table), "fit": split_names(fit)}
    words = options_in_words(
        {**stated, "seed": seed, "tests where": tests_where, "draws": draws, "target": target}
    )
    return ReliabilityResult(
        population, designs, found, (target, fitted), (columns, groups), words, notes, units
    )
