"""Where each key and value stands in a TOML text, which parsers do not keep."""

import re

Keys = tuple[str | int, ...]

_TOKEN = re.compile(
    r'#[^\n]*|"""(?:\\.|[^\\])*?"{3,5}|\'\'\'.*?\'{3,5}|"(?:\\.|[^"\\])*"|\'[^\']*\''
    r"|[\[\]{}=,.\n]|[^\s\[\]{}=,.#\"']+",
    re.DOTALL,
)


def positions_in(text: str) -> dict[Keys, tuple[range, range]]:
    """The characters of each key and of its value. The text must be valid TOML."""
    tokens = [token for token in _TOKEN.finditer(text + "\n") if token[0][0] != "#"]
    found: dict[Keys, tuple[range, range]] = {}
    lengths: dict[Keys, int] = {}

    def read_keys(at: int, keys: Keys, stop: str) -> tuple[int, Keys, range]:
        where = range(0)
        while tokens[at][0] != stop:
            if tokens[at][0] != ".":
                keys += (lengths[keys] - 1,) if keys in lengths else ()
                keys, where = (*keys, tokens[at][0].strip("\"'")), range(*tokens[at].span())
                found.setdefault(keys, (where, where))
            at += 1
        return at + 1, keys, where

    def read_value(at: int, keys: Keys, key: range | None) -> int:
        first, closer = tokens[at], {"[": "]", "{": "}"}.get(tokens[at][0])
        at, count = at + 1, 0
        while closer and tokens[at][0] != closer:
            if tokens[at][0] in ",\n":
                at += 1
            elif closer == "]":
                at, count = read_value(at, (*keys, count), None), count + 1
            else:
                at = read_value(*read_keys(at, keys, "="))
        at += bool(closer)
        while tokens[at][0] not in ",\n]}":
            at += 1
        value = range(first.start(), tokens[at - 1].end())
        found[keys] = (key or value, value)
        return at

    at = 0
    table: Keys = ()
    while at < len(tokens):
        if tokens[at][0] == "\n":
            at += 1
        elif tokens[at][0] != "[":
            at = read_value(*read_keys(at, table, "="))
        elif tokens[at + 1][0] != "[":
            at, table, _ = read_keys(at + 1, (), "]")
        else:
            at, table, where = read_keys(at + 2, (), "]")
            lengths[table] = lengths.get(table, 0) + 1
            at, table = at + 1, (*table, lengths[table] - 1)
            found[table] = (where, where)
    return found
