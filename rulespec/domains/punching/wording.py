"""How a calculation sheet speaks of perimeters and plates, so that a checker can redo them."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from rulespec.codes.toolkit import Call, Figures, Wording
from rulespec.domains.punching.drawings import sheet_plan
from rulespec.domains.punching.geometry import construction, parts
from rulespec.domains.punching.turning import Turn
from rulespec.errors import listing
from rulespec.language.units import LENGTH
from rulespec_solver import cuts, plastic, polygons
from rulespec_solver.perimeters import Perimeter

_PHRASES = {
    "rectangle": "round a rectangle of {cx} by {cy}",
    "circle": "round a circle of diameter {diameter}",
    "offset": "at {distance} from the face",
    "reduced": "with any leg to a free edge cut to {keep_x} along x and {keep_y} along y",
    "cut_openings": "less the shadows of openings within {within} of the column",
    "cut_sides": "with each straight side counted up to {limit}",
    "cut_arm_gaps": "with each side between two arms counted up to {limit}",
    "cut_rail_gaps": "counting only {counted} at each of {rails} rails",
    "uncut": "with nothing cut away",
    "boxed": "round the enclosing rectangle",
    "stadium": "round the largest round-ended shape within the column",
    "cruciform": "round arms that reach {reach} from the face",
    "round_tips": "at {distance} outside the last legs",
    "oval_plate": "given by its area: it reaches {reach_x} by {reach_y}, with {thickness}",
    "outlined_plate": "given by its area: it fills its outline, with {thickness}",
    "pierced_plate": "less its openings",
    "loaded_plate": "loaded at the points",
    "sampled_law": "given by its largest moment: it follows {moment}",
    "plate_path": "given by its plateau: it has {twisting} and {shearing}, and is read at {radius}",
    "cone_path": "given by its plateau: it has {support}, {crack}, {rim} and {loaded}",
    "path_rotations": "the larger, read at {V}",
    "folded_further": "with hinges adding {along_x} along x and {along_y} along y",
    "open_x": "{u} ends on the free edge across x",
    "open_y": "{u} ends on the free edge across y",
}
_SYMBOLS = {
    **{"centroid_x": r"\bar{x}", "centroid_y": r"\bar{y}", "projection": r"\ell"},
    **{"inertia_x": "I_x", "inertia_y": "I_y", "inertia_xy": "I_{xy}"},
    **{"moment_about_x": r"\text{W about x}", "moment_about_y": r"\text{W about y}"},
    **{"length_along_x": r"\ell_{\parallel x}", "plastic_modulus": r"W_{\text{p}}"},
    **{"linear_peak": r"\text{peak}", "elastic_shear": r"\text{peak}"},
}
_MEANINGS = {
    "count_lost": "the number of rails that meet an opening, its shadow or a free edge",
    "rails_placed": "the number of rails that can be shared out with opposite arms alike",
    "arm_spacing": "the widest gap between the rails of one arm",
}
_ESTIMATES = {
    "plate_shear": "peak_of",
    "plate_strip_moment": "moment_of",
    "plate_contraflexure": "contraflexure_of",
}
# What is added up along the perimeter, and the power of length that the sum has.
_INTEGRALS = {
    **{"centroid_x": ("x", 2), "centroid_y": ("y", 2)},
    **{"inertia_x": ("y^2 from the centroid", 3), "inertia_y": ("x^2 from the centroid", 3)},
    "inertia_xy": ("x y from the centroid", 3),
    **{"moment_about_x": ("|y - y0|", 2), "moment_about_y": ("|x - x0|", 2)},
}


def _length(value: float, figures: Figures) -> str:
    return " ".join(figures(value, LENGTH))


def _at(point: complex, figures: Figures) -> str:
    return f"({figures(point.real, LENGTH)[0]}, {figures(point.imag, LENGTH)[0]})"


def _route(name: str, perimeter: Any, figures: Figures) -> str:
    words, last = [], None
    for part in parts.parts_of(perimeter.pieces):
        if last is None or abs(part.start - last) > 1e-6:
            words.append(
                f"{'from' if last is None else 'and again from'} {_at(part.start, figures)}"
            )
        words.append(f"{'round to' if part.radius else 'to'} {_at(part.end, figures)}")
        last = part.end
    return f"From the column's centre, {name} runs {' '.join(words)}."


def _shadows(values: Sequence[Any], figures: Figures) -> Iterator[str]:
    perimeter, column, openings, within, *mode = values
    first, width, _ = polygons.shadows(column, openings[:1], within, mode == ["widened"])
    plain, clear = (
        polygons.shadows(column, openings[:1], within)[1],
        parts.clearances(column, openings),
    )
    for at, (centre, _, _) in enumerate(parts.boxes(openings)):
        start, sweep = first[at : at + 1], width[at : at + 1]
        ends = " to ".join(f"{np.degrees(a.item()) % 360:.1f}" for a in (start, start + sweep))
        taken = perimeter.length[0] - cuts.without_sectors(perimeter, start, sweep).length[0]
        widened = ", widened to sqrt(l1 l2)," * (not np.isclose(sweep, plain[at]).all())
        effect = (
            f"its shadow{widened} runs from {ends} degrees, and takes {_length(taken, figures)}"
        )
        where = f"at {_at(centre, figures)} is {_length(clear[at], figures)} clear"
        yield f"The opening {where}: {effect if sweep.any() else 'it does not count'}."


def _from_a_plate(function: str, values: Sequence[Any], figures: Figures) -> list[str]:
    from rulespec.domains.punching.geometry import plates
    from rulespec.domains.punching.geometry.each_row import each_row

    found = each_row(getattr(plates, _ESTIMATES[function]), *values).value[0]
    panel, plate, error = found.panel, found.plate, found.error
    left, bottom, right, top = panel.outline.bounds
    plan = " x ".join(figures(side, LENGTH)[0] for side in (right - left, top - bottom))
    size = f"{plan} x {_length(panel.thickness, figures)}"
    support = "resting on the column" if panel.is_contact else "fixed to a rigid column"
    loaded = "along its rim" if panel.points is None else "at points"
    return [
        f"By finite elements, on a plate of {size} overall, {support} and loaded {loaded}.",
        f"It has {plate.triangles} triangles, and a mesh twice as coarse differs by {error:.1%}.",
    ]


def _workings(call: Call, figures: Figures) -> list[str]:
    function, name, values, dimensions = call
    perimeter = values[0]
    if function == "round_tips":
        return [_route("that polygon", construction.round_tips(*values).value, figures)]
    if function in _ESTIMATES:
        return _from_a_plate(function, values, figures)
    if function in _MEANINGS:
        return [f"{function} is {_MEANINGS[function]}."]
    if function == "cut_openings":
        return list(_shadows(values, figures))
    if function in _INTEGRALS:
        (what, power), found = _INTEGRALS[function], parts.shares(function, perimeter, values[1:])
        dimension, is_centroid = LENGTH**power, function.startswith("centroid")
        total, unit = figures(sum(found), dimension)
        if total == "0":
            return []
        added = " + ".join(figures(share, dimension)[0] for share in found).replace("+ -", "- ")
        said = f"Part by part along {name}, {what} adds up to {added} = {total} {unit}"
        centre = sum(found) / perimeter.length[0]
        so = f", so the centroid is at {what} = {_length(centre, figures)}" * is_centroid
        return [_route(name, perimeter, figures), f"{said}{so}."]
    if function == "plastic_modulus":
        diagram = plastic.solve(perimeter.pieces, *values[1:])
        stations = np.minimum([diagram.begin, diagram.end], perimeter.pieces.length * (1 - 1e-15))
        x, y, _ = perimeter.pieces.at(stations)
        points = listing(_at(complex(a, b), figures) for a, b in zip(x[:, 0], y[:, 0], strict=True))
        said = (
            f"The plastic shear on {name} has one sign between {points}, and the other elsewhere."
        )
        return [_route(name, perimeter, figures), said]
    if (field := parts.linear_field(function, values)) and field[1]:
        (mean, slope), point = field, parts.critical_point(perimeter, *field)
        arm = point - complex(*(float(c[0]) for c in perimeter.centroid))
        own = dimensions[1] / LENGTH ** (function == "elastic_shear")
        terms = [
            f"{figures(rate, own / LENGTH)[0]} x {figures(distance, LENGTH)[0]}"
            for rate, distance in ((slope.real, arm.real), (slope.imag, arm.imag))
        ]
        peak = " ".join(figures(mean + slope.real * arm.real + slope.imag * arm.imag, own))
        added = re.sub(
            r"(?<=[x+] )(-[\d.e-]+)", r"(\1)", " + ".join([figures(mean, own)[0], *terms])
        )
        where = f"{_at(point, figures)}, which is {_at(arm, figures)} from the centroid"
        return [
            _route(name, perimeter, figures),
            f"The critical point is {where}: {added} = {peak}.",
        ]
    return []


def _axes(frame: Any) -> str:
    turn = Turn.of(frame.inputs, frame.indices[:1])
    compass = {(1, 0): "east", (-1, 0): "west", (0, 1): "north", (0, -1): "south"}
    x, y = (compass[tuple(int(c[0]) for c in turn.to_building(*unit))] for unit in ((1, 0), (0, 1)))  # type: ignore[index]
    if (x, y) == ("east", "north"):
        return ""
    return f"The steps have x to the {x} and y to the {y}, so that a free edge is at -x or -y"


def _cell(geometry: Any, figures: Figures) -> str:
    def described(ring: Any, centre: complex, size: complex, is_box: bool) -> str:
        if not is_box:
            corners = ", ".join(_at(complex(*corner), figures) for corner in ring[:-1])
            return f"corners {corners} {figures(0, LENGTH)[1]}"
        sides = f"{figures(size.real, LENGTH)[0]} x {_length(size.imag, figures)}"
        return f"{sides} at {_at(centre, figures)}"

    if len(points := polygons.lone_points(geometry[0])):
        return f"{', '.join(_at(complex(*p), figures) for p in points)} {figures(0, LENGTH)[1]}"
    each = zip(polygons.rings(geometry[0]), parts.boxes(geometry), strict=True)
    return "; ".join(described(ring, *box) for ring, box in each)


def _terms(value: Any) -> list[tuple[int, float]]:
    return parts.length_terms(value) if isinstance(value, Perimeter) else []


WORDING = Wording(_PHRASES, _SYMBOLS, _workings, _terms, _axes, _cell, sheet_plan)
