"""Settle one rule that two codes word differently: by a witness, by a proof, or not at all."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from attrs import evolve

from rulespec.codes.code import Code
from rulespec.codes.definitions import Check, Variable, argument_type
from rulespec.codes.terms import Step, Term, own_terms
from rulespec.equivalence.deadline import OutOfTime, deadline, within
from rulespec.equivalence.witness import Difference, Hunt
from rulespec.errors import CodeError
from rulespec.evaluation.batches import is_slow
from rulespec.graph.certainty import always_needed, always_valued
from rulespec.graph.intervals import intervals
from rulespec.language.printer import to_text
from rulespec.language.syntax import Expr
from rulespec.language.types import TRUTH, common
from rulespec.language.units import unit_factor
from rulespec.sampling.space import bounds, input_limits
from rulespec.walks import reachable

_MOST_BRANCHES, _FEW_BRANCHES = 400, 8


class Judgement(NamedTuple):
    verdict: str
    difference: Difference | None = None
    # What the witness's values are values of.
    measured: Term | None = None
    variables: Mapping[str, Variable] = {}
    reason: str = ""
    # Shared rules that it uses, whose own differences are part of the witness's values.
    inherits: tuple[str, ...] = ()
    # A witness that was put down to other rules, and stands if none of those differs.
    if_nothing_differs: "Judgement | None" = None


class _Probe(NamedTuple):
    """A definition's value in each code. A function is called with new inputs."""

    codes: Sequence[Code]
    terms: Sequence[Term]

    @property
    def bodies(self) -> list[Term]:
        return [term.step.body if term.step else term for term in self.terms]


class Judge:
    def __init__(self, first: Code, second: Code, seconds: float) -> None:
        self._codes, self._seconds = (first, second), seconds

    def __call__(self, key: str) -> Judgement:
        steps = [code.steps[key] for code in self._codes]
        kinds = [list(map(argument_type, step.definition.arguments.values())) for step in steps]
        if kinds[0] != kinds[1] or common(steps[0].body.type, steps[1].body.type) is None:
            reason = "the two have one name, but not the same dimension or arguments"
            return Judgement("undecided", reason=reason)
        unknowns = self._probe(key, stand_in=None)
        used = self._shared_in(unknowns.bodies)
        inherits = tuple(k for k in used if len({c.steps[k].body.node for c in self._codes}) > 1)
        hunts, found, is_late = self._hunts(key), None, False
        # The first hunt is quicker than most proofs, and a proof is quicker than all the others.
        first = list(islice(hunts, 1))
        with suppress(OutOfTime):
            found = self._witnessed(first, at_branch_points=False)
        # A witness may owe its difference to a rule further down, which has its own verdict.
        if found and not inherits and not any(kind.is_opaque for kind in kinds[0]):
            return found
        try:
            if self._is_proved(key, unknowns, is_in_doubt=found is not None):
                return Judgement("equivalent", if_nothing_differs=found)
        except OutOfTime:
            is_late = True
        try:
            others = [] if found else list(hunts)
            found = found or self._witnessed(others, at_branch_points=False)
            found = found or self._witnessed(first + others, at_branch_points=True)
        except OutOfTime:
            is_late = True
        if found:
            return found._replace(inherits=inherits)
        if is_late:
            return Judgement("undecided", reason=f"the time limit of {self._seconds:g} s ran out")
        if is_slow(self._codes[0].graph, [step.body.node for step in steps]):
            return Judgement(
                "undecided", reason="it is too slow to sample: compare the codes on a --table"
            )
        return Judgement("undecided", reason="they agree on every sample, but no proof was found")

    def _is_shared(self, step: Step) -> bool:
        twins = [code.definitions.get(step.definition.key) for code in self._codes]
        return all(twin and twin.role == step.definition.role for twin in twins)

    def _shared_in(self, bodies: Iterable[Term]) -> dict[str, None]:
        steps = (term.step for term in self._written_out(bodies) if term.step)
        return dict.fromkeys(step.definition.key for step in steps if self._is_shared(step))

    def _is_same_input(self, step: Step) -> bool:
        twins = [code.steps.get(step.definition.key) for code in self._codes]
        # An action grows as a whole, so it is never the same as its default.
        if all(step.definition.key in code.actions for code in self._codes):
            return True
        return step.definition.role == "input" and all(
            t and t.body.node == step.body.node for t in twins
        )

    @cached_property
    def _certain(self) -> set[str]:
        """Names that always have a value, or without which neither code has a result anyway."""
        found = []
        for code in self._codes:
            nodes = always_needed(code.graph, [step.body.node for step in code.checks.values()])
            nodes |= always_valued(code.graph, [step.body.node for step in code.steps.values()])
            found.append({key for key, step in code.steps.items() if step.body.node in nodes})
        return found[0] & found[1]

    @cached_property
    def _signs(self) -> dict[str, str]:
        """The names that are positive, or not negative, in both codes."""
        lows = []
        for code in self._codes:
            ranges = {name: bounds(v) for name, v in code.variables.items() if v.range}
            spans = intervals(code.graph, [step.body.node for step in code.steps.values()], ranges)
            lows.append({key: spans[step.body.node][0] for key, step in code.steps.items()})
        least = {key: min(low, lows[1][key]) for key, low in lows[0].items() if key in lows[1]}
        return {key: "positive" if low else "nonnegative" for key, low in least.items() if low >= 0}

    def _is_proved(self, key: str, probe: _Probe, is_in_doubt: bool) -> bool:
        from rulespec.equivalence.proof import Scope, are_equal  # SymPy is slow to import.

        if any(code.definitions[key].assuming for code in self._codes):
            # Its names mean other things than they do elsewhere, which a proof would not see.
            return len({body.node for body in probe.bodies}) == 1
        shared = (self._is_shared,) if is_in_doubt else (self._is_shared, self._is_same_input)
        # With a witness, and names that only one of them uses, a long proof is all but hopeless.
        ours, theirs = (self._shared_in([body]).keys() for body in probe.bodies)
        most = _FEW_BRANCHES if is_in_doubt and ours != theirs else _MOST_BRANCHES
        scopes = [Scope(is_shared, self._certain, self._signs, most) for is_shared in shared]
        # One node is one formula, but for a same(...) that was settled on unknown arguments.
        is_open = any(argument.type.is_opaque for argument in self._codes[0].steps[key].arguments)
        pairs = [
            (a, b) for a, b in (probe.bodies, *self._conditions(key)) if is_open or a.node != b.node
        ]
        return within(
            self._seconds / 5 if is_in_doubt else self._seconds,
            lambda: all(any(are_equal(a, b, scope) for scope in scopes) for a, b in pairs),
        )

    def _conditions(self, key: str) -> Iterator[list[Term]]:
        """A check that does not apply is not the same as one whose utilisation is 0."""
        if isinstance(self._codes[0].definitions[key], Check):
            yield [c.steps[key].parts.get("when") or c.expression("true") for c in self._codes]

    def _witnessed(self, hunts: Sequence[Hunt], at_branch_points: bool) -> Judgement | None:
        check_time = deadline(self._seconds)
        for hunt in hunts:
            if difference := hunt.find(at_branch_points, check_time):
                return Judgement("different", difference, hunt.terms[0], hunt.variables)
        return None

    def _hunts(self, key: str) -> Iterator[Hunt]:
        """One for each measure of the rule, with each of the stand-ins for an opaque argument."""
        definition, types = self._codes[0].definitions[key], self._codes[0].toolkit.types
        opaque = [types[kind] for kind in definition.arguments.values() if kind in types]
        limits = [s for code in self._codes for s in input_limits(code) if s.definition.key != key]
        for index in range(max((len(kind.stand_ins) for kind in opaque), default=1)):
            # A code may have replaced a name that some stand-in needs.
            with suppress(CodeError):
                probe = self._probe(key, index)
                local, variables = self._written_out(probe.bodies), _in_both(*probe.codes)
                measures = (_measures(c, t, probe.bodies) for c, t in zip(*probe, strict=True))
                for terms in (*zip(*measures, strict=True), *self._conditions(key)):
                    nodes = [term.node for term in terms]
                    if nodes[0] != nodes[1] and not is_slow(self._codes[0].graph, nodes):
                        yield Hunt(
                            self._codes,
                            variables,
                            terms,
                            local,
                            definition.unit,
                            limits,
                            self._certain,
                        )

    def _written_out(self, bodies: Iterable[Term]) -> list[Term]:
        """The terms of the formulas, and of the helpers that only one of the codes has."""

        def helpers(body: Term) -> list[Term]:
            return [t.step.body for t in own_terms(body) if t.step and not self._is_shared(t.step)]

        return [term for body in reachable(bodies, helpers) for term in own_terms(body)]

    def _probe(self, key: str, stand_in: int | None) -> _Probe:
        """With no `stand_in`, an opaque argument is an unknown, fit only for a proof."""
        naming = self._codes[0].definitions[key]
        if naming.role in ("check", "limit"):
            return _Probe(self._codes, [code.steps[key].body for code in self._codes])
        arguments, inputs, toolkit = [], [], naming.toolkit
        for name, declared in naming.arguments.items():
            free = Variable(
                name=f"argument.{name}",
                role="input",
                origin="",
                place=naming.place,
                toolkit=toolkit,
            )
            if declared in toolkit.types and stand_in is not None:
                formulas = toolkit.types[declared].stand_ins
                arguments.append(formulas[stand_in % len(formulas)])
            elif declared in toolkit.types:
                arguments.append(free.name)
                inputs.append(evolve(free, kind=declared))
            elif declared == "condition":
                arguments.append(f"{free.name} > 1")
                inputs.append(free)
            else:
                arguments.append(free.name)
                inputs.append(evolve(free, unit=declared))
        codes = [code.with_definitions(inputs) if inputs else code for code in self._codes]
        call = f"{key}({', '.join(arguments)})" if arguments else key
        return _Probe(codes, [code.expression(call) for code in codes])


def _in_both(first: Code, second: Code) -> dict[str, Variable]:
    """The variables of two codes, each narrowed to the values that both allow."""
    variables = {**second.variables, **first.variables}
    for name, ours in first.variables.items():
        theirs = second.variables.get(name)
        if theirs and theirs.range and theirs.type == ours.type:
            scale = unit_factor(theirs.unit or "") / unit_factor(ours.unit or "")
            low, high = (end * scale for end in theirs.range)
            if ours.range:
                low, high = max(low, ours.range[0]), min(high, ours.range[1])
            variables[name] = evolve(ours, range=(low, high)) if low <= high else ours
    return variables


def _measures(code: Code, term: Term, bodies: list[Term]) -> list[Term]:
    """Numbers that would show any change in a value."""
    kind = next((body.type.kind for body in bodies if body.type.kind != "anything"), "")
    if kind == "choice":
        options = dict.fromkeys(option for body in bodies for option in body.type.options)
        tests = [Expr("compare", "==", (term.expr, Expr("choice", option))) for option in options]
        nodes = [code.graph.add("is", term.node, code.graph.constant(option)) for option in options]
        return [Term(t, n, TRUTH, term.owner, (term,)) for t, n in zip(tests, nodes, strict=True)]
    if kind in code.toolkit.types:
        formulas = code.toolkit.types[kind].measures
        return [code.expression(text.format(to_text(term.expr))) for text in formulas]
    return [term]
