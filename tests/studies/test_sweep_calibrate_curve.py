import math
import random

import numpy as np
import pytest
from pytest import approx

import rulespec
from support import SLAB, one, table, varied

DONORS = ["mc90", "ec2-2004", "nbr6118-2014"]
STATISTICS = ("n", "mean", "cov", "min", "max", "fractile_5", "safe_share")


@pytest.fixture(scope="module")
def everything():
    return rulespec.sweep("plastic94", "C2", DONORS, require="safe_share >= 0.98")


def assert_same_as_alone(combination, rows, base, **options):
    (alone,) = rulespec.study(rows, base, take=combination["take"], resamples=0, **options).codes
    assert {k: combination[k] for k in STATISTICS} == approx(
        {k: alone[k] for k in STATISTICS}, rel=1e-9
    )


def test_a_sweep_equals_its_hybrids_run_one_by_one(everything):
    assert len({tuple(found["take"].items()) for found in everything.combinations}) == 3**8
    for combination in random.Random(0).sample(everything.combinations, 15):
        assert_same_as_alone(combination, "plastic94", "C2")


@pytest.mark.parametrize(
    ("base", "donors", "criteria"),
    [
        ("ec2-2004", DONORS, ["M_star", "F_ef", "u0_star", "kd"]),
        ("mc2010", ["mc2010", "ec2-2004"], ["kd"]),
        ("aci318m-19", ["aci318m-19", "aci421", "C5"], ["distribution", "xi"]),
    ],
)
def test_other_bases_donors_and_criteria(base, donors, criteria):
    rows = table(**varied(9, count=16))
    found = rulespec.sweep(rows, base, donors, criterion=criteria).combinations
    for combination in random.Random(0).sample(found, min(len(found), 6)):
        assert_same_as_alone(combination, rows, base)


def test_a_setting_reaches_every_hybrid():
    settings = {"k_out": 1.0, "h": "d + 60 mm"}
    found = rulespec.sweep("plastic94", "C2", DONORS[1:], criterion="fywd_ef", set=settings)
    for combination in found.combinations:
        assert_same_as_alone(combination, "plastic94", "C2", set=settings)


def test_the_best_safe_mix_and_the_file_that_it_writes(everything, tmp_path):
    best = everything.combinations[0]
    assert (best["rank"], round(best["safe_share"] * 94), round(best["cov"], 3)) == (1, 93, 0.311)
    assert max(found["safe_share"] for found in everything.combinations) == best["safe_share"]
    assert all(
        (found["rank"] is None) == (found["safe_share"] < 0.98) for found in everything.combinations
    )
    everything.save(tmp_path / "best.toml")
    assert rulespec.study("plastic94", tmp_path / "best.toml").codes[0]["cov"] == approx(
        best["cov"]
    )


def test_the_pareto_front_by_its_definition(everything):
    points = {
        (found["safe_share"], round(found["cov"], 12)): found["pareto"]
        for found in everything.combinations
    }
    for (safe, cov), is_on_front in points.items():
        beaten = any(s >= safe and c <= cov and (s, c) != (safe, cov) for s, c in points)
        assert is_on_front != beaten


def test_the_tests_cannot_tell_a_group_apart(everything):
    group = [found["take"] for found in everything.combinations if found["group"] == 1]
    # No edge or corner column fails at its face, so the length there is free.
    assert sorted(take["u0_star"] for take in group) == sorted(DONORS)
    first, *others = (rulespec.check("plastic94", "C2", basis="test", take=t).ratio for t in group)
    assert all(ratios == approx(first) for ratios in others)


def test_a_requirement_that_nothing_meets_is_said():
    result = rulespec.sweep(
        "plastic94", "C2", DONORS, criterion="xi,M_star", require="safe_share >= 0.99"
    )
    assert "No combination meets" in str(result)
    with pytest.raises(rulespec.RulespecError, match="no combination meets"):
        result.to_text("toml")


def test_a_vast_sweep_is_refused_with_its_size():
    with pytest.raises(rulespec.RulespecError, match="390625 combinations"):
        rulespec.sweep("plastic94", "C2", [*DONORS, "C1", "C3"])


def test_a_sweep_refuses_a_negative_seed():
    with pytest.raises(rulespec.RulespecError, match="--seed must be from 0 up"):
        rulespec.sweep("plastic94", "C2", DONORS, seed=-1)


POWER_LAW = (
    "[parameters.k]\nvalue = 1\nrange = [0.1, 5]\n[parameters.n]\nvalue = 0.5\nrange = [0, 1]\n"
    '[checks.basic]\neffect = "V"\nresistance = "k * (fc / MPa)^n * 100 kN"'
)


def test_calibration_recovers_a_known_law(write, tmp_path):
    strengths = np.linspace(20, 80, 24)
    rows = table(series=list("abc") * 8, fc=strengths, V=170 * strengths**0.37)
    result = rulespec.calibrate(rows, write(POWER_LAW), "k,n", safe_share=1, threshold=1)
    assert result.parameters == approx({"k": 1.7, "n": 0.37}, rel=0.02)
    (tmp_path / "out").mkdir()
    result.save(tmp_path / "out/fitted.toml")
    (again,) = rulespec.study(rows, tmp_path / "out/fitted.toml", threshold=1).codes
    assert {k: again[k] for k in STATISTICS} == approx(result.to_dict()["in_sample"])


def test_a_series_that_is_left_out_has_no_say_in_its_own_fit(write):
    rows = table(series=list("aabbcc"), fc=25, V=[500, 510, 520, 530, 250, 260])
    found = rulespec.calibrate(rows, write(POWER_LAW), "k", safe_share=1, threshold=1).to_dict()
    assert [fold["parameters"]["k"] for fold in found["folds"]] == approx([0.5, 0.5, 1], rel=0.02)
    assert (found["in_sample"]["safe_share"], found["cross_validated"]["safe_share"]) == (
        1,
        approx(4 / 6),
    )


def test_a_fitted_partial_factor_outranks_the_test_basis(tmp_path):
    result = rulespec.calibrate(
        "plastic94", "C5", "gamma_c", safe_share=1, where='position == "interior"'
    )
    result.save(tmp_path / "fitted.toml")
    assert one(tmp_path / "fitted.toml", "gamma_c", "test")["values"] == result.parameters
    assert result.parameters["gamma_c"] == approx(0.95 / 0.919, abs=0.01)


def test_the_proposal_holds_its_own_fit_and_meets_its_aim_on_unseen_series():
    result = rulespec.calibrate("plastic94", "plastic-proposal", "k_across,k_R", safe_share=1)
    assert result.parameters == approx(one("plastic-proposal", "k_across,k_R")["values"], abs=0.01)
    unseen = result.to_dict()["cross_validated"]
    assert unseen["cov"] <= 0.20
    assert unseen["safe_share"] >= 0.97


def test_curves_against_a_closed_form():
    fixed = {"position": "interior", "cx": "400 mm", "cy": "300 mm", "rho": "1 %"}
    result = rulespec.curve(
        ["C2", "C1"], {"d": "10..40 cm:4", "fc": "30, 50 MPa"}, set=fixed, basis="test"
    )
    assert len(result.to_dict()["points"]) == 8
    for point in result.to_dict()["points"]:
        d, fc = point["inputs"].values()
        uncapped = 0.18 * (1 + math.sqrt(200 / d)) * fc ** (1 / 3) * (1400 + 4 * math.pi * d) * d
        assert point["capacity"]["C2"] <= uncapped * (1 + 1e-12)
        assert d > 200 or point["capacity"]["C1"] == approx(uncapped)


def test_a_curve_from_a_row_keeps_its_eccentricity():
    rows = table(**SLAB | {"Mx": 80})
    result = rulespec.curve("ec2-2004", {"position": "interior, edge"}, rows)
    expected = [500e3 / one("ec2-2004", position=p, Mx=80)["ratio"] for p in ("interior", "edge")]
    assert list(result.capacity["ec2-2004"]) == approx(expected)


def test_a_parameter_that_no_test_exercises_is_not_fitted():
    with pytest.raises(rulespec.RulespecError, match="none of these tests"):
        rulespec.calibrate("plastic94", "C5", "k_out", where="not reinforced")


def test_a_curve_of_two_codes_that_each_declare_the_load(write):
    text = """
domain = "general"
inputs.F = { unit = "%s", action = true }
inputs.a = { unit = "m" }
checks.only = { effect = "F", resistance = "%s kN/m * a" }
"""
    codes = [write(text % ("kN", 1), "first.toml"), write(text % ("N", 3), "second.toml")]
    first, second = rulespec.curve(codes, {"a": "1, 2 m"}).capacity.values()
    assert [*first, *second] == approx([1000, 2000, 3000, 6000])


def test_a_group_names_the_loans_that_it_needs_and_its_file_has_no_others():
    foreign = rulespec.sweep("plastic94", "C2", ["mc90", "nbr6118-2014"], criterion="xi")
    assert "xi from mc90 or nbr6118-2014" in foreign.to_text()
    either = rulespec.sweep(
        "plastic94", "C2", ["mc90", "ec2-2004"], criterion=["u0_star", "M_star"]
    )
    assert "nothing new" in either.to_text()
    assert "mc90" not in either.to_text("toml")


def test_a_sweep_says_when_it_never_tries_the_codes_own_rule():
    def notes(*donors):
        return " ".join(rulespec.sweep("plastic94", "C2", donors, criterion="xi").notes)

    assert "no combination keeps C2's own xi" in notes("mc90", "nbr6118-2014")
    assert "no combination keeps" not in notes("mc90", "ec2-2004") + notes("mc90")


def test_a_code_set_against_a_lone_donor_takes_nothing_from_itself():
    shown = rulespec.sweep("plastic94", "C2", "mc90", criterion="xi").to_text("table")
    assert "nothing new" in shown
    assert "from C2" not in shown
