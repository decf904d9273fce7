"""A syntax tree bound to the graph: each part knows its node, its type and what it refers to."""

from collections.abc import Iterable, Iterator, Mapping

from attrs import define, field

from rulespec.codes.definitions import Definition
from rulespec.language.syntax import Expr
from rulespec.language.types import Type
from rulespec.walks import reachable


@define(eq=False, repr=False)
class Term:
    """A name or a call of a rule has a `step`. An argument's name has the argument in `args`."""

    expr: Expr
    node: int
    type: Type
    owner: Definition
    args: tuple["Term", ...] = ()
    step: "Step | None" = None
    # It has a value for each of the points that a function offers.
    pointwise: bool = False
    # What `same` was asked about, or a search's formula and ends. They are not its `args`.
    compared: tuple["Term", ...] = ()
    # The definitions below it whose evidence is unconfirmed, in any of their cases.
    doubts: frozenset[Definition] = frozenset()

    def __attrs_post_init__(self) -> None:
        for part in (self.step.body,) if self.step else self.args:
            self.doubts = self.doubts | part.doubts if part.doubts else self.doubts
        if self.step and self.step.definition.is_in_doubt:
            self.doubts |= {self.step.definition}


@define(eq=False, repr=False)
class Step:
    """A definition's value. A rule with arguments has a step for each way that it is called."""

    definition: Definition
    body: Term
    scope: Mapping[str, "Step"]
    # The parts of a check or a limit, by field.
    parts: Mapping[str, Term] = field(factory=dict)
    arguments: tuple[Term, ...] = ()


def own_terms(root: Term) -> Iterator[Term]:
    """The terms of one formula, without entering the rules or the arguments that it names."""
    return reachable([root], lambda term: term.args if term.expr.kind != "name" else ())


def case_values(cases: Term) -> tuple[Term, ...]:
    return cases.args[1::2] + (cases.args[-1:] if len(cases.args) % 2 else ())


def terms_below(roots: Iterable[Term]) -> Iterator[Term]:
    """Every term that the roots may need, through all the rules that they use."""
    return reachable(roots, lambda term: (*term.args, term.step.body) if term.step else term.args)
