"""`lint`: all that can be checked in a criteria file without a table."""

from pathlib import Path

from rulespec.codes.library import CodeLike, Takes, UnknownCode
from rulespec.commands.arguments import codes_of
from rulespec.errors import CodeError, Problem
from rulespec.language.source import FileRecord
from rulespec.language.units import require_system
from rulespec.linting.anomalies import anomalies as find_anomalies
from rulespec.linting.cases import case_findings
from rulespec.linting.examples import examples_in, failed_examples
from rulespec.linting.findings import Finding
from rulespec.linting.loans import loan_findings
from rulespec.linting.oversights import oversights, valueless_constants
from rulespec.results.lint import LintResult
from rulespec.results.record import files_of
from rulespec.sampling.space import TooSlowToSample


def lint(
    code: CodeLike, *, take: Takes | None = None, anomalies: bool = False, units: str = "si"
) -> LintResult:
    """Faults, oversights and, if asked, places where capacity falls as a strength rises."""
    require_system(units)
    try:
        (loaded,) = codes_of([code], take)
    except UnknownCode:
        raise
    except CodeError as error:
        faults = [Finding("error", "load", "", problem) for problem in error.problems]
        return LintResult(str(code), faults, 0, [FileRecord(Path(str(code)), "")])
    found = [*failed_examples(loaded), *valueless_constants(loaded)]
    try:
        found += [*loan_findings(loaded), *case_findings(loaded, units)]
        searched = list(find_anomalies(loaded, units) if anomalies else ())
    except TooSlowToSample as reason:
        skipped = Problem(
            f"its loans, cases and anomalies are unchecked: {reason.problems[0].message}"
        )
        searched = [Finding("note", "unchecked", "", skipped)]
    found += [*oversights(loaded), *searched]
    examples = sum(1 for file in loaded.lineage for _ in examples_in(file))
    return LintResult(loaded.id, found, examples, files_of([loaded]))
