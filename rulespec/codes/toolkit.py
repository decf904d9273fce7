"""What a domain adds in Python: opaque types, functions, drawings and design variables."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache, cached_property
from importlib import import_module
from importlib.util import find_spec
from typing import Any, NamedTuple

from attrs import field, frozen

from rulespec.graph import arithmetic
from rulespec.graph.signatures import Operation
from rulespec.language.units import Dimension


class CellReader(NamedTuple):
    """How a column holds an opaque type, as text whose numbers are in a unit like `unit`."""

    # From texts and the unit's factor: each value (None if blank or faulty), and each fault.
    read: Callable[[Any, float], tuple[Any, Any]]
    unit: str
    is_blank: Callable[[str], bool]
    # Texts to search with, by the name of the input. Any other input gets the last.
    samples: Mapping[str, Sequence[str]]


class OpaqueType(NamedTuple):
    # Formulas that give varied values of it, to try a rule that takes one as an argument.
    stand_ins: tuple[str, ...]
    # Formulas of a value `{}` that between them would show a change in it.
    measures: tuple[str, ...]
    # The function whose result a table, a sheet or an example shows in its place.
    shown_as: str = ""
    # The unit of that, where its dimension's usual one would mislead.
    shown_in: str | None = None
    cells: CellReader | None = None


# From a number in N and mm and its dimension: its digits, and its unit, as a sheet has them.
Figures = Callable[[float, Dimension], tuple[str, str]]


class Call(NamedTuple):
    """One row's call of a domain's function. `subject` is what a sheet calls its first argument."""

    function: str
    subject: str
    values: Sequence[Any]
    dimensions: Sequence[Dimension]


class Wording(NamedTuple):
    """How a sheet speaks of a domain's functions and values. Each value is that of one row."""

    # By function: what it makes or what it finds true, with its arguments' names in braces.
    phrases: Mapping[str, str] = {}
    symbols: Mapping[str, str] = {}
    # How to redo a call by hand.
    workings: Callable[[Call, Figures], Sequence[str]] = lambda call, figures: ()
    # From an opaque value: the (count, size) terms that add up to the number shown for it.
    terms: Callable[[Any], Sequence[tuple[int, float]]] = lambda value: ()
    # From a row's frame: how the axes of the steps lie, where they are not the table's.
    axes: Callable[[Any], str] = lambda frame: ""
    # From the value of an opaque input.
    cell: Callable[[Any, Figures], str] = lambda value, figures: "as given"
    # From a code, a row's frame, the opaque values that it names, its calls, and the figures.
    drawings: Callable[[Any, Any, Sequence[Any], Sequence[Call], Figures], Sequence[Any]] = (
        lambda *row: ()
    )


@frozen(eq=False, slots=False)
class Toolkit:
    """`drawings` takes a code, its inputs, some rows with a remark on each, and the units."""

    name: str = ""
    types: Mapping[str, OpaqueType] = field(factory=dict)
    own_functions: Mapping[str, Operation] = field(factory=dict)
    drawings: Callable[[Any, Any, Mapping[int, str], str], Sequence[Any]] = lambda *row: ()
    design_variables: tuple[str, ...] = ()
    # From a table, a request and the units: the steel that each design needs, in mm2.
    designed_steel: Callable[[Any, Any, str], Any] | None = None
    wording: Callable[[], Wording] = Wording
    # Inputs that no rule names, but from which `prepared` makes or changes those that rules do.
    preparing: tuple[str, ...] = ()
    # Called where the table has one of those. `with_more` reads further inputs by their names.
    prepared: Callable[..., Any] = lambda code, inputs, wanted, with_more: inputs

    def __reduce__(self) -> tuple[Any, ...]:
        return toolkit_of, (self.name,)

    @cached_property
    def functions(self) -> dict[str, Operation]:
        """All that a formula can call."""
        own = {name: f._replace(is_foreign=True) for name, f in self.own_functions.items()}
        return arithmetic.FUNCTIONS | own

    @cached_property
    def reserved(self) -> frozenset[str]:
        """The functions whose names no code can give to functions of its own."""
        return frozenset(name for name, f in self.functions.items() if not f.yields)

    @cached_property
    def offered(self) -> dict[str, str]:
        """The names that have a value only inside a call, each with that function's name."""
        return {point: name for name, f in self.own_functions.items() for point in f.offers}

    @cached_property
    def operations(self) -> dict[str, Operation]:
        """All that a node can name."""
        points = {
            point: self.own_functions[name].offers[point]._replace(is_foreign=True)
            for point, name in self.offered.items()
        }
        return arithmetic.OPERATORS | self.functions | points


NO_TOOLKIT = Toolkit()


@cache
def toolkit_of(domain: str) -> Toolkit:
    """A bundled domain's is `TOOLKIT` in the package of its name. One in TOML alone has none."""
    package = f"rulespec.domains.{domain.replace('-', '_')}"
    if not domain or find_spec(package) is None:
        return NO_TOOLKIT
    toolkit: Toolkit = import_module(f"{package}.toolkit").TOOLKIT
    return toolkit
