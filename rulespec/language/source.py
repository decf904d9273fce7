"""Where an expression was written, so that an error can point at it."""

import hashlib
import re
from bisect import bisect_right
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from attrs import frozen

from rulespec.errors import Location, Problem
from rulespec.language.toml_positions import Keys, positions_in


class FileRecord(NamedTuple):
    """A file as it was when it was read."""

    path: Path
    sha256: str

    @classmethod
    def of(cls, path: Path, data: bytes) -> "FileRecord":
        return cls(path.resolve(), hashlib.sha256(data).hexdigest())


@frozen(slots=False, cache_hash=True)
class Source:
    """A TOML file, or a single expression given as an option."""

    name: str
    text: str
    is_toml: bool = True
    file: FileRecord | None = None
    # Names that its formulas can use, and that would otherwise be read as units.
    names: frozenset[str] = frozenset()

    @cached_property
    def positions(self) -> dict[Keys, tuple[range, range]]:
        """Found only once a message needs them."""
        return positions_in(self.text) if self.is_toml else {}

    @cached_property
    def _line_starts(self) -> list[int]:
        return [0, *(found.end() for found in re.finditer("\n", self.text)), len(self.text) + 1]

    def location(self, start: int, end: int) -> Location:
        number = min(bisect_right(self._line_starts, start), len(self._line_starts) - 1)
        first, after = self._line_starts[number - 1 : number + 1]
        return Location(
            self.name, number, start - first + 1, end - start, self.text[first : after - 1]
        )


@frozen
class Place:
    """A key in a file."""

    source: Source
    keys: Keys = ()

    def __truediv__(self, key: str | int) -> "Place":
        return Place(self.source, (*self.keys, key))

    def _ranges(self) -> tuple[range, range]:
        for length in range(len(self.keys), 0, -1):
            if found := self.source.positions.get(self.keys[:length]):
                return found
        whole = range(len(self.source.text.partition("\n")[0]))
        return whole, whole

    @property
    def key(self) -> Location:
        where = self._ranges()[0]
        return self.source.location(where.start, where.stop)

    @property
    def value(self) -> Location:
        where = self._ranges()[1]
        return self.source.location(where.start, where.stop)

    def within_string(self, start: int, end: int) -> Location:
        """Where some characters of this key's string value stand in the file."""
        if not self.source.is_toml:
            return self.source.location(start, end)
        where = self._ranges()[1]
        raw = self.source.text[where.start : where.stop]
        opening = re.match(r"(\"\"\"|''')\n?|[\"']", raw)
        if opening is None:
            return self.value
        character = r"\\\s*\n\s*|\\u.{4}|\\U.{8}|\\.|." if raw[0] == '"' else "."
        offsets = [
            where.start + found.start()
            for found in re.compile(character, re.DOTALL).finditer(raw, opening.end())
            if not (len(found[0]) > 1 and "\n" in found[0])
        ]
        return self.source.location(*(offsets[min(i, len(offsets) - 1)] for i in (start, end)))

    def problem(self, message: str, label: str = "", *notes: str, on_key: bool = False) -> Problem:
        return Problem(message, ((self.key if on_key else self.value, label),), notes)


@frozen
class Span:
    place: Place
    start: int
    end: int

    @property
    def location(self) -> Location:
        return self.place.within_string(self.start, self.end)


def option(name: str, text: str) -> Place:
    return Place(Source(name, text, is_toml=False))
