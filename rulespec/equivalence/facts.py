"""What is known on one branch of a formula, and whether two branches agree."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any, NamedTuple

import sympy

SIGNS = {"<": {-1}, "<=": {-1, 0}, ">": {1}, ">=": {0, 1}, "==": {0}, "!=": {-1, 1}}
_RELATIONS = {
    frozenset(signs): relation
    for signs, relation in zip(
        SIGNS.values(), (sympy.Lt, sympy.Le, sympy.Gt, sympy.Ge, sympy.Eq, sympy.Ne), strict=True
    )
}
NO_VALUE = sympy.Symbol("no value")


class Fact(NamedTuple):
    """The subject's sign is among `allowed`; or, for a choice or a flag, its value is."""

    subject: Any
    allowed: frozenset[Any]
    is_numeric: bool = True
    # It is not known to hold: the branch has no value unless it does.
    is_need: bool = False


# What must hold, and the value when it does.
Branch = tuple[tuple[Fact, ...], Any]


def sign_is(value: Any, signs: Iterable[int]) -> Fact:
    subject, is_flipped = _subject_of(value)
    return Fact(subject, frozenset(-sign if is_flipped else sign for sign in signs))


@lru_cache(maxsize=4096)
def _subject_of(value: Any) -> tuple[Any, bool]:
    """Scaled so that `x - 200`, `400 - 2 x` and `200 / x - 1` are facts about one subject."""
    top, bottom = value.as_numer_denom()
    scale, subject = sympy.expand(top if bottom.is_positive else value).as_content_primitive()
    flip = subject.could_extract_minus_sign()
    return -subject if flip else subject, flip != bool(scale < 0)


def has_value(subject: Any) -> tuple[Fact, ...]:
    return (Fact(subject, frozenset(), is_numeric=False, is_need=True),)


def needs_sign(value: Any, signs: set[int]) -> tuple[Fact, ...]:
    """By its factors, so that a / (b c) and a / b / c need the same."""
    factors = _unsure_factors(value)
    if signs == SIGNS["!="]:
        powers = (factor.as_base_exp() for factor in factors)
        parts = [base for base, power in powers if not power.is_negative]
    else:
        parts = [sympy.Mul(*factors)]
    return tuple(sign_is(part, signs)._replace(is_need=True) for part in parts)


@lru_cache(maxsize=4096)
def _unsure_factors(value: Any) -> tuple[Any, ...]:
    return tuple(f for f in sympy.Mul.make_args(sympy.factor(value)) if not f.is_positive)


def open_needs(facts: Iterable[Fact], known: dict[Any, Fact]) -> set[Fact]:
    """Those that what is known does not meet already."""
    needs = (fact for fact in facts if fact.is_need)
    return {
        need
        for need in needs
        if not need.is_numeric
        or not _possible(known.get(need.subject, Fact(need.subject, frozenset([-1, 0, 1]))))
        <= need.allowed
    }


def _possible(fact: Fact) -> frozenset[Any]:
    if not fact.is_numeric:
        return fact.allowed
    subject = fact.subject
    possible = {-1: subject.is_negative, 0: subject.is_zero, 1: subject.is_positive}
    return frozenset(sign for sign in fact.allowed if possible[sign] is not False)


def merged(facts: Iterable[Fact]) -> dict[Any, Fact] | None:
    """What is known of each subject, or None if the facts plainly contradict one another."""
    known: dict[Any, Fact] = {}
    for fact in (fact for fact in facts if not fact.is_need):
        allowed = _possible(fact) & known.get(fact.subject, fact).allowed
        if not allowed:
            return None
        known[fact.subject] = fact._replace(allowed=allowed)
    return known


def agree(ours: Branch, theirs: Branch) -> bool:
    """Wherever both apply, they have the same value or both have none."""
    (our_facts, first), (their_facts, second) = ours, theirs
    known = merged(our_facts + their_facts)
    if known is None or (first is NO_VALUE and second is NO_VALUE):
        return True
    needs_same = open_needs(our_facts, known) == open_needs(their_facts, known)
    is_numeric = all(isinstance(v, sympy.Expr) and v is not NO_VALUE for v in (first, second))
    if needs_same and (first == second or (is_numeric and sympy.expand(first - second) == 0)):
        return True
    numeric = [fact for fact in known.values() if fact.is_numeric and fact.subject.free_symbols]
    # Where a root has no value, a fact about it rules nothing out, and the needs must tell.
    is_doubtful = not needs_same and any(
        f.is_numeric for f in open_needs(our_facts + their_facts, known)
    )
    regions = _regions([f for f in numeric if not is_doubtful or f.subject.is_polynomial()])
    if any(region is sympy.EmptySet for region in regions.values()):
        return True
    if not (is_numeric and needs_same):
        return False
    difference = first - second
    for symbol, region in regions.items():
        if isinstance(region, sympy.FiniteSet) and all(
            _is_zero(difference.subs(symbol, p)) for p in region
        ):
            return True
    # Two branches that only meet along a boundary need only agree there.
    boundaries = (fact.subject for fact in numeric if fact.allowed == {0})
    if any(_is_multiple(difference, boundary) for boundary in boundaries):
        return True
    return _is_zero(difference)


def _regions(facts: list[Fact]) -> dict[Any, Any]:
    """For each unknown, where the facts about it alone hold. SymPy is trusted on algebra only."""
    regions: dict[Any, Any] = {}
    for fact in facts:
        symbols, relation = fact.subject.free_symbols, _RELATIONS.get(fact.allowed)
        if len(symbols) == 1 and relation and not fact.subject.atoms(sympy.Function):
            (symbol,) = symbols
            whole = sympy.Interval.open(0, sympy.oo) if symbol.is_positive else sympy.Reals
            solved = sympy.solveset(relation(fact.subject, 0), symbol, whole)
            if not solved.has(sympy.ConditionSet):
                regions[symbol] = regions.get(symbol, whole) & solved
    return regions


def _is_multiple(value: Any, of: Any) -> bool:
    ratio = sympy.cancel(value / of)
    return bool(ratio.is_finite and sympy.denom(ratio).is_number)


def _is_zero(value: Any) -> bool:
    return bool(sympy.simplify(value) == 0)
