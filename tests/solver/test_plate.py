"""The plate against closed forms, statics and a whole floor."""

import weakref

import numpy as np
import pytest
import shapely
from attrs import evolve
from pytest import approx
from scipy.integrate import quad

from rulespec_solver import paths, perimeters, shapes
from rulespec_solver.plates import linear, nonlinear, panel, sections
from rulespec_solver.plates.elements import BEND_X, BEND_Y, SHEAR_X, triangles_of
from rulespec_solver.plates.meshing import Grading, mesh_of
from rulespec_solver.plates.stations import Stations
from rulespec_solver.refusal import Unsolvable
from whole_floor import floor_cases

CONCENTRIC = np.array([1.0, 0, 0])


def column(position="interior", cx=400, cy=300, is_round=False, overhang=0):
    shape = (shapes.stadium if is_round else shapes.rectangle)(
        np.array([1.0 * cx]), np.array([1.0 * cy])
    )
    return perimeters.connect(shape, position, *np.full((2, 1), 1.0 * overhang))


def slab(connection, thickness=250, reach=1500, outline=None, **more):
    shape, edges = connection.shape, (connection.edge_x[0], connection.edge_y[0])
    parts = (
        panel.column_of(shape.x[:, 0], shape.y[:, 0], shape.radius[0, 0]),
        panel.past_edges(connection.position, *edges),
    )
    plan = panel.outlined(*parts, outline) if outline else panel.oval(*parts, reach, reach)
    return evolve(plan, **{"thickness": thickness, "poisson": 0.2} | more)


def around(connection, distance, is_square=False):
    return Stations.along(
        perimeters.offset(connection, np.array([1.0 * distance]), is_square).pieces
    )


@pytest.mark.parametrize("thickness", [15, 500])
def test_an_annular_plate(thickness):
    """Clamped at a, with a unit load round the free rim at b. Shear only adds to the deflection."""
    a, b, nu = 300, 1500, 0.2
    plate = linear.elastic_plate(slab(column(cx=2 * a, cy=2 * a, is_round=True), thickness, b), 1)
    bending, shearing = thickness**3 / (12 * (1 - nu**2)), 5 / 6 * thickness / (2 * (1 + nu))
    # D d/dr (d(r t)/dr / r) = -1 / (2 pi r), so t = k r ln(r) + A r + B / r.
    k = -1 / (4 * np.pi * bending)
    rim = [1 + nu, (nu - 1) / b**2], -k * ((1 + nu) * np.log(b) + 1)
    first, second = np.linalg.solve([[a, 1 / a], rim[0]], [-k * a * np.log(a), rim[1]])

    def turn(r):
        return k * r * np.log(r) + first * r + second / r

    radii = np.array([400.0, 600, 900, 1400])
    radial, around_it = k * (np.log(radii) + 1) + first - second / radii**2, turn(radii) / radii
    moments = bending * (radial + nu * around_it), bending * (around_it + nu * radial)
    sunk = [quad(turn, a, r)[0] + np.log(r / a) / (2 * np.pi * shearing) for r in radii]
    points = np.column_stack([radii, 0 * radii])
    forces = plate.at(points) @ CONCENTRIC
    assert plate.deflections(points) @ CONCENTRIC == approx(sunk, rel=0.01)
    for found, expected in zip(forces.T[[BEND_X, BEND_Y]], moments, strict=True):
        assert found == approx(expected, abs=0.01 * expected.max())
    for distance in (100, 600):
        found = sections.peak_shear(
            plate.panel, around(column(cx=2 * a, cy=2 * a, is_round=True), distance), CONCENTRIC
        )
        assert found.value == approx(1 / (2 * np.pi * (a + distance)), rel=0.01)


@pytest.mark.parametrize("thickness", [20, 400])
def test_a_strip_in_one_way_bending(thickness):
    """A wall right across a strip, with a line load at each end."""
    width, arm = 600, 1300
    ends = shapely.MultiPoint([(x, y) for x in (-1500, 1500) for y in np.linspace(-290, 290, 30)])
    strip = slab(
        column(cx=400, cy=width),
        thickness,
        outline=shapely.box(-1500, -300, 1500, 300),
        points=ends,
        poisson=0,
    )
    plate, s = linear.elastic_plate(strip, 1), np.array([100.0, 500, 900])
    points, shear = np.column_stack([200 + s, [-250, 0, 120]]), 0.5 / width
    forces = plate.at(points) @ CONCENTRIC
    assert forces[:, BEND_X] == approx(shear * (arm - s), rel=0.01)
    assert forces[:, SHEAR_X] == approx(shear, rel=0.01)
    sunk = shear * (s**2 * (3 * arm - s) / 6 / (thickness**3 / 12) + s / (5 / 12 * thickness))
    assert plate.deflections(points) @ CONCENTRIC == approx(sunk, rel=0.01)
    assert sections.strip_moment(strip, 0, 400, 1, *CONCENTRIC).value == approx(
        shear * arm, rel=0.01
    )


OPENING = shapely.box(450, -100, 750, 300)
CASES = {
    "interior": (column(), {}, [1, 200, 100]),
    "contact": (column(), {"is_contact": True}, [1, 60, -40]),
    "opening": (column(), {"openings": OPENING}, [1, 0, -150]),
    "edge": (column("edge", overhang=60), {}, [1, 100, -300]),
    "round at an edge": (column("edge", 400, 400, True), {}, [1, 0, 200]),
    "corner": (column("corner"), {}, [1, 250, -250]),
    "reentrant": (column("reentrant"), {}, [1, 0, 0]),
}


@pytest.mark.parametrize(
    "case",
    [c if c in ("edge", "corner") else pytest.param(c, marks=pytest.mark.thorough) for c in CASES],
)
def test_the_shear_sums_to_the_load_and_its_peak_has_settled(case):
    connection, more, actions = CASES[case]
    plan, actions = slab(connection, **more), np.array(actions, dtype=float)
    for stations in (
        around(connection, 100, True),
        around(connection, 400),
        around(connection, 800),
    ):
        found = sections.peak_shear(plan, stations, actions)
        peak, plate = found.value, found.plate
        assert np.nansum(
            sections.shear_along(plate, stations, actions) * stations.weights
        ) == approx(1, rel=0.01)
        finer = sections.shear_along(
            linear.elastic_plate(plan, plate.halvings + 1), stations, actions
        )
        assert np.nanmax(np.abs(finer)) == approx(peak, rel=0.02)


def test_the_moment_across_a_whole_slab_is_that_of_statics():
    loads = shapely.MultiPoint([(1200, 700), (1200, -700), (-1200, 700), (-1200, -700)])
    plan = slab(column(), outline=shapely.box(-1400, -900, 1400, 900), points=loads)
    # The resultant is 300 along x, so the two loads on that side carry 5/8.
    along_x = sections.strip_moment(plan, 0, 1800, 0, 1.0, 0, -300).value
    assert along_x * 1800 == approx(5 / 8 * (1200 - 200), rel=0.02)
    along_y = sections.strip_moment(plan, 1, 2800, 0, 1.0, 0, -300).value
    assert along_y * 2800 == approx((700 - 150) / 2, rel=0.02)


@pytest.mark.lengthy
@pytest.mark.parametrize("position", ["edge", "corner"])
@pytest.mark.parametrize(
    ("side", "thickness", "span"),
    [(300, 200, 6000), pytest.param(600, 320, 8000, marks=pytest.mark.thorough)],
)
def test_the_default_panel_stands_for_a_whole_floor(position, side, thickness, span):
    connection = column(position, side, side)
    plan = slab(connection, thickness, 0.22 * span)
    for actions, field in floor_cases(position, side, thickness, span, side * np.arange(4) / 2):
        for stations in (around(connection, 0.42 * thickness), around(connection, 1.7 * thickness)):
            expected = np.abs((field(stations.points) * stations.normals).sum(axis=1)).max()
            assert sections.peak_shear(plan, stations, actions).value == approx(expected, rel=0.15)


@pytest.mark.parametrize("seed", range(4))
def test_a_mesh_covers_any_slab_exactly(seed):
    random = np.random.default_rng(seed)
    for position in perimeters.ROUTES:
        sizes, is_round = random.uniform(200, 900, 2), random.random() < 0.4
        connection = column(position, *sizes, is_round, random.choice([0, 0.5, 80]))
        hole = shapely.Point(random.uniform(750, 1400), random.uniform(-500, 900)).buffer(
            280, random.integers(1, 6)
        )
        plan = slab(connection, openings=hole, is_contact=random.random() < 0.5)
        areas = shapely.area(
            triangles_of(mesh_of(plan, Grading(0.4, 0.35, 0.3, 0.08, random.random() < 0.5)))
        )
        assert areas.sum() == approx(
            plan.slab.area - plan.column.area * (not plan.is_contact), rel=1e-5
        )


def test_a_peak_at_a_corner_is_refused_unless_it_is_averaged():
    connection = column(cx=300, cy=300)
    plan, stations = (
        slab(connection, reach=900, openings=shapely.box(250, -100, 550, 250)),
        around(connection, 100, True),
    )
    with pytest.raises(Unsolvable, match="keeps growing"):
        sections.peak_shear(plan, stations, CONCENTRIC)
    assert sections.peak_shear(plan, stations, CONCENTRIC, over=400).error < 0.03


def bilinear(stiffness, strength):
    return paths.Law(1e-3, np.clip(stiffness * paths.SHARES * 1e-3, -strength, strength))


def test_a_cone_with_a_bilinear_law():
    stiffness, strength, (support, crack, rim, loaded) = 5e9, 1e5, (150, 350, 1500, 1400)
    path = paths.batch_of([paths.cone(bilinear(stiffness, strength), support, crack, rim, loaded)])
    factor = 2 * np.pi / (loaded - support)
    assert path.loads[-1] == approx(factor * strength * rim, rel=1e-3)
    elastic = factor * stiffness * 0.004 * (1 + np.log(rim / crack))
    # At 15 mrad the bars yield out to a radius of 750.
    yielding = factor * (strength * 750 + stiffness * 0.015 * np.log(rim / 750))
    assert path.at(np.array([elastic, yielding])).along_axes[0] == approx([0.004, 0.015], rel=2e-3)


def test_a_nonlinear_strip_follows_its_beam_to_the_hinge():
    stiffness, strength, connection = 5e9, 1e5, column(cx=200, cy=600)
    ends = shapely.MultiPoint([(x, y) for x in (-1500, 1500) for y in (-200, 0, 200)])
    plan = slab(
        connection, 400, outline=shapely.box(-1500, -300, 1500, 300), points=ends, is_contact=True
    )
    line = Stations(np.array([[200.0, 0, 0, 0, 1]]), 1, False)
    section = nonlinear.Section(
        bilinear(stiffness, strength), bilinear(stiffness, 3 * strength), stiffness / 2, 1e7
    )
    path = paths.batch_of(
        [nonlinear.load_path(plan, section, nonlinear.Gauges(line, 1450, 0.1), (0, 0))]
    )
    assert path.loads[-1] == approx(2 * strength * 600 / 1400, rel=0.005)
    # Uniform moment over the support, and then falling evenly to the load.
    assert path.at(path.loads[-1] / 2).around[0] == approx(
        strength / 2 / stiffness * (100 + 700), rel=0.01
    )


def test_no_rotation_is_read_over_a_rigid_column():
    """Each half of the strip is a cantilever of 900 from the column's face."""
    stiffness, strength, connection = 5e9, 1e5, column(cx=1200, cy=600)
    ends = shapely.MultiPoint([(x, y) for x in (-1500, 1500) for y in (-200, 0, 200)])
    plan = slab(connection, 400, outline=shapely.box(-1500, -300, 1500, 300), points=ends)
    gauges = nonlinear.Gauges(Stations(np.array([[700.0, 0, 0, 0, 1]]), 1, False), 1500, 0.1)
    law = bilinear(stiffness, strength)
    section = nonlinear.Section(law, law, stiffness / 2, 1e7)
    path = paths.batch_of([nonlinear.load_path(plan, section, gauges, (0, 0))])
    along_x, along_y = path.at(np.array([strength * 600 / 900])).along_axes[:, 0]
    assert (along_x, along_y) == approx((strength / 2 / stiffness * 900 / 2, 0), rel=0.01)


def test_what_was_read_from_a_plate_in_contact_does_not_keep_it_in_memory():
    connection = column()
    plan, stations = slab(connection, reach=700, is_contact=True), around(connection, 200)
    sections.shear_along(linear.elastic_plate(plan, 0), stations, CONCENTRIC)
    found = sections.contraflexure(plan, 0, *CONCENTRIC)
    plates = [weakref.ref(plate) for plate in (linear.elastic_plate(plan, 0), found.plate)]
    linear._in_contact.cache_clear()
    assert [plate() for plate in plates] == [None, None]
