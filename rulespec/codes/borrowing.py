"""What a donor hands over: a criterion's outputs, and the private rules that come with them."""

import re
from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import NamedTuple

from attrs import evolve, frozen

from rulespec.codes.code import Code
from rulespec.codes.definitions import Criterion, Definition, Rule, Variable
from rulespec.codes.fittings import laid_over
from rulespec.language.syntax import Expr
from rulespec.walks import reachable

Definitions = Mapping[str, Definition]


@frozen(eq=False)
class Loan:
    """`claims` replace the borrower's own. `spares` are used only where it has none."""

    claims: Definitions
    private: Definitions
    spares: Definitions


class Terms(NamedTuple):
    """Where the names of the borrowed rules are to bind."""

    shared: frozenset[str]
    # The shared names that the borrower has a value for.
    present: frozenset[str]
    # The criteria for which the donor's rules are to use the borrower's.
    fitted: tuple[str, ...] = ()
    # Each output, with its scale, that the loan must convert: a claim to the borrower's scale,
    # and any other from it.
    rescaled: tuple[tuple[str, str], ...] = ()
    rival_inputs: frozenset[str] = frozenset()


def members(definitions: Definitions, criterion: Criterion) -> list[str]:
    """What a borrower of the criterion receives by name: outputs, checks, limits and defaults."""
    return [
        key
        for key, definition in definitions.items()
        if key in criterion.outputs
        or (
            definition.criterion == criterion.name
            and definition.role in ("check", "limit", "input")
        )
    ]


@lru_cache(maxsize=512)
def on_offer(donor: Code, criterion: str = "", fitted: tuple[str, ...] = ()) -> Definitions:
    """The donor's definitions as they stand when it lends."""
    definitions, fittings = dict(donor.definitions), donor.fittings
    for name in fitted:
        definitions |= fittings.changes(name, definitions)
    for key, rule in fittings.lent.items():
        if key not in definitions or donor.is_from_vocabulary(definitions[key]):
            definitions[key] = rule
    for key, check in fittings.lends.get(criterion, {}).items():
        if check.role == "check" and key in definitions:
            definitions[key] = laid_over(check, definitions[key], "")
    return definitions


def defines(code: Code, criterion: Criterion) -> bool:
    """Whether it says anything of its own on the criterion."""
    if code.criteria.get(criterion.name, criterion).outputs[:1] != criterion.outputs[:1]:
        return False
    offered = on_offer(code)
    if is_fitted(criterion):
        return all(output in offered for output in criterion.outputs)
    return not all(code.is_from_vocabulary(offered[key]) for key in members(offered, criterion))


def is_fitted(criterion: Criterion) -> bool:
    """Whether its outputs exist only in loans, so that codes reach them by their fittings."""
    return any(output.startswith(f"{criterion.name}.") for output in criterion.outputs)


def borrow(donor: Code, criterion: Criterion, terms: Terms, host: Definitions) -> Loan:
    """The loan, under a prefix that clashes with nothing the host has already."""
    stem = re.sub(r"\W", "_", donor.id)
    stem = stem if stem[0].isalpha() else f"_{stem}"
    rival_inputs = frozenset(
        name
        for name, variable in donor.variables.items()
        if name in host and name not in terms.shared and not _same_input(variable, host[name])
    )
    attempt = 1
    while True:
        prefix = stem if attempt == 1 else f"{stem}_{attempt}"
        loan = _loan(donor, criterion, prefix, terms._replace(rival_inputs=rival_inputs))
        if all(same_rule(host[key], d) for key, d in loan.private.items() if key in host):
            return loan
        attempt += 1


def same_rule(first: Definition, second: Definition) -> bool:
    return first is second or (first.place == second.place and first.says_the_same(second))


def reads_unscaled(definitions: Collection[Definition], output: str, scale: str) -> bool:
    return any(output in d.mentions and scale not in d.mentions for d in definitions)


@lru_cache(maxsize=1024)
def _loan(donor: Code, criterion: Criterion, prefix: str, terms: Terms) -> Loan:
    offered = dict(on_offer(donor, criterion.name, terms.fitted))
    rivals = {key for key in terms.rival_inputs if offered[key].role == "input"}
    claimed = [key for key in members(offered, criterion) if key not in rivals]
    # What the donor would replace on borrowing is the very thing that it lends.
    own = donor.fittings.borrows.get(criterion.name, {}).keys()
    shared, present = terms.shared - own, terms.present - own

    def needed() -> list[str]:
        def uses(key: str) -> list[str]:
            return [n for n in offered[key].mentions if n in offered and n not in present]

        return list(reachable(claimed, uses))

    for output, scale in terms.rescaled:
        if output in claimed:
            claimed.remove(scale)
            offered |= _rescaled(offered, output, scale, to_donor=False)
        elif reads_unscaled([offered[key] for key in needed()], output, scale):
            offered |= _rescaled(offered, output, scale, to_donor=True)

    def is_private(name: str) -> bool:
        # An input is a column of the user's table, so it keeps its name where it can.
        is_column = offered[name].role == "input" and name not in terms.rival_inputs
        return name not in shared and name not in claimed and not is_column

    keys = needed()
    names = {name: f"{prefix}.{name}" for name in keys if is_private(name)}
    moved = {name: offered[name].renamed(names) for name in keys}
    return Loan(
        claims={key: moved[key] for key in claimed},
        private={names[name]: moved[name] for name in names},
        spares={n: d for n, d in moved.items() if n not in names and n not in claimed},
    )


def _rescaled(offered: Definitions, output: str, scale: str, to_donor: bool) -> Definitions:
    """The donor's own two under other names, and a rule that converts between the scales."""
    own_output, own_scale = (f"{name}_own" for name in (output, scale))
    names = {output: own_output, scale: own_scale}
    own = {new: evolve(offered[old].renamed(names), symbol="") for old, new in names.items()}
    value, times, over = (output, own_scale, scale) if to_donor else (own_output, scale, own_scale)
    product = Expr("binary", "*", (Expr("name", value), Expr("name", times)))
    whose = "donor" if to_donor else "borrower"
    model = offered[output]
    converted = Rule(
        **{name: getattr(model, name) for name in ("name", "role", "origin", "place", "toolkit")},
        expr=Expr("binary", "/", (product, Expr("name", over))),
        description=f"converted to the {whose}'s scale",
    ).replacing(model)
    if not to_donor:
        return own | {output: converted}
    readers = (d for d in offered.values() if d.key not in names and output in d.mentions)
    renamed = {d.key: d.renamed(names) for d in readers}
    return renamed | own | {own_output: evolve(converted, name=own_output, symbol="")}


def _same_input(variable: Variable, other: Definition) -> bool:
    return isinstance(other, Variable) and other.role == "input" and other.type == variable.type
