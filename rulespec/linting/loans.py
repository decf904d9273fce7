"""Take each criterion from the code itself, which must work and change nothing."""

from collections.abc import Iterator

import numpy as np

from rulespec.codes import offers
from rulespec.codes.code import Code
from rulespec.codes.composition import hybrid
from rulespec.errors import CodeError, Problem
from rulespec.evaluation.batches import evaluate_numbers
from rulespec.evaluation.verdicts import roots_of
from rulespec.linting.findings import Finding
from rulespec.sampling.space import Space

_SAMPLES, _BASIS = 60, "design"


def loan_findings(code: Code) -> Iterator[Finding]:
    """The tests do this for the bundled files."""
    if not code.file or code.is_bundled or not code.checks:
        return
    fitted = [
        name
        for name in offers.lent_by(code)
        if name in {*code.fittings.lends, *code.fittings.borrows}
    ]
    if not fitted or not any(_fault(code, fitted)):
        return
    for name in fitted:
        problems, checks = _fault(code, [name])
        yield from (Finding("error", "loan", name, problem) for problem in problems)
        if checks:
            message = f"{code.id} lends another {name} than it uses in its check {checks[0]}"
            hint = (
                f"if other codes are to borrow from it, restate [lends.{name}] or [borrows.{name}]"
            )
            yield Finding("note", "loan", name, Problem(message, notes=(hint,)))


def _fault(code: Code, names: list[str]) -> tuple[list[Problem], list[str]]:
    """Why the loans cannot be made, or else the checks that they change."""
    try:
        mixed = hybrid(code, dict.fromkeys(names, code), strict=False)
    except CodeError as error:
        return list(error.problems), []
    space = Space(code, code.variables, roots_of(code))
    samples = space.draw(_SAMPLES)
    samples = space.without(
        samples, [n for n, v in space.variables.items() if v.role == "parameter"]
    )
    pairs = {n: (step.body.node, mixed.checks[n].body.node) for n, step in code.checks.items()}
    found = evaluate_numbers(
        code, space.inputs(samples, _BASIS), [n for pair in pairs.values() for n in pair]
    )
    return [], [
        n for n, (a, b) in pairs.items() if (np.abs(found[a] - found[b]) > 1e-6 * found[a]).any()
    ]
