"""A table as the drawing has it, made into the inputs that the codes are written for."""

import re
from collections.abc import Callable, Iterable, Iterator

import numpy as np
from attrs import evolve

from rulespec.codes.bundle import bundled_files
from rulespec.codes.code import Code
from rulespec.domains.punching.toolkit import SIMPLE_OPENING
from rulespec.domains.punching.turning import Turn, edge_words
from rulespec.errors import Problem, TableError
from rulespec.language.axes import swapped_axes
from rulespec.language.printer import to_text
from rulespec.messages import Kind, Message
from rulespec.tables.inputs import Inputs, preparing_inputs
from rulespec.tables.table import Array
from rulespec.tables.values import NO_CHOICE, Values

# A round one has its size in the first of the two, whichever way it is turned.
_MAY_BE_ROUND = ("cx", "head_x")


def prepared(
    code: Code, inputs: Inputs, wanted: Iterable[str], with_more: Callable[[Iterable[str]], Inputs]
) -> Inputs:
    given, more = inputs.values.keys() & preparing_inputs(code), []
    if "free_edges" in given:
        more += [*map(swapped_axes, wanted), "position"]
    inputs = with_more([*more, "openings"] if not given.isdisjoint(SIMPLE_OPENING) else more)
    if not given.isdisjoint(SIMPLE_OPENING):
        inputs = _with_simple_opening(inputs)
    if "free_edges" not in given:
        return inputs
    inputs = _with_position(code, inputs)
    turn = Turn.of_words(edge_words(inputs))
    _refuse_lopsided_settings(code, turn)
    inputs = evolve(inputs, warnings=(*inputs.warnings, *_kept_signs(code, inputs, turn)))
    return evolve(inputs, values={**inputs.values, **_turned(code, inputs, turn)}, stated=inputs)


def _whole(
    inputs: Inputs, name: str, blank: object = np.nan
) -> tuple[Array, Array, dict[int, Message]]:
    """An input's value in every row, whether each gives it, and its faults with their cells."""
    own, count = inputs.values.get(name), len(inputs)
    if own is None or own.data is None:
        return np.full(count, blank), np.zeros(count, dtype=bool), {}
    faults = {row: inputs.fault(name, row) for row in own.faults}
    return (
        np.array(np.broadcast_to(own.data, count)),
        np.array(np.broadcast_to(own.given, count)),
        faults,
    )


def _with_simple_opening(inputs: Inputs) -> Inputs:
    from rulespec_solver import polygons  # Shapely is slow to import.

    numbers, given, faults = zip(*(_whole(inputs, name) for name in SIMPLE_OPENING), strict=True)
    shapes, has_shapes, lost = _whole(inputs, "openings", None)
    # A centre of 0, 0 is how some tables say that there is none.
    asked = given[0] | given[1] | (np.nan_to_num(np.hypot(*numbers[2:])) > 0)
    for row in np.flatnonzero(asked & np.isnan(numbers).any(axis=0)).tolist():
        lacking = next(
            n for n, own in zip(SIMPLE_OPENING, numbers, strict=True) if np.isnan(own[row])
        )
        text = f"an opening needs both sizes and its centre, and {lacking} is blank"
        cell = inputs.table.cell(row, inputs.columns.get(lacking))
        lost[row] = next(
            (own[row] for own in faults if row in own), Message(Kind.BAD_CELL, text, cell=cell)
        )
    rows = np.flatnonzero(asked & ~np.isin(np.arange(len(asked)), list(lost)))
    shapes[rows] = polygons.with_rectangles(shapes[rows], *(own[rows] for own in numbers))
    shapes[list(lost)] = None
    return evolve(
        inputs, values={**inputs.values, "openings": Values(shapes, has_shapes | asked, (), lost)}
    )


def _with_position(code: Code, inputs: Inputs) -> Inputs:
    """It follows from the free edges where it is blank, and must otherwise agree with them."""
    options, edges = code.variables["position"].options, edge_words(inputs)
    own, is_given, faults = _whole(inputs, "position", NO_CHOICE)
    faults |= _whole(inputs, "free_edges")[2]
    is_corner, is_inside = np.strings.find(edges, "-") > 0, np.isin(edges, ("", "none"))
    implied = np.select([is_corner, is_inside], ["corner", "interior"], "edge")
    stated = np.array([*options, ""])[own]
    agrees = (stated == implied) | (is_corner & (stated == "reentrant")) | (edges == "")
    for row in np.flatnonzero(is_given & ~agrees).tolist():
        text = (
            f"position is {stated[row]}, but free_edges is {edges[row]}: "
            "correct one, or leave position blank"
        )
        cell = inputs.table.cell(row, inputs.columns.get("free_edges"))
        faults.setdefault(row, Message(Kind.BAD_CELL, text, cell=cell))
    data = np.where(is_given, own, [options.index(word) for word in implied.tolist()])
    data[list(faults)] = NO_CHOICE
    text = "names no side, so its free edges are taken as west, and for a corner south as well"
    unnamed = np.flatnonzero(
        (edges == "") & ~np.isin(stated, ("", "interior")) & (edges != "").any()
    )
    warning = (unnamed, Message(Kind.WARNING, text, "free_edges"))
    values = {**inputs.values, "position": Values(data, np.True_, options, faults)}
    return evolve(inputs, values=values, warnings=(*inputs.warnings, warning))


def _pairs(code: Code) -> list[tuple[str, str]]:
    """The names that differ only in an x and a y, of which one at least is a column."""
    found = {(min(n, swapped_axes(n)), max(n, swapped_axes(n))) for n in code.variables}
    return sorted((x, y) for x, y in found if x != y and {x, y} <= code.definitions.keys())


def _refuse_lopsided_settings(code: Code, turn: Turn) -> None:
    """These settings become part of the code, so they would stay behind as a row is turned."""
    other = {name: pair[name == pair[0]] for pair in _pairs(code) for name in pair}
    is_mirrored = bool((turn.sign_x < 0).any() or (turn.sign_y < 0).any())
    for name, own in code.definitions.items():
        if own.expr and (own.origin == "--set" or getattr(own, "is_filled", False)):
            twin, text = code.definitions[other.get(name, name)].expr, to_text(own.expr)
            swapped = re.sub(r"\w+", lambda word: other.get(word[0], word[0]), text)
            is_even = twin is not None and swapped == to_text(twin)
            is_signed = (
                not {name, *own.mentions}.isdisjoint(("Mx", "My")) and text.split()[0] != "0"
            )
            if (is_signed and (is_mirrored or turn.swaps.any())) or (
                turn.swaps.any() and not is_even
            ):
                fault = f"--set {name}: a formula, or a value for blanks, cannot follow free_edges"
                fix = "give x and y alike, or one value for all rows, or make the column in a --map"
                raise TableError(Problem(fault, notes=(fix,)))


def _kept_signs(code: Code, inputs: Inputs, turn: Turn) -> Iterator[tuple[Array, Message]]:
    """Nothing says whether a user's own pair is two sizes, or a direction in plan."""
    for pair in _pairs(code):
        for name, sign in zip(pair, (turn.sign_x, turn.sign_y), strict=True):
            own = code.variables.get(name)
            if own and own.origin not in bundled_files() and not code.is_from_vocabulary(own):
                is_signed = own.type.is_number and (not own.range or own.range[0] < 0)
                if is_signed and name in inputs.values:
                    rows = (sign < 0) & (np.nan_to_num(_whole(inputs, name)[0]) != 0)
                    text = "keeps its sign, though free_edges mirrors the row"
                    yield np.flatnonzero(rows), Message(Kind.WARNING, f"{name} {text}", name)


def _turned(code: Code, inputs: Inputs, turn: Turn) -> dict[str, Values]:
    """Inputs whose names differ only in an x and a y change places. Moments and shapes turn too."""
    found, shape = {}, inputs.values.get("shape")
    is_circle = shape is not None and np.array([*shape.options, ""])[shape.data] == "circle"
    for names in (pair for pair in _pairs(code) if code.variables.keys() >= set(pair)):
        name, options = names[0], code.variables[names[0]].options
        if inputs.values.keys().isdisjoint(names) or name in SIMPLE_OPENING:
            continue
        wholes = (_whole(inputs, own, NO_CHOICE if options else np.nan) for own in names)
        data, given, faults = zip(*wholes, strict=True)
        is_round = (~given[1] & (name in _MAY_BE_ROUND)) | (is_circle & (name == "cx"))
        own = turn._replace(swaps=turn.swaps & ~is_round)
        if name == "Mx":
            # Adding 0 clears the sign of a zero.
            data = tuple(moment + 0.0 for moment in own.moment_to_code(*data))
        else:
            data = own.swapped(*data)
        for side, (values, has) in enumerate(zip(data, own.swapped(*given), strict=True)):
            moved = {
                r: m for at in (0, 1) for r, m in faults[at].items() if (at != side) == own.swaps[r]
            }
            found[names[side]] = Values(values, has, options, moved)
    for name in (n for n, v in code.variables.items() if v.cells and n in inputs.values):
        from rulespec_solver import polygons

        shapes, given_shapes, lost = _whole(inputs, name, None)
        if given_shapes.any():
            found[name] = Values(polygons.turned(shapes, *turn), given_shapes, (), lost)
    return found
