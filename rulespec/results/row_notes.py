"""Rows' messages for a terminal: each said once, with the rows that it concerns."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from rulespec.errors import counted, listing
from rulespec.evaluation.verdicts import Verdicts
from rulespec.messages import WARNINGS, Kind, Message
from rulespec.tables.table import Array

_MESSAGES_SHOWN = 25


def row_notes(ids: Array, messages: Mapping[int, Sequence[Message]]) -> list[str]:
    return grouped_notes(ids, (([row], messages[row]) for row in sorted(messages)))


def grouped_notes(ids: Array, groups: Iterable[tuple[Any, Sequence[Message]]]) -> list[str]:
    """The groups are rows with what is said of each of them, in the order of their first rows."""
    alike: dict[Message, tuple[Message, list[Any]]] = {}
    for rows, said in groups:
        for message in said:
            alike.setdefault(message.cause, (message, []))[1].append(rows)
    ordered = sorted(alike.values(), key=lambda found: found[0].kind in WARNINGS)
    notes = []
    for message, parts in ordered[:_MESSAGES_SHOWN]:
        rows = np.sort(np.concatenate(parts))
        first, *others = dict.fromkeys(ids[rows].tolist())
        if (message.cell or message.found) and len(rows) > 1:
            likewise = listing(others, most=3) if others else "more of its rows"
            notes.append(f"{first}: {message} (likewise for {likewise})")
        else:
            notes.append(f"{listing([first, *others], most=3)}: {message}")
    if more := ordered[_MESSAGES_SHOWN:]:
        notes.append(f"{len(more)} more messages: `rulespec check --format csv` has them all")
    return notes


def in_words(messages: Sequence[Message]) -> list[str]:
    return list(dict.fromkeys(map(str, messages)))


def run_notes(
    label: str, verdict: Verdicts, lost: Sequence[int], is_sampled: bool = False
) -> Iterator[str]:
    """For a run over many rows: why some have no result, and how many have something said."""
    if lost:
        said = verdict.messages.by_row()
        own = {row: [m._replace(code=label) for m in said.get(row, ())] for row in lost}
        yield from row_notes(verdict.inputs.table.ids, own)
        if unloaded := [row for row in lost if verdict.ratio[row] == 0]:
            named = listing(verdict.inputs.table.ids[unloaded].tolist(), most=4)
            yield f"{named}: there is no load to scale up, and so no capacity"
    # A space serves many codes, so some of its columns are bound to go unread.
    yield from (n for n in verdict.notes if not (is_sampled and n.startswith("columns that")))
    if is_sampled:
        counts: Counter[str] = Counter()
        for rows, message in verdict.messages.said:
            if message.kind in (Kind.WARNING, Kind.UNUSED, Kind.NOTE):
                counts[f"{message.name} {message.text}".strip()] += len(rows)
        yield from (f"{label}, in {counted(n, 'sample')}: {text}" for text, n in counts.items())
        return
    if warned := verdict.messages.rows_with(limits := {Kind.WARNING, Kind.BROKEN}):
        first, *others = {
            message.text for _, message in verdict.messages.said if message.kind in limits
        } or [""]
        which = f": {first}" if first and not others else ""
        yield f"{label}: {warned} of the rows break a limit{which}; `rulespec check` says which"
    if unused := verdict.messages.rows_with({Kind.UNUSED}):
        yield f"{label}: {unused} of the rows give an unused value; `rulespec check` says which"
