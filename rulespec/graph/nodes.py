"""One graph for any number of rules and codes, in which equal subexpressions are one node."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar, cast

from rulespec.graph.arithmetic import OPERATIONS
from rulespec.graph.signatures import Operation
from rulespec.walks import reachable


class Node(NamedTuple):
    """`op` names an operation, or is one of these:

    constant  `payload` is a number, a truth value or a choice
    input     the column or parameter that `payload` names
    given     whether the row has that input
    if        condition, value, other value; only the value that a row takes matters to it
    fail      no value, for the reason in `payload`
    where_greatest  a formula, the input in it that is searched over, and the two ends
    """

    op: str
    args: tuple[int, ...] = ()
    payload: float | str | None = None


_T = TypeVar("_T")
_MOST_FINDINGS = 256
_COMMUTATIVE = frozenset({"+", "*", "min", "max"})


class Graph:
    """Nodes are numbered as they are added, so each comes after its arguments."""

    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self.operations: Mapping[str, Operation] = OPERATIONS
        self.is_sealed = False
        self._numbers: dict[Node, int] = {}
        self._findings: dict[Hashable, Any] = {}
        self._sealed_part: Graph | None = None

    def fork(self) -> "Graph":
        """An open copy, in which every node keeps its number."""
        twin = Graph()
        twin.nodes, twin._numbers = list(self.nodes), dict(self._numbers)
        twin.operations = self.operations
        twin._sealed_part = self if self.is_sealed else self._sealed_part
        return twin

    def add(self, op: str, *args: int, payload: float | str | None = None) -> int:
        node = Node(op, tuple(sorted(args)) if op in _COMMUTATIVE else args, payload)
        if (number := self._numbers.get(node)) is None:
            if self.is_sealed:
                raise RuntimeError("a loaded code never changes: add to code.opened()")
            number = self._numbers[node] = len(self.nodes)
            self.nodes.append(node)
        return number

    def constant(self, value: float | str) -> int:
        return self.add("constant", payload=value)

    def remembered(self, question: Hashable, roots: tuple[int, ...], find: Callable[[], _T]) -> _T:
        """What lies below a node never changes, so a run on a loaded code need not look again."""
        sealed = self._sealed_part
        owner = sealed if sealed and max(roots, default=0) < len(sealed.nodes) else self
        if (found := owner._findings.get((question, roots))) is None:
            if len(owner._findings) >= _MOST_FINDINGS:
                owner._findings.clear()
            found = owner._findings[question, roots] = find()
        return cast(_T, found)

    def below(self, roots: Iterable[int]) -> Sequence[int]:
        """The roots and all that they depend on, arguments first."""
        nodes, tops = self.nodes, tuple(roots)
        return self.remembered(
            "below", tops, lambda: sorted(reachable(tops, lambda n: nodes[n].args))
        )

    def inputs_below(
        self, roots: Iterable[int], ops: Iterable[str] = ("input", "given")
    ) -> list[str]:
        tops, kinds = tuple(roots), tuple(ops)

        def find() -> dict[str, None]:
            leaves = (self.nodes[number] for number in self.below(tops))
            return dict.fromkeys(str(n.payload) for n in leaves if n.op in kinds)

        return list(self.remembered(kinds, tops, find))
