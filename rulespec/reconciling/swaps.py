"""Changes that lead to another whole code: a reading, a basis, an edition, or a loan."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from itertools import takewhile

from attrs import evolve

from rulespec.codes import borrowing, offers
from rulespec.codes.bundle import bundled_files, is_bundled
from rulespec.codes.code import Code
from rulespec.codes.composition import hybrid
from rulespec.codes.definitions import Criterion, Definition, Variable
from rulespec.codes.library import Library
from rulespec.codes.stand_ins import used_by
from rulespec.errors import RulespecError
from rulespec.language.syntax import Expr, rewrite
from rulespec.reconciling.changes import Change
from rulespec.reconciling.slips import cited

# Swaps are made in this order: each kind works on the code that the one before it gave.
ORDER = ("edition", "loan", "basis", "reading")
_FAMILY_LETTERS = 3


def _swap(
    kind: str, rule: str, label: str, words: str, cost: float, make: Callable[[Code], Code]
) -> Change:
    return Change(kind, rule, label, lambda _: words, cost, swap=make)


def on_basis(code: Code, basis: str) -> Code:
    """The code with that basis built in, whichever it is run on."""

    def fixed(part: Expr) -> Expr:
        return Expr("choice", basis) if part[:2] == ("name", "basis") else part

    def rebuilt(definition: Definition) -> Definition:
        formulas = {name: rewrite(expr, fixed) for name, expr in definition.formulas.items()}
        return evolve(definition, examples=(), **formulas)  # type: ignore[arg-type]

    asking = [rebuilt(d) for d in code.definitions.values() if "basis" in d.mentions]
    return with_basis_values(code.with_definitions(asking), basis)


def with_basis_values(code: Code, basis: str) -> Code:
    """Each parameter has one value, which an edit can then find."""
    return code.with_definitions(
        evolve(variable, expr=variable.by_basis.get(basis, variable.expr), by_basis={})
        for variable in code.variables.values()
        if variable.by_basis
    )


def own_swaps(code: Code, basis: str, used: set[str]) -> Iterator[Change]:
    """Other readings and bases. `used` has the keys that their results depend on."""
    for other in (other for other in code.bases if other != basis):
        words = f"is on the {other} basis"
        yield _swap("basis", "basis", other, words, 2, partial(on_basis, basis=other))
    for name, variable in code.variables.items():
        if variable.role == "parameter" and name in used and variable.expr:
            chosen = variable.by_basis.get(basis, variable.expr)
            clause = cited(code, variable).removeprefix(name)
            for word in (word for word in variable.options if word != chosen.text):
                verb = "follows another reading," if variable.reading else "has"
                words = f"{verb} {name} = {word}{clause}"
                yield _swap("reading", name, word, words, 2, partial(_choosing, name, word))


def _choosing(name: str, word: str, code: Code) -> Code:
    variable = code.variables.get(name)
    if not (isinstance(variable, Variable) and word in variable.options):
        raise RulespecError(f"{code.id} has no {name} = {word}")
    return code.with_definitions([evolve(variable, expr=Expr("choice", word), by_basis={})])


class Relatives:
    """The bundled codes of a code's domain, as editions of it and as donors."""

    def __init__(self, code: Code) -> None:
        self._code, self._library = code, Library(code.workspace, binds_bundled=False)
        self._ids = list(bundled_files(code.domain.name))

    @cached_property
    def _codes(self) -> list[Code]:
        """Those that extend fewest others first, so that a rule is credited to its author."""
        return sorted(
            filter(self._is_quick, map(self._library.donor, self._ids)),
            key=lambda code: len(code.lineage),
        )

    def _is_quick(self, code: Code) -> bool:
        """A search tries each swap on many rows, many times over."""
        slow = {name for name, f in code.toolkit.own_functions.items() if f.most_rows}
        own = (
            d
            for d in code.definitions.values()
            if d.role == "rule" and not code.is_from_vocabulary(d)
        )
        return all(slow.isdisjoint(rule.mentions) for rule in own)

    def editions(self) -> Iterator[Change]:
        """Codes whose ids begin alike, once any start that all the domain's share is left out."""
        start = len(list(takewhile(lambda own: len(set(own)) == 1, zip(*self._ids, strict=False))))
        own = [c.id for c in self._code.ancestry if c.file and is_bundled(c.file.path)]
        families = {name[start : start + _FAMILY_LETTERS] for name in own if name in self._ids}
        for name in self._ids:
            if name[start : start + _FAMILY_LETTERS] in families and name != self._code.id:
                other = self._library.donor(name)
                words = f"follows {name} ({other.title})"
                if self._is_quick(other):
                    yield _swap("edition", "code", name, words, 3, partial(_replacing, other))

    def loans(self, criteria: Sequence[Criterion]) -> Iterator[Change]:
        for criterion in criteria:
            seen = {_offer(self._code, criterion)}
            for donor in (d for d in self._codes if criterion.name in offers.lent_by(d)):
                if (offer := _offer(donor, criterion)) not in seen:
                    seen.add(offer)
                    words = f"takes {criterion.name} ({criterion.description}) from {donor.id}"
                    cost = 5.5 if criterion.swept else 6.5
                    lend = partial(_borrowing, criterion.name, donor)
                    yield _swap("loan", criterion.name, donor.id, words, cost, lend)


def _replacing(other: Code, code: Code) -> Code:
    return other


def _borrowing(name: str, donor: Code, code: Code) -> Code:
    return hybrid(code, {name: donor})


def _offer(donor: Code, criterion: Criterion) -> frozenset[object]:
    """What a loan would bring, so that a donor who only passes it on is not tried again."""
    offered = borrowing.on_offer(donor, criterion.name)
    keys = used_by(offered, borrowing.members(offered, criterion))
    return frozenset((key, *offered[key].all_formulas.values()) for key in keys)
