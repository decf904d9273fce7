"""Points along one perimeter, at which a plate's fields are read."""

import numpy as np
import shapely
from attrs import cmp_using, field, frozen

from rulespec_solver.pieces import Array, Pieces
from rulespec_solver.plates.panel import Panel
from rulespec_solver.refusal import Unsolvable

_POINTS = 400
# In mm. A round column is a polygon in the plate, and a circle to its perimeters.
NEAR = 0.02


@frozen
class Stations:
    """Each row of the `table` has x, y, the normal's angle, the station and a weight."""

    table: Array = field(eq=cmp_using(np.array_equal), hash=False)
    length: float
    is_closed: bool

    @classmethod
    def along(cls, pieces: Pieces, count: int = _POINTS) -> "Stations":
        """Both ends of every line and arc are among them, since a peak is often there."""
        rows, length = [], float(pieces.length[0])
        for index in range(pieces.size[0]):
            piece = pieces.only(slice(index, index + 1))
            run, whole = piece.run[0, 0], piece.lengths[0, 0]
            for first, last in ((0, run), (run, whole)):
                if last - first > 1e-9 * length:
                    steps = max(int(np.ceil(count * (last - first) / length - 1e-6)), 2)
                    along = np.linspace(first, last, steps + 1)[:, None]
                    weights = np.r_[0.5, np.ones(steps - 1), 0.5][:, None] * (last - first) / steps
                    at = piece.between(along, along)
                    own = *at.run_end, at.normal, pieces.starts[index, 0] + along, weights
                    rows.append(np.hstack(np.broadcast_arrays(*own)))
        table = np.concatenate(rows)
        return cls(table, length, bool(np.hypot(*(table[0, :2] - table[-1, :2])) < NEAR))

    @property
    def points(self) -> Array:
        return self.table[:, :2]

    @property
    def normals(self) -> Array:
        return np.column_stack([np.cos(self.table[:, 2]), np.sin(self.table[:, 2])])

    @property
    def distances(self) -> Array:
        return self.table[:, 3]

    @property
    def weights(self) -> Array:
        return self.table[:, 4]

    def windows(self, width: float) -> Array:
        """How much each point counts towards the mean about each other.

        At a free edge the window stays whole, and so stops short of being centred.
        """
        centres, half = self.distances, min(width, self.length) / 2
        if not self.is_closed:
            centres = centres.clip(half, self.length - half)
        apart = np.abs(centres[:, None] - self.distances)
        apart = np.minimum(apart, self.length - apart) if self.is_closed else apart
        return np.asarray(np.clip((half - apart) / self.weights.max() + 0.5, 0, 1))


def require_in_slab(panel: Panel, points: Array) -> Array:
    """Which points are in no opening."""
    places = shapely.points(points)
    if not shapely.dwithin(panel.outline, places, NEAR).all():
        raise Unsolvable(
            "the perimeter runs outside the slab that is analysed: give a larger rs, or a "
            "slab's outline that takes it in"
        )
    if shapely.contains(panel.column.buffer(-NEAR), places).any():
        raise Unsolvable("the perimeter runs through the column, where the plate has no shear")
    is_in_slab = np.asarray(shapely.dwithin(panel.slab, places, NEAR))
    if not is_in_slab.any():
        raise Unsolvable("the perimeter lies wholly in openings")
    return is_in_slab
