"""Units of length, force, time and mass. Values are held in N, mm and s, and so in tonnes."""

import math
import re
from collections.abc import Container
from fractions import Fraction
from functools import cache

from attrs import frozen

from rulespec.errors import RulespecError, closest


@frozen(cache_hash=True)
class Dimension:
    length: Fraction | int = 0
    force: Fraction | int = 0
    time: Fraction | int = 0

    def __mul__(self, other: "Dimension") -> "Dimension":
        return Dimension(
            self.length + other.length, self.force + other.force, self.time + other.time
        )

    def __truediv__(self, other: "Dimension") -> "Dimension":
        return Dimension(
            self.length - other.length, self.force - other.force, self.time - other.time
        )

    def __pow__(self, power: Fraction | int) -> "Dimension":
        return Dimension(self.length * power, self.force * power, self.time * power)

    @property
    def noun(self) -> str:
        return _NAMED[self][0] if self in _NAMED else f"a quantity in {self.unit}"

    @property
    def unit(self) -> str:
        """The unit in which values of this dimension are held."""
        if self in _NAMED:
            return _NAMED[self][1]
        if self.force == Fraction(-self.length) / 2 and not self.time:
            return _power("MPa", self.force)
        parts = (("N", self.force), ("mm", self.length), ("s", self.time))
        return "*".join(_power(name, power) for name, power in parts if power)


def _power(name: str, power: Fraction | int) -> str:
    return name if power == 1 else f"{name}^{float(power):g}"


NUMBER, LENGTH, FORCE = Dimension(), Dimension(1), Dimension(0, 1)
AREA, STRESS, MOMENT = Dimension(2), Dimension(-2, 1), Dimension(1, 1)
TIME, MASS = Dimension(time=1), Dimension(-1, 1, 2)
_NAMED = {
    NUMBER: ("a plain number", ""),
    LENGTH: ("a length", "mm"),
    AREA: ("an area", "mm2"),
    FORCE: ("a force", "N"),
    STRESS: ("a stress", "MPa"),
    MOMENT: ("a moment", "N*mm"),
    FORCE / LENGTH: ("a force per length", "N/mm"),
    TIME: ("a time", "s"),
    TIME**-1: ("a frequency", "Hz"),
    MASS: ("a mass", "t"),
    MASS / LENGTH**3: ("a density", "t/mm3"),
}


@frozen
class Unit:
    """`exact` keeps decimal factors exact, for proofs."""

    exact: Fraction
    dimension: Dimension

    @property
    def factor(self) -> float:
        return float(self.exact)


class UnknownUnit(ValueError):
    @property
    def message(self) -> str:
        return f"unknown unit '{self.args[0][:40]}'"

    @property
    def hint(self) -> str:
        # A unit that is only spelt a little alike would be taken, and give a wrong number.
        if len(self.args[0]) > 2 and (meant := closest(self.args[0], UNITS, cutoff=0.8)):
            return f"did you mean {meant}?"
        return "use a unit such as mm, in, kN, kip, kNm, MPa, psi or %"

    def __str__(self) -> str:
        return f"{self.message}: {self.hint}"


_INCH, _KILOGRAM_FORCE = Fraction("25.4"), Fraction("9.80665")
_POUND = Fraction("0.45359237") * _KILOGRAM_FORCE
_DAY, _YEAR = 86_400, 31_557_600  # A year is 365.25 days.
_FACTORS: dict[Dimension, dict[str, Fraction | int]] = {
    LENGTH: {"mm": 1, "cm": 10, "m": 1000, "in": _INCH, "inch": _INCH, "ft": 12 * _INCH},
    FORCE: {
        **{"N": 1, "daN": 10, "kN": 1000, "MN": 10**6},
        **{"kgf": _KILOGRAM_FORCE, "tf": 1000 * _KILOGRAM_FORCE},
        **{"lbf": _POUND, "lb": _POUND, "kip": 1000 * _POUND, "kips": 1000 * _POUND},
    },
    STRESS: {
        **{"Pa": Fraction(1, 10**6), "kPa": Fraction(1, 1000), "MPa": 1, "GPa": 1000},
        **{"psi": _POUND / _INCH**2, "ksi": 1000 * _POUND / _INCH**2},
        "psf": _POUND / (12 * _INCH) ** 2,
    },
    MOMENT: {
        **{"Nmm": 1, "Nm": 1000, "kNmm": 1000, "kNcm": 10**4, "kNm": 10**6, "MNm": 10**9},
        "tfm": 10**6 * _KILOGRAM_FORCE,
    },
    TIME: {
        **{"s": 1, "sec": 1, "min": 60, "minute": 60, "h": 3600, "hr": 3600, "hour": 3600},
        **{"day": _DAY, "days": _DAY, "year": _YEAR, "years": _YEAR},
    },
    TIME**-1: {"Hz": 1},
    MASS: {
        **{"g": Fraction(1, 10**6), "kg": Fraction(1, 1000), "t": 1, "tonne": 1},
        "lbm": Fraction("0.45359237") / 1000,
    },
    NUMBER: {
        **{"%": Fraction(1, 100), "‰": Fraction(1, 1000)},
        **{"rad": 1, "mrad": Fraction(1, 1000)},
        **dict.fromkeys(("deg", "°"), Fraction(math.pi) / 180),
    },
}
UNITS = {
    name: Unit(Fraction(factor), dimension)
    for dimension, factors in _FACTORS.items()
    for name, factor in factors.items()
}
# Codes use s, h and t as names, so a unit of time or mass gives way to a name spelt alike.
YIELDING = frozenset(_FACTORS[TIME] | _FACTORS[TIME**-1] | _FACTORS[MASS])
ANGLE_UNITS = frozenset({"rad", "mrad", "deg", "°"})
PLAIN = Unit(Fraction(1), NUMBER)

_BY_LOWERCASE = {name.lower(): name for name in UNITS if name[1:] or name not in YIELDING} | {
    **{"seconds": "s", "minutes": "min", "hours": "h", "tonnes": "t"},
    **{"inches": "in", "feet": "ft", "lbs": "lb", "percent": "%", "pct": "%"},
    **{"degree": "deg", "degrees": "deg"},
}
# As analysis programs spell units in their exports. A ton that may be short is not here.
_EXPORTED = {
    **dict.fromkeys(("tonf", "mton"), "tf"),
    **dict.fromkeys(("met", "mete", "meter", "meters", "metre", "metres"), "m"),
    **{"k": "kip", "kns": "kN", "dns": "daN", "newton": "N", "pound": "lbf", "pounds": "lbf"},
    **{"mms": "mm", "foot": "ft", "ksf": "kip/ft2", "pcf": "lbf/ft3"},
    **{"danm": "daN*m", "kgfm": "kgf*m", "kgfcm": "kgf*cm", "tonfm": "tf*m", "tfcm": "tf*cm"},
    **dict.fromkeys(("kft", "kipft", "ftkip", "ftkips"), "kip*ft"),
    **dict.fromkeys(("kipin", "inkip", "inkips"), "kip*in"),
    **{"lbft": "lbf*ft", "ftlb": "lbf*ft", "lbin": "lbf*in", "inlb": "lbf*in"},
}
_LETTERS = re.compile(r"[^\W\d_]+")
_SUPERSCRIPTS = str.maketrans("²³⁴⁻", "234-")
_FACTOR = re.compile(r"\s*([*·⋅×./-]?)\s*([^\W\d_]+|[%‰°])(?:(?:\^|\*\*)(-?\d)|(\d))?\s*")

_POWER = r"(?:\^-?\d(?![\d.])|[2-4²³⁴])?(?!\w)"
_FIXED, _SHY = (
    "|".join(sorted(w, key=lambda n: (-len(n), n))) for w in (UNITS.keys() - YIELDING, YIELDING)
)
RESERVED = re.compile(rf"(?:{_FIXED}){_POWER}")
YIELDING_WORD = re.compile(rf"(?<![^\W\d])(?:{_SHY})[2-4²³⁴]?(?!\w)")
_TERM = rf"(?:(?:{_FIXED}){_POWER}|(?:{_SHY}){_POWER}(?!\s*\(|\.[^\W\d]))"
# A unit as it may follow a number in a formula: `kN*m` and `N/mm^2`, but not `mm/d`.
PATTERN = rf"{_TERM}(?:[*/·]{_TERM})*"


@cache
def parse_unit(text: str) -> Unit:
    """A unit as people write it: `N/mm²`, `kN.m`, `kip-ft`. Empty text is a plain number."""
    text = text.strip().translate(_SUPERSCRIPTS)
    if text in ("", "1", "-", "–"):
        return PLAIN
    if len(text) > 40:
        raise UnknownUnit(text)
    exact, dimension, position, divided = Fraction(1), NUMBER, int(text.startswith("1/")), False
    while position < len(text):
        match = _FACTOR.match(text, position)
        # After a slash, `kN/m.m` could put the last m on either side.
        if match is None or (divided and match[1] != "/") or (position == 0 and match[1]):
            raise UnknownUnit(text)
        name = match[2] if match[2] in UNITS else _BY_LOWERCASE.get(match[2].lower())
        if name is None and match[2].lower() not in _EXPORTED:
            raise UnknownUnit(match[2])
        unit = UNITS[name] if name else parse_unit(_EXPORTED[match[2].lower()])
        divided = match[1] == "/"
        power = int(match[3] or match[4] or 1) * (-1 if divided else 1)
        exact, dimension = exact * unit.exact**power, dimension * unit.dimension**power
        position = match.end()
    if not 1e-60 < exact < 1e60:
        raise UnknownUnit(text)
    return Unit(exact, dimension)


def is_unit(text: str) -> bool:
    try:
        parse_unit(text)
    except UnknownUnit:
        return False
    return True


def other_spelling(word: str, taken: Container[str]) -> str:
    """A unit of time or mass by a name that is not taken, if it has one."""
    alike = sorted(
        name for name in YIELDING if UNITS[name] == UNITS.get(word) and name not in taken
    )
    return alike[0] if word in taken and alike else word


def is_plain_unit(text: str) -> bool:
    """One of length and force, as formulas spell it. Any other may be a subscript, as in `f_t`."""
    is_exported = any(word.lower() in _EXPORTED for word in _LETTERS.findall(text))
    return is_unit(text) and not parse_unit(text).dimension.time and not is_exported


def likely_dimension(text: str) -> Dimension | None:
    """Of a unit that may be unknown, or a mass that stands for its weight, as in `ton-ft`."""
    if is_unit(text):
        dimension = parse_unit(text).dimension
        return {MASS: FORCE, MASS * LENGTH: MOMENT}.get(dimension, dimension)
    length = "(?:[cm]?m|ft|in)"
    is_moment = re.fullmatch(
        rf"[a-z]{{1,6}}[-·.* ]?{length}|{length}[-·.* ][a-z]{{1,6}}", text.lower()
    )
    return MOMENT if is_moment else None


_INCH_POUND = {
    **{LENGTH: "in", AREA: "in2", LENGTH**3: "in3", LENGTH**4: "in4", FORCE: "kip"},
    **{STRESS: "psi", MOMENT: "kip*in", FORCE / LENGTH: "kip/in", STRESS / LENGTH: "psi/in"},
    **{MASS: "lbm", MASS / LENGTH**3: "lbm/ft3"},
}
_METRIC = {
    LENGTH**3: "mm3",
    LENGTH**4: "mm4",
    FORCE: "kN",
    MOMENT: "kNm",
    MASS: "kg",
    MASS / LENGTH**3: "kg/m3",
}
_IS_INCH_POUND = re.compile("(?<!m)in|ft|kip|lb|psi|ksi|psf")


OWN_UNITS = "own"


def require_system(system: str, *others: str) -> None:
    if system not in ("si", "us", *others):
        raise RulespecError(f"unknown units '{system}': use si or us")


def system_of(unit: str) -> str:
    return "us" if _IS_INCH_POUND.search(unit) else "si"


def shown_unit(stated: str | Dimension, system: str) -> str:
    """The unit to print a value in: the stated one, if it belongs to the system."""
    require_system(system)
    dimension = parse_unit(stated).dimension if isinstance(stated, str) else stated
    if isinstance(stated, str) and stated not in ("", "1"):
        is_native = system_of(stated) == system
        if is_native or dimension == NUMBER or (dimension.time and dimension not in _METRIC):
            return stated
    unit = (_INCH_POUND if system == "us" else _METRIC).get(dimension, dimension.unit)
    return "ksi" if (stated, unit) == ("GPa", "psi") else unit


# For each kind of quantity, the units that a spreadsheet is likely to mistake for one another.
_RIVALS = (
    ("mm", "cm", "m", "in"),
    ("mm2", "cm2", "in2"),
    ("N", "kN", "MN", "kip"),
    ("MPa", "kPa", "GPa", "kN/cm2", "psi", "ksi"),
    ("Nmm", "Nm", "kNm", "kip*in", "kip*ft"),
    ("deg", "rad"),
    ("%", "1"),
)


def rival_units(unit: str) -> dict[str, float]:
    """The units that this one may be mistaken for, each with its size in this one."""
    own = parse_unit(unit)
    for group in _RIVALS:
        if unit in group or NUMBER != own.dimension == parse_unit(group[0]).dimension:
            sizes = {other: parse_unit(other).factor / own.factor for other in group}
            return {other: size for other, size in sizes.items() if size != 1 and unit != "1"}
    return {}


def unit_factor(unit: str) -> float:
    """One that cannot be parsed, such as mm^0.5, is only ever made from N, mm, s and MPa."""
    return parse_unit(unit).factor if is_unit(unit) else 1.0
