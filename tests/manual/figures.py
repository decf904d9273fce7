"""The manual's results on laboratory tests. Each has a `generated` mark there."""

from itertools import zip_longest

import numpy as np

import rulespec
from manual.tables import markdown_table
from rulespec.runs.request import Request
from rulespec.studies.scores import summary_of
from rulespec.tables.datasets import datasets
from support import PUNCHING, ROOT, load, records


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
    return markdown_table(["code", "safe", "mean", "least", "CoV"], rows)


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
    return markdown_table(list(columns), zip_longest(*columns.values(), fillvalue=""))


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

    return markdown_table(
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
    return markdown_table(["slab", "theirs [MPa]", "our peak", "averaged over 2d"], cells)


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
    return markdown_table(headers, zip(*columns, strict=True))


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
    return markdown_table(["code", *_STUDIES], zip(*columns, strict=True))


def _figures(tests, code, settings):
    ratios = Request.of(load(code), "test", settings).verdicts(tests).ratio
    found = summary_of(ratios[np.isfinite(ratios)], 0.95)
    count = "" if found["n"] == len(tests) else f" ({found['n']})"
    return f"{found['mean']:.2f}, {found['cov']:.3f}, {found['safe_share']:.0%}{count}"
