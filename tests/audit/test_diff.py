import time

import pytest
from pytest import approx

import rulespec
from support import load, one


def verdicts(first, second, **options):
    return {
        rule["name"]: rule for rule in rulespec.diff(first, second, **options).to_dict()["rules"]
    }


def changed(found):
    return {name: rule["verdict"] for name, rule in found.items() if rule["verdict"] != "identical"}


@pytest.fixture
def variant(write):
    def compare(text, name="xi", **options):
        body = text if text.startswith("cases") else f"formula = '{text}'"
        return verdicts(
            load("ec2-2004"), write(f'extends = "ec2-2004"\n[rules.{name}]\n{body}'), **options
        )

    return compare


@pytest.mark.thorough
def test_the_caps_of_eurocode_2_and_their_regions():
    found = verdicts("mc90", "ec2-2004")
    assert found["xi"]["region"] == "d < 200 mm"
    assert found["rho"]["region"] == "sqrt(rho_x * rho_y) > 2 %"
    assert found["xi"]["reaches"] == ["basic", "outer", "max", "head", "footing"]
    assert (found["v_min"]["verdict"], found["v_base"]["verdict"]) == ("added", "removed")
    depth = found["xi"]["witness"]["d"]
    assert found["xi"]["values"] == approx(
        [one(c, "xi", d=depth)["values"]["xi"] for c in ("mc90", "ec2-2004")]
    )


def test_a_region_is_not_named_where_a_second_input_has_a_say(write):
    text = 'domain = "general"\n[inputs.x]\nrange = [0, 9]\n[inputs.y]\nrange = [0, 9]\n[rules.z]\n'
    first, second = (write(f'{text}formula = "{k} * (x + y)"', f"k{k}.toml") for k in (1, 2))
    # They differ at x = 0 too, unless y is 0 as well.
    assert verdicts(first, second)["z"]["region"] is None


def test_c4_and_c5_differ_in_one_rule_and_the_table_shows_where():
    result = rulespec.diff("C4", "C5", "plastic94", basis="test")
    assert changed({r["name"]: r for r in result.to_dict()["rules"]}) == {"fywd_ef": "different"}
    before, after = (rulespec.check("plastic94", code, basis="test") for code in ("C4", "C5"))
    change = after.ratio / before.ratio - 1
    assert result.rows[0]["id"] == before.ids[abs(change).argmax()]
    assert (len(result.rows), result.exit_status) == ((abs(change) > 1e-9).sum(), 1)


def test_the_rounding_of_acis_constants_and_its_size():
    found, psi = verdicts("aci318-19", "aci318m-19"), 0.006894757293168
    assert found["v_max_stirrups"]["size"] == approx([0.5 / (6 * psi**0.5) - 1] * 2)
    assert found["v_square"]["size"] == approx(
        [0.33 * 8.3 / (4 * 100 * psi) - 1, 0.33 / (4 * psi**0.5) - 1]
    )
    assert found["f_yt"]["region"] == "fyw > 413.6854 MPa"


def test_a_code_does_not_differ_from_itself_or_from_borrowing_its_own_rules():
    assert rulespec.diff("C5", "C5").exit_status == 0
    assert changed(verdicts("mc90", rulespec.load("mc90", {"u0_star": "mc90"}))) == {}


@pytest.mark.parametrize(
    "text",
    [
        "min(2, 1 + (0.2 m / d)^0.5)",
        'cases = [{ when = "d < 200 mm", formula = "2" }, { formula = "1 + sqrt(200 mm / d)" }]',
        'cases = [{ when = "d <= 0.2 m", formula = "2" },'
        ' { when = "d > 20 cm", formula = "1 + sqrt(0.2 m / d)" }]',
        "1 + sqrt(200 mm / max(d, 200 mm))",
        "clamp(1 + sqrt(d / 200 mm) * 200 mm / d, 1, 2)",
    ],
)
def test_the_same_rule_in_other_words_is_proved_equivalent(variant, text):
    assert changed(variant(text)) == {"xi": "equivalent"}


def test_a_table_is_equivalent_to_its_line(variant):
    text = "0.45 + 0.3 * (clamp(ratio, 0.5, 1) - 0.5) + 0.1 * (clamp(ratio, 1, 3) - 1)"
    assert changed(variant(text, "k_table")) == {"k_table": "equivalent"}


@pytest.mark.parametrize(
    ("extra", "region"),
    [
        ("(0.01 if 333 mm < d < 333.01 mm else 0)", "333 mm < d < 333.01 mm"),
        ("(0.01 if abs(d - 4321 mm) < 0.01 mm else 0)", None),
        ("(0.01 if d == 275 mm else 0)", "d = 275 mm"),
        ("(0.01 if d >= 9 m else 0)", "d >= 9000 mm"),
        ('(0.01 if position == "corner" else 0)', "position = corner"),
        ('(0.01 if basis == "test" else 0)', "all the inputs tried"),
        ("1e-7", "all the inputs tried"),
    ],
)
def test_a_narrow_difference_is_found(variant, extra, region):
    found = variant(f"min(1 + sqrt(200 mm / d), 2) + {extra}")["xi"]
    assert found["verdict"] == "different"
    assert found["values"][1] > found["values"][0]
    assert region in (None, found["region"])


@pytest.mark.parametrize("extra", ["1e-14", "(1 if d > 50 m else 0)", "floor(d / 1e5 mm)"])
def test_agreement_on_samples_is_no_proof(variant, extra):
    assert variant(f"min(1 + sqrt(200 mm / d), 2) + {extra}")["xi"]["verdict"] == "undecided"


def test_having_no_value_is_a_difference(variant):
    found = variant('cases = [{ when = "d > 100 mm", formula = "min(1 + sqrt(200 mm / d), 2)" }]')[
        "xi"
    ]
    assert (found["verdict"], found["values"]) == ("different", [2, None])


def test_a_comparison_that_runs_out_of_time_is_undecided(variant, monkeypatch):
    clock = iter(range(10**9))
    monkeypatch.setattr(time, "monotonic", lambda: next(clock))
    found = variant("min(2, 1 + (0.2 m / d)^0.5)", time_limit=3)["xi"]
    assert found["verdict"] == "undecided"
    assert "time limit" in found["reason"]


def test_the_size_covers_a_rare_option_that_a_formula_names(write):
    inputs = "".join(f"[inputs.{name}]\nrange = [1, 9]\n" for name in "abcefghij")
    head = f'domain = "general"\n{inputs}[inputs.kind]\noptions = ["p", "q", "r"]\nrare = ["r"]\n'
    rule = "[rules.z]\nformula = '(a + b + c + e + f + g + h + i + j) * ({})'"
    first = write(head + rule.format("1"), "first.toml")
    second = write(head + rule.format('3 if kind == "r" else 1.01 if a > 2 else 1'), "second.toml")
    assert verdicts(first, second)["z"]["size"] == approx([0.01, 2])
