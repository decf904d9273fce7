"""One thing that `lint` has to say of a file."""

from typing import Any, NamedTuple

from rulespec.errors import Problem


class Finding(NamedTuple):
    """An `error` is a fault of the file, a `warning` an oversight, a `note` about the code."""

    severity: str
    kind: str
    rule: str
    problem: Problem
    witness: dict[str, Any] | None = None
