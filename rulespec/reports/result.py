"""What every command's result can do: print, convert and save itself."""

import io
import json
import os
from abc import ABC, abstractmethod
from collections.abc import Sequence
from pathlib import Path
from typing import IO, Any

from rulespec.errors import RulespecError, listing
from rulespec.language.source import FileRecord
from rulespec.reports import files, spreadsheets, terminal
from rulespec.reports.page import Field, Page, Plot, Tabular

TEXT_FORMATS = ("table", "csv", "json", "markdown", "latex", "booktabs", "html", "toml")
PICTURES = ("svg", "png", "pdf")
FORMAT_OF_ENDING = {
    **{".txt": "table", ".md": "markdown", ".tex": "latex", ".htm": "html"},
    **{f".{name}": name for name in ("csv", "json", "html", "toml", "xlsx", "docx", *PICTURES)},
}
_ROWS_IN_A_NOTEBOOK = 60


def format_of(path: Path) -> str:
    if path.suffix.lower() not in FORMAT_OF_ENDING:
        endings = listing(sorted(FORMAT_OF_ENDING), "or")
        raise RulespecError(f"cannot tell the type of {path}: end its name with {endings}")
    return FORMAT_OF_ENDING[path.suffix.lower()]


class Result(ABC):
    """Public: `notes`, `exit_status`, `to_dict`, `to_frame`, `to_text` and `save`."""

    # What the command line says on standard error.
    notes: Sequence[str] = ()
    exit_status: int = 0
    _files: Sequence[FileRecord] = ()
    # Whether its PDF is the report even though it has figures, which that would otherwise hold.
    _is_a_document = False

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """What `--format json` prints: N, mm and MPa, unrounded, with None for no value."""

    @abstractmethod
    def _page(self, full: bool) -> Page:
        """The report. A terminal gets the short one, and a document the `full` one."""

    def _tables(self) -> list[Tabular]:
        """The data for spreadsheets. CSV and data frames take the first."""
        return [block for block in self._page(full=True).blocks if isinstance(block, Tabular)]

    def _workbook(self) -> list[Tabular]:
        return self._tables()

    def _plots(self) -> list[Plot]:
        return [block for block in self._page(full=True).blocks if isinstance(block, Plot)]

    def _named_plots(self) -> list[Plot]:
        """Those that --figure can choose from."""
        return self._plots()

    def _booktabs(self, name: str | None) -> str:
        from rulespec.reports import excerpts

        def tables(full: bool) -> list[Tabular]:
            return [b for b in self._page(full).blocks if isinstance(b, Tabular) and b]

        if name is None and (first := tables(False)[:1]):
            return excerpts.booktabs(first[0])
        return excerpts.booktabs(excerpts.table_named(tables(True), name or "summary"))

    def _chosen_plots(self, figure: str | None, size: str | None) -> list[Plot]:
        from rulespec.reports import excerpts

        inches = excerpts.size_in_inches(size) if size else None
        plots = [excerpts.figure_named(self._named_plots(), figure)] if figure else self._plots()
        if inches and plots[1:]:
            names = listing((plot.name for plot in self._named_plots() if plot.name), "or")
            raise RulespecError(f"--size is for one figure: add --figure with {names}")
        return [plot._replace(size=inches or plot.size) for plot in plots]

    def _toml(self, folder: Path) -> str:
        """The result as a criteria file that will be kept in the folder."""
        raise RulespecError("this result is not a code, so it cannot be written as TOML")

    def _left_undrawn(self) -> str:
        """What to say if its drawings are of some rows only."""
        return ""

    def _add_note(self, note: str) -> None:
        """For what only comes to light as a file is written."""
        if note and note not in self.notes:
            self.notes = [*self.notes, note]

    def to_frame(self) -> Any:
        """The main table as a pandas data frame, with units in its headers."""
        try:
            import pandas
        except ImportError:
            raise RulespecError("to_frame() needs pandas: install it, or use to_dict()") from None
        table = self._tables()[0]
        return pandas.DataFrame(list(table.rows()), columns=table.headers)

    def to_text(self, format: str = "table", width: int = 80) -> str:
        """The result as table, csv, json, markdown, latex, booktabs, html or toml."""
        stream = io.StringIO()
        self._write(stream, format, width)
        return stream.getvalue()

    def _write(self, stream: IO[str], format: str, width: int = 80) -> None:
        if format == "table":
            stream.write(terminal.render(self._page(full=False), width))
        elif format == "csv":
            spreadsheets.write_csv(self._tables()[0], stream)
        elif format == "json":
            stream.write(json.dumps(self.to_dict(), allow_nan=False) + "\n")
        elif format == "toml":
            stream.write(self._toml(Path()))
        elif format == "booktabs":
            stream.write(self._booktabs(None))
        elif format in TEXT_FORMATS:
            from rulespec.reports import documents

            stream.write(documents.render(self._page(full=True), format))
        else:
            raise RulespecError(f"unknown format '{format}': use {listing(TEXT_FORMATS, 'or')}")

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        figure: str | None = None,
        size: str | None = None,
        tabular: str | None = None,
    ) -> None:
        """Write a file whose type follows from its ending.

        A picture may be one `figure`, of a `size` such as "85x60 mm", and LaTeX one bare `tabular`.
        """
        target = Path(path)
        format = format_of(target)
        if (figure or size) and format not in PICTURES:
            raise RulespecError(
                "--figure and --size need an --output that ends in .pdf, .svg or .png"
            )
        if tabular and format != "latex":
            raise RulespecError("--tabular needs an --output that ends in .tex")
        files.require_writable(target, [file.path for file in self._files])
        if format in (*PICTURES, "docx", "html", "markdown", "latex"):
            self._add_note(self._left_undrawn())
        with files.replacing(target) as stream:
            if format == "xlsx":
                spreadsheets.write_xlsx(self._workbook(), stream)
            elif format == "docx":
                from rulespec.reports.word import write_docx

                write_docx(self._page(full=True), stream)
            elif (
                format == "pdf"
                and not (figure or size)
                and (self._is_a_document or not self._plots())
            ):
                from rulespec.reports.pdf import write_pdf

                write_pdf(self._page(full=True), stream)
            elif format in PICTURES:
                from rulespec.reports import pictures

                plots = self._chosen_plots(figure, size)
                pictures.write(plots, stream, format, bool(size))
                if format == "pdf" and not (figure or size):
                    self._add_note(
                        f"{target} has the figures alone; .html and .docx have the report"
                    )
            elif tabular:
                stream.write(self._booktabs(tabular).encode("utf-8", "replace"))
            elif format == "csv":
                spreadsheets.save_csv(self._tables()[0], stream)
            else:
                whole = self._toml(target.parent) if format == "toml" else self.to_text(format)
                stream.write(whole.encode("utf-8", "replace"))

    def _preview(self) -> Page:
        def shortened(table: Tabular) -> Tabular:
            count = len(table.fields[0].cells) if table else 0
            if count <= _ROWS_IN_A_NOTEBOOK:
                return table
            fields = [Field(f.header, f.cells[:_ROWS_IN_A_NOTEBOOK], f.style) for f in table.fields]
            return Tabular(
                f"{table.title} (the first {_ROWS_IN_A_NOTEBOOK} of {count})".strip(), fields
            )

        page = self._page(full=False)
        return Page(
            page.title, [shortened(b) if isinstance(b, Tabular) else b for b in page.blocks]
        )

    def __str__(self) -> str:
        return self.to_text()

    def __repr__(self) -> str:
        return terminal.render(self._preview())

    def _repr_html_(self) -> str:
        from rulespec.reports import documents

        return documents.render(self._preview(), "fragment")
