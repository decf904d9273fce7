"""A user's own domain, in TOML alone, through every general command."""

import pickle

import numpy as np
import pytest
from pytest import approx

import rulespec

VOCABULARY = """
subject = "bolt"

[trends]
slenderness = { formula = "t / d", label = "t / d" }
age = { formula = "age", unit = "day" }

[inputs]
d = { unit = "mm", range = [0.5, 4], example = 2, strengthens = true }
t = { unit = "mm", range = [1, 9], example = 5 }
shape = { options = ["round", "tee"], default = "round" }
age = { unit = "day", range = [1, 400], example = 28 }
F = { unit = "kN", range = [0, 99], action = true, example = 1 }

[parameters.gamma_M]
range = [1, 2]

[bases.test]
gamma_M = 1

[limits.thick_enough]
kind = "input"
require = "t >= 2 * d"

[criteria.ageing]
outputs.k_age = "1"
"""
CODE = """
domain = "bolts.toml"

[parameters]
gamma_M = 1.25
power = { value = 1, range = [0, 2] }

[rules.k_age]
formula = "AGEING"

[checks.bearing]
effect = "F"
resistance = "k_age * (t / 5 mm)^power * 5 mm * d * 100 MPa / gamma_M"
"""
RANDOM = np.random.default_rng(0)
D, T, AGE = (RANDOM.uniform(*ends, 30) for ends in ((1, 2), (4, 8), (5, 200)))
# The true law: the first code, but for the root of the thickness.
TESTS = {"d [mm]": D, "t [mm]": T, "age [day]": AGE, "F [N]": np.sqrt(5 * T) * D * 100}


@pytest.fixture
def codes(write):
    write(VOCABULARY, "bolts.toml")
    ageing = {"steady": "1", "ageing": "min((age / 28 days)^0.1, 1)"}
    return [write(CODE.replace("AGEING", rule), f"{name}.toml") for name, rule in ageing.items()]


def test_its_own_factors_are_1_on_the_test_basis(codes):
    expected = np.sqrt(5 / T)
    code = pickle.loads(pickle.dumps(rulespec.load(codes[0])))
    assert rulespec.check(TESTS, code).ratio == approx(1.25 * expected)
    assert rulespec.study(TESTS, code).ratios["steady"] == approx(expected)


def test_a_study_has_its_trends_and_attribution(codes):
    result = rulespec.study(TESTS, codes, trends=True, attribute=True, where="age > 9 days")
    found, kept = result.to_dict(), AGE > 9
    trends = found["codes"][0]["trends"]
    assert list(trends) == ["slenderness", "age"]
    assert trends["age"]["slope"] == approx(np.polyfit(AGE[kept], np.sqrt(5 / T[kept]), 1)[0])
    assert [share["criterion"] for share in found["attribution"]["shares"]] == ["ageing"]
    assert "t / d" in result.to_text("html")


def test_with_no_trends_named_its_inputs_serve(write):
    text = """
        domain = "general"
        inputs = { d.unit = "mm", t.unit = "mm", F = { unit = "kN", action = true } }
        checks.c = { effect = "F", resistance = "d * t * 1 MPa" }
    """
    found = rulespec.study(TESTS, write(text), trends=True).to_dict()
    assert list(found["codes"][0]["trends"]) == ["d", "t"]


def test_sweep_calibrate_and_their_files(codes, tmp_path):
    rulespec.sweep(TESTS, codes[1], codes[0]).save(tmp_path / "best.toml")
    fitted = rulespec.calibrate(TESTS, codes[0], "power")
    assert fitted.parameters["power"] == approx(0.5, abs=1e-3)
    fitted.save(tmp_path / "fitted.toml")
    assert rulespec.study(TESTS, tmp_path / "fitted.toml").codes[0]["cov"] < 1e-3
    assert rulespec.study(TESTS, tmp_path / "best.toml").codes[0]["n"] == 30


def test_curve_template_explain_and_lint(codes, tmp_path):
    capacity = rulespec.curve(codes[0], {"d [mm]": "1..2:2"}, set={"t": "5 mm"}).capacity
    assert capacity["steady"] == approx([400, 800])
    rulespec.template(codes[1]).save(tmp_path / "blank.xlsx")
    sheet = rulespec.explain(tmp_path / "blank.xlsx", codes[1])
    assert sheet.row["utilisation"] == approx(1.25)
    assert "28 day" in sheet.to_text("html")
    assert rulespec.lint(codes[1], anomalies=True).exit_status == 0


def test_witnesses_keep_to_its_ranges_and_limits(codes, write):
    other = write('extends = "steady.toml"\n[checks.bearing]\neffect = "F * d / t"', "other.toml")
    rules = rulespec.diff(codes[0], other).to_dict()["rules"]
    (witness,) = (rule["witness"] for rule in rules if rule["verdict"] == "different")
    assert 0.5 <= witness["d"] <= 4 and 2 * witness["d"] <= witness["t"] <= 9


def test_its_standalone_file_needs_no_vocabulary(codes, tmp_path):
    (alone := tmp_path / "alone").mkdir()
    rulespec.show(codes[1]).save(alone / "whole.toml")
    assert rulespec.diff(codes[1], alone / "whole.toml").exit_status == 0
    expected = rulespec.study(TESTS, codes[1], trends=True).to_dict()
    (tmp_path / "bolts.toml").unlink()
    assert rulespec.study(TESTS, alone / "whole.toml", trends=True).to_dict() == expected


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('domain = "beam shear"', "did you mean beam-shear"),
        ('domain = "general"\nextends = "ec2-2004"', "ec2-2004 is in the domain punching"),
        ('domain = "general"\n[take]\nxi = "ec2-2004"', "cannot lend to general"),
        ('domain = "general"\n[rules.u]\nformula = "circle(1 mm)"', "unknown function 'circle'"),
        ('domain = "general"\n[inputs.hole]\nkind = "polygons"', "use number or count"),
        ('domain = "general"\n[trends]\nx = "y"', "unknown name 'y'"),
        ('domain = "mine.toml"', "form a cycle"),
        ('[inputs.shape]\noptions = ["rectangle", "tee"]', 'write domain = "general"'),
    ],
)
def test_a_wrong_domain_is_explained(write, text, words):
    with pytest.raises(rulespec.CodeError, match=words):
        rulespec.load(write(text))


def test_a_beam_code_that_states_no_domain_is_told_to(write):
    body = '[checks.links]\neffect = "V"\nresistance = "Asw * fyw"\n'
    beam = {"V [kN]": 40, "Asw [mm2]": 160, "fyw [MPa]": 500}
    assert 'domain = "general"' in rulespec.check(beam, write(body)).notes[-1]
    inputs = '[inputs]\nV.unit = "kN"\nV.action = true\nAsw.unit = "mm2"\nfyw.unit = "MPa"'
    result = rulespec.check(beam, write(f'domain = "general"\n{body}{inputs}'))
    assert (list(result.ratio), result.notes) == ([0.5], [])


def test_punchings_commands_refuse_it(codes):
    for command in (rulespec.design, lambda rows, code: rulespec.perimeter(rows, "d", code=code)):
        with pytest.raises(rulespec.CodeError, match="not a punching code"):
            command(TESTS, codes[0])


BAR = """
domain = "general"
inputs.x = { unit = "mm", range = [1, 9] }
inputs.F = { unit = "kN", action = true }
checks.a = { effect = "F", resistance = "k * 1 kN" }
"""
ONE_BAR = {"x [mm]": [2], "F [kN]": [1]}


@pytest.mark.parametrize("scale", ["", 'scale = "k0"\noutputs.k0 = "1"'])
def test_a_loan_to_a_code_that_has_no_scale(write, scale):
    rules = 'rules.k.formula = "2 * x / mm"\nrules.k0.formula = "2"'
    criterion = f'[criteria.size]\nscale_at = "x=1 mm"\noutputs.k = "1"\n{scale}'
    donor = write(f"{BAR}{rules}\n{criterion}", "donor.toml")
    mixed = rulespec.load(write(f'{BAR}rules.k.formula = "2"'), take={"size": donor})
    assert rulespec.check(ONE_BAR, mixed).utilisation == approx([1 / 4])


def test_a_rule_in_a_high_power_of_a_unit(write):
    example = 'examples = [{ given = { x = "2 mm" }, expect = "(3 mm)^10" }]'
    rules = f'rules.k.formula = "big / x^9 / mm"\n[rules.big]\nformula = "x^10"\n{example}'
    assert "it gives 1024" in str(rulespec.lint(write(BAR + rules, "base.toml")))
    doubled = write('extends = "base.toml"\nrules.big.formula = "2 * x^10"')
    assert rulespec.check(ONE_BAR, doubled).utilisation == approx([1 / 4])


def test_lint_with_an_input_that_can_only_be_zero(write):
    rule = 'rules.k.cases = [{ when = "x > 0 mm", formula = "1" }]'
    assert "no case applies" in str(rulespec.lint(write(BAR.replace("1, 9", "0, 0") + rule)))
