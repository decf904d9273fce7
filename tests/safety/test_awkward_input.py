"""Input that is large or odd gets an answer or our own error. Where the work would grow out of
bounds, these count it, or use a size that could never finish."""

import io
import re
import zipfile
from unittest import mock

import openpyxl
import pytest

import rulespec
from rulespec import ceilings
from rulespec.codes import code as code_module
from support import SLAB, load, one, table


def test_deeply_nested_membership_tests_are_printed(write):
    formula = "d / mm"
    for _ in range(45):
        formula = f"(1 if {formula} in [1] else 2)"
    assert rulespec.show(write(f'[rules.r]\nformula = "{formula}"')).to_text().count("[1]") == 45


def test_only_the_first_of_very_many_unknown_keys_are_located(write):
    with pytest.raises(rulespec.CodeError, match="may have more faults") as raised:
        rulespec.load(write("".join(f"key{n} = 1\n" for n in range(60_000))))
    assert len(raised.value.problems) <= 50


def test_a_filter_does_not_walk_a_long_chain_once_for_each_rule(write):
    rules = "".join(f'r{n + 1}.formula = "r{n} + 1"\n' for n in range(400))
    check = 'checks.c = { effect = "V", resistance = "r400 * kN" }'
    code = rulespec.load(write(f'{check}\n[rules]\nr0.formula = "d / mm"\n{rules}'))
    with mock.patch.object(code_module, "reachable", wraps=code_module.reachable) as walk:
        result = rulespec.check(table(**SLAB, tag=[1, 2]), code, where="tag > 1")
    assert result.utilisation == pytest.approx([500 / 600])
    assert walk.call_count < 30


@pytest.mark.parametrize("row", ["<c><v>1</v></c>" * 20, '<c r="XFD9"><v>1</v></c>'])
def test_a_sheet_of_too_many_cells_is_refused_before_its_cells_are_read(tmp_path, monkeypatch, row):
    blank = io.BytesIO()
    openpyxl.Workbook().save(blank)
    with zipfile.ZipFile(blank) as old, zipfile.ZipFile(tmp_path / "vast.xlsx", "w") as new:
        for name in old.namelist():
            rows = f"<sheetData>{f'<row>{row}</row>' * 100}</sheetData>"
            new.writestr(
                name,
                re.sub(r"<sheetData ?/>|<sheetData></sheetData>", rows, old.read(name).decode()),
            )
    monkeypatch.setattr(ceilings, "WORKBOOK_CELLS", 1000)
    monkeypatch.setattr("rulespec.tables.workbook._content", None)
    with pytest.raises(rulespec.TableError, match="limit of 1000 cells"):
        rulespec.read_table(tmp_path / "vast.xlsx")


def test_a_curved_opening_spoils_only_its_own_row():
    curve = "CURVEPOLYGON(CIRCULARSTRING(800 0, 900 100, 1000 0, 900 -100, 800 0))"
    curved, plain = rulespec.check(table(**SLAB, openings=[curve, ""]), load("ec2-2004")).rows
    assert "has curves" in curved["messages"][0]
    assert plain["utilisation"] == one("ec2-2004")["utilisation"]


@pytest.mark.parametrize(
    ("plain", "typeset", "name"), [(" ", "\u00a0", "no-break space"), ("-", "\u2212", "minus sign")]
)
def test_a_pasted_opening_that_looks_right_names_the_character_at_fault(plain, typeset, name):
    typed = "POLYGON ((400 -99, 700 -99, 700 200, 400 200, 400 -99))"
    rows = table(**SLAB, openings=[typed.replace(plain, typeset), typed])
    pasted, sound = rulespec.check(rows, load("ec2-2004")).rows
    assert f"a character that WKT lacks ({name})" in pasted["messages"][0]
    assert pasted["utilisation"] is None
    assert sound["utilisation"] > one("ec2-2004")["utilisation"]


@pytest.mark.parametrize("symbol", ["C^{*}'", "C'^2", "f_{c}^{*}", "x''", r"\bar x^2_y'", "a_b'_c"])
def test_any_symbol_can_be_shown(write, symbol):
    text = f"[rules.a]\nformula = '2'\nsymbol = '''{symbol} '''\n[rules.b]\nformula = 'a^2'"
    assert "<math" in rulespec.show(write(text)).to_text("html")


@pytest.mark.parametrize(
    "vary", [{"d [mm]": "150..300:2"}, {"d [m]": [0.15, 0.3]}, {"D": "15, 30 cm"}]
)
def test_a_varied_input_may_have_its_unit_in_its_name(vary):
    rows = table(**SLAB)
    capacity = rulespec.curve(load("ec2-2004"), vary, rows).capacity["ec2-2004"]
    assert capacity == pytest.approx([500e3 / one("ec2-2004", d=d)["ratio"] for d in (150, 300)])


@pytest.mark.parametrize("section", ["bases.design", "take"])
def test_very_many_keys_elsewhere_are_refused_at_once(write, section):
    with pytest.raises(rulespec.CodeError, match="limit of 5000 keys"):
        rulespec.load(write(f"[{section}]\n" + "".join(f'k{n} = "C5"\n' for n in range(60_000))))
