"""A code while it is being put together."""

from attrs import define, evolve, field

from rulespec.codes.code import Code
from rulespec.codes.definitions import Criterion, Definition, Document, Rule, argument_type
from rulespec.codes.fittings import Fittings
from rulespec.errors import Location, Problem
from rulespec.language.units import is_unit, parse_unit


@define
class Draft:
    document: Document
    parent: Code
    definitions: dict[str, Definition]
    declarations: dict[str, Rule]
    criteria: dict[str, Criterion]
    fittings: Fittings
    # For each definition that this file's [take] brought, the entry that brought it.
    taken: dict[str, str] = field(factory=dict)
    problems: list[Problem] = field(factory=list)

    @classmethod
    def of(cls, document: Document, parent: Code) -> "Draft":
        declarations = {**parent.declarations, **document.declarations}
        inherited = dict(parent.definitions), declarations, dict(parent.criteria), parent.fittings
        draft = cls(document, parent, *inherited)
        for criterion in document.criteria.values():
            draft.declare(criterion)
        draft.fittings = draft.fittings.under(document, declarations)
        return draft

    def declare(self, criterion: Criterion) -> None:
        """A file's own criterion owes nothing to one of the vocabulary that shares its name."""
        old = self.criteria.get(criterion.name, criterion)
        self.criteria[criterion.name] = criterion
        if old is not criterion and set(old.outputs).isdisjoint(criterion.outputs):
            self.fittings = self.fittings.without([old.name])
            tagged = [d for d in self.definitions.values() if d.criterion == old.name]
            self.definitions |= {d.key: evolve(d, criterion="") for d in tagged}

    def claimed_twice(self, key: str, second: Location) -> None:
        first = self.document.takes[self.taken[key]].place.key
        places = ((first, "taken here"), (second, "and defined here"))
        note = "keep one; to change a borrowed rule, extend this file from another"
        self.problems.append(Problem(f"two claims on {key} in one file", places, (note,)))

    def with_known_unit(self, old: Definition) -> Definition:
        """A rule that stated no unit still has a dimension, which its replacement keeps."""
        step = self.parent.steps.get(old.key)
        if (
            old.role != "rule"
            or old.unit is not None
            or not step
            or step.body.type.kind != "number"
        ):
            return old
        unit = step.body.type.dimension.unit
        return evolve(old, unit=unit) if is_unit(unit) else old

    def mismatch(self, definition: Definition, replaced: Definition | None = None) -> str:
        """How a definition departs from what is declared for its name, or from one it replaces."""
        key = definition.key
        declared = self.declarations.get(key) or self.parent.vocabulary.definitions.get(key)
        declared = declared or (replaced and self.with_known_unit(replaced))
        if declared is None or declared.unit is None or definition.unit is None:
            return ""
        wanted, found = (parse_unit(str(d.unit)).dimension for d in (declared, definition))
        if wanted != found:
            return f"{definition.name} must be {wanted.noun}, not {found.noun}"
        kinds = [list(map(argument_type, d.arguments.values())) for d in (declared, definition)]
        if kinds[0] != kinds[1]:
            return f"{definition.name} must take the arguments ({', '.join(declared.arguments)})"
        return ""
