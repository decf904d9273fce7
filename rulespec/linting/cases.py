"""Gaps, overlaps and jumps among a file's cases, each shown on inputs that were evaluated."""

from collections.abc import Iterator, Sequence

import numpy as np

from rulespec.codes.code import Code
from rulespec.codes.definitions import Rule
from rulespec.codes.terms import Term, case_values, own_terms, terms_below
from rulespec.errors import Problem
from rulespec.evaluation import tracing
from rulespec.evaluation.batches import run_batches
from rulespec.evaluation.frame import Frame
from rulespec.language.printer import to_text
from rulespec.linting.findings import Finding
from rulespec.reports.notation import describe_inputs, quantity
from rulespec.sampling.branch_points import along_lines, switches_in
from rulespec.sampling.space import Samples, Space, count_of, joined, picked
from rulespec.tables.table import Array

_SAMPLES, _LINES = 400, 8
_A_JUMP = 1e-4
_BASIS = "design"


def case_findings(code: Code, system: str) -> Iterator[Finding]:
    own = {d.key for d in code.document.definitions}
    roots = [
        step.body for key, step in code.steps.items() if step.definition.role in ("check", "limit")
    ]
    used = code.used_by(step.definition.key for step in code.checks.values())
    others = sorted(own - used)
    roots += [code.steps[key].body for key in others if not code.definitions[key].arguments]
    watched = [
        term
        for term in terms_below(roots)
        if term.expr.kind == "cases"
        and term.expr.span
        and term.owner.key in own
        and not term.pointwise
    ]
    if not watched:
        return
    space = Space(code, code.variables, [root.node for root in roots])
    usual = space.draw(_SAMPLES)
    guards = (part for term in watched for guard in term.args[:-1:2] for part in own_terms(guard))
    switches = switches_in(code, (part for part in guards if part.expr.kind == "compare"))
    line = along_lines(space, picked(usual, slice(_LINES)), list(switches), _BASIS)
    samples = joined(
        [line.below, line.above, usual, line.between, line.at, space.draw(_SAMPLES, 100, 1)]
    )
    survey = _Survey(space, samples, roots, watched, system)
    seen = set()
    for term in watched:
        for finding in survey.findings(term, count_of(line.below)):
            if (finding.kind, finding.problem.places) not in seen:
                seen.add((finding.kind, finding.problem.places))
                yield finding


class _Survey:
    """For each sample: which cases it reaches, and what their guards and values come to."""

    def __init__(
        self,
        space: Space,
        samples: Samples,
        roots: Sequence[Term],
        watched: Sequence[Term],
        system: str,
    ) -> None:
        self.system = system
        self.space, self.samples, count = space, samples, count_of(samples)
        self.reached = {term: np.zeros(count, dtype=bool) for term in watched}
        self.values: dict[int, Array] = {}

        def work(frame: Frame) -> None:
            for term, rows in tracing.terms_taken(roots, frame):
                if term in self.reached:
                    self.reached[term][frame.indices[rows]] = True
                    for part in (term, *term.args):
                        if part.type.kind in ("number", "zero", "truth", "anything"):
                            column = self.values.setdefault(part.node, np.full(count, np.nan))
                            column[frame.rows] = frame.numbers(part.node)

        run_batches(space.code.graph, space.inputs(samples, _BASIS), [r.node for r in roots], work)
        allowed = space.allows(samples, _BASIS)
        self.reached = {term: rows & allowed for term, rows in self.reached.items()}

    def findings(self, term: Term, branch_points: int) -> Iterator[Finding]:
        reached = self.reached[term]
        if not reached.any():
            return
        guards = np.array([self.values[guard.node] for guard in term.args[:-1:2]]).reshape(
            -1, len(reached)
        )
        if len(term.args) % 2 == 0:
            for row in np.flatnonzero(reached & (guards == 0).all(axis=0))[:1]:
                yield self._finding(
                    "error", "gap", term, row, "no case applies", "add a last case without 'when'"
                )
        if not term.type.is_number or not len(guards):
            return
        if isinstance(term.owner, Rule) and term.owner.cases and term.expr is term.owner.expr:
            values = np.array([self.values[value.node] for value in case_values(term)])[
                : len(guards)
            ]
            rivals = np.where(guards == 1, values, np.nan)
            low, high = np.fmin.reduce(rivals), np.fmax.reduce(rivals)
            for row in np.flatnonzero(reached & (high - low > 1e-9 * np.abs(high)))[:1]:
                numbers = " and ".join(str(n + 1) for n in np.flatnonzero(guards[:, row] == 1))
                yield self._finding(
                    "error",
                    "overlap",
                    term,
                    row,
                    f"cases {numbers} overlap, and disagree",
                    "the first is taken; make their conditions exclusive",
                )

        below, above = slice(branch_points), slice(branch_points, 2 * branch_points)
        value = self.values[term.node]
        scale = np.maximum(np.abs(value[below]), np.abs(value[above]))
        scale = np.maximum(scale, np.nanmedian(np.abs(value)) if np.isfinite(value).any() else 0)
        flips = (
            (guards[:, below] + guards[:, above] == 1).any(axis=0) & reached[below] & reached[above]
        )
        for row in np.flatnonzero(flips & (np.abs(value[below] - value[above]) > _A_JUMP * scale))[
            :1
        ]:
            ends = (
                to_text(
                    quantity(
                        value[r],
                        term.type,
                        term.owner.unit if term.expr is term.owner.expr else None,
                        self.system,
                    )
                )
                for r in (row, row + branch_points)
            )
            yield self._finding(
                "note", "jump", term, row, f"the value jumps from {' to '.join(ends)}", "", digits=5
            )

    def _finding(
        self, severity: str, kind: str, term: Term, row: int, fault: str, fix: str, digits: int = 12
    ) -> Finding:
        space = self.space
        sample = space.rounded(picked(self.samples, [row]), digits)
        witness = space.witness(sample, term.args[:-1:2], _BASIS)
        assert term.expr.span
        where = f"at {describe_inputs(space.variables, witness, self.system)}" if witness else ""
        problem = Problem(
            f"{kind} in {term.owner.title}: {fault}", ((term.expr.span.location, ""),), (where, fix)
        )
        return Finding(severity, kind, term.owner.key, problem, witness)
