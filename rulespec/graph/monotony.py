"""Show that a node never falls as the actions grow, from the signs of its parts."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

from rulespec.graph.nodes import Graph, Node
from rulespec.graph.scaling import Degree, has_no_law

# 1 is "not below zero", -1 "not above zero", 0 is both, and None is not known.
Sign = int | None


class Course(NamedTuple):
    """The signs of a value and of its slope, at every load."""

    sign: Sign = None
    slope: Sign = None


def never_fall(
    graph: Graph,
    roots: Collection[int],
    degrees: Mapping[int, Degree],
    evaluated: Collection[int],
    sign_of: Callable[[int], Sign],
) -> bool:
    """`sign_of` gives an evaluated node's sign at any one load, which a power law keeps at all."""
    courses: dict[int, Course] = {}

    def course(number: int) -> Course:
        if number not in evaluated:
            return Course(0, 0)  # A branch that no row takes.
        if number not in courses:
            sign, degree = sign_of(number), degrees[number] or 0
            courses[number] = Course(sign, _times(sign, (degree > 0) - (degree < 0)))
        return courses[number]

    for number, degree in degrees.items():
        if has_no_law(degree) and number in evaluated:
            node = graph.nodes[number]
            if node.op != "if":
                courses[number] = _combined(graph, node, list(map(course, node.args)))
            elif has_no_law(degrees[node.args[0]]):
                courses[number] = Course()
            else:
                courses[number] = _either(*map(course, node.args[1:]))
    return all(course(root).slope in (0, 1) for root in roots)


def _combined(graph: Graph, node: Node, args: Sequence[Course]) -> Course:
    first, last = args[0], args[-1]
    match node.op:
        case "+" | "min" | "clamp":
            return _either(*args)
        case "max":
            both = _either(*args)
            return both._replace(sign=1) if any(a.sign in (0, 1) for a in args) else both
        case "-":
            return _either(first, _negated(last))
        case "negative":
            return _negated(first)
        case "sqrt":
            return Course(1, first.slope)
        case "cbrt":
            return first
        case "abs" | "hypot":
            return _either(*map(_magnitude, args))
        case "*":
            return _product(first, last)
        case "/":
            return _product(first, _inverse(last))
        case "utilisation":
            return _product(_magnitude(first), _inverse(Course(1, last.slope)))
        case "^" if first.sign == 1 and isinstance(
            power := graph.nodes[node.args[1]].payload, float
        ):
            return Course(1, _times(first.slope, 1 if power > 0 else -1))
    return Course()


def _times(a: Sign, b: Sign) -> Sign:
    return 0 if 0 in (a, b) else None if a is None or b is None else a * b


def _common(*signs: Sign) -> Sign:
    found = set(signs) - {0}
    return None if len(found) > 1 else next(iter(found), 0)


def _either(*courses: Course) -> Course:
    return Course(_common(*(c.sign for c in courses)), _common(*(c.slope for c in courses)))


def _negated(a: Course) -> Course:
    return Course(_times(a.sign, -1), _times(a.slope, -1))


def _magnitude(a: Course) -> Course:
    return Course(1, _times(a.sign, a.slope))


def _inverse(a: Course) -> Course:
    return Course(a.sign, _times(a.slope, None if a.sign is None else -1))


def _product(a: Course, b: Course) -> Course:
    return Course(_times(a.sign, b.sign), _common(_times(a.slope, b.sign), _times(a.sign, b.slope)))
