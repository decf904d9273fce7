"""Every single edit of a code that some of the rows could feel."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from rulespec.codes.code import Code
from rulespec.codes.definitions import Definition, Rule, Variable
from rulespec.codes.terms import Term
from rulespec.errors import counted
from rulespec.evaluation import tracing
from rulespec.evaluation.batches import run_batches
from rulespec.evaluation.frame import Frame
from rulespec.language.axes import swapped_axes
from rulespec.language.printer import to_text
from rulespec.language.syntax import Expr
from rulespec.language.units import is_unit, rival_units, shown_unit, unit_factor
from rulespec.reconciling.changes import Change, Site, number, parts_of
from rulespec.reconciling.slips import Slips, cited, constant_change, renaming, times
from rulespec.tables.inputs import Inputs

_ROUNDED_TO_FIGURES = (1, 2, 3)


def candidates(
    code: Code, inputs: Inputs, roots: Sequence[Term], factors: set[str], results: Iterable[str]
) -> list[Change]:
    """`factors` names the partial factors, and `results` the rules that they printed."""
    sizes = _sizes_reached(code, inputs, roots)
    keys = code.used_by(key for root in roots for key in keys_of(root))
    used = [definition for key, definition in code.definitions.items() if key in keys]
    mentions: dict[str, list[Site]] = {}
    # A slip in reading an input is made once: where its stand-in is used, and not within that too.
    behind = {d.stands_for: code.used_by([d.key]) for d in used if isinstance(d, Rule)}
    for definition in used:
        for site, expr, _ in parts_of(definition):
            is_behind = definition.key in behind.get(expr.text, ())
            if expr.kind == "name" and definition.refers(expr) and not is_behind:
                mentions.setdefault(expr.text, []).append(site)
    widespread = {name for name in factors if mentions.get(name, [])[1:]}
    found: list[Change] = []
    for definition in (d for d in used if d.key in sizes or d.role == "check"):
        if isinstance(definition, Variable) and definition.name in inputs.values:
            found += _of_input(code, definition, inputs, mentions)
        elif isinstance(definition, Variable) and definition.role == "parameter":
            found += _of_parameter(code, definition, definition.name in widespread)
        elif not isinstance(definition, Variable):
            found += Slips(code, definition, factors - set(definition.arguments))
            dimension = code.steps[definition.key].body.type.dimension
            is_printable = sizes.get(definition.key) and is_unit(dimension.unit)
            if is_printable and definition.name not in results:
                found.append(_rounding(code, definition, sizes[definition.key]))
    return found


def keys_of(root: Term) -> Sequence[str]:
    """The check that a term is, or else the definitions that it names."""
    return [root.owner.key] if root.owner.role == "check" else root.owner.mentions


def _sizes_reached(code: Code, inputs: Inputs, roots: Sequence[Term]) -> dict[str, float]:
    """The definitions that some row needs, each with its usual size if it is a number."""
    seen: dict[str, list[float]] = {}

    def work(frame: Frame) -> None:
        for term, rows in list(tracing.terms_taken(roots, frame)):
            if term.step:
                sizes = seen.setdefault(term.step.definition.key, [])
                if term.type.is_number and not term.pointwise:
                    sizes += np.abs(frame.numbers(term.node)[rows]).tolist()

    run_batches(code.graph, inputs, [root.node for root in roots], work)
    return {key: float(np.median([s for s in own if s > 0] or [0])) for key, own in seen.items()}


def _of_parameter(code: Code, parameter: Variable, is_factor: bool) -> Iterator[Change]:
    """`is_factor` if it is a partial factor that stands in more than one place."""
    literal, site = parameter.expr, Site(parameter.key, "expr", ())
    if literal is None or literal.kind != "number" or not literal.value:
        return
    name, stated = parameter.name, f"where the code has {to_text(literal)}"
    clause = cited(code, parameter).removeprefix(name)
    yield constant_change(
        "parameter", name, site, literal, lambda new: f"has {name} = {new} {stated}{clause}", 4
    )
    if is_factor and literal.value != 1:
        for kind, words, value in (
            ("factor missed", f"misses the partial factor {name}{clause} throughout", 1),
            ("factor twice", f"applies the partial factor {name}{clause} twice", literal.value**2),
        ):
            yield Change(
                kind,
                name,
                words,
                lambda _, words=words: words,  # type: ignore[misc]
                2.5,
                (site,),
                lambda old, amount: amount,
                (value,),
            )


def _of_input(
    code: Code, variable: Variable, inputs: Inputs, mentions: Mapping[str, list[Site]]
) -> Iterator[Change]:
    name, column = variable.name, inputs.columns.get(variable.name)
    if not variable.type.is_number or name not in mentions:
        return
    # One column may give two inputs, and a slip in reading it is made in both.
    names = [n for n, other in inputs.columns.items() if other is column and n in mentions] or [
        name
    ]
    unit = (column and column.unit) or variable.unit or ""
    rivals = rival_units(unit)
    if rivals and name == names[0]:
        said = column.name if column else name
        words = {
            1 / size: f"works with {said} in {o} as if in {unit}" for o, size in rivals.items()
        }
        words |= {size: f"reads {said}, given in {unit}, as {o}" for o, size in rivals.items()}
        yield Change(
            "unit",
            name,
            name,
            words.__getitem__,
            5,
            tuple(site for own in names for site in mentions[own]),
            times,
            tuple(words),
        )
    twin = swapped_axes(name)
    if name < twin and twin in mentions and twin not in names and twin in code.variables:
        sites, twins = (*mentions[name], *mentions[twin]), {name: twin, twin: name}
        if code.variables[twin].type == variable.type and _are_apart(code, name, twin):
            yield renaming(name, f"swaps {name} with {twin} throughout", 3, sites, twins)


def _are_apart(code: Code, *names: str) -> bool:
    """Neither is worked out from anything, so that exchanging them makes no cycle."""
    return not any(code.uses(name) for name in names)


def _rounding(code: Code, rule: Definition, size: float) -> Change:
    dimension = code.steps[rule.key].body.type.dimension
    system = code.inherited("units") or "si"
    unit = shown_unit(rule.unit or dimension, system)
    first = math.floor(math.log10(size / unit_factor(unit)))

    def edit(old: Expr, step: Expr) -> Expr:
        if unit:
            one = Expr("number", "1", unit=unit)
            step = one._replace(text=step.text) if step.kind == "number" else times(step, one)
        halfway = Expr("binary", "+", (Expr("binary", "/", (old, step)), number(0.5)))
        return times(Expr("call", "floor", (halfway,)), step)

    def words(step: float) -> str:
        if step < 1 and not unit:
            return f"rounds {cited(code, rule)} to {counted(-round(math.log10(step)), 'decimal')}"
        return f"rounds {cited(code, rule)} to the nearest {step:g} {unit}".strip()

    steps = tuple(10.0 ** (first + 1 - figures) for figures in _ROUNDED_TO_FIGURES)
    site = Site(rule.key, "expr", ())
    return Change("rounding", rule.key, "", words, 6, (site,), edit, steps, wraps=True)
