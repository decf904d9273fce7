"""The ratios of every combination of criteria, without running each as a code of its own.

A check sees only some of the criteria, and donors often agree. So only the distinct variants of
each check are composed, into one graph, and a combination's ratio is the largest of its checks'.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import reduce

import numpy as np
from attrs import evolve

from rulespec import ceilings
from rulespec.codes import borrowing
from rulespec.codes.code import Code
from rulespec.codes.composition import hybrid
from rulespec.errors import RulespecError
from rulespec.evaluation.batches import Progress, run_batches
from rulespec.evaluation.capacity import NEVER_FAILS, LoadSearch
from rulespec.evaluation.frame import Frame
from rulespec.evaluation.limits import input_errors
from rulespec.graph import scaling
from rulespec.runs.request import Request
from rulespec.runs.settings import apply_settings, targets
from rulespec.studies.specimens import counted_once
from rulespec.tables.inputs import accounted, join
from rulespec.tables.table import Array, Table
from rulespec.walks import reachable

Options = Mapping[str, Sequence[Code]]
_MOST_VARIANTS = 20_000
_VALUES_AT_ONCE = 4_000_000


def require_feasible(options: Options, rows: int) -> None:
    count = math.prod(map(len, options.values()))
    if count > ceilings.SWEEP_COMBINATIONS or count * rows > ceilings.SWEEP_RESULTS:
        limits = f"{ceilings.SWEEP_COMBINATIONS} combinations and {ceilings.SWEEP_RESULTS} ratios"
        raise RulespecError(
            f"this sweep has {count} combinations of {rows} rows, and the limit is {limits}: "
            "use fewer donors, or name fewer criteria with --criterion"
        )


class Combinations:
    """Combinations are numbered as `itertools.product` would list the donors."""

    def __init__(
        self,
        request: Request,
        options: Options,
        table: Table,
        progress: Progress | None = None,
        together: bool = False,
    ) -> None:
        """If `together`, the loans that made the request's code are taken along with each mix."""
        self.options, self.shape = options, tuple(map(len, options.values()))
        self.request, self.table, self._base = request, table, request.stated
        self._fixed: dict[str, Code] = {}
        while together and self._base.file is None:
            self._fixed = {**self._base.donors, **self._fixed}
            self._base = evolve(self._base.sources[0], workspace=self._base.workspace)
        # For each criterion and donor, the first donor that says the same.
        self._twins = [_twins(name, options) for name in options]
        self.pure = [
            self._hybrid([min(j, size - 1) for size in self.shape])
            for j in range(max(self.shape, default=1))
        ]
        self._seen = self._criteria_seen_by_checks()
        nodes, codes = self._compose(progress)
        roots = sorted({node for variants in nodes.values() for node in variants.values()})
        ratios, self.notes = _evaluate(codes, self.pure, roots, request, table)
        row_of = {node: row for row, node in enumerate(roots)}
        self._ratios = np.vstack([ratios, np.zeros(ratios.shape[1])])
        self._lookup = {}
        for check, variants in nodes.items():
            lookup = np.full([self.shape[axis] for axis in self._seen[check]], len(roots))
            for choice, node in variants.items():
                lookup[choice] = row_of[node]
            self._lookup[check] = lookup
        self.computed: Array = np.isfinite(ratios.sum(axis=0))
        self.usable = counted_once(table, self.computed)

    def __len__(self) -> int:
        return math.prod(self.shape)

    def choices(self, numbers: Array) -> tuple[Array, ...]:
        return np.unravel_index(numbers, self.shape) if self.shape else ()

    def variants(self, numbers: Array) -> Array:
        """For each check and combination, which of the evaluated variants it has."""
        same = [
            twins[chosen] for twins, chosen in zip(self._twins, self.choices(numbers), strict=True)
        ]
        picks = (
            lookup[tuple(same[axis] for axis in self._seen[check])]
            for check, lookup in self._lookup.items()
        )
        return np.array([np.broadcast_to(pick, len(numbers)) for pick in picks])

    def ratios(self, numbers: Array, rows: Array | None = None) -> Iterator[Array]:
        """Blocks of (combinations, rows), by default of the usable rows."""
        wanted = self._ratios[:, self.usable if rows is None else rows]
        block = max(_VALUES_AT_ONCE // max(wanted.shape[1], 1), 1)
        for start in range(0, len(numbers), block):
            variants = self.variants(numbers[start : start + block])
            yield reduce(np.maximum, (wanted[of_check] for of_check in variants))

    def request_for(self, donors: Mapping[str, Code]) -> Request:
        return self.request.for_code(
            hybrid(self._base.opened(), {**self._fixed, **donors}, strict=False)
        )

    def _hybrid(self, choice: Sequence[int], base: Code | None = None) -> Code:
        donors = {
            name: self.options[name][at] for name, at in zip(self.options, choice, strict=True)
        }
        return hybrid(base or self._base, {**self._fixed, **donors}, strict=False)

    def _is_for_base(self, setting: str) -> bool:
        """Whether it names the same columns whoever the donors are."""
        own, *others = (targets(setting, code)[0] for code in (self._base, *self.pure))
        is_value = apply_settings(self.pure[0], {setting: self.request.settings[setting]})[1]
        return bool(is_value) or (
            all(map(self._base.is_from_vocabulary, own)) and all(found == own for found in others)
        )

    def _criteria_seen_by_checks(self) -> dict[str, list[int]]:
        """The criteria that a check can reach, whichever donors are chosen."""
        mentions: dict[str, set[str]] = {}
        members: list[set[str]] = [set() for _ in self.options]
        for code in (self._base, *self.pure):
            for key, definition in code.definitions.items():
                mentions.setdefault(key, set()).update(definition.mentions)
            for keys, name in zip(members, self.options, strict=True):
                criteria = self.pure[0].criteria
                for part in (name, *criteria[name].brings):
                    keys.update(borrowing.members(code.definitions, criteria[part]))
        seen = {}
        for check in dict.fromkeys(name for code in self.pure for name in code.checks):
            reached = set(reachable([f"check {check}"], lambda key: list(mentions.get(key, ()))))
            seen[check] = [axis for axis, keys in enumerate(members) if keys & reached]
        return seen

    def _compose(
        self, progress: Progress | None
    ) -> tuple[dict[str, dict[tuple[int, ...], int]], list[Code]]:
        """The node of each variant of each check. One hybrid often serves several checks."""
        wanted = {
            check: list(
                itertools.product(*(sorted(set(self._twins[axis].tolist())) for axis in axes))
            )
            for check, axes in self._seen.items()
        }
        total = sum(map(len, wanted.values()))
        if total > _MOST_VARIANTS:
            raise RulespecError(
                f"this sweep has {len(self)} combinations and {total} distinct checks, and the "
                f"limit is {_MOST_VARIANTS}: use fewer donors, or fewer criteria (--criterion)"
            )
        nodes: dict[str, dict[tuple[int, ...], int]] = {check: {} for check in wanted}
        done: set[tuple[str, tuple[int, ...]]] = set()
        codes: list[Code] = []
        settings = self.request.settings
        # Only a setting that is a formula changes a code.
        formulas = settings if apply_settings(self.pure[0], settings)[0] is not self.pure[0] else {}
        # Those for the base's own names go into it once, so that its steps can be used again.
        base = self._base
        if formulas and all(self._is_for_base(key) for key in formulas):
            base, formulas = apply_settings(base, formulas)[0], {}
        for check in sorted(wanted, key=lambda check: -len(wanted[check])):
            for variant in (v for v in wanted[check] if (check, v) not in done):
                fixed = dict(zip(self._seen[check], variant, strict=True))
                # Vary the criteria that this check ignores, to meet the other checks' needs.
                choice = [
                    fixed.get(axis, int(twins[len(codes) // (axis + 1) % len(twins)]))
                    for axis, twins in enumerate(self._twins)
                ]
                codes.append(code := apply_settings(self._hybrid(choice, base), formulas)[0])
                for name, axes in self._seen.items():
                    done.add((name, key := tuple(choice[axis] for axis in axes)))
                    if name in code.checks:
                        nodes[name][key] = code.checks[name].body.node
                if progress:
                    progress(len(done), total)
        return nodes, codes


def _twins(criterion: str, options: Options) -> Array:
    wordings = [_wording(donor, criterion, tuple(options)) for donor in options[criterion]]
    return np.array([wordings.index(wording) for wording in wordings])


def _wording(donor: Code, name: str, swept: tuple[str, ...]) -> object:
    """All that a donor says on a criterion. A private parameter can be set, so it is its own."""
    criterion = donor.criteria[name]
    own = donor.fittings.borrows.get(name, {}).keys()
    shared = {*donor.vocabulary.definitions, *donor.declarations} - own
    wording: dict[object, object] = {}
    # What it says may depend on which other criteria it takes from the borrower.
    for fitted in ((), tuple(other for other in donor.criteria if other != name)):
        offered = borrowing.on_offer(donor, name, fitted)
        uses = {k: [n for n in d.mentions if n not in shared] for k, d in offered.items()}
        claimed = borrowing.members(offered, criterion)
        for key in offered.keys() & reachable(claimed, defaultdict(list, uses).__getitem__):
            d, owner = offered[key], donor if key in donor.variables else None
            wording[fitted, key] = (d.all_formulas, dict(d.arguments), owner)
    for other in criterion.brings:
        # A criterion that is swept too replaces what is brought, but keeps its scale.
        if other not in swept or donor.criteria[other].scale:
            wording[other] = _wording(donor, other, swept)
    return wording


def _input_limits(code: Code) -> list[int]:
    return [step.body.node for limit, step in code.limits if limit.kind == "input"]


def _evaluate(
    codes: Sequence[Code],
    set_in: Sequence[Code],
    roots: Sequence[int],
    request: Request,
    table: Table,
) -> tuple[Array, tuple[str, ...]]:
    variables = {name: v for code in codes for name, v in code.variables.items()}
    union = evolve(codes[0], definitions={**variables, **codes[0].definitions})
    # A limit may come with a loan, so each hybrid that has others has its say.
    guards = list({tuple(_input_limits(code)): code for code in codes}.values())
    limits = [node for code in guards for node in _input_limits(code)]
    # A borrowed parameter has a prefix for each donor, and a short name sets them all.
    values = {n: v for code in set_in for n, v in apply_settings(code, request.settings)[1].items()}
    needed = [*roots, *limits]
    inputs = accounted(join(table, union, needed, request.basis, values), codes[0], needed)
    graph, loads = union.graph, frozenset().union(*(code.loads for code in codes))
    degrees = scaling.degrees_below(graph, roots, loads, inputs.values)
    searches = {
        r: LoadSearch(graph, [r], loads, (), inputs.values)
        for r in roots
        if not scaling.is_proportional(degrees[r])
    }
    ratios = np.empty((len(roots), len(inputs)))

    def ratio(root: int, frame: Frame) -> Array:
        """A check that no load breaks leaves it to the others."""
        if root not in searches:
            return frame.numbers(root)
        failure = searches[root].solve(frame)
        return np.where(failure.reasons.get(NEVER_FAILS, False), -1, failure.ratio)

    def work(frame: Frame) -> None:
        found = np.array([ratio(root, frame) for root in roots])
        found[:, found.max(axis=0) < 0] = np.nan
        for cause in (cause for code in guards for cause in input_errors(code.limits, frame)):
            found[:, cause.rows] = np.nan
        ratios[:, frame.rows] = found

    run_batches(graph, inputs, [*roots, *limits], work)
    return ratios, inputs.notes
