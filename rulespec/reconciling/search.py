"""The search for up to three changes: guess from their effects, fit, and go on from the best."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rulespec.codes import offers
from rulespec.codes.definitions import Criterion
from rulespec.errors import RulespecError
from rulespec.evaluation.batches import Progress, evaluate_numbers
from rulespec.reconciling import fitting
from rulespec.reconciling.bench import Bench, Weave
from rulespec.reconciling.candidates import keys_of
from rulespec.reconciling.case import Case, Swaps, swaps_of
from rulespec.reconciling.changes import Change, Trial
from rulespec.reconciling.proposals import Effects, bits, proposals
from rulespec.reconciling.swaps import Relatives, own_swaps
from rulespec.tables.inputs import join
from rulespec.tables.table import Array

MOST_CHANGES = 3
# Work is counted and not timed, so that the same table always gets the same answer.
_STATES, _STATES_BEFORE_ALL_LOANS = 9, 5
_ROWS_TO_GUESS_FROM, _ROWS_TO_SCREEN = 90, 10
# As a residual: no other change would make up for so much more of one.
_WILD = 0.7
_FITTED_OF_EACH_SIZE = (8, 10, 6)
_VARIANTS_AT_ONCE, _RIVALS = 2, 8
# Fitting is not yet rounding, so a finer match than this earns nothing more.
_FINEST_WIDTH = 3e-4


class Found(NamedTuple):
    trial: Trial
    results: Array
    loss: float
    misses: int


class Search:
    def __init__(self, case: Case, progress: Progress | None = None) -> None:
        self.case, self._progress = case, progress or (lambda done, total: None)
        self.found: dict[frozenset[Change], Found] = {}
        self._rows = np.arange(len(case.table))
        self._widths = np.maximum(case.observed.widths.ravel(), _FINEST_WIDTH)
        self._weaves: dict[Swaps, Weave] = {}
        # The states to go on from, each with the loss that it promises.
        self._waiting: dict[frozenset[Change], tuple[float, Trial]] = {}
        self._done: list[Found] = []
        self._effects: list[Effects] = []
        self._swaps: dict[Change, Array] = {}
        self._relatives = Relatives(case.request.stated)
        self._plain = self._keep({}, case.results([{}])[0])

    def run(self) -> list[Found]:
        """Everything that was tried to the end, in no order."""
        request = self.case.plain.request
        used = request.code.used_by(key for t in self.case.plain.terms for key in keys_of(t))
        light, heavy = self._criteria()
        self._try_swaps(own_swaps(request.code, request.basis, used))
        self._try_swaps([*self._relatives.editions(), *self._relatives.loans(light)])
        for turn in range(_STATES):
            self._progress(turn, _STATES + 1)
            if turn == _STATES_BEFORE_ALL_LOANS:
                self._try_swaps(self._relatives.loans(heavy))
            if state := self._next_state():
                self._go_on_from(state)
            if self._best().misses == 0:
                break
        if self._best().misses:
            nearest = sorted(self.found.values(), key=lambda found: found.loss)
            few = [
                [f.trial for f in nearest if len(f.trial) == n + 1][:2] for n in range(MOST_CHANGES)
            ]
            self._round([trial for trials in few for trial in trials])
        self._add_rivals()
        self._progress(_STATES + 1, _STATES + 1)
        return list(self.found.values())

    def _best(self) -> Found:
        return min(self.found.values(), key=rank)

    def _criteria(self) -> tuple[list[Criterion], list[Criterion]]:
        """Those that the rows can say something of: single formulas, and then whole mechanisms."""
        code, variant = self.case.request.stated, self.case.plain
        keys = {key for term in variant.terms for key in keys_of(term)}

        def is_tested(criterion: Criterion) -> bool:
            try:
                node = code.expression(criterion.tested_by or "true").node
                inputs = join(
                    self.case.table, code, [node], variant.inputs.basis, self.case.request.values
                )
            except RulespecError:
                return False
            return bool((evaluate_numbers(code, inputs, [node])[node] == 1).any())

        names = offers.borrowed_by(code, checks=keys & code.definitions.keys())
        tested = [code.criteria[name] for name in names if is_tested(code.criteria[name])]
        return [c for c in tested if c.swept], [c for c in tested if not c.swept]

    def _try_swaps(self, changes: Iterable[Change]) -> None:
        possible = [change for change in changes if self.case.allows([change])]
        for change, results in zip(
            possible, self.case.results([{c: 1} for c in possible]), strict=True
        ):
            step = self._step(self._plain.results, results)
            if (np.abs(step) > self._widths / 2).any() and np.isnan(results).mean() < 0.5:
                self._swaps[change] = step
                self._keep({change: 1}, results)

    def _step(self, before: Array, after: Array) -> Array:
        residuals = self.case.observed.residuals
        return (residuals(before) - residuals(after)).ravel()

    def _keep(self, trial: Trial, results: Array) -> Found:
        """A far-fetched trial is weighed, and then forgotten."""
        observed = self.case.observed
        cost = sum(change.cost + 5 * change.is_fitted for change in trial)
        loss = float(bits(observed.residuals(results).ravel(), self._widths)) + cost
        found = Found(trial, results, loss, int(observed.differing(results).sum()))
        if _is_far_fetched(trial):
            return found
        key = frozenset(trial)
        earlier = self.found.get(key)
        if earlier is None or not found.misses or (earlier.misses and loss < earlier.loss):
            self.found[key] = found
        self._offer(trial, loss)
        for change in trial:
            # One wrong change may stand in for the rest of a right answer.
            self._offer({c: v for c, v in trial.items() if c != change}, loss * 1.1 + 10)
        return found

    def _offer(self, state: Trial, loss: float) -> None:
        key = frozenset(state)
        if len(state) < MOST_CHANGES and loss < self._waiting.get(key, (np.inf,))[0]:
            self._waiting[key] = (loss if state else -np.inf, state)

    def _next_state(self) -> Found | None:
        """The most promising that is not just another way to reach one that is done."""
        for key, (_, state) in sorted(self._waiting.items(), key=lambda item: item[1][0]):
            if any(key == frozenset(done.trial) for done in self._done):
                continue
            if not self.case.allows(state):
                continue
            found = self._keep(state, self.case.results([state])[0])
            earlier = [done for done in self._done if len(done.trial) <= len(state)]
            steps = (np.abs(self._step(done.results, found.results)) for done in earlier)
            self._done.append(found)
            if not any((step < 2 * self._widths).all() for step in steps):
                return found
        return None

    def _telling_rows(self, state: Found) -> Array:
        """A spread of the rows: the worst, the rest of those that differ, and some that agree."""
        observed = self.case.observed
        excess = (np.abs(observed.residuals(state.results)) / observed.widths).max(axis=0)
        order = np.argsort(-excess, kind="stable")
        differing = int((excess > 1).sum())
        count = min(
            differing,
            max(_ROWS_TO_GUESS_FROM - (len(order) - differing), _ROWS_TO_GUESS_FROM * 2 // 3),
        )
        parts = (
            order[:8],
            spread(order[:differing], count),
            spread(order[differing:], _ROWS_TO_GUESS_FROM - count),
        )
        return np.unique(np.concatenate(parts))

    def _go_on_from(self, state: Found) -> None:
        made, rows = swaps_of(state.trial), self._telling_rows(state)
        variant, observed = self.case.variant(made), self.case.observed.rows(rows)
        assert variant
        if made not in self._weaves:
            self._weaves[made] = Weave(variant, variant.changes)
        own = {change: value for change, value in state.trial.items() if not change.swap}
        tried = [(c, value) for c in variant.changes if c not in own for value in c.tried]
        tried = self._screened(self._weaves[made], own, tried, rows)
        bench, nudged = Bench(self._weaves[made], own, rows), fitting.nudged(own)
        results = bench.run([*nudged, *({**own, change: value} for change, value in tried)])
        residual, widths = observed.residuals(bench.results).ravel(), observed.widths.ravel()
        steps = residual - observed.residuals(results).reshape(len(results), len(residual))
        free, steps = steps[: len(nudged)], steps[len(nudged) :]
        is_sound = np.isnan(results[len(nudged) :]).mean(axis=(1, 2)) < 0.5
        shape = self.case.observed.values.shape
        swaps = [change for change in self._swaps if change not in state.trial]
        swapped = (self._swaps[change].reshape(shape)[:, rows].ravel() for change in swaps)
        tried, steps = tried + [(change, 1.0) for change in swaps], np.vstack([steps, *swapped])
        felt = (np.abs(steps) > widths / 2).any(axis=1) & np.r_[is_sound, np.ones(len(swaps), bool)]
        effects = Effects([tried[index] for index in np.flatnonzero(felt)], steps[felt], rows)
        self._effects.append(effects)
        guesses = proposals(residual, widths, effects, free, MOST_CHANGES - len(state.trial))
        chosen = [
            (loss, {**state.trial, **trial})
            for ranked, count in zip(guesses, _FITTED_OF_EACH_SIZE, strict=False)
            for loss, trial in ranked[:count]
        ]
        found = self._fit([trial for _, trial in sorted(chosen, key=lambda g: g[0])], rows, made)
        near = [f for f in found if self._is_near(f) and any(c.is_fitted for c in f.trial)]
        near.sort(key=lambda found: (len(found.trial), found.loss))
        self._round([found.trial for found in near[:4]])

    def _screened(
        self, weave: Weave, state: Trial, tried: list[tuple[Change, float]], rows: Array
    ) -> list[tuple[Change, float]]:
        """`tried`, less the costly ones that a few rows show to be wild, as wrong units are."""
        dear = [pair for pair in tried if weave.bits[pair[0]] & weave.reach_opaque]
        far = [(c, value) for c, value in dear if not 0.4 < value / (c.stated or 1) < 2.5]
        few = spread(rows, _ROWS_TO_SCREEN)
        if not far or len(few) == len(rows):
            return tried
        bench, observed = Bench(weave, state, few), self.case.observed.rows(few)
        worst = np.abs(observed.residuals(bench.results)).max()
        found = observed.residuals(bench.run([{**state, change: value} for change, value in far]))
        is_wild = np.abs(found).max(axis=(1, 2)) > worst + _WILD
        wild = {pair for pair, answer in zip(far, is_wild, strict=True) if answer}
        return [pair for pair in tried if pair not in wild]

    def _is_near(self, found: Found) -> bool:
        residuals = self.case.observed.residuals(found.results).ravel()
        return bool((np.abs(residuals) < 4 * self._widths).all())

    def _by_variant(
        self, trials: Sequence[Trial], at_hand: Swaps | None = None
    ) -> Iterator[tuple[Swaps, Weave, list[Trial]]]:
        """The trials that can be made, by their swaps. Each other variant takes time to prepare."""
        groups: dict[Swaps, list[Trial]] = {}
        for trial in trials:
            made = swaps_of(trial)
            has_room = at_hand is None or len({*groups, made} - {at_hand}) <= _VARIANTS_AT_ONCE
            if has_room and self.case.allows(trial):
                groups.setdefault(made, []).append({c: v for c, v in trial.items() if not c.swap})
        for made, edits in groups.items():
            variant = self.case.variant(made)
            assert variant
            yield made, Weave(variant, (change for trial in edits for change in trial)), edits

    def _fit(self, trials: Sequence[Trial], rows: Array, at_hand: Swaps) -> list[Found]:
        found = []
        for made, weave, edits in self._by_variant(trials, at_hand):
            if any(map(fitting.nudged, edits)):
                edits = fitting.fitted(
                    Bench(weave, {}, rows), self.case.observed.rows(rows), edits, 3
                )
            found += self._keep_all(made, Bench(weave, {}, self._rows), edits)
        return found

    def _keep_all(self, made: Swaps, bench: Bench, edits: Sequence[Trial]) -> list[Found]:
        return [
            self._keep(dict.fromkeys(sorted(made, key=str), 1.0) | dict(trial), results)
            for trial, results in zip(edits, bench.run(edits), strict=True)
        ]

    def _round(self, trials: Sequence[Trial]) -> None:
        for made, weave, edits in self._by_variant(trials):
            bench, observed = Bench(weave, {}, self._rows), self.case.observed
            edits = fitting.rounded(bench, observed, fitting.fitted(bench, observed, edits, 4))
            for trial in edits:
                self.found.pop(frozenset([*made, *trial]), None)
            kept = [{c: v for c, v in trial.items() if v != c.stated} for trial in edits]
            self._keep_all(made, bench, kept)

    def _add_rivals(self) -> None:
        """Fewer changes may do as well as the best, and so may another in the place of any one."""
        best = self._best().trial
        rests = {c: {other: v for other, v in best.items() if other != c} for c in best}
        trials: list[Trial] = [best, *(rest for rest in rests.values() if rest)]
        whole, *without = self.case.results([best, *rests.values()])
        for rest, results in zip(rests.values(), without, strict=True):
            step = self._step(results, whole).reshape(whole.shape)
            alike = (pair for e in self._effects for pair in e.like(step[:, e.rows].ravel()))
            others = list({c: (c, v) for c, v in alike if c not in best}.values())
            swaps = [pair for pair in others if pair[0].swap][:_VARIANTS_AT_ONCE]
            edits = [pair for pair in others if not pair[0].swap]
            cheapest = sorted(
                edits, key=lambda pair: fitting.cost_of({pair[0]: pair[0].stated or 1})
            )
            trials += [{**rest, c: v} for c, v in (*cheapest[:_RIVALS], *swaps)]
        self._round(trials)


def _is_far_fetched(trial: Trial) -> bool:
    """A wrong unit, with a value far from the code's that only makes up for it."""
    ratios = (value / change.stated for change, value in trial.items() if change.stated)
    return any(change.kind == "unit" for change in trial) and not all(0.5 < r < 2 for r in ratios)


def rank(found: Found) -> tuple[int, int, float]:
    return found.misses, len(found.trial), fitting.cost_of(found.trial)


def spread(rows: Array, count: int) -> Array:
    return rows.take(np.linspace(0, len(rows) - 1, min(count, len(rows))).round().astype(int))
