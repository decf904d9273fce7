"""How each node changes when all the actions grow by one factor."""

import math
from collections.abc import Collection, Container, Iterable, Mapping

from rulespec.graph.nodes import Graph, Node

# A degree n means that the node grows as factor^n. NaN is no such law; None fits any, as 0 does.
Degree = float | None


def depending_on(graph: Graph, roots: Iterable[int], sources: Collection[int]) -> frozenset[int]:
    tops, starts = tuple(roots), frozenset(sources)

    def find() -> frozenset[int]:
        dependent: set[int] = set()
        for number in graph.below(tops):
            if number in starts or not dependent.isdisjoint(graph.nodes[number].args):
                dependent.add(number)
        return frozenset(dependent)

    return graph.remembered(("depending", starts), tops, find)


def degrees_below(
    graph: Graph, roots: Iterable[int], loads: Collection[int], given: Iterable[str] | None = None
) -> Mapping[int, Degree]:
    """`given` has the inputs that some row gives, which rules some branches out."""
    tops, known = tuple(roots), (frozenset(loads), None if given is None else frozenset(given))
    return graph.remembered(("degrees", known), tops, lambda: _degrees(graph, tops, *known))


def _degrees(
    graph: Graph, roots: Iterable[int], loads: Collection[int], given: Container[str] | None
) -> dict[int, Degree]:
    degrees: dict[int, Degree] = {}
    settled: dict[int, bool] = {}
    for number in graph.below(roots):
        node = graph.nodes[number]
        if node.op == "given" and given is not None and str(node.payload) not in given:
            settled[number] = False
        elif node.op == "constant" and node.payload in (0, 1):
            settled[number] = node.payload == 1
        elif node.op == "not" and node.args[0] in settled:
            settled[number] = not settled[node.args[0]]
        if node.op == "if" and node.args[0] in settled and number not in loads:
            taken = node.args[1 if settled[node.args[0]] else 2]
            degrees[number] = degrees[taken]
            settled |= {number: settled[taken]} if taken in settled else {}
        elif number in loads or node.op == "input":
            degrees[number] = float(number in loads)
        elif node.op == "fail" or (node.op == "constant" and node.payload == 0):
            degrees[number] = None
        else:
            degrees[number] = _degree(graph, node, [degrees[arg] for arg in node.args])
    return degrees


def is_proportional(degree: Degree) -> bool:
    return _agreed([degree, 1.0]) == 1


def has_no_law(degree: Degree) -> bool:
    return degree is not None and math.isnan(degree)


def _degree(graph: Graph, node: Node, args: list[Degree]) -> Degree:
    if node.op == "if":
        return math.nan if args[0] else _agreed(args[1:])
    if node.op == "where_greatest":
        return math.nan if has_no_law(args[0]) or any(args[2:]) else 0.0
    if node.op in ("*", "/", "utilisation"):
        left, right = args
        if left is None or right is None:
            return None
        return left + right if node.op == "*" else left - right
    if node.op == "^" and (exponent := graph.nodes[node.args[1]]).op == "constant":
        power = float(exponent.payload or 0)
        return (args[0] and args[0] * power) if power else 0.0
    operation = graph.operations.get(node.op)
    if operation is None or not operation.slots:
        return math.nan if any(args) else 0.0
    if any(degree for i, degree in enumerate(args) if not operation.slot(i).free):
        return math.nan
    free = _agreed([degree for i, degree in enumerate(args) if operation.slot(i).free])
    if free is None:
        return None if operation.power else 0.0
    return free * float(operation.power)


def _agreed(degrees: list[Degree]) -> Degree:
    known = [degree for degree in degrees if degree is not None]
    if not known:
        return None
    return known[-1] if all(abs(degree - known[-1]) < 1e-12 for degree in known) else math.nan
