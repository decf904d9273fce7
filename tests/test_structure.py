"""What each part of the source may know."""

import ast
import re
import sys
from graphlib import TopologicalSorter

import pytest

from rulespec.codes.bundle import bundled_domains, bundled_files
from rulespec.codes.library import Library
from support import ROOT

SOURCE = sorted((ROOT / "rulespec").rglob("*.py"))
# The package's own __init__ only gathers the public names, those of the domains too.
ENGINE = [p for p in SOURCE if "domains" not in p.parts and p != ROOT / "rulespec/__init__.py"]
# Plain English, or mathematics, that a domain happens to use as a name as well.
ORDINARY = {
    *("area", "length", "offset", "position", "shape", "reduced", "layout", "distribution"),
    *("outline", "projection", "connect", "integral", "hull", "uncut", "arms", "circle"),
    *("rho", "xi", "none", "true", "false", "edge", "corner", "rectangle"),
    *("As", "links", "theta", "angle", "shares"),
}
JARGON = "punching|slabs?|studs?|rails?|perimeters?|beams?|stirrups?|links?_ratio|concrete|polygon"


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def package_of(path):
    return path.relative_to(ROOT).parts[1].removesuffix(".py")


def test_no_two_packages_import_each_other():
    uses = {package_of(path): set() for path in SOURCE}
    for path in SOURCE:
        parts = (name.split(".") for name in imports(path))
        uses[package_of(path)] |= {p[1] for p in parts if p[0] == "rulespec" and p[1:]}
    order = list(
        TopologicalSorter({own: used - {own} for own, used in uses.items()}).static_order()
    )
    assert set(order) == set(uses)
    assert {own for own, used in uses.items() if "domains" in used} == {"__init__", "domains"}


def test_only_a_domain_meets_the_solver():
    meeting = (p for p in SOURCE if any(n.startswith("rulespec_solver") for n in imports(p)))
    assert set(map(package_of, meeting)) == {"domains"}


def words_in(path):
    """A file's text, less the examples in the commands' help, which must name something real."""
    text = re.sub(r'Example:\n.*?"""', "", path.read_text(encoding="utf-8"), flags=re.DOTALL)
    return set(re.findall(r"\w+", text))


@pytest.mark.parametrize("domain", bundled_domains())
def test_the_engine_names_no_word_of_a_domain(domain):
    vocabulary = Library().vocabulary(domain)
    toolkit = vocabulary.toolkit
    names = {
        *(definition.name for definition in vocabulary.definitions.values()),
        *(option for variable in vocabulary.variables.values() for option in variable.options),
        *(*vocabulary.declarations, *vocabulary.criteria, *vocabulary.trends),
        *(*toolkit.types, *toolkit.own_functions, *toolkit.offered),
    }
    telling = {name for name in names if len(name) > 1} - ORDINARY
    for path in ENGINE:
        words = words_in(path)
        assert words & telling == set(), path
        assert [w for w in words if re.fullmatch(JARGON, w, re.IGNORECASE)] == [], path


def test_the_engine_quotes_none_of_the_ordinary_words_either():
    """Logic that knew an input or a type would have to hold its name as a string."""
    own = {"true", "false", "none", "layout", "distribution", "rho", "xi", "theta"}  # Or Greek.
    own.add("shares")  # Attribution's output key, which a criterion's name happens to match.
    for path in ENGINE:
        constants = (
            n for n in ast.walk(ast.parse(path.read_text("utf-8"))) if type(n) is ast.Constant
        )
        quoted = {node.value for node in constants}
        assert quoted & ({*ORDINARY, "d", "V", "M"} - own) == set(), path


def test_the_solver_knows_nothing_of_rulespec_or_toml():
    used = {
        name.partition(".")[0] for path in (ROOT / "solver").rglob("*.py") for name in imports(path)
    }
    assert used - set(sys.stdlib_module_names) == {
        "attrs",
        "numpy",
        "rulespec_solver",
        "scipy",
        "shapely",
        "skfem",
    }
    assert "tomllib" not in used


def test_criteria_are_toml_only_and_python_names_no_code():
    assert {path.suffix for path in (ROOT / "criteria").rglob("*") if path.is_file()} == {".toml"}
    ids = re.compile("|".join(rf"\b{re.escape(name)}\b" for name in bundled_files()))
    for path in [*(ROOT / "rulespec").rglob("*.py"), *(ROOT / "solver").rglob("*.py")]:
        tree = ast.parse(path.read_text(encoding="utf-8"))
        docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        for node in ast.walk(tree):
            if isinstance(node, ast.Constant) and node not in docstrings:
                assert not ids.search(str(node.value)), (path, node.value)
