"""What a code can lend and borrow, and why it cannot."""

from collections.abc import Collection, Mapping

from rulespec.codes import borrowing
from rulespec.codes.code import Code
from rulespec.codes.definitions import Criterion
from rulespec.codes.stand_ins import used_by
from rulespec.errors import CodeError, closest, listing
from rulespec.language.source import Place


def lent_by(code: Code) -> list[str]:
    return [name for name, c in code.criteria.items() if borrowing.defines(code, c)]


def borrowed_by(
    code: Code, criteria: Mapping[str, Criterion] | None = None, checks: Collection[str] = ()
) -> list[str]:
    """The criteria whose loan its checks, or those with the given keys, would feel."""
    checks = checks or [key for key, d in code.definitions.items() if d.role == "check"]
    lent = lent_by(code)

    def is_felt(criterion: Criterion) -> bool:
        changes = code.fittings.changes(criterion.name, code.definitions)
        named = {**code.fittings.lent, **code.definitions, **changes}
        mentioned = {name for key in used_by(named, checks) for name in named[key].mentions}
        is_used = not (criterion.outputs and mentioned.isdisjoint(criterion.outputs))
        return is_used and mentioned.issuperset(criterion.essential)

    return [
        name
        for name, criterion in (criteria or code.criteria).items()
        if is_felt(criterion) and all(need in lent for need in criterion.needs)
    ]


def reason(code: Code, criterion: str) -> str:
    """What its files say of having no such criterion."""
    gaps = code.gathered("gaps")
    return str(gaps.get(criterion) or gaps.get("*", ""))


def gap(code: Code, criterion: str) -> str:
    return reason(code, criterion) and f"{code.id} {reason(code, criterion)}"


def meant_by(entry: str, place: Place, donor: Code, known: Mapping[str, Criterion]) -> Criterion:
    """The criterion that an entry of `[take]` names, or one made of the single name."""
    criteria = {**donor.criteria, **known}
    if entry in criteria:
        # A criterion that the donor declared for itself is not the vocabulary's of that name.
        is_general = criteria[entry] == donor.vocabulary.criteria.get(entry)
        return donor.criteria.get(entry, criteria[entry]) if is_general else criteria[entry]
    definitions = {
        f"{d.role}s.{d.name}": d for d in donor.definitions.values() if d.role != "input"
    }
    name = entry.removeprefix("rules.")
    for criterion in criteria.values():
        others = set(criterion.outputs[1:]) - {criterion.scale, *donor.vocabulary.definitions}
        if criterion.outputs[:1] == (name,) and not others:
            return criterion
    for criterion in (c for c in criteria.values() if c.scale == name):
        hint = f"take {criterion.name}, which converts it"
        raise CodeError(
            place.problem(f"{name} is a scale, and means nothing alone", hint, on_key=True)
        )
    found = [full for full, d in definitions.items() if entry in (full, d.name)]
    if len(found) == 1:
        key = definitions[found[0]].key
        return Criterion(f"the {definitions[found[0]].role} {key}", "", (key,))
    if found:
        message, hint = f"{donor.id} has more than one {entry}", f"write {listing(found, 'or')}"
    elif entry in donor.variables:
        message, hint = f"{entry} is an input", "the table gives it, so it cannot be taken"
    else:
        message = f"unknown criterion '{entry}', and {donor.id} defines nothing of that name"
        names = [
            *criteria,
            *(definitions if "." in entry else (d.name for d in definitions.values())),
        ]
        near = donor.called(entry) or closest(entry, names)
        hint = f"did you mean {near}? " if near else ""
        hint += f"The criteria are {listing(criteria)}; `rulespec show {donor.id}` has other names"
    raise CodeError(place.problem(message, hint, on_key=True))
