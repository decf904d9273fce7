"""The command line. Each command reads its options and calls the function of the same name."""

import gc
import io
import os
import sys
from importlib import import_module
from pathlib import Path

import click

from rulespec.cli import auditing, committee, comparing, verifying
from rulespec.errors import RulespecError
from rulespec.version import __version__

_INTERRUPTED, _PIPE_CLOSED = 130, 141


_READERS = {
    "To compare codes with tests, as a researcher": (
        "study",
        "sweep",
        "calibrate",
        "curve",
        "download",
    ),
    "To judge a new edition, on a committee": ("diff", "compare", "reliability"),
    "To check a design, as an engineer": ("template", "check", "explain", "reconcile"),
    "To read and write codes": ("list", "show", "lint"),
}


class _ByReader(click.Group):
    def format_commands(self, context: click.Context, formatter: click.HelpFormatter) -> None:
        own = {
            f"For {name} alone": tuple(c.name for c in module.COMMANDS)
            for name, module in _OWN.items()
        }
        for heading, names in (_READERS | own).items():
            with formatter.section(heading):
                formatter.write_dl(
                    [(name, self.commands[name].get_short_help_str(120)) for name in names]
                )


@click.group(cls=_ByReader, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="rulespec", message="%(prog)s %(version)s")
def cli() -> None:
    """Write, mix, compare and audit structural design codes.

    CODE is an id or the path of a TOML file. TABLE is a path, a bundled dataset, or - for
    standard input. `rulespec list` shows what is bundled.

    Exit status: 0 done; 1 a row fails, codes differ or a file has a fault; 2 the input could not
    be used, wholly or in some row.

    \b
    Example:
      rulespec study plastic94 --code C2 --code C5
    """


_DOMAINS = (Path(__file__).parents[1] / "domains").glob("*/cli.py")
_OWN = {p.parent.name: import_module(f"rulespec.domains.{p.parent.name}.cli") for p in _DOMAINS}
for _group in (verifying, comparing, committee, auditing, *_OWN.values()):
    for _command in _group.COMMANDS:
        cli.add_command(_command)


def main() -> None:
    # Loading makes many objects and little garbage, and collecting often is a tenth of a short run.
    gc.set_threshold(100_000)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        status = _run()
        sys.stdout.flush()
    except (KeyboardInterrupt, click.Abort):
        status = _INTERRUPTED
    except OSError as fault:
        # Python flushes again on exit, and would complain about the same closed pipe.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        # Windows reports a closed pipe as an invalid argument.
        is_pipe = isinstance(fault, BrokenPipeError) or fault.errno == 22
        status = _PIPE_CLOSED if is_pipe else _complain(f"error: {fault}")
    gc.freeze()
    sys.exit(status)


def _run() -> int:
    try:
        # Not cli.main(), which on Windows would expand the * in a formula as a file pattern.
        with cli.make_context("rulespec", sys.argv[1:]) as context:
            return int(cli.invoke(context) or 0)
    except click.exceptions.Exit as done:
        return done.exit_code
    except click.ClickException as fault:
        fault.show()
        return 2
    except RulespecError as error:
        return _complain(str(error))
    except MemoryError:
        return _complain("error: out of memory: split the table, or ask for less at once")


def _complain(text: str) -> int:
    from rulespec.reports.page import harmless

    print(harmless(text), file=sys.stderr)
    return 2
