"""What lies behind a comparison's ratios. Each part is worked out only if it is asked for."""

from functools import cached_property
from typing import Any

import numpy as np

from rulespec.comparison.influence import NOTICED, influence
from rulespec.comparison.ratios import Ratios
from rulespec.comparison.sentences import Sentence, sentences
from rulespec.errors import CodeError
from rulespec.populations.population import Factor
from rulespec.tables.table import Array

_ROWS_TO_LEARN_FROM, _LEADING_FACTORS = 4096, 5
_ROWS_FOR_SHARES = 512
# A space has no loads of its own, so its first rows are designed for this multiple of the capacity.
OVERLOAD, ROWS_DESIGNED = 1.25, 32


class Explanation:
    def __init__(self, found: Ratios, system: str) -> None:
        self.found, self.system = found, system

    def _factors_of(self, found: Ratios) -> list[Factor]:
        inputs = [verdict.inputs for verdict in found.verdicts.values()]
        return found.population.factors(inputs, found.rows, self.system)

    @cached_property
    def factors(self) -> list[Factor]:
        return self._factors_of(self.found)

    @cached_property
    def influence(self) -> dict[str, list[tuple[Factor, float]]]:
        return {name: influence(self.factors, ratios) for name, ratios in self.found.ratios.items()}

    def leading(self, label: str) -> list[tuple[Factor, float]]:
        return [pair for pair in self.influence[label] if pair[1] >= NOTICED]

    @cached_property
    def sentences(self) -> dict[str, list[Sentence]]:
        """Those of a table are found on half of its rows, and tried on the other half."""
        found, population = self.found, self.found.population
        if population.space:
            again = population.fresh(_ROWS_TO_LEARN_FROM)
            fresh = Ratios(again, [request.verdicts(again.table) for request in again.requests])
            first, second = (
                np.arange(len(found.rows))[:_ROWS_TO_LEARN_FROM],
                np.arange(len(fresh.rows)),
            )
        else:
            order = np.random.default_rng(population.seed).permutation(len(found.rows))
            fresh, first, second = found, order[::2][:_ROWS_TO_LEARN_FROM], order[1::2]
        others = [factor.rows(second) for factor in self._factors_of(fresh)]
        said = {}
        for label, ratios in found.ratios.items():
            # Chosen on the first rows alone, so that the others are truly unseen.
            ranked = influence([factor.rows(first) for factor in self.factors], ratios[first])
            leading = [factor for factor, _ in ranked[:_LEADING_FACTORS] if np.ptp(factor.values)]
            said[label] = sentences(leading, ratios[first], others, fresh.ratios[label][second])
        return said

    @cached_property
    def shares(self) -> dict[str, dict[str, Any]]:
        """Each criterion's Shapley share of the change in the mean ratio."""
        from rulespec.studies.attribution import mixes, shapley

        population, found = self.found.population, {}
        rows = population.thinned(self.found.rows, _ROWS_FOR_SHARES)
        first, *others = population.requests
        for label, request in zip(self.found.labels, others, strict=True):
            players, loads, usable = mixes(first, request, population.loaded.rows(rows), True)
            means = (loads.reshape(-1, loads.shape[-1])[0] / loads).mean(axis=-1)
            shares = {
                name: float(shapley(means, at, len(players))) for at, name in enumerate(players)
            }
            ranked = sorted(shares.items(), key=lambda pair: -abs(pair[1]))
            found[label] = {
                "n": int(usable.sum()),
                "total": float(means.flat[-1] - 1),
                "shares": {name: share for name, share in ranked if abs(share) > 1e-9},
            }
        return found

    @cached_property
    def steel(self) -> dict[str, Array]:
        """What `design` needs under each code: 0 for none, and NaN where no design works."""
        population = self.found.population
        designed = population.requests[0].stated.toolkit.designed_steel
        if designed is None:
            raise CodeError(f"--steel needs `design`, which {self.found.reference} has no part in")
        table = population.loaded
        if population.space:
            table = table.rows(self.found.rows[:ROWS_DESIGNED])
            table = population.scaled(table, OVERLOAD) if population.space.at_capacity else table
        requests = zip(self.found.verdicts, population.requests, strict=True)
        return {label: designed(table, request, self.system) for label, request in requests}
