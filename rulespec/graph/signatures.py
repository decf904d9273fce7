"""How an operation is declared: what it takes, what it gives, and how it scales."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from rulespec.language.types import PLAIN, Type


class Slot(NamedTuple):
    """An argument. The `free` arguments of one call may share any extra dimension."""

    name: str
    type: Type = PLAIN
    free: bool = False


class Operation(NamedTuple):
    """The result has its own dimension times that of the free arguments to the `power`.

    The same rule tells how the result scales with load, since both follow from homogeneity.
    """

    function: Callable[..., Any]
    slots: tuple[Slot, ...]
    result: Type
    summary: str = ""
    power: Fraction | int = 0
    # Why it can have no value although its arguments have.
    failure: str = "the result is too large"
    repeats_last: bool = False
    optional: int = 0
    # Names that its last argument may use. Each has a value at many points of its first.
    offers: Mapping[str, "Operation"] = {}
    # It is a domain's: it takes whole batches, and is never worked out at load.
    is_foreign: bool = False
    is_positive: bool = False
    # A code may have a rule of its own by this name, or by one that it offers, which then wins.
    yields: bool = False
    # It is slow or large, so that no more rows than this should be run together.
    most_rows: int | None = None

    def slot(self, index: int) -> Slot:
        return self.slots[min(index, len(self.slots) - 1)]

    def accepts(self, count: int) -> bool:
        most = count if self.repeats_last else len(self.slots)
        return len(self.slots) - self.optional <= count <= most

    def usage(self, name: str) -> str:
        names = ", ".join(slot.name for slot in self.slots)
        return f"{name}({names}, ...)" if self.repeats_last else f"{name}({names})"
