"""What a report is made of, whatever its format. All text is plain: the writers escape it."""

import math
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from matplotlib.figure import SubFigure

_BLOCK = 4000
MOST_ROWS_DRAWN = 12


class Field(NamedTuple):
    """A column. People see numbers in the `style`, and files get them unrounded."""

    header: str
    cells: Sequence[Any] | Any
    style: str = ".3f"
    # It is to be read back, so no number in it may be open to two readings.
    is_input: bool = False
    # A workbook offers these in a list, all down the column.
    options: Sequence[str] = ()


class Tabular(NamedTuple):
    title: str
    fields: Sequence[Field]

    @property
    def headers(self) -> list[str]:
        return [field.header for field in self.fields]

    def __bool__(self) -> bool:
        return bool(self.fields) and len(self.fields[0].cells) > 0

    def rows(self) -> Iterator[tuple[Any, ...]]:
        """Plain Python values, with None for no value, made a few thousand rows at a time."""
        for start in range(0, len(self.fields[0].cells), _BLOCK):
            block = [plain(field.cells[start : start + _BLOCK]) for field in self.fields]
            yield from zip(*block, strict=True)

    def shown(self) -> list[list[str]]:
        styles = [field.style for field in self.fields]
        return [list(map(show, row, styles)) for row in self.rows()]

    def shares(self, line: int = 90) -> list[float]:
        """Each column's share of a line of so many characters. It is prose that gives way."""
        columns = list(zip(self.headers, *self.shown(), strict=True))
        words = [
            min(max(len(w) for cell in own for w in cell.split() or [""]), 24) + 3
            for own in columns
        ]
        wanted = [
            max(least, *(len(cell) + 2 for cell in own[1:]))
            for least, own in zip(words, columns, strict=True)
        ]
        widest = next(
            (
                w
                for w in range(line, 0, -1)
                if sum(max(min(a, w), b) for a, b in zip(wanted, words, strict=True)) <= line
            ),
            0,
        )
        widths = [max(min(a, widest), b) for a, b in zip(wanted, words, strict=True)]
        return [width / max(sum(widths), line) for width in widths]

    def numeric(self) -> list[bool]:
        return [not any(isinstance(c, str) for c in f.cells[:50]) for f in self.fields]


class Heading(NamedTuple):
    text: str
    level: int = 2
    anchor: str = ""
    starts_page: bool = False


class Paragraph(NamedTuple):
    """`tone` is empty, or aside, good or bad."""

    text: str
    tone: str = ""


def note_paragraphs(notes: Sequence[str]) -> list[Paragraph]:
    return [Paragraph(f"Note: {note}.", "aside") for note in notes]


def undrawn_note(count: int) -> str:
    if count <= MOST_ROWS_DRAWN:
        return ""
    left = f"{count - MOST_ROWS_DRAWN} of the {count} rows are not drawn"
    return f"{left}: the drawings are of the first {MOST_ROWS_DRAWN}; choose others with --where"


class Listing(NamedTuple):
    text: str


class Math(NamedTuple):
    """Lines of an equation, as text and as LaTeX. Each is (left side, rest)."""

    text: Sequence[tuple[str, str]]
    latex: Sequence[tuple[str, str]]


class Working(NamedTuple):
    """One step of a calculation: what it is, where that is laid down, its sums, and remarks."""

    text: str
    source: str
    math: Math | None
    remarks: Sequence[str] = ()


class Form(NamedTuple):
    """Fields to fill in and sign, in rows of (label, any value that is known)."""

    rows: Sequence[Sequence[tuple[str, str]]]


class SideBySide(NamedTuple):
    titles: Sequence[str]
    sides: Sequence[Math]


class Plot(NamedTuple):
    """`size` is in inches. A LaTeX document shows only plots that also have a `tikz` picture."""

    caption: str
    draw: Callable[["SubFigure"], None]
    size: tuple[float, float] = (7.0, 4.5)
    tikz: Callable[[], str] | None = None
    # What --figure calls it.
    name: str = ""


class Interactive(NamedTuple):
    """A template that only HTML shows, and the data for its script."""

    template: str
    data: Any


Block = (
    Tabular
    | Heading
    | Paragraph
    | Listing
    | Math
    | Working
    | Form
    | SideBySide
    | Plot
    | Interactive
)


class Page(NamedTuple):
    title: str
    blocks: Sequence[Block]
    # For the foot of each printed page, in place of the title.
    footer: str = ""


def plain(cells: Any) -> list[Any]:
    if not isinstance(cells, np.ndarray):
        return [None if isinstance(v, float) and not math.isfinite(v) else v for v in cells]
    if cells.dtype.kind == "f" and not (finite := np.isfinite(cells)).all():
        cells = np.where(finite, cells, np.array(None))
    return list(cells.tolist())


def show(value: Any, style: str = "") -> str:
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return str(value)
    text = format(value, style) if style else significant(value)
    return text.lstrip("-") if not text.strip("-0.%") else text


def significant(value: float, digits: int = 4) -> str:
    """Enough digits for an engineer, with no exponent in the everyday range."""
    if value == 0 or not 1e-6 <= abs(value) < 1e10:
        return f"{value + 0:.{digits}g}"
    decimals = max(digits - 1 - math.floor(math.log10(abs(value))), 0)
    text = f"{value:.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def harmless(text: str) -> str:
    """Text with its control characters made visible, so that it cannot drive a terminal."""
    if text.isprintable():
        return text
    return "".join(
        c if c == "\n" or unicodedata.category(c)[0] != "C" else repr(c)[1:-1] for c in text
    )
