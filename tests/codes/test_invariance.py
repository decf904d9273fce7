"""A result cannot depend on how the plan is turned, or on the units of the table."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rulespec
from support import PUNCHING, UNITS, load, table, varied_for

# The other combinations only mix C1's, C2's and C3's rules, and one-way slabs have no column.
pytestmark = pytest.mark.lengthy
EVERYDAY = ("C5", "ec2-2004", "ec2-2023", "aci318-19", "csa-a23.3", "mc2010", "csct-xy", "bs8110")
CODES = [
    c if c in EVERYDAY else pytest.param(c, marks=pytest.mark.thorough)
    for c in PUNCHING
    if c in ("C1", "C3", "C5") or not c.startswith(("C", "oneway"))
]
seeds = st.integers(0, 2**32 - 1)
few = settings(max_examples=1)
# For each of our units, another and how many of ours it holds.
IMPERIAL = {
    **{
        "mm": ("in", 25.4),
        "mm2": ("in2", 645.16),
        "%": ("-", 100),
        "GPa": ("ksi", 0.006894757293168),
    },
    **{"kN": ("kip", 4.4482216152605), "kNm": ("kip-ft", 1.3558179483314)},
    "MPa": ("psi", 0.006894757293168),
}


def assert_same(code, first, second):
    one, other = (rulespec.check(rows, load(code)) for rows in (first, second))
    assert np.isfinite(one.ratio).all()
    np.testing.assert_allclose(other.ratio, one.ratio, rtol=1e-9)
    for name, utilisation in one.checks.items():
        np.testing.assert_allclose(other.checks[name], utilisation, rtol=1e-9)


@pytest.mark.parametrize("code", CODES)
@few
@given(seeds)
def test_mirroring(code, seed):
    rows = varied_for(code, seed, positions=("interior", "edge"))
    flip = np.where(rows["position"] == "interior", -1, 1)
    assert_same(code, table(**rows), table(**rows | {"Mx": -rows["Mx"]}))
    assert_same(code, table(**rows), table(**rows | {"My": flip * rows["My"]}))


@pytest.mark.parametrize("code", CODES)
@few
@given(seeds)
def test_swapping_x_and_y(code, seed):
    rows = varied_for(code, seed, positions=("interior", "corner", "reentrant"))
    swapped = {
        **{"cx": np.where(rows["shape"] == "circle", rows["cx"], rows["cy"]), "cy": rows["cx"]},
        **{"rho_x": rows["rho_y"], "rho_y": rows["rho_x"], "Lx": rows["Ly"], "Ly": rows["Lx"]},
        **{"Mx": -rows["My"], "My": -rows["Mx"]},
    }
    assert_same(code, table(**rows), table(**rows | swapped))


@pytest.mark.parametrize("code", CODES)
@few
@given(seeds)
def test_the_units_of_the_input(code, seed):
    rows, converted = varied_for(code, seed), {}
    for name, values in rows.items():
        unit, size = IMPERIAL.get(UNITS.get(name), (None, None))
        converted |= {f"{name} [{unit}]": values / size} if unit else {name: values}
    assert_same(code, table(**rows), converted)


@pytest.mark.parametrize("code", CODES)
def test_a_row_does_not_depend_on_its_neighbours(code):
    rows = varied_for(code, 7, count=6)
    together = rulespec.check(table(**rows), load(code)).ratio
    alone = [
        rulespec.check(table(**{name: cells[[row]] for name, cells in rows.items()}), load(code))
        for row in range(6)
    ]
    np.testing.assert_allclose([result.ratio[0] for result in alone], together, rtol=1e-10)


@pytest.mark.parametrize("code", ["ec2-2004", "nbr6118-2014", "mc90"])
def test_a_round_column_at_an_edge_is_no_stronger_than_the_square_around_it(code):
    columns = {"cx": 400, "cy": 400, "d": 210, "rho": 0.9, "fc": 32, "V": 180, "My": -10}
    for position in ("edge", "corner"):
        rows = table(**columns, position=position, shape=["circle", "rectangle"])
        circle, square = rulespec.check(rows, load(code)).checks["basic"]
        assert circle > square
