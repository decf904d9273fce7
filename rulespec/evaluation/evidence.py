"""The unconfirmed rules that rows rest on, and the notes that say so."""

from collections.abc import Iterable, Iterator

import numpy as np

from rulespec.codes.definitions import Definition, Rule
from rulespec.codes.terms import Term, case_values
from rulespec.errors import counted, listing
from rulespec.evaluation.frame import Frame
from rulespec.evaluation.tracing import Visits, parts_taken
from rulespec.tables.table import Array

# A definition, and what is unconfirmed about it in words.
Doubt = tuple[Definition, str]
_IN_WORDS, _MOST_NOTES = 3, 4


def doubt_of(term: Term, case: str = "") -> Doubt:
    """A condition's description must not read as a fact about the rows."""
    definition = term.step.definition if term.step else term.owner
    about = definition.gist
    if about and term.type.kind == "truth" and not about.startswith("whether"):
        about = f"whether {about}"
    return definition, ", ".join(filter(None, (about, case)))


def doubts_in(roots: Iterable[Term], frame: Frame, rows: Array) -> Iterator[tuple[Doubt, Array]]:
    """Each with some of the rows that rest on it. The walk goes only where it may find one."""
    visits = Visits((root, rows) for root in roots if root.doubts)
    for term, taking in visits:
        visits.add([(part, own) for part, own in parts_taken(term, frame, taking) if part.doubts])
        if term.step and term.step.definition.is_in_doubt:
            definition, body = term.step.definition, term.step.body
            if isinstance(definition, Rule) and any(note.evidence for note in definition.cases):
                taken = dict(parts_taken(body, frame, taking))
                for value, note in zip(case_values(body), definition.cases, strict=True):
                    if value in taken and (note.evidence or definition.evidence) == "unconfirmed":
                        yield doubt_of(term, note.description * bool(note.evidence)), taken[value]
            elif definition.role == "parameter":
                yield doubt_of(term), taking & ~frame.given(definition.name)
            else:
                yield doubt_of(term), taking


class Evidence:
    def __init__(self, count: int) -> None:
        self._count = count
        self.rows: dict[Doubt, Array] = {}

    def add(self, frame: Frame, found: Iterable[tuple[Doubt, Array]]) -> None:
        for doubt, rows in found:
            if rows.any():
                if doubt not in self.rows:
                    self.rows[doubt] = np.zeros(self._count, dtype=bool)
                self.rows[doubt][frame.indices[np.broadcast_to(rows, len(frame))]] = True

    @property
    def definitions(self) -> set[Definition]:
        return {definition for definition, _ in self.rows}

    def notes(self, who: str, ids: Array) -> Iterator[str]:
        """One for each set of rows, the largest first. The last takes in any that are left."""
        alike: dict[bytes, list[Doubt]] = {}
        for doubt in sorted(self.rows, key=lambda d: (-self.rows[d].sum(), d[0].key.lower(), d[1])):
            alike.setdefault(np.packbits(self.rows[doubt]).tobytes(), []).append(doubt)
        groups = list(alike.values())
        rest = [doubt for group in groups[_MOST_NOTES - 1 :] for doubt in group]
        for group in filter(None, [*groups[: _MOST_NOTES - 1], rest]):
            rows = np.flatnonzero(np.any([self.rows[doubt] for doubt in group], axis=0))
            named = listing(dict.fromkeys(ids[rows[:_IN_WORDS]].tolist()))
            if len(rows) > _IN_WORDS:
                named = f"{counted(len(rows), 'row')}, such as {named}"
            words = [f"{own.key} ({on})" if on else own.key for own, on in group[:_IN_WORDS]]
            others = dict.fromkeys(definition.key for definition, _ in group[_IN_WORDS:])
            words += [f"also {listing(others, most=12)}"] * bool(others)
            what = "unconfirmed rules" if group[1:] else "an unconfirmed rule"
            if group is rest and groups[_MOST_NOTES:]:
                what = "one or more of these unconfirmed rules"
            where = "every row" if len(rows) == self._count else named
            yield f"{who} rests on {what} in {where}: {'; '.join(words)}"
