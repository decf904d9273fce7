"""A code with everything that it extends and borrows resolved, and the domain that it is in."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any

from attrs import evolve, field, frozen

from rulespec.codes.binder import Binder, Context
from rulespec.codes.bundle import is_bundled
from rulespec.codes.definitions import (
    Criterion,
    Definition,
    Document,
    Limit,
    Rule,
    Trend,
    Variable,
)
from rulespec.codes.fittings import Fittings
from rulespec.codes.linker import link
from rulespec.codes.stand_ins import Meanings, meanings_in
from rulespec.codes.terms import Step, Term
from rulespec.codes.toolkit import NO_TOOLKIT, Toolkit
from rulespec.codes.workspace import Workspace
from rulespec.errors import CodeError, Problem
from rulespec.graph.nodes import Graph
from rulespec.language.parser import parse
from rulespec.language.source import FileRecord, Place, option
from rulespec.language.syntax import Expr
from rulespec.walks import parts_first, reachable

GENERAL = "general"


@frozen
class Domain:
    """What the codes of one field share: names and trend axes in TOML, and any Python.

    The vocabulary is itself a code, and in its own domain `vocabulary` is None.
    """

    name: str = GENERAL
    toolkit: Toolkit = NO_TOOLKIT
    vocabulary: "Code | None" = None


@frozen(eq=False, slots=False, repr=False)
class Code:
    """A design code or a hybrid, as `rulespec.load` returns it.

    It never changes, so threads can share it, and it can be pickled. `id` and `title` are public;
    the rest is the engine's own.
    """

    document: Document
    definitions: Mapping[str, Definition]
    declarations: Mapping[str, Rule]
    criteria: Mapping[str, Criterion]
    bases: tuple[str, ...]
    domain: Domain = field(factory=Domain)
    # The codes that its file names: the one it extends, then its donors.
    sources: tuple["Code", ...] = ()
    donors: Mapping[str, "Code"] = field(factory=dict)
    workspace: Workspace = field(factory=Workspace)
    fittings: Fittings = field(factory=Fittings)

    def __repr__(self) -> str:
        return f"<Code {self.id}: {self.title}>"

    def __reduce__(self) -> tuple[Any, ...]:
        """Definitions are shallow and the graph is not, so a copy is bound afresh."""
        parts = (self.document, self.definitions, self.declarations, self.criteria, self.bases)
        return _restored, (self.fittings, *parts, self.domain, self.sources, self.donors)

    def sealed(self) -> "Code":
        """This code, once nothing can be added to its graph or to those of its sources."""
        for code in self.lineage:
            if code.linked[1]:
                raise CodeError(*code.linked[1])
        for code in self.lineage:
            code.graph.is_sealed = True
        return self

    def opened(self) -> "Code":
        """A twin with a graph of its own, to which one run may add."""
        linked, meanings = self.linked, self.meanings
        twin = evolve(self, workspace=self.workspace.fork())
        vars(twin).update(linked=linked, meanings=meanings)
        return twin

    @property
    def id(self) -> str:
        return self.document.id

    @property
    def title(self) -> str:
        return self.document.title or self.id

    @property
    def file(self) -> FileRecord | None:
        return self.document.place.source.file

    @property
    def is_bundled(self) -> bool:
        return self.file is not None and is_bundled(self.file.path)

    @property
    def graph(self) -> Graph:
        return self.workspace.graph

    @property
    def toolkit(self) -> Toolkit:
        return self.domain.toolkit

    @property
    def vocabulary(self) -> "Code":
        """The names that all codes of its domain share."""
        return self.domain.vocabulary or self

    @cached_property
    def linked(self) -> tuple[dict[str, Step], list[Problem]]:
        return link(self.definitions, self.meanings, self._context())

    @cached_property
    def meanings(self) -> Meanings:
        return meanings_in(self.definitions)

    def _context(self) -> Context:
        graph = self.graph
        if not self.toolkit.operations.keys() <= graph.operations.keys():
            graph.operations = {**graph.operations, **self.toolkit.operations}
        return Context(
            self.workspace, self.toolkit, list(self.definitions), self.called, self.bases
        )

    @property
    def steps(self) -> Mapping[str, Step]:
        """Each definition's step, after those that it uses."""
        return self.linked[0]

    @cached_property
    def checks(self) -> dict[str, Step]:
        return {d.name: self.steps[d.key] for d in self.definitions.values() if d.role == "check"}

    @cached_property
    def limits(self) -> list[tuple[Limit, Step]]:
        return [(d, self.steps[d.key]) for d in self.definitions.values() if isinstance(d, Limit)]

    @cached_property
    def variables(self) -> dict[str, Variable]:
        return {name: d for name, d in self.definitions.items() if isinstance(d, Variable)}

    @cached_property
    def actions(self) -> tuple[str, ...]:
        return tuple(name for name, variable in self.variables.items() if variable.action)

    @cached_property
    def loads(self) -> frozenset[int]:
        """The nodes of the actions, each with any default that it takes."""
        return frozenset(self.steps[name].body.node for name in self.actions)

    @cached_property
    def lineage(self) -> list["Code"]:
        """This code and every one that it is made from, less the empty root."""
        return list(reachable([self], lambda code: [s for s in code.sources if s.sources]))

    @property
    def ancestry(self) -> Iterator["Code"]:
        """This code, the one that it extends, and so on."""
        return reachable([self], lambda code: code.sources[:1])

    def inherited(self, key: str) -> Any:
        """What its file states for a top-level key, or else the nearest file that it extends."""
        stated = (getattr(code.document, key) for code in self.ancestry)
        return next(filter(None, stated), getattr(self.document, key))

    @property
    def subject(self) -> str:
        return str(self.inherited("subject") or "row")

    def own_clause(self, clause: str) -> str:
        """Of `A-14/19: 1.1; A-08: 2.2`, the parts for its edition and those for any."""
        edition, own = self.inherited("edition"), []
        for part in clause.split("; ") if edition else ():
            label, colon, text = part.partition(": ")
            first, *others = label.split("/")
            if not colon or edition in (first, *(first[: -len(end)] + end for end in others)):
                own.append(text or label)
        return "; ".join(own) or clause

    @property
    def trends(self) -> dict[str, Trend]:
        return self.gathered("trends")

    def gathered(self, key: str) -> dict[str, Any]:
        """A top-level table of its file, on top of those of the files that it extends."""
        tables = [getattr(code.document, key) for code in self.ancestry]
        return {name: entry for table in tables[::-1] for name, entry in table.items()}

    def is_from_vocabulary(self, definition: Definition) -> bool:
        shared = self.vocabulary.definitions.get(definition.key)
        return shared is not None and shared.place == definition.place

    def uses(self, key: str) -> list[str]:
        return list(self.meanings[key].values())

    def used_by(self, keys: Iterable[str]) -> set[str]:
        return set(reachable(filter(self.definitions.__contains__, keys), self.uses))

    def users_of(self, keys: Iterable[str]) -> set[str]:
        """These names, and all the definitions that use one, directly or not."""
        users: dict[str, list[str]] = {}
        for key, definition in self.definitions.items():
            for name in (*definition.mentions, *self.uses(key)):
                users.setdefault(name, []).append(key)
        return set(reachable(keys, lambda key: users.get(key, ())))

    def reading_order(self) -> list[Definition]:
        """Each check straight after the rules that it is the first to need; limits come last."""
        shared = self.vocabulary.definitions
        own = [
            d
            for key, d in self.definitions.items()
            if d is not shared.get(key) and d.role != "input"
        ]
        own.sort(key=lambda d: {"check": 0, "limit": 2}.get(d.role, 1))
        return [self.definitions[key] for key in parts_first((d.key for d in own), self.uses)]

    def full_name(self, name: str) -> str:
        """A borrowed name may go without its donor's prefix, if only one ends that way."""
        if name in self.definitions:
            return name
        matches = [key for key in self.definitions if key.endswith(f".{name}")]
        return matches[0] if len(matches) == 1 else name

    def called(self, word: str) -> str | None:
        """The rule that the standard calls by this word."""
        rules = (d for d in self.definitions.values() if isinstance(d, Rule))
        return next((rule.name for rule in rules if word in rule.aliases), None)

    def with_definitions(self, changed: Iterable[Definition]) -> "Code":
        base = self.opened() if self.graph.is_sealed else self
        code = evolve(base, definitions={**self.definitions, **{d.key: d for d in changed}})
        if code.linked[1]:
            raise CodeError(*code.linked[1])
        return code

    def expression(self, text: str, name: str = "expression") -> Term:
        """An expression given as an option, bound among this code's names."""
        place = option(name, text)
        return self.bind(parse(text, place, self.definitions), place)

    def bind(self, expr: Expr, place: Place) -> Term:
        owner = Rule(
            name=place.source.name,
            role="option",
            origin=self.id,
            place=place,
            toolkit=self.toolkit,
            expr=expr,
        )
        known = {name: self.steps.get(self.full_name(name)) for name in owner.mentions}
        context = self._context()
        term = Binder(context, owner, {n: step for n, step in known.items() if step}).bind(expr)
        if context.problems:
            raise CodeError(*context.problems)
        return term

    def showable(self, term: Term, place: Place) -> Term | None:
        """The term, or the number that stands for an opaque value, or None if none does."""
        if not term.type.is_opaque:
            return term
        function = self.toolkit.types[term.type.kind].shown_as
        return self.bind(Expr("call", function, (term.expr,)), place) if function else None


def domain_advice(code: Code) -> str:
    return (
        f"{code.id} has all the names and limits of the domain {code.domain.name}: if it is about "
        f'something else, write domain = "{GENERAL}" at its top, and declare its inputs'
    )


def _restored(fittings: Fittings, *parts: Any) -> Code:
    return evolve(Code(*parts), fittings=fittings).sealed()
