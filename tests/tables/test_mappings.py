import openpyxl
import pytest
from pytest import approx

import rulespec
from sample import assert_reads_as_clean, text
from support import ROOT, table

FOREIGN = text().replace("d [mm]", "Nutzhöhe").replace("edge", "R").replace("V [kN]", "Last [kN]")
MAPPING = """
[columns]
d = { from = "Nutzhöhe", unit = "mm" }
V = "Last [kN]"
position = { from = "position", values = { R = "edge", interior = "interior", corner = "corner" } }
"""


def test_the_example_mapping_on_a_made_up_workbook_of_that_layout(tmp_path):
    book = openpyxl.Workbook()
    for row in [
        ["Forscher", "Bez Vers.Ber", "Stütze", "c1", "c2", "d", "h", "dg", "rho_l", "fym",
         "Esm", "fcm,cyl", "Lasteinleitung", "V_test"],
        ["Serie A", "1", "k", 250, None, 120, 150, 16, 1.1, 500, 200, 28, 1.8, 0.41],
        ["Serie A", "2", "q", 200, None, 140, 170, 8, 0.7, 520, 205, 33, 2.0, 0.39],
        ["Serie B", "1", "r", 200, 450, 200, 240, 32, 1.5, 480, 195, 45, 2.6, 1.20],
    ]:  # fmt: skip
        book.active.append(row)
    book.save(tmp_path / "tests.xlsx")
    theirs = rulespec.read_table(tmp_path / "tests.xlsx", map=ROOT / "docs/examples/siburg.toml")
    ours = table(
        **{"position": "interior", "shape": ["circle", "rectangle", "rectangle"]},
        **{"cx": [250, 200, 200], "cy": [250, 200, 450], "d": [120, 140, 200], "dg": [16, 8, 32]},
        **{"rho": [1.1, 0.7, 1.5], "fy": [500, 520, 480], "Es": [200, 205, 195]},
        **{"fc": [28, 33, 45], "rs": [900, 1000, 1300], "V": [410, 390, 1200]},
    )
    result = rulespec.check(theirs, "mc2010")
    assert list(result.ids) == ["Serie A 1", "Serie A 2", "Serie B 1"]
    assert result.ratio == approx(rulespec.check(ours, "mc2010").ratio)


def test_columns_units_codes_and_a_filter(write):
    path = write(FOREIGN + "X,corner,1,1,50,1,1,1,1,1\n", "theirs.csv")
    mapping = write(f'where = "d > 100 mm"\n{MAPPING}', header=False)
    assert_reads_as_clean(path, map=mapping)


def test_a_code_that_the_mapping_lacks_is_not_guessed(write):
    path = write(FOREIGN.replace("corner", "E"), "theirs.csv")
    rows = rulespec.check(rulespec.read_table(path, map=write(MAPPING, header=False)), "C2").rows
    assert [row["status"] == "error" for row in rows] == [False, False, True]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"Nutzhöhe"', '"Nutzhohe"', "did you mean Nutzhöhe?"),
        ('"mm"', '"mmm"', "did you mean mm?"),
        ("from = ", "form = ", "did you mean from?"),
        ('V = "Last [kN]"', 'V = { formula = "Last + d" }', "a force"),
    ],
)
def test_a_faulty_mapping_is_explained(write, old, new, words):
    with pytest.raises(rulespec.RulespecError) as raised:
        mapping = write(MAPPING.replace(old, new), header=False)
        rulespec.check(rulespec.read_table(write(FOREIGN, "theirs.csv"), map=mapping), "C2")
    assert words in str(raised.value)
    assert "mine.toml:" in str(raised.value)


def test_a_failed_read_suggests_a_starting_mapping(write):
    with pytest.raises(rulespec.TableError) as raised:
        rulespec.check(write(FOREIGN, "theirs.csv"), "C2")
    assert all(part in str(raised.value) for part in ("--map", "[columns]", "Nutzhöhe"))


@pytest.mark.parametrize(
    ("condition", "kept"),
    [("-p < -1", "bd"), ("p + q > 5", "a"), ("p * q < 1", "bd"), ("max(p, q) > 3", "ad")],
)
def test_a_flag_in_a_filter_leaves_the_other_conditions_as_they_are(condition, kept):
    flags = ["true", "true", "false", "true"]
    rows = {"id": list("abcd"), "ok": flags, "p": [1, 2, 3, 4], "q": [10, 0, 10, 0]}
    for flag in ("ok", "ok == true", 'ok != "false"'):
        assert "".join(rulespec.read_table(rows, where=f"{flag} and {condition}").ids) == kept


def test_codes_beside_a_formula_are_not_dropped_in_silence(write):
    mapping = write('[columns]\nh = { formula = "2 * d", values = { 400 = 1 } }', header=False)
    read = rulespec.read_table(table(d=[200]), map=mapping)
    assert any("values has no effect on h" in note for note in read.notes)
