"""A few plain rows that between them take every branch that can be reached."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from rulespec.branching.branches import Branch, Coverage, coverage_of
from rulespec.codes.terms import Term, terms_below
from rulespec.errors import RulespecError
from rulespec.evaluation.verdicts import Verdicts
from rulespec.messages import Kind
from rulespec.runs.request import Request
from rulespec.sampling.branch_points import along_lines, switches_in
from rulespec.sampling.space import Samples, Space, count_of, joined, picked, typical
from rulespec.tables.inputs import Inputs
from rulespec.tables.table import Array

# Each round looks further from the typical values, and starts from the rows found so far.
_SPREADS = (1.4, 1.4, 2, 2, 3, 3, 6)
# Rows that share their choices are computed together, so a round has a few blocks of many rows.
_BLOCKS, _BLOCK = 10, 60
_UTILISATIONS = (0.7, 1.15)
_TIDYING_ROUNDS = 3
_FOR_A_WARNING = 1.0


class Cases(NamedTuple):
    """Each row's inputs in N and mm, and the branches that it is the first to take."""

    rows: list[dict[str, Any]]
    firsts: list[list[Branch]]
    coverage: Coverage


class _Pool(NamedTuple):
    samples: Samples
    # Shaped (branches, rows).
    takes: Array
    oddness: Array

    def rows(self, rows: Any) -> "_Pool":
        return _Pool(picked(self.samples, rows), self.takes[:, rows], self.oddness[rows])


def cases_for(request: Request, system: str) -> Cases:
    if not request.code.checks:
        raise RulespecError(f"{request.code.id} has no checks, and so no branches to take")
    return _Finder(request, system).cases()


class _Finder:
    def __init__(self, request: Request, system: str) -> None:
        code, self.request, self.system = request.code, request, system
        self.roots: Sequence[Term] = [step.body for step in code.checks.values()]
        nodes = [root.node for root in self.roots]
        self.space = Space(code, code.variables, nodes, fixed=request.values, whole_rows=True)
        self.random = np.random.default_rng(0)

    def cases(self) -> Cases:
        first = self._drawn(_SPREADS[0], 0)
        bare = self._bare(self.space.draw(2 * _BLOCK, _SPREADS[0]))
        pool = self._judged(joined([first, bare]))
        for _ in range(0 if self.request.code.toolkit.own_functions else 3):
            pool = _covering(pool, spares=1)
            pool = _merged(pool, self._judged(joined([bare, self._near_thresholds(pool.samples)])))
        for seed, spread in enumerate(_SPREADS[1:], 1):
            fresh = self._drawn(spread, seed)
            pool = _covering(pool, spares=1)
            pool = _merged(pool, self._judged(joined([fresh, self._crossed(pool, fresh)])))
        if not pool.takes.any():
            raise RulespecError(f"no row was found that {self.request.code.id} can compute")
        pool = _covering(pool)
        for _ in range(_TIDYING_ROUNDS):
            pool = _covering(_merged(pool, self._judged(self._plainer(pool.samples))))
        pool = pool.rows(np.argsort(pool.oddness, kind="stable"))
        coverage = coverage_of(self.request.code, self._inputs(pool.samples), self.roots)
        firsts: list[list[Branch]] = [[] for _ in pool.oddness]
        for branch in (b for b in coverage.branches if coverage.taken[b].any()):
            firsts[coverage.taken[branch].argmax()].append(branch)
        rows = [
            self.space.witness(picked(pool.samples, [row]), self.roots, self.request.basis)
            for row in range(len(firsts))
        ]
        return Cases(rows, firsts, coverage)

    def _drawn(self, spread: float, seed: int) -> Samples:
        """A code that refuses most rows is given more, or it would miss its commonest kinds."""
        samples = self.space.draw(_BLOCKS * _BLOCK, spread, seed, _BLOCK)
        if count_of(samples) < 2 * _BLOCK:
            return self.space.draw(8 * _BLOCKS * _BLOCK, spread, seed, _BLOCK)
        return samples

    def _inputs(self, samples: Samples) -> Inputs:
        return self.space.inputs(samples, self.request.basis)

    def _loaded(self, samples: Samples) -> Samples:
        """With loads near to what each row can carry, as a design would have them."""
        code = self.request.code
        each = self.space.evaluate(samples, [root.node for root in self.roots], self.request.basis)
        found = np.max(list(each.values()), axis=0)
        factor = self.random.uniform(*_UTILISATIONS, len(found)) / np.where(found > 0, found, 1)
        return samples | {name: samples[name] * factor for name in code.actions if name in samples}

    def _crossed(self, known: _Pool, fresh: Samples) -> Samples:
        """Rows that take rare branches, each with a few values from elsewhere."""
        takes = known.takes
        rarity = (takes / np.maximum(takes.sum(axis=1, keepdims=True), 1) ** 2).sum(axis=0) + 1e-9
        blocks = np.arange(count_of(fresh)) * _BLOCKS // count_of(fresh)
        starts = self.random.choice(len(rarity), _BLOCKS, p=rarity / rarity.sum())
        own = picked(known.samples, starts[blocks])
        for name, column in own.items():
            chance = self.random.random(max(len(column), _BLOCKS))
            is_new = (chance[blocks] if name in self.space.choices else chance[: len(column)]) < 0.2
            other = (
                self.random.choice(fresh[name], _BLOCKS)[blocks]
                if name in self.space.choices
                else fresh[name]
            )
            own[name] = np.where(is_new, other, column)
        return own

    def _plainer(self, samples: Samples) -> Samples:
        """Each row again, with some of its values blank, or nearer to the typical."""
        rows = picked(samples, np.repeat(np.arange(count_of(samples)), 2 * _BLOCK))
        for name, variable in self.space.variables.items():
            chance, column = self.random.random(count_of(rows)), rows[name]
            if variable.type.is_number and not variable.action:
                nearer = np.abs(column) ** (3 * chance) * typical(variable) ** (1 - 3 * chance)
                rows[name] = np.where(chance < 1 / 3, np.sign(column) * nearer, column)
            if variable.cells or (variable.type.is_number and variable.expr is not None):
                rows[name] = np.where(
                    chance > 0.8, self.space.without(rows, [name])[name], rows[name]
                )
        return rows

    def _plain_kinds(self, samples: Samples) -> list[Array]:
        """Plain rows, which any tool can take, for each option that a row must state."""
        is_plain, stated = self.space.extras(samples) == 0, []
        for name, variable in self.space.variables.items():
            if variable.options and variable.expr is None:
                stated += [samples[name] == index for index in range(len(variable.options))]
            elif variable.options and variable.expr and variable.expr.text in variable.options:
                is_plain &= samples[name] == variable.options.index(variable.expr.text)
            elif variable.expr and variable.type.is_number and not variable.action:
                is_plain &= ~(np.abs(samples[name]) > 0)
        return [np.ones_like(is_plain), is_plain, *(is_plain & rows for rows in stated)]

    def _bare(self, samples: Samples) -> Samples:
        """With nothing but what a row must state, and its actions."""
        variables = self.space.variables.items()
        optional = [n for n, v in variables if (n in self.space.optional) and not v.action]
        bare = self.space.without(samples, optional + [n for n, v in variables if v.zero_is_blank])
        for name, variable in variables:
            if variable.options and variable.expr and variable.expr.text in variable.options:
                bare[name] = np.full(count_of(samples), variable.options.index(variable.expr.text))
        return bare

    def _near_thresholds(self, samples: Samples) -> Samples:
        """To either side of each point where one input alone makes a formula branch."""
        switches = switches_in(self.request.code, terms_below(self.roots))
        line = along_lines(
            self.space, picked(samples, slice(3)), list(switches), self.request.basis
        )
        moved = {n: np.where(line.above[n] != line.below[n], line.at[n], np.nan) for n in samples}
        sides = (
            {
                n: np.where(np.isnan(moved[n]), own, own * f).astype(own.dtype)
                for n, own in line.at.items()
            }
            for f in (0.85, 1.2)
        )
        return picked(
            joined(list(sides)), slice(0, None, 1 + count_of(line.at) // (_BLOCKS * _BLOCK))
        )

    def _judged(self, samples: Samples) -> _Pool:
        code, samples = self.request.code, self.space.rounded(self._loaded(samples), 2, self.system)
        for name in (n for n, variable in self.space.variables.items() if variable.zero_is_blank):
            samples[name] = np.where(samples[name] == 0, np.nan, samples[name])
        allowed = self.space.allows(samples, self.request.basis)
        # Where none is allowed one stays, as unsound, so that a wider round can follow.
        samples = picked(samples, allowed if allowed.any() else slice(1))
        inputs = self._inputs(samples)
        verdicts = Verdicts(code, inputs, find_ratio=False)
        oddness = self.space.oddness(samples) + np.abs(np.log(verdicts.utilisation + 1e-3)).clip(
            0.4
        )
        for rows, message in verdicts.messages.said:
            oddness[rows] += _FOR_A_WARNING * (
                message.kind in (Kind.WARNING, Kind.BROKEN, Kind.UNUSED)
            )
        taken = coverage_of(code, inputs, self.roots).taken
        takes = np.array([*taken.values(), *self._plain_kinds(samples)])
        is_sound = np.isfinite(oddness) & allowed.any()
        return _Pool(samples, takes & is_sound, np.where(is_sound, oddness, np.inf))


def _merged(first: _Pool, second: _Pool) -> _Pool:
    samples = joined([first.samples, second.samples])
    return _Pool(
        samples, np.hstack([first.takes, second.takes]), np.r_[first.oddness, second.oddness]
    )


def _covering(pool: _Pool, spares: int = 0) -> _Pool:
    """Few and plain rows that take all that the pool does. `spares` are further such sets."""
    chosen: list[int] = []
    for _ in range(1 + spares):
        takes = pool.takes.copy()
        takes[:, chosen] = False
        own, left = [], takes.any(axis=1)
        while left.any():
            own.append(int(np.argmax(takes[left].sum(axis=0) / (1 + pool.oddness) ** 2)))
            left &= ~takes[:, own[-1]]
        for row in sorted(own, key=lambda row: -pool.oddness[row]):
            if (takes[:, [r for r in own if r != row]].any(axis=1) >= takes[:, row]).all():
                own.remove(row)
        chosen += own
    return pool.rows(chosen) if chosen else pool
