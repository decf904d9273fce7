"""The layouts that `design` may choose from, and what each is taken to cost."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from rulespec.tables.table import Array
from rulespec_solver.layouts import arm_count

MOST_RINGS = 40
_MOST_RAILS = {"radial": 120, "cruciform": 48}
# In effective depths.
_FIRST_RING, _SPACING = (0.2, 0.75), (0.25, 1.0)
_HEAD_RADIUS_IN_BARS = 1.5


class LayoutRules(NamedTuple):
    """Lengths are in mm, and costs in mm2 of leg. `fixed` has what the user has settled."""

    bars: Array
    step: float
    cover: float
    leg_cost: float
    rail_cost: float
    fixed: Mapping[str, float]

    @property
    def leg_cover(self) -> float:
        """To a leg's axis, so that the head of the largest bar has its cover."""
        reach = self.cover + _HEAD_RADIUS_IN_BARS * self.bars.max()
        return float(np.ceil(reach / self.step - 1e-9) * self.step)

    def cost(self, area: Array, rails: Array, rings: Array) -> Array:
        total: Array = rails * (self.rail_cost + rings * (area + self.leg_cost))
        return total

    def axes(self, connection: Mapping[str, Any]) -> dict[str, Array]:
        """Every value that each variable may take, for a connection's d, layout and the like."""

        def multiples(shares: tuple[float, float]) -> Array:
            low, high = (share * connection["d"] / self.step for share in shares)
            last = max(np.floor(high + 1e-9), 1)
            return np.arange(min(max(np.floor(low + 1e-9), 1), last), last + 1) * self.step

        # Beside an opening, half a turn of the rails may keep more of them.
        may_turn = connection["layout"] == "radial" and connection["has_openings"]
        axes = {
            "Asw": np.pi / 4 * np.sort(self.bars) ** 2,
            "n_rails": _symmetric_counts(connection),
            "n_rings": np.arange(1.0, MOST_RINGS + 1),
            "s0": multiples(_FIRST_RING),
            "sr": multiples(_SPACING),
            "rail_shift": np.array([0.5, 0.0] if may_turn else [0.0]),
        }
        return axes | {name: np.array([value]) for name, value in self.fixed.items()}


def _symmetric_counts(connection: Mapping[str, Any]) -> Array:
    """A cross has a rail at each corner of each face, and a closed ring has four like quarters."""
    layout, position = connection["layout"], connection["position"]
    if layout == "radial":
        least, step = (4, 4) if position == "interior" else (2, 1)
    else:
        least, step = 2 * arm_count(position), 1
        if connection["is_square"] and position != "edge":
            step = arm_count(position)
    return np.arange(least, _MOST_RAILS[layout] + 1, step, dtype=float)
