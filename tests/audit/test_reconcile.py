"""Their numbers come from hand formulas, from other tools, or from a file with a fault planted."""

import json
import os
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import rulespec
from planting import planted, printed, rows_for, utilisations
from rulespec.reconciling.precision import precision_of
from support import ROOT, cli, load, records

BEAM = "shear-ec2-2004"
RANDOM = np.random.default_rng(1)
DEPTH, FC = RANDOM.integers(120, 600, 80), RANDOM.integers(20, 80, 80)
RHO = np.exp(RANDOM.uniform(np.log(0.1), np.log(3), 80)).round(2)
SLABS = {"d [mm]": DEPTH, "fc [MPa]": FC, "rho [%]": RHO}
K = np.minimum(1 + np.sqrt(200 / DEPTH), 2)
V_MIN = 0.035 * K**1.5 * np.sqrt(FC)
V_C = 0.12 * K * np.cbrt(np.minimum(RHO, 2) * FC)

# A code of another domain, small enough for the search to be quick.
BAR = """
format = 1
id = "bar"
domain = "general"
[inputs]
F = { unit = "kN", action = true, example = 100 }
b_x = { unit = "mm", example = 40 }
b_y = { unit = "mm", example = 20 }
f = { unit = "MPa", example = 300 }
[parameters.gamma_m]
value = 1.25
[bases.test]
gamma_m = 1
[rules.k]
formula = "min(0.6 + 12 mm / b_x, 1)"
clause = "2.1"
[rules.R]
formula = "k * b_x * b_y * f / gamma_m"
unit = "kN"
clause = "2.2"
[checks.pull]
effect = "F"
resistance = "R"
"""
BX, BY, F = (RANDOM.integers(low, 3 * low, 60) for low in (20, 10, 200))
BARS = {"F [kN]": np.full(60, 100), "b_x [mm]": BX, "b_y [mm]": BY, "f [MPa]": F}
OF_BAR = np.minimum(0.6 + 12 / BX, 1)
STRENGTH = BX * BY * F / 1250


@pytest.fixture
def bar(write):
    code = rulespec.load(write(BAR))

    def reconciled(values, figures=3, rows=BARS, **options):
        table = rows | {"theirs [kN]": printed(values, figures)}
        return rulespec.reconcile(table, code, {"R": "theirs"}, **options)

    return reconciled


def first(result):
    return [change["description"] for change in result.explanations[0]["changes"]]


def test_a_missing_lower_bound_reads_like_a_finding(tmp_path):
    low = V_C < V_MIN
    result = rulespec.reconcile(SLABS | {"v [MPa]": V_C}, load("ec2-2004"), {"v_Rdc": "v"})
    assert (result.agree, result.differ, result.exit_status) == ((~low).sum(), low.sum(), 1)
    assert result.explanations[0]["summary"] == (
        f"leaves out the lower bound v_min of v_Rdc (6.4.4(1), Eq. 6.47): explains all {low.sum()} "
        f"rows that differ; on the safe side, by up to {100 * (1 - V_C / V_MIN).max():.0f}%"
    )
    result.save(tmp_path / "theirs.toml")
    again = rulespec.reconcile(SLABS | {"v [MPa]": V_C}, tmp_path / "theirs.toml", {"v_Rdc": "v"})
    assert (again.differ, again.exit_status, again.explanations) == (0, 0, [])


@pytest.mark.parametrize(
    ("theirs", "words"),
    [
        (OF_BAR * STRENGTH * 1.25, ["misses the partial factor gamma_m in R (2.2)"]),
        (OF_BAR * STRENGTH / 1.25, ["applies the partial factor gamma_m twice in R (2.2)"]),
        (OF_BAR * STRENGTH * 1.25 / 1.1, ["has gamma_m = 1.1 where the code has 1.25"]),
        ((0.6 + 12 / BX) * STRENGTH, ["leaves out the upper bound 1 of k (2.1)"]),
        (np.maximum(0.6 + 12 / BX, 1) * STRENGTH, ["has max for min"]),
        (np.minimum(12 / BX, 1) * STRENGTH, ["leaves out the term 0.6 of k"]),
        (np.minimum(0.6 + 12 / BY, 1) * STRENGTH, ["swaps b_x with b_y throughout"]),
        (np.minimum(0.6 + 9.5 / BX, 1) * STRENGTH, ["has 9.5 mm where the code has 12 mm"]),
        (OF_BAR * STRENGTH * 1000, ["as GPa"]),
        (np.floor(OF_BAR * 10 + 0.5 + 1e-9) / 10 * STRENGTH, ["rounds k (2.1) to 1 decimal"]),
        (np.minimum(0.5 + 12 / BY, 1) * STRENGTH / 1.25, ["has 0.5 where", "twice", "b_y"]),
    ],
)
def test_each_kind_of_slip_is_named(bar, theirs, words):
    result = bar(theirs)
    every = (" ".join(c["description"] for c in e["changes"]) for e in result.explanations)
    assert any(all(word in text for word in words) for text in every), str(result)
    assert (len(first(result)), result.explanations[0]["unexplained"]) == (len(words), 0)


def test_which_side_is_safe_follows_from_the_checks(bar):
    assert "on the UNSAFE side, by up to 25%" in str(bar(OF_BAR * STRENGTH * 1.25)).replace(
        "\n", " "
    )
    assert bar(OF_BAR * STRENGTH / 1.25).explanations[0]["unsafe_by"] == 0


def test_rival_explanations_come_with_a_row_that_tells_them_apart(bar):
    wide = BX > 30
    rows = {name: cells[wide] for name, cells in BARS.items()}
    result = bar((np.minimum(0.6 + 12 / BX, 1) * STRENGTH * 1.25)[wide], rows=rows)
    assert len(result.explanations) > 1
    narrow = {name: cells[BX < 30] for name, cells in BARS.items()}
    found = bar((STRENGTH * 0.9)[BX < 30], rows=narrow).to_dict()
    assert {c["rule"] for e in found["explanations"] for c in e["changes"]} == {"k", "gamma_m"}
    assert len({round(row["R"]) for row in found["telling_row"]["results"]}) > 1
    assert found["telling_row"]["inputs"]["b_x"] > 30
    assert [entry["branch"] for entry in found["unreached"]] == ["0.6 + 12 mm / b_x governs in min"]


@pytest.mark.parametrize(("scatter", "bias"), [(0.003, 1), (0.02, 1), (0.3, 1), (0.03, 1.1)])
def test_noise_gets_no_explanation(bar, scatter, bias):
    for seed in range(3):
        noise = np.exp(np.random.default_rng(seed).normal(0, scatter, 60))
        result = bar(OF_BAR * STRENGTH * bias * noise)
        assert (result.differ > 5, result.explanations) == (True, [])
    assert "Nothing found" in str(result)


def test_a_typo_is_left_unexplained_and_one_row_proves_nothing(bar, tmp_path):
    theirs = OF_BAR * STRENGTH * 1.25
    theirs[7] *= 1.37
    result = bar(theirs)
    assert (len(first(result)), result.explanations[0]["unexplained"]) == (1, 1)
    assert result.to_dict()["rows"][7]["status"] == "unexplained"
    lone = bar(theirs[:1], 2, rows={name: cells[:1] for name, cells in BARS.items()})
    assert lone.explanations == []
    assert "misses the partial factor gamma_m in R (2.2)" in lone.to_dict()["unproven"]
    with pytest.raises(rulespec.RulespecError, match="nothing explains"):
        lone.save(tmp_path / "theirs.toml")


def test_a_telling_row_changes_their_column_and_not_one_of_its_inputs():
    d, fc = np.array([[160, 150, 250, 280, 200, 220], [30, 40, 45, 50, 45, 30]])

    def without_v_min(rho, rows=slice(None)):
        return (0.12 * np.minimum(1 + np.sqrt(200 / d), 2) * np.cbrt(rho * fc))[rows]

    rho = np.array([1.2, 0.25, 0.2, 0.3, 0.22, 1.0])
    sheet = {"d [mm]": d, "fc [MPa]": fc, "rho [%]": rho, "vRd [MPa]": without_v_min(rho).round(3)}
    result = rulespec.reconcile(sheet, load("ec2-2004"), {"v_Rdc": "vRd"})
    telling = result.to_dict()["telling_row"]
    expected = without_v_min(100 * telling["inputs"]["rho_x"], int(telling["like"]) - 1)
    assert telling["results"][0]["v_Rdc"] == approx(expected)
    assert "again with rho = " in " ".join(str(result).split())


def test_the_first_step_at_which_they_part(write):
    k = np.minimum(0.6 + 9.5 / BX, 1)
    table = BARS | {"k": printed(OF_BAR), "k2": printed(k), "R [kN]": printed(k * STRENGTH)}
    table |= {"u": printed(100 / k / STRENGTH)}
    late = rulespec.reconcile(table, write(BAR), {"utilisation": "u", "R": "R", "k": "k"})
    assert "first differ at R, after agreeing on k" in str(late)
    early = rulespec.reconcile(table, write(BAR), {"utilisation": "u", "R": "R", "k": "k2"})
    assert {row["first_to_part"] for row in early.to_dict()["rows"]} == {"k", None}
    assert [change["value"] for change in early.explanations[0]["changes"]] == [9.5]


@pytest.mark.parametrize(
    ("cells", "halves", "words"),
    [
        (["0.813", "1", "12.3", "1230"], [5e-4, 5e-3, 5e-2, 5], "3 figures"),
        (["0.81", "12.35", "3", "7.1"], [5e-3] * 4, "2 decimals"),
        (["0.80", "0.8134", "1.2"], [5e-3, 5e-5, 5e-2], "each cell's last digit"),
        (["1", "1", "1"], [5e-3] * 3, "3 figures"),
        (["0.600", "1", "0.803"], [5e-4, 5e-3, 5e-4], "3 figures"),
        (["3.40E+02", "1.20E+03"], [0.5, 5], "3 figures"),
        (["1.20e3", "4.56e-2"], [5, 5e-5], "3 figures"),
        (["2.0", "1.23456789012"], [2e-6, 1.23456789012e-6], "one part in a million"),
    ],
)
def test_a_cell_is_as_fine_as_its_column(cells, halves, words):
    assert precision_of(cells, np.array(cells, dtype=float)) == (approx(halves), words)


def test_tolerances_blanks_and_faulty_cells(bar, write):
    theirs = OF_BAR * STRENGTH * 1.004
    assert bar(theirs, 6).differ == 60
    assert [bar(theirs, 6, tolerance=t).differ for t in ("0.5 %", 0.005, "5 kN")] == [0, 0, 0]
    cells = ["", "#DIV/0!", *printed(OF_BAR * STRENGTH)[2:]]
    result = rulespec.reconcile(BARS | {"theirs": cells}, write(BAR), {"R": "theirs"})
    assert (result.agree, result.to_dict()["not_compared"], result.exit_status) == (58, 2, 2)
    assert all(any(w in n for n in result.notes) for w in ("#DIV/0!", "is read in kN", "no result"))


@pytest.mark.parametrize(
    ("theirs", "options", "words"),
    [
        ({"Rr": "theirs"}, {}, "did you mean R"),
        ({"R": "thiers"}, {}, "did you mean theirs"),
        ({"k": "theirs"}, {}, "holds a force, but k is a plain number"),
        ({"R": "theirs [N]"}, {}, "header says kN"),
        ({"k > 1": "theirs"}, {}, "only numbers are compared"),
        ({"R": "theirs"}, {"tolerance": 5}, "give a share"),
        ({"R": "theirs"}, {"tolerance": "2 mm"}, "every column is a length"),
        ({}, {}, "name a column"),
    ],
)
def test_bad_requests_name_the_fix(write, theirs, options, words):
    with pytest.raises(rulespec.RulespecError, match=words):
        rulespec.reconcile(BARS | {"theirs [kN]": STRENGTH}, write(BAR), theirs, **options)


def test_a_value_that_was_set_can_be_the_fault_and_the_file_repeats_the_run(bar, tmp_path):
    result = bar(OF_BAR * STRENGTH * 1.25 / 1.1, set={"gamma_m": 1.5})
    assert first(result) == ["has gamma_m = 1.1 where the code has 1.5"]
    result.save(tmp_path / "theirs.toml")
    found = rulespec.check(BARS, tmp_path / "theirs.toml", show="R").values["R"]
    assert found == approx(OF_BAR * STRENGTH * 1250 / 1.1)


def test_structuralcodes_applies_gamma_s_twice_at_level_three():
    rows = records(ROOT / "tests/data/beam-mc2010-structuralcodes.csv")
    units = dict.fromkeys(("bw", "d", "dg", "s"), "mm") | {"V": "N", "M": "Nmm"}
    units |= dict.fromkeys(("fc", "fy", "Es", "fyw"), "MPa") | {"As": "mm2", "Asw": "mm2"}
    table = {f"{name} [{unit}]": [r[f"in_{name}"] for r in rows] for name, unit in units.items()}
    table["VRd [N]"] = [row["sc_VRd_3"] for row in rows]
    result = rulespec.reconcile(table, "shear-mc2010", {"V_Rd": "VRd"}, set={"level": 3})
    assert result.explanations[0]["unexplained"] == 0
    assert "applies the partial factor gamma_s twice in f_ywd (Eq. 7.3-29)" in first(result)


@pytest.mark.lengthy
@pytest.mark.parametrize(("code", "count"), [(BEAM, 2), (BEAM, 3), ("nbr6118-2014", 2)])
def test_planted_faults_are_reproduced_on_fresh_rows(code, count, tmp_path):
    theirs, _, rows = planted(code, count, 5, tmp_path)
    table = rows | {"theirs": printed(utilisations(theirs, rows))}
    rulespec.reconcile(table, code, {"utilisation": "theirs"}).save(tmp_path / "found.toml")
    fresh = rows_for(code, 6)
    assert utilisations(tmp_path / "found.toml", fresh) == approx(utilisations(theirs, fresh))


@pytest.mark.lengthy
@pytest.mark.parametrize(
    ("code", "options", "words"),
    [
        ("ec2-2004-de", {}, "follows ec2-2004-de"),
        ("ec2-2004", {"basis": "test"}, "is on the test basis"),
        ("ec2-2004", {"take": {"xi": "aci318-19"}}, "takes xi (size effect) from aci318-19"),
    ],
)
def test_another_annex_basis_or_donor(code, options, words, tmp_path):
    rows = {name: cells[:40] for name, cells in rows_for("ec2-2004", 2).items()}
    theirs = rulespec.check(rows, code, show="v_Rdc", ratio=False, **options).values["v_Rdc"]
    table = rows | {"v [MPa]": theirs}
    result = rulespec.reconcile(table, load("ec2-2004"), {"v_Rdc": "v"})
    assert first(result)[0].startswith(words)
    result.save(tmp_path / "found.toml")
    found = rulespec.check(rows, tmp_path / "found.toml", show="v_Rdc", ratio=False)
    assert found.values["v_Rdc"] == approx(theirs)


def test_a_hogging_effect_and_a_resistance_each_have_their_side(write):
    text = (
        BAR.replace('effect = "F"', 'effect = "E"') + '[rules.E]\nformula = "-1.5 * F"\nunit = "kN"'
    )
    force = np.arange(40, 100)
    table = BARS | {
        "F [kN]": force,
        "E [kN]": -1.2 * force,
        "R [kN]": OF_BAR * STRENGTH * 1.25 / 1.3,
    }
    (found, *_) = rulespec.reconcile(table, write(text), {"E": "E", "R": "R"}).explanations
    assert found["unsafe_by"] == approx(0.2)
    assert "E is on the UNSAFE side, by up to 20%; R is on the safe side" in found["summary"]


def test_a_step_is_explained_though_a_later_one_is_not(write):
    k = 0.6 + 12 / BX
    table = BARS | {"k": printed(k), "R [kN]": printed(k * STRENGTH * RANDOM.uniform(0.5, 2, 60))}
    result = rulespec.reconcile(table, write(BAR), {"k": "k", "R": "R"})
    assert "rows that differ in k;" in result.explanations[0]["summary"]
    assert result.to_dict()["unexplained"] > 50


def test_an_unreadable_cell_is_no_agreement_and_a_trusted_column_is_named(write):
    table = BARS | {"k": printed(OF_BAR), "R [kN]": ["OK", *printed(OF_BAR * STRENGTH)[1:]]}
    result = rulespec.reconcile(table, write(BAR), {"k": "k", "R": "R"})
    assert (result.agree, result.to_dict()["rows"][0]["status"]) == (59, "not compared")
    rows = {name: cells[:5] for name, cells in rows_for("ec2-2004", 1).items()} | {"beta": 1.0}
    rows["u"] = utilisations(load("ec2-2004"), rows)
    trusting = rulespec.reconcile(rows, load("ec2-2004"), {"utilisation": "u"})
    assert "Taken on trust: the column 'beta'" in str(trusting)


def test_the_command_line(write):
    lines = ["F [kN];b_x [mm];b_y [mm];f [MPa];Ausnutzung"] + [
        f"100;{x};{y};{f};{100 / r:.3f}".replace(".", ",")
        for x, y, f, r in zip(BX, BY, F, OF_BAR * STRENGTH * 1.25, strict=True)
    ]
    options = ("--code", write(BAR), "--theirs", "utilisation=Ausnutzung", "--format", "json")
    ran = cli("reconcile", write("\n".join(lines), "bars.csv"), *options)
    found = json.loads(ran.stdout)
    assert (ran.returncode, found["agree"], found["differ"], found["unexplained"]) == (1, 0, 60, 0)
    assert found["explanations"][0]["unsafe_by"] == approx(0.2)


@pytest.mark.thorough
def test_a_real_spreadsheet_lacks_the_lower_bound():
    path = Path(os.environ.get("RULESPEC_DATA", ""), "design-values.xlsx")
    if not path.exists():
        pytest.skip("RULESPEC_DATA has no design-values.xlsx")
    mapping = ROOT / "docs/examples/design-values.toml"
    result = rulespec.reconcile(path, "ec2-2004", {"v_Rdc": "v_Rd"}, map=mapping)
    assert (result.agree, result.differ) == (325, 10)
    assert first(result) == ["leaves out the lower bound v_min of v_Rdc (6.4.4(1), Eq. 6.47)"]
