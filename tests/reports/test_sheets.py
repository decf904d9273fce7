"""What a checker sees: a sheet, the report on a table, and both as PDF and Word."""

import math
import re
import zipfile

import docx
import pypdf
import pytest
from pytest import approx

import rulespec
from rulespec import ceilings
from rulespec.codes.bundle import bundled_files
from rulespec.reports.page import Working
from support import ROOT, SLAB, STUDS, cli, every_file, load, table, varied_for

FLOOR = ROOT / "docs/examples/floor.csv"
US = {
    **{"id": ["B1", "B1"], "combo": ["ULS1", "ULS2"], "position": "edge", "cx [in]": 12},
    **{"cy [in]": 20, "d [in]": 8.5, "h [in]": 10, "fc [psi]": 5000, "V [kip]": [50, 88.9]},
    **{"Mx [kip-ft]": 8.9, "My [kip-ft]": -84.1},
}
HOSTILE = "#panic() $x$ *b* <i>&amp; \\ {a} =1+1"


def prose(result):
    return " ".join(result.to_text(width=2000).split())


def test_the_verdict_comes_first_and_each_number_can_be_redone():
    text = prose(rulespec.explain(FLOOR, load("ec2-2004"), "A2"))
    u1, reduced = 400 + 2 * 550 + 440 * math.pi, 400 + 2 * 200 + 440 * math.pi
    assert text.startswith("A2, edge column Verdict: FAILS, 1.118.")
    assert f"u1 = 2 * 550 mm + 400 mm + 2 * 691.2 mm = {u1:.0f} mm" in text
    assert f"2 * 200 mm + 400 mm + 2 * 691.2 mm = {reduced:.0f} mm" in text
    beta = u1 / reduced + 0.45 * 25e3 / 420 * u1 / (
        550 * 1280 + 400**2 / 4 + 880 * (100 * math.pi + 440)
    )
    assert re.search(rf"beta = [^;]*? = {beta:.3f} ", text)
    assert "u1 ends on the free edge across x" in text
    assert "fc = 35 MPa is between 12 MPa and 90 MPa" in text
    assert not re.search(r"true|false| == |connection|\de-\d", text)
    assert "is_outward(u) =" in prose(rulespec.explain(FLOOR, load("ec2-2004"), "A2", depth=99))


def test_the_critical_point_in_the_users_units_and_edition():
    text = prose(rulespec.explain(US, load("aci318-19"), "B1", units="own"))
    centroid = (2 * 16.25 * 2.125 + 28.5 * 10.25) / 61
    assert text.startswith("B1, edge column, case ULS2 Verdict: FAILS")
    assert f"critical point is (10.25, 14.25), which is ({10.25 - centroid:.3f}, 14.25)" in text
    assert "-84.1 kip-ft" in text
    assert "8.4.2.2.2" in text
    assert not re.search(r"\bmm|MPa|kN|318-14|318-08|8\.4\.2\.3\.2", text)


def test_the_plan_is_dimensioned_and_its_legend_agrees_with_the_text(tmp_path):
    for row, labels in (
        ("A2", ["u1: 2882 mm", ": 2182 mm", ">150<", ">440<"]),
        ("B2", ["300 x 300"]),
    ):
        rulespec.explain(FLOOR, load("ec2-2004"), row).save(tmp_path / "plan.svg")
        drawn = (tmp_path / "plan.svg").read_text(encoding="utf-8")
        assert [label for label in labels if label not in drawn] == []


@pytest.mark.parametrize(
    "code", every_file("ec2-2004", "aci318-19", "mc2010", "C5", "shear-mc2010")
)
def test_every_sum_on_a_sheet_gives_its_result(code):
    example = {"oneway": "one-way-slabs", "shear": "beams"}.get(code.split("-")[0])
    rows = (
        ROOT / f"docs/examples/{example}.csv" if example else table(**varied_for(code, 4, count=6))
    )
    loaded, sums = load(code).opened(), 0
    blocks = rulespec.explain(rows, load(code))._page(full=False).blocks
    for step in (block for block in blocks if isinstance(block, Working) and block.math):
        text = " ".join(f"{left and '@'} {rest}" for left, rest in step.math.text)
        for chain in text.split("@")[1:]:
            *stages, result = (part.strip() for part in chain.split(" = ")[1:])
            for stage in stages:
                try:
                    nodes = [loaded.expression(part) for part in (stage, result)]
                except rulespec.CodeError:
                    continue  # It names an argument, or a perimeter in place of its length.
                ours, printed = (loaded.graph.nodes[term.node].payload for term in nodes)
                if isinstance(ours, float) and nodes[0].type == nodes[1].type:
                    sums += 1
                    assert ours == approx(printed, rel=0.02, abs=1e-9), chain
    assert sums > 40


@pytest.fixture(scope="module")
def report():
    rows = SLAB | STUDS | {"id": [HOSTILE, "B", "B"], "V": [400, 300, 700], "Mx": 20, "My": 30}
    rows |= {"position": ["edge", "interior", "interior"], "case": ["one", "one", "two"]}
    return rulespec.explain(table(**rows), load("ec2-2004"), project=HOSTILE, date="1 May")


def test_the_report_has_each_governing_case_and_what_it_rests_on(report):
    found, text = report.to_dict(), prose(report)
    assert [(row["id"], row["case"]) for row in found["rows"]] == [(HOSTILE, "one"), ("B", "two")]
    assert (found["readings"], found["unconfirmed"]) == (
        {"second_moment": "alone"},
        ["beta_V_open"],
    )
    parts = ["Project:", "1 May", "Checked by", "An engineer must check", "Summary", "Verdict"]
    parts += ["Readings relied on", "Unconfirmed rules", "Every row", "SHA-256 of ec2-2004.toml"]
    assert sorted(parts, key=text.index) == parts


def test_pdf_and_word_hold_the_whole_report_and_keep_text_as_text(report, tmp_path):
    report.save(tmp_path / "r.pdf")
    report.save(tmp_path / "r.docx")
    typeset = "".join(page.extract_text() for page in pypdf.PdfReader(tmp_path / "r.pdf").pages)
    written = "".join(paragraph.text for paragraph in docx.Document(tmp_path / "r.docx").paragraphs)
    for text in (typeset, written):
        squeezed = "".join(text.split())
        assert squeezed.count("".join(HOSTILE.split())) >= 2
        assert squeezed.count("Verdict:") == 2
    assert re.search("[0-9a-f]{64}", typeset)
    body = zipfile.ZipFile(tmp_path / "r.docx").read("word/document.xml").decode()
    steps = [b for b in report._page(full=True).blocks if isinstance(b, Working) and b.math]
    assert body.count("<m:oMath>") == sum(len(step.math.latex) for step in steps)
    assert ("<m:f>" in body, "\\frac" in body) == (True, False)


def test_a_plain_column_takes_two_pages(tmp_path):
    rulespec.explain(FLOOR, load("ec2-2004"), "C3").save(tmp_path / "sheet.pdf")
    assert len(pypdf.PdfReader(tmp_path / "sheet.pdf").pages) == 2


def test_nothing_is_cut_without_a_note(tmp_path, monkeypatch):
    rows = table(**SLAB | {"id": [f"K{n}" for n in range(14)], "V": list(range(400, 540, 10))})
    checked = rulespec.check(rows, load("ec2-2004"))
    checked.save(tmp_path / "all.pdf")
    assert "K13" in pypdf.PdfReader(tmp_path / "all.pdf").pages[0].extract_text()
    assert checked.notes[-1].startswith("2 of the 14 rows are not drawn")
    monkeypatch.setattr(ceilings, "SHEETS", 2)
    short = rulespec.explain(rows, load("ec2-2004"))
    assert short.notes[0].startswith("only the worst 2 of 14 connections have a sheet")
    assert [row["id"] for row in short.to_dict()["rows"] if "steps" in row] == ["K12", "K13"]


def test_the_code_book_follows_the_standard_in_its_own_units():
    text = rulespec.show(load("aci318-19")).to_text(width=200)
    sections = [tuple(map(int, s.split("."))) for s in re.findall(r"^Clause ([\d.]+)$", text, re.M)]
    assert (len(sections) > 20, sections) == (True, sorted(sections))
    assert text.index("Clause 22.6.5.2") < text.index("Plumbing") < text.index("Worked examples")
    assert not re.search(r"\bmm(?!\))|MPa|318-08", text[: text.index("Plumbing")])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("check", FLOOR, "--code", "ec2-2004", "--show", "u1"), "u1 [in]"),
        (("perimeter", FLOOR, "--offset", "2 * d"), "[in2]"),
        (("study", "plastic94", "--code", "ec2-2004", "--resamples", "0"), " psi"),
        (("show", "ec2-2004", "--clause", "6.4.4"), "in psi"),
    ],
)
def test_inch_pound_units_on_other_commands(arguments, words):
    assert words in " ".join(cli(*arguments, "--units", "us").stdout.split())


@pytest.mark.parametrize("code", [name for name in bundled_files() if name.startswith("aci318")])
def test_each_edition_has_a_clause_of_its_own_for_every_rule(code):
    loaded = load(code)
    used = loaded.used_by(key for key in loaded.definitions if " " in key)
    cited = (note.clause for key in used for note in loaded.definitions[key].citations)
    assert [clause for clause in cited if "318-" in loaded.own_clause(clause)] == []


def test_a_condition_says_whether_it_holds_and_a_faulty_row_has_no_steps():
    assert "is_round does not hold" in prose(
        rulespec.explain(FLOOR, "ec2-2004", "A2", rule="is_round")
    )
    text = prose(rulespec.explain(table(**SLAB | {"d": "2l0"}), load("ec2-2004"), 1))
    assert ("NO RESULT" in text, "is not a number" in text, "v_Rdc" in text) == (True, True, False)


def test_a_polygon_is_given_by_its_corners_and_each_shadow_by_its_length():
    opening = "POLYGON ((600 -100, 900 0, 600 100, 600 -100))"
    rows = table(**SLAB | {"h": 240}) | {"openings [mm]": opening}
    text = prose(rulespec.explain(rows, load("aci318m-19"), 1))
    assert "corners (600, -100), (900, 0), (600, 100) mm" in text
    assert f"and takes {2 * 300 * 100 / 600:.0f} mm" in text
