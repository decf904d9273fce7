"""What holds for every bundled criteria file."""

import pytest

from rulespec.codes.bundle import bundled_files
from rulespec.language.symbols import is_safe_symbol
from rulespec.linting.examples import examples_in, fault_in
from rulespec.linting.oversights import oversights
from support import load

pytestmark = pytest.mark.parametrize("code_id", bundled_files())


def test_its_worked_examples_come_out(code_id):
    code = load(code_id)
    faults = [fault_in(code, definition, example) for definition, example in examples_in(code)]
    assert "\n".join(fault.render() for fault in faults if fault) == ""
    assert all(example.source for _, example in examples_in(code))


def test_every_rule_has_a_use_a_clause_and_evidence(code_id):
    code = load(code_id)
    assert [finding.problem.message for finding in oversights(code)] == []
    assert code.id == code_id
    assert code.document.title
    written = [d for d in code.document.definitions if d.role != "input"]
    assert [d.key for d in written if not (d.clause and d.evidence)] == []
    assert [d.key for d in written if d.symbol and not is_safe_symbol(d.symbol)] == []
