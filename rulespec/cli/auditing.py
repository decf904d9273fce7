"""Commands that read a code back to its clauses."""

import click

from rulespec.cli import options
from rulespec.cli.options import command


@command(
    "explain",
    options.code,
    click.option("--row", metavar="ID", help="The row's id; ID#2 for its second load case."),
    click.option("--rule", metavar="NAME", help="Only this rule or check, and what it uses."),
    click.option("--depth", type=int, metavar="N", help="Every step, down to N levels of rules."),
    click.option("--project", metavar="TEXT", help="For the head of the report."),
    click.option("--date", metavar="TEXT", help="For the head of the report."),
    *(
        options.basis("design"),
        options.take,
        options.settings,
        options.table,
    ),
    reports_progress=True,
    usual_units="own",
)
def explain() -> None:
    """The report on a whole table, or with --row one calculation sheet.

    It can be written as PDF, DOCX, HTML, Markdown or LaTeX. As SVG or PNG, it is the drawings.

    \b
    Example:
      rulespec explain plastic94 --code C5 --basis test --row Feliciano-L3
    """


@command(
    "show",
    click.argument("code"),
    click.option("--clause", metavar="CLAUSE", help="Only rules under this clause."),
    click.option("--criterion", metavar="NAME", help="Only rules in this criterion."),
    click.option("--evidence", metavar="WORD", help="quoted, cross-checked or unconfirmed."),
    options.take,
    usual_units="own",
)
def show() -> None:
    """The code book of a code or hybrid. As TOML, the whole code in one file.

    \b
    Example:
      rulespec show ec2-2004 --clause 6.4.4
    """


@command(
    "diff",
    click.argument("first", metavar="CODE"),
    click.argument("second", metavar="CODE"),
    click.option("--table", metavar="TABLE", help="Also list the rows that change most."),
    click.option(
        "--time-limit",
        type=float,
        default=10,
        metavar="SECONDS",
        help="For each search and each proof. Default: 10.",
    ),
    *(options.basis("design"), options.settings, options.reading),
)
def diff() -> None:
    """Where two codes differ, with a proof or a witness for each rule.

    \b
    Example:
      rulespec diff C4 C5 --table plastic94
    """


@command(
    "lint",
    click.argument("code"),
    click.option(
        "--anomalies", is_flag=True, help="Also seek capacity that falls as a strength rises."
    ),
    options.take,
)
def lint() -> None:
    """Check a criteria file, and run its worked examples.

    \b
    Example:
      rulespec lint ec2-2004-uk
    """


@command(
    "reconcile",
    options.code,
    click.option(
        "--theirs",
        multiple=True,
        required=True,
        callback=options.pairs,
        metavar="NAME=COLUMN",
        help="A rule, a check or utilisation, and the column of their result. Repeatable.",
    ),
    click.option(
        "--tolerance", metavar="AMOUNT", help='Beyond their printed precision: "0.5 %" or "2 kN".'
    ),
    *(options.basis("design"), options.take, options.settings, options.table),
    reports_progress=True,
    usual_units="own",
)
def reconcile() -> None:
    """Where someone else's results depart from a code, and the changes that explain them.

    As TOML, the best explanation is a criteria file.

    \b
    Example:
      rulespec reconcile office.csv --code ec2-2004 --theirs v_Rdc=vRd
    """


COMMANDS = (explain, show, reconcile, diff, lint)
