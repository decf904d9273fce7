"""A finding of `reconcile` as a sentence, for its page and its JSON alike."""

from collections.abc import Sequence

import numpy as np

from rulespec.reconciling.changes import Trial
from rulespec.reconciling.comparison import Comparison
from rulespec.reconciling.findings import Finding, Lean
from rulespec.reports.page import significant


def _share(value: float) -> str:
    return f"{significant(100 * value, 2)}%" if value < 10 else f"{significant(value + 1, 3)} times"


def _leaning(lean: Lean) -> str:
    """`on the safe side, by up to 9%`"""
    words = {1: ("on the safe side", "on the UNSAFE side"), 0: ("higher", "lower")}
    up, down = words[abs(lean.safe)][:: lean.safe or 1]
    sides = [(word, size) for word, size in ((up, lean.above), (down, lean.below)) if size]
    sides.sort(key=lambda side: "UNSAFE" not in side[0])
    return ", and elsewhere ".join(
        f"{word}, by up to {_share(size)}" if np.isfinite(size) else f"{word}, where ours is 0"
        for word, size in sides
    )


def changes_in_words(trial: Trial) -> list[str]:
    return [change.words(value) for change, value in trial.items()]


def leans_in_words(leans: Sequence[Lean], comparison: Comparison) -> str:
    is_named = comparison.columns[1:] or not all(lean.safe for lean in leans)
    said = [f"{lean.name} is " * bool(is_named) + _leaning(lean) for lean in leans]
    return "; ".join(sorted(said, key=lambda text: "UNSAFE" not in text))


def finding_in_words(finding: Finding, only: str, comparison: Comparison) -> str:
    """`only` names the one column that it explains, if it does not explain them all."""
    names = [column.name for column in comparison.columns]
    total = int((comparison.misses[names.index(only)] if only else comparison.differing).sum())
    covered = f"{finding.rows} of the" if finding.rows < total else "all"
    covered = f"{covered} {total} rows that differ" if total > 1 else "the row that differs"
    covered += f" in {only}" if only else ""
    if broken := int(finding.explanation.unexplained.sum()) - (total - finding.rows):
        covered += f", but not {broken} that agreed"
    changes = "; and ".join(changes_in_words(finding.explanation.trial))
    return f"{changes}: explains {covered}; {leans_in_words(finding.leans, comparison)}"
