"""The turn or mirror that takes a row from the building's axes into those of the codes."""

from typing import Any, NamedTuple

import numpy as np

from rulespec.tables.inputs import Inputs
from rulespec.tables.table import Array


class Turn(NamedTuple):
    """For each row: the signs of the building's x and y, and whether the two then change places.

    A free edge to the east or the north is mirrored, and a lone one across y becomes one across x.
    """

    sign_x: Array
    sign_y: Array
    swaps: Array

    @classmethod
    def of(cls, inputs: Inputs, rows: Any = slice(None)) -> "Turn":
        edges = edge_words(inputs)[rows] if inputs.stated else np.full(len(inputs), "")[rows]
        return cls.of_words(edges)

    @classmethod
    def of_words(cls, edges: Array) -> "Turn":
        east, north = (np.strings.find(edges, word) >= 0 for word in ("east", "north"))
        return cls(1 - 2 * east, 1 - 2 * north, np.isin(edges, ("south", "north")))

    @property
    def handedness(self) -> Array:
        """It is -1 in a mirror, where angles and the vectors of moments turn round."""
        return np.where((self.sign_x * self.sign_y < 0) != self.swaps, -1, 1)

    def swapped(self, x: Any, y: Any) -> tuple[Array, Array]:
        """Two sizes, in either direction."""
        return np.where(self.swaps, y, x), np.where(self.swaps, x, y)

    def to_code(self, x: Any, y: Any) -> tuple[Array, Array]:
        return self.swapped(self.sign_x * x, self.sign_y * y)

    def to_building(self, x: Any, y: Any) -> tuple[Array, Array]:
        x, y = self.swapped(x, y)
        return self.sign_x * x, self.sign_y * y

    def moment_to_code(self, x: Any, y: Any) -> tuple[Array, Array]:
        return self.to_code(self.handedness * x, self.handedness * y)

    def moment_to_building(self, x: Any, y: Any) -> tuple[Array, Array]:
        return self.to_building(self.handedness * x, self.handedness * y)


def edge_words(inputs: Inputs) -> Array:
    """Each row's free_edges, and no word where it is blank or faulty."""
    edges = inputs.values["free_edges"]
    return np.broadcast_to(np.array([*edges.options, ""])[edges.data], len(inputs))
