"""Where two rules differ, when one quantity is enough to tell."""

from collections.abc import Callable, Sequence

import numpy as np

from rulespec.errors import listing
from rulespec.sampling.branch_points import NUDGE
from rulespec.tables.table import Array

_MOST_STRETCHES = 3


def of_choice(name: str, options: Sequence[str], chosen: Array, differs: Array) -> str:
    yes, no = set(chosen[differs].tolist()), set(chosen[~differs].tolist())
    return "" if yes & no else f"{name} = {listing((options[i] for i in sorted(yes)), 'or')}"


def of_number(name: str, values: Array, differs: Array, show: Callable[[float], str]) -> str:
    """Such as `x < 200 mm`, or nothing unless the samples pin every boundary down."""
    if np.isnan(values).any():
        return ""
    order = np.lexsort((differs, values))
    values, differs = values[order], differs[order]
    changes = np.flatnonzero(differs[1:] != differs[:-1])
    reach = 4 * NUDGE * np.maximum(np.abs(values[changes]), np.median(np.abs(values)) * 1e-3)
    gaps = values[changes + 1] - values[changes]
    # Where one value has both outcomes, something else has a say.
    if not len(changes) or ((gaps > reach) | (gaps == 0)).any():
        return ""

    # Each boundary as (its text, whether the rules differ just above it, and at it).
    boundaries: list[tuple[str, bool, bool]] = []
    for change in changes:
        pair = values[change : change + 2]
        nearest = int(np.abs(pair - [float(f"{value:.7g}") for value in pair]).argmin())
        digits = [len(f"{value:.9g}") for value in pair]
        nearest = nearest if digits[0] == digits[1] else int(np.argmin(digits))
        entry = (
            show(float(pair[nearest])),
            bool(differs[change + 1]),
            bool(differs[change + nearest]),
        )
        if boundaries and boundaries[-1][0] == entry[0] and entry[1]:
            # The two rules only touch here.
            boundaries.pop()
        else:
            boundaries.append(entry)

    stretches, start = [], ("", True, False)
    for boundary in boundaries:
        if boundary[1]:
            start = boundary
        elif start[0] == boundary[0]:
            stretches.append(f"{name} = {start[0]}")
        else:
            below = f"{start[0]} {'<=' if start[2] else '<'} " if start[0] else ""
            stretches.append(f"{below}{name} {'<=' if boundary[2] else '<'} {boundary[0]}")
    if boundaries and boundaries[-1][1]:
        stretches.append(f"{name} {'>=' if start[2] else '>'} {start[0]}")
    return " or ".join(stretches) if len(stretches) <= _MOST_STRETCHES else ""
