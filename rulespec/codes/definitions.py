"""What a criteria file defines."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self

from attrs import evolve, field, frozen

from rulespec.codes.toolkit import NO_TOOLKIT, CellReader, Toolkit
from rulespec.language import types
from rulespec.language.source import Place
from rulespec.language.syntax import Expr, rewrite, walk
from rulespec.language.units import is_unit, parse_unit

# Stands in for a formula whose fault is reported already.
BROKEN = Expr("broken")
PLOT_FIELDS = ("plot_against", "plot_beside")
FORMULA_FIELDS = ("when", "expr", "resistance", *PLOT_FIELDS)


# A TOML value, kept as it is until its variable's unit and options are known.
Written = tuple[Any, Place]


class Example(NamedTuple):
    """Only `lint` runs it, so only `lint` pays for parsing it."""

    given: Mapping[str, Written]
    expect: Written
    tolerance: Written | None
    source: str
    place: Place


class CaseNote(NamedTuple):
    clause: str = ""
    description: str = ""
    evidence: str = ""


@frozen(eq=False, slots=False, kw_only=True)
class Definition:
    """`origin` is the id of the file that wrote it, and `stated` the fields that it wrote."""

    # The fields that a replacement keeps unless it states them.
    kept: ClassVar[tuple[str, ...]] = ("unit", "symbol", "criterion")

    name: str
    role: str
    origin: str
    place: Place
    toolkit: Toolkit = NO_TOOLKIT
    stated: frozenset[str] = frozenset()
    expr: Expr | None = None
    when: Expr | None = None
    assuming: Mapping[str, Expr] = field(factory=dict)
    arguments: Mapping[str, str] = field(factory=dict)
    unit: str | None = None
    symbol: str = ""
    clause: str = ""
    description: str = ""
    evidence: str = ""
    criterion: str = ""
    examples: tuple[Example, ...] = ()

    @property
    def key(self) -> str:
        """Checks and limits have names of their own, which formulas cannot use."""
        return f"{self.role} {self.name}" if self.role in ("check", "limit") else self.name

    @property
    def gist(self) -> str:
        """The description without its asides, which follow a semicolon."""
        return self.description.partition(";")[0]

    @property
    def title(self) -> str:
        return f"{self.role} {self.name}" + (f" ({self.clause})" if self.clause else "")

    @property
    def citations(self) -> list[CaseNote]:
        """Its own, and then that of each case."""
        return [CaseNote(self.clause, "", self.evidence), *getattr(self, "cases", ())]

    @cached_property
    def is_in_doubt(self) -> bool:
        return any(note.evidence == "unconfirmed" for note in self.citations)

    @property
    def formulas(self) -> dict[str, Expr]:
        found = {name: getattr(self, name, None) for name in FORMULA_FIELDS}
        return {name: expr for name, expr in found.items() if expr is not None}

    @property
    def all_formulas(self) -> dict[str, Expr]:
        """With what it assumes, and the values that a parameter has on each basis."""
        pairs = (Expr("list", "", (Expr("name", name), e)) for name, e in self.assuming.items())
        return self.formulas | {f"assuming {index}": pair for index, pair in enumerate(pairs)}

    @cached_property
    def mentions(self) -> tuple[str, ...]:
        """The names that its formulas take from the code around it."""
        parts = (part for expr in self.all_formulas.values() for part in walk(expr))
        return tuple(dict.fromkeys(part.text for part in parts if self.refers(part)))

    def refers(self, part: Expr) -> bool:
        """Whether a part of its formulas takes a name from the code around it."""
        if part.kind == "call":
            return part.text not in self.toolkit.reserved and part.text not in SPECIAL_FORMS
        return part.kind == "name" and part.text not in self.arguments

    def says_the_same(self, other: "Definition") -> bool:
        return self.all_formulas == other.all_formulas

    def replacing(self, old: "Definition") -> Self:
        kept = self.kept if type(old) is type(self) else Definition.kept
        return evolve(self, **{f: getattr(old, f) for f in kept if f not in self.stated})

    def renamed(self, names: Mapping[str, str]) -> Self:
        def change(part: Expr) -> Expr:
            is_renamed = self.refers(part) and part.text in names
            return part._replace(text=names[part.text]) if is_renamed else part

        formulas: dict[str, Any] = {f: rewrite(expr, change) for f, expr in self.formulas.items()}
        formulas["assuming"] = {
            names.get(n, n): rewrite(e, change) for n, e in self.assuming.items()
        }
        if isinstance(self, Variable):
            formulas["by_basis"] = {b: rewrite(expr, change) for b, expr in self.by_basis.items()}
        return evolve(self, name=names.get(self.key, self.name), **formulas)


@frozen(eq=False, slots=False, kw_only=True)
class Rule(Definition):
    """With no `expr`, it only declares a name that codes share."""

    kept = (*Definition.kept, "arguments", "reported", "aliases", "stands_for")

    cases: tuple[CaseNote, ...] = ()
    reported: bool = False
    plumbing: bool = False
    stands_for: str = ""
    aliases: tuple[str, ...] = ()


@frozen(eq=False, slots=False, kw_only=True)
class Variable(Definition):
    """An input or a parameter. `expr` is its value where the user gives none."""

    kept = (
        *Definition.kept,
        *("expr", "description", "options", "range", "by_basis", "aliases", "shared_headers"),
        *("lookalikes", "synonyms", "kind", "action", "strengthens", "zero_is_blank", "example"),
        *("matters", "reading", "sources", "reported", "forms", "advice"),
        *("us_example", "blank_in_template", "group", "rare"),
    )

    written: Written | None = None
    kind: str = "number"
    options: tuple[str, ...] = ()
    range: tuple[float, float] | None = None
    by_basis: Mapping[str, Expr] = field(factory=dict)
    aliases: tuple[str, ...] = ()
    shared_headers: tuple[str, ...] = ()
    lookalikes: tuple[str, ...] = ()
    synonyms: Mapping[str, str] = field(factory=dict)
    action: bool = False
    matters: bool | None = None
    forms: tuple[str, ...] = ()
    advice: Mapping[str, str] = field(factory=dict)
    reported: bool = False
    reading: bool = False
    sources: Mapping[str, str] = field(factory=dict)
    strengthens: bool = False
    zero_is_blank: bool = False
    example: str | float | None = None
    us_example: str = ""
    blank_in_template: bool = False
    group: str = ""
    rare: tuple[str, ...] = ()
    yields: bool = False
    # Its default was set for one run, and counts as given.
    is_filled: bool = False

    @property
    def all_formulas(self) -> dict[str, Expr]:
        return self.formulas | {f"basis {basis}": expr for basis, expr in self.by_basis.items()}

    @property
    def is_watched(self) -> bool:
        """Whether a row that gives it to no effect is told so."""
        return self.action if self.matters is None else self.matters

    @property
    def cells(self) -> CellReader | None:
        """How its column is read, if it is of an opaque type."""
        opaque = self.toolkit.types.get(self.kind)
        return opaque and opaque.cells

    @cached_property
    def type(self) -> types.Type:
        if self.options:
            return types.choice(*self.options)
        if self.kind in self.toolkit.types:
            return types.Type(self.kind)
        return types.quantity(parse_unit(self.unit or "").dimension)


@frozen(eq=False, slots=False, kw_only=True)
class Check(Definition):
    """`expr` is the effect."""

    kept = (*FORMULA_FIELDS, "assuming", "criterion", "description")

    resistance: Expr | None = None
    plot_against: Expr | None = None
    plot_beside: Expr | None = None


@frozen(eq=False, slots=False, kw_only=True)
class Limit(Definition):
    """`expr` is what must hold. Breaking a `requirement` fails a row, and an `input` spoils it."""

    kept = ("expr", "when", "assuming", "criterion", "kind")

    kind: str = "validity"


@frozen
class Criterion:
    """A group of rules that can be borrowed. `file_keys.CRITERION` says what each field means."""

    name: str
    description: str
    outputs: tuple[str, ...]
    conventions: tuple[str, ...] = ()
    swept: bool = True
    scale: str = ""
    brings: tuple[str, ...] = ()
    needs: tuple[str, ...] = ()
    uses: tuple[str, ...] = ()
    tested_by: str = ""
    scale_at: str = ""
    essential: tuple[str, ...] = ()


class Reference(NamedTuple):
    text: str
    place: Place


class UnreadColumn(NamedTuple):
    """Headers that say something which the codes cannot take into account."""

    headers: Sequence[str]
    description: str
    effect: str = "warning"
    harmless: Sequence[str] = ()


class Trend(NamedTuple):
    formula: str
    place: Place
    unit: str = ""
    label: str = ""


class Likeness(NamedTuple):
    """A quantity on which two records of one test agree, to within a share of its value."""

    formula: str
    place: Place
    within: float = 0.01


@frozen(eq=False)
class Document:
    """One file, as written."""

    place: Place
    id: str
    title: str = ""
    scope: str = ""
    omissions: tuple[str, ...] = ()
    subject: str = ""
    id_headers: tuple[str, ...] = ()
    main_check: str = ""
    trends: Mapping[str, Trend] = field(factory=dict)
    unread_columns: Mapping[str, UnreadColumn] = field(factory=dict)
    takes: Mapping[str, Reference] = field(factory=dict)
    definitions: tuple[Definition, ...] = ()
    declarations: Mapping[str, Rule] = field(factory=dict)
    criteria: Mapping[str, Criterion] = field(factory=dict)
    bases: Mapping[str, Mapping[str, Written]] = field(factory=dict)
    lends: Mapping[str, tuple[Definition, ...]] = field(factory=dict)
    borrows: Mapping[str, tuple[Definition, ...]] = field(factory=dict)
    gaps: Mapping[str, str] = field(factory=dict)
    same_test: Mapping[str, Likeness] = field(factory=dict)
    units: str = ""
    caption: str = ""
    edition: str = ""
    commands: Mapping[str, str] = field(factory=dict)


SPECIAL_FORMS = {
    "interp": "interp(x, [x1, x2, ...], [y1, y2, ...])",
    "given": "given(input)",
    "fail": 'fail("reason")',
    "same": "same(a, b)",
}
# A code may have functions of its own by these names, which then win.
SEARCHES = ("greatest", "where_greatest")
BUILT_IN_NAMES = ("pi", "true", "false", "basis")


def argument_type(text: str) -> types.Type:
    """An argument is declared by its unit, or by the name of an opaque type."""
    if text == "condition":
        return types.TRUTH
    return types.quantity(parse_unit(text).dimension) if is_unit(text) else types.Type(text)
