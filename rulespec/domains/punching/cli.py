"""The options of the commands that only punching has."""

import click

from rulespec.cli import options
from rulespec.cli.options import command

_PERIMETER = (
    click.option("--offset", metavar="EXPR", help='Distance from the column: "2 * d".'),
    click.option("--corners", type=click.Choice(["round", "square"]), default="round"),
    click.option("--formula", metavar="EXPR", help="Any perimeter, in place of --offset."),
    options.single("--code", metavar="CODE", help="Lets the expressions use this code's rules."),
)


@command(
    "perimeter",
    *_PERIMETER,
    click.option("--angle", type=float, metavar="DEG", help="The moment vector's angle from x."),
    click.option("--reduce", metavar="EXPR", help="Cut edge legs to this, and to half the side."),
    click.option("--diagram", type=click.Choice(["plastic", "elastic"]), default="plastic"),
    *(options.basis("design"), options.settings, options.table),
)
def perimeter() -> None:
    """Geometry, plastic modulus and diagram of a control perimeter.

    \b
    Example:
      rulespec perimeter plastic94 --offset "2 * d" --angle 60
    """


@command(
    "plate",
    *_PERIMETER,
    click.option("--over", metavar="EXPR", help='Average the shear over this length: "2 * d".'),
    *(options.basis("design"), options.take, options.settings, options.table),
    reports_progress=True,
)
def plate() -> None:
    """The elastic shear field round each column, and its peak across a perimeter.

    As SVG, PNG or PDF it is the flow lines, with the elastic, linear and plastic diagrams.

    \b
    Example:
      rulespec plate epfl7 --offset "d / 2" --where "id == 'PT34'" --output field.svg
    """


@command(
    "design",
    *(options.code, options.basis("design"), options.take, options.settings),
    click.option("--bars", multiple=True, metavar="SIZE,...", help='Diameters: "10 mm, 12 mm".'),
    click.option(
        "--step", metavar="LENGTH", help="Spacings are multiples of this. Default: 10 mm."
    ),
    click.option(
        "--cover", metavar="LENGTH", help="To free edges, openings and faces. Default: 25 mm."
    ),
    click.option(
        "--leg-cost", metavar="AREA", help="What a leg costs, as steel. Default: 100 mm2."
    ),
    click.option(
        "--rail-cost", metavar="AREA", help="What a rail costs, as steel. Default: 200 mm2."
    ),
    click.option("--types", type=int, metavar="N", help="Use at most this many types of rail."),
    options.table,
    reports_progress=True,
)
def design() -> None:
    """Find the cheapest shear reinforcement. Rows that share an id are load cases.

    As CSV or XLSX, the result is the table with the design filled in. As SVG, it is the plans.

    \b
    Example:
      rulespec design slabs.csv --code ec2-2004 --where "V < 1000 kN"
        --output studs.xlsx --output plans.svg
    """


COMMANDS = (design, perimeter, plate)
