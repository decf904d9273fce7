"""The parts of the manual that are made from the product. Each has a `generated` mark there."""

from collections import Counter
from itertools import zip_longest

import numpy as np

import rulespec
from rulespec.codes import file_keys
from rulespec.codes.bundle import bundled_files
from rulespec.domains.punching.geometry import functions
from rulespec.domains.punching.geometry import plate_functions as plates
from rulespec.graph import arithmetic
from rulespec.language.printer import to_text
from rulespec.language.units import UNITS
from rulespec.mappings.reader import JOIN, LEVELS
from rulespec.runs.request import Request
from rulespec.studies.scores import summary_of
from rulespec.tables.datasets import datasets
from support import PUNCHING, ROOT, load, records


def _table(headers, rows):
    lines = [headers, ["---"] * len(headers), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def _quoted(names):
    return ", ".join(f"`{name}`" for name in names)


def _functions(known):
    rows = ((f"`{f.usage(name)}`", f.summary) for name, f in known.items())
    return _table(["function", "gives"], rows)


def arithmetic_functions():
    return _functions(arithmetic.FUNCTIONS)


def geometry_functions():
    return _functions(functions.FUNCTIONS)


def plate_functions():
    return _functions(plates.FUNCTIONS)


def units():
    dimensions = dict.fromkeys(unit.dimension for unit in UNITS.values())
    rows = ((d.noun, _quoted(n for n, u in UNITS.items() if u.dimension == d)) for d in dimensions)
    return _table(["for", "units"], rows)


def shared_rules():
    rules = (d for d in load("C5").vocabulary.definitions.values() if d.role == "rule")
    return _table(["rule", "meaning"], ((f"`{rule.name}`", rule.description) for rule in rules))


def inputs():
    def row(v):
        allowed = _quoted(v.options)
        if v.range and not v.action:
            unit = "" if v.unit in (None, "1") else v.unit
            allowed = "{:.9g} to {:.9g} {}".format(*v.range, unit).strip()
        default = "" if v.expr is None else "derived" if v.expr.args else to_text(v.expr).strip('"')
        return f"`{v.name}`", v.description, allowed, default, _quoted(v.shared_headers + v.aliases)

    columns = (v for v in load("C5").vocabulary.variables.values() if v.role == "input")
    return _table(["column", "meaning", "allowed", "if blank", "other headers"], map(row, columns))


def input_keys():
    keys = file_keys.SECTIONS["inputs"].items()
    return _table(
        ["key", "meaning"], ((f"`{n}`", k.help) for n, k in keys if n not in file_keys.CITATION)
    )


def criteria():
    groups = load("C5").vocabulary.criteria.values()
    rows = ((f"`{c.name}`", c.description, _quoted(c.outputs), _quoted(c.brings)) for c in groups)
    return _table(["criterion", "meaning", "outputs", "brings"], rows)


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
    return _table(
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
    return _table(headers, (row(load(name)) for name in bundled_files()))


def requirements_and_readings():
    def row(code):
        binding = (limit.name for limit, _ in code.limits if limit.kind == "requirement")
        readings = (entry["name"] for entry in rulespec.show(code).to_dict()["readings"])
        return f"`{code.id}`", _quoted(binding), _quoted(readings)

    rows = (row(load(name)) for name in bundled_files())
    return _table(["id", "requirements", "readings"], (row for row in rows if any(row[1:])))


def scopes():
    def section(document):
        omissions = f"\n\nLeft out: {'; '.join(document.omissions)}." * bool(document.omissions)
        return f"### {document.id}\n\n{document.scope}{omissions}"

    documents = (load(name).document for name in bundled_files())
    return "\n\n".join(section(document) for document in documents if document.scope)


def ten_combinations():
    def row(printed):
        (ours,) = rulespec.study("plastic94", load(printed["id"]), resamples=0).codes
        return (
            printed["id"],
            f"{ours['safe_share']:.0%} ({printed['published_safe_share [%]']:.0f}%)",
            f"{ours['mean']:.3f} ({printed['published_mean']:.2f})",
            f"{ours['min']:.3f} ({printed['published_min']:.2f})",
            f"{ours['cov']:.3f}",
        )

    rows = map(row, records("tests/data/plastic94-combinations.csv"))
    return _table(["code", "safe", "mean", "least", "CoV"], rows)


def sagaseta_refined():
    slabs = records("rulespec/domains/punching/datasets/epfl7.csv")
    shown = ["rotation_x@failure", "rotation_y@failure", "V_plateau"]
    options = {"basis": "test", "set": {"Es": "205 GPa"}}
    found = rulespec.check("epfl7", load("csct-refined"), show=shown, **options)
    cone = rulespec.check("epfl7", load("csct-axisymmetric"), **options).ratio
    printed = np.array([slab["published_csct_refined"] for slab in slabs])

    def beside(ours, column):
        return [f"{a:.0f} ({slab[column]:.0f})" for a, slab in zip(ours, slabs, strict=True)]

    def with_summary(ratios):
        return [f"{r:.2f}" for r in (*ratios, ratios.mean(), ratios.std(ddof=1) / ratios.mean())]

    columns = {
        "slab": [*(slab["id"] for slab in slabs), "mean", "CoV"],
        "`csct-refined`": with_summary(found.ratio),
        "printed": with_summary(printed),
        "plateau [kN]": beside(found.values[shown[2]] / 1e3, "V_flex_y [kN]"),
        "rotation along x [mrad]": beside(
            found.values[shown[0]] * 1e3, "measured_rotation_x [mrad]"
        ),
        "along y": beside(found.values[shown[1]] * 1e3, "measured_rotation_y [mrad]"),
        "`csct-axisymmetric`": with_summary(cone),
    }
    return _table(list(columns), zip_longest(*columns.values(), fillvalue=""))


def vargas_table_5():
    slabs = records("rulespec/domains/punching/datasets/eccentric128.csv")
    printed = {
        "all": (1.81, 46.94),
        "interior": (1.70, 50.02),
        "edge": (1.57, 42.15),
        "corner": (2.30, 40.18),
    }

    def row(group):
        own = [slab for slab in slabs if group in ("all", slab["position"])]
        listed = summary_of(
            np.array([s["fe_v_test [MPa]"] / s["aci_v_pred [MPa]"] for s in own]), 0.95
        )
        where = "d > 0 mm" if group == "all" else f"position == '{group}'"
        study = rulespec.study(
            "eccentric128", load("aci318m-19"), measured="fe_v_test", where=where, resamples=0
        )
        found = listed, study.to_dict()["codes"][0]
        return (
            group,
            "{:.2f}, {:.1f}%".format(*printed[group]),
            *(f"{s['mean']:.2f}, {s['cov']:.1%} ({s['n']})" for s in found),
        )

    return _table(
        ["slabs", "Table 5", "from their two columns", "with our resistance"], map(row, printed)
    )


def vargas_plates():
    slabs = records("rulespec/domains/punching/datasets/eccentric128.csv")
    printed = {slab["id"]: slab["fe_v_test [MPa]"] for slab in slabs}
    names = [
        f"{series}{n}" for series in ("Stamenkovic-C_I_", "AlbuquerqueE-L") for n in range(1, 5)
    ]
    where = " or ".join(f"id == '{name}'" for name in names)
    rows = [
        rulespec.plate("plastic94", "d / 2", corners="square", where=where, over=over).rows
        for over in ("0 mm", "2 * d")
    ]
    cells = (
        (
            own["id"],
            f"{printed[own['id'].replace('eE-', 'e-').replace('_', '/')]:.2f}",
            *(f"{r['peak_stress']:.2f}" for r in (own, mean)),
        )
        for own, mean in zip(*rows, strict=True)
    )
    return _table(["slab", "theirs [MPa]", "our peak", "averaged over 2d"], cells)


def sagaseta():
    slabs = records("rulespec/domains/punching/datasets/epfl7.csv")
    codes = {n: f"docs/examples/sagaseta-{n}.toml" for n in ("aci", "ec2", "bs8110")}
    codes |= {"csct_simplified": "csct-xy"}
    columns = [[slab["id"] for slab in slabs]]
    for name, code in codes.items():
        ratios = rulespec.check("epfl7", code, basis="test", set={"Es": "205 GPa"}).ratio
        pairs = zip(ratios, slabs, strict=True)
        columns.append([f"{ratio:.2f} ({slab[f'published_{name}']:.2f})" for ratio, slab in pairs])
    headers = [
        "slab",
        "ACI",
        "EC2",
        "BS 8110",
        "`csct-xy` (simplified)",
    ]
    return _table(headers, zip(*columns, strict=True))


def loans():
    matrix, _, columns, gaps = rulespec.list().loans("punching")
    return "\n\n".join(_table(part.headers, part.shown()) for part in (matrix, columns, gaps))


def databases():
    rows = ((f"`{d.name}`", d.title, d.credit, d.licence) for d in datasets().values() if d.url)
    return _table(["name", "holds", "credit", "licence, as found"], rows)


_ASSUMED = {
    "fy?": "550 MPa",
    "Es?": "200 GPa",
    "rs?": "8 * d",
    "Lx?": "rs / 0.22",
    "Ly?": "rs / 0.22",
}
_SOUND = 'bars == "steel" and restraint == "none" and failure == "punching"'
_STUDIES = {
    "plastic94": {"set": _ASSUMED | {"dg?": "10 mm"}},
    "epfl7": {"set": _ASSUMED | {"dg?": "16 mm"}},
    "siburg336": {"set": _ASSUMED | {"dg?": "16 mm"}},
    "aci445": {"set": _ASSUMED | {"dg?": "16 mm"}, "where": _SOUND},
    "slab522": {"set": _ASSUMED | {"dg?": "16 mm"}},
}


def every_code_on_every_database():
    """A column stands as it is printed where its database has not been downloaded."""
    page = (ROOT / "docs/databases.md").read_text(encoding="utf-8")
    printed = {
        cells[0]: cells[1:] for cells in (line[2:-2].split(" | ") for line in page.split("\n"))
    }
    names = [name for name in PUNCHING if not name.startswith("oneway")]
    columns = [[f"`{name}`" for name in names]]
    for at, (database, options) in enumerate(_STUDIES.items()):
        if datasets()[database].found():
            tests = rulespec.read_table(database, where=options.get("where"))
            columns.append([_figures(tests, name, options["set"]) for name in names])
        else:
            columns.append([printed.get(name, "-" * len(_STUDIES))[at] for name in columns[0]])
    return _table(["code", *_STUDIES], zip(*columns, strict=True))


def _figures(tests, code, settings):
    ratios = Request.of(load(code), "test", settings).verdicts(tests).ratio
    found = summary_of(ratios[np.isfinite(ratios)], 0.95)
    count = "" if found["n"] == len(tests) else f" ({found['n']})"
    return f"{found['mean']:.2f}, {found['cov']:.3f}, {found['safe_share']:.0%}{count}"


def _keys(keys):
    return _table(["key", "meaning"], ((f"`{name}`", key.help) for name, key in keys.items()))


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
    return f"{_keys(model.FILE)}\n\n{_table(['key of a variable', 'in', 'meaning'], rows)}"


def mapping_parts():
    parts = {"[[join]]": JOIN, "[levels]": LEVELS}
    rows = [
        (f"`{part}`", f"`{name}`", key.help)
        for part, keys in parts.items()
        for name, key in keys.items()
    ]
    return _table(("under", "key", "meaning"), rows)


def supports():
    codes = [load(name) for name in bundled_files()]

    def covering(rule):
        own = (code for code in codes if rule in code.definitions)
        return [c.id for c in own if to_text(c.steps[rule].body.expr) != "false"]

    rules = {name: f"covers_{name}" for name in ("heads", "walls", "footings", "tendons")}
    return _table(["for", "codes"], ((n, _quoted(covering(rule))) for n, rule in rules.items()))
