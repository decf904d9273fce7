"""Options that commands share, and the delivery of a result."""

import inspect
import io
import shutil
import sys
import textwrap
import time
from collections.abc import Callable, Mapping, Sequence
from itertools import cycle
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import rulespec

if TYPE_CHECKING:
    from rulespec.reports.result import Result

Decorator = Callable[[Any], Any]
_QUIET_SECONDS = 1.0


def pairs(context: click.Context, option: click.Parameter, texts: Sequence[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in texts:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals and value):
            raise click.BadParameter(f"write {option.metavar}, not '{text}'")
        if found.setdefault(name, value) != value:
            raise click.BadParameter(f"two claims on {name}: {found[name]} and {value}")
    return found


def together(*decorators: Decorator) -> Decorator:
    def apply(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def single(name: str, **settings: Any) -> Decorator:
    """An option that may not be repeated. Click would silently keep the last."""

    def only(context: click.Context, option: click.Parameter, values: Sequence[str]) -> str | None:
        if len(values) > 1:
            raise click.BadParameter("this command takes only one")
        return values[0] if values else None

    return click.option(name, multiple=True, callback=only, **settings)


code = single("--code", required=True, metavar="CODE", help="An id, or a TOML file.")
codes = click.option("--code", required=True, multiple=True, metavar="CODE", help="Repeatable.")
take = click.option(
    "--take",
    multiple=True,
    callback=pairs,
    metavar="NAME=CODE",
    help="Borrow a criterion, or one rule, parameter, check or limit.",
)
settings = click.option(
    "--set",
    multiple=True,
    callback=pairs,
    metavar="NAME=VALUE",
    help='A parameter, or an input for all rows: "x=16 mm". For blanks only: "x?=16 mm".',
)


reading = together(
    single("--where", metavar="EXPR", help='Use only some rows: "x > 100 mm".'),
    click.option(
        "--map", metavar="FILE", help="A TOML mapping for someone else's table, or a bundled one."
    ),
    click.option(
        "--join",
        multiple=True,
        callback=lambda context, option, tables: tables or None,
        metavar="TABLE",
        help="Add another table's columns by id. FILE:SHEET for a sheet. Repeatable.",
    ),
    click.option("--on", metavar="COLUMN,...", help="The key of the join, in place of id."),
    click.option("--sheet", metavar="NAME", help="The workbook's sheet."),
    click.option("--decimal", metavar="point|comma", help="The decimal mark, if in doubt."),
    click.option("--encoding", metavar="NAME", help="A text file's code page, such as cp1250."),
)
table = together(click.argument("table"), reading)
tables = together(click.argument("table", nargs=-1, required=True, metavar="TABLE..."), reading)


excerpts = together(
    click.option(
        "--figure", multiple=True, metavar="NAME", help="Only this one, in a picture file."
    ),
    click.option("--size", multiple=True, metavar="WxH", help='Of that figure: "85x60 mm".'),
    click.option(
        "--tabular", multiple=True, metavar="NAME", help="Only this table, bare, in a .tex file."
    ),
)


def basis(default: str) -> Decorator:
    help_text = f"design or test. Default: {default}."
    return click.option("--basis", default=default, metavar="BASIS", help=help_text)


def command(
    name: str,
    *options: Decorator,
    reports_progress: bool = False,
    usual_format: str = "table",
    usual_units: str = "si",
) -> Decorator:
    """A command that calls `rulespec.<name>`. The decorated function is only its help."""

    def build(documented: Callable[[], None]) -> click.Command:
        def run(format: str | None, output: Sequence[Path], **arguments: Any) -> int:
            excerpt = {key: arguments.pop(key, None) for key in ("figure", "size", "tabular")}
            targets = _targets(output, excerpt)
            if reports_progress and sys.stderr.isatty():
                arguments["progress"] = _ProgressLine()
            function, units = getattr(rulespec, name), arguments.pop("units")
            # A command that prints no quantity has no use for them.
            if "units" in inspect.signature(function).parameters:
                arguments["units"] = units
            return deliver(
                function(**arguments),
                format or (None if output else usual_format),
                targets,
            )

        formats = ["table", "csv", "json", "markdown", "latex", "booktabs", "html", "toml"]
        delivery = (
            click.option(
                "--units",
                type=click.Choice(list(dict.fromkeys(["si", "us", usual_units]))),
                default=usual_units,
                help=f"SI or inch-pound. Default: {usual_units}.",
            ),
            click.option("--format", type=click.Choice(formats), help="For standard output."),
            click.option(
                "--output",
                multiple=True,
                type=click.Path(path_type=Path, readable=False),
                metavar="FILE",
                help="Write a file, of the type that its ending names. Repeatable.",
            ),
        )
        return click.command(name, help=documented.__doc__)(together(*options, *delivery)(run))

    return build


def _targets(output: Sequence[Path], excerpt: Mapping[str, Any]) -> dict[Path, dict[str, Any]]:
    """Each file with its part of the report. Figures and tables go to their files in order."""
    from rulespec.reports.result import PICTURES, format_of

    targets: dict[Path, dict[str, Any]] = {path: {} for path in output}
    pictures = [path for path in targets if format_of(path) in PICTURES]
    texts = [path for path in targets if format_of(path) == "latex"]
    for key, paths, kind in (
        ("figure", pictures, "PDF, SVG or PNG"),
        ("size", pictures, "PDF, SVG or PNG"),
        ("tabular", texts, "TEX"),
    ):
        if given := excerpt[key]:
            if not paths or len(given) not in (1, len(paths)):
                raise click.UsageError(f"give an --output in {kind} for each --{key}")
            for path, value in zip(paths, cycle(given), strict=False):
                targets[path][key] = value
    return targets


def deliver(result: "Result", format: str | None, output: Mapping[Path, dict[str, Any]]) -> int:
    from rulespec.reports.page import harmless

    width = min(shutil.get_terminal_size().columns, 160) if sys.stdout.isatty() else 80
    for path, excerpt in output.items():
        result.save(path, **excerpt)
    if format:
        # A file's format decides its encoding, and the console's code page does not.
        if format != "table" and isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8", errors="replace")
        result._write(sys.stdout, format, max(width, 40))
        sys.stdout.flush()
    for note in (*result.notes, *(f"wrote {path}" for path in output)):
        text = harmless(note)
        if sys.stderr.isatty():
            text = textwrap.fill(text, width, subsequent_indent="  ", break_on_hyphens=False)
        print(text, file=sys.stderr)
    return result.exit_status


class _ProgressLine:
    """Appears once a run has taken a while, or reports 0 done. It wipes itself at the end."""

    def __init__(self) -> None:
        self.next_at, self.visible = time.monotonic() + _QUIET_SECONDS, False

    def __call__(self, done: int, total: int) -> None:
        if done >= total:
            print(f"\r{' ' * 50}\r" if self.visible else "", end="", file=sys.stderr, flush=True)
        elif not done or time.monotonic() >= self.next_at:
            self.next_at, self.visible = time.monotonic() + 0.1, True
            bar = "#" * (30 * done // total)
            print(f"\r[{bar:<30}] {done / total:4.0%}", end="", file=sys.stderr, flush=True)
