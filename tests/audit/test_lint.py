import re

import pytest

import mutation
import rulespec
from rulespec.codes.bundle import bundled_files
from rulespec.language.printer import to_text
from support import every_file, load, one


def findings(code, **options):
    result = rulespec.lint(code, **options)
    return result.exit_status, {found["kind"]: found for found in result.to_dict()["findings"]}


def xi_by_cases(write, *cases):
    listed = ", ".join(f'{{ when = "{when}", formula = "{value}" }}' for when, value in cases)
    return write(f'extends = "C2"\n[rules.xi]\nclause = "1"\ncases = [{listed}]')


@pytest.mark.parametrize("code", every_file("mc90", "aci318-19"))
def test_bundled_files_have_no_faults_or_oversights(code):
    found = rulespec.lint(load(code)).to_dict()["findings"]
    assert [finding["message"] for finding in found if finding["severity"] != "note"] == []


@pytest.mark.parametrize("code", bundled_files())
def test_every_rule_that_holds_a_constant_has_an_example(code):
    def holds_a_constant(definition):
        text = " ".join(map(to_text, definition.formulas.values()))
        # Squares and right angles are mathematics, and no constants of a standard.
        return re.search(r"(?<![\w.])(?!(?:[01]|90 deg)(?![\d.]))\d", text.replace("^2", ""))

    rules = [d for d in load(code).document.definitions if d.role == "rule"]
    assert [rule.name for rule in rules if holds_a_constant(rule) and not rule.examples] == []


@pytest.mark.lengthy
@pytest.mark.parametrize("code", mutation.CODES)
def test_a_change_of_5_percent_in_any_constant_is_noticed(code):
    count, survivors = mutation.run(code)
    assert count > 80
    assert survivors == []


def test_a_gap_of_a_single_point(write):
    status, found = findings(xi_by_cases(write, ("d < 200 mm", "2"), ("d > 200 mm", "2")))
    assert (status, list(found), found["gap"]["witness"]) == (1, ["gap"], {"d": 200})


def test_an_overlap_counts_only_where_the_values_differ(write):
    assert findings(xi_by_cases(write, ("d <= 200 mm", "2"), ("d >= 200 mm", "400 mm / d"))) == (
        0,
        {},
    )
    status, found = findings(
        xi_by_cases(write, ("d <= 201 mm", "2"), ("d >= 200 mm", "400 mm / d"))
    )
    assert status == 1
    assert 200 < found["overlap"]["witness"]["d"] <= 201


def test_a_jump_is_a_note_and_no_fault(write):
    status, found = findings(xi_by_cases(write, ("d < 300 mm", "2"), ("d >= 300 mm", "1.5")))
    assert (status, found["jump"]["severity"], found["jump"]["witness"]) == (0, "note", {"d": 300})
    assert "from 2 to 1.5" in found["jump"]["message"]


def test_a_case_that_is_never_reached_is_no_gap(write):
    cases = "[{ when = 'reinforcement in [\"studs\", \"stirrups\"]', formula = 'fyw' }]"
    assert findings(write(f'extends = "C2"\n[rules.fywd_ef]\nclause = "1"\ncases = {cases}')) == (
        0,
        {},
    )


def test_failed_examples_unused_rules_and_missing_clauses(write):
    example = 'examples = [{ given = { d = "100 mm" }, expect = "2.00" }]'
    code = write(
        f'extends = "C2"\n[rules.xi]\nformula = "1.98"\n{example}\n[rules.xxi]\nformula = "2"'
    )
    status, found = findings(code)
    assert (status, set(found)) == (1, {"example", "unused", "clause"})
    assert "it gives 1.98" in found["example"]["message"]
    assert found["unused"]["rule"] == "xxi"


def test_load_time_faults_are_findings_but_a_missing_file_is_not(write):
    status, found = findings(write('[rules.a]\nformula = "d + fc"'))
    assert (status, found["load"]["line"]) == (1, 4)
    with pytest.raises(rulespec.CodeError):
        rulespec.lint("absent.toml")


@pytest.mark.thorough
def test_an_anomaly_comes_with_a_witness_that_check_confirms(write):
    code = write('extends = "C2"\n[rules.xi]\nclause = "1"\nformula = "2 if fc < 40 MPa else 1.5"')
    result = rulespec.lint(code, anomalies=True)
    (found,) = (
        f for f in result.to_dict()["findings"] if (f["kind"], f["rule"]) == ("anomaly", "fc")
    )
    units = {name: v.type.dimension.unit for name, v in rulespec.load(code).variables.items()}
    inputs = found["witness"]["inputs"] | {
        "fc": [found["witness"]["inputs"]["fc"], found["witness"]["raised_to"]]
    }
    weak, strong = rulespec.check(
        {f"{n} [{units[n] or ('rad' if n == 'alpha_w' else '-')}]": v for n, v in inputs.items()},
        code,
    ).ratio
    assert (result.exit_status, strong > weak) == (0, True)
    assert one(code, fc=41)["ratio"] > one(code, fc=39)["ratio"]


def test_a_jump_is_found_beside_a_zero_that_reads_as_blank(write):
    depth = 't = { unit = "mm", default = 20, range = [0, 100], zero_is_blank = true }'
    rule = '[rules.k]\nformula = "0.5 if t < 1 mm else 1"'
    result = rulespec.lint(write(f'domain = "general"\n[inputs]\n{depth}\n{rule}'))
    assert "from 0.5 to 1; at t = 1 mm" in str(result.to_dict()["findings"])
