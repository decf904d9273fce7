"""What a run should say of the user's own files and loans, where it might seem to obey them."""

from collections.abc import Iterator
from itertools import takewhile

import numpy as np

from rulespec.codes import offers
from rulespec.codes.borrowing import is_fitted
from rulespec.codes.code import Code
from rulespec.codes.definitions import Check, Criterion
from rulespec.codes.unused import idle_notes
from rulespec.errors import listing
from rulespec.evaluation.batches import evaluate_numbers
from rulespec.runs.request import Request
from rulespec.tables.made_inputs import made_inputs


def _is_own(code: Code) -> bool:
    return bool(code.domain.vocabulary) and not code.is_bundled


def file_notes(code: Code) -> Iterator[str]:
    yield from idle_notes(code)
    for borrower in filter(_is_own, code.lineage):
        for name, donor in borrower.donors.items():
            if criterion := donor.criteria.get(name):
                yield from _unlent_changes(donor, criterion)
                for side in (donor, borrower.sources[0]) if criterion.scale_at else ():
                    yield from _unstated_scale(side, criterion)
    yield from _outdone_loans(code)


def _outdone_loans(code: Code) -> Iterator[str]:
    files = list(filter(_is_own, code.ancestry))
    taken = list(dict.fromkeys(n for file in files for n in file.donors if n in code.criteria))
    if len(taken) > 1:
        at_work, later = offers.borrowed_by(code), set[str]()
        idle = [name for name in taken if name not in at_work]
        for file in files:
            idle += [name for name in file.donors if name in later and name not in idle]
            for name, donor in file.donors.items():
                brought = code.criteria[name].brings if name in code.criteria else ()
                later |= set(brought).intersection(offers.lent_by(donor) if brought else ())
        if idle:
            yield f"taking {listing(idle)} changes nothing, as the other loans leave no use for it"


def _unlent_changes(donor: Code, criterion: Criterion) -> Iterator[str]:
    """A loan follows the donor's rules, and misses what a later file wrote into a check."""
    name = criterion.name
    newer = takewhile(lambda file: name not in file.document.lends, donor.ancestry)
    for file in filter(_is_own, newer) if is_fitted(criterion) else ():
        for check in (d for d in file.document.definitions if isinstance(d, Check)):
            is_changed = check.resistance and check.key in file.sources[0].definitions
            if is_changed and not file.definitions[check.key].criterion:
                yield (
                    f"{file.id} changes the resistance in {check.key}, and its loan of "
                    f"{name} does not follow: change a rule, or add [lends.{name}]"
                )


def _unstated_scale(code: Code, criterion: Criterion) -> Iterator[str]:
    """A file that writes an output and inherits its scale may be on another without knowing."""
    if criterion.scale not in code.definitions:
        return
    output, scale = criterion.outputs[0], criterion.scale
    writers = (
        {d.key for d in file.document.definitions} for file in filter(_is_own, code.ancestry)
    )
    written = (keys & {output, scale} for keys in writers)
    if next(filter(None, written), None) != {output}:
        return
    name, _, value = criterion.scale_at.partition("=")
    request = Request.of(code, "design", {name.strip(): value})
    nodes = [request.code.steps[key].body.node for key in (output, scale)]
    found = evaluate_numbers(
        request.code, made_inputs(request.code, request.values, "design"), nodes
    )
    own, assumed = (float(found[node][0]) for node in nodes)
    if not np.isclose(own, assumed):
        fact = f"it is {own:.4g}, and the loan takes it as {assumed:.4g}"
        fact = fact if np.isfinite(own + assumed) else "the loan takes it as inherited"
        yield (
            f"{code.id} does not state the scale {scale}, the value of {output} at "
            f"{criterion.scale_at}: {fact}. To have it converted, add [rules.{scale}]"
        )
