"""The manual's reference tables, made from the product. Each has a `generated` mark there."""

from collections import Counter

import rulespec
from rulespec.codes import file_keys
from rulespec.codes.bundle import bundled_files
from rulespec.domains.punching.geometry import functions
from rulespec.domains.punching.geometry import plate_functions as plates
from rulespec.graph import arithmetic
from rulespec.language.printer import to_text
from rulespec.language.units import UNITS
from rulespec.mappings.reader import JOIN, LEVELS
from rulespec.tables.datasets import datasets
from support import ROOT, load


def markdown_table(headers, rows):
    lines = [headers, ["---"] * len(headers), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def _quoted(names):
    return ", ".join(f"`{name}`" for name in names)


def _functions(known):
    rows = ((f"`{f.usage(name)}`", f.summary) for name, f in known.items())
    return markdown_table(["function", "gives"], rows)


def arithmetic_functions():
    return _functions(arithmetic.FUNCTIONS)


def geometry_functions():
    return _functions(functions.FUNCTIONS)


def plate_functions():
    return _functions(plates.FUNCTIONS)


def units():
    dimensions = dict.fromkeys(unit.dimension for unit in UNITS.values())
    rows = ((d.noun, _quoted(n for n, u in UNITS.items() if u.dimension == d)) for d in dimensions)
    return markdown_table(["for", "units"], rows)


def shared_rules():
    rules = (d for d in load("C5").vocabulary.definitions.values() if d.role == "rule")
    return markdown_table(
        ["rule", "meaning"], ((f"`{rule.name}`", rule.description) for rule in rules)
    )


def inputs():
    def row(v):
        allowed = _quoted(v.options)
        if v.range and not v.action:
            unit = "" if v.unit in (None, "1") else v.unit
            allowed = "{:.9g} to {:.9g} {}".format(*v.range, unit).strip()
        default = "" if v.expr is None else "derived" if v.expr.args else to_text(v.expr).strip('"')
        return f"`{v.name}`", v.description, allowed, default, _quoted(v.shared_headers + v.aliases)

    columns = (v for v in load("C5").vocabulary.variables.values() if v.role == "input")
    return markdown_table(
        ["column", "meaning", "allowed", "if blank", "other headers"], map(row, columns)
    )


def input_keys():
    keys = file_keys.SECTIONS["inputs"].items()
    return markdown_table(
        ["key", "meaning"], ((f"`{n}`", k.help) for n, k in keys if n not in file_keys.CITATION)
    )


def criteria():
    groups = load("C5").vocabulary.criteria.values()
    rows = ((f"`{c.name}`", c.description, _quoted(c.outputs), _quoted(c.brings)) for c in groups)
    return markdown_table(["criterion", "meaning", "outputs", "brings"], rows)


def criterion_keys():
    return _keys(file_keys.CRITERION)


def ceilings():
    from rulespec import ceilings as limits

    names = {
        "bytes in a criteria or mapping file": limits.CRITERIA_FILE_BYTES,
        "characters in a formula": limits.FORMULA_CHARACTERS,
        "depth of a formula": limits.EXPRESSION_DEPTH,
        "depth of functions that call functions": limits.CALL_DEPTH,
        "rules in a file": limits.DEFINITIONS,
        "terms in a code, with its functions written out": limits.TERMS,
        "files in a chain of `extends` and `[take]`": limits.FILE_CHAIN,
        "files in all": limits.FILES,
        "bytes in an unpacked workbook": limits.WORKBOOK_UNPACKED_BYTES,
        "cells in a sheet": limits.WORKBOOK_CELLS,
        "columns in a table": limits.TABLE_COLUMNS,
        "combinations in a sweep": limits.SWEEP_COMBINATIONS,
        "combinations times rows in a sweep": limits.SWEEP_RESULTS,
    }
    return markdown_table(
        ["what", "most"], ((what, f"{n:_}".replace("_", " ")) for what, n in names.items())
    )


def example_mapping():
    return f"```toml\n{(ROOT / 'docs/examples/siburg.toml').read_text(encoding='utf-8')}```"


def evidence():
    def row(code):
        own = (d for d in code.definitions.values() if d.origin != code.vocabulary.id)
        counts = Counter(d.evidence for d in own if d.role != "input")
        kinds = file_keys.CITATION["evidence"].options
        return f"`{code.id}`", code.title, *(counts[kind] for kind in kinds)

    headers = ["id", "title", *file_keys.CITATION["evidence"].options]
    return markdown_table(headers, (row(load(name)) for name in bundled_files()))


def requirements_and_readings():
    def row(code):
        binding = (limit.name for limit, _ in code.limits if limit.kind == "requirement")
        readings = (entry["name"] for entry in rulespec.show(code).to_dict()["readings"])
        return f"`{code.id}`", _quoted(binding), _quoted(readings)

    rows = (row(load(name)) for name in bundled_files())
    return markdown_table(["id", "requirements", "readings"], (row for row in rows if any(row[1:])))


def scopes():
    def section(document):
        omissions = f"\n\nLeft out: {'; '.join(document.omissions)}." * bool(document.omissions)
        return f"### {document.id}\n\n{document.scope}{omissions}"

    documents = (load(name).document for name in bundled_files())
    return "\n\n".join(section(document) for document in documents if document.scope)


def loans():
    matrix, _, columns, gaps = rulespec.list().loans("punching")
    return "\n\n".join(
        markdown_table(part.headers, part.shown()) for part in (matrix, columns, gaps)
    )


def databases():
    rows = ((f"`{d.name}`", d.title, d.credit, d.licence) for d in datasets().values() if d.url)
    return markdown_table(["name", "holds", "credit", "licence, as found"], rows)


def _keys(keys):
    return markdown_table(
        ["key", "meaning"], ((f"`{name}`", key.help) for name, key in keys.items())
    )


def space_keys():
    from rulespec.populations import space

    return f"{_keys(space.FILE)}\n\nEach of its columns has:\n\n{_keys(space.COLUMN)}"


def model_keys():
    from rulespec.safety import model

    parts = {name: key for keys in model.SECTIONS.values() for name, key in keys.items()}

    def owners(name):
        own = [section for section, keys in model.SECTIONS.items() if name in keys]
        return "all" if len(own) == len(model.SECTIONS) else ", ".join(own)

    rows = ((f"`{name}`", owners(name), key.help) for name, key in parts.items())
    return f"{_keys(model.FILE)}\n\n{markdown_table(['key of a variable', 'in', 'meaning'], rows)}"


def mapping_parts():
    parts = {"[[join]]": JOIN, "[levels]": LEVELS}
    rows = [
        (f"`{part}`", f"`{name}`", key.help)
        for part, keys in parts.items()
        for name, key in keys.items()
    ]
    return markdown_table(("under", "key", "meaning"), rows)


def supports():
    codes = [load(name) for name in bundled_files()]

    def covering(rule):
        own = (code for code in codes if rule in code.definitions)
        return [c.id for c in own if to_text(c.steps[rule].body.expr) != "false"]

    rules = {name: f"covers_{name}" for name in ("heads", "walls", "footings", "tendons")}
    return markdown_table(
        ["for", "codes"], ((n, _quoted(covering(rule))) for n, rule in rules.items())
    )
