"""Look for inputs on which two terms really give different values."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from rulespec.codes.code import Code
from rulespec.codes.definitions import Variable
from rulespec.codes.terms import Step, Term
from rulespec.equivalence import regions
from rulespec.language.printer import to_text
from rulespec.reports.notation import quantity
from rulespec.sampling.branch_points import along_lines, switches_in
from rulespec.sampling.space import Samples, Space, count_of, joined, picked
from rulespec.tables.table import Array

_ROUNDING = 1e-9
_SAMPLES, _LINES = 1200, 6
# A rule of more inputs than this is too tangled for one quantity to decide, and slow to scan.
_FEW_INPUTS = 8


class Difference(NamedTuple):
    """`size` is the least and greatest of second / first - 1, over typical inputs that differ."""

    witness: dict[str, Any]
    basis: str
    values: tuple[float | None, float | None]
    region: str
    size: tuple[float, float] | None


class Hunt:
    """`local` are the terms of the two formulas themselves, whose branch points matter.

    A witness meets the `limits`, and leaves none of the `certain` inputs blank.
    """

    def __init__(
        self,
        codes: Sequence[Code],
        variables: Mapping[str, Variable],
        terms: Sequence[Term],
        local: Sequence[Term],
        unit: str | None,
        limits: Sequence[Step],
        certain: Collection[str],
    ) -> None:
        self.code, self.variables, self.terms, self.unit = codes[0], variables, terms, unit
        self.limits, self.certain = limits, certain
        self.switches = switches_in(self.code, local)
        rare = {word for v in variables.values() for word in v.rare}
        rare |= {name for name, v in variables.items() if v.cells or (v.group and v.options)}
        self.names_rare_cases = any(term.expr.text in rare for term in local)
        self.nodes = [term.node for term in terms]
        shared = [basis for basis in codes[0].bases if basis in codes[1].bases]
        self.bases = shared if "basis" in self.code.graph.inputs_below(self.nodes) else shared[:1]

    def find(self, at_branch_points: bool, check_time: Callable[[], None]) -> Difference | None:
        return next(self._attempts(at_branch_points, check_time), None)

    def _attempts(self, with_lines: bool, check_time: Callable[[], None]) -> Iterator[Difference]:
        for parameters in (False, True):
            space = Space(
                self.code, self.variables, self.nodes, parameters, self.limits, check_time
            )
            if parameters and all(v.role == "input" for v in space.variables.values()):
                return
            is_scanned = with_lines or len(space.variables) <= _FEW_INPUTS
            is_plain = not is_scanned and not self.names_rare_cases
            if is_plain and self.bases and (found := self._among_plain(space)):
                yield found
            usual, extreme = space.draw(_SAMPLES), space.draw(_SAMPLES // 2, spread=100, seed=1)
            for basis in self.bases:
                parts = [usual, extreme]
                if is_scanned:
                    starts = picked(usual, slice(_LINES * (1 + 3 * with_lines)))
                    parts += along_lines(space, starts, list(self.switches), basis)
                samples = joined(parts)
                # What was drawn has met the limits already, unless no sample could.
                drawn = count_of(usual) + count_of(extreme)
                is_sifted = count_of(usual) < _SAMPLES and count_of(extreme) < _SAMPLES // 2
                allowed = np.arange(count_of(samples)) < drawn * (is_sifted and basis == "design")
                allowed[~allowed] = space.allows(picked(samples, ~allowed), basis)
                is_usual = np.arange(len(allowed)) < count_of(usual)
                if allowed.any():
                    kept = picked(samples, allowed)
                    found = self._examine(space, kept, is_usual[allowed], basis, is_scanned)
                    if found := found or self._one_sided(space, kept, basis):
                        yield found

    def _among_plain(self, space: Space) -> Difference | None:
        """If these have a witness, and no one choice decides, the slower rest is spared."""
        plain, basis = space.draw(_SAMPLES, is_plain=True), self.bases[0]
        # What was drawn has met the limits on the design basis, unless no sample could.
        if basis != "design" or not space.allows(picked(plain, slice(1)), basis).all():
            plain = picked(plain, space.allows(plain, basis))
        if not (count := count_of(plain)):
            return None
        found = self._examine(space, plain, np.ones(count, dtype=bool), basis, is_scanned=False)
        return None if found and found.region else found

    def _compare(self, space: Space, samples: Samples, basis: str) -> tuple[Array, Array, Array]:
        found = space.evaluate(samples, self.nodes, basis)
        first, second = (found[node] for node in self.nodes)
        scale = np.maximum(np.abs(first), np.abs(second))
        # Where terms cancel, what is left is rounding, however large beside the result.
        usual = np.median(scale[scale > 0]) if (scale > 0).any() else 0
        return first, second, np.abs(first - second) > _ROUNDING * np.maximum(scale, usual * 1e-3)

    def _examine(
        self, space: Space, samples: Samples, is_usual: Array, basis: str, is_scanned: bool
    ) -> Difference | None:
        first, second, differs = self._compare(space, samples, basis)
        both = np.isfinite(first + second)
        if not differs.any():
            return None
        with np.errstate(all="ignore"):
            change = second / first - 1
        candidates = np.flatnonzero(differs & is_usual if (differs & is_usual).any() else differs)
        # The plainest inputs make the best witness, and the fairest measure of size.
        extras = space.extras(samples)[candidates]
        candidates = candidates[extras == extras.min()]
        sizes = change[candidates][np.isfinite(change[candidates])]
        ranked = candidates[np.argsort(np.abs(change[candidates]))]
        sample = picked(samples, ranked[[len(ranked) * 3 // 4]])
        for digits in (2, 3, 5, 8, 17):
            tidy = space.rounded(sample, digits) if digits < 17 else sample
            one, other, still = self._compare(space, tidy, basis)
            if still[0] and space.allows(tidy, basis)[0]:
                break
        return Difference(
            space.witness(tidy, self.terms, basis),
            basis,
            (float(one[0]), float(other[0])),
            self._region(space, picked(samples, both), differs[both], basis, is_scanned),
            (float(sizes.min()), float(sizes.max())) if len(sizes) else None,
        )

    def _one_sided(self, space: Space, samples: Samples, basis: str) -> Difference | None:
        """One rule has a value where the other has none, if only for want of an input."""
        ours, theirs = (set(self.code.graph.inputs_below([node])) for node in self.nodes)
        lone = [n for n in space.variables if n in ours ^ theirs and n not in self.certain]
        blanked = (space.without(picked(samples, slice(_LINES * 10)), [name]) for name in lone)
        for tried in (samples, *blanked):
            found = space.evaluate(tried, self.nodes, basis)
            values = [found[node] for node in self.nodes]
            is_lone = np.isnan(values[0]) != np.isnan(values[1])
            is_lone[is_lone] = space.allows(picked(tried, is_lone), basis)
            for row in np.flatnonzero(is_lone)[:1]:
                one, other = (None if np.isnan(side[row]) else float(side[row]) for side in values)
                witness = space.witness(picked(tried, [row]), self.terms, basis)
                return Difference(witness, basis, (one, other), "", None)
        return None

    def _region(
        self, space: Space, samples: Samples, differs: Array, basis: str, is_scanned: bool
    ) -> str:
        """Only a scan puts samples close enough to pin down where a number decides."""
        if differs.all():
            return "all the inputs tried"
        for name, variable in space.variables.items():
            if variable.options:
                region = regions.of_choice(name, variable.options, samples[name], differs)
            elif variable.type.is_number and is_scanned:
                values = self._as_rules_see(name, space, samples, basis)
                region = self._stretch(name, values, differs, variable, variable.unit)
            else:
                continue
            if region:
                return region
        if not is_scanned:
            return ""
        nodes = self.code.graph.nodes
        for sides in sorted(self.switches.values(), key=lambda sides: sides[1] is None):
            moving = [side for side in sides if side and nodes[side.node].op != "constant"]
            if len(moving) == 1:
                (term,) = moving
                values = space.evaluate(samples, [term.node], basis)[term.node]
                unit = self.unit if term.type == self.terms[0].type else None
                if region := self._stretch(to_text(term.expr), values, differs, term, unit):
                    return region
        return ""

    def _as_rules_see(self, name: str, space: Space, samples: Samples, basis: str) -> Array:
        for step in self.code.steps.values():
            stands_in = getattr(step.definition, "stands_for", "") == name
            if stands_in and step.body.node in self.code.graph.below(t.node for t in self.terms):
                return space.evaluate(samples, [step.body.node], basis)[step.body.node]
        return samples[name]

    @staticmethod
    def _stretch(
        name: str, values: Array, differs: Array, of: Variable | Term, unit: str | None
    ) -> str:
        return regions.of_number(
            name, values, differs, lambda v: to_text(quantity(v, of.type, unit, digits=7))
        )
