"""ACI 318's heads, footings and prestressed slabs, against worked examples and hand formulas."""

import math

import pytest
from pytest import approx

import rulespec
from aci_support import PSI
from support import load

INCH_POUND = ["aci318-08", "aci318-14", "aci318-19"]
METRIC = ["aci318m-14", "aci318m-19"]
UNITS = {
    **dict.fromkeys(("cx", "cy", "d", "h", "s0", "sr", "overhang_x", "overhang_y"), "in"),
    **dict.fromkeys(("head_x", "head_y", "head_depth", "footing_x", "footing_y"), "in"),
    **dict.fromkeys(("fc", "fy", "fyw", "fpc", "sigma_cp", "sigma_dx", "sigma_dy"), "psi"),
    **{"V": "kip", "V_tendons": "kip", "Mx": "kip*in", "My": "kip*in", "Asw": "in2", "rho": "%"},
}
COLUMN = {"position": "interior", "cx": 20, "cy": 20, "rho": 2, "fy": 60000}
DROP = COLUMN | {"d": 7, "h": 8.5, "fc": 4000, "V": 200}
DROP |= {"head_x": 120, "head_y": 120, "head_depth": 4}
PAD = COLUMN | {"cx": 18, "cy": 18, "d": 28, "fc": 3000, "V": 912, "rho": 0.1}
PAD |= {"footing_x": 134, "footing_y": 134}
TENSIONED = COLUMN | {"d": 6.5, "h": 8, "fc": 5000, "V": 140, "sigma_cp": 175}
STUDS = {"reinforcement": "studs", "layout": "cruciform", "Asw": 0.2, "fyw": 51000}
STUDS |= {"n_rails": 12, "n_rings": 8, "s0": 3, "sr": 3}
NO_HEAD = dict.fromkeys(("head_x", "head_y", "head_depth"))


def inches(columns):
    return {
        f"{name} [{UNITS[name]}]" if name in UNITS else name: value
        for name, value in columns.items()
        if value is not None
    }


def row_of(code, columns, show=(), **changes):
    code = load(code) if isinstance(code, str) else code
    return rulespec.check(inches(columns | changes), code, show=show).rows[0]


def psi_of(code, columns, name="v_c", **changes):
    return row_of(code, columns, [name], **changes)["values"][name] / PSI


def says(row, words):
    return any(words in message for message in row["messages"])


@pytest.mark.parametrize("code", INCH_POUND)
def test_a_drop_panel_is_checked_inside_and_outside(code):
    row = row_of(code, DROP)
    assert 200e3 / (508 * 7) / row["checks"]["head"] == approx(121.0, abs=0.05)
    size = math.sqrt(2 / 2.1) if code == "aci318-19" else 1
    assert 200e3 / (124 * 11) / row["checks"]["basic"] == approx(189.7 * size, abs=0.05)
    assert row["messages"] == []


@pytest.mark.parametrize("code", [*INCH_POUND, *METRIC, "aci421"])
@pytest.mark.parametrize("legs", [{}, STUDS])
def test_a_head_is_two_plain_rows(code, legs):
    columns = DROP | {"head_y": 90, "head_depth": 8, "Mx": 900, "My": -400}
    inside = row_of(code, columns | NO_HEAD | legs, d=15, h=16.5)["checks"]
    outside = row_of(code, columns | NO_HEAD, cx=120, cy=90)["checks"]["basic"]
    assert row_of(code, columns | legs)["checks"] == approx(inside | {"head": outside})


def test_a_round_capital_and_the_45_degree_rule():
    row = row_of("aci318-14", DROP, shape="circle", cy=None, head_x=40, head_y=None, head_depth=30)
    strength = 0.75 * 4 * math.sqrt(4000)
    large = 0.75 * (2 + 40 * 7 / (math.pi * 47)) * math.sqrt(4000)
    assert row["checks"]["basic"] == approx(200e3 / (math.pi * 37 * 17) / strength)
    assert row["checks"]["head"] == approx(200e3 / (math.pi * 47 * 7) / large)


def test_a_head_is_measured_as_far_as_the_slabs_edge():
    columns = DROP | {"position": "edge", "cx": 10, "cy": 10, "d": 12, "h": 14, "V": 100}
    rows = inches(columns | {"head_x": 30, "head_y": 60, "gamma_v": 0})
    row = rulespec.check(rows, load("aci318-14")).rows[0]
    strength = 0.75 * (2 + 4 / (60 / 20)) * math.sqrt(4000)
    assert row["checks"]["head"] == approx(100e3 / ((2 * 26 + 72) * 12) / strength)


def test_studs_must_end_within_the_head_and_design_keeps_them_there():
    assert row_of("aci318-14", DROP | STUDS, n_rings=14)["broken"] == []
    assert row_of("aci318-14", DROP | STUDS, n_rings=15)["broken"] == ["legs_stay_in_the_head"]
    columns = DROP | {"V": 300, "fyw": 51000}
    assert row_of("aci318-14", columns, fyw=None)["status"] == "fail"
    assert rulespec.design(inches(columns), load("aci318-14")).rows[0]["status"] == "ok"


def test_the_least_top_steel_at_a_drops_edge():
    # As,min / b = 5 V / (phi alpha_s fy d), over the slab's own d.
    least = 100 * 5 * 380e3 / (0.75 * 40 * 60000 * 7 * 7)
    columns = DROP | {"V": 380, "head_depth": 12}
    assert row_of("aci318-19", columns, rho=1.01 * least)["broken"] == []
    assert row_of("aci318-19", columns, rho=0.99 * least)["broken"] == ["least_top_steel_at_head"]
    assert row_of("aci318-19", columns, rho=0.2, V=200)["broken"] == []


def test_aci421_says_that_aci318_is_lower_outside_a_wide_head():
    row = row_of("aci421", DROP)
    assert 200e3 / (508 * 7) / row["checks"]["head"] == approx(189.7, abs=0.05)
    assert (row["status"], says(row, "the head is so oblong or so large")) == ("ok", True)


@pytest.mark.parametrize("code", [*INCH_POUND, "aci421"])
def test_wights_footing(code):
    row = row_of(code, PAD, ["v_u", "phi_v_c"])
    assert [value / PSI for value in row["values"].values()] == approx([156, 164], abs=0.5)
    assert row["values"]["v_u"] / PSI == approx(912e3 * (1 - 46**2 / 134**2) / (184 * 28))
    assert (row["status"], row["messages"]) == ("ok", [])
    assert row["ratio"] == approx(row["utilisation"])


def test_a_metric_footing_has_no_size_effect():
    assert psi_of("aci318m-19", PAD) * PSI == approx(0.33 * math.sqrt(3000 * PSI))


def test_the_sections_must_lie_within_the_footing():
    row = row_of("aci318-19", PAD, footing_y=45)
    assert (row["status"], says(row, "does not lie within the footing")) == ("error", True)
    broken = [row_of("aci318-19", PAD | STUDS, n_rings=n, Asw=0.3)["broken"] for n in (14, 15)]
    assert broken == [[], ["legs_stay_in_the_footing"]]


@pytest.mark.parametrize("code", INCH_POUND)
def test_a_post_tensioned_slab(code):
    row = row_of(code, TENSIONED)
    assert (140 / row["ratio"], row["messages"]) == (approx(153.7, abs=0.05), [])
    assert 140 / row_of(code, TENSIONED, sigma_cp=0)["ratio"] == approx(146.2, abs=0.05)
    lifted = row_of(code, TENSIONED, V_tendons=10)
    assert (140 / lifted["ratio"], lifted["messages"]) == (approx(153.7 + 7.5, abs=0.05), [])
    assert psi_of(code, TENSIONED, sigma_cp=None, fpc=175) == approx(297.5)
    assert psi_of(code, TENSIONED, sigma_cp=900, d=16, h=18) == approx(245 + 150)


@pytest.mark.parametrize("code", METRIC)
def test_the_metric_constants(code):
    assert psi_of(code, TENSIONED) == approx(0.29 * 5.8 / PSI + 52.5)
    large = 0.083 * (1.5 + 40 * 6.5 / 186) * 5.8 + 0.3 * 3.5
    assert psi_of(code, TENSIONED, cx=40, cy=40, sigma_cp=600) * PSI == approx(large)
    assert says(row_of(code, TENSIONED, sigma_cp=128), "is ignored")


@pytest.mark.parametrize(("code", "counted"), [("aci318-08", 350), ("aci318-14", 400)])
def test_the_two_directions_are_averaged(code, counted):
    stresses = {"sigma_cp": None, "sigma_dx": 200, "sigma_dy": 600}
    assert psi_of(code, TENSIONED | stresses) == approx(245 + 0.3 * counted)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"sigma_cp": 120}, "at least 125 psi"),
        ({"sigma_cp": -50}, "at least 125 psi"),
        ({"sigma_cp": None, "sigma_dx": 300, "sigma_dy": 100}, "each way"),
        ({"position": "edge"}, "within 4h"),
        ({"position": "edge", "overhang_x": 31}, "within 4h"),
        ({"position": "corner", "overhang_x": 40, "overhang_y": 31}, "within 4h"),
        (STUDS, "adds nothing"),
    ],
)
def test_a_row_that_misses_a_condition_gains_nothing_and_is_told(changes, words):
    row = row_of("aci318-19", TENSIONED | changes, V_tendons=10)
    plain = row_of("aci318-19", TENSIONED | changes, sigma_cp=None, sigma_dx=None, sigma_dy=None)
    assert (row["checks"], row["status"] == "error") == (approx(plain["checks"]), False)
    assert (says(row, words), says(row, "V_tendons")) == (True, True)


def test_a_column_4h_from_the_edge_gains():
    assert psi_of("aci318-19", TENSIONED, position="edge", overhang_x=32) == approx(297.5)


def test_prestress_lifts_the_limits_of_nonprestressed_slabs():
    columns = TENSIONED | STUDS | {"V": 230, "sr": 4.8, "rho": 0.3}
    assert row_of("aci318-19", columns)["broken"] == []
    for stress in (0, 100):
        broken = row_of("aci318-19", columns, sigma_cp=stress)["broken"]
        assert set(broken) == {"radial_spacing", "least_top_steel"}


def test_outside_a_head_prestress_counts_and_the_tendons_force_does_not():
    row = row_of("aci318-19", DROP | STUDS, sigma_cp=200, V_tendons=10)
    strength = 0.75 * ((1.5 + 40 * 7 / 508) * math.sqrt(4000) + 60)
    assert row["checks"]["head"] == approx(200e3 / (508 * 7) / strength)
    assert says(row, "V_tendons")


def test_tendons_that_carry_it_all_are_refused():
    assert row_of("aci318-19", TENSIONED, V_tendons=140)["status"] == "error"


def test_aci421_has_no_prestress():
    row = row_of("aci421", TENSIONED)
    assert row["checks"] == row_of("aci421", TENSIONED, sigma_cp=0)["checks"]
    assert says(row, "sigma_cp is ignored")
    assert row_of("aci421", TENSIONED, V_tendons=10)["status"] == "error"


def test_a_borrowed_resistance_serves_outside_a_head():
    code = rulespec.load("aci318-14", take={"concrete": "ec2-2004"})
    outside = row_of(code, DROP | NO_HEAD, cx=120, cy=120)["checks"]["basic"]
    assert row_of(code, DROP)["checks"]["head"] == approx(outside)
