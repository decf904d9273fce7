"""A slab for the tests of plates, and its shear field."""

import rulespec
from support import SLAB, table

ROUND = {"shape": "circle", "cx": 400, "cy": None, "h": 240, "rs": 1500}
OPENING = "POLYGON ((450 -100, 750 -100, 750 300, 450 300, 450 -100))"


def field(offset="d / 2", options=None, **columns):
    rows = table(**SLAB | {"h": 240, "rs": 1500, "rho": None, "fc": None} | columns)
    return rulespec.plate(rows, offset, **options or {})


SQUARE = "POLYGON ((-1500 -1500, 1500 -1500, 1500 1500, -1500 1500, -1500 -1500))"
