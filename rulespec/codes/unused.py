"""What a file defines to no effect, which is most often a misspelt replacement."""

from collections.abc import Collection, Iterator

from rulespec.codes.code import GENERAL, Code
from rulespec.codes.definitions import Rule, Variable
from rulespec.errors import closest, listing

_MOST_ADVISED = 20


def _in_use(code: Code) -> Collection[str]:
    tables = [*code.fittings.lends.values(), *code.fittings.borrows.values()]
    fitted = {name for table in tables for rule in table.values() for name in rule.mentions}
    return code.used_by(
        key
        for key, d in code.definitions.items()
        if d.role in ("check", "limit")
        or getattr(d, "reported", False)
        # A vocabulary has no checks, and declares columns and factors for the codes that do.
        or (isinstance(d, Variable) and not code.checks and code.domain.name == GENERAL)
        # What another code could borrow has a use, unless this one has checks and ignores it.
        or (key in code.declarations and (not code.checks or not d.criterion))
        or any(key in (*c.conventions, c.scale) for c in code.criteria.values())
        or (key in fitted and key not in code.fittings.lent)
    )


def unused_definitions(code: Code) -> dict[str, str]:
    """The keys of those in the code's own file, each with advice."""
    used = _in_use(code)
    unused: dict[str, str] = {}
    for written in code.document.definitions:
        if written.key not in used:
            is_advised = len(unused) < _MOST_ADVISED
            match = is_advised and (code.called(written.key) or closest(written.key, used))
            advice = f"did you mean {match}?" if match else "`rulespec show` lists the names in use"
            if rule := code.fittings.lent.get(written.key):
                advice = f"its checks use {listing(rule.mentions)}: change that instead"
            elif isinstance(written, Rule):
                advice += " (if it is only there to be shown, add reported = true)"
            unused[written.key] = advice
    return unused


def idle_notes(code: Code) -> Iterator[str]:
    """For the user's own files, since a run would otherwise look as if they had been obeyed."""
    own_files = [
        file
        for file in code.lineage
        if file.domain.vocabulary and file.file and not file.is_bundled
    ]
    used = _in_use(code) if own_files else ()
    for file in own_files:
        for key, advice in unused_definitions(file).items():
            if key in code.definitions and key not in used:
                yield f"{file.id} defines {key}, but nothing uses it: {advice}"
