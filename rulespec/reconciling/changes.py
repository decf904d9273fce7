"""A change to a code's formulas, made for good, or woven in behind a switch."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from attrs import evolve, field, frozen

from rulespec.codes.code import Code
from rulespec.codes.definitions import Definition, Rule, Variable
from rulespec.language.syntax import Expr

Path = tuple[int, ...]


class Site(NamedTuple):
    """A part of a formula: the definition's key, its field, and the way down its tree."""

    key: str
    field: str
    path: Path


@frozen(cache_hash=True)
class Change:
    """One way to depart from a code. Its value is an amount, or 1 if it takes none.

    `edit` takes the old part and the amount. `cost` is in bits: the less, the more usual the slip.
    A change with a `swap` has no `edit`. One with a `stated` amount is fitted, and any other has
    only the values in `tried`.
    """

    kind: str
    rule: str
    label: str
    words: Callable[[float], str] = field(eq=False)
    cost: float = field(eq=False)
    sites: tuple[Site, ...] = field(eq=False, default=())
    edit: Callable[[Expr, Expr], Expr] = field(eq=False, default=lambda old, amount: old)
    tried: tuple[float, ...] = field(eq=False, default=(1.0,))
    stated: float | None = field(eq=False, default=None)
    # It is made on top of the other changes at its site, and not in their place.
    wraps: bool = field(eq=False, default=False)
    # The whole code that it leads to, for a change that is no edit of one.
    swap: Callable[[Code], Code] | None = field(eq=False, default=None)

    @property
    def is_fitted(self) -> bool:
        return self.stated is not None


# Each change with its value.
Trial = Mapping[Change, float]


def number(value: float) -> Expr:
    return Expr("number", f"{value:.12g}")


def parts_of(definition: Definition) -> Iterator[tuple[Site, Expr, Expr | None]]:
    """Every part of its formulas, with the part that holds it."""

    def below(
        site: Site, expr: Expr, parent: Expr | None
    ) -> Iterator[tuple[Site, Expr, Expr | None]]:
        yield site, expr, parent
        if expr[:2] not in (("call", "given"), ("call", "same")):
            for index, arg in enumerate(expr.args):
                yield from below(site._replace(path=(*site.path, index)), arg, expr)

    for name, expr in definition.formulas.items():
        yield from below(Site(definition.key, name, ()), expr, None)


def changed(code: Code, trial: Trial) -> Code:
    """The code as it would be written with these edits."""

    def rebuild(expr: Expr, path: Path, at: Mapping[Path, Sequence[Change]]) -> Expr:
        args = (rebuild(arg, (*path, i), at) for i, arg in enumerate(expr.args))
        expr = expr._replace(args=tuple(args))
        for change in at.get(path, ()):
            expr = change.edit(expr, number(trial[change]))
        return _tidied(expr) if any(own[:-1] == path for own in at) else expr

    return code.with_definitions(_rebuilt(code, trial, rebuild))


def _tidied(expr: Expr) -> Expr:
    """Without the 0 or the 1 that stands where a term or a factor was."""
    neutral = (
        {"+": "0", "-": "0", "*": "1", "/": "1"}.get(expr.text) if expr.kind == "binary" else ""
    )
    if neutral and expr.args[1] == Expr("number", neutral):
        return expr.args[0]
    if neutral and expr.text in "+*" and expr.args[0] == Expr("number", neutral):
        return expr.args[1]
    return expr


def woven(code: Code, changes: Iterable[Change]) -> tuple[Code, dict[Change, str]]:
    """One code that holds every change, each made only in rows that give its input."""
    switches = {change: f"@change{index}" for index, change in enumerate(changes)}

    def weave(
        expr: Expr, path: Path, at: Mapping[Path, Sequence[Change]], deep: bool = True
    ) -> Expr:
        def with_parts(deep: bool) -> Expr:
            args = (weave(arg, (*path, i), at, deep) for i, arg in enumerate(expr.args))
            return expr._replace(args=tuple(args))

        whole, own = with_parts(deep), at.get(path, ())
        # Each alternative repeats the parts, so those hold only the changes that repeat nothing.
        plain = with_parts(False) if own and deep and path else whole
        for change in own:
            switch = Expr("name", switches[change])
            other = change.edit(whole if change.wraps else plain, switch)
            if deep or not (other.args and expr.args):
                whole = Expr("cases", "", (Expr("call", "given", (switch,)), other, whole))
        return whole

    place = code.document.place
    inputs = (Variable(name=n, role="input", origin="", place=place) for n in switches.values())
    return code.with_definitions([*inputs, *_rebuilt(code, switches, weave)]), switches


def _rebuilt(
    code: Code,
    changes: Iterable[Change],
    rebuild: Callable[[Expr, Path, Mapping[Path, Sequence[Change]]], Expr],
) -> Iterator[Definition]:
    found: dict[str, dict[str, dict[Path, list[Change]]]] = {}
    for change in sorted(changes, key=lambda change: change.wraps):
        for key, name, path in change.sites:
            found.setdefault(key, {}).setdefault(name, {}).setdefault(path, []).append(change)
    for key, fields in found.items():
        old = code.definitions[key]
        formulas = {name: rebuild(old.formulas[name], (), at) for name, at in fields.items()}
        new = evolve(old, examples=(), **formulas)  # type: ignore[arg-type]
        if isinstance(new, Variable):
            new = evolve(new, range=None if new.role == "parameter" else new.range)
        elif isinstance(new, Rule) and () in fields["expr"]:
            new = evolve(new, cases=())
        yield new
